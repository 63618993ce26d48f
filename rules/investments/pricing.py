"""Each holding's spread, value and expected life on the valuation date (7.D.4)."""

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import DERIVATIVES, FIXED_INCOME
from vm20.contracts.paths import HOLDINGS_PATH
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.investment import Investment
from vm20.engine.arrays import Floats
from vm20.engine.investments import pricing
from vm20.engine.investments.credit import Table, table_wal
from vm20.engine.investments.curves import treasury_discount_factors
from vm20.engine.investments.rate_sensitive import values_today
from vm20.engine.investments.schedules import present_values
from vm20.engine.rates import BPS
from vm20.rules.columns import floats, ints
from vm20.rules.investments.holding_arrays import (
    is_rate_sensitive,
    rate_sensitive,
    schedules_of,
    swap_spread_grid,
)
from vm20.rules.settings_files import InvestmentFile


def refuse_missing_prepayments(held: pd.DataFrame, investment_file: InvestmentFile) -> None:
    investment = investment_file.settings
    if (held["kind"] == "mortgage_backed").any() and not investment.prepayments:
        remedy = (
            "mortgage-backed securities are held: add it, with base_cpr, sensitivity and mortgage_spread_bps"
        )
        raise InputError(Problem(investment_file.path, "prepayments", "is missing", remedy))


def price_holdings(
    holdings: pd.DataFrame,
    supplied_cash_flows: pd.DataFrame,
    curve: Floats,
    swap_spreads: pd.DataFrame,
    benchmarks: Table,
    investment: Investment,
) -> pd.DataFrame:
    """7.D.4: give the holdings with their spreads over `curve`, their values and their accrued interest."""
    held = holdings.assign(
        expected_wal=holdings["wal"],
        current_rate=holdings["coupon"],
        spread_bps=np.nan,
        accrued_interest=0.0,
        model_value=holdings["market_value"].fillna(holdings["book_value"]),
        investment_expense_bps=[
            investment.expense_bps_by_kind.get(kind, investment.of_segment(segment).expense_bps)
            for kind, segment in holdings[["kind", "segment"]].to_numpy()
        ],
    )
    sensitive = is_rate_sensitive(held)
    if sensitive.any():
        held.update(_price_rate_sensitive(held[sensitive], curve, swap_spreads, benchmarks, investment))
    if (scheduled := held["kind"].isin(FIXED_INCOME) & ~sensitive).any():
        held.update(_price_scheduled(held[scheduled], supplied_cash_flows, curve, benchmarks))

    unsolved = held[(sensitive | scheduled) & held["spread_bps"].isna()]
    remedy = "no plausible spread gives that: give it in dollars, and check the coupon and any call"
    refuse(
        [
            Problem(HOLDINGS_PATH, f"asset_id {name}", f"market_value is {value:,.2f}", remedy)
            for name, value in unsolved[["asset_id", "model_value"]].to_numpy()
        ]
    )
    return held


def _spreads(held: pd.DataFrame, value_at: pricing.ValueAt, benchmarks: Table) -> pd.DataFrame:
    """From the market value; failing that the OAS, the benchmark, or with no rating the book value."""
    spread = floats(held["oas_bps"].mask(held["oas_bps"].isna() & (held["kind"] == "treasury"), 0.0))
    benchmarked = np.isnan(spread) & held["pbr_rating"].notna() & held["market_value"].isna()
    rating, wal = ints(held["pbr_rating"][benchmarked]), table_wal(floats(held["expected_wal"][benchmarked]))
    spread[benchmarked] = benchmarks(rating, wal)
    spread *= BPS
    if (solved := held["market_value"].notna().to_numpy() | np.isnan(spread)).any():
        full_value = floats(held["model_value"] + held["accrued_interest"])
        spread[solved] = pricing.own_spreads(value_at, full_value, np.flatnonzero(solved))
    value = value_at(np.nan_to_num(spread)) - held["accrued_interest"]
    return held.assign(
        spread_bps=spread / BPS, model_value=held["model_value"].mask(np.isfinite(spread), value)
    )


def _price_scheduled(
    held: pd.DataFrame, supplied: pd.DataFrame, curve: Floats, benchmarks: Table
) -> pd.DataFrame:
    cash = schedules_of(held, supplied).cash
    accrued = present_values(cash, floats(held["book_yield"])) - held["book_value"]
    on_treasuries = cash * treasury_discount_factors(curve, cash.shape[1])
    return _spreads(
        held.assign(accrued_interest=accrued),
        lambda spread: present_values(on_treasuries, spread),
        benchmarks,
    )


def _price_rate_sensitive(
    held: pd.DataFrame, curve: Floats, swap_spreads: pd.DataFrame, benchmarks: Table, investment: Investment
) -> pd.DataFrame:
    terms = rate_sensitive(held, swap_spread_grid(swap_spreads), investment)
    derivative = held["kind"].isin(DERIVATIVES).to_numpy()
    terms = terms._replace(
        coupon=np.where(derivative, pricing.rates_today(terms, curve), terms.coupon),
        life=pricing.pool_lives(terms, curve),
    )
    held = held.assign(
        current_rate=terms.coupon,
        accrued_interest=values_today(terms, curve)[0] - held["book_value"],
        expected_wal=held["wal"].mask(held["kind"] == "mortgage_backed", terms.life / 12),
    )
    held = _spreads(held, lambda spread: values_today(terms._replace(spread=spread), curve)[1], benchmarks)
    call = pricing.expected_calls(terms._replace(spread=floats(held["spread_bps"].fillna(0)) * BPS), curve)
    return held.assign(expected_wal=held["expected_wal"].mask(call > 0, call / 12))
