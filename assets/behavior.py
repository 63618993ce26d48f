"""Prudent estimate lapse, conversion and expense tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vm20.assets.artifact import Vm20Policies, artifact
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.results.assumptions import (
    DYNAMIC_BEHAVIOR,
    POST_LEVEL_ASSUMPTIONS,
    PRUDENT_EXPENSES,
    PRUDENT_LAPSE,
)
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.plans import Plan, Plans, TermPlan, WholeLifePlan
from vm20.contracts.settings.projection import DynamicLapse, Expenses, Lapses, PlanLapse
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.engine.margins import no_cash_value_weight, with_margin
from vm20.resources.folder import Files
from vm20.resources.rates import Rates, years_of_cover
from vm20.resources.settings import path_of, read_settings, unknown_names


@artifact(PRUDENT_LAPSE, "lapse_and_expense")
def prudent_lapse(lapse_file: Files, plans_file: Files, validated_inforce: Vm20Policies) -> pd.DataFrame:
    lapses, path = read_settings(lapse_file, Lapses).root, path_of(lapse_file, Lapses)
    plans = read_settings(plans_file, Plans).root
    problems = unknown_names(path, "", lapses, plans, "plans.toml")
    for code in validated_inforce["plan"].unique():
        if code not in lapses:
            problems.append(
                Problem(path, code, "is missing", f"add a [{code}] section with rates and margin")
            )
    for code in lapses.keys() & plans.keys():
        problems += _misfits(path, code, lapses[code], plans[code])
    refuse(sorted(problems, key=str))
    return pd.concat(
        _plan_lapse(lapse_file, lapses[str(code)], policies)
        for code, policies in validated_inforce.groupby("plan")
    )


def _misfits(path: str, code: str, lapse: PlanLapse, plan: Plan) -> list[Problem]:
    """Assumptions for a feature that the plan lacks, and features with no assumption."""
    universal, term = isinstance(plan, UniversalLifePlan), isinstance(plan, TermPlan)
    required = {
        "conversion_rates": isinstance(plan, TermPlan) and bool(plan.conversion),
        "no_cash_value_rates": plan.category == "ulsg",
    }
    applies = {
        **required,
        "shock_rate": term,
        **dict.fromkeys(["catch_up", "catch_up_limit"], plan.category == "ulsg"),
        "dynamic": universal or bool(isinstance(plan, WholeLifePlan) and plan.dividends),
        **dict.fromkeys(
            ["premium_pattern", "premium_persistency", "premium_margin", "withdrawal_rates"], universal
        ),
        **dict.fromkeys(
            ["new_loan_rates", "loan_repayment_rates", "loan_interest_paid"],
            not isinstance(plan, TermPlan) and bool(plan.loans),
        ),
    }
    given = lapse.model_fields_set
    missing = [key for key, needed in required.items() if needed and key not in given]
    idle = [key for key in given if not applies.get(key, True)]
    return [
        *_pattern_misfits(path, code, lapse),
        *(
            Problem(
                path,
                f"{code}.{key}",
                "is missing",
                "the plan needs it: add it, as 0 if that is what you expect",
            )
            for key in missing
        ),
        *(
            Problem(
                path,
                f"{code}.{key}",
                "is for a feature that the plan lacks",
                "remove it, or add that to plans.toml",
            )
            for key in idle
        ),
    ]


def _pattern_misfits(path: str, code: str, lapse: PlanLapse) -> Iterator[Problem]:
    pattern = lapse.premium_pattern
    for key in ("premium_persistency", "premium_margin", "catch_up_limit"):
        if key in lapse.model_fields_set and pattern != "planned":
            yield Problem(path, f"{code}.{key}", f"has no effect on the pattern {pattern!r}", "remove it")
    if "catch_up" in lapse.model_fields_set and lapse.catch_up and pattern != "planned":
        yield Problem(path, f"{code}.catch_up", f"has no effect on the pattern {pattern!r}", "remove it")


def _plan_lapse(files: Files, lapse: PlanLapse, policies: pd.DataFrame) -> pd.DataFrame:
    by_policy_year = {key: rate for key, rate in lapse if isinstance(rate, Rate) and rate.keys}
    rates = {key: Rates(files, rate) for key, rate in by_policy_year.items()}
    years = years_of_cover(policies, rates.values(), "conversion_years")
    anticipated, margin, persistency = (
        rates[key].at(years) for key in ("rates", "margin", "premium_persistency")
    )
    no_cash_value = (
        rates["no_cash_value_rates"].at(years) if lapse.no_cash_value_rates else np.zeros(len(years))
    )
    convertible = (years["policy_year"] <= years["conversion_years"]).to_numpy()
    conversion_rate, conversion_cost = np.zeros((2, len(years)))
    if convertible.any():
        conversion_rate[convertible] = rates["conversion_rates"].at(years[convertible])
        conversion_cost[convertible] = rates["conversion_cost"].at(years[convertible])
    return years.assign(
        anticipated_lapse=anticipated,
        prudent_lapse=with_margin(anticipated, margin, at_most=1),
        anticipated_no_cash_value_lapse=no_cash_value,
        prudent_no_cash_value_lapse=with_margin(no_cash_value, margin, at_most=1),
        no_cash_value_weight=no_cash_value_weight(
            years["policy_year"].to_numpy(), lapse.last_credible_duration
        ),
        anticipated_persistency=persistency,
        prudent_persistency=with_margin(persistency, lapse.premium_margin),
        withdrawal_rate=rates["withdrawal_rates"].at(years),
        new_loan_rate=rates["new_loan_rates"].at(years),
        loan_repayment_rate=rates["loan_repayment_rates"].at(years),
        shock_rate=rates["shock_rate"].at(years) if lapse.shock_rate else np.nan,
        conversion_rate=conversion_rate,
        anticipated_conversion_cost=conversion_cost,
        prudent_conversion_cost=with_margin(conversion_cost, lapse.conversion_margin),
    )


@artifact(POST_LEVEL_ASSUMPTIONS, "lapse_and_expense")
def post_level_assumptions(lapse_file: Files) -> pd.DataFrame:
    tables = [pd.DataFrame()]
    for code, lapse in read_settings(lapse_file, Lapses).root.items():
        if lapse.shock_rate:
            lapse_rates, multiples = lapse.post_level_rates, lapse.post_level_mortality
            length = max(len(rate.source) for rate in (lapse_rates, multiples) if rate)
            years = pd.DataFrame({"policy_year": np.arange(length) + 1})
            tables.append(
                years.rename(columns={"policy_year": "year_after_level"}).assign(
                    plan=code,
                    lapse_rate=Rates(lapse_file, lapse_rates).at(years) if lapse_rates else np.nan,
                    mortality_multiple=Rates(lapse_file, multiples).at(years),
                    repeat_shocks=lapse.repeat_shocks,
                )
            )
    return pd.concat(tables)


@artifact(DYNAMIC_BEHAVIOR, "lapse_and_expense")
def dynamic_behavior(lapse_file: Files) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "plan": code,
            **(lapse.dynamic or DynamicLapse(sensitivity=0)).model_dump(),
            **lapse.model_dump(
                include={"premium_pattern", "loan_interest_paid", "minimal_cash_value", "catch_up"}
            ),
            "catch_up_limit": lapse.catch_up_years or np.nan,
        }
        for code, lapse in read_settings(lapse_file, Lapses).root.items()
    )


@artifact(PRUDENT_EXPENSES, "lapse_and_expense")
def prudent_expenses(expense_file: Files, plans_file: Files, validated_inforce: Vm20Policies) -> pd.DataFrame:
    expenses, plans = read_settings(expense_file, Expenses), read_settings(plans_file, Plans).root
    refuse(unknown_names(path_of(expense_file, Expenses), "plans", expenses.plans, plans, "plans.toml"))
    tables = []
    for code, policies in validated_inforce.groupby("plan"):
        rates = {key: Rates(expense_file, rate) for key, rate in expenses.of_plan(str(code)).items()}
        years = years_of_cover(policies, rates.values())
        for key in ("per_policy", "per_death", "share_of_premium"):
            years[f"anticipated_{key}"] = anticipated = rates[key].at(years)
            years[f"prudent_{key}"] = with_margin(anticipated, expenses.margin)
        tables.append(years.assign(commissions=rates["commissions"].at(years)))
    return pd.concat(tables).assign(
        anticipated_inflation=expenses.inflation, inflation=expenses.inflation + expenses.inflation_margin
    )
