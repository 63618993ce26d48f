"""Term insurance, which may be convertible, return its premiums, or be a rider on another policy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.plans import TermPlan
from vm20.engine.arrays import Ints
from vm20.engine.policies import NEAR_LEVEL
from vm20.rules.policies.plan_rates import LookedUp, years_until
from vm20.rules.products.fixed_premium import FixedPremiumProduct, Terms
from vm20.rules.products.product import PlanFault
from vm20.rules.rates import RateTables
from vm20.rules.small_tables import SmallTable


class TermProduct(FixedPremiumProduct[Terms]):
    """What every kind of term shares: it may be a rider, and it may have a shock lapse."""

    @property
    def product_type(self) -> str:
        return "term"

    @property
    def cash_values(self) -> Rate | None:
        return None

    def feature_columns(self) -> set[str]:
        return super().feature_columns() | {"base_policy_id"}

    def optional_assumptions(self) -> set[str]:
        return super().optional_assumptions() | {"shock_rate"}


class Term(TermProduct[TermPlan]):
    """The kind `term`, which adds conversion, return of premium and cash values."""

    settings_model = TermPlan

    @property
    def cash_values(self) -> Rate | None:
        return self.plan.cash_values

    @property
    def has_guaranteed_values(self) -> bool:
        return bool(self.plan.cash_values or self.plan.cash_value_shares or self.plan.return_of_premium)

    def conversion_and_guarantee_years(self, issue_age: Ints, coverage_years: Ints) -> tuple[Ints, Ints]:
        if not (right := self.plan.conversion):
            return super().conversion_and_guarantee_years(issue_age, coverage_years)
        conversion_years = np.clip(years_until(issue_age, right.years, right.to_age), 0, coverage_years)
        # 3.C.2.a.iii: a right that had ended by the issue age extends nothing.
        converted_years = np.where(conversion_years > 0, right.coverage_to_age - issue_age, 0)
        return conversion_years, np.maximum(coverage_years, converted_years)

    def optional_assumptions(self) -> set[str]:
        return super().optional_assumptions() | ({"dynamic"} if self.has_guaranteed_values else set())

    def required_assumptions(self) -> list[str]:
        return ["conversion_rates"] if self.plan.conversion else []

    def rate_settings(self) -> dict[str, Rate | None]:
        return super().rate_settings() | {"cash_value_share": self.plan.cash_value_shares}

    def plan_rates(self, files: RateTables, policies: pd.DataFrame) -> LookedUp:
        found = super().plan_rates(files, policies)
        if self.plan.return_of_premium:
            years = found.years
            due = self._return_of_premium_year(years)
            years["return_of_premium"] = np.where(
                years["policy_year"] == due, self.plan.return_of_premium, 0.0
            )
            # Premiums come back only once.
            years["cash_value_share"] = np.where(years["policy_year"] > due, 0.0, years["cash_value_share"])
        return found

    def _return_of_premium_year(self, years: SmallTable) -> Ints:
        """Give the stated year, or else the last before premiums rise; at the latest, the last of cover."""
        if self.plan.return_of_premium_year:
            return years["coverage_years"].clip(max=self.plan.return_of_premium_year)
        rate, year = years["premium_rate"], years["policy_year"]
        rises = (rate > 0) & (np.roll(rate, -1) > NEAR_LEVEL * rate)
        ends = np.where(rises, year, years["coverage_years"])
        earliest: Ints = np.minimum.reduceat(ends, np.flatnonzero(year == 1))[np.cumsum(year == 1) - 1]
        return earliest

    def faults_in_rates(self, years: SmallTable) -> Iterator[PlanFault]:
        yield from super().faults_in_rates(years)
        year = years["policy_year"]
        early = year[(years["return_of_premium"] > 0) & (year < np.minimum(years["coverage_years"], 5))]
        if len(early) and not self.plan.return_of_premium_year:
            found = f"would be paid after year {early[0]}, when the premium first rises"
            yield PlanFault("return_of_premium", found, "give return_of_premium_year")
