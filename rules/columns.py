"""A table's columns as the arrays that the engine takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.engine.arrays import Flags, Floats, Ints


def floats(column: pd.Series) -> Floats:
    """A fresh, writable array, so that a kernel always sees one type and compiles once."""
    return np.array(column.to_numpy(np.float64, na_value=np.nan))


def flags(column: pd.Series) -> Flags:
    return np.array(column, dtype=bool)


def ints(column: pd.Series) -> Ints:
    return np.array(column, dtype=np.int64)


def looked_up(codes: pd.Series, values: Mapping[Any, Any] | pd.Series) -> NDArray[Any]:
    """The value for each code. Unlike `Series.map`, it makes no Python object of each."""
    which, distinct = pd.factorize(codes, use_na_sentinel=False)
    return np.array([values[code] for code in distinct]).take(which)
