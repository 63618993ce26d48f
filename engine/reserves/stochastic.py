"""The stochastic reserve (Section 5)."""

from collections.abc import Callable
from math import sqrt

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import in_blocks
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.reserves.deterministic import discount_factors
from vm20.engine.reserves.projection import project, projection_years
from vm20.engine.roots import solve_rising
from vm20.engine.scenarios.academy import ONE_YEAR

TREASURY_MULTIPLE = 1.05
TAIL_PERCENT = 30

SCENARIOS_IN_A_BLOCK = 64
_TRIAL_SCENARIOS = 2 * SCENARIOS_IN_A_BLOCK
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
    model: AssetModel, flows: CashFlows, curves: Floats, starting_assets: float, done: Callable[[int], None]
) -> Floats:
    """Statement value by [scenario, year from 0]. `done` hears how many scenarios are finished."""

    def project_block(first: int, stop: int) -> Floats:
        paths = project(model, flows, curves[first:stop], np.full(stop - first, starting_assets))
        return paths.closing[:, ::12].copy()

    blocks = []
    for block in in_blocks(project_block, len(curves), SCENARIOS_IN_A_BLOCK):
        blocks.append(block)
        done(sum(map(len, blocks)))
    return np.concatenate(blocks)


def assets_within_collar(
    flows: CashFlows,
    curves: Floats,
    additional_amount: float,
    pimr: float,
    progress: Callable[[int, int], None],
    model: AssetModel,
) -> Floats:
    """7.D.1, 7.D.3: year-end assets, once starting assets have been iterated to the reserve that they give.

    A spread of the scenarios finds the neighborhood, so that few passes over all of them are needed.
    """
    years = projection_years(flows)
    assets = np.empty(0)

    def solve(scenarios: Floats, guess: Floats, slope: Floats | float) -> tuple[Floats, Floats]:
        one_year = one_year_rates(scenarios, years)

        def excess_at(start: Floats) -> Floats:
            nonlocal assets
            assets = year_end_assets(model, flows, scenarios, start[0], lambda n: progress(n, len(scenarios)))
            return start - cte70(scenario_reserves(assets, one_year)) - additional_amount

        def tolerance(start: Floats) -> Floats:
            return np.maximum(_COLLAR * np.minimum(np.abs(start - pimr), start), _CENT / 100)

        return solve_rising(excess_at, guess, tolerance, slope, lowest=0.0)

    guess, slope = np.zeros(1), np.ones(1)
    if len(curves) > _TRIAL_SCENARIOS:
        spread = (2 * np.arange(_TRIAL_SCENARIOS) + 1) * len(curves) // (2 * _TRIAL_SCENARIOS)
        guess, slope = solve(curves[spread], guess, slope)
    solve(curves, guess, slope)
    return assets
