"""Holding each life coverage of the in-force file against its plan and the valuation date."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.filing import as_material
from vm20.contracts.inputs import INFORCE
from vm20.contracts.keys import BASIS, own_columns
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan
from vm20.contracts.statuses import ACTIVE, UNISEX
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, LAST_AGE
from vm20.engine.arrays import Floats, Ints
from vm20.engine.policy_dates import add_months, completed_months
from vm20.resources.parsing.tables import Rows, Warn
from vm20.resources.readers.attachments import attached, check_term_riders, last_days
from vm20.resources.readers.policy_basis import check_basis
from vm20.resources.readers.policy_features import check_features, check_statuses
from vm20.resources.readers.statuses import OF_LIFE_COVER
from vm20.rules.checks.flags import is_long_overdue
from vm20.rules.columns import ints, looked_up
from vm20.rules.policies.fund_charges import look_up_charges, rates_of_scales
from vm20.rules.policies.level_periods import level_periods
from vm20.rules.policies.plan_rates import LookedUp, have_further_keys, one_policy_per_cell, premium_rises
from vm20.rules.policies.plan_terms import with_plan_terms
from vm20.rules.policies.plans_held import PlansHeld, basis_changes_made
from vm20.rules.policies.routing import routed
from vm20.rules.policies.selections import is_permanent
from vm20.rules.policies.valuation_tables import look_up_formula_mortality, look_up_valuation_mortality
from vm20.rules.products.registry import has_fund, product_of
from vm20.rules.rates import RateTables, describe
from vm20.rules.settings_files import PlansFile

_FEW = 1000


def check_policies(
    rows: Rows,
    policies: pd.DataFrame,
    base_rows: pd.Series,
    plans_file: PlansFile,
    company: Company,
    day: date,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the life coverages with their plans' terms: those in force, and those that have expired."""
    if policies.empty:
        return policies, policies
    plans = plans_file.settings.root
    policies = attached(
        policies.astype({"issue_age": np.int64}),
        base_rows,
        rows.parsed,
        ["premium_mode", "paid_to_date", *own_columns(policies)],
    )
    # A base policy that was paid up before a rider was issued says nothing of the rider's premiums.
    policies["paid_to_date"] = policies["paid_to_date"].mask(
        policies["paid_to_date"] < policies["issue_date"]
    )
    policies = policies.assign(**{BASIS: basis_changes_made(policies, plans)}).sort_values(
        ["plan", BASIS], kind="stable"
    )
    held = PlansHeld(policies, plans)
    policies = routed(with_plan_terms(policies, held, plans_file, company, day), held, company)
    check_term_riders(rows, policies, base_rows, ~is_permanent(policies))
    has_cover = _check_cover(rows, policies)
    ended = has_cover & _has_expired(rows, policies, day)
    ended |= base_rows[policies.index].isin(policies.index[ended]) & ~is_permanent(policies)
    expired = policies[ended]
    if len(expired):
        held = PlansHeld(policies := policies[~ended], plans)
    if len(policies):
        check_basis(rows, policies, held, company.companywide_exemption, day)
        check_statuses(rows, policies, pd.Timestamp(day))
        check_features(rows, policies, held)
        policies = policies.fillna({"premium_mode": "annual"})
        policies["level_years"], policies["premium_jump"] = _check_rates(
            rows, policies, has_cover[policies.index], held, plans_file, company
        )
    return policies, expired


def check_alone(
    rows: Rows,
    company: Company,
    plans: Collection[str],
    riders: Collection[str],
    valuation_date: pd.Timestamp,
) -> None:
    """What can be judged without the plan's terms."""
    policies = rows.good
    issued, is_life = policies["issue_date"], ~policies["plan"].isin(riders)
    rows.check_known("plan", [*plans, *riders], "plans.toml")
    for column in ("risk_class", "second_risk_class"):
        rows.check_known(column, company.risk_classes, "company.toml")
    for column in OF_LIFE_COVER:
        rows.check(is_life & policies[column].isna(), column, f"give {INFORCE.columns[column].description}")
    rows.check(is_life & (policies["face_amount"] == 0), "face_amount", "must be above 0")
    rows.check(policies["second_sex"] == UNISEX, "second_sex", "use one of: F, M")
    rows.check(policies["expiry_date"] <= issued, "expiry_date", "it must come after issue_date")
    remedy = "that is after the valuation date: correct it, or leave the policy for a later quarter"
    rows.check(issued > valuation_date, "issue_date", remedy)
    rows.check(policies["paid_to_date"] < issued, "paid_to_date", "it cannot come before issue_date")
    open_ended = (policies["flat_extra"] > 0) & (policies["flat_extra_years"].fillna(0) == 0)
    rows.check(open_ended, "flat_extra_years", "give the years that the flat extra runs; 121 if for life")


def _check_rates(
    rows: Rows,
    inforce: pd.DataFrame,
    with_cover: pd.Series,
    held: PlansHeld,
    files: RateTables,
    company: Company,
) -> tuple[Ints, Floats]:
    """Check that each policy has rates for all of its cover. Give its level period and premium jump."""
    level_years, jumps = ints(inforce["coverage_years"]), np.ones(len(inforce))
    remedy = "its plan's table of policy_fee has no fee for it: add one, or correct the policy"
    rows.check(inforce["policy_fee"].isna(), "plan", remedy)
    unknown_sex = (inforce["sex"] == UNISEX) & inforce["male_share"].isna()
    rows.check(unknown_sex, "sex", "use one of: F, M; or give its plan a male_share")
    has_cover = (with_cover & ~unknown_sex).to_numpy()
    for plan, own in held:
        product, policies, covered = product_of(plan), inforce.iloc[own], has_cover[own]
        product.check_cover(rows, policies)
        if plan.is_joint:
            covered = covered & ~policies.index.isin([row for row, _ in rows.problems])
        insured = policies if covered.all() else policies[covered]
        # Many policies are first cut down to those that differ, as it is rare for any to lack a rate.
        scales = (*rates_of_scales(product.charge_scales()), *rates_of_scales(product.low_balance_scales()))
        is_keyed = have_further_keys(files, [*product.rate_settings().values(), *scales])
        unlike = one_policy_per_cell(insured) if len(insured) > _FEW and not is_keyed else insured
        if insured.empty:
            continue
        if any(_missing_rates(unlike, rates := product.plan_rates(files, unlike), plan, files, company)):
            for remedies in _missing_rates(insured, product.plan_rates(files, insured), plan, files, company):
                rows.fault(remedies, "plan", remedies)
        elif premium_rises(rates.years, "current_premium_rate").any():
            places = own.start + np.flatnonzero(covered)
            rates = rates if unlike is insured else product.plan_rates(files, insured)
            level_years[places], jumps[places] = level_periods(insured, rates)
        product.check_crvm_basis(rows, insured, files)
    return level_years, jumps


def _check_cover(rows: Rows, policies: pd.DataFrame) -> pd.Series:
    """Check the term of cover. Returns which policies have one for which rates can be sought."""
    years = policies["coverage_years"]
    too_old = policies["premium_years"] < 1
    too_long = policies["issue_age"] + years > LAST_AGE + 1
    rows.check(
        too_old, "issue_age", "the plan's cover or premiums end by that age: correct the age or the plan"
    )
    rows.check(too_long, "issue_age", f"cover would run past age {LAST_AGE + 1}: correct the age or the plan")
    return ~too_old & ~too_long


def _has_expired(rows: Rows, policies: pd.DataFrame, valuation_date: date) -> pd.Series:
    """Say whose cover has ended. One that has been paid for beyond its end is refused, as it may not have."""
    sound = (policies["premium_years"] >= 1) & (policies["status"] == ACTIVE)
    expiry = last_days(policies)
    expired = expiry <= pd.Timestamp(valuation_date)
    # A rider's paid-to date may be its base policy's.
    overpaid = (
        sound & (policies["paid_to_date"] > expiry) & (policies["base_policy_id"] != policies["policy_id"])
    )
    ends = expiry[overpaid].dt.strftime("%Y-%m-%d")
    remedy = "so cover ended on " + ends + ", but it is paid beyond that: correct the policy or its plan"
    rows.check(overpaid & expired, "issue_date", remedy)
    rows.check(overpaid & ~expired, "paid_to_date", "it cannot come after cover ends on " + ends)
    return expired


def _missing_rates(
    policies: pd.DataFrame, rates: LookedUp, plan: Plan, files: RateTables, company: Company
) -> Iterator[dict[Any, str]]:
    """For each of the plan's tables that lacks a rate, the remedy by row of the policies that need it."""
    product = product_of(plan)
    tables = [
        rates,
        look_up_valuation_mortality(files, company, plan, policies),
    ]
    if plan.reserve_basis != "vm20":
        tables.append(look_up_formula_mortality(files, company, plan, policies))
        tables += look_up_charges(files, policies, product.low_balance_scales())
    tables += look_up_charges(files, policies, product.charge_scales())
    for years, lives, sources in tables:
        for column, (path, keys) in sources.items():
            if len(gaps := np.flatnonzero(np.isnan(years[column]))):
                remedies = {
                    years["cell"][
                        gap
                    ]: f"{path} has no rate for {describe((key, years[key][gap]) for key in keys)}: "
                    "add it, or correct the policy"
                    for gap in gaps[np.unique(years["cell"][gaps], return_index=True)[1]]
                }
                cells = zip(policies.index[lives["place"]], lives["cell"], strict=True)
                yield {row: remedies[cell] for row, cell in cells if cell in remedies}


def warn_of_oddities(inforce: pd.DataFrame, path: str, valuation_date: date, warn: Warn) -> None:
    """What is possible, and valued as given, but more often a fault in the extract."""
    issued = inforce["issue_date"].to_numpy()
    paid_to = inforce["paid_to_date"].fillna(inforce["issue_date"]).to_numpy("datetime64[D]")
    days_ahead = (inforce["paid_to_date"] - pd.Timestamp(valuation_date)).dt.days
    months_apart = 12 // looked_up(inforce["premium_mode"], INSTALMENTS_A_YEAR)
    last_due = add_months(issued, completed_months(issued, paid_to) // months_apart * months_apart)
    flexible = has_fund(inforce)
    paying = (inforce["policy_year"] < inforce["premium_years"]) & ~flexible & (inforce["status"] == ACTIVE)
    in_arrears = "are over 62 days in arrears, all of which is collected (7.B.1.a)"
    oddities = {
        in_arrears: is_long_overdue(inforce, valuation_date),
        "are paid more than 13 months ahead": paying & (days_ahead > 397),
        "have a paid_to_date that is not a due date of their mode": paying & (last_due != paid_to),
        "are universal life, for which paid_to_date is not used": flexible & inforce["paid_to_date"].notna(),
    }
    for oddity, which in oddities.items():
        if which.any():
            example = inforce["policy_id"][which].iloc[0]
            message = f"{path}: {which.sum():,} of the policies, such as {example}, {oddity}."
            warn(as_material(message) if oddity == in_arrears else message)
