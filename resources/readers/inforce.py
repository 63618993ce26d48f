"""Reading the in-force file, and holding each policy against its plan and the valuation date."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.inputs import INFORCE
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, LAST_AGE
from vm20.engine.policy_dates import add_months, completed_months
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import Rows, Warn, read_rows
from vm20.resources.readers.grouped_rows import check_counts, ungrouped
from vm20.resources.readers.plans import read_plans
from vm20.resources.readers.policy_basis import check_basis
from vm20.resources.readers.policy_features import check_features, check_riders
from vm20.rules.columns import looked_up
from vm20.rules.policies.fund_charges import look_up_charges
from vm20.rules.policies.plan_rates import one_policy_per_cell
from vm20.rules.policies.plan_terms import with_plan_terms
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.policies.routing import routed
from vm20.rules.policies.valuation_tables import look_up_formula_mortality, look_up_valuation_mortality
from vm20.rules.products.registry import has_fund, product_of
from vm20.rules.rates import RateTables, describe
from vm20.rules.settings_files import PlansFile

_FEW = 1000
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
    if rows.good.empty:
        rows.accept()

    inforce = rows.good.sort_values("plan", kind="stable")
    held = PlansHeld(inforce, plans)
    inforce = routed(with_plan_terms(inforce, held, valuation_date), held, company)
    check_basis(rows, inforce, held, company.companywide_exemption, valuation_date)
    check_features(rows, inforce, held)
    inforce = inforce.fillna({"premium_mode": "annual"})
    _check_rates(rows, inforce, held, plans_file, company)
    check_riders(rows, inforce)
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


def _check_rates(
    rows: Rows, inforce: pd.DataFrame, held: PlansHeld, files: RateTables, company: Company
) -> None:
    """Check each policy's cover, and that its plan has rates for all of it."""
    has_cover = _check_cover(rows, inforce).to_numpy()
    for plan, own in held:
        product, policies, covered = product_of(plan), inforce.iloc[own], has_cover[own]
        product.check_cover(rows, policies)
        if plan.last_survivor:
            covered = covered & ~policies.index.isin([row for row, _ in rows.problems])
        insured = policies if covered.all() else policies[covered]
        # Many policies are first cut down to those that differ, as it is rare for any to lack a rate.
        unlike = one_policy_per_cell(insured) if len(insured) > _FEW else insured
        if len(insured) and any(_missing_rates(unlike, plan, files, company)):
            for remedies in _missing_rates(insured, plan, files, company):
                rows.fault(remedies, "plan", remedies)
        product.check_crvm_basis(rows, insured, files)


def _check_cover(rows: Rows, policies: pd.DataFrame) -> pd.Series:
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
    return ~too_old & ~too_long


def _missing_rates(
    policies: pd.DataFrame, plan: Plan, files: RateTables, company: Company
) -> Iterator[dict[Any, str]]:
    """For each of the plan's tables that lacks a rate, the remedy by row of the policies that need it."""
    product = product_of(plan)
    tables = [
        product.plan_rates(files, policies),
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


def _warn_of_unsupported_columns(rows: Rows, warn: Warn) -> None:
    for name, meaning in _UNSUPPORTED.items():
        if name in rows.cells and rows.cells[name].str.strip().ne("").any():
            warn(f"{rows.file.path}: the column {name} is not supported, so {meaning}.")


def _warn_of_oddities(inforce: pd.DataFrame, path: str, valuation_date: date, warn: Warn) -> None:
    """What is possible, and valued as given, but more often a fault in the extract."""
    issued = inforce["issue_date"].to_numpy()
    paid_to = inforce["paid_to_date"].fillna(inforce["issue_date"]).to_numpy("datetime64[D]")
    days_ahead = (inforce["paid_to_date"] - pd.Timestamp(valuation_date)).dt.days
    months_apart = 12 // looked_up(inforce["premium_mode"], INSTALMENTS_A_YEAR)
    last_due = add_months(issued, completed_months(issued, paid_to) // months_apart * months_apart)
    flexible = has_fund(inforce)
    paying = (inforce["policy_year"] < inforce["premium_years"]) & ~flexible
    oddities = {
        "are over 62 days in arrears, all of which is collected (7.B.1.a)": paying & (days_ahead < -62),
        "are paid more than 13 months ahead": paying & (days_ahead > 397),
        "have a paid_to_date that is not a due date of their mode": paying & (last_due != paid_to),
        "are universal life, for which paid_to_date is not used": flexible & inforce["paid_to_date"].notna(),
    }
    for oddity, which in oddities.items():
        if which.any():
            example = inforce["policy_id"][which].iloc[0]
            warn(f"{path}: {which.sum():,} of the policies, such as {example}, {oddity}.")
