"""Assets on the stochastic scenarios, the scenario reserves and the stochastic reserve."""

from functools import partial

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.asset_arrays import Investments
from vm20.assets.groups import Groups
from vm20.assets.liabilities import flows_by_group
from vm20.assets.policy_arrays import floats
from vm20.assets.scenarios import curves_of
from vm20.contracts.results.reserves import (
    SCENARIO_ASSET_PATHS,
    SCENARIO_RESERVES,
    STOCHASTIC_RESERVES,
    STRATEGY_ASSET_PATHS,
)
from vm20.engine.arrays import Floats
from vm20.engine.reserves import stochastic


@artifact(STRATEGY_ASSET_PATHS, "stochastic")
def strategy_asset_paths(
    run: Run,
    liability_cash_flows: pd.DataFrame,
    investments: Investments,
    stochastic_scenarios: pd.DataFrame,
    exclusion_tests: pd.DataFrame,
    groups: Groups,
) -> pd.DataFrame:
    curves = curves_of(stochastic_scenarios)
    excluded = set(exclusion_tests["policy_group"][exclusion_tests["passed"]])
    tables = [pd.DataFrame()]
    for group, flows in flows_by_group(liability_cash_flows).items():
        balances = groups.balances(group)
        if group in excluded:
            if balances.additional_sr:
                run.warn(f"Group {group} is excluded from the SR, so its additional_sr is not held.")
            continue
        progress = partial(_report, run, group)
        solve = partial(
            stochastic.assets_within_collar, flows, curves, balances.additional_sr, balances.pimr, progress
        )
        for strategy, assets in investments.under_each_strategy(
            groups.company.segments[group], solve
        ).items():
            count, years = assets.shape
            one_year = stochastic.one_year_rates(curves, years - 1)
            columns = {
                "scenario": np.repeat(np.arange(count) + 1, years),
                "projection_year": np.tile(np.arange(years), count),
                "assets": assets.ravel(),
                "one_year_treasury": np.column_stack([one_year[:, 0], one_year]).ravel(),
            }
            tables.append(pd.DataFrame(columns).assign(policy_group=group, strategy=strategy))
    return pd.concat(tables)


def _report(run: Run, group: str, done: int, count: int) -> None:
    run.progress(f"{group}: {done:,} of {count:,} scenarios")


def _as_arrays(paths: pd.DataFrame) -> tuple[Floats, Floats]:
    """One group's assets by [scenario, year from 0], and its one-year rates by [scenario, year - 1]."""
    paths = paths.sort_values(["scenario", "projection_year"])
    shape = (paths["scenario"].max(), -1)
    return floats(paths["assets"]).reshape(shape), floats(paths["one_year_treasury"]).reshape(shape)[:, 1:]


@artifact(SCENARIO_ASSET_PATHS, "stochastic")
def scenario_asset_paths(strategy_asset_paths: pd.DataFrame) -> pd.DataFrame:
    def cte70(paths: pd.DataFrame) -> float:
        return stochastic.cte70(stochastic.scenario_reserves(*_as_arrays(paths)))

    tables = [pd.DataFrame()]
    for _, paths in strategy_asset_paths.groupby("policy_group"):
        tables.append(max((each for _, each in paths.groupby("strategy", sort=False)), key=cte70))  # 7.E.1.g
    return pd.concat(tables)


@artifact(SCENARIO_RESERVES, "stochastic")
def scenario_reserves(scenario_asset_paths: pd.DataFrame) -> pd.DataFrame:
    tables = [pd.DataFrame()]
    for group, paths in scenario_asset_paths.groupby("policy_group"):
        assets, one_year = _as_arrays(paths)
        columns = {
            "scenario": np.arange(len(assets)) + 1,
            "starting_assets": assets[:, 0],
            "scenario_reserve": stochastic.scenario_reserves(assets, one_year),
            "worst_year": stochastic.discounted_deficiencies(assets, one_year).argmax(axis=1),
        }
        tables.append(pd.DataFrame(columns).assign(policy_group=group, strategy=paths["strategy"].iloc[0]))
    return pd.concat(tables)


@artifact(STOCHASTIC_RESERVES, "stochastic")
def stochastic_reserves(scenario_reserves: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    rows = []
    for group, scenarios in scenario_reserves.groupby("policy_group"):
        reserves, balances = floats(scenarios["scenario_reserve"]), groups.balances(str(group))
        cte70 = stochastic.cte70(reserves)
        rows.append(
            {
                **scenarios.iloc[0][["policy_group", "strategy", "starting_assets"]],
                "scenarios": len(reserves),
                "cte70": cte70,
                "standard_error": stochastic.cte70_standard_error(reserves),
                "additional_amount": balances.additional_sr,
                "pimr": balances.pimr,
                "sr": cte70 + balances.additional_sr - balances.pimr,  # 5.F
            }
        )
    return pd.DataFrame(rows)
