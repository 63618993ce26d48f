"""Assets on the stochastic scenarios, the scenario reserves and the stochastic reserve."""

import pandas as pd

from vm20.contracts.results.reserves import (
    SCENARIO_ASSET_PATHS,
    SCENARIO_CONVERGENCE,
    SCENARIO_RESERVES,
    STOCHASTIC_RESERVES,
    STRATEGY_ASSET_PATHS,
)
from vm20.engine.reserves.stochastic import cte70_of_paths
from vm20.graph.artifact import artifact
from vm20.rules.analysis.convergence import compare_with_reported, cte70_on_subsets, scenario_subsets
from vm20.rules.investments.scenario_arrays import Stochastic
from vm20.rules.projection.cash_flow_model import ReserveModel
from vm20.rules.projection.groups import Groups, not_excluded
from vm20.rules.reserves.stochastic import (
    asset_paths,
    paths_as_arrays,
    paths_as_table,
    reserves_by_scenario,
    reserves_of_subgroup,
)
from vm20.rules.run import Run


@artifact(
    STRATEGY_ASSET_PATHS,
    ui_group="scenario_reserves",
    needs_projection=True,
    modeled=True,
    by_segment=True,
    uses_cluster=True,
)
def strategy_asset_paths(
    run: Run, model: ReserveModel, scenarios: Stochastic, groups: Groups
) -> pd.DataFrame:
    """5.B: project each subgroup's assets on the stochastic scenarios, under each investment strategy."""
    needing = model.groups_needing("sr")
    for group in model.liabilities.segments:
        if group not in needing and groups.balances(group).additional_sr:
            run.warn_material(
                f"Group {group} is excluded from the SR, so its additional_sr is not held.",
                groups.balances(group).additional_sr,
            )
    if not needing:
        return pd.DataFrame()
    economy, tables = scenarios.economy(), []
    for subgroup, members in groups.subgroups(needing).items():
        for strategy, solved in asset_paths(
            run, model, economy, members, groups.combined_balances(members)
        ).items():
            tables.append(paths_as_table(*solved, economy).assign(policy_group=subgroup, strategy=strategy))
    return pd.concat(tables)


@artifact(SCENARIO_ASSET_PATHS, ui_group="scenario_reserves", modeled=True, by_segment=True)
def scenario_asset_paths(strategy_asset_paths: pd.DataFrame) -> pd.DataFrame:
    """7.E.1.g: keep the paths of the strategy that gives each subgroup the higher CTE 70."""
    tables = [pd.DataFrame()]
    for _, paths in strategy_asset_paths.groupby("policy_group"):
        by_strategy = (each for _, each in paths.groupby("strategy", sort=False))
        tables.append(max(by_strategy, key=lambda each: cte70_of_paths(*paths_as_arrays(each))))
    return pd.concat(tables)


@artifact(SCENARIO_RESERVES, ui_group="scenario_reserves", modeled=True, by_segment=True)
def scenario_reserves(scenario_asset_paths: pd.DataFrame) -> pd.DataFrame:
    """5.B: calculate each subgroup's reserve on each scenario."""
    subgroups = scenario_asset_paths.groupby("policy_group")
    tables = [reserves_by_scenario(paths).assign(policy_group=name) for name, paths in subgroups]
    return pd.concat([pd.DataFrame(), *tables])


@artifact(STOCHASTIC_RESERVES, ui_group="minimum_reserves", modeled=True, by_segment=True)
def stochastic_reserves(
    scenario_reserves: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    exclusion_tests: pd.DataFrame,
    groups: Groups,
) -> pd.DataFrame:
    """5.D to 5.F: calculate the stochastic reserve of each group that needs one."""
    # A group with an SR always has a DR (6.B.1.a).
    dr_assets = deterministic_reserves.set_index("policy_group")["starting_assets"]
    tables = [pd.DataFrame()]
    for subgroup, members in groups.subgroups(not_excluded(dr_assets.index, "sr", exclusion_tests)).items():
        scenarios = scenario_reserves[scenario_reserves["policy_group"] == subgroup]
        tables.append(
            reserves_of_subgroup(scenarios, dr_assets[members], groups).assign(sr_subgroup=subgroup)
        )
    return pd.concat(tables)


@artifact(
    SCENARIO_CONVERGENCE, ui_group="minimum_reserves", needs_projection=True, modeled=True, uses_cluster=True
)
def scenario_convergence(
    run: Run,
    model: ReserveModel,
    scenarios: Stochastic,
    strategy_asset_paths: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
) -> pd.DataFrame:
    """7.G.2.e: show what each subgroup's SR would be on fewer scenarios."""
    if stochastic_reserves.empty:
        return pd.DataFrame()
    economy, tables = scenarios.economy(), []
    subsets = scenario_subsets(economy)
    for subgroup, reported in stochastic_reserves.groupby("sr_subgroup"):
        paths = strategy_asset_paths[strategy_asset_paths["policy_group"] == subgroup]
        estimates = cte70_on_subsets(run, model, economy, list(reported["policy_group"]), paths, subsets)
        tables.append(compare_with_reported(estimates, reported, len(economy)).assign(policy_group=subgroup))
    return pd.concat(tables)
