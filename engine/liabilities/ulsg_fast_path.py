"""The commonest months of a ULSG policy: its guarantee holds, and it has no loan, treaty or other account.

These are the steps of `fund_month.py`, without all that cannot then happen.
"""

from typing import NamedTuple

from vm20.engine.arrays import Floats, Grid
from vm20.engine.compiled import formula, inlined
from vm20.engine.fund import Charges, after_coi, death_benefit
from vm20.engine.liabilities import cash_flows as column
from vm20.engine.liabilities.assumptions import Costs
from vm20.engine.liabilities.lanes import (
    CREDITED,
    FUND,
    GROWTH,
    LAPSE_MULTIPLE,
    LIVES,
    STAYING,
    STAYING_WITHOUT_VALUE,
    PolicyholderBehavior,
    add,
)


class YearTerms(NamedTuple):
    """What is the same in every scenario and in every month of a policy year."""

    charges: Charges
    costs: Costs
    least_growth: float
    corridor: float
    surrender_charge: float
    minimal_cash_value: float
    q: float


@inlined
def _fill_rates(
    conduct: PolicyholderBehavior, cell: int, year: int, least_growth: float, scenarios: int, lane: Floats
) -> None:
    """9.D.2 and 9.D.5, as the chances of not lapsing in a month."""
    rate, weight = conduct.lapse[cell, year], conduct.no_cash_value_weight[cell, year]
    prescribed = conduct.no_cash_value_lapse[cell, year]
    for s in range(scenarios):
        lapse = min(rate * lane[LAPSE_MULTIPLE + s], 1.0)
        lane[STAYING + s] = 1 - lapse
        lane[STAYING_WITHOUT_VALUE + s] = 1 - lapse - weight * (prescribed - lapse)
        lane[CREDITED + s] = max(lane[GROWTH + s], least_growth)


@inlined
def _live_month(
    terms: YearTerms, option_b: float, premium: float, scenarios: int, lane: Floats, flows: Floats
) -> None:
    charges, costs, q = terms.charges, terms.costs, terms.q
    deposit = premium * charges.kept - charges.fee
    income = premium * (1 - costs.commission - costs.share_of_premium) - costs.per_policy
    for s in range(scenarios):
        opening, fund = lane[LIVES + s], lane[FUND + s]
        with_value, without_value = lane[STAYING + s], lane[STAYING_WITHOUT_VALUE + s]
        cash_value = max(fund - terms.surrender_charge, 0.0)
        lives = opening * (with_value if cash_value > terms.minimal_cash_value else without_value)
        fund += deposit
        benefit = death_benefit(fund, charges.face, option_b, terms.corridor)
        lane[FUND + s] = max(after_coi(fund, benefit, charges), 0.0) * lane[CREDITED + s]
        lane[LIVES + s] = lives * (1 - q)
        add(flows, column.PREMIUMS, s, lives * income - (opening - lives) * cash_value)
        add(flows, column.CLAIMS, s, lives * (benefit * q + costs.per_death * q))


@formula
def live_secure_months(
    terms: YearTerms,
    conduct: PolicyholderBehavior,
    cell: int,
    year: int,
    premiums: Floats,
    first: int,
    stop: int,
    scenarios: int,
    lane: Floats,
    flows: Grid,
) -> None:
    """Net cash flows of the months `first` to `stop`, in the rows of `flows` from 0."""
    for month in range(first, stop):
        if month == first or month == 1:  # an anniversary's lapses are of the year just lived
            _fill_rates(conduct, cell, max(year - (month == 0), 1), terms.least_growth, scenarios, lane)
        if terms.charges.option_b:
            _live_month(terms, 1.0, premiums[month], scenarios, lane, flows[month - first])
        else:
            _live_month(terms, 0.0, premiums[month], scenarios, lane, flows[month - first])
