"""The stochastic reserve (Section 5)."""

import pandas as pd

from vm20.contracts.settings.economy import GroupBalances
from vm20.engine.arrays import Floats
from vm20.engine.reserves.collar import Collar, Trial
from vm20.engine.reserves.passes import YearEnds
from vm20.engine.scenarios.economy import Economy
from vm20.rules.columns import floats
from vm20.rules.investments.asset_model import Investments
from vm20.rules.projection.liabilities import Liabilities
from vm20.rules.run import Run


def asset_paths(
    run: Run,
    liabilities: Liabilities,
    investments: Investments,
    economy: Economy,
    groups: list[str],
    balances: GroupBalances,
) -> dict[str, tuple[Trial, YearEnds]]:
    """Year-end assets of groups valued together, by strategy."""
    segment, members = liabilities.segments[groups[0]], liabilities.of(groups)
    liabilities.warn_of_horizon(economy, groups, members)
    with run.passes(economy, groups) as run_pass, investments.solving(segment):
        collar = Collar(members, economy, balances.pimr, run_pass)
        return collar.year_ends(investments.models(segment, economy, liabilities.derivative_share(groups)))


def paths_as_arrays(paths: pd.DataFrame) -> tuple[Floats, Floats]:
    """One group's assets by [scenario, year from 0], and its one-year rates by [scenario, year - 1]."""
    paths = paths.sort_values(["scenario", "projection_year"])
    shape = (paths["scenario"].max(), -1)
    return floats(paths["assets"]).reshape(shape), floats(paths["one_year_treasury"]).reshape(shape)[:, 1:]
