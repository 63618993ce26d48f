"""Mortality and expenses in the projection, for policies of every kind."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Cube, Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula
from vm20.engine.liabilities.reinsurance import Position, Reinsurance, position_in
from vm20.engine.policies import LifeTable, Policies, gross_premium, instalment, rated_mortality
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.series import binomial_terms, sum_of

_TWELFTH_ROOT = binomial_terms(1 / 12, 14)


class Mortality(NamedTuple):
    table: LifeTable
    sex: Ints
    improvement: Cube  # by [sex, attained age, projection year - 1]; the last year's holds from then on


class Expenses(NamedTuple):
    """By [cell, policy year]."""

    cell: Ints
    per_policy: Grid
    per_death: Grid
    share_of_premium: Grid
    commissions: Grid
    inflation: float
    per_1000: Grid
    thousands: Floats  # by policy, of its face
    rider_row: Ints  # by policy; -1 if no rider is valued with it
    rider_cost: Grid  # a year's claims less premiums, by [that row, policy year]
    others: Flags  # by policy: whether it has any of the expenses below
    per_surrender: Grid
    share_of_fund: Grid  # a month's
    target_premium: Grid  # per 1,000; NaN for none, and with no rows if no policy has one
    excess_commissions: Grid
    chargebacks: Grid
    first_commission: Floats  # by policy, for the whole of its first year


class Skew(NamedTuple):
    row: Ints  # by policy; -1 if its lapses are even through the year
    shares: Cube  # by [row, lapse dates a year, month]: of the year's force, since the date before


class Costs(NamedTuple):
    """One policy's expenses in a month, net of reinsurance allowances."""

    per_policy: float
    per_death: float
    share_of_premium: float
    commission: float


def projection_months(policies: Policies, dates: PolicyDates) -> int:
    """7.A.1.d: long enough for the last payment, which may fall on the day that cover ends."""
    return int((12 * policies.coverage_years - dates.months_in_force).max()) + 1


@formula
def _monthly(q: float) -> float:
    """1 - (1 - q)^(1/12). Below 10% its binomial series is as exact as a power, and quicker."""
    return float(1 - (1 - q) ** (1 / 12) if q > 0.1 else -sum_of(_TWELFTH_ROOT, -q))


@formula
def monthly_mortality(
    policies: Policies, mortality: Mortality, policy: int, year: int, years_projected: int, multiple: float
) -> float:
    """The prudent rate, with future improvement (9.C.7.f) and the adjustments of 9.C.7.e."""
    age, improved = (
        policies.issue_age[policy] + year - 1,
        min(years_projected, mortality.improvement.shape[2] - 1),
    )
    q = mortality.table.q[mortality.table.cell[policy], year] * multiple
    q *= mortality.improvement[mortality.sex[policy], age, improved]
    return _monthly(rated_mortality(policies, policy, year, q))


@formula
def level_cost(expenses: Expenses, position: Position, policy: int, year: int) -> float:
    """A month's costs that do not inflate: a treaty's allowance, and the net cost of riders (2.D)."""
    row = expenses.rider_row[policy]
    riders = position.benefits * expenses.rider_cost[row, year] if row >= 0 else 0.0
    return float((position.allowance_per_policy + riders) * (1 / 12))


@formula
def costs_in(expenses: Expenses, position: Position, policy: int, year: int, price_level: float) -> Costs:
    cell, inflated = expenses.cell[policy], price_level * position.policy_expenses
    a_year = expenses.per_policy[cell, year] + expenses.thousands[policy] * expenses.per_1000[cell, year]
    return Costs(
        inflated * a_year * (1 / 12) + level_cost(expenses, position, policy, year),
        inflated * expenses.per_death[cell, year],
        position.premium_expenses * expenses.share_of_premium[cell, year],
        position.commissions * expenses.commissions[cell, year] + position.allowance,
    )


@formula
def exit_cost(
    expenses: Expenses, position: Position, policy: int, months: int, a_year: int, price_level: float
) -> tuple[float, float]:
    """Of a lapse after so many months in force: its expense, and the first-year commission charged back."""
    cell, year = expenses.cell[policy], max((months + 11) // 12, 1)
    paid = expenses.first_commission[policy] * min((months * a_year + 11) // 12 / a_year, 1.0)
    return (
        float(price_level * position.policy_expenses * expenses.per_surrender[cell, year]),
        float(position.commissions * expenses.chargebacks[cell, year] * paid),
    )


@formula
def with_target(
    costs: Costs, expenses: Expenses, position: Position, policy: int, year: int, paid: float, to_pay: float
) -> Costs:
    """Blend the commission on premiums `to_pay`, of which those above the year's target earn less."""
    cell = expenses.cell[policy]
    target = expenses.target_premium[cell, year]
    if not 0 < to_pay < np.inf or np.isnan(target):
        return costs
    excess = 1 - min(max(expenses.thousands[policy] * target - paid, 0.0) / to_pay, 1.0)
    less = (
        position.commissions
        * excess
        * (expenses.commissions[cell, year] - expenses.excess_commissions[cell, year])
    )
    return Costs(costs.per_policy, costs.per_death, costs.share_of_premium, costs.commission - less)


@formula
def skewed(monthly_rate: float, share_of_year: float) -> float:
    """9.D: the lapses of a part of the year that has that share of the year's force of lapse."""
    return float(1 - (1 - monthly_rate) ** (12 * share_of_year))


@formula
def overdue_instalment(
    policies: Policies, dates: PolicyDates, expenses: Expenses, treaties: Reinsurance, policy: int, year: int
) -> tuple[float, float, float]:
    """One instalment of that policy year, with its commission and other expense."""
    premium = instalment(
        policies, policy, gross_premium(policies, policy, year), dates.instalments_a_year[policy]
    )
    position = position_in(policies, treaties, policy, year)
    costs = costs_in(expenses, position, policy, year, 1.0)
    return premium * position.premiums, premium * costs.commission, premium * costs.share_of_premium


@formula
def overdue_premiums(
    policies: Policies, dates: PolicyDates, expenses: Expenses, treaties: Reinsurance, policy: int
) -> tuple[float, float, float]:
    """7.B.1.a: fixed premiums due by the valuation date, with their commission and other expense."""
    a_year = dates.instalments_a_year[policy]
    premiums = commission = expense = 0.0
    for number in range(dates.first_unpaid[policy], dates.next_due[policy]):
        due = overdue_instalment(policies, dates, expenses, treaties, policy, number // a_year + 1)
        premiums, commission, expense = premiums + due[0], commission + due[1], expense + due[2]
    return premiums, commission, expense
