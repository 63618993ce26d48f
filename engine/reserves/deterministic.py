"""The deterministic reserve by both methods (Section 4)."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.investments.portfolio import AssetModel, AssetPaths
from vm20.engine.liabilities.cash_flows import CashFlows, discounted
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.reserves.earned_rates import earned_rates, small_assets
from vm20.engine.reserves.projection import Kept, Liabilities, Projection, lanes_of, project_together
from vm20.engine.reserves.sampling import sample_of
from vm20.engine.roots import solve_rising
from vm20.engine.scenarios.economy import Economy

_REMNANT = 0.001
_HARMLESS_SHIFT = 1e-5
_PRECISION = 1e-11
_FEEDBACK_PRECISION = 1e-7
_SAMPLE_PRECISION = 1e-4
_ESTIMATE_PRECISION = 1e-3
_ONE_STEP_AWAY = 0.02  # from where a step along the sample's slope is as precise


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


class _Search:
    """Method B on some scenarios under some strategies, all as lanes of one pass.

    Policies are dear to project and answer starting assets only faintly, through the rates declared. So the
    assets are solved for the last cash flows, until projecting again hardly moves them.
    """

    def __init__(self, economy: Economy, models: Sequence[AssetModel], keep: Kept) -> None:
        self._economy, self._models, self._keep = economy, models, keep

    def solve(self, groups: Liabilities, precision: float, last_precision: float = 0.0) -> Floats:
        """Give the last assets tried. A sample of the policies, if there are many, finds the first."""
        sample = sample_of(groups)
        self.paths, _, self.flows = self._project(sample, np.zeros(len(self._models) * len(self._economy)))
        self.rough_factors = discount_factors(self.paths.borrowing_rate[:, 1:])
        self.size = _size(self.flows, self.rough_factors)
        assets = self._for_last_flows(_present_values(self.flows, self.rough_factors).sum(axis=0))
        slope: Floats | float = 1.0
        if sample is not groups:
            assets, slope = solve_rising(
                partial(self._excess, sample), assets, lambda _: _SAMPLE_PRECISION * self.size
            )
        tolerance = (precision if sample is groups else last_precision or precision) * self.size
        assets, slope = solve_rising(partial(self._excess, groups), assets, lambda _: tolerance, slope)
        self.estimate = assets - self._last_excess / slope
        return assets

    def _project(self, groups: Liabilities, assets: Floats) -> Projection:
        return project_together(self._models, groups, self._economy, assets, self._keep)

    def _excess(self, groups: Liabilities, trial: Floats) -> Floats:
        self.paths, _, self.flows = self._project(groups, trial)
        feeds_back = any(group.sensitive for group in groups)
        self._last_excess: Floats = trial - (self._for_last_flows(trial) if feeds_back else trial)
        return self._last_excess

    def _for_last_flows(self, guess: Floats) -> Floats:
        known, factors = [GroupLiabilities(each, []) for each in self.flows], self.rough_factors

        def surplus_at(assets: Floats) -> Floats:
            paths = project_together(self._models, known, self._economy, assets).paths
            return paths.closing[:, -1] * factors[:, -1]

        return liquidating_assets(surplus_at, guess, _PRECISION * _size(self.flows, factors))


def estimate_method_b(groups: Liabilities, economy: Economy, model: AssetModel) -> Floats:
    """4.B by scenario, with loans and the separate account, to within 0.1% of all the cash flows' value."""
    search = _Search(economy, [model], "net")
    search.solve(groups, _ESTIMATE_PRECISION, _ONE_STEP_AWAY)
    return search.estimate + sum(group.outside_assets for group in groups)


def run_deterministic(
    groups: Liabilities,
    economy: Economy,
    model: AssetModel,
    precision: float = _FEEDBACK_PRECISION,
    keep: Kept = "net",
) -> DeterministicRun:
    """Solve Method B on each scenario. Method A at the rates then earned lands on the same assets (7.D.1)."""
    return run_strategies(groups, economy, {"": model}, keep, precision)[""]


def run_strategies(
    groups: Liabilities,
    economy: Economy,
    models: Mapping[str, AssetModel],
    keep: Kept = "net",
    precision: float = _FEEDBACK_PRECISION,
) -> dict[str, DeterministicRun]:
    """7.E.1.g: solve under each investment strategy, with the passes over the policies shared among them."""
    search = _Search(economy, [*models.values()], keep)
    assets = search.solve(groups, precision)
    paths, flows, size, rough_factors = search.paths, search.flows, search.size, search.rough_factors

    # Selling a remnant swings the rate and says nothing, so its gains are left out if that hardly matters.
    small = small_assets(flows, rough_factors)
    steadied = earned_rates(paths, small, _REMNANT)
    shift = np.abs(_method_a(flows, paths, discount_factors(steadied)).sum(axis=0) - assets)
    rates = np.where((shift <= _HARMLESS_SHIFT * size)[:, None], steadied, earned_rates(paths, small))
    factors = discount_factors(rates)
    outside = np.array([[group.outside_assets] for group in groups])
    method_a = _method_a(flows, paths, factors) + outside
    return {
        name: DeterministicRun(
            AssetPaths(*(path[own] for path in paths)),
            rates[own],
            factors[own],
            [CashFlows(*(column[own] for column in each)) for each in flows],
            method_a[:, own],
        )
        for name, own in zip(models, lanes_of([*models.values()], economy), strict=True)
    }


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
