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

# Multiples of the premium, with room for rounding.
_SUBSTANTIAL, _DOUBLED = 1.5 - 1e-12, 2.0 - 1e-12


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
    steps: Flags  # the premium rises after the year, and not as a small step towards a far greater rise
    renews: Flags  # a level period ends with the year


def new_persistency() -> Persistency:
    flags = np.zeros((2, YEAR_SLOTS), np.bool_)
    return Persistency(np.zeros(YEAR_SLOTS), np.zeros(YEAR_SLOTS), np.zeros(YEAR_SLOTS), *flags)


@formula
def _rise_after(premium_rate: Floats, year: int) -> float:
    """As a multiple. There is none before year 1, or from a rate of 0, or past the last."""
    later = premium_rate[year + 1]
    return float(later / premium_rate[year]) if premium_rate[year] > 0 and later > 0 else 1.0


@formula
def _fill_steps(premium_rate: Floats, years: int, steep: float, steps: Flags) -> None:
    """9.D.6.a: premiums are still near level at a lesser rise, if the next substantial one is `steep`.

    Rises in successive years are never passed over so.
    """
    steps[years], next_substantial, following = False, 1.0, 1.0
    for year in range(years - 1, 0, -1):
        rise = _rise_after(premium_rate, year)
        yearly = _rise_after(premium_rate, year - 1) > NEAR_LEVEL or NEAR_LEVEL < following < _SUBSTANTIAL
        steps[year] = rise >= _SUBSTANTIAL or (rise > NEAR_LEVEL and (yearly or next_substantial < steep))
        next_substantial, following = rise if rise >= _SUBSTANTIAL else next_substantial, rise


@formula
def _near_level_until(steps: Flags, year: int, years: int) -> int:
    """The last year before the next step, or before cover ends."""
    while year < years and not steps[year]:
        year += 1
    return year


@formula
def _fill_renewals(steps: Flags, years: int, renews: Flags) -> None:
    """Mark the years that end a level period. A pause among yearly increases is not one."""
    shortest = max(min(_near_level_until(steps, 1, years), 5), 2)
    began = 1
    for year in range(1, years + 1):
        renews[year] = False
        if steps[year]:
            renews[year], began = year - began + 1 >= shortest, year + 1


@formula
def fill_persistency(
    behavior: Behavior, policy: int, premium_rate: Floats, paid_year: int, years: int, out: Persistency
) -> int:
    """Lapses and anti-selection in each year. Returns the last year of the level period, for 9.D.6.

    `paid_year` is the latest policy year, up to the current one, for which a premium has been paid. An owner
    who is in grace at the end of a level period has yet to choose, and so is still taken to be in it.
    """
    cell, plan = behavior.cell[policy], behavior.plan[policy]
    shocked = not np.isnan(behavior.shock_rate[cell, 1])
    # Renewable term has a shock at each renewal, whose rises grow with age but stop short of doubling.
    _fill_steps(premium_rate, years, _DOUBLED if shocked else _SUBSTANTIAL, out.steps)
    _fill_renewals(out.steps, years, out.renews)
    shock_year = _near_level_until(out.steps, paid_year, years)
    if not out.renews[shock_year]:
        for year in range(1, paid_year):
            if out.renews[year]:  # already past the level period
                shock_year = year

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
    return shock_year


def has_substantial_increase(policies: Policies) -> Flags:
    """9.D.6.a, by policy: whether a substantial rise ends a time with none, its last two years level.

    That time is five years, or all the years since issue.
    """
    by_cell = np.zeros(len(policies.premium_rate), bool)
    with np.errstate(all="ignore"):
        rises = np.nan_to_num(policies.premium_rate[:, 1:] / policies.premium_rate[:, :-1], nan=1, posinf=1)
    for year in range(2, rises.shape[1]):
        earlier = rises[:, max(year - 4, 1) : year]
        before = (earlier < _SUBSTANTIAL).all(axis=1) & (rises[:, year - 1] <= NEAR_LEVEL)
        by_cell |= before & (rises[:, year] >= _SUBSTANTIAL)
    return by_cell[policies.cell]
