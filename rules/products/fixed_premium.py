"""What products with scheduled premiums and benefits share."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import TypeVar

import numpy as np
import pandas as pd

from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.plan_terms import FixedPremiums, GradedBenefit
from vm20.contracts.statuses import ACTIVE
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.engine.arrays import Floats
from vm20.rules.columns import floats, ints
from vm20.rules.policies.paid_up import is_extended_term
from vm20.rules.policies.plan_rates import LookedUp
from vm20.rules.products.product import PlanFault, Product, RowChecks, require
from vm20.rules.rate_cells import ByCell
from vm20.rules.rates import Rates, RateTables
from vm20.rules.reserves.fixed_premium_npr import value_fixed_premiums
from vm20.rules.reserves.npr_inputs import NprSources, shown_columns
from vm20.rules.small_tables import SmallTable, largest

Terms = TypeVar("Terms", bound=FixedPremiums, covariant=True)


class FixedPremiumProduct(Product[Terms]):
    formula_method = "fixed_premium"

    @property
    @abstractmethod
    def cash_values(self) -> Rate | None:
        """The guaranteed cash values per 1,000 of face, if it has any."""

    @property
    def has_guaranteed_values(self) -> bool:
        return bool(self.cash_values)

    @property
    def policy_fee(self) -> Rate:
        return self.plan.policy_fee

    @property
    def modal_loads(self) -> list[float]:
        factors = {str(mode): factor for mode, factor in self.plan.modal_factors.items()}
        return [
            factors[mode] * a_year if mode in factors else 1.0 for mode, a_year in INSTALMENTS_A_YEAR.items()
        ]

    @property
    def modal_fees(self) -> list[float]:
        fees = {str(mode): fee for mode, fee in self.plan.modal_fees.items()}
        return [fees.get(mode, 0.0) for mode in INSTALMENTS_A_YEAR]

    def check_columns(self, rows: RowChecks, policies: pd.DataFrame) -> None:
        paying = (policies["policy_year"] <= policies["premium_years"]) & (policies["status"] == ACTIVE)
        for column in ("premium_mode", "paid_to_date"):
            require(rows, policies, column, paying, "premiums are still due")

    def check_cover(self, rows: RowChecks, policies: pd.DataFrame) -> None:
        # Cover that runs to an age may end before the re-entry period does, but a stated term may not.
        if (reentry := self.plan.reentry) and self.plan.coverage_years:
            rows.check(
                policies["coverage_years"] < reentry.after_years + reentry.years,
                "plan",
                "its plan's cover ends before its re-entry period does: lengthen the cover (AG 38 Section 5)",
            )

    def rate_settings(self) -> dict[str, Rate | None]:
        plan = self.plan
        return {
            "premium_rate": plan.premium_rates,
            "current_premium_rate": plan.current_premium_rates,
            "death_benefit": plan.death_benefits,
            "cash_value": self.cash_values,
            "guaranteed_refund": plan.guaranteed_refunds,
            "reentry_rate": plan.reentry.premium_rates if plan.reentry else None,
        }

    def mortality_charges(self) -> list[Rate]:
        return [self.plan.premium_rates]

    def plan_rates(self, files: RateTables, policies: pd.DataFrame) -> LookedUp:
        found = super().plan_rates(files, policies)
        years = found.years
        if graded := self.plan.graded_benefit:
            years["death_benefit"] = _graded_benefits(graded, years)
        if reentry := self.plan.reentry:
            since = years["policy_year"] - reentry.after_years
            reentered = (since >= 1) & (since <= reentry.years)
            years["reentry_rate"] = np.where(reentered, years["reentry_rate"], years["premium_rate"])
        return found

    def faults_in_terms(self, files: RateTables) -> Iterator[PlanFault]:
        if self.plan.exemption == "yrt" and not Rates(files, self.plan.premium_rates).go_by_attained_age():
            yield PlanFault(
                "exemption",
                "is 'yrt', but its premiums do not go by attained age alone",
                "remove it, or key the rates by attained_age (Model #830 6F)",
            )

    def faults_in_rates(self, years: SmallTable) -> Iterator[PlanFault]:
        yield from super().faults_in_rates(years)
        if (most := largest(years["premium_rate"])) < 0.05:
            yield PlanFault("premium_rates", f"are at most {most:g}", "give them per 1,000 of face")
        if self.plan.current_premium_rates:
            current, guaranteed = years["current_premium_rate"], years["premium_rate"]
            if (most := largest(current)) < 0.05:
                yield PlanFault(
                    "current_premium_rates", f"are at most {most:g}", "give them per 1,000 of face"
                )
            for row in np.flatnonzero(current > guaranteed * (1 + 1e-9))[:1]:
                where = f"at issue age {years['issue_age'][row]} in year {years['policy_year'][row]}"
                found = f"are {current[row]:g} {where}, above the guaranteed {guaranteed[row]:g}"
                yield PlanFault("current_premium_rates", found, "keep them within premium_rates")

    @staticmethod
    def net_premium_reserves(policies: pd.DataFrame, sources: NprSources) -> pd.DataFrame:
        """3.B.4 for term, and 3.B.6 for permanent plans."""
        found = value_fixed_premiums(sources.inputs, policies, sources.mortality_tests, sources.company)
        return shown_columns(policies).assign(**found._asdict())

    @staticmethod
    def death_benefits(policies: pd.DataFrame, rates: ByCell) -> Floats:
        per_1000 = rates["death_benefit"][rates.cell, ints(policies["policy_year"])]
        additions = floats(policies["paid_up_additions"].fillna(0))
        per_1000[is_extended_term(policies)] = 1000.0  # even in a last year that is only partly covered
        benefits: Floats = floats(policies["face_amount"]) / 1000 * per_1000 + additions
        return benefits


def _graded_benefits(graded: GradedBenefit, years: SmallTable) -> Floats:
    """A death in the first years returns the premiums so far, with interest to the middle of that year."""
    benefits, paid = years["death_benefit"].copy(), np.zeros(len(years))
    for year in range(1, graded.years + 1):
        rows = np.flatnonzero(years["policy_year"] == year)
        paid[rows] = years["premium_rate"][rows] + (year > 1) * paid[rows - 1] * (1 + graded.interest)
        returned = graded.premium_multiple * paid[rows] * (1 + graded.interest) ** 0.5
        benefits[rows] = np.minimum(np.nan_to_num(returned), benefits[rows])
    return benefits
