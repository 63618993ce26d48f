"""Reading plans.toml, and each plan's rates for the policies that hold it."""

import numpy as np
import pandas as pd

from vm20.contracts.problems import refuse
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plans, TermPlan
from vm20.resources.folder import Files
from vm20.resources.mortality_tables import valuation_rates
from vm20.resources.rates import Rates, years_of_cover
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
    return years.assign(valuation_q=valuation_rates(files, company, plan.valuation_table, years))
