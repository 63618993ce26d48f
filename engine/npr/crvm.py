"""The Commissioners Reserve Valuation Method of Model #820, to which 3.B.6 refers."""

from typing import NamedTuple

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula
from vm20.engine.npr.present_values import (
    benefits_value,
    claim_value,
    net_single_premium,
    premium_value,
    timed_claim_value,
    timed_single_premium,
)
from vm20.engine.npr.term_premiums import Workings
from vm20.engine.policies import Policies, Schedule, outlives_table

LAST_YEAR_AVERAGED = 10
EXCESS_PREMIUM_SHARE = 0.15  # Model #820 5B


class Span(NamedTuple):
    """The years from issue that are valued as one policy, and the terms of its allowance."""

    years: int
    at_end: float  # held for whoever reaches their end
    interest: float
    last_year: int  # that of age 120, to which the 19-pay whole life that caps a runs
    equal_value: bool  # whether that policy's amount has the same value as the benefits, or is their average
    reduction: float  # of a, under 5B
    timing: int
    net_level: bool  # so that there is no allowance


@formula
def ended_early(span: Span, years: int, at_end: float, reduction: float) -> Span:
    """For a floor, which is on CRVM whatever method is held."""
    return Span(years, at_end, span.interest, span.last_year, span.equal_value, reduction, span.timing, False)


@formula
def equivalent_level_amount(q: Floats, benefit: Floats, span: Span) -> float:
    """Of the death benefits after year 1 (Model #830 4H and K)."""
    if span.equal_value:
        for_1 = net_single_premium(q, 2, span.years, span.interest, 0.0, 0.0)
        if for_1 > 0:
            return benefits_value(q, benefit, 2, span.years, span.interest, 0.0) / for_1
    total, last = 0.0, min(span.years, LAST_YEAR_AVERAGED)
    for year in range(2, last + 1):
        total += benefit[year]
    return total / (last - 1)


@formula
def crvm_allowance(
    q: Floats, benefit: Floats, later_benefits: float, later_annuity: float, span: Span
) -> float:
    """5A's expense allowance a - b. Later benefits and premium dates are valued at the start of year 2."""
    if later_annuity == 0 or span.net_level:
        return 0.0
    last_year, interest, timing, nineteen_years = span.last_year, span.interest, span.timing, 0.0
    for year in range(min(20, last_year), 1, -1):
        nineteen_years = (
            premium_value(timing, q[year], interest) + (1 - q[year]) / (1 + interest) * nineteen_years
        )
    nineteen_pay = timed_single_premium(timing, q, 2, last_year, interest) / nineteen_years
    a = min(later_benefits / later_annuity, equivalent_level_amount(q, benefit, span) * nineteen_pay)
    b = benefit[1] * q[1] * timed_claim_value(timing, interest)
    return float(max((a - span.reduction) * premium_value(timing, q[1], interest) - b, 0.0))


@formula
def excess_first_premium(policies: Policies, policy: int, schedule: Schedule) -> tuple[float, int]:
    """5B: the first premium's excess over the second, and the year of the assumed ending date, or 0.

    A flat extra pays for extra risk, and so does an excess that is in proportion to the death benefit.
    """
    years, rates = policies.coverage_years[policy], policies.premium_rate[policies.cell[policy]]
    if years < 2 or rates[1] <= rates[2]:
        return 0.0, 0
    if rates[1] * schedule.death_benefit[2] <= rates[2] * schedule.death_benefit[1] * (1 + 1e-9):
        return 0.0, 0
    excess = policies.face_amount[policy] / 1000 * (rates[1] - rates[2]) * policies.rating_multiple[policy]
    excess += policies.policy_fee[policy] if rates[2] == 0 else 0.0
    for year in range(1, years + 1):
        if schedule.endowment[year] + schedule.cash_value[year] > excess * (1 + 1e-9):
            return excess, year
    matures = policies.permanent[policy] or outlives_table(policies, policy)
    return excess, int(years) if matures and schedule.death_benefit[years] > excess else 0


@formula
def fill_crvm_reserves(schedule: Schedule, span: Span, work: Workings) -> float:
    """Net premiums and terminal reserves of whole life or an endowment. Returns net over gross premium."""
    years, interest = span.years, span.interest
    on_death = claim_value(interest)
    work.benefits[years + 1] = work.reserve[years + 1] = span.at_end
    work.adjusted_premiums[years + 1] = later_annuity = 0.0
    for year in range(years, 0, -1):
        work.lapse[year] = 0.0
        carry = (1 - work.q[year]) / (1 + interest)
        claims = work.q[year] * on_death * schedule.death_benefit[year]
        work.benefits[year] = claims + carry * work.benefits[year + 1]
        work.adjusted_premiums[year] = schedule.gross_premium[year] + carry * work.adjusted_premiums[year + 1]
        if year > 1:
            later_annuity = (schedule.gross_premium[year] > 0) + carry * later_annuity

    allowance = crvm_allowance(work.q, schedule.death_benefit, work.benefits[2], later_annuity, span)
    ratio = (
        (work.benefits[1] + allowance) / work.adjusted_premiums[1] if work.adjusted_premiums[1] > 0 else 0.0
    )
    for year in range(1, years + 1):
        work.net_premium[year] = ratio * schedule.gross_premium[year]
        work.reserve[year] = work.benefits[year] - ratio * work.adjusted_premiums[year]
    if ratio:
        work.net_premium[1] -= allowance
        work.reserve[1] = 0.0
    return float(ratio)
