"""Market values from a par curve (7.E.1.c, 7.E.2)."""

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula
from vm20.engine.scenarios.academy import TENORS

HALF_YEARS = 2 * 101
"""Room for a century bond."""

# Each half-year's place among the tenors: the whole part is the tenor below, and the curve ends flat.
_PLACE = np.interp(np.arange(HALF_YEARS + 1) / 2, TENORS, np.arange(len(TENORS)))
_BELOW = np.minimum(_PLACE.astype(np.int64), len(TENORS) - 2)
_SHARE_ABOVE = _PLACE - _BELOW


@formula
def treasury_yield(curve: Floats, half_years: int) -> float:
    """The par yield for a term, linear between the scenario's tenors."""
    below = _BELOW[half_years]
    return float(curve[below] + _SHARE_ABOVE[half_years] * (curve[below + 1] - curve[below]))


@formula
def market_value(cash: Floats, months: int, curve: Floats, spreads: Floats) -> float:
    """The value of `cash`, by months ahead, on the par curve of Treasuries plus `spreads` by half-year.

    Discount factors are bootstrapped at each half-year, so a par bond is worth par, and are linear between.
    """
    value = annuity = 0.0
    before = 1.0
    for half_years in range(1, (months + 5) // 6 + 1):
        coupon = (treasury_yield(curve, half_years) + spreads[half_years]) / 2
        after = max((1 - coupon * annuity) * (1 / (1 + coupon)), 0.0)
        annuity += after
        total = weighted = 0.0
        for step in range(1, 7):
            amount = cash[6 * (half_years - 1) + step]
            total += amount
            weighted += amount * (step / 6)
        value += before * total + (after - before) * weighted
        before = after
    return value
