"""What new cash buys and what a shortfall costs (7.E)."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Cube, Floats, Grid, Ints

Mix = dict[tuple[int, int], float]
"""The share of new cash for each (term in years, PBR credit rating)."""

ALTERNATIVE_RATINGS = (3, 6)


class Strategy(NamedTuple):
    """Arrays are by the kind of bond bought. Rates and spreads are decimals."""

    years: Ints
    share: Floats
    spread: Cube  # of the kind's rating, by [kind, projection year - 1, term in half-years]
    default_cost: Grid  # by [kind, projection year - 1]
    expense: float
    borrowing_limit: float
    borrowing_spread: float


def alternative_mix(company: Mix) -> Mix:
    """7.E.1.g: the same lives, half at PBR credit rating 3 (Aa2) and half at 6 (A2)."""
    mix: Mix = defaultdict(float)
    for (years, _), share in company.items():
        for rating in ALTERNATIVE_RATINGS:
            mix[years, rating] += share / 2
    return dict(mix)


def by_half_year(spreads: Floats) -> Floats:
    """Spreads by [..., WAL from 0] as [..., term in half-years]: linear between, and flat below a year."""
    half_years = np.maximum(np.arange(2 * spreads.shape[-1] - 1), 2)
    return np.ascontiguousarray(spreads[..., half_years // 2] + spreads[..., (half_years + 1) // 2]) / 2
