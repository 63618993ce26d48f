"""The scenarios that vm20 generates (Appendix 1)."""

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.economy import Market
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.vocabulary import FUNDS
from vm20.engine.arrays import Floats
from vm20.engine.scenarios.academy import TWENTY_YEARS, StartingMarket, treasury_curves
from vm20.engine.scenarios.funds import prescribed_returns, stochastic_returns, with_blends
from vm20.engine.scenarios.prescribed import prescribed_equity_shocks, prescribed_shocks
from vm20.engine.scenarios.stochastic import stochastic_curves
from vm20.engine.threads import in_blocks
from vm20.published.prescribed import fund_model
from vm20.rules.investments.scenario_arrays import (
    RETURN_DECIMALS,
    TENOR_COLUMNS,
    as_array,
    curves_table,
    starting_curve,
)

# A thousandth of a basis point is fine enough, and lets DuckDB store a table in a third of the space.
_GENERATED_DECIMALS = 7


def generator_market(table: pd.DataFrame) -> StartingMarket:
    market = StartingMarket(starting_curve(table), table["mean_reversion_point"].iloc[0])
    if np.isnan(market.mean_reversion_point):
        remedy = "the generator needs it: give one of mean_reversion_point, treasury_history"
        raise InputError(Problem(PATHS[Market], "mean_reversion_point", "is missing", remedy))
    if market.curve[TWENTY_YEARS] < 0.002:
        remedy = "that is too low for the generator (0.045 is 4.5%): correct it, or import scenarios"
        raise InputError(Problem(PATHS[Market], "treasury.20y", f"is {market.curve[TWENTY_YEARS]:g}", remedy))
    return market


def generate_prescribed_curves(starting_market: pd.DataFrame, settings: Scenarios) -> pd.DataFrame:
    """Appendix 1.E: generate the Treasury curves of the 16 test scenarios."""
    shocks = prescribed_shocks(
        12 * settings.years, settings.spread_shock_ratio, settings.inverted_curve_shock
    )
    return _generated_table(treasury_curves(generator_market(starting_market), shocks))


def generate_stochastic_curves(starting_market: pd.DataFrame, settings: Scenarios) -> pd.DataFrame:
    """7.G.2: generate the Treasury curves of the stochastic scenarios."""
    market = generator_market(starting_market)
    return _generated_table(stochastic_curves(market, settings.count, 12 * settings.years, settings.seed))


def generate_fund_returns(name: str, scenarios: pd.DataFrame, settings: Scenarios) -> Floats:
    """Generate every fund's returns for the set of that name, by [fund, scenario, month - 1]."""
    months = int(scenarios["month"].max())
    curves = as_array(scenarios, TENOR_COLUMNS)
    returns = np.empty((len(FUNDS), len(curves), months))

    def generate(first: int, stop: int) -> None:
        if name == "prescribed":
            shocks = prescribed_equity_shocks(months, settings.volatile_equity_shock)
            medians, volatilities = np.array([settings.equity_medians, settings.equity_volatilities])
            basic = prescribed_returns(medians, volatilities, curves, shocks)
        else:
            basic = stochastic_returns(
                fund_model(), curves[first:stop], np.arange(first, stop) + 1, settings.seed
            )
        returns[:, first:stop] = (
            with_blends(basic.round(_GENERATED_DECIMALS)).round(RETURN_DECIMALS).transpose(2, 0, 1)
        )

    list(in_blocks(generate, len(curves), 100))
    return returns


def _generated_table(curves: Floats) -> pd.DataFrame:
    return curves_table(
        curves.round(_GENERATED_DECIMALS, out=curves).transpose(2, 0, 1), np.arange(len(curves)) + 1
    )
