"""A term policy's premiums and benefits year by year, which the NPR and the projection share."""

from typing import NamedTuple

import numpy as np

from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats, Grid, Ints
from vm20.engine.compiled import formula

# Arrays by policy year are indexed by the year itself, with a spare place at each end.
YEAR_SLOTS = LAST_AGE + 3

NEAR_LEVEL = 1.02
"""A premium rate that rises by no more than this multiple is still "near level" (9.D.6.a)."""


class TermPolicies(NamedTuple):
    """Terms by policy; then rates by [cell, policy year], a cell being the policies that share them."""

    issue_age: Ints
    face_amount: Floats
    coverage_years: Ints
    policy_fee: Floats
    rating_multiple: Floats
    flat_extra: Floats
    flat_extra_years: Ints
    cell: Ints
    premium_rate: Grid
    death_benefit: Grid
    cash_value: Grid
    cash_value_share: Grid
    return_of_premium: Grid


class Schedule(NamedTuple):
    """One policy, by policy year."""

    gross_premium: Floats
    death_benefit: Floats
    endowment: Floats  # to all who reach the year's end
    cash_value: Floats  # at the year's end, once any endowment has been paid
    level_start: Ints  # the first year of this year's level period
    level_end: Ints  # and the last


def new_schedule() -> Schedule:
    return Schedule(
        np.zeros(YEAR_SLOTS),
        np.zeros(YEAR_SLOTS),
        np.zeros(YEAR_SLOTS),
        np.zeros(YEAR_SLOTS),
        np.zeros(YEAR_SLOTS, np.int64),
        np.zeros(YEAR_SLOTS, np.int64),
    )


@formula
def fill_schedule(policies: TermPolicies, policy: int, schedule: Schedule) -> None:
    """The guaranteed gross premiums of 3.B.4.c, their level periods, and the benefits of 3.B.7."""
    cell, years = policies.cell[policy], policies.coverage_years[policy]
    thousands = policies.face_amount[policy] / 1000

    for year in range(1, years + 1):
        rate = policies.premium_rate[cell, year]
        premium = 0.0
        if rate > 0:
            extra = policies.flat_extra[policy] if year <= policies.flat_extra_years[policy] else 0.0
            premium = (
                thousands * (rate * policies.rating_multiple[policy] + extra) + policies.policy_fee[policy]
            )
        schedule.gross_premium[year] = premium
        schedule.death_benefit[year] = thousands * policies.death_benefit[cell, year]
        still_level = year > 1 and rate == policies.premium_rate[cell, year - 1]
        schedule.level_start[year] = schedule.level_start[year - 1] if still_level else year

    schedule.level_end[years] = years
    for year in range(years - 1, 0, -1):
        still_level = schedule.level_start[year + 1] <= year
        schedule.level_end[year] = schedule.level_end[year + 1] if still_level else year

    premiums_paid = 0.0
    for year in range(1, years + 1):
        premiums_paid += schedule.gross_premium[year]
        returned = premiums_paid * policies.return_of_premium[cell, year]
        value = thousands * policies.cash_value[cell, year]
        value += premiums_paid * policies.cash_value_share[cell, year]
        schedule.endowment[year] = returned
        schedule.cash_value[year] = max(value - returned, 0.0)


@formula
def cash_value_during(schedule: Schedule, year: int, elapsed: float) -> float:
    """The cash value when a share of the policy year has gone, building up to any endowment."""
    at_end = schedule.cash_value[year] + schedule.endowment[year]
    return float((1 - elapsed) * schedule.cash_value[year - 1] + elapsed * at_end)


@formula
def rated_mortality(policies: TermPolicies, policy: int, year: int, standard_q: float) -> float:
    """Mortality raised in step with a table rating and a flat extra (3.C.1.f, 9.C.7.e)."""
    extra = policies.flat_extra[policy] / 1000 if year <= policies.flat_extra_years[policy] else 0.0
    return float(min(standard_q * policies.rating_multiple[policy] + extra, 1.0))
