"""What a term policyholder does when the level period ends (9.C.7.e, 9.D.6)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula
from vm20.engine.liabilities.assumptions import Skew
from vm20.engine.policies import (
    NEAR_LEVEL,
    YEAR_SLOTS,
    Policies,
)

# Multiples of the premium, with room for rounding.
_SUBSTANTIAL, _DOUBLED = 1.5 - 1e-12, 2.0 - 1e-12


class Behavior(NamedTuple):
    """Assumptions by [cell, policy year], then by [row, year after the level period]. NaN is none."""

    cell: Ints
    lapse: Grid
    shock_rate: Grid
    conversion_rate: Grid
    conversion_cost: Grid
    row: Ints
    post_level_lapse: Grid
    post_level_mortality: Grid
    repeat_shocks: Flags  # by row
    skew: Skew


class Persistency(NamedTuple):
    """One policy, by policy year."""

    lapse: Floats
    shock: Floats  # replaces the lapse at the year's end; NaN if nothing does
    mortality_multiple: Floats
    steps: Flags  # the premium rises after the year, and not as a small step towards a far greater rise
    renews: Flags  # a level period ends with the year


class TermYears(NamedTuple):
    """Of term that is projected on every scenario, by [row, policy year]. Rates are a month's."""

    row: Ints  # by policy; -1 if it is not term
    lapses_entirely: Flags  # by policy: whether its cover is cut short by 9.D.6
    cash_value: Grid
    endowment: Grid
    lapse: Grid
    shock: Grid
    mortality_multiple: Grid
    conversion: Grid
    conversion_cost: Grid


def new_term_years(rows: Ints) -> TermYears:
    return TermYears(
        rows,
        np.zeros(len(rows), np.bool_),
        *np.zeros((len(TermYears._fields) - 2, rows.max() + 1, YEAR_SLOTS)),
    )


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
    earlier = _rise_after(premium_rate, years - 1)
    for year in range(years - 1, 0, -1):
        rise, earlier = earlier, _rise_after(premium_rate, year - 1)
        yearly = earlier > NEAR_LEVEL or NEAR_LEVEL < following < _SUBSTANTIAL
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
def is_shocked(behavior: Behavior, policy: int) -> bool:
    return not np.isnan(behavior.shock_rate[behavior.cell[policy], 1])


@formula
def fill_level_periods(premium_rate: Floats, years: int, shocked: bool, out: Persistency) -> None:
    """The `steps` and `renews` of a scale of premiums."""
    # Renewable term has a shock at each renewal, whose rises grow with age but stop short of doubling.
    _fill_steps(premium_rate, years, _DOUBLED if shocked else _SUBSTANTIAL, out.steps)
    _fill_renewals(out.steps, years, out.renews)


@formula
def level_period_end(persistency: Persistency, paid_year: int, years: int) -> int:
    """The last year of the level period, for 9.D.6.

    `paid_year` is the latest policy year, up to the current one, for which a premium has been paid. An owner
    who is in grace at the end of a level period has yet to choose, and so is still taken to be in it.
    """
    level_end = _near_level_until(persistency.steps, paid_year, years)
    if not persistency.renews[level_end]:
        for year in range(1, paid_year):
            if persistency.renews[year]:  # already past the level period
                level_end = year
    return level_end


@formula
def fill_shocks(behavior: Behavior, policy: int, level_end: int, years: int, out: Persistency) -> None:
    """Lapses and anti-selection in each of the first `years`, once the level periods are known."""
    cell, row, shocked = behavior.cell[policy], behavior.row[policy], is_shocked(behavior, policy)
    usual, repeats = behavior.lapse[cell], behavior.repeat_shocks[row]
    later_lapse, later_mortality = behavior.post_level_lapse[row], behavior.post_level_mortality[row]
    lapse, shock, multiple, renews = out.lapse, out.shock, out.mortality_multiple, out.renews
    last_shock = 0
    for year in range(1, years + 1):
        lapse[year], shock[year], multiple[year] = usual[year], np.nan, 1.0
        if last_shock:
            multiple[year] = later_mortality[year - last_shock]
            if not np.isnan(later_lapse[year - last_shock]):
                lapse[year] = later_lapse[year - last_shock]
        if shocked and (year == level_end or (repeats and renews[year])):
            shock[year], last_shock = behavior.shock_rate[cell, year], year


@formula
def fill_persistency(
    behavior: Behavior, policy: int, premium_rate: Floats, paid_year: int, years: int, out: Persistency
) -> None:
    """All of the above, for one policy."""
    fill_level_periods(premium_rate, years, is_shocked(behavior, policy), out)
    fill_shocks(behavior, policy, level_period_end(out, paid_year, years), years, out)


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
