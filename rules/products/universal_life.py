"""Universal life: fixed, indexed or variable, with or without secondary guarantees."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.settings.base import Rate, constant
from vm20.contracts.settings.plan_terms import Loans
from vm20.contracts.settings.universal_life import (
    Guarantee,
    IndexedAccount,
    ShadowAccount,
    UniversalLifePlan,
    VariableAccount,
)
from vm20.engine.arrays import Floats
from vm20.engine.fund import tax_corridor
from vm20.engine.reserves.non_material import longest_years
from vm20.rules.columns import floats, ints
from vm20.rules.policies.fund_charges import ChargeScale
from vm20.rules.policies.plan_rates import LookedUp, years_until
from vm20.rules.products.product import Product, RowChecks, require
from vm20.rules.projection.universal_life_block import universal_life_block
from vm20.rules.rate_cells import ByCell
from vm20.rules.rates import RateTables
from vm20.rules.reserves.npr_inputs import NprSources, shown_columns


class UniversalLife(Product[UniversalLifePlan]):
    settings_model = UniversalLifePlan
    formula_method = "model_585"
    has_fund = True
    fund_column = "account_value"
    sensitive_block = staticmethod(universal_life_block)

    @property
    def product_type(self) -> str:
        """Variable comes before indexed."""
        account = "variable_" if self.plan.variable else "indexed_" if self.plan.indexed else ""
        if self.plan.secondary_guarantees:
            return f"{account or 'regular_'}ulsg"
        return f"{account}universal_life"

    @property
    def loans(self) -> Loans | None:
        return self.plan.loans

    @property
    def indexed_account(self) -> IndexedAccount | None:
        return self.plan.indexed

    @property
    def variable_account(self) -> VariableAccount | None:
        return self.plan.variable

    @property
    def guarantees(self) -> Mapping[str, Guarantee]:
        return self.plan.guarantees

    def why_guarantee_is_material(self, policies: pd.DataFrame) -> str | None:
        """VM-01: test the guarantee's form and length. `secondary_guarantee_tests` also tests its premium."""
        plan = self.plan
        if not plan.secondary_guarantees:
            return None
        guarantee, *others = plan.secondary_guarantees
        if others:
            return "it has more than one guarantee"
        if guarantee.kind != "cumulative_premium":
            return "its guarantee is not a required premium"
        if guarantee.non_material is False:
            return "it has non_material = false"
        ages = np.unique(policies["issue_age"].to_numpy(np.int64))
        cover = years_until(ages, plan.coverage_years, plan.maturity_age)
        years = np.minimum(years_until(ages, guarantee.years, guarantee.to_age), cover)
        too_long = years > longest_years(ages)
        if too_long.any():
            return f"its guarantee runs {years[too_long][0]} years from issue age {ages[too_long][0]}"
        return None

    def feature_columns(self) -> set[str]:
        columns = {"account_value", "planned_premium", "death_benefit_option", *self.plan.guarantees}
        if self.plan.indexed:
            columns |= {"indexed_value", "accrued_index_credit"}
        return super().feature_columns() | columns

    def check_columns(self, rows: RowChecks, policies: pd.DataFrame) -> None:
        paying = policies["policy_year"] <= policies["premium_years"]
        require(rows, policies, "account_value", True, "this is universal life")
        require(rows, policies, "planned_premium", paying, "premiums are allowed; 0 if none")
        if self.plan.fixed_premium:
            remedy = "give the year's contract premium, as its plan has fixed_premium = true"
            rows.check((policies["planned_premium"] == 0) & paying, "planned_premium", remedy)
        for column, guarantee in self.plan.guarantees.items():
            years = years_until(policies["issue_age"].to_numpy(), guarantee.years, guarantee.to_age)
            require(rows, policies, column, policies["policy_year"] <= years, "that guarantee has not ended")
        if self.plan.indexed:
            require(rows, policies, "indexed_value", True, "the plan is indexed; 0 if none")
        unloaned = (policies["account_value"] - policies["loan_balance"].fillna(0)).clip(lower=0)
        rows.check(
            policies["indexed_value"] > unloaned + 0.01,
            "indexed_value",
            "it cannot exceed the fund less the loan",
        )
        rows.check(
            policies["accrued_index_credit"] > policies["indexed_value"],
            "accrued_index_credit",
            "it cannot exceed indexed_value, on which it is earned",
        )

    def is_interest_sensitive(self, policies: pd.DataFrame) -> bool:
        return True

    def required_assumptions(self) -> list[str]:
        return ["no_cash_value_rates"] if self.plan.secondary_guarantees else []

    def optional_assumptions(self) -> set[str]:
        keys = {
            "dynamic",
            "premium_pattern",
            "premium_patterns",
            "premium_persistency",
            "premium_margin",
            "withdrawal_rates",
        }
        if self.plan.secondary_guarantees:
            keys |= {"catch_up", "catch_up_limit"}
        return super().optional_assumptions() | keys

    def rate_settings(self) -> dict[str, Rate | None]:
        return {
            "death_benefit": constant(1000.0),
            "surrender_charge": self.plan.surrender_charges,
            "corridor": self.plan.corridor,
        }

    def mortality_charges(self) -> list[Rate]:
        return [self.plan.current.coi_rates, self.plan.guaranteed.coi_rates]

    def plan_rates(self, files: RateTables, policies: pd.DataFrame) -> LookedUp:
        found = super().plan_rates(files, policies)
        if not self.plan.corridor:
            found.years["corridor"] = tax_corridor(found.years["attained_age"])
        return found

    def charge_scales(self) -> Mapping[str, ChargeScale]:
        return {
            "guaranteed": ChargeScale(self.plan.guaranteed),
            "current": ChargeScale(self.plan.current),
            **{name: ChargeScale(each, each) for name, each in self.plan.guarantees.items()},
        }

    def low_balance_scales(self) -> Mapping[str, ChargeScale]:
        return {
            name: ChargeScale(each.low_balance, each)
            for name, each in self.plan.guarantees.items()
            if isinstance(each, ShadowAccount) and each.low_balance
        }

    def needs_later_mortality(self, files: RateTables, policies: pd.DataFrame) -> bool:
        """Low charges may make a guarantee under Model #830 7A(1)(b), which leaves out variable life."""
        return self.plan.takes_crvm and not self.plan.variable

    @staticmethod
    def net_premium_reserves(policies: pd.DataFrame, sources: NprSources) -> pd.DataFrame:
        """3.B.5 and 3.B.6: take the reserves from the tables that show their workings."""
        tables = [
            shown_columns(policies).merge(details, on=ROW_KEY)
            for details in sources.fund_details
            if len(details)
        ]
        return pd.concat(tables).assign(deferred_premium_asset=0.0, interest_rate=np.nan)

    @staticmethod
    def death_benefits(policies: pd.DataFrame, rates: ByCell) -> Floats:
        """Option B adds the fund to the face. Under either option the corridor is a floor."""
        fund = floats(policies["account_value"]).clip(0)
        stated = floats(policies["face_amount"]) + fund * floats(policies["death_benefit_option"] == "B")
        corridor = rates["corridor"][rates.cell, ints(policies["policy_year"])]
        benefits: Floats = np.maximum(stated, corridor * fund)
        return benefits
