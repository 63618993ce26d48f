"""The NPR's interest rates (3.C.2)."""

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.rates import round_half_up, round_to_quarter_percent

# W of 3.C.2.a.iii, by guarantee duration.
WEIGHTING_FACTORS = {"up_to_10": 0.50, "up_to_20": 0.45, "over_20": 0.35}


def guarantee_band(guarantee_years: Ints) -> Ints:
    """Which row of the 3.C.2.a.iii table each guarantee duration falls in."""
    return np.digitize(guarantee_years, [10, 20], right=True).astype(np.int64)


def reference_rate(yields_to_june: Floats) -> float:
    """R of 3.C.2.a.ii, from the 36 monthly yields that end in June of the year before issue."""
    return float(min(yields_to_june.mean(), yields_to_june[-12:].mean()))


def calendar_year_rate(
    reference: float, weight: float, last_year: float | None, ties_down: bool = False
) -> float:
    """I of 3.C.2.a.i, which stays at last year's rate unless it moves by half a percent."""
    rate = 0.03 + weight * (min(reference, 0.09) - 0.03) + weight / 2 * (max(reference, 0.09) - 0.09)
    rate = -round_to_quarter_percent(-rate) if ties_down else round_to_quarter_percent(rate)
    if last_year is not None and round(abs(rate - last_year), 9) < 0.005:
        return last_year
    return rate


def nonforfeiture_rate(calendar_rate: Floats) -> Floats:
    """The most that the Standard Nonforfeiture Law allows: 125% of it, to the nearest quarter percent."""
    return round_half_up(500 * calendar_rate) / 400


def term_rate(calendar_rate: float) -> float:
    """The rate for term reserves (3.C.2.b)."""
    return min(round(calendar_rate + 0.015, 9), round_to_quarter_percent(1.25 * calendar_rate))
