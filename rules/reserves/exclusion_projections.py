"""The projections that the ratio test and the demonstration test rest on (6.A.2, 6.A.3)."""

import numpy as np
import pandas as pd

from vm20.contracts.settings.company import Group
from vm20.engine.reserves.deterministic import governing
from vm20.engine.reserves.exclusions import is_current
from vm20.engine.reserves.ratio_test import RatioTest, ratio_test
from vm20.engine.reserves.stochastic import cte70_of_paths, one_year_rates
from vm20.engine.scenarios.economy import Economy
from vm20.engine.scenarios.prescribed import BASELINE_SCENARIO
from vm20.rules.columns import floats
from vm20.rules.editions.edition import Edition
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.margins import COUNTERPARTY_MARGIN
from vm20.rules.projection.cash_flow_model import CashFlowModel
from vm20.rules.projection.groups import Groups
from vm20.rules.reserves.stochastic import asset_paths
from vm20.rules.run import Run


def is_to_be_demonstrated(elected: Group, year: int) -> bool:
    is_elected = elected.stochastic_exclusion == "demonstration"
    return is_elected and not is_current(elected.stochastic_exclusion_year, year)


def is_tested_by_projection(elected: Group, year: int) -> bool:
    return elected.stochastic_exclusion == "ratio_test" or is_to_be_demonstrated(elected, year)


def adjusted_reserves_by_scenario(
    model: CashFlowModel, prescribed: Prescribed, groups: Groups, group: str, basis: str
) -> pd.DataFrame:
    """6.A.2.b: calculate a group's adjusted DR, and the value of its benefits, on the 16 scenarios."""
    runs = model.deterministic_runs([group], prescribed.sixteen(), basis, "detailed")
    strategy, solved = governing(runs, BASELINE_SCENARIO - 1)
    last_steps = groups.last_steps([group], margins=COUNTERPARTY_MARGIN.is_held_on(basis))
    columns = {
        "scenario": np.arange(len(solved.discount_factors)) + 1,
        "adjusted_dr": solved.method_a[0] + last_steps["net"].iloc[0],
        "benefits": solved.flows[0].present_value_of_benefits(solved.discount_factors),
    }
    return pd.DataFrame(columns).assign(policy_group=group, strategy=strategy)


def ratio_test_of(edition: Edition, scenarios: pd.DataFrame, suffix: str = "") -> RatioTest:
    """6.A.2.a: apply the test to one group's 16 scenarios, in the columns that end in `suffix`."""
    scenarios = scenarios.sort_values("scenario")
    reserves, benefits = (floats(scenarios[f"{name}{suffix}"]) for name in ("adjusted_dr", "benefits"))
    return ratio_test(reserves, benefits, edition.ratio_limit)


def demonstration_reserves(
    run: Run, model: CashFlowModel, prescribed: Prescribed, economy: Economy, groups: Groups, group: str
) -> dict[str, float]:
    """6.A.3.b.i: calculate the DR and the SR that a group would have alone. `economy` is the SR's."""
    balances, net = groups.balances(group), groups.last_steps([group])["net"].iloc[0]
    cte = max(
        cte70_of_paths(assets, one_year_rates(economy.curves, assets.shape[1] - 1))
        for _, (assets, *_) in asset_paths(run, model, economy, [group], balances).values()
    )
    runs = model.deterministic_runs([group], prescribed.for_dr())
    return {"dr": governing(runs)[1].method_a[0, 0] + net, "sr": cte + balances.additional_sr + net}
