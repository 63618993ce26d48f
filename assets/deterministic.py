"""The deterministic reserve, the earned rates and cash flows behind it, and tests of its assumptions."""

import pandas as pd

from vm20.contracts.results.reserves import (
    DETERMINISTIC_RESERVES,
    FORFEITED_GUARANTEES,
    FUNDING_SENSITIVITIES,
    LIABILITY_CASH_FLOWS,
    MARGIN_CHECKS,
    MARGIN_CHECKS_BY_DURATION,
    NAER_PATHS,
    STAND_ALONE_RESERVES,
    STRATEGY_NAER_PATHS,
)
from vm20.graph.artifact import artifact
from vm20.rules.analysis.forfeitures import forfeitures_of_group
from vm20.rules.analysis.funding_patterns import reserves_by_premium_pattern
from vm20.rules.analysis.margin_impacts import check_margin_directions
from vm20.rules.analysis.margins_by_duration import check_by_duration
from vm20.rules.margins import MARGINS
from vm20.rules.policies.plans_in_force import Vm20Plans
from vm20.rules.policies.selections import Vm20Cessions
from vm20.rules.products.registry import has_fund
from vm20.rules.projection.groups import Groups, gather
from vm20.rules.projection.liabilities import flows_as_table
from vm20.rules.projection.policy_model import PolicyModel
from vm20.rules.reserves.deterministic import (
    DeterministicModel,
    earned_rate_paths,
    loans_and_separate_accounts,
    reserves_of_segment,
    stand_alone_values,
)
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile
from vm20.sql.scripts import query


@artifact(STRATEGY_NAER_PATHS, ui_group="naer_paths", needs_projection=True, modeled=True, by_segment=True)
def strategy_naer_paths(run: Run, model: DeterministicModel) -> pd.DataFrame:
    """7.H: find each segment's net asset earned rates on scenario 12, under each investment strategy."""
    economy, tables = model.prescribed.for_dr(), [pd.DataFrame()]
    for segment, groups in model.segments().items():
        run.progress(segment)
        tables.append(earned_rate_paths(model, economy, groups).assign(segment=segment))
    return pd.concat(tables)


@artifact(NAER_PATHS, ui_group="naer_paths", modeled=True, by_segment=True)
def naer_paths(strategy_naer_paths: pd.DataFrame) -> pd.DataFrame:
    """7.E.1.g: keep the earned rates of the strategy that gives each segment the higher reserve."""
    return query("naer_paths", strategy_naer_paths=strategy_naer_paths)


@artifact(LIABILITY_CASH_FLOWS, ui_group="naer_paths", needs_projection=True, modeled=True, by_segment=True)
def liability_cash_flows(model: DeterministicModel, naer_paths: pd.DataFrame) -> pd.DataFrame:
    """4.A: project each group's cash flows on scenario 12, with prudent estimate assumptions."""
    tables = [
        flows_as_table(flows).assign(policy_group=group)
        for _, group, flows in model.cash_flows(naer_paths, "detailed", "prudent")
    ]
    return pd.concat([pd.DataFrame(), *tables])


@artifact(STAND_ALONE_RESERVES, ui_group="naer_paths", needs_projection=True, modeled=True, by_segment=True)
def stand_alone_reserves(
    model: DeterministicModel, naer_paths: pd.DataFrame, company_file: CompanyFile
) -> pd.DataFrame:
    """4.C: value each category that shares a segment at the rates that it would earn alone."""
    if company_file.settings.shared_segment_rates == "segment":
        return pd.DataFrame()
    economy, rows = model.prescribed.for_dr(), []
    categories = model.liabilities.inforce.groupby("policy_group")["category"].first().to_dict()
    for segment, groups in model.segments().items():
        by_category = gather(groups, {name: categories[name] for name in groups})
        strategy = naer_paths["strategy"][naer_paths["segment"] == segment].iloc[0]
        for members in by_category.values() if len(by_category) > 1 else ():
            values = stand_alone_values(model, economy, members, strategy)
            rows += [(name, segment, value) for name, value in zip(members, values, strict=True)]
    return pd.DataFrame(rows, columns=list(STAND_ALONE_RESERVES.columns))


@artifact(DETERMINISTIC_RESERVES, ui_group="naer_paths", modeled=True, by_segment=True)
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
    """4.A, 4.B: calculate the deterministic reserve of each group that needs one."""
    outside = loans_and_separate_accounts(plans.validated_inforce, variable_accounts, validated_cessions)
    if run.segments is None:
        groups.refuse_idle_balances([plan for _, plan, _ in plans])
    tables = [
        reserves_of_segment(segment, naer_paths, liability_cash_flows, stand_alone_reserves, outside, groups)
        for segment in naer_paths["segment"][naer_paths["month"] == 1]
    ]
    return pd.concat([pd.DataFrame(), *tables])


@artifact(FORFEITED_GUARANTEES, ui_group="naer_paths", needs_projection=True, modeled=True)
def forfeited_guarantees(run: Run, model: PolicyModel, deterministic_reserves: pd.DataFrame) -> pd.DataFrame:
    """9.D.3.a: count the secondary guarantees that the DR's projection forfeits."""
    inforce = model.sensitive.book.validated_inforce
    guaranteed = inforce["policy_group"][inforce["category"] == "ulsg"].unique()
    reserves = deterministic_reserves[deterministic_reserves["policy_group"].isin(guaranteed)]
    return pd.DataFrame(
        {"policy_group": group, **forfeitures_of_group(run, model, group, segment, dr)}
        for group, segment, dr in reserves[["policy_group", "segment", "dr"]].to_numpy()
    )


@artifact(MARGIN_CHECKS, ui_group="naer_paths", needs_projection=True, modeled=True)
def margin_checks(
    run: Run,
    model: DeterministicModel,
    naer_paths: pd.DataFrame,
    liability_cash_flows: pd.DataFrame,
    prudent_lapse: pd.DataFrame,
) -> pd.DataFrame:
    """9.B.2: check that each margin raises the DR."""
    policies, tables = model.liabilities.inforce, {"prudent_lapse": prudent_lapse}
    holders = {margin.name: margin.groups_holding(policies, tables) for margin in MARGINS if margin.remedy}
    return pd.DataFrame(check_margin_directions(run, model, naer_paths, liability_cash_flows, holders))


@artifact(MARGIN_CHECKS_BY_DURATION, ui_group="naer_paths", needs_projection=True, modeled=True)
def margin_checks_by_duration(
    run: Run, model: PolicyModel, deterministic_reserves: pd.DataFrame
) -> pd.DataFrame:
    """9.B.2: check that a margin which varies by duration raises the DR in each of its runs of years."""
    return pd.DataFrame(
        {"policy_group": group, **row}
        for group, segment in deterministic_reserves[["policy_group", "segment"]].to_numpy()
        for row in check_by_duration(run, model, group, segment)
    )


@artifact(FUNDING_SENSITIVITIES, ui_group="naer_paths", needs_projection=True, modeled=True)
def funding_sensitivities(
    run: Run, model: DeterministicModel, deterministic_reserves: pd.DataFrame
) -> pd.DataFrame:
    """9.D.4.b: calculate the DR of universal life under each of the other premium patterns."""
    inforce, economy, rows = model.liabilities.inforce, model.prescribed.for_dr(), []
    flexible = inforce["policy_group"][has_fund(inforce)]
    for row in deterministic_reserves[deterministic_reserves["policy_group"].isin(flexible)].to_dict(
        "records"
    ):
        run.progress(row["policy_group"])
        for pattern, dr in reserves_by_premium_pattern(model, economy, row).items():
            rows.append({**row, "premium_pattern": pattern, "dr": dr})
    return pd.DataFrame(rows)
