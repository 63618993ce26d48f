"""Single policies along the DR's scenario."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.engine.arrays import Flags, Floats
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.liabilities.fixed_premium import FixedBlock, fixed_survivors, project_fixed
from vm20.engine.liabilities.group import InForce, SensitiveBlock
from vm20.engine.reserves.run_off import follow, follow_to_the_end, yearly_book_yields
from vm20.rules.columns import floats
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.products.registry import has_fund
from vm20.rules.projection.interest_sensitive_inputs import InterestSensitiveInputs
from vm20.rules.projection.liabilities import lapsing_entirely
from vm20.rules.projection.projection_inputs import PolicyAssumptions, fixed_block
from vm20.rules.projection.whole_life_block import responsive_block


@dataclass
class PolicyModel:
    """What a policy's own projection needs. The assets' part is already known, from the DR."""

    sensitive: InterestSensitiveInputs
    post_level_assumptions: pd.DataFrame
    post_level_tests: pd.DataFrame
    prescribed: Prescribed
    naer_paths: pd.DataFrame

    def fixed(self, policies: pd.DataFrame) -> tuple[FixedBlock, Flags]:
        block = fixed_block(
            PolicyAssumptions(self.sensitive.book, policies), self.post_level_assumptions, "prudent"
        )
        return block, lapsing_entirely(self.post_level_tests, policies, "prudent")

    def book_yields(self, segment: str) -> Floats:
        path = self.naer_paths[self.naer_paths["segment"] == segment].sort_values("month")
        income = floats(path["net_earnings"] - path["realized_gains"])
        return yearly_book_yields(income, floats(path["invested_assets"]), floats(path["naer"]))

    def kinds(self, policies: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """Divide policies into those of one group that one kernel projects."""
        keys = [
            "policy_group",
            "interest_sensitive",
            has_fund(policies),
            self.sensitive.book.are_responsive(policies),
        ]
        return (alike for _, alike in policies.groupby(keys))

    def blocks(self, policies: pd.DataFrame) -> list[SensitiveBlock]:
        """For policies of one kind. There are none if their cash flows do not depend on the scenario."""
        book = self.sensitive.book
        if policies["interest_sensitive"].iloc[0]:
            return self.sensitive.blocks_of(PolicyAssumptions(book, policies))
        if book.are_fixed(policies[:1]).all():
            return []
        lapsing, assumed = (
            lapsing_entirely(self.post_level_tests, policies, "prudent"),
            PolicyAssumptions(book, policies),
        )
        return [responsive_block(self.sensitive, assumed, self.post_level_assumptions, lapsing, "prudent")]

    def flows(self, policies: pd.DataFrame) -> CashFlows:
        """Project policies of one kind and one segment on the DR's scenario, at its declared rates."""
        reusing, yields = self.sensitive.book.run.reusing, self.book_yields(policies["segment"].iloc[0])
        if not (blocks := self.blocks(policies)):
            return reusing(project_fixed)(*self.fixed(policies))
        return CashFlows.of(
            np.sum(
                [reusing(follow_to_the_end)(each, self.prescribed.for_dr(), yields)[0] for each in blocks],
                axis=0,
            )
        )

    def in_force(self, policies: pd.DataFrame, years: Collection[int]) -> Iterator[tuple[int, InForce]]:
        """For policies of one kind and one segment. A year comes once for each premium pattern."""
        if blocks := self.blocks(policies):
            economy, yields = self.prescribed.for_dr(), self.book_yields(policies["segment"].iloc[0])
            followed = (each for block in blocks for each in enumerate(follow(block, economy, yields), 1))
            return ((year, state) for year, state in followed if year in years)
        survivors, nothing = fixed_survivors(*self.fixed(policies)), np.zeros(len(policies))
        return ((year, InForce(survivors[:, year], nothing, nothing, nothing)) for year in years)
