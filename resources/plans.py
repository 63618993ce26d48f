"""Reading plans.toml, and each plan's rates for the policies that hold it."""

import numpy as np
import pandas as pd

from vm20.contracts.problems import Problem, refuse
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plans, TermPlan
from vm20.engine.policies import NEAR_LEVEL
from vm20.resources.folder import Files
from vm20.resources.mortality_tables import valuation_rates
from vm20.resources.rates import CELL, Rates, years_of_cover
from vm20.resources.settings import path_of, read_settings, unknown_names


def read_plans(files: Files, company: Company) -> dict[str, TermPlan]:
    plans, path = read_settings(files, Plans).root, path_of(files, Plans)
    problems = []
    for code, plan in plans.items():
        problems += unknown_names(
            path, f"{code}.group", [plan.group], company.groups, "company.toml's groups"
        )
        classes = [entry.risk_class for entry in plan.valuation_table.own_files if entry.risk_class]
        key = f"{code}.valuation_table"
        problems += unknown_names(path, key, classes, company.risk_classes, "company.toml's risk classes")
    refuse(problems)
    return plans


def rate_tables(files: Files, plan: TermPlan) -> dict[str, Rates]:
    """The plan's rates, by their column in `plan_rates`."""
    settings = {
        "premium_rate": plan.premium_rates,
        "death_benefit": plan.death_benefits,
        "cash_value": plan.cash_values,
        "cash_value_share": plan.cash_value_shares,
    }
    return {column: Rates(files, rate) for column, rate in settings.items() if rate}


def rates_by_year(files: Files, company: Company, plan: TermPlan, policies: pd.DataFrame) -> pd.DataFrame:
    """The plan's rates in each year of its policies' cover; NaN where a table has none."""
    tables = rate_tables(files, plan)
    years = years_of_cover(policies, tables.values()).assign(cash_value=0.0, cash_value_share=0.0)
    for column, rates in tables.items():
        years[column] = rates.find(years)
    years["premium_rate"] = np.where(
        years["policy_year"] <= years["premium_years"], years["premium_rate"], 0.0
    )
    years["return_of_premium"] = 0.0
    if plan.return_of_premium:
        due = _return_of_premium_year(plan, years)
        years.loc[years["policy_year"] == due, "return_of_premium"] = plan.return_of_premium
        years.loc[years["policy_year"] > due, "cash_value_share"] = 0.0  # premiums come back only once
    return years.assign(valuation_q=valuation_rates(files, company, plan.valuation_table, years))


def _return_of_premium_year(plan: TermPlan, years: pd.DataFrame) -> pd.Series:
    """As the plan states it, or else the last year before premiums rise; at the latest, when cover ends."""
    if plan.return_of_premium_year:
        return years["coverage_years"].clip(upper=plan.return_of_premium_year)
    rate = years["premium_rate"]
    rises = (rate > 0) & (years.groupby(CELL)["premium_rate"].shift(-1) > NEAR_LEVEL * rate)
    ends = years["policy_year"].where(rises, years["coverage_years"])
    return ends.groupby([years[key] for key in CELL]).transform("min")


def refuse_implausible(path: str, code: str, plan: TermPlan, years: pd.DataFrame) -> None:
    """Catch rates in the wrong unit, and a return of premium in a year that cannot be meant."""
    doubts = []
    if (largest := years["death_benefit"].max()) < 100:
        doubts.append(("death_benefits", f"are at most {largest:g}", "give them per 1,000 of face"))
    if years["premium_rate"].sum() < 10 * years["valuation_q"][years["premium_rate"] > 0].sum():
        doubts.append(
            ("premium_rates", "are under 1% of the cost of insurance", "give them per 1,000 of face")
        )
    early = years[
        (years["return_of_premium"] > 0) & (years["policy_year"] < years["coverage_years"].clip(upper=5))
    ]
    if len(early) and not plan.return_of_premium_year:
        found = f"would be paid after year {early['policy_year'].iloc[0]}, when the premium first rises"
        doubts.append(("return_of_premium", found, "give return_of_premium_year"))
    refuse([Problem(path, f"{code}.{key}", found, remedy) for key, found, remedy in doubts])
