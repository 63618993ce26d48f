"""The calendar-year interest rate of 3.C.2.a, in exact fractions."""

from fractions import Fraction
from statistics import mean

from .treasury_paths import nearest_quarter_percent

PERCENT = Fraction(1, 100)
BASE, BEND, LEAST_CHANGE = 3 * PERCENT, 9 * PERCENT, PERCENT / 2
RECENT_MONTHS = 12


def weighting_factor(guarantee_years):
    if guarantee_years <= 10:
        return 50 * PERCENT
    if guarantee_years <= 20:
        return 45 * PERCENT
    return 35 * PERCENT


def reference_rate(yields_to_june):
    return min(mean(yields_to_june[-36:]), mean(yields_to_june[-RECENT_MONTHS:]))


def calendar_year_rate(reference, guarantee_years, last_year=None, edition=2024):
    """A tie goes down under the 2026 Manual. That of 2024 is silent, and here it goes up.

    `edition` is the one in force in the year of issue, since the rate is then locked.
    """
    weight = weighting_factor(guarantee_years)
    formula = BASE + weight * (min(reference, BEND) - BASE) + weight / 2 * (max(reference, BEND) - BEND)
    rate = nearest_quarter_percent(formula)
    if edition >= 2026 and rate - formula == PERCENT / 8:
        rate -= PERCENT / 4
    if last_year is not None and abs(rate - last_year) < LEAST_CHANGE:
        return last_year
    return rate
