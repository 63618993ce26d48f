"""Assets on the stochastic scenarios, the scenario reserves and the stochastic reserve."""

import numpy as np
import pandas as pd

from vm20.contracts.results.reserves import (
    SCENARIO_ASSET_PATHS,
    SCENARIO_CONVERGENCE,
    SCENARIO_RESERVES,
    STOCHASTIC_RESERVES,
    STRATEGY_ASSET_PATHS,
)
from vm20.engine.reserves import stochastic
from vm20.engine.reserves.collar import Collar, Trial
from vm20.engine.reserves.deterministic import share_among_groups
from vm20.engine.scenarios.academy import TWENTY_YEARS
from vm20.engine.scenarios.stochastic import pick, significance
from vm20.graph.artifact import artifact
from vm20.rules.columns import floats
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Stochastic
from vm20.rules.projection.cash_flow_model import CashFlowModel
from vm20.rules.projection.groups import Groups, not_excluded
from vm20.rules.projection.liabilities import Liabilities
from vm20.rules.reserves.stochastic import asset_paths, paths_as_arrays
from vm20.rules.run import Run

_ERRORS = ["standard_error", "sr_standard_error"]
_SUBSET_SIZES = (25, 50, 100, 200, 500, 1000, 2000, 5000)


@artifact(
    STRATEGY_ASSET_PATHS,
    ui_group="stochastic",
    needs_projection=True,
    modeled=True,
    by_segment=True,
    uses_cluster=True,
)
def strategy_asset_paths(
    run: Run,
    liabilities: Liabilities,
    investments: Investments,
    scenarios: Stochastic,
    exclusion_tests: pd.DataFrame,
    groups: Groups,
) -> pd.DataFrame:
    needing = not_excluded(liabilities.segments, "sr", exclusion_tests)
    liabilities = liabilities.for_reserves(exclusion_tests)
    for group in liabilities.segments:
        if group not in needing and groups.balances(group).additional_sr:
            run.warn(f"Group {group} is excluded from the SR, so its additional_sr is not held.")
    if not needing:
        return pd.DataFrame()
    economy, tables = scenarios.economy(), []
    for subgroup, members in groups.subgroups(needing).items():
        by_strategy = asset_paths(
            run, CashFlowModel(liabilities, investments), economy, members, groups.combined_balances(members)
        )
        for strategy, (trial, year_ends) in by_strategy.items():
            count, years = year_ends.assets.shape
            one_year = stochastic.one_year_rates(economy.curves, years - 1)
            columns = {
                "scenario": np.repeat(np.arange(count) + 1, years),
                "projection_year": np.tile(np.arange(years), count),
                **{name: values.ravel() for name, values in year_ends._asdict().items()},
                "one_year_treasury": np.column_stack([one_year[:, 0], one_year]).ravel(),
                "feedback": 1 - trial.slope[0],
            }
            tables.append(pd.DataFrame(columns).assign(policy_group=subgroup, strategy=strategy))
    return pd.concat(tables)


@artifact(SCENARIO_ASSET_PATHS, ui_group="stochastic", modeled=True, by_segment=True)
def scenario_asset_paths(strategy_asset_paths: pd.DataFrame) -> pd.DataFrame:
    def cte70(paths: pd.DataFrame) -> float:
        return stochastic.cte70_of_paths(*paths_as_arrays(paths))

    tables = [pd.DataFrame()]
    for _, paths in strategy_asset_paths.groupby("policy_group"):
        tables.append(max((each for _, each in paths.groupby("strategy", sort=False)), key=cte70))  # 7.E.1.g
    return pd.concat(tables)


@artifact(SCENARIO_RESERVES, ui_group="stochastic", modeled=True, by_segment=True)
def scenario_reserves(scenario_asset_paths: pd.DataFrame) -> pd.DataFrame:
    tables = [pd.DataFrame()]
    for group, paths in scenario_asset_paths.groupby("policy_group"):
        assets, one_year = paths_as_arrays(paths)
        columns = {
            "scenario": np.arange(len(assets)) + 1,
            "starting_assets": assets[:, 0],
            "scenario_reserve": stochastic.scenario_reserves(assets, one_year),
            "worst_year": stochastic.discounted_deficiencies(assets, one_year).argmax(axis=1),
            "feedback": paths["feedback"].iloc[0],
        }
        tables.append(pd.DataFrame(columns).assign(policy_group=group, strategy=paths["strategy"].iloc[0]))
    return pd.concat(tables)


@artifact(STOCHASTIC_RESERVES, ui_group="stochastic", modeled=True, by_segment=True)
def stochastic_reserves(
    scenario_reserves: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    exclusion_tests: pd.DataFrame,
    groups: Groups,
) -> pd.DataFrame:
    # A group with an SR always has a DR (6.B.1.a).
    dr = deterministic_reserves.set_index("policy_group")["starting_assets"]
    tables = [pd.DataFrame()]
    for subgroup, members in groups.subgroups(not_excluded(dr.index, "sr", exclusion_tests)).items():
        scenarios = scenario_reserves[scenario_reserves["policy_group"] == subgroup]
        reserves, weights = floats(scenarios["scenario_reserve"]), floats(dr[members])
        table = groups.last_steps(members).assign(
            policy_group=members,
            sr_subgroup=subgroup,
            strategy=scenarios["strategy"].iloc[0],
            scenarios=len(reserves),
            starting_assets=share_among_groups(scenarios["starting_assets"].iloc[0], weights),
            cte70=share_among_groups(stochastic.cte70(reserves), weights),
            standard_error=stochastic.cte70_standard_error(reserves),
        )
        table["sr_standard_error"] = table["standard_error"] / (1 - scenarios["feedback"].iloc[0])
        table["additional_amount"] = table["additional_sr"]
        table["sr"] = table["cte70"] + table["additional_sr"] + table["net"]  # 5.F
        tables.append(table)
    return pd.concat(tables)


@artifact(SCENARIO_CONVERGENCE, ui_group="stochastic", needs_projection=True, modeled=True, uses_cluster=True)
def scenario_convergence(
    run: Run,
    liabilities: Liabilities,
    investments: Investments,
    scenarios: Stochastic,
    exclusion_tests: pd.DataFrame,
    strategy_asset_paths: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
) -> pd.DataFrame:
    if stochastic_reserves.empty:
        return pd.DataFrame()
    liabilities, economy, tables = liabilities.for_reserves(exclusion_tests), scenarios.economy(), []
    measure = significance(economy.curves[..., TWENTY_YEARS])
    subsets = [pick(measure, size) for size in _SUBSET_SIZES if size < len(economy)]
    for subgroup, reported in stochastic_reserves.groupby("sr_subgroup"):
        groups, cte, sr = list(reported["policy_group"]), reported["cte70"].sum(), reported["sr"].sum()
        segment = liabilities.segments[groups[0]]
        rows = [(len(economy), cte, *reported[_ERRORS].iloc[0])]
        with run.passes(economy, groups) as run_pass, investments.solving(segment):
            collar, models = (
                Collar(liabilities.of(groups), economy, 0.0, run_pass),
                investments.models(segment, economy, liabilities.derivative_share(groups)),
            )
            own = strategy_asset_paths[strategy_asset_paths["policy_group"] == subgroup]
            for strategy, paths in own.groupby("strategy"):
                assets, one_year = paths_as_arrays(paths)
                whole = Trial(assets[:1, 0], 1 - floats(paths["feedback"])[:1])
                reserves = stochastic.scenario_reserves(assets, one_year)
                for places in subsets:
                    trial, solved = collar.on_subset(models[str(strategy)], places, reserves[places], whole)
                    error = stochastic.cte70_standard_error(solved)
                    rows.append((len(places), trial.starting_assets[0], error, error / trial.slope[0]))
        table = pd.DataFrame(rows, columns=["scenarios", "cte70", *_ERRORS])
        higher = table.loc[table.groupby("scenarios")["cte70"].idxmax()]  # 7.E.1.g
        difference = higher["cte70"] - cte
        tables.append(higher.assign(policy_group=subgroup, sr=sr + difference, difference=difference))
    return pd.concat(tables)
