"""An invented book of policies and bonds, at two quarter ends that follow from each other."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, SEXES
from vm20.engine.policy_dates import add_months, as_day, completed_months
from vm20.sample.pricing import CLASS_SHARES, OLDEST, YOUNGEST

SEPTEMBER, DECEMBER = date(2025, 9, 30), date(2025, 12, 31)

PLAN_SHARES = {
    **{"T10": 0.15, "T20": 0.3, "T30": 0.13, "DT20": 0.06, "ROP25": 0.1},
    **{"GUL": 0.1, "IUL": 0.04, "VUL": 0.03, "PWL": 0.09},
}
_FACE_SHARES = {100_000: 0.2, 250_000: 0.32, 500_000: 0.28, 750_000: 0.07, 1_000_000: 0.11, 2_000_000: 0.02}
_QUARTERLY_TERMINATIONS = 0.014
_BONDS_A_SEGMENT = 30
_BOOK_VALUE_A_POLICY = {"protection": 1200, "savings": 1400, "guaranteed_ul": 3500, "participating": 2500}
# Moody's rating, S&P's, a typical spread in basis points, and the share of the portfolio.
_CREDITS = [
    ("Aa2", "AA", 55, 0.1),
    ("A1", "A+", 70, 0.15),
    ("A2", "A", 80, 0.25),
    ("A3", "BBB+", 95, 0.2),
    ("Baa2", "BBB", 120, 0.22),
    ("Baa3", "BBB-", 160, 0.08),
]


def inforce(count: int, plans: dict[str, float], random: np.random.Generator) -> dict[date, pd.DataFrame]:
    """December has `count` policies. September lacks the new ones, and has those that have since ended."""
    ended = int(count * _QUARTERLY_TERMINATIONS)
    policies = _policies(count + ended, plans, random)
    old_enough = np.flatnonzero(policies["issue_date"] <= pd.Timestamp(SEPTEMBER))
    books = {
        SEPTEMBER: policies.iloc[old_enough],
        DECEMBER: policies.drop(random.choice(old_enough, ended, False)),
    }
    return {day: book.assign(paid_to_date=_paid_to(book, day, random)) for day, book in books.items()}


def _policies(count: int, plans: dict[str, float], random: np.random.Generator) -> pd.DataFrame:
    def draw(shares: dict[str, float] | dict[int, float]) -> np.ndarray:
        return random.choice(np.array(list(shares)), count, p=list(shares.values()))

    plan = draw(plans)
    oldest = pd.Series(plan).map(OLDEST).to_numpy()
    # Lapses have thinned the early years. The first policy is the company's first, so September has one.
    days_open = (DECEMBER - date(2017, 1, 3)).days
    days_ago = np.sort((days_open * random.random(count) ** 1.15).astype(int))[::-1]
    days_ago[0] = days_open
    rated, has_extra = (
        random.random(count) < 0.04,
        (random.random(count) < 0.01) & (np.char.find(plan, "UL") < 0),
    )
    return pd.DataFrame(
        {
            "policy_id": [f"{number:07d}" for number in range(1, count + 1)],
            "plan": plan,
            "issue_date": as_day(DECEMBER) - days_ago,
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
        & (add_months(issued, last_due) > as_day(day) - 31)
        & (random.random(len(issued)) < 0.05)
    )
    return add_months(issued, np.where(in_grace, last_due, last_due + apart))


def holdings(policies: int, random: np.random.Generator) -> dict[date, pd.DataFrame]:
    """The same bonds at both dates, a quarter further toward par in December."""
    count = _BONDS_A_SEGMENT * len(_BOOK_VALUE_A_POLICY)
    segment = np.repeat(list(_BOOK_VALUE_A_POLICY), _BONDS_A_SEGMENT)
    credits = pd.DataFrame(_CREDITS, columns=["moodys", "sp", "spread", "share"])
    credit = credits.iloc[random.choice(len(credits), count, p=credits["share"])].reset_index(drop=True)
    months = random.integers(18, 300, count)
    typical = pd.Series(segment).map(_BOOK_VALUE_A_POLICY) * policies / _BONDS_A_SEGMENT
    par = 1000 * np.ceil(typical * random.uniform(0.5, 1.5, count) / 1000).astype(int)
    premium = random.normal(0, 0.012, count) * np.sqrt(months / 120)
    bonds = pd.DataFrame(
        {
            "asset_id": [f"BOND{number:03d}" for number in range(1, count + 1)],
            "segment": segment,
            "kind": "bond",
            "par": par,
            "book_value": None,
            "coupon": np.round(800 * (random.uniform(0.025, 0.046, count) + credit["spread"] / 1e4)) / 800,
            "maturity_date": add_months(np.full(count, np.datetime64("2025-12-15")), months),
            "moodys": credit["moodys"],
            "sp": credit["sp"],
            "oas_bps": np.round(credit["spread"] * (0.7 + months / 400) * random.uniform(0.85, 1.15, count)),
        }
    )
    return {
        day: bonds.assign(book_value=np.round(par * (1 + premium * (months + extra) / months), 2))
        for day, extra in ((SEPTEMBER, 3), (DECEMBER, 0))
    }
