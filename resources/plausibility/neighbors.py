"""One value that is out of line with those on each side of it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vm20.engine.arrays import Floats
from vm20.resources.plausibility.doubt import Doubt, Place, Unit, shown, whose_is

_FAR = 6.0  # a slip of one decimal place still shows in rates that rise by half from one row to the next
_BEYOND_BOTH = 2.5
_ORDERED_KEYS = ("policy_year", "attained_age", "issue_age", "year", "wal")


def out_of_line(
    place: Place,
    rates: pd.Series,
    unit: Unit,
    least_gap: float = 0.0,
    peaks: bool = True,
    ends: bool = False,
) -> Iterator[Doubt]:
    """At most one doubt of `rates`, which are indexed by their keys. A step, or a rate beside a 0, is none.

    A difference under `least_gap` is passed over. Without `peaks` only dips count. With `ends`, the first
    and last rates are held against the next two.
    """
    keys = {
        name: rates.index.get_level_values(level).to_numpy() for level, name in enumerate(rates.index.names)
    }
    codes = {name: pd.factorize(keys[name], sort=True)[0] for name in keys}
    for along in (name for name in _ORDERED_KEYS if name in keys and len(rates) > 2):
        others = [codes[name] for name in keys if name != along]
        order = np.lexsort([codes[along], *others])
        run = np.cumsum(sum((np.diff(each[order], prepend=-1) != 0 for each in others), np.zeros(len(order))))
        values = rates.to_numpy(np.float64)[order]
        at = keys[along].astype(np.float64)[order]
        expected = _expected(values, at, run, ends)
        strays = (np.abs(values - expected) > least_gap) & (
            (values * _FAR < expected) | (peaks & (values > _FAR * expected))
        )
        if len(rows := np.flatnonzero(strays)):
            value, near = float(values[rows[0]]), float(expected[rows[0]])
            whose = whose_is(rates.index, order[rows[0]], len(rows))
            found = f"the rate is {shown(value)}{whose}, where its neighbors suggest about {shown(near)}"
            factor = 10.0 ** round(abs(np.log10(value / near)))
            likely = f"It may be {factor:,.0f} times too {'large' if value > near else 'small'}"
            yield Doubt(place, "neighbors", value, found, f"{likely}; vm20 takes {unit.wanted}")
            return


def _expected(values: Floats, at: Floats, runs: Floats, ends: bool) -> Floats:
    """What its neighbors suggest for each value that lies well beyond both of them; NaN for the others."""
    positive = np.where(values > 0, values, np.nan)

    def beside(series: Floats, step: int) -> Floats:
        rows = np.arange(len(series)) + step
        inside = (rows >= 0) & (rows < len(series)) & (runs.take(rows, mode="clip") == runs)
        return np.where(inside, series.take(rows, mode="clip"), np.nan)

    before, after, start, stop = beside(positive, -1), beside(positive, 1), beside(at, -1), beside(at, 1)
    expected: Floats = before * (after / before) ** ((at - start) / (stop - start))
    if ends:
        for step, is_end in ((1, np.isnan(start)), (-1, np.isnan(stop))):
            near, next_one = beside(positive, step), beside(positive, 2 * step)
            # Only where the three are evenly spaced, and the other two agree.
            is_end &= beside(at, 2 * step) - at == 2 * (beside(at, step) - at)
            is_end &= np.maximum(near / next_one, next_one / near) < _BEYOND_BOTH
            before, after = np.where(is_end, near, before), np.where(is_end, next_one, after)
            expected = np.where(is_end, near * near / next_one, expected)
    beyond = (positive > _BEYOND_BOTH * np.maximum(before, after)) | (
        positive * _BEYOND_BOTH < np.minimum(before, after)
    )
    return np.where(beyond, expected, np.nan)
