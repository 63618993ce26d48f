"""What is left of the holdings at a later date, with the bonds that have been bought."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import DERIVATIVES, EQUITIES, FIXED_INCOME
from vm20.engine.forecast.outer import Assets
from vm20.engine.forecast.purchases import purchases
from vm20.engine.investments.credit import grading_year, table_wal
from vm20.engine.investments.ratings import TABLE_K
from vm20.engine.rates import BPS
from vm20.engine.scenarios.economy import Economy
from vm20.rules.columns import floats, ints
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.holding_arrays import schedules_of

SCALE = "scale"
"""The column with the multiple of a supplied holding's cash flows that is still held."""

_RATINGS = {number: name for name, number in reversed(TABLE_K["sp"].items())}
_LEAST_VALUE = 0.01


def rolled_holdings(
    investments: Investments, economy: Economy, accounts: Mapping[str, Assets], day: date
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the new figures of the holdings that are left, and whole rows for what has been added."""
    held, kept, added = investments.priced_holdings, [pd.DataFrame(columns=["asset_id"])], []
    for segment, account in accounts.items():
        own = held[(held["segment"] == segment) & (held["months_to_maturity"] > account.month)]
        left = [_left(investments, economy, account, alike) for _, alike in own.groupby("kind")]
        left = [each for each in left if len(each)]
        bought = _bought(investments, segment, account, day)
        # Only the mix matters to a valuation, so a segment that has nothing starts from cash.
        has_any = len(bought) or any(not each["kind"].isin(DERIVATIVES).all() for each in left)
        cash = max(account.portfolio.cash[0], 0.0 if has_any else 1.0)
        rows = [{"asset_id": f"{segment} cash", "kind": "cash", "book_value": cash}] * bool(
            cash > _LEAST_VALUE
        )
        kept += left
        added += [each.assign(segment=segment) for each in (bought, pd.DataFrame(rows)) if len(each)]
    return pd.concat(kept).drop(columns="kind", errors="ignore"), pd.concat([pd.DataFrame(), *added])


def _left(investments: Investments, economy: Economy, account: Assets, held: pd.DataFrame) -> pd.DataFrame:
    """Holdings of one kind share what the projection has left of that kind."""
    month, kind, portfolio = account.month, held["kind"].iloc[0], account.portfolio
    bonds, varying = investments.run_off(held, economy)
    value = bonds.value[month : month + 1].sum() + varying.value[:1, month : month + 1].sum()
    market, table = varying.market_value[:1, month : month + 1].sum(), held[["asset_id", "kind"]]
    if kind in DERIVATIVES:
        par = held["par"] * portfolio.derivative_share[0]
        shares = par / held["par"].sum()
        table = table.assign(par=par, book_value=value * shares, market_value=market * shares)
        return table[table["par"] > 1]
    units = portfolio.starting_assets[0] / investments.statement_value(held["segment"].iloc[0])
    book = held["book_value"]
    if kind in FIXED_INCOME:
        principal = schedules_of(held, investments.supplied_cash_flows).principal
        owed = principal[:, month + 1 :].sum(axis=1) / np.maximum(principal.sum(axis=1), _LEAST_VALUE)
        owed = np.where(principal.any(axis=1), owed, 1 - month / held["months_to_maturity"])
        par = held["par"].fillna(book) * owed
        book = par * (book / held["par"].fillna(book)) ** (1 - month / held["months_to_maturity"])
        table = table.assign(
            par=par.where(held["par"].notna()),
            oas_bps=_graded_spreads(investments, held, month),
            amortization_months=held["amortization_months"] - month,
            sinking_share=(held["sinking_share"] / owed).clip(upper=1),
        )
    scale = units * value / max(book.sum(), _LEAST_VALUE)
    table = table.assign(
        **{SCALE: scale},
        par=table["par"] * scale if "par" in table else np.nan,
        book_value=book * scale,
        market_value=book * scale * market / value if kind in EQUITIES and value else np.nan,
    )
    return table[table["book_value"] > _LEAST_VALUE]


def _graded_spreads(investments: Investments, held: pd.DataFrame, month: int) -> np.ndarray:
    """Each holding's own spread moves as its benchmark does. A Treasury's stays."""
    spreads = investments.asset_spreads.set_index(["projection_year", "pbr_rating", "wal"])["bps"]
    place = [ints(held["pbr_rating"].fillna(0)), table_wal(floats(held["expected_wal"].fillna(0)))]
    then, now = (
        floats(spreads[year].reindex(pd.MultiIndex.from_arrays(place)))
        for year in (grading_year(month) + 1, 1)
    )
    moved = np.nan_to_num(then - now) * (held["kind"] != "treasury")
    return floats((held["oas_bps"].fillna(held["spread_bps"]) + moved).clip(lower=-500))


def _bought(investments: Investments, segment: str, account: Assets, day: date) -> pd.DataFrame:
    """One bond for each kind that is bought and each half year in which some mature."""
    if (rows := pd.DataFrame(purchases(account.portfolio, account.month))).empty:
        return rows
    strategies, year = investments.reinvestment_strategies, grading_year(account.month)
    kinds = strategies[(strategies["segment"] == segment) & (strategies["strategy"] == "company")]
    ratings = ints(kinds["pbr_rating"][kinds["projection_year"] == 1])
    keys = [rows["kind"], (rows["months_left"] - 1) // 6]
    sums = (
        rows[["months_left", "coupon"]].mul(rows["par"], axis=0).assign(par=rows["par"]).groupby(keys).sum()
    )
    sums = sums[sums["par"] > _LEAST_VALUE]
    kind, months = (
        ints(sums.index.get_level_values(0).to_series()),
        ints((sums["months_left"] / sums["par"]).round()),
    )
    is_treasury = ratings[kind] == 0
    return pd.DataFrame(
        {
            "asset_id": [f"{segment} bought {number}" for number in range(1, len(sums) + 1)],
            "kind": np.where(is_treasury, "treasury", "bond"),
            "par": floats(sums["par"]),
            "book_value": floats(sums["par"]),
            "coupon": floats(sums["coupon"] / sums["par"]).clip(0),
            "maturity_date": [pd.Timestamp(day) + pd.offsets.MonthEnd(each) for each in months],
            "sp": [_RATINGS.get(each) for each in ratings[kind]],
            "oas_bps": account.model.strategy.spread[kind, year, (months + 5) // 6] / BPS,
        }
    )
