"""Mortality improvement up to the valuation date (9.C.2.h, 9.C.3.g) and beyond it (9.C.7.f)."""

from collections.abc import Callable
from datetime import date

import numpy as np

from vm20.engine.arrays import Floats

FUTURE_YEARS = 20
TABLE_DATES = {"2008 VBT": date(2008, 1, 1), "2015 VBT": date(2015, 7, 1)}

Scale = Callable[[int], Floats]
"""The improvement rates of some lives in a calendar year."""


def middle_of_study(first_year: int, last_year: int) -> date:
    """The central point of company experience (9.C.2.h)."""
    year, month = divmod(6 * (first_year + last_year + 1), 12)
    return date(year, month + 1, 1)


def historical_factor(scale: Scale, since: date, valuation_date: date) -> Floats:
    """Improvement from the start of `since`'s month to the end of the valuation date's."""
    factor = np.ones(1)
    for year in range(since.year, valuation_date.year + 1):
        first_month = since.month if year == since.year else 1
        last_month = valuation_date.month if year == valuation_date.year else 12
        factor = factor * (1 - scale(year)) ** (max(last_month - first_month + 1, 0) / 12)
    return factor


def future_factors(scale: Scale, valuation_date: date) -> Floats:
    """9.C.7.f, by [life, projection year - 1]: none in the first year, and no more after twenty."""
    yearly = np.column_stack([1 - scale(valuation_date.year + j) for j in range(1, FUTURE_YEARS + 1)])
    return np.insert(np.cumprod(yearly, axis=1), 0, 1.0, axis=1)
