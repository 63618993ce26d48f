"""The deterministic reserve by both methods (Section 4), and the earned rates behind it (7.H.2)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.investments.portfolio import AssetModel, AssetPaths
from vm20.engine.liabilities.cash_flows import CashFlows, discounted
from vm20.engine.reserves.projection import project
from vm20.engine.roots import solve_rising

_REMNANT = 0.001
_HARMLESS_SHIFT = 1e-5
_PRECISION = 1e-11
_DUST = 1e-13


class DeterministicRun(NamedTuple):
    """By scenario, with the starting assets of Method B."""

    paths: AssetPaths
    earned_rates: Floats  # for each month from 1, not annual
    discount_factors: Floats  # by month from 0


def discount_factors(rates: Floats) -> Floats:
    """7.H.3: factors to the end of each period from 0, from the rates of each period from 1."""
    return np.insert(np.cumprod(1 / (1 + rates), axis=-1), 0, 1.0, axis=-1)


def earned_rates(paths: AssetPaths, remnant: float = 0.0) -> Floats:
    """7.H.2: each month's net investment earnings over invested assets, or the borrowing rate with none.

    Gains are left out while assets are under the share `remnant` of their largest balance.
    """
    size = np.abs(paths.invested)
    largest = size.max(axis=1, keepdims=True)
    earnings = paths.income + np.where(size < remnant * largest, 0.0, paths.gains)
    rates = np.divide(earnings, paths.invested, out=paths.borrowing_rate.copy(), where=size > _DUST * largest)
    return rates[:, 1:]


def liquidating_assets(surplus_at: Callable[[Floats], Floats], guess: Floats, size: Floats) -> Floats:
    """a of 4.B: the starting assets that leave nothing over, given the present value of what is left."""
    return solve_rising(surplus_at, guess, tolerance=lambda _: _PRECISION * size)[0]


def run_deterministic(flows: CashFlows, curves: Floats, model: AssetModel) -> DeterministicRun:
    """Solve Method B on each scenario. Method A at the rates then earned lands on the same assets (7.D.1)."""
    paths = project(model, flows, curves, np.zeros(len(curves)))
    rough_factors = discount_factors(paths.borrowing_rate[:, 1:])

    def surplus_at(starting_assets: Floats) -> Floats:
        nonlocal paths
        paths = project(model, flows, curves, starting_assets)
        return paths.closing[:, -1] * rough_factors[:, -1]

    size = discounted(np.abs(flows.net_at_start), np.abs(flows.net_at_end), rough_factors)
    liquidating_assets(surplus_at, flows.present_value(rough_factors), size)
    # Selling a remnant swings the rate and says nothing, so its gains are left out if that hardly matters.
    steadied = earned_rates(paths, _REMNANT)
    shift = np.abs(flows.present_value(discount_factors(steadied)) - paths.closing[:, 0])
    rates = np.where((shift <= _HARMLESS_SHIFT * size)[:, None], steadied, earned_rates(paths))
    return DeterministicRun(paths, rates, discount_factors(rates))


def share_among_groups(segment_assets: float, present_values: Floats) -> Floats:
    """4.C: each group's part of a segment's Method B assets, from its own Method A present value."""
    size = np.abs(present_values)
    shares = size / size.sum() if size.any() else np.full(len(size), 1 / len(size))
    assets: Floats = present_values + shares * (segment_assets - present_values.sum())
    return assets
