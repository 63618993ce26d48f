"""Whole life and endowments, which may have dividends, paid-up additions and loans."""

import numpy as np
import pandas as pd

from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.plan_terms import Loans
from vm20.contracts.settings.plans import Dividends, WholeLifePlan
from vm20.engine.liabilities.group import SensitiveBlock
from vm20.rules.policies.plan_rates import premium_rises
from vm20.rules.policies.routing import is_too_late_for_crvm, needs_model_830
from vm20.rules.products.fixed_premium import FixedPremiumProduct
from vm20.rules.products.product import RowChecks
from vm20.rules.projection.block_inputs import BlockInputs
from vm20.rules.projection.projection_inputs import PolicyAssumptions
from vm20.rules.projection.whole_life_block import whole_life_block
from vm20.rules.rates import RateTables


class WholeLife(FixedPremiumProduct[WholeLifePlan]):
    settings_model = WholeLifePlan

    @property
    def product_type(self) -> str:
        return "participating_whole_life" if self.dividends else "non_participating_whole_life"

    @property
    def cash_values(self) -> Rate:
        return self.plan.cash_values

    @property
    def loans(self) -> Loans | None:
        return self.plan.loans

    @property
    def dividends(self) -> Dividends | None:
        return self.plan.dividends

    def feature_columns(self) -> set[str]:
        columns = super().feature_columns()
        if self.plan.paid_up_values:
            columns.add("paid_up_additions")
        if self.dividends:
            columns |= {"dividend_option", "dividend_accumulations"}
        return columns

    def check_columns(self, rows: RowChecks, policies: pd.DataFrame) -> None:
        super().check_columns(rows, policies)
        if not self.plan.paid_up_values:
            buying = policies["dividend_option"] == "additions"
            rows.check(buying, "dividend_option", "give the plan paid_up_values")
        if self.dividends and self.dividends.accumulation_interest is None:
            depositing = policies["dividend_option"] == "accumulate"
            rows.check(depositing, "dividend_option", "give the plan's dividends their accumulation_interest")

    def check_crvm_basis(self, rows: RowChecks, policies: pd.DataFrame, files: RateTables) -> None:
        """Whole life may stay on CRVM after 1999 only where Model #830 would give it one segment."""
        if "crvm" in self.plan.bases and len(late := policies[is_too_late_for_crvm(policies)]):
            years, lives, _ = self.plan_rates(files, late)
            rising = np.isin(lives["cell"], years["cell"][premium_rises(years)])
            rows.fault(late.index[rising], "issue_date", needs_model_830("premiums that rise"))

    def is_interest_sensitive(self, policies: pd.DataFrame) -> pd.Series:
        return (policies["paid_up_additions"] > 0) | bool(self.dividends or self.loans)

    def optional_assumptions(self) -> set[str]:
        return super().optional_assumptions() | {"dynamic"}

    def rate_settings(self) -> dict[str, Rate | None]:
        settings = super().rate_settings() | {"paid_up_value": self.plan.paid_up_values}
        if dividends := self.dividends:
            settings |= {"dividend": dividends.scale, "dividend_on_additions": dividends.on_additions}
        return settings

    def needs_later_mortality(self, files: RateTables, policies: pd.DataFrame) -> bool:
        """Premiums that rise make segments."""
        return bool(premium_rises(self.plan_rates(files, policies).years).any())

    @staticmethod
    def sensitive_block(
        inputs: BlockInputs, assumed: PolicyAssumptions, basis: str, pattern: str | None
    ) -> SensitiveBlock:
        """Its premiums are fixed, so no pattern applies."""
        return whole_life_block(inputs, assumed, basis)
