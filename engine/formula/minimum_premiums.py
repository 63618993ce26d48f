"""Step 1 of AG 38 Section 8: the premiums that keep a guarantee in force, in the patterns of 8E."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula
from vm20.engine.formula.funding import LOW, MAIN, Funding, need, opening_need, set_for, year_end_balance
from vm20.engine.policies import YEAR_SLOTS

_FOR_EVER = YEAR_SLOTS
_SWITCHES = (5, 10, 20, 30)
# The first and last years of level premiums, and whether the better charges are held on to in the others.
_PATTERNS = {
    "lowest_charges": (0, 0, False),
    "level": (1, _FOR_EVER, False),
    "increasing": (0, 0, False),
    "held": (0, 0, True),
    **{f"level_{years}_then_held": (1, years, True) for years in _SWITCHES},
    **{f"held_{years}_then_level": (years + 1, _FOR_EVER, True) for years in (1, *_SWITCHES)},
}
PATTERN_NAMES = tuple(_PATTERNS)
LOWEST_CHARGES, LEVEL, INCREASING = map(PATTERN_NAMES.index, ("lowest_charges", "level", "increasing"))
STANDARD_PATTERNS = len(PATTERN_NAMES)

_PRECISION = 1e-14
_MOST_DOUBLINGS = 80


class Patterns(NamedTuple):
    """By pattern: the standard ones, and then companies' own. Those are level in their `shape` by year."""

    first: Ints
    last: Ints
    holds: Flags
    shape: Grid


class Path(NamedTuple):
    """What the guarantee does on a pattern's premiums, by policy year."""

    opening: Floats
    charged: Ints  # the set


def patterns_with(own: list[list[float]]) -> Patterns:
    first, last, holds = zip(*_PATTERNS.values(), *[_PATTERNS["level"]] * len(own), strict=True)
    shapes = [
        np.pad(each, (1, YEAR_SLOTS), mode="edge")[:YEAR_SLOTS] for each in [[1.0]] * len(_PATTERNS) + own
    ]
    return Patterns(np.array(first, np.int64), np.array(last, np.int64), np.array(holds), np.array(shapes))


def new_path() -> Path:
    return Path(np.zeros(YEAR_SLOTS), np.zeros(YEAR_SLOTS, np.int64))


@formula
def _target(funding: Funding, year: int, years: int, holds: bool) -> float:
    return float(max(funding.least[year], funding.below[year + 1] if holds and year < years else 0.0))


@formula
def _least_premium(funding: Funding, which: int, year: int, opening: float, target: float) -> float:
    return float(max(need(funding, which, year, 12, target) - opening, 0.0) / funding.kept[which, year])


@formula
def _level_premium(
    funding: Funding, shape: Floats, first: int, last: int, opening: float, target: float
) -> float:
    """The least multiple of `shape`, over those years, that stays in force and ends with `target`.

    It bisects, because a second set of charges makes the need jump.
    """
    short, enough, trial, steps = 0.0, np.inf, (funding.base[MAIN, first] + target) / shape[first] + 1.0, 0
    while enough - short > _PRECISION * trial and steps < 2 * _MOST_DOUBLINGS:
        needed = target
        for year in range(last, first - 1, -1):
            needed = opening_need(funding, year, 12, needed, trial * shape[year])
        if needed <= opening:
            enough = trial
        else:
            short = trial
        trial, steps = min(2 * trial, (short + enough) / 2), steps + 1
    return enough


@formula
def fill_premiums(
    funding: Funding,
    patterns: Patterns,
    pattern: int,
    years: int,
    paying_years: int,
    premium: Floats,
    path: Path,
) -> bool:
    """The pattern's premiums by year. Returns whether it is one that can be paid."""
    first, last, holds = patterns.first[pattern], patterns.last[pattern], patterns.holds[pattern]
    if first > paying_years or paying_years <= last < _FOR_EVER:
        return False
    last, shape, level, balance = min(last, paying_years), patterns.shape[pattern], 0.0, 0.0
    for year in range(1, years + 1):
        which, target = set_for(funding, year, balance), _target(funding, year, years, holds)
        if year == first:
            level = _level_premium(funding, shape, first, last, balance, _target(funding, last, years, holds))
        if first <= year <= last:
            premium[year], target = level * shape[year], target if year == last else 0.0
            if not premium[year] <= funding.permitted[year]:
                return False
        elif year > paying_years:
            premium[year], target = 0.0, funding.least[year]
        else:
            if pattern == LOWEST_CHARGES:
                main = _least_premium(funding, MAIN, year, balance, target)
                which = LOW if _least_premium(funding, LOW, year, balance, target) < main else MAIN
            premium[year] = _least_premium(funding, which, year, balance, target)
        path.opening[year], path.charged[year] = balance, which
        if premium[year] > 0 and not first <= year <= last:
            balance = target
        else:  # rounding compounds at old ages, and must not leave less than was paid for
            paid_in = balance + premium[year] * funding.kept[which, year]
            balance = max(year_end_balance(funding, which, year, paid_in), target)
    path.opening[years + 1] = balance
    return True
