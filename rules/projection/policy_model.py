"""Single policies along the DR's scenario."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.coverage import is_among
from vm20.engine.arrays import Flags, Floats
from vm20.engine.liabilities.fixed_premium import FixedBlock, fixed_survivors
from vm20.engine.liabilities.group import InForce
from vm20.engine.reserves.run_off import follow, yearly_book_yields
from vm20.rules.columns import flags, floats
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.projection.interest_sensitive_inputs import InterestSensitiveInputs
from vm20.rules.projection.projection_inputs import PolicyAssumptions, fixed_block


@dataclass
class PolicyModel:
    """What a policy's own projection needs. The assets' part is already known, from the DR."""

    sensitive: InterestSensitiveInputs
    post_level_assumptions: pd.DataFrame
    post_level_tests: pd.DataFrame
    prescribed: Prescribed
    naer_paths: pd.DataFrame

    def fixed(self, policies: pd.DataFrame) -> tuple[FixedBlock, Flags]:
        profitable = self.post_level_tests.loc[self.post_level_tests["lapses_entirely"]]
        block = fixed_block(
            PolicyAssumptions(self.sensitive.book, policies), self.post_level_assumptions, "prudent"
        )
        return block, flags(is_among(policies, profitable))

    def book_yields(self, segment: str) -> Floats:
        path = self.naer_paths[self.naer_paths["segment"] == segment].sort_values("month")
        income = floats(path["net_earnings"] - path["realized_gains"])
        return yearly_book_yields(income, floats(path["invested_assets"]), floats(path["naer"]))

    def in_force(self, policies: pd.DataFrame, years: Collection[int]) -> Iterator[tuple[int, InForce]]:
        """For policies of one kind and one segment."""
        if policies["interest_sensitive"].iloc[0]:
            block = self.sensitive.block(PolicyAssumptions(self.sensitive.book, policies))
            followed = follow(block, self.prescribed.for_dr(), self.book_yields(policies["segment"].iloc[0]))
            return ((year, state) for year, state in enumerate(followed, 1) if year in years)
        survivors, nothing = fixed_survivors(*self.fixed(policies)), np.zeros(len(policies))
        return ((year, InForce(survivors[:, year], nothing, nothing, nothing)) for year in years)
