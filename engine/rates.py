"""Rounding as actuaries do it, and annual rates as monthly ones."""

import numpy as np
from numpy.typing import ArrayLike

from vm20.engine.arrays import Floats, Ints

BPS = 1e-4
HALF_CENT = 0.005


def round_half_up(values: ArrayLike) -> Ints:
    """The nearest whole number. A tie goes up, even when binary fractions leave it just short."""
    return np.asarray(np.floor(np.add(values, 0.5 + 1e-9)), dtype=np.int64)


def round_to_quarter_percent(rate: float) -> float:
    return int(round_half_up(rate * 400)) / 400


def monthly_interest(annual: Floats) -> Floats:
    return (1 + annual) ** (1 / 12) - 1


def monthly_decrement(annual: Floats) -> Floats:
    return 1 - (1 - annual) ** (1 / 12)
