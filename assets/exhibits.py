"""The reported reserves, cut in the ways that the PBR Actuarial Report asks for."""

import pandas as pd

from vm20.assets.inputs import LAST_QUARTER, TREATY_PATHS
from vm20.contracts.results.close import RESERVE_ROLL
from vm20.contracts.results.exhibits import (
    HIGH_LEVEL_RESULTS,
    PLAN_RESULTS,
    RESERVES_BY_BASIS,
    RESERVES_SUPPLEMENT,
    TREATY_CREDITS,
    ULSG_BREAKDOWN,
)
from vm20.contracts.settings.plans import Plan, WholeLifePlan
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.graph.artifact import QuarterRun, artifact
from vm20.rules.exhibits.reserves import GroupResults, PolicyResults
from vm20.rules.reserves.total import with_older
from vm20.rules.settings_files import CompanyFile, PlansFile
from vm20.sql.scripts import query


@artifact(RESERVES_SUPPLEMENT, ui_group="exhibits", is_exhibit=True)
def reserves_supplement(groups: GroupResults) -> pd.DataFrame:
    return query("reserves_supplement", groups=groups.on_both_bases())


@artifact(HIGH_LEVEL_RESULTS, ui_group="exhibits", is_exhibit=True)
def high_level_results(reserves_supplement: pd.DataFrame) -> pd.DataFrame:
    return query("high_level_results", reserves_supplement=reserves_supplement)


def _product_type(plan: Plan) -> str:
    if isinstance(plan, UniversalLifePlan):
        kind = "variable_" if plan.variable else "indexed_" if plan.indexed else ""
        return f"{kind or 'regular_'}ulsg" if plan.secondary_guarantees else f"{kind}universal_life"
    if isinstance(plan, WholeLifePlan):
        return f"{'' if plan.dividends else 'non_'}participating_whole_life"
    return "term"


@artifact(PLAN_RESULTS, ui_group="exhibits", is_exhibit=True)
def plan_results(policies: PolicyResults, plans_file: PlansFile) -> pd.DataFrame:
    plans = plans_file.settings.root
    types = pd.DataFrame({"plan": list(plans), "product_type": map(_product_type, plans.values())})
    return query("plan_results", **vars(policies), plans=types)


@artifact(RESERVES_BY_BASIS, ui_group="exhibits", is_exhibit=True)
def reserves_by_basis(
    policies: PolicyResults,
    ulsg_npr_details: pd.DataFrame,
    model_585_details: pd.DataFrame,
    plans_file: PlansFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    plans, age_basis = plans_file.settings.root, company_file.settings.age_basis
    tables = [f"{plan.valuation_table.title}, {age_basis}" for plan in plans.values()]
    return query(
        "reserves_by_basis",
        **vars(policies),
        ulsg_npr_details=ulsg_npr_details,
        model_585_details=model_585_details,
        plans=pd.DataFrame({"plan": list(plans), "valuation_table": tables}),
    )


@artifact(ULSG_BREAKDOWN, ui_group="exhibits", is_exhibit=True)
def ulsg_breakdown(plan_results: pd.DataFrame, groups: GroupResults) -> pd.DataFrame:
    return query("ulsg_breakdown", plan_results=plan_results, groups=groups.on_both_bases())


@artifact(TREATY_CREDITS, ui_group="exhibits", only_with=TREATY_PATHS, is_exhibit=True)
def treaty_credits(treaty_balances: pd.DataFrame, groups: GroupResults) -> pd.DataFrame:
    return (
        query("treaty_credits", treaty_balances=treaty_balances, **vars(groups))
        if len(treaty_balances)
        else pd.DataFrame()
    )


@artifact(
    RESERVE_ROLL,
    ui_group="close",
    looks_back=LAST_QUARTER,
    on_request="movement",
    of_every_company=True,
    is_exhibit=True,
)
def reserve_roll(
    run: QuarterRun, policy_allocation: pd.DataFrame, formula_reserves: pd.DataFrame
) -> pd.DataFrame:
    day, opening = run.others.previous("policy_allocation")
    if opening is None:
        return pd.DataFrame()
    opening = with_older(opening, run.others.previous("formula_reserves")[1], "policy_id", "category")
    closing = with_older(policy_allocation, formula_reserves, "policy_id", "category")
    return query("reserve_roll", opening=opening, closing=closing).assign(opening_date=pd.Timestamp(day))
