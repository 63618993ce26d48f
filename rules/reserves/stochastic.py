"""The stochastic reserve (Section 5)."""

import pandas as pd

from vm20.contracts.settings.economy import GroupBalances
from vm20.engine.arrays import Floats
from vm20.engine.reserves.collar import Collar, Trial
from vm20.engine.reserves.passes import YearEnds
from vm20.engine.scenarios.economy import Economy
from vm20.rules.columns import floats
from vm20.rules.projection.cash_flow_model import CashFlowModel
from vm20.rules.run import Run


def asset_paths(
    run: Run, model: CashFlowModel, economy: Economy, groups: list[str], balances: GroupBalances
) -> dict[str, tuple[Trial, YearEnds]]:
    """Project the year-end assets of groups that are valued together, under each strategy."""
    members = model.liabilities.of(groups)
    model.liabilities.warn_of_horizon(economy, groups, members)
    with run.passes(economy, groups) as run_pass, model.investments.solving(model.segment_of(groups)):
        return Collar(members, economy, balances.pimr, run_pass).year_ends(model.assets(groups, economy))


def paths_as_arrays(paths: pd.DataFrame) -> tuple[Floats, Floats]:
    """One group's assets by [scenario, year from 0], and its one-year rates by [scenario, year - 1]."""
    paths = paths.sort_values(["scenario", "projection_year"])
    shape = (paths["scenario"].max(), -1)
    return floats(paths["assets"]).reshape(shape), floats(paths["one_year_treasury"]).reshape(shape)[:, 1:]
