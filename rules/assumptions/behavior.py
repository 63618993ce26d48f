"""Prudent estimate tables of lapses, conversions and premiums."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import CELL
from vm20.contracts.problems import Problem, refuse, unknown_names
from vm20.contracts.results.assumptions import MIXED, SKEW
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.projection import DynamicLapse, PlanLapse
from vm20.engine.arrays import Floats
from vm20.engine.margins import no_cash_value_weight, with_margin
from vm20.rules.products.registry import product_of
from vm20.rules.rates import Rates, RateTables, covers_by_plan, least_cell, years_of_cover
from vm20.rules.run import Run
from vm20.rules.settings_files import LapseFile
from vm20.rules.small_tables import SmallTable, stacked

# The keys of lapse.toml that a plan may give only if its product has the feature.
_FEATURE_ASSUMPTIONS = {
    *("conversion_rates", "shock_rate", "dynamic", "no_cash_value_rates", "catch_up", "catch_up_limit"),
    *("premium_pattern", "premium_patterns", "premium_persistency", "premium_margin", "withdrawal_rates"),
    *("new_loan_rates", "loan_repayment_rates", "loan_interest_paid"),
}


def lapse_rates(
    run: Run, lapse_file: LapseFile, plans: Mapping[str, Plan], inforce: pd.DataFrame
) -> pd.DataFrame:
    """9.D: give the rates of each cell and policy year that these policies need."""
    lapses, path = lapse_file.settings.root, lapse_file.path
    problems = unknown_names(path, "", lapses, plans, "plans.toml")
    for code in inforce["plan"].unique():
        if code not in lapses:
            problems.append(
                Problem(path, code, "is missing", f"add a [{code}] section with rates and margin")
            )
    for code in lapses.keys() & plans.keys():
        problems += validate_lapse_settings(path, code, lapses[code], plans[code])
    refuse(sorted(problems, key=str))
    _require_study(run, lapse_file, inforce["plan"].unique())
    by_plan = covers_by_plan(inforce, "conversion_years")
    return stacked(
        [_plan_lapse(run, lapse_file, lapses[code], cover, own) for code, cover, own in by_plan], CELL
    )


def _require_study(run: Run, lapse_file: LapseFile, codes: Iterable[str]) -> None:
    """9.D.5: vm20 does not hold the Canadian study's rates, so the company says which it has given."""
    year, lapses = run.edition.term_to_100_study, lapse_file.settings.root
    guaranteed = (code for code in sorted(codes) if lapses[code].no_cash_value_rates)
    if older := [code for code in guaranteed if lapses[code].no_cash_value_study < year]:
        run.bar_filing(
            f"9.D.5 needs the Canadian Term-to-100 lapses of {year} for {', '.join(older)}. Give them as "
            f"no_cash_value_rates in {lapse_file.path}, with no_cash_value_study = {year}."
        )


def _no_cash_value_rates(run: Run, lapse: PlanLapse, rates: Mapping[str, Rates], years: SmallTable) -> Floats:
    """9.D.5: give the rates that lapses grade to while only a guarantee keeps a policy in force."""
    if not lapse.no_cash_value_rates:
        return np.zeros(len(years))
    study = rates["no_cash_value_rates"].at(years)
    if not run.edition.compares_own_lapses:
        return study
    own = rates.get("own_no_cash_value_rates", rates["rates"]).at(years)
    lower = np.minimum(study, own)
    chosen: Floats = {"lower_rate": lower, "study": study, "own": own}[lapse.more_conservative]
    if (chosen > lower).any():
        run.warn_material(
            f"Plan {years['plan'][0]} takes the higher of its two lapse rates for no cash value in some "
            "years, on your finding that this gives the higher reserve (9.D.5)."
        )
    return chosen


def _plan_lapse(
    run: Run, files: RateTables, lapse: PlanLapse, cover: SmallTable, policies: pd.DataFrame
) -> SmallTable:
    by_policy_year = {
        key: rate for key, rate in lapse if isinstance(rate, Rate) and "policy_year" in rate.keys
    }
    rates = {key: Rates(files, rate) for key, rate in by_policy_year.items()}
    years, _ = years_of_cover(
        cover, policies, rates.values(), "conversion_years", cell=least_cell(rates.values())
    )
    anticipated, margin, persistency = (
        rates[key].at(years) for key in ("rates", "margin", "premium_persistency")
    )
    no_cash_value = _no_cash_value_rates(run, lapse, rates, years)
    convertible = years["policy_year"] <= years["conversion_years"]
    conversion_rate, conversion_cost = np.zeros((2, len(years)))
    if convertible.any():
        with_the_right = years.take(convertible)
        conversion_rate[convertible] = rates["conversion_rates"].at(with_the_right)
        conversion_cost[convertible] = rates["conversion_cost"].at(with_the_right)
    return years.assign(
        anticipated_lapse=anticipated,
        prudent_lapse=with_margin(anticipated, margin, at_most=1),
        anticipated_no_cash_value_lapse=no_cash_value,
        prudent_no_cash_value_lapse=with_margin(no_cash_value, margin, at_most=1),
        no_cash_value_weight=no_cash_value_weight(years["policy_year"], lapse.last_credible_duration),
        anticipated_persistency=persistency,
        prudent_persistency=with_margin(persistency, rates["premium_margin"].at(years)),
        withdrawal_rate=rates["withdrawal_rates"].at(years),
        new_loan_rate=rates["new_loan_rates"].at(years),
        loan_repayment_rate=rates["loan_repayment_rates"].at(years),
        shock_rate=rates["shock_rate"].at(years) if lapse.shock_rate else np.nan,
        conversion_rate=conversion_rate,
        anticipated_conversion_cost=conversion_cost,
        prudent_conversion_cost=with_margin(conversion_cost, rates["conversion_margin"].at(years)),
    )


def behavior_by_plan(code: str, lapse: PlanLapse) -> dict[str, Any]:
    """9.D.2: give a plan's response to interest rates, its premium patterns and its skew of lapses."""
    row = {
        "plan": code,
        **(lapse.dynamic or DynamicLapse(sensitivity=0)).model_dump(),
        **{
            key: getattr(lapse, key)
            for key in ("premium_pattern", "loan_interest_paid", "minimal_cash_value", "catch_up")
        },
        "catch_up_limit": lapse.catch_up_years or np.nan,
        **dict(zip(SKEW, lapse.skew or (), strict=False)),
    }
    weights = {f"weight_{pattern}": weight for pattern, weight in (lapse.premium_patterns or {}).items()}
    return row | weights | ({"premium_pattern": MIXED} if weights else {})


def validate_lapse_settings(path: str, code: str, lapse: PlanLapse, plan: Plan) -> list[Problem]:
    """Find assumptions for a feature that the plan lacks, and features with no assumption."""
    product, stated = product_of(plan), lapse.model_fields_set
    required = product.required_assumptions()
    missing = [key for key in required if key not in stated]
    idle = (stated & _FEATURE_ASSUMPTIONS) - product.optional_assumptions() - set(required)
    if lapse.dynamic and lapse.dynamic.policy_rate is not None and (product.has_fund or product.dividends):
        remedy = "remove it, as the plan's own credited or dividend rate is compared"
        return [Problem(path, f"{code}.dynamic.policy_rate", "is for a plan with fixed values", remedy)]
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
    if lapse.premium_patterns and not lapse.premium_patterns.get("planned"):
        pattern = next(iter(lapse.premium_patterns))
    for key in ("premium_persistency", "premium_margin", "catch_up_limit"):
        if key in lapse.model_fields_set and pattern != "planned":
            yield Problem(path, f"{code}.{key}", f"has no effect on the pattern {pattern!r}", "remove it")
    if "catch_up" in lapse.model_fields_set and lapse.catch_up and pattern != "planned":
        yield Problem(path, f"{code}.catch_up", f"has no effect on the pattern {pattern!r}", "remove it")
