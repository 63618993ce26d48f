"""Market values from a par curve (7.E.1.c, 7.E.2)."""

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula, inlined
from vm20.engine.scenarios.academy import TENORS
from vm20.engine.series import binomial_terms, sum_of

LONGEST_MONTHS = 1200
"""Room for a century bond."""

HALF_YEARS = LONGEST_MONTHS // 6 + 2

NO_SPREAD = np.zeros(HALF_YEARS + 1)

# Each half-year's place among the tenors: the whole part is the tenor below, and the curve ends flat.
_PLACE = np.interp(np.arange(HALF_YEARS + 1) / 2, TENORS, np.arange(len(TENORS)))
_BELOW = np.minimum(_PLACE.astype(np.int64), len(TENORS) - 2)
_SHARE_ABOVE = _PLACE - _BELOW

_SIXTH_ROOT = binomial_terms(1 / 6, 12)


@formula
def monthly_rate(bond_yield: float) -> float:
    """(1 + yield / 2)^(1/6) - 1. For yields within 12% its series is as exact as a power, and quicker."""
    half = bond_yield / 2
    return float((1 + half) ** (1 / 6) - 1 if abs(half) > 0.06 else sum_of(_SIXTH_ROOT, half))


@formula
def treasury_yield(curve: Floats, half_years: int) -> float:
    """The par yield for a term, linear between the scenario's tenors."""
    below = _BELOW[half_years]
    return float(curve[below] + _SHARE_ABOVE[half_years] * (curve[below + 1] - curve[below]))


@formula
def place_of_term(months: float) -> tuple[int, float]:
    """The tenor below a term, and its share of the way to the next. The curve is flat outside them."""
    below = 0
    while below < len(TENORS) - 2 and 12 * TENORS[below + 1] <= months:
        below += 1
    return below, min(max((months / 12 - TENORS[below]) / (TENORS[below + 1] - TENORS[below]), 0.0), 1.0)


@formula
def _bootstrapped(par_yield: float, earlier_factors: float) -> float:
    """The discount factor at which a bond with that coupon is worth par, given the sum of those before."""
    return max((1 - par_yield / 2 * earlier_factors) * (1 / (1 + par_yield / 2)), 0.0)


@inlined
def market_value(cash: Floats, months: int, curve: Floats, spreads: Floats) -> float:
    """The value of `cash`, by months ahead, on the par curve of Treasuries plus `spreads` by half-year.

    Discount factors are bootstrapped at each half-year, so a par bond is worth par, and are linear between.
    """
    value = annuity = 0.0
    before = 1.0
    for half_years in range(1, (months + 5) // 6 + 1):
        par_yield = treasury_yield(curve, half_years) + spreads[half_years]
        after, discount = _bootstrapped(par_yield, annuity), 1 / (1 + par_yield / 2)
        annuity = max(annuity, discount * annuity + discount)  # annuity + after, without waiting for it
        total = weighted = 0.0
        for step in range(1, 7):
            amount = cash[6 * (half_years - 1) + step]
            total += amount
            weighted += amount * (step / 6)
        value += before * total + (after - before) * weighted
        before = after
    return value


def treasury_discount_factors(curve: Floats, months: int) -> Floats:
    """Those of `market_value`, by month from 0 to `months` - 1."""
    factors = [1.0]
    for half_years in range(1, (months + 5) // 6 + 1):
        factors.append(_bootstrapped(treasury_yield(curve, half_years), sum(factors) - 1))
    return np.interp(np.arange(months) / 6, np.arange(len(factors)), factors)
