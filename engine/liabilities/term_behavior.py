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

_SUBSTANTIAL, _STEEP, _ROUNDING = 1.5, 2.0, 1e-12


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
def _fill_steps(premium_rate: Floats, years: int, steps: Flags) -> None:
    """9.D.6.a: premiums are still near level at a lesser rise, if the next substantial one doubles them."""
    steps[years], next_substantial = False, 1.0
    for year in range(years - 1, 0, -1):
        rise = premium_rate[year + 1] / premium_rate[year] if premium_rate[year] > 0 else 1.0
        steps[year] = rise >= _SUBSTANTIAL or (rise > NEAR_LEVEL + _ROUNDING and next_substantial < _STEEP)
        next_substantial = rise if rise >= _SUBSTANTIAL else next_substantial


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
    behavior: Behavior, policy: int, premium_rate: Floats, current_year: int, years: int, out: Persistency
) -> int:
    """Lapses and anti-selection in each year. Returns the year at whose end the 9.D.6 test stands."""
    _fill_steps(premium_rate, years, out.steps)
    _fill_renewals(out.steps, years, out.renews)
    shock_year = test_year = _near_level_until(out.steps, current_year, years)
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
    """9.D.6.a, by policy: whether a substantial rise comes after five years or more with none."""
    rate = policies.premium_rate
    with np.errstate(all="ignore"):
        rises = (rate[:, 1:-1] > 0) & (rate[:, 2:] / rate[:, 1:-1] >= _SUBSTANTIAL)
    so_far = rises.cumsum(axis=1)
    by_cell: Flags = (rises[:, 4:] & (so_far[:, 4:] - so_far[:, :-4] + rises[:, :-4] == 1)).any(axis=1)
    return by_cell[policies.cell]
