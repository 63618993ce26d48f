"""The reserve with a secondary guarantee in effect (3.B.5.c), and its lapse rate (3.C.3.c)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula
from vm20.engine.fund import Funds, charges_in, fill_required, level_premium, required_so_far, roll_forward
from vm20.engine.npr.guaranteed_fund import FundWorkings, expense_allowance
from vm20.engine.npr.present_values import annuity, net_single_premium, rest_of_year
from vm20.engine.policies import Policies
from vm20.engine.policy_dates import PolicyDates

LAPSE_AT_ISSUE = 0.01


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
def permitted_premiums(
    policies: Policies,
    dates: PolicyDates,
    funds: Funds,
    policy: int,
    scale: int,
    years: int,
    balance: float,
    interest: float,
    work: FundWorkings,
) -> float:
    """3.B.1.b: the value of permitted premiums that fund a guarantee soonest. `work.required` has none."""
    month, value, discount = funds.next_month[policy], 0.0, 1.0
    later = rest_of_year(work.q[dates.policy_year[policy]], dates.elapsed[policy], interest)[1]
    for year in range(month // 12 + 1, min(years, policies.premium_years[policy]) + 1):
        kept = charges_in(policies, funds, policy, scale, year).kept
        limit = funds.premium_limit[funds.row[policy, scale], year] * policies.face_amount[policy] / 1000
        needed = (work.required[month] - balance) / kept
        value += discount * min(needed, limit)
        if needed <= limit:
            return float(value)
        balance = roll_forward(policies, funds, policy, scale, balance + limit * kept, 0.0, month, 12 * year)
        if year > dates.policy_year[policy]:
            later *= (1 - work.q[year]) / (1 + interest)
        month, discount = 12 * year, later
    return float(value + discount * (work.required[month] - balance))  # what no premium can make up


@formula
def net_premium_for(q: Floats, years: int, paying_years: int, interest: float, lapse: float) -> float:
    """3.B.5.c.i.2, for 1 of face."""
    return net_single_premium(q, 1, years, interest, lapse, 0.0) / annuity(
        q, 1, paying_years, interest, lapse
    )


@formula
def guarantee_reserve(
    policies: Policies,
    dates: PolicyDates,
    funds: Funds,
    policy: int,
    scale: int,
    years: int,
    fund_ratio: float,
    interest: float,
    work: FundWorkings,
) -> GuaranteeReserve:
    """3.B.5.c for one guarantee, taken to run for n = `years`."""
    q, face, year, month = (
        work.q,
        policies.face_amount[policy],
        dates.policy_year[policy],
        funds.next_month[policy],
    )
    paying_years = min(policies.premium_years[policy], years)

    premium = level_premium(policies, funds, policy, scale, years, 0.0, 0, 0.0, work.required)
    ratio = (
        face * net_premium_for(q, years, paying_years, interest, LAPSE_AT_ISSUE) / premium
        if premium > 0
        else 0.0
    )
    allowance = expense_allowance(q, year, paying_years, interest, LAPSE_AT_ISSUE, premium, ratio, face)

    fill_required(policies, funds, policy, scale, years, 0.0, 0.0, work.required)
    past = required_so_far(policies, funds, policy, scale)
    actual, fully_funded = funds.reported[policy, scale], past + work.required[month]
    level = past + roll_forward(policies, funds, policy, scale, 0.0, premium, 0, month)
    if actual < fully_funded and funds.premium_limit[funds.row[policy, scale], 1] < np.inf:
        stream = permitted_premiums(
            policies, dates, funds, policy, scale, years, actual - past, interest, work
        )
        fully_funded = actual + stream
    lapse = guarantee_lapse_rate(actual, level, fully_funded, fund_ratio)

    on_death, on_survival = rest_of_year(q[year], dates.elapsed[policy], interest)
    benefit = face + funds.option_b[policy] * max(funds.account_value[policy], 0.0)
    later = net_single_premium(q, year + 1, years, interest, lapse, 0.0)
    single_premium = benefit * (on_death + on_survival * (1 - lapse) * later)
    allowance *= on_survival * (1 - LAPSE_AT_ISSUE)
    funded = min(max(actual / fully_funded, 0.0), 1.0) if fully_funded > 0 else 1.0
    reserve = funded * single_premium - allowance  # 3.B.5.c.ii.4
    return GuaranteeReserve(premium, actual, level, fully_funded, lapse, single_premium, allowance, reserve)
