"""An invented portfolio with every kind of holding, at the sample's quarter ends."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.inputs import HOLDINGS
from vm20.engine.policy_dates import add_months
from vm20.sample.book import DECEMBER, QUARTERS, SEPTEMBER

_BOOK_VALUE_A_POLICY = {"protection": 1200, "savings": 1400, "guaranteed_ul": 3500, "participating": 2500}
_POOLS_REPAY_A_MONTH = 0.008
# How many of each kind there are in every fifty holdings.
_MIX = {
    **{"bond": 20, "treasury": 2, "callable_bond": 6, "floating_rate_bond": 3, "sinking_fund_bond": 2},
    **{"zero_coupon_bond": 1, "commercial_mortgage": 4, "mortgage_backed": 4, "preferred_stock": 1},
    **{"equity": 1, "real_estate": 1, "cash": 1, "payer_swap": 1, "receiver_swap": 1, "cap": 1, "floor": 1},
}
# Moody's rating, S&P's, a typical spread in basis points, and the share of the portfolio.
_CREDITS = [
    ("Aa2", "AA", 55, 0.1),
    ("A1", "A+", 70, 0.15),
    ("A2", "A", 80, 0.25),
    ("A3", "BBB+", 95, 0.2),
    ("Baa2", "BBB", 120, 0.22),
    ("Baa3", "BBB-", 160, 0.08),
]


def holdings(policies: int, random: np.random.Generator, a_segment: int = 50) -> dict[date, pd.DataFrame]:
    """The same holdings at every date, a quarter further toward par at each."""
    kinds = np.resize(np.repeat(list(_MIX), list(_MIX.values())), a_segment)
    rows: list[dict[str, Any]] = []
    for segment, a_policy in _BOOK_VALUE_A_POLICY.items():
        for kind in kinds:
            par = 1000 * np.ceil(a_policy * policies / a_segment * random.uniform(0.5, 1.5) / 1000)
            rows.append(
                {
                    "asset_id": f"H{len(rows) + 1:04d}",
                    "segment": segment,
                    "kind": kind,
                    **_terms(kind, par, random),
                }
            )
    held = pd.DataFrame(rows).astype({"amortization_months": "Int64"})
    held = held[[name for name in HOLDINGS.columns if name in held]]
    premium = (held["book_value"] - held["par"]).where(held["oas_bps"].notna(), 0)
    years = ((pd.to_datetime(held["maturity_date"]) - pd.Timestamp(DECEMBER)).dt.days / 365.25).fillna(100)
    return {
        SEPTEMBER: held.assign(book_value=(held["book_value"] + premium / (4 * years)).round(2)),
        DECEMBER: held,
        **{
            day: _paid_down(
                held.assign(book_value=held["book_value"] - premium * months / (12 * years)), months
            )
            for day, months in ((day, day.month) for day in QUARTERS if day > DECEMBER)
        },
    }


def ledger(held: pd.DataFrame) -> pd.DataFrame:
    """As a general ledger would report them."""
    return held.groupby("segment", as_index=False)[["book_value", "par"]].sum().round(2)


def _paid_down(held: pd.DataFrame, months: int) -> pd.DataFrame:
    """Mortgages follow their level payments, and pools repay at a steady speed."""
    growth, term = 1 + held["coupon"] / 12, held["amortization_months"].astype(float)
    left = ((1 - growth ** (months - term)) / (1 - growth**-term)).fillna(1)
    left = left.mask(held["kind"] == "mortgage_backed", (1 - _POOLS_REPAY_A_MONTH) ** months)
    return held.assign(
        par=(held["par"] * left).round(2),
        book_value=(held["book_value"] * left).round(2),
        amortization_months=held["amortization_months"] - months,
    )


def _in_months(months: int) -> np.datetime64:
    return add_months(np.array(["2025-12-15"], "datetime64[D]"), np.array([months]))[0]  # type: ignore[no-any-return]


def _terms(kind: str, par: float, random: np.random.Generator) -> dict[str, Any]:
    months = int(random.integers(18, 300))
    if kind == "cash":
        return {"book_value": par}
    if kind in ("equity", "real_estate"):
        return {
            "book_value": par,
            "proxy_fund": "US" if kind == "equity" else "property",
            "maturity_date": _in_months(240),
        }
    if kind.endswith("swap") or kind in ("cap", "floor"):
        cost = 0 if kind.endswith("swap") else 0.01 * par
        strike = {"cap": 0.06, "floor": 0.025}.get(kind, 0.0415)
        return {
            "par": par,
            "book_value": cost,
            "market_value": cost,
            "coupon": strike,
            "maturity_date": _in_months(60 + months // 5),
        }

    moodys, sp, spread, _ = _CREDITS[random.choice(len(_CREDITS), p=[each[3] for each in _CREDITS])]
    bond = {
        "par": par,
        "book_value": round(par * (1 + random.normal(0, 0.012) * np.sqrt(months / 120)), 2),
        "coupon": round(800 * (random.uniform(0.025, 0.046) + spread / 1e4)) / 800,
        "maturity_date": _in_months(months),
        "moodys": moodys,
        "sp": sp,
        "oas_bps": round(spread * (0.7 + months / 400) * random.uniform(0.85, 1.15)),
    }
    unrated = {"moodys": None, "sp": None}
    special: dict[str, dict[str, Any]] = {
        "treasury": {**unrated, "coupon": 0.04, "oas_bps": 0},
        "callable_bond": {
            "coupon": bond["coupon"] + 0.0075,
            "call_date": _in_months(months // 3),
            "call_price": 101,
        },
        "floating_rate_bond": {
            "coupon": 0.0385 + spread / 1e4,
            "margin_bps": spread,
            "maturity_date": _in_months(18 + months // 4),
        },
        "sinking_fund_bond": {"sinking_start_date": _in_months(months // 2)},
        "zero_coupon_bond": {"coupon": None, "book_value": round(par * 1.048 ** (-months / 12), 2)},
        "commercial_mortgage": {
            **unrated,
            "mortgage_category": "CM1" if spread < 100 else "CM2",
            "coupon": bond["coupon"] + 0.005,
            "oas_bps": spread + 60,
            "maturity_date": _in_months(24 + months // 3),
            "amortization_months": 300,
        },
        "mortgage_backed": {
            "moodys": "Aaa",
            "sp": "AA+",
            "mortgage_rate": bond["coupon"] + 0.0075,
            "oas_bps": 45,
            "maturity_date": _in_months(180 + months // 2),
        },
        "preferred_stock": {
            "coupon": 0.0575,
            "maturity_date": None,
            "call_date": _in_months(60),
            "call_price": 100,
        },
    }
    return bond | special.get(kind, {})
