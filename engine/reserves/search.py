"""The search for one investment strategy's starting assets in the SR (7.D.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.reserves.passes import Pass, YearEnds, passes_in_this_process
from vm20.engine.reserves.projection import Liabilities, projection_years
from vm20.engine.reserves.stochastic import cte70, one_year_rates, scenario_reserves
from vm20.engine.roots import NoSolution, solve_rising
from vm20.engine.scenarios.economy import Economy

PRECISION = 3e-4
"""CTE 70 is this near to the one at the exact solution, as a share of it."""

ROUGH = 0.01
_TAIL = 0.35  # the 30% that count, and some that may come to
_WIDE_STEP = 0.005
_LEAST_TOLERANCE = 1e-4
_MOST_ROUNDS = 20


class Trial(NamedTuple):
    starting_assets: float
    slope: float  # of their excess over the reserve


class Solved(NamedTuple):
    estimate: Trial  # one step on from the assets that were projected
    year_ends: YearEnds


class Scenarios(NamedTuple):
    """The worst of a set, by their places in the economy."""

    places: Ints
    out_of: int

    def cte70(self, reserves: Floats) -> float:
        """That of the whole set, from the reserves of these."""
        return max(cte70(np.pad(reserves, (0, self.out_of - len(reserves)))), 0.0)


def worst(places: Ints, reserves: Floats) -> Scenarios:
    kept = min(int(_TAIL * len(places)) + 2, len(places))
    return Scenarios(np.sort(places[np.argsort(-reserves, kind="stable")[:kept]]), len(places))


def spread(places: Ints, count: int) -> Ints:
    """Take so many at even steps, or all if there are hardly more."""
    if len(places) <= count * 4 // 3:
        return places
    return places[(2 * np.arange(count) + 1) * len(places) // (2 * count)]


@dataclass
class Search:
    groups: Liabilities
    stand_in: Liabilities  # a sample of them, or the groups themselves
    economy: Economy
    model: AssetModel
    pimr: float
    run_pass: Pass

    def __post_init__(self) -> None:
        self._one_year = one_year_rates(self.economy.curves, projection_years(self.groups))
        self._all = np.arange(len(self.economy))

    @property
    def is_sampled(self) -> bool:
        return self.stand_in is not self.groups

    def reserves_of(self, ends: YearEnds, places: Ints) -> Floats:
        return scenario_reserves(ends.assets, self._one_year[places])

    def on_the_tail(self, trial: Trial) -> tuple[Solved, Scenarios]:
        """Find the worst of all the scenarios, and solve on those."""
        ends = self._project(self._all, trial.starting_assets)
        tail = worst(self._all, self.reserves_of(ends, self._all))
        precision = ROUGH / 4 if self.is_sampled else _precision(trial)
        return self.solve(tail, trial, precision, _on(tail, ends)), tail

    def finish(self, near: Solved, tail: Scenarios) -> Solved:
        """Solve with every policy on the worst scenarios, and confirm the answer by projecting the rest."""
        trial, known = near.estimate, None if self.is_sampled else near.year_ends
        self.stand_in = self.groups
        for _ in range(_MOST_ROUNDS):
            trial, ends = self.solve(tail, trial, _precision(trial), known)
            assets, rest = float(ends.assets[0, 0]), np.setdiff1d(self._all, tail.places)
            on_tail = tail.cte70(self.reserves_of(ends, tail.places))
            if len(rest):
                both = np.concatenate([ends, self._project(rest, assets)], axis=1)
                ends = YearEnds(*both[:, np.argsort(np.concatenate([tail.places, rest]))])
            reserves = self.reserves_of(ends, self._all)
            reserve = max(cte70(reserves), 0.0)
            # If the tail was right, an excess that is left is where the reserve jumps across the assets.
            if reserve == on_tail or abs(assets - reserve) <= self._tolerance(_precision(trial), assets):
                slope = trial.slope if assets else 1.0  # with no assets there has been no step to measure it
                return Solved(Trial(max(assets - (assets - reserve) / slope, 0.0), slope), ends)
            tail = tail._replace(places=np.union1d(tail.places, worst(self._all, reserves).places))
            known = _on(tail, ends)
        raise NoSolution

    def solve(
        self, scenarios: Scenarios, guess: Trial, precision: float, known: YearEnds | None = None
    ) -> Solved:
        """Start from the `known` paths if there are some, and otherwise from the guess."""
        excesses: dict[float, float] = {}
        tried = YearEnds(*np.empty((3, 0)))

        def excess_at(start: Floats) -> Floats:
            nonlocal tried
            tried = known if known and not excesses else self._project(scenarios.places, start[0])
            excesses[start[0]] = start[0] - scenarios.cte70(self.reserves_of(tried, scenarios.places))
            return np.array([excesses[start[0]]])

        first = np.array([known.assets[0, 0] if known else guess.starting_assets])
        [start], [slope] = solve_rising(
            excess_at, first, partial(self._tolerance, precision), guess.slope, 0.0
        )
        # A step across a jump says nothing of the slope, which a wider step then gives.
        wide = [each for each in excesses if abs(each - start) > _WIDE_STEP * start]
        other = min(wide, key=lambda each: abs(each - start), default=None)
        wider = guess.slope if other is None else (excesses[start] - excesses[other]) / (start - other)
        slope = float(_unless_at_a_jump(slope, wider, 1.5))
        return Solved(Trial(float(max(start - excesses[start] / slope, 0.0)), slope), tried)

    def on_subsets(
        self, whole: Trial, reserves: Floats, tails: Sequence[Scenarios]
    ) -> list[tuple[Trial, Floats]]:
        """The subsets share each pass. A sample shows only how each known reserve moves with the assets."""
        places = np.concatenate([tail.places for tail in tails])
        which = np.repeat(np.arange(len(tails)), [len(tail.places) for tail in tails])
        missed, found = np.zeros(len(reserves)), reserves[places]
        tried = np.full(len(tails), whole.starting_assets)
        if self.is_sampled:
            own = np.unique(places)
            missed[own] = reserves[own] - self.reserves_of(self._project(own, whole.starting_assets), own)

        def excess_at(assets: Floats) -> Floats:
            if (moved := (assets != tried)[which]).any():
                own = places[moved]
                found[moved] = self.reserves_of(self._project(own, assets[which[moved]]), own) + missed[own]
            tried[:] = assets
            return assets - [tail.cte70(found[which == each]) for each, tail in enumerate(tails)]

        tolerance = partial(self._tolerance, ROUGH / 10)
        assets, slopes = solve_rising(excess_at, tried.copy(), tolerance, whole.slope, 0.0)
        slopes = _unless_at_a_jump(slopes, whole.slope, 3.0)
        estimates = np.maximum(assets - excess_at(assets) / slopes, 0.0)
        padded = (
            np.pad(found[which == each], (0, tail.out_of - len(tail.places)))
            for each, tail in enumerate(tails)
        )
        return list(zip(map(Trial, estimates, slopes), padded, strict=True))

    def _project(self, places: Ints, assets: Floats | float) -> YearEnds:
        """A sample's pass is too brief to be worth a cluster, or worth keeping."""
        run_pass = passes_in_this_process(self.economy) if self.is_sampled else self.run_pass
        return run_pass(self.model, self.stand_in, places, assets)

    def _tolerance(self, precision: float, assets: Floats | float) -> Floats:
        return np.maximum(precision * np.minimum(np.abs(assets - self.pimr), assets), _LEAST_TOLERANCE)


def _on(tail: Scenarios, ends: YearEnds) -> YearEnds:
    return YearEnds(*(each[tail.places] for each in ends))


def _precision(trial: Trial) -> float:
    """Where CTE 70 follows the assets closely, a small excess may still be far from the solution."""
    return PRECISION * min(max(trial.slope, 0.01) / max(1 - trial.slope, 0.01), 1.0)


def _unless_at_a_jump(slope: Floats, usual: float, most: float) -> Floats:
    return np.where((usual > 0) & ((slope > most * usual) | (most * slope < usual)), usual, slope)
