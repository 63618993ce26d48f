"""Prudent estimate lapse, conversion and expense tables."""

import numpy as np
import pandas as pd

from vm20.assets.artifact import artifact
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.results.assumptions import POST_LEVEL_ASSUMPTIONS, PRUDENT_EXPENSES, PRUDENT_LAPSE
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.projection import Expenses, Lapses, PlanLapse
from vm20.engine.margins import with_margin
from vm20.resources.folder import Files
from vm20.resources.rates import Rates, years_of_cover
from vm20.resources.settings import path_of, read_settings, unknown_names


@artifact(PRUDENT_LAPSE, "lapse_and_expense")
def prudent_lapse(lapse_file: Files, plans_file: Files, validated_inforce: pd.DataFrame) -> pd.DataFrame:
    lapses, path = read_settings(lapse_file, Lapses).root, path_of(lapse_file, Lapses)
    plans = read_settings(plans_file, Plans).root
    problems = unknown_names(path, "", lapses, plans, "plans.toml")
    for code in validated_inforce["plan"].unique():
        if code not in lapses:
            problems.append(
                Problem(path, code, "is missing", f"add a [{code}] section with rates and margin")
            )
        elif plans[code].conversion and not lapses[code].conversion_rates:
            remedy = "the plan is convertible: add it and conversion_cost, as 0 if that is what you expect"
            problems.append(Problem(path, f"{code}.conversion_rates", "is missing", remedy))
        elif lapses[code].conversion_rates and not plans[code].conversion:
            remedy = "give the plan a conversion right in plans.toml, or remove this"
            problems.append(Problem(path, f"{code}.conversion_rates", "has no right to apply to", remedy))
    refuse(problems)
    return pd.concat(
        _plan_lapse(lapse_file, lapses[str(code)], policies)
        for code, policies in validated_inforce.groupby("plan")
    )


def _plan_lapse(files: Files, lapse: PlanLapse, policies: pd.DataFrame) -> pd.DataFrame:
    keys = ("rates", "margin", "shock_rate", "conversion_rates", "conversion_cost")
    rates = {key: Rates(files, rate) for key in keys if (rate := getattr(lapse, key))}
    years = years_of_cover(policies, rates.values())
    anticipated = rates["rates"].at(years)
    convertible = (years["policy_year"] <= years["conversion_years"]).to_numpy()
    conversion_rate, conversion_cost = np.zeros((2, len(years)))
    if convertible.any():
        conversion_rate[convertible] = rates["conversion_rates"].at(years[convertible])
        conversion_cost[convertible] = rates["conversion_cost"].at(years[convertible])
    return years.assign(
        anticipated_lapse=anticipated,
        prudent_lapse=with_margin(anticipated, rates["margin"].at(years), at_most=1),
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


@artifact(PRUDENT_EXPENSES, "lapse_and_expense")
def prudent_expenses(expense_file: Files, plans_file: Files, validated_inforce: pd.DataFrame) -> pd.DataFrame:
    expenses, plans = read_settings(expense_file, Expenses), read_settings(plans_file, Plans).root
    refuse(unknown_names(path_of(expense_file, Expenses), "plans", expenses.plans, plans, "plans.toml"))
    tables = []
    for code, policies in validated_inforce.groupby("plan"):
        rates = {key: Rates(expense_file, rate) for key, rate in expenses.of_plan(str(code)).items()}
        years = years_of_cover(policies, rates.values())
        for key in ("per_policy", "per_death", "share_of_premium"):
            years[f"anticipated_{key}"] = anticipated = rates[key].at(years)
            years[f"prudent_{key}"] = with_margin(anticipated, expenses.margin)
        tables.append(years.assign(commissions=rates["commissions"].at(years), inflation=expenses.inflation))
    return pd.concat(tables)
