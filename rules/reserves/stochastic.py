"""The stochastic reserve (Section 5)."""

import numpy as np
import pandas as pd

from vm20.contracts.settings.economy import GroupBalances
from vm20.engine.arrays import Floats
from vm20.engine.reserves import stochastic
from vm20.engine.reserves.collar import solve_strategies
from vm20.engine.reserves.deterministic import share_among_groups
from vm20.engine.reserves.passes import YearEnds
from vm20.engine.reserves.search import Solved, Trial
from vm20.engine.scenarios.economy import Economy
from vm20.rules.columns import floats
from vm20.rules.projection.cash_flow_model import CashFlowModel
from vm20.rules.projection.groups import Groups
from vm20.rules.run import Run


def asset_paths(
    run: Run, model: CashFlowModel, economy: Economy, groups: list[str], balances: GroupBalances
) -> dict[str, Solved]:
    """Project the year-end assets of groups that are valued together, under each strategy."""
    members = model.liabilities.of(groups)
    model.liabilities.warn_of_horizon(economy, groups, members)
    with run.passes(economy, groups) as run_pass, model.investments.solving(model.segment_of(groups)):
        models = model.assets(groups, economy)
        return run.reusing(solve_strategies)(members, economy, models, balances.pimr, run_pass=run_pass)


def paths_as_table(trial: Trial, year_ends: YearEnds, economy: Economy) -> pd.DataFrame:
    count, years = year_ends.assets.shape
    one_year = stochastic.one_year_rates(economy.curves, years - 1)
    columns = {
        "scenario": np.repeat(np.arange(count) + 1, years),
        "projection_year": np.tile(np.arange(years), count),
        **{name: values.ravel() for name, values in year_ends._asdict().items()},
        "one_year_treasury": np.column_stack([one_year[:, 0], one_year]).ravel(),
        "feedback": 1 - trial.slope,
    }
    return pd.DataFrame(columns)


def paths_as_arrays(paths: pd.DataFrame) -> tuple[Floats, Floats]:
    """Give one group's assets by [scenario, year from 0], and its one-year rates by [scenario, year - 1]."""
    paths = paths.sort_values(["scenario", "projection_year"])
    shape = (paths["scenario"].max(), -1)
    return floats(paths["assets"]).reshape(shape), floats(paths["one_year_treasury"]).reshape(shape)[:, 1:]


def reserves_by_scenario(paths: pd.DataFrame) -> pd.DataFrame:
    """5.B: add the greatest present value of each scenario's deficiencies to its starting assets."""
    assets, one_year = paths_as_arrays(paths)
    columns = {
        "scenario": np.arange(len(assets)) + 1,
        "starting_assets": assets[:, 0],
        "scenario_reserve": stochastic.scenario_reserves(assets, one_year),
        "worst_year": stochastic.discounted_deficiencies(assets, one_year).argmax(axis=1),
        "feedback": paths["feedback"].iloc[0],
        "strategy": paths["strategy"].iloc[0],
    }
    return pd.DataFrame(columns)


def reserves_of_subgroup(scenarios: pd.DataFrame, dr_assets: pd.Series, groups: Groups) -> pd.DataFrame:
    """5.D to 5.F: share a subgroup's CTE 70 by its groups' starting assets in the DR, and finish each SR."""
    members, reserves = list(dr_assets.index), floats(scenarios["scenario_reserve"])
    weights = floats(dr_assets)
    table = groups.last_steps(members).assign(
        policy_group=members,
        strategy=scenarios["strategy"].iloc[0],
        scenarios=len(reserves),
        starting_assets=share_among_groups(scenarios["starting_assets"].iloc[0], weights),
        cte70=share_among_groups(stochastic.cte70(reserves), weights),
        standard_error=stochastic.cte70_standard_error(reserves),
    )
    table["sr_standard_error"] = table["standard_error"] / (1 - scenarios["feedback"].iloc[0])
    table["additional_amount"] = table["additional_sr"]
    table["sr"] = table["cte70"] + table["additional_sr"] + table["net"]
    return table
