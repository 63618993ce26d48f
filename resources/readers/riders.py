"""Holding riders.toml against the plans, and each rider in the in-force against its base policy (2.D)."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE_KEY, ROW_KEY, row_ids
from vm20.contracts.keys import LIFE, own_columns
from vm20.contracts.problems import Problem, refuse, unknown_names
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.riders import Rider, Waiver
from vm20.contracts.statuses import PAID_UP, UNISEX
from vm20.engine.policy_dates import ONE_DAY, completed_months, policy_years
from vm20.resources.parsing.tables import Rows
from vm20.rules.columns import flags, ints
from vm20.rules.policies.paid_up import is_paid_up
from vm20.rules.policies.plan_rates import years_until
from vm20.rules.policies.plan_terms import end_of_cover, years_to_expiry
from vm20.rules.riders.rates import faults_in_soa_tables, rider_premiums
from vm20.rules.settings_files import RidersFile

_EXTRA_PER_TABLE = 0.25
# What an extract often repeats from the base policy does no harm. These would be ignored.
_NOT_FOR_RIDERS = (
    *("flat_extra", "account_value", "planned_premium", "loan_balance", "paid_up_additions"),
    *("dividend_accumulations", "pure_endowment", "waived_premium"),
)


def read_rider_terms(riders_file: RidersFile, plans: Mapping[str, Plan]) -> dict[str, Rider]:
    riders, path = riders_file.settings.root, riders_file.path
    problems = [
        Problem(path, code, "is also a plan of plans.toml", "keep it in one file")
        for code in riders
        if code in plans
    ]
    for code, rider in riders.items():
        problems += unknown_names(path, f"{code}.built_into", rider.built_into, plans, "plans.toml")
        if isinstance(rider, Waiver):
            problems += unknown_names(path, f"{code}.waives", rider.waives, plans, "plans.toml")
        problems += [Problem(path, f"{code}.soa_table", *fault) for fault in faults_in_soa_tables(rider)]
    refuse(problems)
    return riders


def check_rider_rows(
    rows: Rows, riders: pd.DataFrame, bases: pd.DataFrame, terms: Mapping[str, Rider]
) -> None:
    """`bases` has each rider's base policy, under the rider's own index."""
    rows.check(
        riders["status"].isin(PAID_UP),
        "status",
        "a rider has no paid-up option: make it active, or terminated",
    )
    for column in _NOT_FOR_RIDERS:
        rows.check(
            riders[column].fillna(0) != 0,
            column,
            "a rider has none: leave it blank, and give it on the base policy",
        )
    rows.check(
        riders["issue_date"] < bases["issue_date"], "issue_date", "it cannot come before its base policy's"
    )
    kinds = riders["plan"].map({code: rider.kind for code, rider in terms.items()})
    rows.check(
        (kinds == "term_rider") & ~(riders["face_amount"] > 0), "face_amount", "give the amount insured"
    )
    rows.check(
        (riders["sex"] == UNISEX) & bases["male_share"].isna(),
        "sex",
        "give F or M, or give its base plan a male_share",
    )
    waivers = riders[kinds == "waiver"]
    repeated = pd.Series(row_ids(waivers, BASE_KEY).duplicated(), waivers.index)
    rows.check(
        repeated, "plan", "its policy has another waiver rider, which waives all its premiums: keep only one"
    )


def built_in_riders(
    policies: pd.DataFrame, given: pd.DataFrame, terms: Mapping[str, Rider]
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Give the riders that are built into plans, and their base policies. A row takes the place of one."""
    for code, rider in terms.items():
        if rider.built_into:
            bases = policies[
                policies["plan"].isin(rider.built_into)
                & policies["base_policy_id"].isna()
                & ~is_paid_up(policies)
            ]
            if len(given):
                alike = given[
                    (given["plan"] == code) | ((given["kind"] == "waiver") & isinstance(rider, Waiver))
                ]
                bases = bases[~row_ids(bases).isin(row_ids(alike, BASE_KEY))]
            own = bases[["policy_id", "copy_of", "issue_date", *LIFE, *own_columns(bases)]].assign(
                coverage=f"{code} (built in)",
                plan=code,
                base_policy_id=bases["policy_id"],
                base_coverage=bases["coverage"],
                expiry_date=pd.Series(index=bases.index, dtype="datetime64[us]"),
                **dict.fromkeys(("face_amount", "table_rating", "billed_premium"), np.nan),
            )
            yield own, bases


def with_rider_terms(
    riders: pd.DataFrame, bases: pd.DataFrame, terms: Mapping[str, Rider], valuation_date: date
) -> pd.DataFrame:
    """Add each rider's years and amounts. It ends no later than its base, and waiver with the premiums."""
    issued, kinds = (
        riders["issue_date"].to_numpy("datetime64[D]"),
        riders["plan"].map({code: each.kind for code, each in terms.items()}),
    )
    years_since = completed_months(bases["issue_date"].to_numpy("datetime64[D]"), issued) // 12
    ages = ints(riders["issue_age"].fillna(bases["issue_age"] + years_since))
    base_years = bases["coverage_years"].mask(kinds == "waiver", bases["premium_years"])
    years = (
        completed_months(issued, end_of_cover(bases.assign(coverage_years=base_years)) - ONE_DAY) // 12 + 1
    )
    years, interest, with_base = (
        np.minimum(years, years_to_expiry(riders)),
        np.array(bases["valuation_interest"]),
        flags(bases["reserve_basis"] == "vm20"),
    )
    for code, own in riders.groupby("plan").indices.items():
        rider = terms[str(code)]
        years[own] = np.minimum(years[own], years_until(ages[own], rider.coverage_years, rider.expiry_age))
        interest[own], with_base[own] = (
            rider.valuation_interest or interest[own],
            with_base[own] & rider.goes_with_base,
        )
    face, rating = riders["face_amount"].fillna(0.0), riders["table_rating"].fillna(0.0)
    return riders.assign(
        kind=kinds,
        issue_age=ages,
        policy_year=policy_years(valuation_date, issued),
        coverage_years=years,
        valuation_interest=interest,
        with_base=with_base,
        face_amount=face,
        amount=face.where(face > 0, bases["face_amount"]),
        table_rating=rating,
        rating_multiple=1 + _EXTRA_PER_TABLE * rating,
    )


def has_expired(riders: pd.DataFrame, valuation_date: date) -> pd.Series:
    return (riders["policy_year"] > riders["coverage_years"]) | (
        riders["expiry_date"] <= pd.Timestamp(valuation_date)
    )


def with_premiums(riders: pd.DataFrame, riders_file: RidersFile) -> pd.DataFrame:
    """Add each rider's premium for this year."""
    riders, premiums = riders.sort_values(ROW_KEY, ignore_index=True), np.zeros(len(riders))
    for code, own in riders.groupby("plan"):
        by_year = rider_premiums(riders_file, riders_file.settings.root[str(code)], own)
        premiums[own.index] = by_year[np.arange(len(own)), ints(own["policy_year"]) - 1]
    return riders.assign(annual_premium=premiums)
