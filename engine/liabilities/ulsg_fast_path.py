"""The commonest months of a ULSG policy: its guarantee holds, and it has no loan, treaty or other account.

These are the steps of `fund_month.py`, without all that cannot then happen.
"""

from typing import NamedTuple

from vm20.engine.arrays import Floats, Grid
from vm20.engine.compiled import formula, inlined
from vm20.engine.fund import Charges, after_coi, death_benefit
from vm20.engine.liabilities import cash_flows as column
from vm20.engine.liabilities.assumptions import Costs
from vm20.engine.liabilities.funding import PolicyYear
from vm20.engine.liabilities.lanes import (
    CREDITED,
    FOR_STAYING,
    FUND,
    GROWTH,
    LAPSE_MULTIPLE,
    LIVES,
    STAYING,
    STAYING_WITHOUT_VALUE,
    Carried,
    PolicyholderBehavior,
    add,
    fetch_state,
    is_new,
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
    for s in range(scenarios if is_new((rate, weight, prescribed, least_growth), FOR_STAYING, lane) else 0):
        lapse = min(rate * lane[LAPSE_MULTIPLE + s], 1.0)
        lane[STAYING + s] = 1 - lapse
        lane[STAYING_WITHOUT_VALUE + s] = 1 - lapse - weight * (prescribed - lapse)
        lane[CREDITED + s] = max(lane[GROWTH + s], least_growth)


@inlined
def _live_month(
    terms: YearTerms,
    option_b: float,
    detailed: bool,
    premium: float,
    guarantee: float,
    scenarios: int,
    lane: Floats,
    flows: Floats,
) -> None:
    charges, costs, q = terms.charges, terms.costs, terms.q
    deposit = premium * charges.kept - charges.fee
    income = premium * (1 - costs.commission - costs.share_of_premium) - costs.per_policy
    for s in range(scenarios):
        opening, fund = lane[LIVES + s], lane[FUND + s]
        with_value, without_value = lane[STAYING + s], lane[STAYING_WITHOUT_VALUE + s]
        cash_value = max(fund - terms.surrender_charge, 0.0)
        lives = opening * (with_value if cash_value > terms.minimal_cash_value else without_value)
        deaths, fund = lives * q, fund + deposit
        benefit = death_benefit(fund, charges.face, option_b, terms.corridor)
        lane[FUND + s] = fund = max(after_coi(fund, benefit, charges), 0.0) * lane[CREDITED + s]
        lane[LIVES + s] = lives - deaths
        if detailed:
            add(flows, column.POLICIES, s, lives)
            add(flows, column.PREMIUMS, s, lives * premium)
            add(flows, column.SURRENDERS, s, (opening - lives) * cash_value)
            add(flows, column.COMMISSIONS, s, lives * premium * costs.commission)
            add(flows, column.MAINTENANCE, s, lives * (premium * costs.share_of_premium + costs.per_policy))
            add(flows, column.CLAIMS, s, deaths * benefit)
            add(flows, column.CLAIM_EXPENSES, s, deaths * costs.per_death)
            add(flows, column.OWN_FUND, s, fund)
            add(flows, column.OWN_GUARANTEE, s, guarantee)
        else:
            add(flows, column.PREMIUMS, s, lives * income - (opening - lives) * cash_value)
            add(flows, column.CLAIMS, s, deaths * (benefit + costs.per_death))


@formula
def live_secure_months(
    terms: YearTerms,
    conduct: PolicyholderBehavior,
    state: Carried,
    policy: int,
    year: int,
    months: PolicyYear,
    first: int,
    stop: int,
    detailed: bool,
    lane: Floats,
    flows: Grid,
) -> None:
    """The cash flows of the months `first` to `stop`, in the rows of `flows` from 0."""
    cell, scenarios = conduct.cell[policy], state.rows.shape[1]
    for month in range(first, stop):
        fetch_state(state, policy, 12 - len(flows) + month - first)
        if month == first or month == 1:  # an anniversary's lapses are of the year just lived
            _fill_rates(conduct, cell, max(year - (month == 0), 1), terms.least_growth, scenarios, lane)
        rest = months.premium[month], months.guarantee[month], scenarios, lane, flows[month - first]
        if detailed:
            _live_month(terms, terms.charges.option_b, True, *rest)
        elif terms.charges.option_b:
            _live_month(terms, 1.0, False, *rest)
        else:
            _live_month(terms, 0.0, False, *rest)
