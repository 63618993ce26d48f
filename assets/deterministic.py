"""Earned rates on scenario 12, and the deterministic reserve."""

from functools import partial

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.asset_arrays import Investments
from vm20.assets.groups import Groups
from vm20.assets.liabilities import flows_by_group
from vm20.assets.policy_arrays import floats
from vm20.assets.scenarios import curves_of
from vm20.contracts.results.reserves import DETERMINISTIC_RESERVES, NAER_PATHS, STRATEGY_NAER_PATHS
from vm20.contracts.settings.company import Company
from vm20.engine.liabilities.cash_flows import combine
from vm20.engine.reserves.deterministic import run_deterministic, share_among_groups
from vm20.engine.scenarios.prescribed import DR_SCENARIO
from vm20.resources.folder import Files
from vm20.resources.settings import read_settings
from vm20.sql.scripts import query


@artifact(STRATEGY_NAER_PATHS, "deterministic")
def strategy_naer_paths(
    run: Run,
    liability_cash_flows: pd.DataFrame,
    investments: Investments,
    prescribed_scenarios: pd.DataFrame,
    company_file: Files,
) -> pd.DataFrame:
    curves = curves_of(prescribed_scenarios)[[DR_SCENARIO - 1]]
    if (months := liability_cash_flows["month"].max()) > curves.shape[1]:
        run.warn(
            f"Policies run for {months / 12:.0f} years, past the scenarios' end, so each keeps its last "
            "curve. Raise years in scenarios.toml to avoid that."
        )
    segments = liability_cash_flows["policy_group"].map(read_settings(company_file, Company).segments)
    tables = []
    for segment, table in liability_cash_flows.groupby(segments):
        flows = combine(flows_by_group(table).values())
        runs = investments.under_each_strategy(str(segment), partial(run_deterministic, flows, curves))
        for strategy, (paths, rates, factors) in runs.items():
            columns = {
                "month": np.arange(rates.shape[1]) + 1,
                "naer": (1 + rates[0]) ** 12 - 1,
                "discount_factor": factors[0, 1:],
                "opening_assets": paths.closing[0, :-1],
                "invested_assets": paths.invested[0, 1:],
                "net_earnings": paths.income[0, 1:] + paths.gains[0, 1:],
                "realized_gains": paths.gains[0, 1:],
            }
            tables.append(pd.DataFrame(columns).assign(segment=segment, strategy=strategy))
    return pd.concat(tables)


@artifact(NAER_PATHS, "deterministic")
def naer_paths(strategy_naer_paths: pd.DataFrame) -> pd.DataFrame:
    return query("naer_paths", strategy_naer_paths=strategy_naer_paths)


@artifact(DETERMINISTIC_RESERVES, "deterministic")
def deterministic_reserves(
    liability_cash_flows: pd.DataFrame, naer_paths: pd.DataFrame, groups: Groups
) -> pd.DataFrame:
    flows = flows_by_group(liability_cash_flows)
    groups.refuse_idle_balances(flows)
    tables = []
    for segment, path in naer_paths.groupby("segment"):
        members = [group for group in flows if groups.company.segments[group] == segment]
        factors = np.append(1.0, floats(path["discount_factor"]))
        present_values = np.array([flows[group].present_value(factors) for group in members])
        starting_assets = share_among_groups(path["opening_assets"].iloc[0], present_values)
        pimr = np.array([groups.balances(group).pimr for group in members])
        columns = {
            "policy_group": members,
            "method_a": present_values - pimr,
            "method_b": starting_assets - pimr,
            "starting_assets": starting_assets,
            "pimr": pimr,
        }
        tables.append(pd.DataFrame(columns).assign(segment=segment, strategy=path["strategy"].iloc[0]))
    table = pd.concat(tables)
    return table.assign(dr=table["method_a" if groups.company.dr_method == "A" else "method_b"])
