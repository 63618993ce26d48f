"""The spread of Treasury rates and of the funds' growth over the stochastic scenarios (7.G)."""

import numpy as np
import pandas as pd

from vm20.contracts.goes_layout import ALL_FUNDS
from vm20.contracts.results.exhibits import PERCENTILES
from vm20.engine.arrays import Floats
from vm20.engine.scenarios.prescribed import DR_SCENARIO
from vm20.rules.investments.scenario_arrays import RETURN_COLUMNS, as_array

_GROWTH_YEARS = np.array([1, 5, 10, 20, 30, 50])


def percentiles_by_year(stochastic: pd.DataFrame, prescribed: pd.DataFrame, column: str) -> pd.DataFrame:
    """Give the percentiles of one rate at each year's end, beside its value in the DR's scenario."""
    rates = _at_year_ends(stochastic, column)
    years = np.arange(rates.shape[1])
    percentiles = {f"percentile_{each}": np.percentile(rates, each, axis=0) for each in PERCENTILES}
    scenario_12 = _at_year_ends(prescribed, column)[DR_SCENARIO - 1].take(years, mode="clip")
    return pd.DataFrame(percentiles).assign(projection_year=years, scenario_12=scenario_12)


def growth_percentiles(returns: pd.DataFrame) -> pd.DataFrame:
    """Give the percentiles of what 1 grows to, in each fund that the scenarios have."""
    tables = [pd.DataFrame()]
    for fund, column in zip(ALL_FUNDS, RETURN_COLUMNS, strict=True):
        if column in returns and returns[column].notna().any():
            own = as_array(returns[["scenario", "month", column]], [column])[..., 0]
            years = _GROWTH_YEARS[own.shape[1] // 12 >= _GROWTH_YEARS]
            growth = np.cumprod(1 + own[:, : 12 * years[-1]], axis=1)[:, 12 * years - 1]
            percentiles = {f"percentile_{each}": np.percentile(growth, each, axis=0) for each in PERCENTILES}
            tables.append(pd.DataFrame(percentiles).assign(fund=fund, projection_year=years))
    return pd.concat(tables)


def _at_year_ends(scenarios: pd.DataFrame, column: str) -> Floats:
    year_ends = scenarios.loc[scenarios["month"] % 12 == 0, ["scenario", "month", column]]
    return as_array(year_ends, [column])[..., 0]
