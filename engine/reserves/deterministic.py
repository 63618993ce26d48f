"""The deterministic reserve by both methods (Section 4)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.investments.portfolio import AssetModel, AssetPaths
from vm20.engine.liabilities.cash_flows import CashFlows, discounted
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.reserves.earned_rates import earned_rates, small_assets
from vm20.engine.reserves.projection import Kept, Liabilities, project
from vm20.engine.roots import solve_rising
from vm20.engine.scenarios.economy import Economy

_REMNANT = 0.001
_HARMLESS_SHIFT = 1e-5
_PRECISION = 1e-11
_FEEDBACK_PRECISION = 1e-7


class DeterministicRun(NamedTuple):
    """By scenario, with the starting assets of Method B."""

    paths: AssetPaths
    earned_rates: Floats  # for each month from 1, not annual
    discount_factors: Floats  # by month from 0
    flows: list[CashFlows]  # of each group
    method_a: Floats  # by [group, scenario]: with loans and the separate account, before deductions (4.A)


def discount_factors(rates: Floats) -> Floats:
    """7.H.3: factors to the end of each period from 0, from the rates of each period from 1."""
    return np.insert(np.cumprod(1 / (1 + rates), axis=-1), 0, 1.0, axis=-1)


def liquidating_assets(surplus_at: Callable[[Floats], Floats], guess: Floats, tolerance: Floats) -> Floats:
    """a of 4.B: the starting assets that leave nothing over, given the present value of what is left."""
    return solve_rising(surplus_at, guess, lambda _: tolerance)[0]


def _solve_for_known_flows(
    flows: list[CashFlows], economy: Economy, model: AssetModel, rough_factors: Floats
) -> Floats:
    groups = [GroupLiabilities(each, []) for each in flows]

    def surplus_at(assets: Floats) -> Floats:
        return project(model, groups, economy, assets).paths.closing[:, -1] * rough_factors[:, -1]

    guess = _present_values(flows, rough_factors).sum(axis=0)
    return liquidating_assets(surplus_at, guess, _PRECISION * _size(flows, rough_factors))


def run_deterministic(
    groups: Liabilities,
    economy: Economy,
    model: AssetModel,
    precision: float = _FEEDBACK_PRECISION,
    keep: Kept = "net",
) -> DeterministicRun:
    """Solve Method B on each scenario. Method A at the rates then earned lands on the same assets (7.D.1).

    Policies are dear to project and answer starting assets only faintly, through the rates declared. So the
    assets are solved for the last cash flows, until projecting again moves them by `precision` at most.
    """
    paths, _, flows = project(model, groups, economy, np.zeros(len(economy)), keep)
    rough_factors = discount_factors(paths.borrowing_rate[:, 1:])
    size, assets = _size(flows, rough_factors), _solve_for_known_flows(flows, economy, model, rough_factors)

    def excess_at(trial: Floats) -> Floats:
        nonlocal paths, flows
        paths, _, flows = project(model, groups, economy, trial, keep)
        feeds_back = any(group.sensitive for group in groups)
        return trial - (_solve_for_known_flows(flows, economy, model, rough_factors) if feeds_back else trial)

    assets = solve_rising(excess_at, assets, lambda _: precision * size)[0]

    # Selling a remnant swings the rate and says nothing, so its gains are left out if that hardly matters.
    small = small_assets(flows, rough_factors)
    steadied = earned_rates(paths, small, _REMNANT)
    shift = np.abs(_method_a(flows, paths, discount_factors(steadied)).sum(axis=0) - assets)
    rates = np.where((shift <= _HARMLESS_SHIFT * size)[:, None], steadied, earned_rates(paths, small))
    factors = discount_factors(rates)
    outside = np.array([[group.outside_assets] for group in groups])
    return DeterministicRun(paths, rates, factors, flows, _method_a(flows, paths, factors) + outside)


def _method_a(flows: list[CashFlows], paths: AssetPaths, factors: Floats) -> Floats:
    """By [group, scenario], with the derivatives' cash flows that are not in the earned rates (4.A.4.e)."""
    own, derivatives = _present_values(flows, factors), (paths.derivative_flows * factors).sum(axis=1)
    for scenario in np.flatnonzero(derivatives):
        own[:, scenario] = share_among_groups(
            own[:, scenario].sum() - derivatives[scenario], own[:, scenario]
        )
    return own


def _size(flows: list[CashFlows], factors: Floats) -> Floats:
    """The present value of all the cash flows taken as positive, by which tolerances are measured."""
    sizes = [discounted(np.abs(each.net_at_start), np.abs(each.net_at_end), factors) for each in flows]
    return np.asarray(sum(sizes))


def _present_values(flows: list[CashFlows], factors: Floats) -> Floats:
    return np.array([each.present_value(factors) for each in flows])


def governing(runs: dict[str, DeterministicRun], scenario: int = 0) -> tuple[str, DeterministicRun]:
    """7.E.1.g: the strategy that needs the more assets; the first on a tie."""
    return max(runs.items(), key=lambda entry: entry[1].paths.closing[scenario, 0])


def share_among_groups(total: float, present_values: Floats) -> Floats:
    """4.C: each group's part of a total, from its own Method A value and a share of the rest by its size."""
    if len(present_values) == 1:
        return np.array([total])
    size = np.abs(present_values)
    shares = size / size.sum() if size.any() else np.full(len(size), 1 / len(size))
    assets: Floats = present_values + shares * (total - present_values.sum())
    return assets
