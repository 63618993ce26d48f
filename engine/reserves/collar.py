"""Iterating the SR's starting assets to the CTE 70 that they give (7.D.1, 7.D.3)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.reserves.passes import Pass, YearEnds
from vm20.engine.reserves.projection import Liabilities, project, projection_years
from vm20.engine.reserves.stochastic import cte70, one_year_rates, scenario_reserves
from vm20.engine.roots import solve_rising
from vm20.engine.scenarios.economy import Economy

_TRIAL_SCENARIOS = 128
_TIGHT = 0.001
_WIDE = 0.015  # still inside the 2% of 7.D.3, for when another pass means every policy on every scenario
_NEAR = 0.04  # for a trial, whose estimate is then one more step along its slope
_CLEARLY_LOWER = 0.98
_LEAST_TOLERANCE = 1e-4


class Trial(NamedTuple):
    starting_assets: Floats
    slope: Floats  # of their excess over the reserve


def collar_limits(modeled_reserve: Floats, net_npr: Floats) -> tuple[Floats, Floats]:
    """7.D.3: the least and the most that starting assets, less the PIMR, may be without further support."""
    most = np.maximum(np.maximum(1.02 * modeled_reserve, net_npr), 0.0)
    return modeled_reserve - 0.02 * np.abs(modeled_reserve), most


class Collar:
    """Finds the neighborhood on a spread of the scenarios, so that few passes over all of them are needed."""

    def __init__(self, groups: Liabilities, economy: Economy, pimr: float, run_pass: Pass) -> None:
        self._groups, self._economy, self._run_pass = groups, economy, run_pass
        self._pimr = pimr
        self._one_year = one_year_rates(economy.curves, projection_years(groups))

    def year_ends(self, models: Mapping[str, AssetModel]) -> dict[str, tuple[Trial, YearEnds]]:
        """By strategy, with the solve's last trial. One shown to be lower (7.E.1.g) may be left out."""
        count = len(self._economy)
        costly = count > _TRIAL_SCENARIOS and any(group.sensitive for group in self._groups)
        trials = dict.fromkeys(models, Trial(np.zeros(1), np.ones(1)))
        if costly:
            trials = self._guided_trials(models)
            highest = max(trial.starting_assets[0] for trial in trials.values())
            trials = {
                name: trial
                for name, trial in trials.items()
                if trial.starting_assets[0] >= _CLEARLY_LOWER * highest
            }
        elif count > _TRIAL_SCENARIOS:
            trials = {
                name: self._solve(models[name], self._groups, _spread(count), trial)[0]
                for name, trial in trials.items()
            }
        collar = _WIDE if costly else _TIGHT
        return {
            name: self._solve(models[name], self._groups, slice(None), trial, collar)
            for name, trial in trials.items()
        }

    def settled_cte70(self, model: AssetModel, guess: float) -> float:
        """CTE 70 at the center of the collar, so that the difference of two is not the collar's noise."""
        trial = self._solve(model, self._groups, slice(None), Trial(np.array([guess]), np.ones(1)))[0]
        return float(trial.starting_assets[0])

    def on_subset(
        self, model: AssetModel, places: Ints, reserves: Floats, whole: Trial
    ) -> tuple[Trial, Floats]:
        """7.G.2.e: the solve on some of the scenarios, and their reserves from its starting assets.

        `reserves` are theirs from the starting assets of the `whole` set, and save the first pass.
        """
        guess = whole.starting_assets + (cte70(reserves) - whole.starting_assets) / whole.slope
        costly = len(places) > _TRIAL_SCENARIOS and any(group.sensitive for group in self._groups)
        # Only the worst 30% count, and they are all but sure to come from the worst half.
        worst = np.sort(np.argsort(reserves)[len(places) // 2 * costly :])
        trial, tried = self._solve(
            model,
            self._groups,
            places[worst],
            Trial(np.maximum(guess, 0), whole.slope),
            _NEAR if costly else _TIGHT,
            count=len(places),
        )
        return trial, np.pad(
            scenario_reserves(tried.assets, self._one_year[places[worst]]), (0, len(places) - len(worst))
        )

    def _guided_trials(self, models: Mapping[str, AssetModel]) -> dict[str, Trial]:
        """One scenario's cash flows, held fixed, are a cheap stand-in for the policies on all of them.

        They rank the scenarios, so that a spread covers the tail evenly, and show what that spread misses.
        """
        first, count = next(iter(models.values())), len(self._economy)
        middle = self._economy.part(slice(count // 2, count // 2 + 1))
        flows = project(first, self._groups, middle, np.zeros(1), keep="net").flows
        stand_in = [GroupLiabilities(each.of_scenario(0), []) for each in flows]
        trial = self._solve(first, stand_in, _spread(count), Trial(np.zeros(1), np.ones(1)), _WIDE)[0]
        reserves = scenario_reserves(
            self._run_pass(first, stand_in, np.arange(count), trial.starting_assets[0]).assets, self._one_year
        )
        spread = np.argsort(reserves, kind="stable")[_spread(count)]

        trials, outside = {}, sum(group.outside_assets for group in self._groups)
        trial = Trial(trial.starting_assets + outside, trial.slope)
        for name, model in models.items():
            trial = trials[name] = self._solve(
                model, self._groups, spread, trial, _NEAR, cte70(reserves) - cte70(reserves[spread])
            )[0]
        return trials

    def _solve(
        self,
        model: AssetModel,
        groups: Liabilities,
        scenarios: slice | Ints,
        guess: Trial,
        collar: float = _TIGHT,
        missed: float = 0.0,
        count: int = 0,
    ) -> tuple[Trial, YearEnds]:
        """The best estimate of the starting assets, and the paths from the last ones tried.

        With a `count`, the scenarios are the worst of so many.
        """
        places, one_year = np.arange(len(self._economy))[scenarios], self._one_year[scenarios]
        excess, tried = np.empty(0), YearEnds(*np.empty((3, 0)))

        def excess_at(start: Floats) -> Floats:
            nonlocal tried, excess
            tried = self._run_pass(model, groups, places, start[0])
            reserves = np.pad(scenario_reserves(tried.assets, one_year), (0, max(count - len(places), 0)))
            excess = start - max(cte70(reserves) + missed, 0)
            return excess

        def tolerance(start: Floats) -> Floats:
            return np.maximum(collar * np.minimum(np.abs(start - self._pimr), start), _LEAST_TOLERANCE)

        start, slope = solve_rising(excess_at, guess.starting_assets, tolerance, guess.slope, lowest=0.0)
        return Trial(np.maximum(start - excess / slope, 0), slope), tried


def _spread(count: int) -> Ints:
    return (2 * np.arange(_TRIAL_SCENARIOS) + 1) * count // (2 * _TRIAL_SCENARIOS)
