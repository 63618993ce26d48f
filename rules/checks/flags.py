"""Coverages that are valued as the file gives them, but that look wrong (3.A.1)."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE_KEY, ROW_KEY, aligned_with, mapped, row_ids
from vm20.contracts.statuses import ACTIVE
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.rules.columns import floats, looked_up
from vm20.rules.policies.paid_up import PlanRates, is_paid_up
from vm20.rules.policies.plan_terms import end_of_cover, ends_on_expiry_date
from vm20.rules.policies.policy_arrays import annual_premiums, dates_of, policy_terms
from vm20.rules.products.registry import has_fund
from vm20.rules.run import Run

_LONGEST_GRACE = 62
# A rate book rounds each modal rate per 1,000, and each bill to the cent.
_PREMIUM_TOLERANCE, _PREMIUM_ROUNDING = 0.005, 0.05
_SHOWN = [*ROW_KEY, "plan", "face_amount"]


def is_long_overdue(policies: pd.DataFrame, valuation_date: date) -> pd.Series:
    paying = (policies["policy_year"] <= policies["premium_years"]) & (policies["status"] == ACTIVE)
    overdue = policies["paid_to_date"] < pd.Timestamp(valuation_date) - pd.Timedelta(days=_LONGEST_GRACE)
    return paying & overdue & ~has_fund(policies)


def flag_policies(
    run: Run, policies: pd.DataFrame, riders: pd.DataFrame, plan_rates: pd.DataFrame
) -> pd.DataFrame:
    overdue = policies[is_long_overdue(policies, run.valuation_date)]
    tables = [
        overdue[_SHOWN].assign(
            flag="past_paid_to_date",
            in_file=overdue["paid_to_date"].astype(str),
            expected=f"after {run.valuation_date}",
        ),
        _other_expiries(run, policies),
        _other_premiums(run, policies, riders, plan_rates),
    ]
    return pd.concat(tables).sort_values([*ROW_KEY, "flag"])


def _other_expiries(run: Run, policies: pd.DataFrame) -> pd.DataFrame:
    own = policies[policies["expiry_date"].notna()]
    ends = pd.Series(end_of_cover(own), own.index)
    later, earlier = (sign * (own["expiry_date"] - ends).dt.days > 1 for sign in (1, -1))
    if len(own := own[later | (earlier & ~ends_on_expiry_date(own))]):
        run.warn_material(
            f"{len(own):,} policies, such as {own['policy_id'].iloc[0]}, have an expiry_date that is not "
            "when their plan's cover ends. They are valued to the plan's. See flagged_policies."
        )
    flagged: pd.DataFrame = own[_SHOWN]
    return flagged.assign(
        flag="expiry_date", in_file=own["expiry_date"].astype(str), expected=ends[own.index].astype(str)
    )


def _other_premiums(
    run: Run, policies: pd.DataFrame, riders: pd.DataFrame, plan_rates: pd.DataFrame
) -> pd.DataFrame:
    """A bill may be this year's or the next one due. A rider with no bill of its own is in its base's."""
    if policies["billed_premium"].isna().all() and riders["billed_premium"].isna().all():
        return pd.DataFrame()
    terms, dates = (
        policy_terms(policies, PlanRates(plan_rates, policies), "current_premium_rate"),
        dates_of(policies, run.valuation_date),
    )
    years = np.column_stack([dates.policy_year, dates.first_unpaid // dates.instalments_a_year + 1])
    annual = np.where(
        has_fund(policies).to_numpy()[:, None],
        floats(policies["planned_premium"].fillna(0))[:, None],
        annual_premiums(terms, years),
    )
    share = policies["modal_load"] / looked_up(policies["premium_mode"], INSTALMENTS_A_YEAR)
    bills = pd.DataFrame(
        annual * floats(share)[:, None] + (annual > 0) * terms.modal_fee[:, None],
        policies.index,
        ["this", "next"],
    )
    columns = [*_SHOWN, *BASE_KEY, "billed_premium"]
    rows = policies[columns].assign(**bills, is_due=(bills.max(axis=1) > 0) & ~is_paid_up(policies))
    if len(riders):
        bill = (
            riders["annual_premium"]
            * aligned_with(policies[ROW_KEY].assign(share=share), riders, BASE_KEY)["share"]
        )
        rows = pd.concat([rows, riders[columns].assign(this=bill, next=bill, is_due=True)], ignore_index=True)
    unbilled = rows[rows["billed_premium"].isna() & rows["base_policy_id"].notna()]
    rows = rows[rows["billed_premium"].notna() & rows["is_due"]]
    wrong = pd.Series(True, rows.index)
    for name in ("next", "this"):
        expected = rows[name] + mapped(
            rows, unbilled[name].groupby(row_ids(unbilled, BASE_KEY)).sum()
        ).fillna(0.0)
        wrong &= (rows["billed_premium"] - expected).abs() > _PREMIUM_TOLERANCE * expected + _PREMIUM_ROUNDING
    own, expected = rows[wrong], expected[wrong]
    for plan, alike in own.groupby("plan"):
        run.warn_material(
            f"The billed_premium of {len(alike):,} policies of plan {plan!s} is not the one computed: "
            f"{alike['policy_id'].iloc[0]} is billed {alike['billed_premium'].iloc[0]:,.2f}, against "
            f"{expected[alike.index[0]]:,.2f}. The computed premium is used. See flagged_policies."
        )
    cents = "{:.2f}".format
    return own[_SHOWN].assign(
        flag="billed_premium", in_file=own["billed_premium"].map(cents), expected=expected.map(cents)
    )
