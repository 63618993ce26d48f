"""Prudent estimate expenses and commissions (9.E)."""

from collections.abc import Mapping
from datetime import date

import pandas as pd

from vm20.contracts.coverage import count_policies
from vm20.contracts.keys import CELL
from vm20.contracts.problems import Problem, refuse, unknown_names
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.projection import FOR_FUNDS, PlanExpenses
from vm20.engine.margins import with_margin
from vm20.rules.products.registry import product_of
from vm20.rules.rates import Rates, covers_by_plan, least_cell, years_of_cover
from vm20.rules.settings_files import ExpenseFile
from vm20.rules.small_tables import stacked

WITH_MARGINS = (
    "per_policy",
    "per_1000",
    "per_death",
    "per_surrender",
    "share_of_premium",
    "share_of_account_value",
)
_NONE_UNLESS_GIVEN = ("per_1000", "per_surrender", "share_of_account_value", "chargebacks")


def _overhead_rates(expense_file: ExpenseFile, every_policy: pd.DataFrame) -> dict[str, float]:
    """9.E.1: spread the overhead over all the company's life coverages, on whatever basis they are valued."""
    if not (overhead := expense_file.settings.overhead):
        return {}
    if expense_file.settings.overhead_by == "face":
        return {"per_1000": 1000 * overhead / every_policy["face_amount"].sum()}
    return {"per_policy": overhead / count_policies(every_policy)}


def expense_rates(
    expense_file: ExpenseFile,
    plans: Mapping[str, Plan],
    inforce: pd.DataFrame,
    every_policy: pd.DataFrame | None = None,
    day: date | None = None,
) -> pd.DataFrame:
    """9.E: give the expenses of each cell and policy year that these policies need."""
    expenses, tables = expense_file.settings, []
    overhead = _overhead_rates(expense_file, inforce if every_policy is None else every_policy)
    refuse(unknown_names(expense_file.path, "plans", expenses.plans, plans, "plans.toml"))
    refuse(_misfits(expense_file, plans))
    since = expenses.as_of
    months = 12 * (day.year - since.year) + day.month - since.month if day and since else 0
    prices = (1 + expenses.inflation) ** (months / 12)
    for code, cover, policies in covers_by_plan(inforce):
        has_fund = code in plans and product_of(plans[code]).has_fund
        stated = {
            key: rate for key, rate in expenses.of_plan(code).items() if has_fund or key not in FOR_FUNDS
        }
        rates = {key: Rates(expense_file, rate) for key, rate in stated.items()}
        years, _ = years_of_cover(cover, policies, rates.values(), cell=least_cell(rates.values()))
        found = {key: each.at(years) for key, each in rates.items()}
        for key in (key for key in WITH_MARGINS if key in found or key in overhead):
            anticipated = found.pop(key, 0 * found["margin"]) + overhead.get(key, 0.0)
            anticipated = anticipated * (prices if key.startswith("per_") else 1.0)
            tax = found.get("premium_tax", 0.0) if key == "share_of_premium" else 0.0  # which is certain
            years[f"anticipated_{key}"] = anticipated + tax
            years[f"prudent_{key}"] = with_margin(anticipated, found["margin"]) + tax
        tables.append(years.assign(**found))
    table = stacked(tables, CELL)
    unused = [name for name in table if str(name).endswith(_NONE_UNLESS_GIVEN)]
    return table.fillna(dict.fromkeys(unused, 0.0)).assign(
        anticipated_inflation=expenses.inflation, inflation=expenses.inflation + expenses.inflation_margin
    )


def _misfits(expense_file: ExpenseFile, plans: Mapping[str, Plan]) -> list[Problem]:
    expenses, path, problems = expense_file.settings, expense_file.path, []
    for code, plan in plans.items():
        if not product_of(plan).has_fund:
            own = sorted(expenses.plans.get(code, PlanExpenses()).model_fields_set.intersection(FOR_FUNDS))
            problems += [
                Problem(path, f"plans.{code}.{key}", "is for universal life", "remove it") for key in own
            ]
        elif len(given := {"target_premium", "excess_commissions"} & expenses.of_plan(code).keys()) == 1:
            problems.append(
                Problem(
                    path,
                    f"plans.{code}",
                    f"has only {given.pop()}",
                    "give both target_premium and excess_commissions",
                )
            )
    return problems
