"""An invented book of policies, at six quarter ends that follow from each other."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, SEXES
from vm20.engine.policy_dates import ONE_DAY, add_months, as_day, completed_months
from vm20.sample.agency_block import ENDED_CODES
from vm20.sample.pricing import CLASS_SHARES, OLDEST, YOUNGEST, underwriting

SEPTEMBER, DECEMBER = date(2025, 9, 30), date(2025, 12, 31)
MARCH, JUNE = date(2026, 3, 31), date(2026, 6, 30)
YEAR_END_2026 = date(2026, 12, 31)
QUARTERS = (SEPTEMBER, DECEMBER, MARCH, JUNE, date(2026, 9, 30), YEAR_END_2026)

PLAN_SHARES = {
    **{"T10": 0.135, "T20": 0.27, "T30": 0.117, "DT20": 0.054, "ROP25": 0.09},
    **{"GUL": 0.09, "IUL": 0.04, "VUL": 0.03, "PWL": 0.084},
    **{"XT30": 0.035, "WL80": 0.01, "UL80": 0.005, "GUL02": 0.028, "GUL06": 0.012},
}
# The years in which each plan on an older basis was sold.
_YEARS_ON_SALE = {
    "XT30": (2004, 2018),
    "WL80": (1988, 1999),
    "UL80": (1992, 2001),
    "GUL02": (2002, 2016),
    "GUL06": (2006, 2016),
}
_FACE_SHARES = {100_000: 0.2, 250_000: 0.32, 500_000: 0.28, 750_000: 0.07, 1_000_000: 0.11, 2_000_000: 0.02}
_QUARTERLY_TERMINATIONS = 0.014
_STATES = ["CA", "TX", "FL", "OH", "CA"]


def inforce(
    count: int, plans: dict[str, float], random: np.random.Generator, later: Sequence[date]
) -> dict[date, pd.DataFrame]:
    """December has `count` policies. September lacks the new ones, and has those that have since ended.

    In each `later` quarter, as many are sold as end.
    """
    ended = int(count * _QUARTERLY_TERMINATIONS)
    policies = _policies(count + ended, plans, random)
    old_enough = np.flatnonzero(policies["issue_date"] <= pd.Timestamp(SEPTEMBER))
    books = {
        SEPTEMBER: policies.iloc[old_enough],
        DECEMBER: policies.drop(random.choice(old_enough, ended, False)),
    }
    books = {day: book.assign(paid_to_date=_paid_to(book, day, random)) for day, book in books.items()}
    on_sale = {code: share for code, share in plans.items() if code not in _YEARS_ON_SALE}
    issued = len(policies)
    for before, day in pairwise([DECEMBER, *later]):
        book = books[before].drop(random.choice(books[before].index[1:], ended, False))
        if ended and on_sale:
            book = pd.concat([book, _sold(range(issued, issued + ended), on_sale, before, day, random)])
            issued += ended
        books[day] = book.assign(paid_to_date=_paid_to(book, day, random))
    return {day: _with_own_columns(book) for day, book in books.items()}


def _with_own_columns(book: pd.DataFrame) -> pd.DataFrame:
    places = book["policy_id"].astype(int).to_numpy()
    return book.assign(
        underwriting=underwriting(book, book["issue_date"].dt.year),
        state=np.take(_STATES, places, mode="wrap"),
    )


def _sold(
    places: range, plans: dict[str, float], after: date, by: date, random: np.random.Generator
) -> pd.DataFrame:
    shares = {code: share / sum(plans.values()) for code, share in plans.items()}
    days = np.sort(random.integers(1, (by - after).days + 1, len(places)))
    new = _policies(len(places), shares, random).set_axis(places)
    return new.assign(
        policy_id=[f"{place + 1:07d}" for place in places], issue_date=as_day(after) + days * ONE_DAY
    )


def _policies(count: int, plans: dict[str, float], random: np.random.Generator) -> pd.DataFrame:
    def draw(shares: dict[str, float] | dict[int, float]) -> np.ndarray:
        return random.choice(np.array(list(shares)), count, p=list(shares.values()))

    plan = draw(plans)
    plan[0] = next(iter(plans))
    oldest = pd.Series(plan).map(OLDEST).to_numpy()
    # Lapses have thinned the early years. The first policy is the first under VM-20, so September has one.
    days_open = (DECEMBER - date(2017, 1, 3)).days
    days_ago = np.sort((days_open * random.random(count) ** 1.15).astype(int))[::-1]
    days_ago[0] = days_open
    for code, (first, last) in _YEARS_ON_SALE.items():
        opened, closed = (DECEMBER - date(first, 1, 15)).days, (DECEMBER - date(last, 12, 15)).days
        days_ago[plan == code] = np.linspace(opened, closed, (plan == code).sum())
    rated, has_extra = (
        random.random(count) < 0.04,
        (random.random(count) < 0.01) & (np.char.find(plan, "UL") < 0),
    )
    return pd.DataFrame(
        {
            "policy_id": [f"{number:07d}" for number in range(1, count + 1)],
            "plan": plan,
            "issue_date": as_day(DECEMBER) - days_ago * ONE_DAY,
            "issue_age": np.rint(YOUNGEST + (oldest - YOUNGEST) * random.beta(2.2, 2.4, count)).astype(int),
            "sex": random.choice(SEXES, count, p=[0.44, 0.56]),
            "risk_class": np.where(rated, "SNS", draw(CLASS_SHARES)),
            "face_amount": draw(_FACE_SHARES),
            "premium_mode": draw({"annual": 0.25, "semiannual": 0.05, "quarterly": 0.1, "monthly": 0.6}),
            "paid_to_date": None,
            "table_rating": pd.Series(random.choice([2, 3, 4, 6], count), dtype="Int64").where(rated),
            "flat_extra": pd.Series(random.choice([2.5, 5.0], count)).where(has_extra),
            "flat_extra_years": pd.Series(random.choice([3, 5, 10], count), dtype="Int64").where(has_extra),
            "funding": random.random(count),
            "borrows": random.random(count) < 0.12,
        }
    )


def _paid_to(policies: pd.DataFrame, day: date, random: np.random.Generator) -> np.ndarray:
    """The next due date, except for a few policies in their grace period."""
    issued = policies["issue_date"].to_numpy()
    apart = 12 // policies["premium_mode"].map(INSTALMENTS_A_YEAR).to_numpy()
    last_due = completed_months(issued, as_day(day)) // apart * apart
    in_grace = (
        (last_due > 0)
        & (add_months(issued, last_due) > as_day(day) - 31 * ONE_DAY)
        & (random.random(len(issued)) < 0.05)
    )
    return add_months(issued, np.where(in_grace, last_due, last_due + apart))


def control_totals(policies: pd.DataFrame) -> pd.DataFrame:
    """As an administration system would report them, for the rows that it shows as in force."""
    rows = policies.reindex(columns=["plan", "status", "policy_count", "face_amount", "account_value"])
    rows = rows[~rows["status"].isin(ENDED_CODES)]
    counts = rows["policy_count"].fillna(1).astype(int)
    amounts = rows[["face_amount", "account_value"]].astype(float).mul(counts, axis=0)
    return counts.to_frame("policies").join(amounts).groupby(rows["plan"]).sum().round(2).reset_index()
