"""What a term policyholder does when the level period ends (9.C.7.e, 9.D.6)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Ints
from vm20.engine.compiled import formula, kernel
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.term_policy import YEAR_SLOTS, Schedule, TermPolicies, fill_schedule, new_schedule


class Behavior(NamedTuple):
    """Assumptions by [cell, policy year], then by [plan, year after the level period]. NaN is none."""

    cell: Ints
    lapse: Floats
    shock_rate: Floats
    conversion_rate: Floats
    conversion_cost: Floats
    plan: Ints
    post_level_lapse: Floats
    post_level_mortality: Floats
    repeat_shocks: Flags  # by plan


class Persistency(NamedTuple):
    """One policy, by policy year."""

    lapse: Floats
    shock: Floats  # replaces the lapse at the year's end; NaN if nothing does
    mortality_multiple: Floats


@formula
def new_persistency() -> Persistency:
    return Persistency(np.zeros(YEAR_SLOTS), np.zeros(YEAR_SLOTS), np.zeros(YEAR_SLOTS))


@formula
def _ends_long_period(schedule: Schedule, year: int) -> bool:
    return bool(schedule.level_end[year] == year and schedule.level_start[year] < year)


@formula
def _shock_year(schedule: Schedule, current_year: int) -> int:
    """The end of the current level period or, once premiums rise yearly, of the last real one."""
    for year in range(schedule.level_end[current_year], 0, -1):
        if _ends_long_period(schedule, year):
            return year
    return current_year


@formula
def fill_persistency(
    behavior: Behavior, policy: int, schedule: Schedule, current_year: int, years: int, out: Persistency
) -> None:
    """Lapses and anti-selection in each year, with the post-level ones counted from the shock."""
    cell, plan = behavior.cell[policy], behavior.plan[policy]
    shocked = not np.isnan(behavior.shock_rate[cell, 1])
    shock_year = _shock_year(schedule, current_year)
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
        if shocked and (
            year == shock_year or (behavior.repeat_shocks[plan] and _ends_long_period(schedule, year))
        ):
            out.shock[year], last_shock = behavior.shock_rate[cell, year], year


@kernel
def faces_substantial_increase(policies: TermPolicies, dates: PolicyDates) -> Flags:
    """9.D.6.a: whose premium, level for five years or more, is still to rise by half or more."""
    faces = np.zeros(len(policies.cell), np.bool_)
    schedule = new_schedule()
    for policy in range(len(faces)):
        fill_schedule(policies, policy, schedule)
        end = schedule.level_end[dates.policy_year[policy]]
        if end < policies.coverage_years[policy] and end - schedule.level_start[end] + 1 >= 5:
            faces[policy] = schedule.gross_premium[end + 1] >= 1.5 * schedule.gross_premium[end]
    return faces
