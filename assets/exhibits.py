"""The reported reserves and the assumptions, set out as the PBR Actuarial Report asks for them."""

import pandas as pd

from vm20.assets.inputs import LAST_QUARTER, TREATY_PATHS
from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.keys import BASIS, further_keys, segment_keys
from vm20.contracts.results.close import RESERVE_ROLL
from vm20.contracts.results.exhibits import (
    ACTUAL_TO_EXPECTED,
    ASSUMPTION_TABLES,
    CREDIBILITY_INPUTS,
    HIGH_LEVEL_RESULTS,
    PLAN_RESULTS,
    RESERVES_BY_BASIS,
    RESERVES_SUPPLEMENT,
    RISKS,
    TREATY_CREDITS,
    ULSG_BREAKDOWN,
)
from vm20.graph.artifact import QuarterRun, artifact
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.exhibits.assumption_tables import assumption_rows
from vm20.rules.exhibits.credibility import credibility_by_aggregate
from vm20.rules.exhibits.reserves import GroupResults, PolicyResults
from vm20.rules.products.registry import product_of
from vm20.rules.reserves.lines_of_business import OUTSIDE_VM20, whole_business
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, MortalitySettingsFile, PlansFile
from vm20.rules.small_tables import ByPlan
from vm20.rules.statement.standards import runs_of
from vm20.rules.variants import Revaluation
from vm20.sql.scripts import query


@artifact(RESERVES_SUPPLEMENT, ui_group="reporting/exhibits", is_exhibit=True)
def reserves_supplement(groups: GroupResults) -> pd.DataFrame:
    """VM-31 3.C: total the reserves by category and by the outcome of the exclusion tests."""
    return query("reserves_supplement", groups=groups.on_both_bases())


@artifact(HIGH_LEVEL_RESULTS, ui_group="reporting/exhibits", is_exhibit=True)
def high_level_results(reserves_supplement: pd.DataFrame) -> pd.DataFrame:
    """VM-31 3.B.5: total the reserves by category, before and after reinsurance."""
    return query("high_level_results", reserves_supplement=reserves_supplement)


@artifact(PLAN_RESULTS, ui_group="policy_allocation", is_exhibit=True)
def plan_results(policies: PolicyResults, plans_file: PlansFile) -> pd.DataFrame:
    """VM-31 3.B.3: total the policies and their reserves by plan."""
    plans = plans_file.settings.root
    names = [product_of(plan).product_type for plan in plans.values()]
    types = pd.DataFrame({"plan": list(plans), "product_type": names})
    return query("plan_results", **vars(policies), plans=types)


@artifact(RESERVES_BY_BASIS, ui_group="policy_allocation", is_exhibit=True)
def reserves_by_basis(
    policies: PolicyResults,
    ulsg_npr_details: pd.DataFrame,
    model_585_details: pd.DataFrame,
    plans_file: PlansFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    """3.C: total the reserves by valuation table, interest rate and method, as Exhibit 5 lists them."""
    tables = [
        (code, changes, f"{each.valuation_table.title}, {plan.age_basis or company_file.settings.age_basis}")
        for code, plan in plans_file.settings.root.items()
        for changes, each in enumerate(plan.on_each_basis)
    ]
    table = query(
        "reserves_by_basis",
        **vars(policies),
        ulsg_npr_details=ulsg_npr_details,
        model_585_details=model_585_details,
        plans=pd.DataFrame(tables, columns=["plan", BASIS, "valuation_table"]),
    )
    return table.assign(issue_years=table["issue_years"].map(runs_of))


@artifact(ULSG_BREAKDOWN, ui_group="reporting/exhibits", is_exhibit=True)
def ulsg_breakdown(plan_results: pd.DataFrame, groups: GroupResults) -> pd.DataFrame:
    """VM-31 3.D.11.l: split ULSG into variable, indexed and regular."""
    return query("ulsg_breakdown", plan_results=plan_results, groups=groups.on_both_bases())


@artifact(TREATY_CREDITS, ui_group="reporting/exhibits", only_with=TREATY_PATHS, is_exhibit=True)
def treaty_credits(treaty_balances: pd.DataFrame, groups: GroupResults) -> pd.DataFrame:
    """8.D.1: share the credit for reinsurance among the treaties."""
    if treaty_balances.empty:
        return pd.DataFrame()
    return query("treaty_credits", treaty_balances=treaty_balances, **vars(groups))


@artifact(
    RESERVE_ROLL,
    ui_group="reporting/movement",
    also_reads=("policy_allocation", *OUTSIDE_VM20),
    looks_back=LAST_QUARTER,
    on_request="movement",
    of_every_company=True,
    is_exhibit=True,
)
def reserve_roll(run: QuarterRun, tables: Revaluation) -> pd.DataFrame:
    """2.C: roll the reserves that are allocated to policies forward from last quarter."""
    day, allocation = run.others.previous("policy_allocation")
    if allocation is None:
        return pd.DataFrame()
    opening, closing = (
        whole_business(each, "policy_allocation", by=[*ROW_KEY, "category"])
        for each in (lambda name: run.others.previous(name)[1], tables.__getitem__)
    )
    return query("reserve_roll", opening=opening, closing=closing).assign(opening_date=pd.Timestamp(day))


@artifact(CREDIBILITY_INPUTS, ui_group="mortality_segments", is_exhibit=True)
def credibility_inputs(
    run: Run,
    mortality_study: pd.DataFrame,
    mortality_segments: pd.DataFrame,
    mortality_file: MortalitySettingsFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    """VM-31 3.D.3.h: list every input of the credibility formulas and of the grading."""
    basis = MortalityBasis(mortality_file, company_file.settings)
    aggregates = [basis.aggregate_of(segment) for segment in mortality_study.to_dict("records")]
    if not aggregates:
        return pd.DataFrame()
    return credibility_by_aggregate(
        run.edition, mortality_study.assign(aggregate=aggregates), mortality_segments, basis.settings
    )


@artifact(ACTUAL_TO_EXPECTED, ui_group="mortality_segments", is_exhibit=True)
def actual_to_expected(mortality_study: pd.DataFrame, mortality_segments: pd.DataFrame) -> pd.DataFrame:
    """VM-31 3.D.3.m: compare deaths with those expected on the industry table and on company rates."""
    if mortality_study.empty:
        return pd.DataFrame()
    keys, uses = segment_keys(mortality_study), mortality_segments["uses_company_experience"]
    ratios = mortality_segments.reindex(columns=keys).assign(
        company_ratio=mortality_segments["actual_to_expected"].where(uses, 1.0)
    )
    table = mortality_study.groupby(keys, as_index=False)[["claims", "actual", "expected"]].sum()
    table = table.merge(ratios, how="left") if len(ratios) else table.assign(company_ratio=float("nan"))
    return table.assign(
        industry_expected=table["expected"], company_expected=table["company_ratio"] * table["expected"]
    )


@artifact(ASSUMPTION_TABLES, ui_group="prudent_estimates", is_exhibit=True)
def assumption_tables(prudent_lapse: pd.DataFrame, prudent_expenses: pd.DataFrame) -> pd.DataFrame:
    """VM-31 3.D.1.a: set out each plan's anticipated and prudent behavior and expenses, without repeats."""
    tables = {"prudent_lapse": prudent_lapse, "prudent_expenses": prudent_expenses}
    by_plan = {name: list(ByPlan(table, table.columns)) for name, table in tables.items()}
    rows = [
        {"risk": risk, "plan": plan, **row}
        for risk, (source, _) in RISKS.items()
        for plan, years in by_plan[source]
        for row in assumption_rows(years, risk)
    ]
    table = pd.DataFrame(rows)
    table = table.reindex(columns=[*ASSUMPTION_TABLES.columns, *further_keys(table)])
    return table.assign(margin=(table["prudent"] / table["anticipated"] - 1).fillna(0).round(12))
