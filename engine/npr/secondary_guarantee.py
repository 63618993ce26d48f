"""The reserve with a secondary guarantee in effect (3.B.5.c), and its lapse rate (3.C.3.c)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula
from vm20.engine.fund import (
    MONTH_SLOTS,
    Funds,
    fill_required,
    level_premium,
    required_so_far,
    roll_forward,
)
from vm20.engine.npr.guaranteed_fund import expense_allowance
from vm20.engine.npr.present_values import annuity, net_single_premium, rest_of_year
from vm20.engine.policies import YEAR_SLOTS, Policies
from vm20.engine.policy_dates import PolicyDates

LAPSE_AT_ISSUE = 0.01


class Guarantee(NamedTuple):
    """One guarantee of one policy: what is the same whichever period is tried."""

    policy: int
    scale: int
    policy_year: int
    interest: float
    on_death: float  # the value of 1 paid on death in the rest of the policy year
    on_survival: float  # and on surviving it
    benefit: float
    fund_ratio: float  # r of 3.B.5.d.iv
    actual: float
    required_so_far: float
    is_limited: bool  # in the premiums that it permits


class GuaranteeWorkings(NamedTuple):
    """By policy year. The last three follow the largest permitted premiums, and stand just before each."""

    q: Floats
    required: Floats  # by policy month
    balance: Floats
    discount: Floats
    paid: Floats  # the value of the earlier ones


def new_guarantee_workings(q: Floats) -> GuaranteeWorkings:
    return GuaranteeWorkings(q, np.zeros(MONTH_SLOTS), *np.zeros((3, YEAR_SLOTS)))


class GuaranteeReserve(NamedTuple):
    level_premium: float
    actual: float
    level: float
    fully_funded: float
    lapse_rate: float
    net_single_premium: float
    expense_allowance: float
    reserve: float


@formula
def guarantee_lapse_rate(actual: float, level: float, fully_funded: float, fund_ratio: float) -> float:
    """3.C.3.c: 1% for a guarantee no better than level funded, down to half of that when fully funded."""
    if fully_funded > level:
        unfunded = min(max((fully_funded - actual) / (fully_funded - level), 0.0), 1.0)
    else:
        unfunded = 0.0 if actual >= fully_funded else 1.0
    return unfunded * 0.01 + (1 - unfunded) * 0.005 * fund_ratio


@formula
def funded_share(actual: float, fully_funded: float) -> float:
    """3.B.5.c.ii.2."""
    return min(max(actual / fully_funded, 0.0), 1.0) if fully_funded > 0 else 1.0


@formula
def single_premium_today(guarantee: Guarantee, q: Floats, years: int, lapse: float) -> float:
    """3.B.5.c.ii.3."""
    later = net_single_premium(q, guarantee.policy_year + 1, years, guarantee.interest, lapse, 0.0)
    return guarantee.benefit * (guarantee.on_death + guarantee.on_survival * (1 - lapse) * later)


@formula
def _premium_limit(policies: Policies, funds: Funds, guarantee: Guarantee, year: int) -> float:
    row = funds.row[guarantee.policy, guarantee.scale]
    return float(funds.premium_limit[row, year] * policies.face_amount[guarantee.policy] / 1000)


@formula
def fill_largest_premiums(
    policies: Policies, funds: Funds, guarantee: Guarantee, work: GuaranteeWorkings
) -> None:
    policy, scale = guarantee.policy, guarantee.scale
    month, later = funds.next_month[policy], guarantee.on_survival
    first = month // 12 + 1
    work.balance[first] = guarantee.actual - guarantee.required_so_far
    work.discount[first], work.paid[first] = 1.0, 0.0
    for year in range(first, min(funds.years[policy, scale], policies.premium_years[policy]) + 1):
        limit = _premium_limit(policies, funds, guarantee, year)
        balance = work.balance[year] + limit * (1 - funds.premium_load[funds.row[policy, scale], year])
        work.balance[year + 1] = roll_forward(policies, funds, policy, scale, balance, 0.0, month, 12 * year)
        work.paid[year + 1] = work.paid[year] + work.discount[year] * limit
        if year > guarantee.policy_year:
            later *= (1 - work.q[year]) / (1 + guarantee.interest)
        month, work.discount[year + 1] = 12 * year, later


@formula
def permitted_premiums(
    policies: Policies, funds: Funds, guarantee: Guarantee, years: int, work: GuaranteeWorkings
) -> float:
    """3.B.1.b: the value of permitted premiums that fund a guarantee soonest. `work.required` has none."""
    month, row = funds.next_month[guarantee.policy], funds.row[guarantee.policy, guarantee.scale]
    year = month // 12 + 1
    while year <= min(years, policies.premium_years[guarantee.policy]):
        needed = (work.required[month] - work.balance[year]) / (1 - funds.premium_load[row, year])
        if needed <= _premium_limit(policies, funds, guarantee, year):
            return float(work.paid[year] + work.discount[year] * needed)
        month, year = 12 * year, year + 1
    short = work.required[month] - work.balance[year]  # what no premium can make up
    return float(work.paid[year] + work.discount[year] * short)


@formula
def net_premium_for(q: Floats, years: int, paying_years: int, interest: float, lapse: float) -> float:
    """3.B.5.c.i.2, for 1 of face."""
    return net_single_premium(q, 1, years, interest, lapse, 0.0) / annuity(
        q, 1, paying_years, interest, lapse
    )


@formula
def guarantee_of(
    policies: Policies,
    dates: PolicyDates,
    funds: Funds,
    policy: int,
    scale: int,
    fund_ratio: float,
    interest: float,
    work: GuaranteeWorkings,
) -> Guarantee:
    """It leaves in `work` what `permitted_premiums` needs."""
    year = dates.policy_year[policy]
    on_death, on_survival = rest_of_year(work.q[year], dates.elapsed[policy], interest)
    guarantee = Guarantee(
        policy,
        scale,
        year,
        interest,
        on_death,
        on_survival,
        policies.face_amount[policy] + funds.option_b[policy] * max(funds.account_value[policy], 0.0),
        fund_ratio,
        funds.reported[policy, scale],
        required_so_far(policies, funds, policy, scale),
        funds.premium_limit[funds.row[policy, scale], 1] < np.inf,
    )
    if guarantee.is_limited:
        fill_largest_premiums(policies, funds, guarantee, work)
    return guarantee


@formula
def guarantee_reserve(
    policies: Policies, funds: Funds, guarantee: Guarantee, years: int, work: GuaranteeWorkings
) -> GuaranteeReserve:
    """3.B.5.c for one guarantee, taken to run for n = `years`."""
    policy, scale, year, interest = (
        guarantee.policy,
        guarantee.scale,
        guarantee.policy_year,
        guarantee.interest,
    )
    q, face, month = work.q, policies.face_amount[policy], funds.next_month[policy]
    paying_years = min(policies.premium_years[policy], years)

    premium = level_premium(policies, funds, policy, scale, years, 0.0, 0, 0.0, work.required)
    ratio = (
        face * net_premium_for(q, years, paying_years, interest, LAPSE_AT_ISSUE) / premium
        if premium > 0
        else 0.0
    )
    allowance = expense_allowance(q, year, paying_years, interest, LAPSE_AT_ISSUE, premium, ratio, face)

    fill_required(policies, funds, policy, scale, years, 0.0, 0.0, work.required)
    actual, fully_funded = guarantee.actual, guarantee.required_so_far + work.required[month]
    level = guarantee.required_so_far + roll_forward(policies, funds, policy, scale, 0.0, premium, 0, month)
    if guarantee.is_limited and actual < fully_funded:
        fully_funded = actual + permitted_premiums(policies, funds, guarantee, years, work)
    lapse = guarantee_lapse_rate(actual, level, fully_funded, guarantee.fund_ratio)

    single_premium = single_premium_today(guarantee, q, years, lapse)
    allowance *= guarantee.on_survival * (1 - LAPSE_AT_ISSUE)
    reserve = funded_share(actual, fully_funded) * single_premium - allowance  # 3.B.5.c.ii.4
    return GuaranteeReserve(premium, actual, level, fully_funded, lapse, single_premium, allowance, reserve)
