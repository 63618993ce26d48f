"""The deterministic reserve (Section 4)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from vm20.engine.arrays import Floats
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.reserves.projection import Kept, project
from vm20.engine.threads import parallel_map
from vm20.rules.columns import floats
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.projection.groups import gather, not_excluded
from vm20.rules.projection.liabilities import Liabilities


@dataclass
class DeterministicModel:
    """What scenario 12 is run on."""

    liabilities: Liabilities
    investments: Investments
    prescribed: Prescribed
    exclusion_tests: pd.DataFrame

    def __post_init__(self) -> None:
        self.liabilities = self.liabilities.for_reserves(self.exclusion_tests)

    def segments(self) -> dict[str, list[str]]:
        """Each segment's groups that need a DR."""
        needing = not_excluded(self.liabilities.segments, "dr", self.exclusion_tests)
        return gather(needing, self.liabilities.segments)

    def cash_flows(
        self, naer_paths: pd.DataFrame, keep: Kept, *bases: str
    ) -> Iterator[tuple[str, str, CashFlows]]:
        """By basis and group, from the starting assets and on the strategy of its segment's DR."""
        economy = self.prescribed.for_dr()
        for segment, groups in self.segments().items():
            opening = naer_paths[(naer_paths["segment"] == segment) & (naer_paths["month"] == 1)]
            share = self.liabilities.derivative_share(groups)
            model = self.investments.models(segment, economy, share)[opening["strategy"].iloc[0]]
            assets = floats(opening["opening_assets"])
            run = partial(project, model, economy=economy, general_account=assets, keep=keep)
            projections = parallel_map(run, [self.liabilities.of(groups, basis) for basis in bases])
            for basis, projection in zip(bases, projections, strict=True):
                for group, flows in zip(groups, projection.flows, strict=True):
                    yield basis, group, flows.of_scenario(0).trimmed()


def discount_factors_of(naer_paths: pd.DataFrame, segment: str) -> Floats:
    """By month from 0."""
    return np.append(
        1.0, floats(naer_paths[naer_paths["segment"] == segment].sort_values("month")["discount_factor"])
    )
