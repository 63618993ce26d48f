"""The holdings: checked, priced on the valuation date, and run off."""

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import DERIVATIVES, FIXED_INCOME
from vm20.contracts.paths import ASSET_CASH_FLOWS_PATH, HOLDINGS_PATH
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.results.investments import (
    PRICED_HOLDINGS,
    STARTING_ASSET_RUN_OFF,
    SUPPLIED_CASH_FLOWS,
    VALIDATED_HOLDINGS,
)
from vm20.contracts.settings.investment import Investment
from vm20.engine.arrays import Floats
from vm20.engine.investments import pricing
from vm20.engine.investments.bonds import fill_sale_values
from vm20.engine.investments.credit import Table, table_wal
from vm20.engine.investments.curves import treasury_discount_factors
from vm20.engine.investments.rate_sensitive import values_today
from vm20.engine.investments.schedules import present_values
from vm20.engine.investments.starting_assets import combined
from vm20.engine.rates import BPS
from vm20.graph.artifact import artifact
from vm20.resources.company.files import Files
from vm20.resources.readers.holding_terms import read_asset_cash_flows
from vm20.resources.readers.holdings import read_holdings
from vm20.resources.readers.naic.tables import read_naic_tables
from vm20.rules.columns import floats, ints
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.holding_arrays import (
    is_rate_sensitive,
    rate_sensitive,
    schedules_of,
    swap_spread_grid,
)
from vm20.rules.investments.scenario_arrays import TENOR_COLUMNS, Prescribed
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, InvestmentFile


@artifact(SUPPLIED_CASH_FLOWS, ui_group="holdings", only_with=(ASSET_CASH_FLOWS_PATH,), modeled=True)
def supplied_cash_flows(run: Run, holdings_file: Files) -> pd.DataFrame:
    return read_asset_cash_flows(holdings_file[ASSET_CASH_FLOWS_PATH], run.valuation_date, run.warn)


@artifact(VALIDATED_HOLDINGS, ui_group="holdings", modeled=True)
def validated_holdings(
    run: Run,
    holdings_file: Files,
    supplied_cash_flows: pd.DataFrame,
    company_file: CompanyFile,
    investment_file: InvestmentFile,
) -> pd.DataFrame:
    file, company = holdings_file[HOLDINGS_PATH], company_file.settings
    proxies = investment_file.settings.proxies
    held = read_holdings(file, supplied_cash_flows, company, proxies, run.valuation_date, run.warn)
    strays = set(supplied_cash_flows["asset_id"]) - set(held["asset_id"][held["kind"] == "supplied"])
    found, remedy = f"is not in {file.path} with the kind 'supplied'", "give it that kind, or remove its rows"
    refuse(
        [
            Problem(holdings_file[ASSET_CASH_FLOWS_PATH].path, f"asset_id {name}", found, remedy)
            for name in sorted(strays)
        ]
    )
    return held


@artifact(PRICED_HOLDINGS, ui_group="investments", modeled=True)
def priced_holdings(
    run: Run,
    validated_holdings: pd.DataFrame,
    supplied_cash_flows: pd.DataFrame,
    starting_market: pd.DataFrame,
    swap_spreads: pd.DataFrame,
    naic_files: Files,
    investment_file: InvestmentFile,
) -> pd.DataFrame:
    investment, curve = (
        investment_file.settings,
        starting_market[TENOR_COLUMNS].to_numpy()[0],
    )
    _refuse_missing_assumptions(validated_holdings, investment, investment_file.path)
    held = validated_holdings.assign(
        expected_wal=validated_holdings["wal"],
        current_rate=validated_holdings["coupon"],
        spread_bps=np.nan,
        accrued_interest=0.0,
        model_value=validated_holdings["market_value"].fillna(validated_holdings["book_value"]),
        investment_expense_bps=[
            investment.expense_bps_by_kind.get(kind, investment.of_segment(segment).expense_bps)
            for kind, segment in validated_holdings[["kind", "segment"]].to_numpy()
        ],
    )
    benchmarks = read_naic_tables(naic_files, run.valuation_date).current_spreads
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


def _refuse_missing_assumptions(held: pd.DataFrame, investment: Investment, path: str) -> None:
    problems = []
    if (held["kind"] == "mortgage_backed").any() and not investment.prepayments:
        remedy = (
            "mortgage-backed securities are held: add it, with base_cpr, sensitivity and mortgage_spread_bps"
        )
        problems.append(Problem(path, "prepayments", "is missing", remedy))
    refuse(problems)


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


@artifact(STARTING_ASSET_RUN_OFF, ui_group="investments", needs_projection=True, modeled=True)
def starting_asset_run_off(investments: Investments, prescribed: Prescribed) -> pd.DataFrame:
    economy, tables = prescribed.sixteen(), [pd.DataFrame()]
    for (segment, kind), held in investments.priced_holdings.groupby(["segment", "kind"]):
        bonds, varying = investments.run_off(held, economy)
        fixed = np.zeros((4, len(economy), len(bonds.value)))
        fixed[:3] = np.array(bonds[:3])[:, None]
        for curves, values in zip(economy.curves, fixed[3], strict=True):
            fill_sale_values(bonds, curves, values)
        paths = np.array(combined(economy.numbers, [fixed, np.array(varying[1:])])[1:])
        years = -(-(paths.shape[2] - 1) // 12)
        paths = np.pad(paths, ((0, 0), (0, 0), (11, 12 * years + 1 - paths.shape[2])))
        value, cash, costs, market = paths.reshape(4, -1, 12)
        columns = {
            "scenario": np.repeat(economy.numbers, years + 1),
            "projection_year": np.tile(np.arange(years + 1), len(economy)),
            "cash_flow": cash.sum(axis=1),
            "costs": costs.sum(axis=1),
            "statement_value": value[:, -1],
            "market_value": market[:, -1],
        }
        tables.append(pd.DataFrame(columns).assign(segment=str(segment), kind=str(kind)))
    return pd.concat(tables)
