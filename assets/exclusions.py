"""The stochastic exclusion ratio test."""

from functools import partial

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.asset_arrays import Investments
from vm20.assets.groups import Groups
from vm20.assets.liabilities import flows_by_group
from vm20.assets.policy_arrays import floats
from vm20.assets.scenarios import curves_of
from vm20.contracts.results.reserves import EXCLUSION_TESTS, RATIO_TEST_RESERVES
from vm20.engine.reserves.deterministic import run_deterministic
from vm20.engine.reserves.ratio_test import ratio_test
from vm20.engine.scenarios.prescribed import BASELINE_SCENARIO


@artifact(RATIO_TEST_RESERVES, "exclusion")
def ratio_test_reserves(
    run: Run,
    anticipated_cash_flows: pd.DataFrame,
    investments: Investments,
    prescribed_scenarios: pd.DataFrame,
    groups: Groups,
) -> pd.DataFrame:
    curves = curves_of(prescribed_scenarios)
    tables = [pd.DataFrame()]
    for group, flows in flows_by_group(anticipated_cash_flows).items():
        by_strategy = []
        run.progress(group)
        solve = partial(run_deterministic, flows, curves)
        runs = investments.under_each_strategy(groups.company.segments[group], solve)
        for strategy, (_, _, factors) in runs.items():
            columns = {
                "scenario": np.arange(len(curves)) + 1,
                "adjusted_dr": flows.present_value(factors) - groups.balances(group).pimr,
                "benefits": flows.present_value_of_benefits(factors),
            }
            by_strategy.append(pd.DataFrame(columns).assign(policy_group=group, strategy=strategy))
        tables.append(max(by_strategy, key=lambda table: table["adjusted_dr"].iloc[BASELINE_SCENARIO - 1]))
    return pd.concat(tables)


@artifact(EXCLUSION_TESTS, "exclusion")
def exclusion_tests(run: Run, ratio_test_reserves: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for group, scenarios in ratio_test_reserves.sort_values("scenario").groupby("policy_group"):
        test = ratio_test(floats(scenarios["adjusted_dr"]), floats(scenarios["benefits"]))
        if not test.passed:
            run.warn(f"Group {group} does not pass the ratio test (6.A.2), so its SR is computed.")
        rows.append({"policy_group": group, "test": "ratio_test", **test._asdict()})
    return pd.DataFrame(rows)
