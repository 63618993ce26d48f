"""What the blocks of every interest-sensitive product are built from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.settings.plan_terms import Loans
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.arrays import Flags, Floats
from vm20.engine.liabilities.lanes import PolicyholderBehavior, RatesByPlan
from vm20.engine.rates import BPS, monthly_decrement, monthly_interest
from vm20.rules.columns import floats, ints
from vm20.rules.projection.projection_inputs import PolicyAssumptions, ProjectionInputs
from vm20.rules.settings_files import PlansFile


@dataclass
class BlockInputs:
    book: ProjectionInputs
    plans_file: PlansFile
    fund_charges: pd.DataFrame
    variable_accounts: pd.DataFrame

    def __post_init__(self) -> None:
        self.plans, self.dynamic_behavior = self.plans_file.settings.root, self.book.dynamic_behavior

    def plan_terms(
        self,
        policies: pd.DataFrame,
        *,
        current_rates: Floats,
        spreads: Floats,
        guaranteed_years: Floats,
        loans: Sequence[Loans | None],
        declares: Flags,
    ) -> RatesByPlan:
        """Build the arrays by plan. The arguments are in the order of `policies["plan"].unique()`."""
        plan, codes = pd.factorize(policies["plan"])
        behavior = self.dynamic_behavior.set_index("plan").loc[codes]
        return RatesByPlan(
            plan.astype(np.int64),
            current_rates,
            spreads,
            ints(behavior["competitor_tenor"].map(list(TENOR_YEARS).index)),
            floats(behavior["competitor_spread"]),
            floats(behavior["threshold"]),
            floats(behavior["sensitivity"]),
            floats(behavior["least_multiple"]),
            floats(behavior["most_multiple"]),
            monthly_interest(value_of_each(loans, lambda each: each.interest)),
            floats(behavior["loan_interest_paid"]),
            value_of_each(loans, lambda each: each.expense_bps * BPS / 12),
            guaranteed_years,
            # A quarter that was closed under an earlier version has no such column.
            floats(behavior.reindex(columns=["minimal_cash_value"], fill_value=0.0).iloc[:, 0]) / 1000,
            declares,
            floats(behavior["policy_rate"]),
        )


def value_of_each(items: Sequence[Any], value: Callable[[Any], float]) -> Floats:
    """Give a value for each item, and 0 for an item that is None."""
    return np.array([value(item) if item else 0.0 for item in items], dtype=np.float64)


def policyholder_behavior(assumed: PolicyAssumptions, basis: str) -> PolicyholderBehavior:
    return PolicyholderBehavior(
        assumed.lapses.cell,
        monthly_decrement(assumed.behavior(basis, "lapse")),
        monthly_decrement(assumed.behavior(basis, "no_cash_value_lapse")),
        assumed.lapses["no_cash_value_weight"],
        assumed.behavior(basis, "persistency"),
        assumed.lapses["withdrawal_rate"],
        assumed.lapses["new_loan_rate"],
        assumed.lapses["loan_repayment_rate"],
        floats(assumed.table["loan_balance"].fillna(0)),
        assumed.skew(),
    )


def takes_money(behavior: PolicyholderBehavior) -> Flags:
    """Say of each policy whether it has a loan, or will ever borrow or withdraw."""
    later = np.nansum(behavior.withdrawal_rate + behavior.new_loan_rate, axis=1)[behavior.cell]
    return np.asarray(later + behavior.loan_balance > 0)
