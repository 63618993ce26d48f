"""The stochastic reserve (Section 5)."""

from collections.abc import Callable
from math import sqrt

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import in_blocks
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.liabilities.lanes import LANES
from vm20.engine.reserves.deterministic import discount_factors
from vm20.engine.reserves.projection import Liabilities, project, projection_years
from vm20.engine.roots import solve_rising
from vm20.engine.scenarios.academy import ONE_YEAR
from vm20.engine.scenarios.economy import Economy

TREASURY_MULTIPLE = 1.05
TAIL_PERCENT = 30

Progress = Callable[[int, int], None]
"""Hears how many scenarios of a pass are done, and how many there are."""

_TRIAL_SCENARIOS = 128
_COLLAR = 0.001  # well inside the 2% of 7.D.3, so that the iteration adds little noise between quarters
_CENT = 0.01


def one_year_rates(curves: Floats, years: int) -> Floats:
    """The one-year Treasury rate at the start of each projection year, by [scenario, year - 1]."""
    return curves[:, np.minimum(12 * np.arange(years), curves.shape[1] - 1), ONE_YEAR]


def discounted_deficiencies(assets: Floats, one_year: Floats) -> Floats:
    """5.B.1 at the rates of 7.H.4, by [scenario, year from 0]."""
    return -assets * discount_factors(TREASURY_MULTIPLE * one_year)


def scenario_reserves(assets: Floats, one_year: Floats) -> Floats:
    """5.B.3: starting assets plus the greatest present value of a deficiency, time zero included."""
    reserves: Floats = assets[:, 0] + discounted_deficiencies(assets, one_year).max(axis=1)
    return reserves


def _tail(reserves: Floats) -> tuple[Floats, Floats]:
    """5.C: the highest 30%, with weights that give the boundary scenario its part when that is not whole."""
    hundredths = np.clip(TAIL_PERCENT * len(reserves) - 100 * np.arange(len(reserves)), 0, 100)
    return np.sort(reserves)[::-1][hundredths > 0], hundredths[hundredths > 0] / 100


def cte70(reserves: Floats) -> float:
    """5.D."""
    tail, weights = _tail(reserves)
    return float(np.average(tail, weights=weights))


def cte70_standard_error(reserves: Floats) -> float:
    """The sampling error of CTE 70 (Manistre and Hancock, 2005); NaN unless the tail has a spread."""
    tail, weights = _tail(reserves)
    size, cte = weights.sum(), cte70(reserves)
    if size <= 1:
        return np.nan
    variance = weights @ (tail - cte) ** 2 / (size - 1)
    return sqrt((variance + (1 - TAIL_PERCENT / 100) * (cte - tail[-1]) ** 2) / size)


def year_end_assets(
    model: AssetModel, groups: Liabilities, economy: Economy, starting_assets: float, progress: Progress
) -> Floats:
    """5.B.1: the general and separate accounts with policy loans, by [scenario, year from 0]."""
    general_account = starting_assets - sum(group.outside_assets for group in groups)

    def project_block(first: int, stop: int) -> Floats:
        block = economy.part(slice(first, stop))
        paths, outside, _ = project(model, groups, block, np.full(stop - first, general_account))
        return paths.closing[:, ::12] + outside[:, ::12]

    blocks = []
    for block in in_blocks(project_block, len(economy), min(LANES, -(-len(economy) // 2))):
        blocks.append(block)
        progress(sum(map(len, blocks)), len(economy))
    assets = np.concatenate(blocks)
    assets[:, 0] = starting_assets
    return assets


class Collar:
    """Iterates starting assets to the reserve that they give (7.D.1, 7.D.3), for one strategy after another.

    A spread of the scenarios finds the neighborhood, and what it missed by under one strategy corrects its
    answer under the next, so that few passes over all the scenarios are needed.
    """

    def __init__(
        self, groups: Liabilities, economy: Economy, additional_amount: float, pimr: float, progress: Progress
    ) -> None:
        self._groups, self._economy, self._progress = groups, economy, progress
        self._additional_amount, self._pimr = additional_amount, pimr
        self._trial, self._slope, self._correction = np.zeros(1), np.ones(1), np.zeros(1)

    def __call__(self, model: AssetModel) -> Floats:
        """Year-end assets by [scenario, year from 0]."""
        count = len(self._economy)
        if count > _TRIAL_SCENARIOS:
            spread = (2 * np.arange(_TRIAL_SCENARIOS) + 1) * count // (2 * _TRIAL_SCENARIOS)
            self._trial = self._solve(model, self._economy.part(spread), self._trial)[0]
        best, assets = self._solve(model, self._economy, np.maximum(self._trial + self._correction, 0))
        self._correction = best - self._trial
        return assets

    def _solve(self, model: AssetModel, economy: Economy, guess: Floats) -> tuple[Floats, Floats]:
        """The best estimate of the starting assets, and the paths from the last ones tried."""
        one_year = one_year_rates(economy.curves, projection_years(self._groups))
        assets = excess = np.empty(0)

        def excess_at(start: Floats) -> Floats:
            nonlocal assets, excess
            assets = year_end_assets(model, self._groups, economy, start[0], self._progress)
            excess = start - cte70(scenario_reserves(assets, one_year)) - self._additional_amount
            return excess

        def tolerance(start: Floats) -> Floats:
            return np.maximum(_COLLAR * np.minimum(np.abs(start - self._pimr), start), _CENT / 100)

        start, self._slope = solve_rising(excess_at, guess, tolerance, self._slope, lowest=0.0)
        return np.maximum(start - excess / self._slope, 0), assets
