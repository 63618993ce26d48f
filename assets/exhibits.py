"""The reported reserves, cut in the ways that the PBR Actuarial Report asks for."""

from dataclasses import dataclass

import pandas as pd

from vm20.assets.artifact import Run, Vm20Policies, artifact
from vm20.assets.inputs import TREATY_PATHS
from vm20.assets.total import with_older
from vm20.contracts.results.close import RESERVE_ROLL
from vm20.contracts.results.exhibits import (
    HIGH_LEVEL_RESULTS,
    PLAN_RESULTS,
    RESERVES_BY_BASIS,
    RESERVES_SUPPLEMENT,
    TREATY_CREDITS,
    ULSG_BREAKDOWN,
)
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan, Plans, WholeLifePlan
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.resources.folder import Files
from vm20.resources.settings import read_settings
from vm20.sql.scripts import query


@dataclass
class GroupResults:
    group_minimum_reserves: pd.DataFrame
    pre_reinsurance_minimum_reserves: pd.DataFrame

    def on_both_bases(self) -> pd.DataFrame:
        after, before = self.group_minimum_reserves, self.pre_reinsurance_minimum_reserves
        return pd.concat(
            [
                after.assign(before_reinsurance=False),
                (before if len(before) else after).assign(before_reinsurance=True),
            ],
            ignore_index=True,
        )


@dataclass
class PolicyResults:
    validated_inforce: Vm20Policies
    net_premium_reserves: pd.DataFrame
    policy_allocation: pd.DataFrame


@artifact(RESERVES_SUPPLEMENT, "exhibits")
def reserves_supplement(groups: GroupResults) -> pd.DataFrame:
    return query("reserves_supplement", groups=groups.on_both_bases())


@artifact(HIGH_LEVEL_RESULTS, "exhibits")
def high_level_results(reserves_supplement: pd.DataFrame) -> pd.DataFrame:
    return query("high_level_results", reserves_supplement=reserves_supplement)


def _product_type(plan: Plan) -> str:
    if isinstance(plan, UniversalLifePlan):
        kind = "variable_" if plan.variable else "indexed_" if plan.indexed else ""
        return f"{kind or 'regular_'}ulsg" if plan.secondary_guarantees else f"{kind}universal_life"
    if isinstance(plan, WholeLifePlan):
        return f"{'' if plan.dividends else 'non_'}participating_whole_life"
    return "term"


@artifact(PLAN_RESULTS, "exhibits")
def plan_results(policies: PolicyResults, plans_file: Files) -> pd.DataFrame:
    plans = read_settings(plans_file, Plans).root
    types = pd.DataFrame({"plan": list(plans), "product_type": map(_product_type, plans.values())})
    return query("plan_results", **vars(policies), plans=types)


@artifact(RESERVES_BY_BASIS, "exhibits")
def reserves_by_basis(
    policies: PolicyResults,
    ulsg_npr_details: pd.DataFrame,
    model_585_details: pd.DataFrame,
    plans_file: Files,
    company_file: Files,
) -> pd.DataFrame:
    plans, age_basis = read_settings(plans_file, Plans).root, read_settings(company_file, Company).age_basis
    tables = [f"{plan.valuation_table.title}, {age_basis}" for plan in plans.values()]
    return query(
        "reserves_by_basis",
        **vars(policies),
        ulsg_npr_details=ulsg_npr_details,
        model_585_details=model_585_details,
        plans=pd.DataFrame({"plan": list(plans), "valuation_table": tables}),
    )


@artifact(ULSG_BREAKDOWN, "exhibits")
def ulsg_breakdown(plan_results: pd.DataFrame, groups: GroupResults) -> pd.DataFrame:
    return query("ulsg_breakdown", plan_results=plan_results, groups=groups.on_both_bases())


@artifact(TREATY_CREDITS, "exhibits", only_with=TREATY_PATHS)
def treaty_credits(treaty_balances: pd.DataFrame, groups: GroupResults) -> pd.DataFrame:
    return (
        query("treaty_credits", treaty_balances=treaty_balances, **vars(groups))
        if len(treaty_balances)
        else pd.DataFrame()
    )


@artifact(RESERVE_ROLL, "close", looks_back=True, on_request=True)
def reserve_roll(run: Run, policy_allocation: pd.DataFrame, formula_reserves: pd.DataFrame) -> pd.DataFrame:
    day, opening = run.others.previous("policy_allocation")
    if opening is None:
        return pd.DataFrame()
    opening = with_older(opening, run.others.previous("formula_reserves")[1], "policy_id", "category")
    closing = with_older(policy_allocation, formula_reserves, "policy_id", "category")
    return query("reserve_roll", opening=opening, closing=closing).assign(opening_date=pd.Timestamp(day))
