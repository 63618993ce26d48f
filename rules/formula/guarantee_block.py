"""Older secondary guarantees as the block that AG 38 values, and its results as a table."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.settings.plans import plans_of_model
from vm20.contracts.settings.universal_life import CumulativePremium, ShadowAccount, UniversalLifePlan
from vm20.contracts.vocabulary import AG38_SECTIONS, SCALES
from vm20.engine.formula.minimum_premiums import INCREASING, LOWEST_CHARGES, PATTERN_NAMES, patterns_with
from vm20.engine.formula.secondary_guarantee import (
    SEARCHED,
    GuaranteeBlock,
    Guarantees,
    PrudentBasis,
    guarantee_reserves,
)
from vm20.engine.fund import Funds
from vm20.engine.policies import LifeTable
from vm20.rules.columns import floats, ints, looked_up
from vm20.rules.formula.basis import OlderBasis
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.policy_arrays import LifeTables, dates_of, policy_terms
from vm20.rules.projection.fund_arrays import funds_of
from vm20.rules.rate_cells import ByCell
from vm20.rules.run import Run

INDEX_MARGIN = 0.03  # 8E, Method I


def low_balance_limit(guarantee: ShadowAccount | CumulativePremium) -> float:
    """The balance per 1,000 under which a second set of charges applies; 0 if there is none."""
    return (
        guarantee.low_balance.below if isinstance(guarantee, ShadowAccount) and guarantee.low_balance else 0.0
    )


@dataclass
class GuaranteeInputs:
    basis: OlderBasis
    fund_charges: pd.DataFrame
    low_balance_charges: pd.DataFrame

    def __post_init__(self) -> None:
        self._own_patterns: list[list[float]] = []
        self.elections = pd.DataFrame(list(self._elections()))

    def _elections(self) -> Iterator[dict[str, Any]]:
        """For each guarantee of each plan in force."""
        charges = pd.concat([self.fund_charges, self.low_balance_charges])
        credited = charges.groupby(["plan", "scale"])["interest"].max().to_dict()
        plans = plans_of_model(UniversalLifePlan, self.basis.plans)
        for code in self.basis.policies["plan"][self.basis.policies["ag38_section"].notna()].unique():
            for name, each in plans[code].guarantees.items():
                highest, first_own = credited.get((code, name), 0.0), len(self._own_patterns)
                self._own_patterns += each.premium_patterns
                above_cap = round(highest - (each.interest_index or 0.0) - INDEX_MARGIN, 9) > 0
                single = "design_2" if isinstance(each, CumulativePremium) else "design_1"
                searched = each.method == "II" or (above_cap and each.interest_index is not None)
                yield {
                    "plan": code,
                    "guarantee": name,
                    "design": "method_ii" if searched else "design_3" if low_balance_limit(each) else single,
                    "cap_in_doubt": above_cap and each.method == "I",
                    "lowest_charges": isinstance(each, ShadowAccount) and each.lowest_charges,
                    "below": low_balance_limit(each),
                    "first_own": first_own,
                    "stop_own": len(self._own_patterns),
                    **each.model_dump(include={"catch_up", "lapse_multiple"}),
                }

    def funds(self, policies: pd.DataFrame, rates: ByCell) -> Funds:
        return funds_of(policies, self.fund_charges, rates, self.basis.run.valuation_date)

    def block(
        self, policies: pd.DataFrame, prudent: PrudentBasis | None = None
    ) -> tuple[pd.DataFrame, GuaranteeBlock]:
        """With a row for each guarantee that has not ended. A `prudent` basis is for 8D's alternative."""
        day, rates = self.basis.run.valuation_date, PlanRates(self.basis.plan_rates, policies)
        funds, low_balance = self.funds(policies, rates), self.low_balance_charges
        shown = [*ROW_KEY, "plan", "ag38_section", "policy_year", "interest_rate", "x_multiple"]
        rows = policies[shown].assign(policy=np.arange(len(policies))).merge(self.elections, on="plan")
        rows["scale"] = looked_up(rows["guarantee"], {name: place for place, name in enumerate(SCALES)})
        rows = rows[funds.years[rows["policy"], rows["scale"]] >= rows["policy_year"]]

        rows["design"] = rows["design"].where(rows["ag38_section"] == "8E")
        lowest = (
            rows["lowest_charges"]
            | (rows["design"] == "design_3")
            | ((prudent is not None) & (rows["below"] > 0))
        )
        guarantees = Guarantees(
            ints(rows["policy"]),
            ints(rows["scale"]),
            ints(rows["ag38_section"].map(list(AG38_SECTIONS).index)),
            np.select([rows["design"] == "method_ii", lowest], [SEARCHED, LOWEST_CHARGES], INCREASING),
            ints(rows["first_own"]),
            ints(rows["stop_own"]),
            floats(rows["below"]),
            floats(rows["lapse_multiple"]),
        )
        no_cell, no_rates = np.zeros(len(policies), np.int64), np.zeros((1, 1))
        return rows, GuaranteeBlock(
            policy_terms(policies, rates),
            dates_of(policies, day),
            funds,
            funds_of(policies, low_balance, rates, day) if (rows["below"] > 0).any() else funds,
            self.basis.valuation_basis(policies),
            prudent or PrudentBasis(no_cell > 0, LifeTable(no_cell, no_rates), no_cell, no_rates),
            patterns_with(self._own_patterns),
            guarantees,
        )

    def valued(self, policies: pd.DataFrame, prudent: PrudentBasis | None = None) -> pd.DataFrame:
        """The columns of `ag38_steps`."""
        rows, block = self.block(policies, prudent)
        table = rows.assign(**guarantee_reserves(block)._asdict())
        own = table["pattern"] - len(PATTERN_NAMES) - table["first_own"] + 1
        names = table["pattern"].map(dict(enumerate(PATTERN_NAMES))).astype("str")
        table["premium_pattern"] = names.fillna("own_" + own.astype(int).astype(str))
        return table[table["catch_up"] | (table["balance"] >= 0)]  # Section 7


def prudent_basis(policies: pd.DataFrame, mortality: pd.DataFrame, lapse: pd.DataFrame) -> PrudentBasis:
    lapses = ByCell(lapse, policies)
    lower = np.minimum(lapses["prudent_lapse"], lapses["prudent_no_cash_value_lapse"])
    return PrudentBasis(
        np.ones(len(policies), bool), LifeTables(mortality, policies)["q"], lapses.cell, lower
    )


def warn_of_interest_caps(run: Run, steps: pd.DataFrame) -> None:
    """AG 38 8E: warn of each guarantee that credits more than Method I allows, or that may do so."""
    doubtful = steps[steps["cap_in_doubt"] & steps["design"].notna()].drop_duplicates(["plan", "guarantee"])
    for row in doubtful.to_dict("records"):
        opening = f"The {row['guarantee']} of plan {row['plan']} credits more than"
        if row["design"] == "method_ii":
            run.warn(
                f"{opening} its interest_index plus {INDEX_MARGIN:.0%}, so it takes Method II (AG 38 8E)."
            )
        else:
            run.bar_filing(
                f"{opening} {INDEX_MARGIN:.0%} and gives no interest_index, "
                "so Method I's cap is not checked (AG 38 8E)."
            )
