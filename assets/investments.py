"""The holdings, their default costs and spreads, and the reinvestment strategies."""

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import FIXED_INCOME
from vm20.contracts.paths import ASSET_CASH_FLOWS_PATH, HOLDINGS_PATH
from vm20.contracts.problems import refuse, unknown_names
from vm20.contracts.results.investments import (
    ASSET_DEFAULT_COSTS,
    ASSET_SPREADS,
    GRADED_SWAP_SPREADS,
    NAIC_SOURCES,
    PRICED_HOLDINGS,
    REINVESTMENT_STRATEGIES,
    STARTING_ASSET_RUN_OFF,
    SUPPLIED_CASH_FLOWS,
    VALIDATED_HOLDINGS,
)
from vm20.engine.investments import credit
from vm20.graph.artifact import artifact
from vm20.resources.company.files import Files
from vm20.resources.readers.holding_terms import read_asset_cash_flows, refuse_stray_cash_flows
from vm20.resources.readers.holdings import read_holdings
from vm20.resources.readers.naic.files import NaicFiles
from vm20.rules.columns import floats, ints
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.default_costs import default_costs
from vm20.rules.investments.grading import by_grading_year, graded_spreads
from vm20.rules.investments.holding_arrays import is_floating
from vm20.rules.investments.pricing import price_holdings, refuse_missing_prepayments
from vm20.rules.investments.reinvestment import purchases
from vm20.rules.investments.scenario_arrays import Prescribed, starting_curve
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, InvestmentFile


@artifact(SUPPLIED_CASH_FLOWS, ui_group="investments", only_with=(ASSET_CASH_FLOWS_PATH,), modeled=True)
def supplied_cash_flows(run: Run, holdings_file: Files) -> pd.DataFrame:
    """7.F: read the cash flows that an outside system supplies for some holdings."""
    return read_asset_cash_flows(holdings_file[ASSET_CASH_FLOWS_PATH], run.valuation_date, run.warn)


@artifact(VALIDATED_HOLDINGS, ui_group="investments", modeled=True)
def validated_holdings(
    run: Run,
    holdings_file: Files,
    supplied_cash_flows: pd.DataFrame,
    company_file: CompanyFile,
    investment_file: InvestmentFile,
) -> pd.DataFrame:
    """7.D.4: read the holdings, and check each against what its kind needs."""
    file, company = holdings_file[HOLDINGS_PATH], company_file.settings
    proxies = investment_file.settings.proxies
    held = read_holdings(file, supplied_cash_flows, company, proxies, run.valuation_date, run.warn)
    if flows_file := holdings_file.get(ASSET_CASH_FLOWS_PATH):
        refuse_stray_cash_flows(supplied_cash_flows, held, flows_file.path, file.path)
    return held


@artifact(PRICED_HOLDINGS, ui_group="investments", modeled=True)
def priced_holdings(
    run: Run,
    validated_holdings: pd.DataFrame,
    supplied_cash_flows: pd.DataFrame,
    starting_market: pd.DataFrame,
    swap_spreads: pd.DataFrame,
    naic_files: NaicFiles,
    investment_file: InvestmentFile,
) -> pd.DataFrame:
    """7.D.4: price each holding on the valuation date's Treasury curve."""
    refuse_missing_prepayments(validated_holdings, investment_file)
    benchmarks, curve = naic_files.tables(run.valuation_date).current_spreads, starting_curve(starting_market)
    return price_holdings(
        validated_holdings, supplied_cash_flows, curve, swap_spreads, benchmarks, investment_file.settings
    )


@artifact(STARTING_ASSET_RUN_OFF, ui_group="investments", needs_projection=True, modeled=True)
def starting_asset_run_off(investments: Investments, prescribed: Prescribed) -> pd.DataFrame:
    """7.F: run off each segment's holdings of each kind on the 16 scenarios, with none sold."""
    economy, tables = prescribed.sixteen(), [pd.DataFrame()]
    for (segment, kind), held in investments.priced_holdings.groupby(["segment", "kind"]):
        tables.append(investments.yearly_run_off(held, economy).assign(segment=str(segment), kind=str(kind)))
    return pd.concat(tables)


@artifact(ASSET_DEFAULT_COSTS, ui_group="investments", modeled=True)
def asset_default_costs(run: Run, priced_holdings: pd.DataFrame, naic_files: NaicFiles) -> pd.DataFrame:
    """9.F.1: give each fixed income holding its prescribed default cost, by projection year."""
    fixed_income = priced_holdings[priced_holdings["kind"].isin(FIXED_INCOME)]
    return default_costs(fixed_income, naic_files.tables(run.valuation_date))


@artifact(REINVESTMENT_STRATEGIES, ui_group="investments", modeled=True)
def reinvestment_strategies(
    run: Run, investment_file: InvestmentFile, naic_files: NaicFiles, company_file: CompanyFile
) -> pd.DataFrame:
    """7.E.1.g: list the bonds that each segment buys under each strategy, with their default costs."""
    tables, investment = naic_files.tables(run.valuation_date), investment_file.settings
    segments = sorted(set(company_file.settings.segments.values()))
    path = investment_file.path
    refuse(unknown_names(path, "segments", investment.segments, segments, "company.toml's segments"))
    bonds = pd.DataFrame([row for segment in segments for row in purchases(segment, investment)])
    costs = credit.reinvestment_default_costs(tables, ints(bonds["pbr_rating"]), floats(bonds["years"]))
    return by_grading_year(bonds, default_cost_bps=costs)


@artifact(ASSET_SPREADS, ui_group="investments", modeled=True)
def asset_spreads(
    run: Run, naic_files: NaicFiles, validated_holdings: pd.DataFrame, reinvestment_strategies: pd.DataFrame
) -> pd.DataFrame:
    """9.F.8.a to c: grade the benchmark spreads of every rating that is held or bought."""
    tables = naic_files.tables(run.valuation_date)
    naic_files.warn_of_choices(run.valuation_date, run.warn)
    held = ints(validated_holdings["pbr_rating"].dropna())
    return graded_spreads(tables, np.union1d(held, reinvestment_strategies["pbr_rating"]))


@artifact(GRADED_SWAP_SPREADS, ui_group="investments", modeled=True)
def swap_spreads(run: Run, naic_files: NaicFiles, validated_holdings: pd.DataFrame) -> pd.DataFrame:
    """9.F.8.d: grade the swap spreads, if any holding has a floating rate."""
    if not is_floating(validated_holdings).any():
        return pd.DataFrame()
    current, long_term = naic_files.swap_spreads(run.valuation_date, run.warn)
    return by_grading_year(
        current.index.to_frame(index=False), bps=credit.graded(floats(current), floats(long_term))
    )


@artifact(NAIC_SOURCES, ui_group="investments", modeled=True)
def naic_sources(run: Run, naic_files: NaicFiles, swap_spreads: pd.DataFrame) -> pd.DataFrame:
    """Appendix 2: record the file and the date that each of the NAIC's tables is taken from."""
    return naic_files.sources(run.valuation_date, needs_swap_spreads=len(swap_spreads) > 0)
