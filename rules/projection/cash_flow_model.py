"""Groups of policies together with the assets that back them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.reserves.deterministic import DeterministicRun
from vm20.engine.reserves.projection import Kept
from vm20.engine.scenarios.economy import Economy
from vm20.rules.investments.asset_model import Investments
from vm20.rules.projection.derivative_shares import among_groups_with_a_dr
from vm20.rules.projection.groups import not_excluded
from vm20.rules.projection.liabilities import Liabilities
from vm20.rules.run import Run


@dataclass
class CashFlowModel:
    """The model for the exclusion tests, in which every group has its share of its segment's derivatives.

    Each method takes groups of one segment that are projected together, and finds their share itself.
    """

    liabilities: Liabilities
    investments: Investments

    @property
    def run(self) -> Run:
        return self.liabilities.sensitive.book.run

    def segment_of(self, groups: Sequence[str]) -> str:
        return self.liabilities.segments[groups[0]]

    def assets(self, groups: Sequence[str], economy: Economy) -> dict[str, AssetModel]:
        """Give the groups' assets on those scenarios, under each strategy of 7.E.1.g."""
        share = self.liabilities.derivative_share(groups)
        return self.investments.models(self.segment_of(groups), economy, share)

    def deterministic_runs(
        self, groups: Sequence[str], economy: Economy, basis: str = "prudent", keep: Kept = "net"
    ) -> dict[str, DeterministicRun]:
        """Solve for the groups' starting assets on each scenario, under each strategy."""
        share, members = self.liabilities.derivative_share(groups), self.liabilities.of(groups, basis)
        return self.investments.deterministic_runs(
            self.run, self.segment_of(groups), economy, members, share, keep
        )


@dataclass
class ReserveModel(CashFlowModel):
    """The model for the DR and SR, in which an excluded group's derivatives go to the others (7.D.4.d)."""

    exclusion_tests: pd.DataFrame

    def __post_init__(self) -> None:
        everyone = self.liabilities
        hedged = among_groups_with_a_dr(everyone.hedged_segments, everyone.inforce, self.exclusion_tests)
        self.liabilities = replace(everyone, hedged_segments=hedged)

    def groups_needing(self, reserve: str) -> list[str]:
        """List the groups that are not excluded from the "dr" or the "sr"."""
        return not_excluded(self.liabilities.segments, reserve, self.exclusion_tests)
