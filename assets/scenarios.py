"""The starting market, the Treasury scenarios and the funds' returns."""

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.scenario_arrays import RETURN_COLUMNS, TENOR_COLUMNS, as_array
from vm20.contracts.results.economy import (
    PRESCRIBED_FUND_RETURNS,
    PRESCRIBED_SCENARIOS,
    STARTING_MARKET,
    STOCHASTIC_FUND_RETURNS,
    STOCHASTIC_SCENARIOS,
)
from vm20.contracts.settings.economy import Market, Scenarios
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.contracts.vocabulary import FUNDS
from vm20.engine.arrays import Floats
from vm20.engine.compiled import in_blocks
from vm20.engine.scenarios.academy import StartingMarket, mean_reversion_point, treasury_curves
from vm20.engine.scenarios.funds import prescribed_returns, stochastic_returns
from vm20.engine.scenarios.prescribed import prescribed_equity_shocks, prescribed_shocks
from vm20.engine.scenarios.stochastic import PICKER_COUNTS, stochastic_curves
from vm20.resources.folder import Files
from vm20.resources.fund_values import prescribed_shares, variable_plans
from vm20.resources.interest_history import read_treasury_history
from vm20.resources.prescribed import fund_model
from vm20.resources.settings import read_settings

_LAST_ACADEMY_YEAR = 2025


@artifact(STARTING_MARKET, "scenarios")
def starting_market(run: Run, market_file: Files) -> pd.DataFrame:
    market = read_settings(market_file, Market)
    point = market.mean_reversion_point
    if market.treasury_history:
        history = read_treasury_history(market_file[market.treasury_history], run.valuation_date.year)
        point = mean_reversion_point(history)
    if run.valuation_date.year > _LAST_ACADEMY_YEAR:
        run.warn(
            "Scenarios come from the Academy's model, which is not the prescribed generator from 2026 on."
        )
    curve = {f"treasury_{tenor}": rate for tenor, rate in market.treasury.items()}
    return pd.DataFrame([{"mean_reversion_point": point, **curve}])


@artifact(PRESCRIBED_SCENARIOS, "scenarios")
def prescribed_scenarios(starting_market: pd.DataFrame, scenarios_file: Files) -> pd.DataFrame:
    settings = read_settings(scenarios_file, Scenarios)
    shocks = prescribed_shocks(
        12 * settings.years, settings.spread_shock_ratio, settings.inverted_curve_shock
    )
    return _as_table(treasury_curves(_market(starting_market), shocks))


@artifact(STOCHASTIC_SCENARIOS, "scenarios")
def stochastic_scenarios(run: Run, starting_market: pd.DataFrame, scenarios_file: Files) -> pd.DataFrame:
    settings = read_settings(scenarios_file, Scenarios)
    if settings.count not in PICKER_COUNTS:
        run.warn(
            f"{settings.count} scenarios is not one of the Academy picker's sets, {PICKER_COUNTS} (7.G.2.c)."
        )
    return _as_table(
        stochastic_curves(_market(starting_market), settings.count, 12 * settings.years, settings.seed)
    )


@artifact(PRESCRIBED_FUND_RETURNS, "scenarios")
def prescribed_fund_returns(
    prescribed_scenarios: pd.DataFrame, scenarios_file: Files, plans_file: Files
) -> pd.DataFrame:
    if not (used := _funds_used(plans_file)):
        return pd.DataFrame()
    settings, curves = read_settings(scenarios_file, Scenarios), _curves_of(prescribed_scenarios)
    shocks = prescribed_equity_shocks(12 * settings.years, settings.volatile_equity_shock)
    return _returns_table(prescribed_returns(fund_model(), curves, shocks, settings.test_equity_return), used)


@artifact(STOCHASTIC_FUND_RETURNS, "scenarios")
def stochastic_fund_returns(
    stochastic_scenarios: pd.DataFrame, scenarios_file: Files, plans_file: Files
) -> pd.DataFrame:
    if not (used := _funds_used(plans_file)):
        return pd.DataFrame()
    seed, curves = read_settings(scenarios_file, Scenarios).seed, _curves_of(stochastic_scenarios)

    def generate(first: int, stop: int) -> Floats:
        return stochastic_returns(fund_model(), curves[first:stop], np.arange(first, stop) + 1, seed)

    return _returns_table(np.concatenate(list(in_blocks(generate, len(curves), 250))), used)


def _funds_used(plans_file: Files) -> set[str]:
    plans = read_settings(plans_file, Plans).root
    indexed = {
        plan.indexed.fund for plan in plans.values() if isinstance(plan, UniversalLifePlan) and plan.indexed
    }
    funds = [fund for account in variable_plans(plans).values() for fund in account.funds.values()]
    return {*indexed, *(name for fund in funds for name, share in prescribed_shares(fund).items() if share)}


def _returns_table(returns: Floats, used: set[str]) -> pd.DataFrame:
    returns[..., [fund not in used for fund in FUNDS]] = np.nan
    return _as_table(returns, RETURN_COLUMNS, first_month=1)


def _curves_of(scenarios: pd.DataFrame) -> Floats:
    return as_array(scenarios, TENOR_COLUMNS)


def _market(table: pd.DataFrame) -> StartingMarket:
    return StartingMarket(table[TENOR_COLUMNS].to_numpy()[0], table["mean_reversion_point"].iloc[0])


def _as_table(values: Floats, columns: list[str] = TENOR_COLUMNS, first_month: int = 0) -> pd.DataFrame:
    count, months, _ = values.shape
    # A thousandth of a basis point is fine enough, and lets DuckDB store the table in a third of the space.
    table = pd.DataFrame(values.round(7).reshape(-1, len(columns)), columns=columns, copy=False)
    month = np.tile(np.arange(months) + first_month, count)
    return table.assign(scenario=np.repeat(np.arange(count) + 1, months), month=month)
