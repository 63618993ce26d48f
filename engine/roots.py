"""Solving for a multiple or an amount."""

from collections.abc import Callable

import numpy as np

from vm20.engine.arrays import Floats, Ints

_MOST_PASSES = 60
_LARGEST_MULTIPLE = 2.0**20


class NoSolution(ArithmeticError):
    """The function does not reach zero."""


def smallest_multiple(value_at: Callable[[float], float], target: float) -> float:
    """The least multiple, not below 1, at which a rising value reaches `target`; infinite if none does."""
    target *= 1 - 1e-12  # equal rates must not fail on rounding
    if value_at(1.0) >= target:
        return 1.0
    enough = 2.0
    while value_at(enough) < target:
        enough *= 2
        if enough > _LARGEST_MULTIPLE:
            return np.inf
    from scipy.optimize import brentq  # slow to import, and many runs never need it

    return float(brentq(lambda multiple: value_at(multiple) - target, enough / 2, enough, xtol=1e-13))


def solve_each(gap_at: Callable[[Floats, Ints], Floats], limits: tuple[float, float], rows: Ints) -> Floats:
    """For each of `rows`, where its gap is zero within `limits`; NaN if nowhere."""
    from scipy.optimize.elementwise import find_root

    found = find_root(gap_at, limits, args=(rows,), tolerances={"xatol": 1e-15})
    return np.where(found.success, found.x, np.nan)


def solve_rising(
    gap_at: Callable[[Floats], Floats],
    guess: Floats,
    tolerance: Callable[[Floats], Floats],
    slope: Floats | float = 1.0,
    lowest: float = -np.inf,
) -> tuple[Floats, Floats]:
    """Zero each element of a rising function. Returns the last point tried, and the slope there.

    A trial is a whole projection, so this takes secant steps from a known slope and spends none on
    finding a bracket first, as SciPy's solvers would. It bisects once a step leaves the bracket it has seen.
    """
    point, gap = guess, gap_at(guess)
    slopes = np.full(len(guess), slope)
    below, above = np.full(len(guess), -np.inf), np.full(len(guess), np.inf)
    for _ in range(_MOST_PASSES):
        # A lapse that moves by a month makes the function jump, and it may jump across zero.
        unsolved = ~(np.minimum(np.abs(gap), above - below) <= tolerance(point))
        if not unsolved.any():
            return point, slopes
        below, above = np.where(gap < 0, point, below), np.where(gap > 0, point, above)
        with np.errstate(all="ignore"):
            step = np.maximum(point - gap / slopes, lowest)
            step = np.where((below < step) & (step < above), step, (below + above) / 2)
            step = np.where(unsolved, step, point)
            next_gap = gap_at(step)
            secant = (next_gap - gap) / (step - point)
        slopes = np.where(unsolved, np.where(secant > 0, secant, slopes / 2), slopes)
        point, gap = step, next_gap
    raise NoSolution
