"""Spreading the terms of plans over their policies, so that all the plans can be handled in one step."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from vm20.contracts.settings.plans import Plan


class PlansHeld:
    """The plan of each row of a table of policies, which must be sorted by plan."""

    def __init__(self, policies: pd.DataFrame, plans: Mapping[str, Plan]) -> None:
        self._which, codes = pd.factorize(policies["plan"])
        self._plans, self._index = [plans[code] for code in codes], policies.index

    def __iter__(self) -> Iterator[tuple[Plan, slice]]:
        """Each plan, and the places of its policies."""
        starts = np.searchsorted(self._which, np.arange(len(self._plans) + 1)).tolist()
        return zip(self._plans, map(slice, starts, starts[1:]), strict=True)

    def values(self, term: Callable[[Plan], object], dtype: DTypeLike = bool) -> NDArray[Any]:
        """Give a term of each policy's plan."""
        return np.array([*map(term, self._plans)], dtype).take(self._which, axis=0)

    def texts(self, term: Callable[[Plan], str | None]) -> pd.Series:
        texts = pd.Series([*map(term, self._plans)], dtype="str")
        return pd.Series(texts.array.take(self._which), self._index)
