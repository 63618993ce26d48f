"""The stochastic reserve (Section 5)."""

from math import sqrt

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.reserves.deterministic import discount_factors
from vm20.engine.scenarios.academy import ONE_YEAR

TREASURY_MULTIPLE = 1.05
TAIL_PERCENT = 30


def one_year_rates(curves: Floats, years: int) -> Floats:
    """The one-year Treasury rate at the start of each projection year, by [scenario, year - 1]."""
    return curves[:, np.minimum(12 * np.arange(years), curves.shape[1] - 1), ONE_YEAR]


def discounted_deficiencies(assets: Floats, one_year: Floats) -> Floats:
    """5.B.1 at the rates of 7.H.4, by [scenario, year from 0]."""
    return -assets * discount_factors(TREASURY_MULTIPLE * one_year)


def scenario_reserves(assets: Floats, one_year: Floats) -> Floats:
    """5.B.3: starting assets plus the greatest present value of a deficiency, time zero included."""
    reserves: Floats = assets[:, 0] + discounted_deficiencies(assets, one_year).max(axis=1)
    return reserves


def tail_weights(count: int) -> Floats:
    """5.C, from the highest scenario down: 1 in the highest 30%, and a part for one on the boundary."""
    return np.clip(TAIL_PERCENT * count - 100 * np.arange(count), 0, 100) / 100


def _tail(reserves: Floats) -> tuple[Floats, Floats]:
    weights = tail_weights(len(reserves))
    return np.sort(reserves)[::-1][weights > 0], weights[weights > 0]


def cte70(reserves: Floats) -> float:
    """5.D."""
    tail, weights = _tail(reserves)
    return float(np.average(tail, weights=weights))


def cte70_of_paths(assets: Floats, one_year: Floats) -> float:
    return cte70(scenario_reserves(assets, one_year))


def cte70_standard_error(reserves: Floats) -> float:
    """The sampling error of CTE 70 (Manistre and Hancock, 2005); NaN unless the tail has a spread."""
    tail, weights = _tail(reserves)
    size, cte = weights.sum(), cte70(reserves)
    if size <= 1:
        return np.nan
    variance = weights @ (tail - cte) ** 2 / (size - 1)
    return sqrt((variance + (1 - TAIL_PERCENT / 100) * (cte - tail[-1]) ** 2) / size)
