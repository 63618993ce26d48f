"""Earned rates and cash flows on scenario 12, and the deterministic reserve."""

from functools import partial

import numpy as np
import pandas as pd

from vm20.contracts.results.reserves import (
    DETERMINISTIC_RESERVES,
    LIABILITY_CASH_FLOWS,
    NAER_PATHS,
    STAND_ALONE_RESERVES,
    STRATEGY_NAER_PATHS,
)
from vm20.engine.reserves.deterministic import run_deterministic, share_among_groups
from vm20.graph.artifact import artifact
from vm20.rules.columns import floats
from vm20.rules.policies.plans_in_force import Vm20Plans
from vm20.rules.policies.selections import Vm20Cessions
from vm20.rules.projection.groups import Groups, gather
from vm20.rules.projection.liabilities import flows_as_table, flows_of
from vm20.rules.projection.treaty_arrays import held_shares_of
from vm20.rules.reserves.deterministic import DeterministicModel, discount_factors_of
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile
from vm20.sql.scripts import query


@artifact(STRATEGY_NAER_PATHS, ui_group="deterministic", needs_projection=True, modeled=True, by_segment=True)
def strategy_naer_paths(run: Run, model: DeterministicModel) -> pd.DataFrame:
    economy = model.prescribed.for_dr()
    tables = [pd.DataFrame()]
    for segment, groups in model.segments().items():
        run.progress(segment)
        liabilities = model.liabilities.of(groups)
        model.liabilities.warn_of_horizon(economy, groups, liabilities)
        runs = model.investments.under_each_strategy(
            segment,
            economy,
            partial(run_deterministic, liabilities),
            model.liabilities.derivative_share(groups),
        )
        for strategy, (paths, rates, factors, *_) in runs.items():
            columns = {
                "month": np.arange(rates.shape[1]) + 1,
                "naer": (1 + rates[0]) ** 12 - 1,
                "discount_factor": factors[0, 1:],
                "opening_assets": paths.closing[0, :-1],
                "invested_assets": paths.invested[0, 1:],
                "net_earnings": paths.income[0, 1:] + paths.gains[0, 1:],
                "realized_gains": paths.gains[0, 1:],
                "derivative_flows": paths.derivative_flows[0, 1:],
            }
            tables.append(pd.DataFrame(columns).assign(segment=segment, strategy=strategy))
    return pd.concat(tables)


@artifact(NAER_PATHS, ui_group="deterministic", modeled=True, by_segment=True)
def naer_paths(strategy_naer_paths: pd.DataFrame) -> pd.DataFrame:
    return query("naer_paths", strategy_naer_paths=strategy_naer_paths)


@artifact(
    LIABILITY_CASH_FLOWS, ui_group="deterministic", needs_projection=True, modeled=True, by_segment=True
)
def liability_cash_flows(model: DeterministicModel, naer_paths: pd.DataFrame) -> pd.DataFrame:
    tables = [
        flows_as_table(flows).assign(policy_group=group)
        for _, group, flows in model.cash_flows(naer_paths, "detailed", "prudent")
    ]
    return pd.concat([pd.DataFrame(), *tables])


@artifact(
    STAND_ALONE_RESERVES, ui_group="deterministic", needs_projection=True, modeled=True, by_segment=True
)
def stand_alone_reserves(
    model: DeterministicModel, naer_paths: pd.DataFrame, company_file: CompanyFile
) -> pd.DataFrame:
    if company_file.settings.shared_segment_rates == "segment":
        return pd.DataFrame()
    economy, rows = model.prescribed.for_dr(), []
    categories = model.liabilities.inforce.groupby("policy_group")["category"].first().to_dict()
    for segment, groups in model.segments().items():
        by_category = gather(groups, {name: categories[name] for name in groups})
        strategy = naer_paths["strategy"][naer_paths["segment"] == segment].iloc[0]
        for members in by_category.values() if len(by_category) > 1 else ():
            with model.investments.solving(segment):
                own, share = model.liabilities.of(members), model.liabilities.derivative_share(members)
                solved = run_deterministic(
                    own, economy, model.investments.models(segment, economy, share)[strategy]
                )
            values = solved.method_a[:, 0] - [group.outside_assets for group in own]
            rows += [(name, segment, value) for name, value in zip(members, values, strict=True)]
    return pd.DataFrame(rows, columns=list(STAND_ALONE_RESERVES.columns))


@artifact(DETERMINISTIC_RESERVES, ui_group="deterministic", modeled=True, by_segment=True)
def deterministic_reserves(
    run: Run,
    liability_cash_flows: pd.DataFrame,
    naer_paths: pd.DataFrame,
    stand_alone_reserves: pd.DataFrame,
    plans: Vm20Plans,
    variable_accounts: pd.DataFrame,
    validated_cessions: Vm20Cessions,
    groups: Groups,
) -> pd.DataFrame:
    inforce = plans.validated_inforce.set_index("policy_id")
    balances = (
        inforce["loan_balance"]
        .fillna(0)
        .add(variable_accounts.set_index("policy_id")["separate_account"], fill_value=0)
    )
    outside = (
        (balances * held_shares_of(inforce.index, validated_cessions)).groupby(inforce["policy_group"]).sum()
    )
    if run.segments is None:
        groups.refuse_idle_balances([plan for _, plan, _ in plans])
    tables = [pd.DataFrame()]
    for opening in naer_paths[naer_paths["month"] == 1].to_dict("records"):
        segment = opening["segment"]
        members = [
            name
            for name in liability_cash_flows["policy_group"].unique()
            if groups.company.segments[name] == segment
        ]
        factors = discount_factors_of(naer_paths, segment)
        own = np.array([flows_of(liability_cash_flows, name).present_value(factors) for name in members])
        derivatives = naer_paths[naer_paths["segment"] == segment].sort_values("month")["derivative_flows"]
        total = own.sum() - floats(derivatives) @ factors[1:]  # 4.A.4.e
        if len(alone := stand_alone_reserves[stand_alone_reserves["segment"] == segment]):
            own = floats(alone.set_index("policy_group")["present_value"][members])
        present_values = share_among_groups(total, own)
        assets = share_among_groups(opening["opening_assets"], present_values) + floats(outside[members])
        table = groups.last_steps(members)
        table["method_a"] = present_values + floats(outside[members]) + table["net"]
        table["method_b"] = assets + table["net"]
        table["dr"] = table["method_a" if groups.company.dr_method == "A" else "method_b"]
        tables.append(
            table.assign(
                policy_group=members, starting_assets=assets, segment=segment, strategy=opening["strategy"]
            )
        )
    return pd.concat(tables)
