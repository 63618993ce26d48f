"""Solving for the SR's starting assets: those that equal the CTE 70 that they give (7.D.1, 7.D.3).

CTE 70 depends only on the worst scenarios. So trials project those alone, and the others are projected once.
A sample stands in for a large block until the answer is near, but the result is always that of every policy.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.reserves.passes import Pass, YearEnds, passes_in_this_process
from vm20.engine.reserves.projection import Liabilities, project, projection_years
from vm20.engine.reserves.sampling import corrected, sample_of
from vm20.engine.reserves.stochastic import cte70, one_year_rates, scenario_reserves
from vm20.engine.roots import NoSolution, solve_rising
from vm20.engine.scenarios.economy import Economy

PRECISION = 3e-4
"""CTE 70 is this near to the one at the exact solution, as a share of it."""

_FEW_SCENARIOS, _FIRST_SCENARIOS, _CORRECTED_ON = 128, 96, 32
_TAIL = 1 / 3  # the 30% that count, and some that may come to
_ROUGH = 0.01
_CLEARLY_LOWER = 0.01
_USUAL_SLOPE = 5.0  # far from the solution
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


def collar_limits(modeled_reserve: Floats, net_npr: Floats) -> tuple[Floats, Floats]:
    """7.D.3: the least and the most that starting assets, less the PIMR, may be without further support."""
    most = np.maximum(np.maximum(1.02 * modeled_reserve, net_npr), 0.0)
    return modeled_reserve - 0.02 * np.abs(modeled_reserve), most


def solve_strategies(
    groups: Liabilities, economy: Economy, models: Mapping[str, AssetModel], pimr: float, *, run_pass: Pass
) -> dict[str, Solved]:
    """Solve under each strategy. A dear one that is shown to be the lower (7.E.1.g) is left out."""
    return Collar(groups, economy, pimr, run_pass).under_each(models)


def settled_cte70(
    groups: Liabilities, economy: Economy, model: AssetModel, guess: float, *, run_pass: Pass
) -> float:
    """CTE 70 at the solution itself, so that the difference of two is not the solver's noise."""
    return Collar(groups, economy, 0.0, run_pass).under_each({"": model}, guess)[""].estimate.starting_assets


def solve_subsets(
    groups: Liabilities,
    economy: Economy,
    model: AssetModel,
    whole: Trial,
    reserves: Floats,
    subsets: Sequence[Ints],
    *,
    run_pass: Pass,
) -> list[tuple[Trial, Floats]]:
    """7.G.2.e: solve on each subset, and give its reserves. `reserves` are those of the `whole` set."""
    return (
        Collar(groups, economy, 0.0, run_pass).on_subsets(model, whole, reserves, subsets) if subsets else []
    )


class Collar:
    def __init__(self, groups: Liabilities, economy: Economy, pimr: float, run_pass: Pass) -> None:
        self._groups, self._economy, self._pimr, self._run_pass = groups, economy, pimr, run_pass
        self._one_year = one_year_rates(economy.curves, projection_years(groups))
        self._all = np.arange(len(economy))
        self._stand_in = sample_of(groups)
        self._is_sampled = self._stand_in is not groups
        self._sample_error = 0.0  # in the starting assets, before any correction

    def under_each(self, models: Mapping[str, AssetModel], guess: float = 0.0) -> dict[str, Solved]:
        rough = self._rough_trials(models, guess)
        near = {name: self._on_the_tail(model, rough[name]) for name, model in models.items()}
        may_drop = len(self._all) > _FEW_SCENARIOS and any(group.sensitive for group in self._groups)
        solved, clearly_lower = {}, 0.0
        for name in sorted(models, key=lambda name: -near[name][0].estimate.starting_assets):
            (trial, ends), tail = near[name]
            if may_drop and self._is_below(clearly_lower, models[name], trial, tail):
                continue
            solved[name] = self._finish(models[name], Solved(trial, ends), tail)
            # The sample's error on this strategy shows how far it can be trusted on the next.
            error = abs(solved[name].estimate.starting_assets - trial.starting_assets)
            clearly_lower = max(clearly_lower, (1 - _CLEARLY_LOWER) * trial.starting_assets - error)
        return {name: solved[name] for name in models if name in solved}

    def on_subsets(
        self, model: AssetModel, whole: Trial, reserves: Floats, subsets: Sequence[Ints]
    ) -> list[tuple[Trial, Floats]]:
        """The subsets share each pass. A sample shows only how each known reserve moves with the assets."""
        tails = [_worst(places, reserves[places]) for places in subsets]
        places = np.concatenate([tail.places for tail in tails])
        which = np.repeat(np.arange(len(tails)), [len(tail.places) for tail in tails])
        missed, found, distinct = np.zeros(len(reserves)), reserves[places], np.unique(places)
        if self._is_sampled:
            self._correct(model, _spread(distinct, _CORRECTED_ON), whole.starting_assets)
            missed[distinct] = reserves[distinct] - self._reserves(model, distinct, whole.starting_assets)
        tried = np.full(len(tails), whole.starting_assets)

        def excess_at(assets: Floats) -> Floats:
            if (moved := (assets != tried)[which]).any():
                own = places[moved]
                found[moved] = self._reserves(model, own, assets[which[moved]]) + missed[own]
            tried[:] = assets
            return assets - [self._cte70(found[which == each], tail) for each, tail in enumerate(tails)]

        assets, slopes = solve_rising(
            excess_at, tried.copy(), partial(self._tolerance, _ROUGH / 10), whole.slope, lowest=0.0
        )
        slopes = _unless_at_a_jump(slopes, whole.slope, 3.0)
        estimates = np.maximum(assets - excess_at(assets) / slopes, 0.0)
        return [
            (
                Trial(estimates[each], slopes[each]),
                np.pad(found[which == each], (0, tail.out_of - len(tail.places))),
            )
            for each, tail in enumerate(tails)
        ]

    def _rough_trials(self, models: Mapping[str, AssetModel], guess: float) -> dict[str, Trial]:
        """Solve each strategy on a few scenarios."""
        count = _FIRST_SCENARIOS if self._is_sampled else _FIRST_SCENARIOS // 3
        (name, first), few = next(iter(models.items())), _spread(self._all, count)
        trial = Trial(0.9 * guess, _USUAL_SLOPE)  # far enough off for the first step to measure the slope
        trial, ends = self._solve(first, self._stand_in, Scenarios(few, len(few)), trial, 5 * _ROUGH)
        worst, trials = _worst(few, scenario_reserves(ends.assets, self._one_year[few])), {name: trial}
        if self._is_sampled:
            self._correct(first, worst.places, trial.starting_assets)
            trials[name] = self._solve(first, self._stand_in, worst, trial, 2 * _ROUGH).estimate
            self._sample_error = abs(trials[name].starting_assets - trial.starting_assets)
        for other in list(models)[1:]:
            trials[other] = self._solve(
                models[other], self._stand_in, worst, trials[name], 2 * _ROUGH
            ).estimate
        return trials

    def _on_the_tail(self, model: AssetModel, trial: Trial) -> tuple[Solved, Scenarios]:
        """Find the worst of all the scenarios, and solve on those."""
        ends = self._pass(model, self._stand_in, self._all, trial.starting_assets)
        tail = _worst(self._all, scenario_reserves(ends.assets, self._one_year))
        first = YearEnds(*(each[tail.places] for each in ends))
        precision = _ROUGH / 4 if self._is_sampled else self._precision(trial)
        return self._solve(model, self._stand_in, tail, trial, precision, first=first), tail

    def _finish(self, model: AssetModel, near: Solved, tail: Scenarios) -> Solved:
        """Solve with every policy on the worst scenarios, and confirm the answer by projecting the rest."""
        (trial, ends), is_known = near, not self._is_sampled
        for _ in range(_MOST_ROUNDS):
            if is_known:
                trial = trial._replace(starting_assets=float(ends.assets[0, 0]))
            first = ends if is_known else None
            trial, ends = self._solve(model, self._groups, tail, trial, self._precision(trial), first=first)
            assets, rest = float(ends.assets[0, 0]), np.setdiff1d(self._all, tail.places)
            on_tail = self._cte70(scenario_reserves(ends.assets, self._one_year[tail.places]), tail)
            if len(rest):
                both = np.concatenate([ends, self._run_pass(model, self._groups, rest, assets)], axis=1)
                ends = YearEnds(*both[:, np.argsort(np.concatenate([tail.places, rest]))])
            reserves = scenario_reserves(ends.assets, self._one_year)
            reserve = max(cte70(reserves), 0.0)
            # If the tail was right, an excess that is left is where the reserve jumps across the assets.
            if reserve == on_tail or abs(assets - reserve) <= self._tolerance(self._precision(trial), assets):
                slope = trial.slope if assets else 1.0  # with no assets there has been no step to measure it
                return Solved(Trial(max(assets - (assets - reserve) / slope, 0.0), slope), ends)
            tail = tail._replace(places=np.union1d(tail.places, _worst(self._all, reserves).places))
            ends, is_known = YearEnds(*(each[tail.places] for each in ends)), True
        raise NoSolution

    def _is_below(self, limit: float, model: AssetModel, trial: Trial, tail: Scenarios) -> bool:
        """If the sample's whole error could bridge the gap, it is first corrected on this very strategy."""
        if limit - self._sample_error <= trial.starting_assets < limit:
            self._correct(model, _spread(tail.places, _CORRECTED_ON), trial.starting_assets)
            trial = self._solve(model, self._stand_in, tail, trial, _ROUGH).estimate
        return trial.starting_assets < limit

    def _correct(self, model: AssetModel, places: Ints, assets: float) -> None:
        """Project every policy on a few scenarios, and give the sample the cash flows that it lacks."""
        economy = self._economy.part(places)
        theirs, whole = (
            project(
                model,
                each,
                economy,
                np.full(len(places), assets - sum(group.outside_assets for group in each)),
                "net",
            )
            for each in (self._stand_in, self._groups)
        )
        self._stand_in = corrected(self._stand_in, self._groups, theirs, whole)

    def _pass(self, model: AssetModel, groups: Liabilities, places: Ints, assets: Floats | float) -> YearEnds:
        """A sample's pass is too brief to be worth a cluster, or worth keeping."""
        run_pass = self._run_pass if groups is self._groups else passes_in_this_process(self._economy)
        return run_pass(model, groups, places, assets)

    def _reserves(self, model: AssetModel, places: Ints, assets: Floats | float) -> Floats:
        return scenario_reserves(
            self._pass(model, self._stand_in, places, assets).assets, self._one_year[places]
        )

    def _solve(
        self,
        model: AssetModel,
        groups: Liabilities,
        scenarios: Scenarios,
        guess: Trial,
        precision: float,
        first: YearEnds | None = None,
    ) -> Solved:
        """`first` has the paths from the guess, if they are known."""
        excesses: dict[float, float] = {}
        tried = YearEnds(*np.empty((3, 0)))

        def excess_at(start: Floats) -> Floats:
            nonlocal tried, first
            tried, first = first or self._pass(model, groups, scenarios.places, start[0]), None
            reserves = scenario_reserves(tried.assets, self._one_year[scenarios.places])
            excesses[start[0]] = start[0] - self._cte70(reserves, scenarios)
            return np.array([excesses[start[0]]])

        tolerance = partial(self._tolerance, precision)
        [start], [slope] = solve_rising(
            excess_at, np.array([guess.starting_assets]), tolerance, guess.slope, 0.0
        )
        # A step across a jump says nothing of the slope, which a wider step then gives.
        wide = [each for each in excesses if abs(each - start) > _WIDE_STEP * start]
        other = min(wide, key=lambda each: abs(each - start), default=None)
        wider = guess.slope if other is None else (excesses[start] - excesses[other]) / (start - other)
        slope = float(_unless_at_a_jump(slope, wider))
        return Solved(Trial(float(max(start - excesses[start] / slope, 0.0)), slope), tried)

    def _tolerance(self, precision: float, assets: Floats | float) -> Floats:
        return np.maximum(precision * np.minimum(np.abs(assets - self._pimr), assets), _LEAST_TOLERANCE)

    @staticmethod
    def _precision(trial: Trial) -> float:
        """Where CTE 70 follows the assets closely, a small excess may still be far from the solution."""
        return PRECISION * min(max(trial.slope, 0.01) / max(1 - trial.slope, 0.01), 1.0)

    @staticmethod
    def _cte70(reserves: Floats, scenarios: Scenarios) -> float:
        return max(cte70(np.pad(reserves, (0, scenarios.out_of - len(reserves)))), 0.0)


def _unless_at_a_jump(slope: Floats, usual: float, most: float = 1.5) -> Floats:
    return np.where((usual > 0) & ((slope > most * usual) | (most * slope < usual)), usual, slope)


def _worst(places: Ints, reserves: Floats) -> Scenarios:
    kept = min(int(np.ceil(_TAIL * len(places))) + 2, len(places))
    return Scenarios(np.sort(places[np.argsort(-reserves, kind="stable")[:kept]]), len(places))


def _spread(places: Ints, count: int) -> Ints:
    """Take so many at even steps, or all if there are hardly more."""
    if len(places) <= max(count * 4 // 3, count):
        return places
    return places[(2 * np.arange(count) + 1) * len(places) // (2 * count)]
