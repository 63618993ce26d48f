"""Tables of holdings, as the arrays that the engine takes."""

from math import log1p

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import DERIVATIVES
from vm20.contracts.settings.investment import Investment
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.arrays import Floats
from vm20.engine.investments.credit import CURRENT_WEIGHT, LONGEST_WAL, undesignated_yield_limit
from vm20.engine.investments.curves import LONGEST_MONTHS
from vm20.engine.investments.rate_sensitive import (
    CALLABLE,
    FLOATING,
    MORTGAGE_POOL,
    Prepayments,
    RateSensitive,
)
from vm20.engine.investments.schedules import Contracts, Schedules, scheduled
from vm20.engine.rates import BPS
from vm20.rules.columns import flags, floats, ints

_NO_LIMIT = 10.0
# The side of the index that each kind is on, and the least rate that it pays.
_PAYOFFS = {
    "floating_rate_bond": (1, 0),
    "payer_swap": (1, -_NO_LIMIT),
    "receiver_swap": (-1, -_NO_LIMIT),
    "cap": (1, 0),
    "floor": (-1, 0),
}


def is_floating(held: pd.DataFrame) -> pd.Series:
    return held["kind"].isin(_PAYOFFS)


def is_rate_sensitive(held: pd.DataFrame) -> pd.Series:
    """What is perpetual is among them, as it is far quicker to price at one yield."""
    perpetual = held["kind"].isin(["bond", "preferred_stock"]) & held["maturity_date"].isna()
    return is_floating(held) | (held["kind"] == "mortgage_backed") | held["call_date"].notna() | perpetual


def schedules_of(held: pd.DataFrame, supplied: pd.DataFrame) -> Schedules:
    """What holdings that are not rate sensitive are expected to pay."""
    given = flags(held["kind"] == "supplied")
    months = int(held["months_to_maturity"].to_numpy().max(initial=0))
    paid = np.zeros((2, len(held), months + 1))
    by_terms = np.array(scheduled(contracts_of(held[~given])))
    paid[:, ~given, : by_terms.shape[2]] = by_terms
    if given.any():
        paid[:, given] = supplied_schedules(
            supplied[supplied["scenario"].isna()], held["asset_id"][given], months
        )
    return Schedules(*paid)


def swap_spread_grid(swap_spreads: pd.DataFrame) -> Floats:
    """9.F.2.c: those of the nearest term, by [projection year - 1, term in months]; the longer on a tie."""
    if swap_spreads.empty:
        return np.zeros((len(CURRENT_WEIGHT), 0))
    table = swap_spreads.pivot(index="projection_year", columns="term_years", values="bps")
    terms = table.columns.to_numpy(np.float64)
    nearest = np.searchsorted(6 * (terms[:-1] + terms[1:]), np.arange(LONGEST_MONTHS + 1), side="right")
    return np.ascontiguousarray(table.to_numpy()[:, nearest] * BPS)


def rate_sensitive(held: pd.DataFrame, swap_spreads: Floats, investment: Investment) -> RateSensitive:
    """As yet with no costs, and with long-term spreads of 0."""
    kind, months, period = held["kind"], ints(held["months_to_maturity"]), 12 // ints(held["payments_a_year"])
    first_call = ints(held["months_to_call"].fillna(held["months_to_maturity"]))
    index_months = (
        (12 * held["index_tenor"].map(TENOR_YEARS))
        .astype(float)
        .fillna(pd.Series(np.maximum(period, 3), held.index))
    )
    side, least_rate = np.array([_PAYOFFS.get(name, (0, 0)) for name in kind], np.float64).T.copy()
    limit = undesignated_yield_limit(
        floats(held["purchase_treasury_yield"]), floats(held["investment_expense_bps"])
    )
    return RateSensitive(
        model=np.select([is_floating(held), kind == "mortgage_backed"], [FLOATING, MORTGAGE_POOL], CALLABLE),
        par=floats(held["par"]),
        book_value=floats(held["book_value"]),
        coupon=floats(held["current_rate"]),
        months=months,
        period=period,
        book_yield=floats(held["book_yield"].fillna(0)),
        call_month=first_call + (months - first_call) % period,
        call_price=floats(held["call_price"].fillna(100)) / 100,
        mortgage_rate=floats(held["mortgage_rate"].fillna(held["coupon"])),
        life=12 * floats(held["expected_wal"].fillna(0)),
        index_months=ints(index_months),
        side=side,
        strike=floats(held["coupon"].where(kind.isin(DERIVATIVES), -BPS * held["margin_bps"].fillna(0))),
        least_rate=least_rate,
        most_rate=floats((held["coupon"] + (limit - held["book_yield"]).clip(lower=0)).fillna(_NO_LIMIT)),
        derivative=flags(kind.isin(DERIVATIVES)),
        spread=floats(held["spread_bps"].fillna(0)) * BPS,
        long_term_spread=np.zeros((len(held), LONGEST_WAL + 1)),
        costs=np.zeros((len(held), len(CURRENT_WEIGHT))),
        swap_spreads=swap_spreads,
        prepayments=_prepayments(investment),
        call_threshold=investment.call_threshold,
    )


def _prepayments(investment: Investment) -> Prepayments:
    if not (given := investment.prepayments):
        return Prepayments(0.0, 0.0, 0.0, 0.0, 0.0)
    base, least, most = (-log1p(-cpr) / 12 for cpr in (given.base_cpr, given.least_cpr, given.most_cpr))
    return Prepayments(base, 100 * given.sensitivity, given.mortgage_spread_bps * BPS, least, most)


def contracts_of(held: pd.DataFrame) -> Contracts:
    def column(name: str) -> np.ndarray:
        return held[name].to_numpy(np.float64, na_value=np.nan)

    months = held["months_to_maturity"].to_numpy(np.int64)
    return Contracts(
        par=column("par"),
        coupon=np.nan_to_num(column("coupon")),
        months=months,
        period=12 // held["payments_a_year"].to_numpy(np.int64),
        amortization=np.where(held["kind"] == "mortgage_backed", months, column("amortization_months")),
        first_sinking=column("months_to_sinking"),
        sinking_share=column("sinking_share"),
    )


def supplied_schedules(flows: pd.DataFrame, asset_ids: pd.Series, months: int | None = None) -> Schedules:
    """A row for each of `asset_ids`, from flows that are all of one scenario."""
    row = pd.Index(asset_ids).get_indexer(pd.Index(flows["asset_id"]))
    flows, row = flows[row >= 0], row[row >= 0]
    paid = np.zeros((2, len(asset_ids), (months or flows["month"].max()) + 1))
    paid[:, row, flows["month"]] = flows[list(Schedules._fields)].to_numpy().T
    return Schedules(*paid)
