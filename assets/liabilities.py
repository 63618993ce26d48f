"""The post-level term test, and the liability cash flows that follow from it."""

from functools import partial

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.asset_arrays import Investments
from vm20.assets.policy_arrays import Liabilities, floats
from vm20.assets.scenarios import curves_of
from vm20.contracts.results.reserves import ANTICIPATED_CASH_FLOWS, LIABILITY_CASH_FLOWS, POST_LEVEL_TESTS
from vm20.contracts.settings.company import Company
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.liabilities.fixed_premium import post_level_test, project_fixed
from vm20.engine.liabilities.term_behavior import has_substantial_increase
from vm20.engine.reserves.deterministic import run_deterministic
from vm20.engine.scenarios.prescribed import DR_SCENARIO
from vm20.resources.folder import Files
from vm20.resources.settings import read_settings


@artifact(POST_LEVEL_TESTS, "cash_flows")
def post_level_tests(
    run: Run, liabilities: Liabilities, investments: Investments, prescribed_scenarios: pd.DataFrame
) -> pd.DataFrame:
    curves = curves_of(prescribed_scenarios)[[DR_SCENARIO - 1]]
    tables = [pd.DataFrame()]
    for segment, policies in liabilities.validated_inforce.groupby("segment"):
        run.progress(f"first pass of {segment}")
        block = liabilities.block(policies, run.valuation_date)
        shocked = policies["plan"].isin(liabilities.post_level_assumptions["plan"]).to_numpy()
        tested = shocked | has_substantial_increase(block.policies)
        for plan in policies["plan"][tested & ~shocked].unique():
            run.warn(
                f"Plan {plan} has a steep rise in premium after its level period, but no shock_rate in "
                "lapse.toml. It takes the 9.D.6 test with no shock lapse and no anti-selection (9.C.7.e)."
            )
        if tested.any():
            flows = project_fixed(block, np.zeros(len(policies), bool))
            runs = investments.under_each_strategy(str(segment), partial(run_deterministic, flows, curves))
            governing = max(runs.values(), key=lambda each: each.paths.closing[0, 0])
            test = post_level_test(block, governing.discount_factors[0])
            tables.append(
                policies.assign(**test._asdict(), lapses_entirely=test.inflows > test.outflows)[tested]
            )
    return pd.concat(tables)


@artifact(LIABILITY_CASH_FLOWS, "cash_flows")
def liability_cash_flows(run: Run, liabilities: Liabilities, post_level_tests: pd.DataFrame) -> pd.DataFrame:
    groups = list(liabilities.validated_inforce["policy_group"].unique())
    return _project(run, liabilities, post_level_tests, groups, with_margins=True)


@artifact(ANTICIPATED_CASH_FLOWS, "cash_flows")
def anticipated_cash_flows(
    run: Run, liabilities: Liabilities, post_level_tests: pd.DataFrame, company_file: Files
) -> pd.DataFrame:
    groups = read_settings(company_file, Company).groups
    tested = [name for name, group in groups.items() if group.stochastic_exclusion == "ratio_test"]
    return _project(run, liabilities, post_level_tests, tested, with_margins=False)


def _project(
    run: Run, liabilities: Liabilities, post_level_tests: pd.DataFrame, groups: list[str], with_margins: bool
) -> pd.DataFrame:
    inforce = liabilities.validated_inforce
    profitable = post_level_tests["policy_id"][post_level_tests["lapses_entirely"]]
    tables = [pd.DataFrame()]
    for group, policies in inforce[inforce["policy_group"].isin(groups)].groupby("policy_group"):
        run.progress(f"{group}, {len(policies):,} policies")
        block = liabilities.block(policies, run.valuation_date, with_margins)
        flows = project_fixed(block, np.array(policies["policy_id"].isin(profitable)))
        months = np.arange(len(flows.premiums)) + 1
        tables.append(pd.DataFrame(flows._asdict()).assign(policy_group=group, month=months))
    return pd.concat(tables)


def flows_by_group(table: pd.DataFrame) -> dict[str, CashFlows]:
    return {
        str(group): CashFlows(*(floats(months[column]) for column in CashFlows._fields))
        for group, months in table.sort_values("month").groupby("policy_group")
    }
