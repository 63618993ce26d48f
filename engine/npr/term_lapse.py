"""The prescribed lapse rates (3.C.3.b) of the term NPR (3.B.4)."""

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula
from vm20.engine.policies import Schedule

_ROUNDING = 1e-9


@formula
def shock_lapse(years_before: int, years_after: int, increase: float) -> float:
    """The table of 3.C.3.b.vi, for a level period of two years or more."""
    if years_before <= 5:
        return 0.50 if years_after == 1 else 0.25
    if years_after == 1:
        return 0.80 if increase >= 4.0 - _ROUNDING else 0.70
    if years_before <= 10:
        return 0.50 if years_after <= 5 else 0.25
    return 0.70 if years_after <= 5 else 0.50


@formula
def premium_increase(schedule: Schedule, year: int) -> float:
    """How far the gross premium per 1,000 of insurance rises after `year`; 4.0 is the table's 400%."""
    if schedule.gross_premium[year] == 0 or schedule.death_benefit[year + 1] == 0:
        return 0.0
    after = schedule.gross_premium[year + 1] / schedule.death_benefit[year + 1]
    return float(after * schedule.death_benefit[year] / schedule.gross_premium[year] - 1)


@formula
def fill_lapse_rates(schedule: Schedule, years: int, lapse: Floats) -> None:
    """The lapse rate at the end of each policy year (3.C.3.b.i to vi)."""
    initial_years = schedule.level_end[1]
    endowment_year = years
    while endowment_year > 0 and schedule.endowment[endowment_year] == 0:
        endowment_year -= 1
    final_premium_year = years
    while final_premium_year > 0 and schedule.gross_premium[final_premium_year] == 0:
        final_premium_year -= 1

    for year in range(1, years + 1):
        level_years = schedule.level_end[year] - schedule.level_start[year] + 1
        renews = year == schedule.level_end[year] and year < years and level_years > 1
        increase = premium_increase(schedule, year) if renews else 0.0
        if increase > _ROUNDING:  # vi
            lapse[year] = shock_lapse(level_years, schedule.level_end[year + 1] - year, increase)
        elif year >= final_premium_year:  # v
            lapse[year] = 0.0
        elif year < endowment_year:  # iii
            lapse[year] = 0.06 if 2 * year <= endowment_year else 0.0
        elif level_years < 5 or initial_years < 5:  # i, iv
            lapse[year] = 0.10
        else:  # ii
            lapse[year] = 0.06
