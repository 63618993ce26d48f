"""What is known of one policy, and the steps that every kind of plan shares."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from vm20.contracts.coverage import row_name
from vm20.contracts.keys import BASIS
from vm20.contracts.statuses import ACTIVE, EXTENDED_TERM, UNISEX
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.engine.npr.crvm import LAST_YEAR_AVERAGED
from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.audit.timing import claim_value
from vm20.reports.formats import CENTS, DATE, EXACT, FACTOR, RATE, WHOLE, Format, in_words
from vm20.rules.audit.policy_file import ByYear, CoverageFile, PolicyFile


def from_file(
    work: Calculation, policy: CoverageFile, name: str, label: str, form: Format = CENTS, minor: bool = False
) -> None:
    value = policy.record[name]
    work.given(name, label, 0.0 if pd.isna(value) else value, form, policy.inforce_path, minor)


def rates(work: Calculation, schedule: Schedule, table: ByYear, **labels: str) -> None:
    for name, label in labels.items():
        work.rates(schedule, name, label, table.rates[name], table.sources[name])


def identify(work: Calculation, heading: str, record: Mapping[Any, Any], source: str) -> None:
    work.heading(heading)
    work.fact("Policy", record["policy_id"], source)
    if record["coverage"]:
        work.fact("Coverage", record["coverage"], source)
    if isinstance(base := record.get("base_policy_id"), str) and base != record["policy_id"]:
        work.fact("Attached to policy", row_name(base, record["base_coverage"]), source)


def insured(record: Mapping[Any, Any], prefix: str = "") -> str:
    sex, risk_class, age = (record[prefix + key] for key in ("sex", "risk_class", "issue_age"))
    return f"{sex}, {risk_class}, issue age {age:.0f}"


def describe(work: Calculation, policy: PolicyFile) -> None:
    record, path, plan = policy.record, policy.inforce_path, policy.plan
    identify(work, "The policy", record, path)
    if record["status"] != ACTIVE:
        work.fact("Status", record["status"].replace("_", " ").replace("paid up", "paid-up"), path)
    if policy.cso_multiple is None:
        net_level = record["reserve_basis"] == "crvm" and plan.valuation_method == "net_level"
        basis = "Model #820" if net_level else in_words(record["reserve_basis"])
        place = f"on the basis of {basis}, by its plan and issue date"
    else:
        place = f"in group {record['policy_group']}, category {in_words(record['category'])}"
    work.fact("Plan", record["plan"], f"{in_words(record['kind'])}, {place}")
    if changes := record[BASIS]:
        start = plan.basis_changes[changes - 1].issued_from
        work.fact("On its plan's basis for issues from", start, policy.sources["basis_changes"], DATE)
    for label, prefix in (("Insured", ""), ("Second life", "second_"))[: 1 + policy.is_joint]:
        work.fact(label, insured(record, prefix), f"{path}; these choose the rates")
    if policy.is_joint:
        death, key = ("first", "first_death") if record["first_death"] else ("second", "last_survivor")
        work.fact("It pays on", f"the {death} death", policy.sources[key])
    if plan.age_basis:
        work.fact("Age basis", plan.age_basis, policy.sources["age_basis"])
    if record["sex"] == UNISEX or plan.valuation_table.unisex:
        work.fact("Share of men in the blended table", plan.male_share, policy.sources["male_share"], RATE)
    may_expire = record["status"] == EXTENDED_TERM or isinstance(record["base_policy_id"], str)
    dated = may_expire and pd.notna(record.get("expiry_date"))
    ends = f"plans.toml, and the expiry_date of {path}" if dated else "plans.toml"
    work.fact("Years of cover from issue", record["coverage_years"], ends, WHOLE)
    from_file(work, policy, "face_amount", "Face amount")
    rated, extra = record["rating_multiple"] != 1, record["flat_extra"] > 0
    tables = f"{path}: {record['table_rating']:g} tables; plans.toml: extra_per_table"
    work.given(
        "rating_multiple", "Multiple for a table rating", record["rating_multiple"], EXACT, tables, not rated
    )
    if policy.is_joint:
        work.given(
            "second_multiple", "The same for the second life", record["second_rating_multiple"], EXACT, path
        )
    from_file(work, policy, "flat_extra", "Flat extra per 1,000", minor=not extra)
    from_file(work, policy, "flat_extra_years", "Years for which it runs", WHOLE, not extra)
    if policy.cso_multiple is None or policy.plan.takes_crvm:
        label, equal = (
            "1 if CRVM's cap is on an amount of equal value",
            policy.plan.equivalent_amount != "average",
        )
        work.given("equal_value", label, equal, WHOLE, "plans.toml: equivalent_amount", not equal)


def place_in_year(work: Calculation, policy: CoverageFile, deductions: bool = False) -> None:
    """3.D: among the due dates of its premiums, or of a fund's monthly `deductions`."""
    work.heading("Where the valuation date falls")
    work.given("valuation_date", "Valuation date, at the day's end", policy.valuation_date, DATE, "")
    work.given("issue_date", "Issue date", policy.record["issue_date"].date(), DATE, policy.inforce_path)
    mode, paid_to = ("monthly", None) if deductions else (policy.record["premium_mode"], policy.paid_to)
    source = "monthly deductions" if deductions else f"{policy.inforce_path}: {mode}"
    work.given("instalments", "Due dates in a year", INSTALMENTS_A_YEAR[mode], WHOLE, source)
    if paid_to and policy.record["status"] != ACTIVE:
        work.given("paid_to_in_file", "Paid to", paid_to, DATE, policy.inforce_path)
        label = "Taken as paid to, as it owes no premium"
        work.step("paid_to_date", label, "max(paid_to_in_file, valuation_date + 1)", DATE)
    elif paid_to:
        work.given("paid_to_date", "Paid to", paid_to, DATE, policy.inforce_path)
    else:
        work.step(
            "paid_to_date", "Paid to: nothing is owed or paid ahead", "valuation_date + 1", DATE, minor=True
        )
    for name, until, label in (
        ("months", "valuation_date", "the valuation date"),
        ("months_paid", "paid_to_date - 1", "the last day paid for"),
    ):
        months = f"12 * (year({until}) - year(issue_date)) + month({until}) - month(issue_date)"
        work.step(f"calendar_{name}", f"Calendar months to {label}", months, WHOLE, minor=True)
        whole = f"calendar_{name} - (1 if edate(issue_date, calendar_{name}) > {until} else 0)"
        work.step(f"whole_{name}", "Whole months among them", whole, WHOLE, minor=True)
    work.step("policy_year", "Policy year", "whole_months // 12 + 1", WHOLE)
    work.step("anniversary", "It began on", "edate(issue_date, 12 * (policy_year - 1))", DATE)
    work.step(
        "days_in_year", "Days in it", "edate(issue_date, 12 * policy_year) - anniversary", WHOLE, minor=True
    )
    work.step(
        "elapsed", "Share of it that has gone", "(valuation_date - anniversary + 1) / days_in_year", FACTOR
    )
    work.step(
        "next_due", "Due dates that have passed", "whole_months // (12 / instalments) + 1", WHOLE, minor=True
    )
    work.step(
        "first_unpaid",
        "Those that are paid",
        "whole_months_paid // (12 / instalments) + 1",
        WHOLE,
        minor=True,
    )
    covered = "max(paid_to_date, edate(issue_date, next_due * 12 / instalments))"
    work.step(
        "paid_for",
        "Share of a year that is covered beyond the valuation date",
        f"({covered} - valuation_date - 1) / days_in_year",
        FACTOR,
        "3.D",
    )


def statutory_rate(work: Calculation, policy: CoverageFile, name: str, label: str, for_term: bool) -> None:
    """3.C.2: the rate for its year of issue and its guarantee duration."""
    row = policy.interest
    assert row
    found = (
        f"{row['source']}, issue year {row['issue_year']}, guarantee of "
        f"{policy.record['guarantee_years']} years"
    )
    clause = f"3.C.2.b, from the {row['base_rate']:.2%} of 3.C.2.a" if for_term else "3.C.2.a"
    doubt = "" if row["confirmed"] else "; an estimate, to be confirmed"
    work.given(name, label, row["term_rate" if for_term else "base_rate"], RATE, f"{clause}: {found}{doubt}")


def interest_rate(
    work: Calculation, policy: CoverageFile, name: str, for_term: bool, on_plans_timing: bool = False
) -> None:
    """With `{name}_claim`, the value at a year's start of 1 paid on death during it (3.C.4)."""
    if pd.isna(own := policy.record["valuation_interest"]):
        statutory_rate(work, policy, name, "Interest rate", for_term)
    else:
        work.given(name, "Interest rate", own, RATE, policy.sources["valuation_interest"])
    claim_value(work, name, policy if on_plans_timing else None)


def rest_of_year(work: Calculation, interest: str) -> None:
    work.step(
        "to_year_end", "Discount to the year's end", f"(1 + {interest}) ** (elapsed - 1)", FACTOR, minor=True
    )
    work.step(
        "death_rate",
        "Deaths a year, spread evenly, for each life here now",
        "this_q / max(1 - elapsed * this_q, 1e-300)",
        EXACT,
        minor=True,
    )
    work.step(
        "on_death",
        "Value of 1 paid on death in the rest of the year",
        f"death_rate * (1 - to_year_end) / ln(1 + {interest})",
        EXACT,
        "3.C.4",
    )
    work.step(
        "on_survival",
        "Value of 1 paid on surviving it",
        "to_year_end * (1 - death_rate * (1 - elapsed))",
        EXACT,
    )


def crvm_allowance(
    work: Calculation,
    years: Schedule,
    last: str,
    benefit: str,
    values: str,
    annuity: str,
    reduction: str = "0",
    continuous: bool = False,
) -> None:
    """Model #820 5A: from the columns of death benefits to year `last`, their values, and the annuity.

    `continuous` premiums need the column `paid`.
    """
    none = f"0 if {annuity}[2] == 0 else"
    weight = f"0 if year > {last} else q if equal_value == 1 else 1 if year <= {LAST_YEAR_AVERAGED} else 0"
    carry = "((1 - q) / (1 + interest) if equal_value == 1 else 1)"
    work.fill(
        years,
        Rule("counts", "The year's weight in the level amount", weight, EXACT),
        Rule("weights", "Weights from this year on", f"counts + {carry} * next(weights)", EXACT, closing="0"),
        Rule(
            "weighted", "Benefits so weighted", f"counts * {benefit} + {carry} * next(weighted)", closing="0"
        ),
        backward=True,
    )
    level = f"weighted[2] / weights[2] if weights[2] > 0 else {benefit}[2]"
    work.step("level_amount", "Level equivalent of the death benefits after year 1", f"{none} {level}")
    work.step(
        "renewal_premium",
        "Net level premium for the benefits after year 1",
        f"{none} {values}[2] / {annuity}[2]",
        source="Model #820",
    )
    work.step(
        "nineteen_pay",
        "Its cap, the 19-pay whole life premium a year older",
        f"{none} level_amount * whole_life[2] / annuity_to_20[2]",
    )
    work.step(
        "one_year_term",
        "Net one-year term premium for year 1",
        f"{benefit}[1] * mortality[1] * interest_claim",
    )
    capped = f"min(renewal_premium, nineteen_pay) - {reduction}"
    work.step(
        "allowance",
        "Expense allowance: the lesser of the two, less that",
        f"max({f'({capped}) * paid[1]' if continuous else capped} - one_year_term, 0)",
        source="CRVM",
    )
