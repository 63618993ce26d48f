"""Valuation net premiums and terminal reserves of one term policy (3.B.4)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula
from vm20.engine.policies import YEAR_SLOTS, Schedule

ALLOWANCE_PER_1000 = 2.50
SHOCK_LAPSE = 0.25
POST_SHOCK_LIMIT = 1.35


class Workings(NamedTuple):
    """By policy year. Present values stand at the year's start, for a policy in force then."""

    q: Floats
    lapse: Floats
    carry: Floats  # the value of 1 held for each policy that starts the next year
    benefits: Floats  # present value of future benefits
    adjusted_premiums: Floats  # present value of future adjusted gross premiums
    net_premium: Floats
    reserve: Floats  # the terminal reserve of the year before


def new_workings() -> Workings:
    return Workings(*np.zeros((len(Workings._fields), YEAR_SLOTS)))


@formula
def adjusted_gross_premium(schedule: Schedule, year: int) -> float:
    """3.B.4.b: nothing in the first year, 90% in the next four, then the whole gross premium."""
    return float(schedule.gross_premium[year] * (0.0 if year == 1 else 0.9 if year <= 5 else 1.0))


@formula
def fill_present_values(
    schedule: Schedule, years: int, at_expiry: float, interest: float, work: Workings
) -> None:
    """The present values of 3.B.4.d, with the benefits of 3.B.7 and claims paid at once (3.C.4)."""
    v = 1 / (1 + interest)
    immediate_payment = interest / np.log1p(interest)
    work.benefits[years + 1] = work.adjusted_premiums[years + 1] = 0.0
    for year in range(years, 0, -1):
        q = work.q[year]
        leaving = work.lapse[year] if year < years else 1.0
        on_death = schedule.death_benefit[year] * immediate_payment
        on_survival = schedule.endowment[year] + leaving * (
            schedule.cash_value[year] if year < years else at_expiry
        )
        carry = work.carry[year] = v * (1 - q) * (1 - leaving)
        work.benefits[year] = v * (q * on_death + (1 - q) * on_survival) + carry * work.benefits[year + 1]
        work.adjusted_premiums[year] = (
            adjusted_gross_premium(schedule, year) + carry * work.adjusted_premiums[year + 1]
        )


@formula
def shock_to_limit(years: int, ratio: float, work: Workings) -> int:
    """3.B.4.a.i to iii: the shock after which net premiums most exceed 135% of benefits, or 0."""
    limited_year, largest = 0, POST_SHOCK_LIMIT
    for year in range(1, years):
        if work.lapse[year] >= SHOCK_LAPSE:
            premiums_to_benefits = ratio * work.adjusted_premiums[year + 1] / work.benefits[year + 1]
            if premiums_to_benefits > largest:
                limited_year, largest = year, premiums_to_benefits
    return limited_year


@formula
def fill_reserves(schedule: Schedule, years: int, work: Workings) -> tuple[float, int]:
    """3.B.4.a. Returns the first uniform percentage, and the year of the limited shock (0 if none)."""
    to_fund = work.benefits[1] + ALLOWANCE_PER_1000 * schedule.death_benefit[1] / 1000
    ratio = ratio_after = to_fund / work.adjusted_premiums[1] if work.adjusted_premiums[1] > 0 else 0.0

    shock_year = shock_to_limit(years, ratio, work)
    if shock_year:  # 3.B.4.a.iv
        to_issue = 1.0
        for year in range(1, shock_year + 1):
            to_issue *= work.carry[year]
        premiums_after = work.adjusted_premiums[shock_year + 1]
        allowed_after = POST_SHOCK_LIMIT * work.benefits[shock_year + 1]
        ratio_after = allowed_after / premiums_after
        ratio = (to_fund - to_issue * allowed_after) / (work.adjusted_premiums[1] - to_issue * premiums_after)

    future_premiums = work.reserve[years + 1] = 0.0
    for year in range(years, 0, -1):
        percentage = ratio if year <= shock_year else ratio_after
        work.net_premium[year] = percentage * adjusted_gross_premium(schedule, year)
        future_premiums = work.net_premium[year] + work.carry[year] * future_premiums
        work.reserve[year] = work.benefits[year] - future_premiums
    return ratio, shock_year
