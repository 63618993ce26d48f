"""Tables of scenarios, as the economy that the engine takes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vm20.contracts.columns import is_in_order
from vm20.contracts.goes_layout import ALL_FUNDS
from vm20.contracts.vocabulary import FUNDS, TENOR_YEARS
from vm20.engine.arrays import Floats, Ints
from vm20.engine.scenarios.economy import Economy
from vm20.engine.scenarios.prescribed import DR_SCENARIO
from vm20.rules.columns import ints

TENOR_COLUMNS = [f"treasury_{tenor}" for tenor in TENOR_YEARS]
RETURN_COLUMNS = [f"return_{fund.lower()}" for fund in ALL_FUNDS]
"""A table has only the first nine, unless a plan or a holding uses one of the others."""


def as_array(table: pd.DataFrame, columns: list[str]) -> Floats:
    """By [scenario - 1, month from the table's first, column]. It may be a view of the table."""
    if not is_in_order(table, ["scenario", "month"]):
        table = table.sort_values(["scenario", "month"])
    return table[columns].to_numpy(np.float64).reshape(table["scenario"].max(), -1, len(columns))


def as_table(values: Floats, columns: list[str], first_month: int) -> pd.DataFrame:
    """From values by [column, scenario - 1, month], which are not copied."""
    _, count, months = values.shape
    table = pd.DataFrame(values.reshape(len(columns), -1).T, columns=columns, copy=False)
    month = np.tile(np.arange(months) + first_month, count)
    return table.assign(scenario=np.repeat(np.arange(count) + 1, months), month=month)


def returns_table(returns: Floats) -> pd.DataFrame:
    """From returns by [fund, scenario - 1, month - 1]."""
    return as_table(returns, RETURN_COLUMNS[: len(returns)], first_month=1)


def source_numbers(scenarios: pd.DataFrame) -> Ints:
    starts = scenarios.loc[scenarios["month"] == 0, ["scenario", "source_scenario"]]
    return ints(starts.sort_values("scenario")["source_scenario"])


def _economy(name: str, scenarios: pd.DataFrame, returns: pd.DataFrame) -> Economy:
    curves = as_array(scenarios, TENOR_COLUMNS)
    columns = [name for name in RETURN_COLUMNS if name in returns]
    funds = as_array(returns, columns) if len(returns) else np.empty((len(curves), 0, len(FUNDS)))
    return Economy(name, source_numbers(scenarios), curves, funds)


@dataclass
class Prescribed:
    prescribed_scenarios: pd.DataFrame
    prescribed_fund_returns: pd.DataFrame

    def sixteen(self) -> Economy:
        return _economy("prescribed", self.prescribed_scenarios, self.prescribed_fund_returns).part(
            slice(None)
        )

    def for_dr(self) -> Economy:
        return replace(self.sixteen().part(slice(DR_SCENARIO - 1, DR_SCENARIO)), deterministic=True)


@dataclass
class Stochastic:
    stochastic_scenarios: pd.DataFrame
    stochastic_fund_returns: pd.DataFrame

    def economy(self) -> Economy:
        return _economy("stochastic", self.stochastic_scenarios, self.stochastic_fund_returns)


def starting_curve(starting_market: pd.DataFrame) -> Floats:
    return np.array(starting_market[TENOR_COLUMNS].iloc[0], np.float64)


def curves_table(curves: Floats, numbers: Ints) -> pd.DataFrame:
    table = as_table(curves, TENOR_COLUMNS, first_month=0)
    return table.assign(source_scenario=np.repeat(numbers, curves.shape[2]))


RETURN_DECIMALS = 10
"""Enough for any file, and few enough that a return comes back from a factor exactly as it went in."""
