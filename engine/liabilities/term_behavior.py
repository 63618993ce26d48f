"""What a term policyholder does when the level period ends (9.C.7.e, 9.D.6)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula
from vm20.engine.policies import (
    NEAR_LEVEL,
    YEAR_SLOTS,
    Policies,
)


class Behavior(NamedTuple):
    """Assumptions by [cell, policy year], then by [plan, year after the level period]. NaN is none."""

    cell: Ints
    lapse: Grid
    shock_rate: Grid
    conversion_rate: Grid
    conversion_cost: Grid
    plan: Ints
    post_level_lapse: Grid
    post_level_mortality: Grid
    repeat_shocks: Flags  # by plan


class Persistency(NamedTuple):
    """One policy, by policy year."""

    lapse: Floats
    shock: Floats  # replaces the lapse at the year's end; NaN if nothing does
    mortality_multiple: Floats
    renews: Flags  # a level period ends with the year


def new_persistency() -> Persistency:
    return Persistency(
        np.zeros(YEAR_SLOTS), np.zeros(YEAR_SLOTS), np.zeros(YEAR_SLOTS), np.zeros(YEAR_SLOTS, np.bool_)
    )


@formula
def _rises_after(premium_rate: Floats, year: int) -> bool:
    return bool(premium_rate[year] > 0 and premium_rate[year + 1] > NEAR_LEVEL * premium_rate[year])


@formula
def _near_level_until(premium_rate: Floats, year: int, years: int) -> int:
    """The last year before the premium next rises by more than a trifle (9.D.6.a), or before cover ends."""
    while year < years and not _rises_after(premium_rate, year):
        year += 1
    return year


@formula
def _fill_renewals(premium_rate: Floats, years: int, renews: Flags) -> None:
    """Mark the years that end a level period. A pause among yearly increases is not one."""
    shortest = max(min(_near_level_until(premium_rate, 1, years), 5), 2)
    began = 1
    for year in range(1, years + 1):
        renews[year] = False
        if year < years and _rises_after(premium_rate, year):
            renews[year], began = year - began + 1 >= shortest, year + 1


@formula
def fill_persistency(
    behavior: Behavior, policy: int, premium_rate: Floats, current_year: int, years: int, out: Persistency
) -> int:
    """Lapses and anti-selection in each year. Returns the year at whose end the 9.D.6 test stands."""
    _fill_renewals(premium_rate, years, out.renews)
    shock_year = test_year = _near_level_until(premium_rate, current_year, years)
    if not out.renews[shock_year]:
        for year in range(1, current_year):
            if out.renews[year]:  # already past the level period
                shock_year, test_year = year, current_year

    cell, plan = behavior.cell[policy], behavior.plan[policy]
    shocked = not np.isnan(behavior.shock_rate[cell, 1])
    last_shock = 0
    for year in range(1, years + 1):
        out.lapse[year], out.shock[year], out.mortality_multiple[year] = (
            behavior.lapse[cell, year],
            np.nan,
            1.0,
        )
        if last_shock:
            out.mortality_multiple[year] = behavior.post_level_mortality[plan, year - last_shock]
            if not np.isnan(behavior.post_level_lapse[plan, year - last_shock]):
                out.lapse[year] = behavior.post_level_lapse[plan, year - last_shock]
        if shocked and (year == shock_year or (behavior.repeat_shocks[plan] and out.renews[year])):
            out.shock[year], last_shock = behavior.shock_rate[cell, year], year
    return test_year


def has_substantial_increase(policies: Policies) -> Flags:
    """9.D.6.a, by policy: whether five near-level years or more end in a rise of a half or more."""
    by_cell = np.zeros(len(policies.premium_rate), bool)
    for cell, rate in enumerate(policies.premium_rate):
        years = int(np.isfinite(rate).sum())
        end = _near_level_until(rate, 1, years)
        by_cell[cell] = 5 <= end < years and rate[end + 1] >= 1.5 * rate[end]
    return by_cell[policies.cell]
