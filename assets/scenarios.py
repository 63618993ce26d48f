"""The starting market and the Treasury scenarios."""

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.contracts.results.economy import PRESCRIBED_SCENARIOS, STARTING_MARKET, STOCHASTIC_SCENARIOS
from vm20.contracts.settings.economy import Market, Scenarios
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.arrays import Floats
from vm20.engine.scenarios.academy import StartingMarket, mean_reversion_point, treasury_curves
from vm20.engine.scenarios.prescribed import prescribed_shocks
from vm20.engine.scenarios.stochastic import PICKER_COUNTS, stochastic_curves
from vm20.resources.folder import Files
from vm20.resources.interest_history import read_treasury_history
from vm20.resources.settings import read_settings

_TENOR_COLUMNS = [f"treasury_{tenor}" for tenor in TENOR_YEARS]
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


def curves_of(scenarios: pd.DataFrame) -> Floats:
    """A table of scenarios as par yields by [scenario - 1, month, tenor]."""
    scenario, month = scenarios["scenario"].to_numpy(), scenarios["month"].to_numpy()
    curves = np.full((scenario.max(), month.max() + 1, len(_TENOR_COLUMNS)), np.nan)
    for tenor, column in enumerate(_TENOR_COLUMNS):
        curves[scenario - 1, month, tenor] = scenarios[column].to_numpy()
    return curves


def _market(table: pd.DataFrame) -> StartingMarket:
    return StartingMarket(table[_TENOR_COLUMNS].to_numpy()[0], table["mean_reversion_point"].iloc[0])


def _as_table(curves: Floats) -> pd.DataFrame:
    count, months, tenors = curves.shape
    # A thousandth of a basis point is fine enough, and lets DuckDB store the table in a third of the space.
    table = pd.DataFrame(curves.round(7).reshape(-1, tenors), columns=_TENOR_COLUMNS, copy=False)
    return table.assign(
        scenario=np.repeat(np.arange(count) + 1, months), month=np.tile(np.arange(months), count)
    )
