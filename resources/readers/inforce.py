"""Reading the in-force file, and holding each policy against its plan and the valuation date."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.inputs import INFORCE
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plan_terms import FixedPremiums
from vm20.contracts.settings.plans import Plan, TermPlan, WholeLifePlan
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, LAST_AGE
from vm20.engine.arrays import Ints
from vm20.engine.policy_dates import add_months, completed_months, policy_years
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import Rows, Warn, read_rows
from vm20.resources.readers.grouped_rows import check_counts, ungrouped
from vm20.resources.readers.plans import read_plans
from vm20.resources.readers.policy_basis import check_basis, check_level_premiums
from vm20.resources.readers.policy_features import check_features, check_riders
from vm20.rules.columns import looked_up
from vm20.rules.policies.plan_rates import (
    formula_mortality,
    fund_charges,
    low_balance_charges,
    one_of_each,
    premiums_and_values,
    valuation_mortality,
    years_until,
)
from vm20.rules.policies.routing import exemption_of, routed
from vm20.rules.rates import RateTables, describe
from vm20.rules.settings_files import PlansFile

# Columns of real extracts that bear on the reserve, and what leaving each out means.
_UNSUPPORTED = {
    "status": "every row is valued as an active policy",
    "termination_date": "every row is valued as in force",
    "expiry_date": "cover ends when the plan says",
    "coverage": "every row is valued as a policy of its own",
}


def read_inforce(
    file: InputFile, plans_file: PlansFile, company: Company, valuation_date: date, warn: Warn
) -> pd.DataFrame:
    """Every policy with its plan's terms, in order of id, so that the file's order changes nothing."""
    plans = read_plans(plans_file, company)
    classes = company.risk_classes
    rows = read_rows(
        file, INFORCE, warn, {"plan": plans, "risk_class": classes, "second_risk_class": classes}
    )
    _check_alone(rows, company, plans, pd.Timestamp(valuation_date))
    rows.set_aside_faults()
    check_counts(rows)

    by_plan, exemption = [], exemption_of(company, plans, rows.good)
    for code, policies in rows.good.groupby("plan"):
        plan = plans[str(code)]
        policies = routed(_with_terms(policies, plan, valuation_date), plan, company)
        check_basis(rows, policies, plan, exemption)
        check_features(rows, policies, plan)
        policies = policies.fillna({"premium_mode": "annual"})
        covered = _check_cover(rows, policies, plan)
        if plan.last_survivor:
            covered &= ~policies.index.isin([row for row, _ in rows.problems])
        insured = policies if covered.all() else policies[covered]
        if len(insured) and any(_missing_rates(one_of_each(insured), plan, plans_file, company)):
            for remedies in _missing_rates(insured, plan, plans_file, company):
                rows.fault(remedies, "plan", remedies)
        check_level_premiums(rows, insured, plan, plans_file)
        by_plan.append(policies)
    if by_plan:
        check_riders(rows, inforce := pd.concat(by_plan))
    rows.accept()

    _warn_of_unsupported_columns(rows, warn)
    inforce = ungrouped(inforce, file.path, warn).sort_values("policy_id", ignore_index=True)
    _warn_of_oddities(inforce, file.path, valuation_date, warn)
    return inforce


def _check_alone(rows: Rows, company: Company, plans: dict[str, Plan], valuation_date: pd.Timestamp) -> None:
    """What can be judged without the plan's terms."""
    policies = rows.good
    issued = policies["issue_date"]
    rows.check_known("plan", plans, "plans.toml")
    for column in ("risk_class", "second_risk_class"):
        rows.check_known(column, company.risk_classes, "company.toml")
    remedy = "that is after the valuation date: correct it, or leave the policy for a later quarter"
    rows.check(issued > valuation_date, "issue_date", remedy)
    rows.check(policies["paid_to_date"] < issued, "paid_to_date", "it cannot come before issue_date")
    open_ended = (policies["flat_extra"] > 0) & (policies["flat_extra_years"].fillna(0) == 0)
    rows.check(open_ended, "flat_extra_years", "give the years that the flat extra runs; 121 if for life")


def _with_terms(policies: pd.DataFrame, plan: Plan, valuation_date: date) -> pd.DataFrame:
    age: Ints = policies["issue_age"].to_numpy()
    coverage_years = years_until(age, plan.coverage_years, plan.end_age)
    conversion_years, guarantee_years = np.zeros_like(age), coverage_years
    if isinstance(plan, TermPlan) and (right := plan.conversion):
        conversion_years = np.clip(years_until(age, right.years, right.to_age), 0, coverage_years)
        # 3.C.2.a.iii: a right that had ended by the issue age extends nothing.
        converted_years = np.where(conversion_years > 0, right.coverage_to_age - age, 0)
        guarantee_years = np.maximum(coverage_years, converted_years)
    sensitive = pd.Series(not isinstance(plan, TermPlan), policies.index)
    if isinstance(plan, WholeLifePlan):
        sensitive = (policies["paid_up_additions"] > 0) | bool(plan.dividends or plan.loans)
    policies = policies.fillna({"table_rating": 0, "flat_extra": 0, "flat_extra_years": 0})
    return policies.assign(
        kind=plan.kind,
        interest_sensitive=sensitive,
        policy_year=policy_years(valuation_date, policies["issue_date"].to_numpy()),
        coverage_years=coverage_years,
        premium_years=np.minimum(years_until(age, plan.premium_years, plan.premium_to_age), coverage_years),
        conversion_years=conversion_years,
        guarantee_years=guarantee_years,
        policy_fee=getattr(plan, "policy_fee", 0.0),
        rating_multiple=1 + plan.extra_per_table * policies["table_rating"],
        second_rating_multiple=1 + plan.extra_per_table * policies["second_table_rating"].fillna(0),
    )


def _check_cover(rows: Rows, policies: pd.DataFrame, plan: Plan) -> pd.Series:
    """Check the term of cover. Returns which policies have one for which rates can be sought."""
    years = policies["coverage_years"]
    too_old = policies["premium_years"] < 1
    too_long = policies["issue_age"] + years > LAST_AGE + 1
    rows.check(
        too_old, "issue_age", "the plan's cover or premiums end by that age: correct the age or the plan"
    )
    rows.check(too_long, "issue_age", f"cover would run past age {LAST_AGE + 1}: correct the age or the plan")

    sound = policies.loc[
        ~too_old & ~too_long, ["issue_date", "paid_to_date", "policy_year", "coverage_years"]
    ]
    expiry = pd.Series(
        add_months(sound["issue_date"].to_numpy(), 12 * sound["coverage_years"].to_numpy()), index=sound.index
    )
    expired = sound["policy_year"] > sound["coverage_years"]
    remedy = (
        "so cover ended on "
        + expiry[expired].astype(str)
        + ": correct the policy, or take it out of the file"
    )
    rows.check(expired, "issue_date", remedy)
    overpaid = (sound["paid_to_date"] > expiry) & ~expired
    rows.check(overpaid, "paid_to_date", "it cannot come after cover ends on " + expiry[overpaid].astype(str))
    if isinstance(plan, FixedPremiums) and (reentry := plan.reentry):
        short = (years < reentry.after_years + reentry.years) & (plan.end_age is None)
        too_soon = (
            "its plan's cover ends before its re-entry period does: lengthen the cover (AG 38 Section 5)"
        )
        rows.check(short, "plan", too_soon)
    return ~too_old & ~too_long


def _missing_rates(
    policies: pd.DataFrame, plan: Plan, files: RateTables, company: Company
) -> Iterator[dict[Any, str]]:
    """For each of the plan's tables that lacks a rate, the remedy by row of the policies that need it."""
    tables = [premiums_and_values(files, plan, policies), valuation_mortality(files, company, plan, policies)]
    if plan.reserve_basis != "vm20":
        tables += [
            formula_mortality(files, company, plan, policies),
            *low_balance_charges(files, plan, policies),
        ]
    for years, lives, sources in (*tables, *fund_charges(files, plan, policies)):
        cell = list(lives.columns)
        for column, (path, keys) in sources.items():
            gaps = years[years[column].isna()].drop_duplicates(cell)
            if len(gaps):
                yield {
                    gap["row"]: f"{path} has no rate for {describe((key, gap[key]) for key in keys)}: "
                    "add it, or correct the policy"
                    for gap in lives.rename_axis("row").reset_index().merge(gaps, on=cell).to_dict("records")
                }


def _warn_of_unsupported_columns(rows: Rows, warn: Warn) -> None:
    for name, meaning in _UNSUPPORTED.items():
        if name in rows.cells and rows.cells[name].str.strip().ne("").any():
            warn(f"{rows.file.path}: the column {name} is not supported, so {meaning}.")


def _warn_of_oddities(inforce: pd.DataFrame, path: str, valuation_date: date, warn: Warn) -> None:
    """What is possible, and valued as given, but more often a fault in the extract."""
    issued, paid_to = (
        inforce["issue_date"].to_numpy(),
        inforce["paid_to_date"].fillna(inforce["issue_date"]).to_numpy("datetime64[D]"),
    )
    days_ahead = (inforce["paid_to_date"] - pd.Timestamp(valuation_date)).dt.days
    months_apart = 12 // looked_up(inforce["premium_mode"], INSTALMENTS_A_YEAR)
    last_due = add_months(issued, completed_months(issued, paid_to) // months_apart * months_apart)
    paying = (inforce["policy_year"] < inforce["premium_years"]) & (inforce["kind"] != "universal_life")
    oddities = {
        "are over 62 days in arrears, all of which is collected (7.B.1.a)": paying & (days_ahead < -62),
        "are paid more than 13 months ahead": paying & (days_ahead > 397),
        "have a paid_to_date that is not a due date of their mode": paying & (last_due != paid_to),
        "are universal life, for which paid_to_date is not used": (inforce["kind"] == "universal_life")
        & inforce["paid_to_date"].notna(),
    }
    for oddity, which in oddities.items():
        if which.any():
            example = inforce["policy_id"][which].iloc[0]
            warn(f"{path}: {which.sum():,} of the policies, such as {example}, {oddity}.")
