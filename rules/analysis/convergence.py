"""The SR on fewer scenarios (7.G.2.e)."""

from typing import NamedTuple

import pandas as pd

from vm20.engine.arrays import Ints
from vm20.engine.reserves.collar import solve_subsets
from vm20.engine.reserves.search import Trial
from vm20.engine.reserves.stochastic import cte70_standard_error, scenario_reserves
from vm20.engine.scenarios.academy import TWENTY_YEARS
from vm20.engine.scenarios.economy import Economy
from vm20.engine.scenarios.stochastic import pick, significance
from vm20.rules.projection.cash_flow_model import ReserveModel
from vm20.rules.reserves.stochastic import paths_as_arrays
from vm20.rules.run import Run

_ERRORS = ["standard_error", "sr_standard_error"]
_SUBSET_SIZES = (25, 50, 100, 200, 500, 1000, 2000, 5000)


class Estimate(NamedTuple):
    scenarios: int
    cte70: float
    standard_error: float
    sr_standard_error: float


def scenario_subsets(economy: Economy) -> list[Ints]:
    """Pick representative subsets of rising size, each as places among the scenarios."""
    measure = significance(economy.curves[..., TWENTY_YEARS])
    return [pick(measure, size) for size in _SUBSET_SIZES if size < len(economy)]


def cte70_on_subsets(
    run: Run,
    model: ReserveModel,
    economy: Economy,
    groups: list[str],
    paths: pd.DataFrame,
    subsets: list[Ints],
) -> list[Estimate]:
    """Solve a subgroup's CTE 70 on each subset, under each strategy that has `paths` on the whole set."""
    estimates = []
    with run.passes(economy, groups) as run_pass, model.investments.solving(model.segment_of(groups)):
        members, models = model.liabilities.of(groups), model.assets(groups, economy)
        for strategy, own in paths.groupby("strategy"):
            assets, one_year = paths_as_arrays(own)
            whole = Trial(float(assets[0, 0]), 1 - float(own["feedback"].iloc[0]))
            known = members, economy, models[str(strategy)], whole, scenario_reserves(assets, one_year)
            for trial, reserves in run.reusing(solve_subsets)(*known, subsets, run_pass=run_pass):
                error = cte70_standard_error(reserves)
                estimates.append(Estimate(len(reserves), trial.starting_assets, error, error / trial.slope))
    return estimates


def compare_with_reported(estimates: list[Estimate], reported: pd.DataFrame, scenarios: int) -> pd.DataFrame:
    """7.E.1.g: take the higher strategy at each size, against the subgroup's `stochastic_reserves`."""
    cte = reported["cte70"].sum()
    table = pd.DataFrame([Estimate(scenarios, cte, *reported[_ERRORS].iloc[0]), *estimates])
    higher = table.loc[table.groupby("scenarios")["cte70"].idxmax()]
    difference = higher["cte70"] - cte
    return higher.assign(sr=reported["sr"].sum() + difference, difference=difference)
