"""A universal life reserve on the policy's own guarantees: 3.B.5.d, and Model #585 for 3.B.6."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats
from vm20.engine.compiled import formula
from vm20.engine.fund import (
    GUARANTEED,
    MONTH_SLOTS,
    Funds,
    after_coi,
    charges_in,
    death_benefit,
    level_premium,
)
from vm20.engine.npr.crvm import Span, crvm_allowance
from vm20.engine.npr.maturity_fund import fill_maturity_fund, maturity_premium
from vm20.engine.npr.present_values import SEMICONTINUOUS, annuity, benefits_value, rest_of_year
from vm20.engine.npr.term_premiums import ALLOWANCE_PER_1000
from vm20.engine.policies import YEAR_SLOTS, Policies, outlives_table, years_to_table_end
from vm20.engine.policy_dates import PolicyDates


class FundWorkings(NamedTuple):
    q: Floats  # by policy year
    benefit: Floats  # by policy year
    required: Floats  # by policy month


class MaturityTerms(NamedTuple):
    """By policy, what Model #585 needs of its plan."""

    contract_premium: Floats  # NaN if premiums are flexible
    equal_value: Flags  # as in `Span`


class FundReserve(NamedTuple):
    level_premium: float
    net_premium: float
    required_fund: float
    fund_ratio: float
    reserve: float
    deficiency: float  # for Model #585 on its own: r x the value of net premiums' excess over the level one


def new_fund_workings() -> FundWorkings:
    return FundWorkings(np.zeros(YEAR_SLOTS), np.zeros(YEAR_SLOTS), np.zeros(MONTH_SLOTS))


@formula
def expense_allowance(
    q: Floats,
    year: int,
    paying_years: int,
    interest: float,
    lapse: float,
    premium: float,
    ratio: float,
    face: float,
) -> float:
    """E at the end of `year` (3.B.5.c.i.3, 3.B.5.d.iii), for a level premium and its net premium ratio."""
    if year >= paying_years:
        return 0.0
    first_year = (premium + ALLOWANCE_PER_1000 * face / 1000) / annuity(q, 1, paying_years, interest, lapse)
    c = 0.0
    for w in range(1, min(year, 5)):
        c += 1 / annuity(q, w + 1, paying_years, interest, lapse)
    return ratio * annuity(q, year + 1, paying_years, interest, lapse) * (first_year + 0.1 * premium * c)


@formula
def _fill_benefits(
    policies: Policies,
    funds: Funds,
    policy: int,
    premium: float,
    first: int,
    fund: float,
    in_corridor: bool,
    work: FundWorkings,
) -> float:
    """3.B.5.d.v: each year's guaranteed death benefit from month `first`. Returns the maturity value."""
    benefit = death_benefit(fund, policies.face_amount[policy], funds.option_b[policy], 0.0)
    for year in range(first // 12 + 1, policies.coverage_years[policy] + 1):
        charges = charges_in(policies, funds, policy, GUARANTEED, year)
        corridor = funds.corridor[policies.cell[policy], year] if in_corridor else 0.0
        months, total = range(max(first, 12 * year - 12), 12 * year), 0.0
        for month in months:
            # Rounding compounds at old ages, and must not take a sufficient fund below what it needs.
            fund = max(fund, work.required[month]) - charges.fee
            if month % 12 == 0 and year <= policies.premium_years[policy]:
                fund += premium * charges.kept
            benefit = death_benefit(fund, charges.face, charges.option_b, corridor)
            fund = after_coi(fund, benefit, charges) * charges.growth
            total += benefit
        work.benefit[year] = total / len(months)
    return max(fund, benefit if outlives_table(policies, policy) else 0.0)


@formula
def guaranteed_fund_reserve(
    policies: Policies,
    dates: PolicyDates,
    funds: Funds,
    policy: int,
    model_585: bool,
    terms: MaturityTerms,
    interest: float,
    work: FundWorkings,
) -> FundReserve:
    """r x m of 3.B.5.d.iv. Under Model #585 the premium matures the policy, with CRVM's allowance."""
    q, face, year = work.q, policies.face_amount[policy], dates.policy_year[policy]
    years, paying_years = policies.coverage_years[policy], policies.premium_years[policy]
    premium = terms.contract_premium[policy]
    fixed_premium = model_585 and not np.isnan(premium)
    if fixed_premium:
        fill_maturity_fund(policies, funds, policy, premium, work.required)
    elif model_585:
        premium = maturity_premium(policies, funds, policy, work.required)
    else:
        premium = level_premium(policies, funds, policy, GUARANTEED, years, 0.0, 0, 0.0, work.required)

    at_maturity = _fill_benefits(policies, funds, policy, premium, 0, 0.0, model_585, work)
    at_issue, to_come = (
        annuity(q, 1, paying_years, interest, 0.0),
        annuity(q, year + 1, paying_years, interest, 0.0),
    )
    net_premium = benefits_value(q, work.benefit, 1, years, interest, at_maturity) / at_issue
    allowance = 0.0
    if model_585:
        later_benefits = benefits_value(q, work.benefit, 2, years, interest, at_maturity)
        later_annuity, last_year = (
            annuity(q, 2, paying_years, interest, 0.0),
            years_to_table_end(policies, policy),
        )
        span = Span(
            years, at_maturity, interest, last_year, terms.equal_value[policy], 0.0, SEMICONTINUOUS, False
        )
        net_premium += crvm_allowance(q, work.benefit, later_benefits, later_annuity, span) / at_issue
    elif premium > 0:
        allowance = expense_allowance(
            q, year, paying_years, interest, 0.0, premium, net_premium / premium, face
        )

    month = funds.next_month[policy]
    actual, required = max(funds.account_value[policy], 0.0), work.required[month]
    work.benefit[year] = face + funds.option_b[policy] * actual  # stands if no month of this year is left
    at_maturity = _fill_benefits(
        policies, funds, policy, premium, month, max(actual, required), model_585 or actual > required, work
    )
    at_year_end = (
        benefits_value(q, work.benefit, year + 1, years, interest, at_maturity) - net_premium * to_come
    )
    on_death, on_survival = rest_of_year(q[year], dates.elapsed[policy], interest)
    m = on_death * work.benefit[year] + on_survival * (at_year_end - allowance)
    r = min(actual / required, 1.0) if required > 0 and not fixed_premium else 1.0
    shortfalls = max(net_premium - premium, 0.0) * on_survival * to_come
    return FundReserve(premium, net_premium, required, r, r * m, r * shortfalls)
