"""Names for the arrays that the engine passes about, and rounding as actuaries do it."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Dates = NDArray[np.datetime64]

# A kernel is compiled from its annotations, in which the arrays above have one dimension.
Grid = Annotated[Floats, 2]
Cube = Annotated[Floats, 3]
IntGrid = Annotated[Ints, 2]

BPS = 1e-4


def round_half_up(values: ArrayLike) -> Ints:
    """The nearest whole number. A tie goes up, even when binary fractions leave it just short."""
    return np.asarray(np.floor(np.add(values, 0.5 + 1e-9)), dtype=np.int64)


def round_to_quarter_percent(rate: float) -> float:
    return int(round_half_up(rate * 400)) / 400


def monthly_interest(annual: Floats) -> Floats:
    return (1 + annual) ** (1 / 12) - 1


def monthly_decrement(annual: Floats) -> Floats:
    return 1 - (1 - annual) ** (1 / 12)
