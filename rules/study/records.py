"""Cutting the study's records where a level period ends, and saying which study has each."""

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.results.study import (
    LAPSE_TREATMENTS,
    MORTALITY_TREATMENTS,
    OUTSIDE,
    STUDIED,
    STUDY_RECORDS,
)
from vm20.contracts.statuses import UNISEX
from vm20.engine.policy_dates import ONE_DAY, add_months, completed_months
from vm20.rules.columns import flags, ints
from vm20.rules.policies.level_periods import level_periods
from vm20.rules.policies.plan_rates import LookedUp, look_up_plan_rates, years_until
from vm20.rules.products.registry import product_of
from vm20.rules.rates import Rates, cover_of, with_keys_of
from vm20.rules.study.exposure import days
from vm20.rules.study.inputs import LAPSES, StudyInputs


def study_records(inputs: StudyInputs, stretches: pd.DataFrame) -> pd.DataFrame:
    """9.C.2.e.i: keep what was in force at some time in the period, and account for the rest."""
    is_studied = stretches["treatment"] == STUDIED
    studied = stretches[is_studied].astype({"issue_age": np.int64, "coverage_years": np.int64})
    parts = [_of_plan(inputs, code, own) for code, own in inputs.by_plan(studied)]
    records = pd.concat(parts, ignore_index=True) if parts else studied
    unexposed = studied[~studied["number"].isin(records["number"])].drop_duplicates("number")
    identity = [*ROW_KEY, "plan", "treatment", "policy_count", "base_policy_id", "is_attached"]
    others = [stretches.loc[~is_studied, identity], unexposed[identity].assign(treatment=OUTSIDE)]
    if records.empty:
        period = f"{inputs.study_file.settings.start} to {inputs.end}"
        inputs.run.warn(
            f"{inputs.study_file.path}: no policy was in force from {period}, so there is no study."
        )
    elif inputs.end < inputs.study_file.settings.end:
        inputs.run.warn(f"{inputs.study_file.path}: the study stops at the valuation date, before its end.")
    table = pd.concat([records, *others], ignore_index=True)
    return table.reindex(columns=list(dict.fromkeys([*STUDY_RECORDS.columns, *table])))


def _of_plan(inputs: StudyInputs, code: str, own: pd.DataFrame) -> pd.DataFrame:
    plan, lapse = inputs.plans_file.settings.root[code], inputs.lapse_file.settings.root.get(code)
    product, cover = product_of(plan), ints(own["coverage_years"])
    own = own.assign(
        conversion_years=product.conversion_and_guarantee_years(ints(own["issue_age"]), cover)[0],
        level_years=cover,
        premium_jump=1.0,
        shocked_after=0,
        premium_mode=own["premium_mode"].fillna("annual") if product.has_fund else own["premium_mode"],
    )
    if inputs.premiums(code) and len(paying := own[~flags(own["is_paid_up"])]):
        own = pd.concat([own.drop(paying.index), *_by_level_period(inputs, code, paying)], ignore_index=True)
    own = _ended(own)
    other_basis = plan.age_basis not in (None, inputs.company_file.settings.age_basis)
    kinds = {
        "joint": plan.is_joint,
        "unknown_sex": own["sex"] == UNISEX,
        "other_age_basis": other_basis,
        "rated": own["is_rated"],
        "post_level": own["shocked_after"] > 0,
    }
    kind = np.select(
        [np.broadcast_to(np.asarray(each, bool), len(own)) for each in kinds.values()],
        [MORTALITY_TREATMENTS.index(name) for name in kinds],
    )
    behavior = flags(own["is_paid_up"]).astype(int) if lapse else np.full(len(own), 2)
    return own.assign(
        in_mortality=pd.array(MORTALITY_TREATMENTS, "str").take(kind),
        in_lapses=pd.array(LAPSE_TREATMENTS, "str").take(behavior),
    )


def _ended(own: pd.DataFrame) -> pd.DataFrame:
    """A death falls at the end of its day, and any other ending at the end of the day before (SOA 4.3)."""
    ended, entry, leaves = (days(own[name]) for name in ("termination_date", "entry_date", "exit_date"))
    until = ended + flags(own["termination_cause"] == "death") * ONE_DAY
    own = own.assign(
        exit_date=np.minimum(ended, leaves), cause=own["termination_cause"].where(until <= leaves)
    )
    return own[until > entry]


def _by_level_period(inputs: StudyInputs, code: str, own: pd.DataFrame) -> list[pd.DataFrame]:
    """Give each stretch the level period that a valuation during it would find."""
    lapse, parts = inputs.lapse_file.settings.root.get(code), []
    has_shock, window = bool(lapse and lapse.shock_rate), inputs.study_file.settings.shock_days * ONE_DAY
    while len(own):
        own, rates = _with_premiums(inputs, code, own)
        issued, cover = days(own["issue_date"]), ints(own["coverage_years"])
        year = completed_months(issued, days(own["entry_date"])) // 12 + 1
        level, jump = level_periods(own.assign(policy_year=year), rates)
        # With no cover ahead, that finds the last renewal before this year.
        renewed = level_periods(own.assign(policy_year=year, coverage_years=year), rates)[0] % year
        renewal, ended = add_months(issued, 12 * level), days(own["termination_date"])
        if lapse and has_shock:
            for years in (renewed, level):
                day = add_months(issued, 12 * years)
                in_grace = (years > 0) & (years < cover) & (ended > day) & (ended <= day + window)
                ended = np.where(in_grace & flags(own["termination_cause"].isin(LAPSES)), day, ended)
            own = own.assign(shocked_after=renewed * (lapse.repeat_shocks | (level < year)))
        own = own.assign(level_years=level, premium_jump=jump, termination_date=ended)
        goes_on = (level >= year) & (level < cover) & (renewal < days(own["exit_date"]))
        parts.append(own.assign(exit_date=np.where(goes_on, renewal, days(own["exit_date"]))))
        own = own.assign(entry_date=renewal)[goes_on]
    return parts


def _with_premiums(inputs: StudyInputs, code: str, own: pd.DataFrame) -> tuple[pd.DataFrame, LookedUp]:
    """Rated lives are taken at standard premiums, as a rating moves the jump only through the fee."""
    plan, settings = inputs.plans_file.settings.root[code], inputs.premiums(code)
    premium, fee = settings["premium_rate"], settings["policy_fee"]
    assert premium and fee
    paying = years_until(ints(own["issue_age"]), plan.premium_years, plan.premium_to_age)
    own = own.assign(premium_years=paying, rating_multiple=1.0)
    rates = look_up_plan_rates(inputs.plans_file, own, {"premium_rate": premium})
    if (lacking := np.isnan(rates.years["premium_rate"])).any():
        Rates(inputs.plans_file, premium).at(rates.years.take(lacking))  # which refuses them
    fees = Rates(inputs.plans_file, fee)
    return own.assign(
        policy_fee=fees.at(with_keys_of(cover_of(own), own, [fees])[0].assign(policy_year=1))
    ), rates


def reconciliation(records: pd.DataFrame) -> pd.DataFrame:
    """Count each coverage once for each study, as it last stood."""
    last = records.sort_values("entry_date", kind="stable").drop_duplicates(ROW_KEY, keep="last")
    count, cause = last["policy_count"], last["cause"]
    counts = pd.DataFrame(
        {
            "coverages": count,
            "deaths": count * (cause == "death"),
            "lapses": count * cause.isin(LAPSES),
            "other_endings": count * (cause.notna() & ~cause.isin(["death", *LAPSES])),
        }
    )
    treatments = {
        "mortality": last["in_mortality"],
        "lapse": last["in_lapses"],
        "both": last["treatment"].where(last["treatment"] != STUDIED),
    }
    return pd.concat(
        counts.groupby(own.rename("treatment")).sum().reset_index().assign(study=name)
        for name, own in treatments.items()
    )
