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


def calendar_year_rate(reference, guarantee_years, last_year=None):
    """The 2024 manual does not say which way a tie rounds. Here it goes up."""
    weight = weighting_factor(guarantee_years)
    formula = BASE + weight * (min(reference, BEND) - BASE) + weight / 2 * (max(reference, BEND) - BEND)
    rate = nearest_quarter_percent(formula)
    if last_year is not None and abs(rate - last_year) < LEAST_CHANGE:
        return last_year
    return rate
