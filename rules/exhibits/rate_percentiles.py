"""The spread of a Treasury rate over the stochastic scenarios (7.G)."""

import numpy as np
import pandas as pd

from vm20.contracts.results.exhibits import PERCENTILES
from vm20.engine.arrays import Floats
from vm20.engine.scenarios.prescribed import DR_SCENARIO
from vm20.rules.investments.scenario_arrays import as_array


def percentiles_by_year(stochastic: pd.DataFrame, prescribed: pd.DataFrame, column: str) -> pd.DataFrame:
    """Give the percentiles of one rate at each year's end, beside its value in the DR's scenario."""
    rates = _at_year_ends(stochastic, column)
    years = np.arange(rates.shape[1])
    percentiles = {f"percentile_{each}": np.percentile(rates, each, axis=0) for each in PERCENTILES}
    scenario_12 = _at_year_ends(prescribed, column)[DR_SCENARIO - 1].take(years, mode="clip")
    return pd.DataFrame(percentiles).assign(projection_year=years, scenario_12=scenario_12)


def _at_year_ends(scenarios: pd.DataFrame, column: str) -> Floats:
    year_ends = scenarios.loc[scenarios["month"] % 12 == 0, ["scenario", "month", column]]
    return as_array(year_ends, [column])[..., 0]
