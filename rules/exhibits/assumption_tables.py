"""Behavior and expense assumptions, cut down to the rows that differ (VM-31 3.D.1.a)."""

from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import KEY_NAMES
from vm20.engine.arrays import Floats
from vm20.rules.columns import floats, ints


def assumption_rows(years: pd.DataFrame, risk: str) -> list[dict[Any, Any]]:
    """List one plan's anticipated and prudent rates for a risk, or nothing if they have no effect."""
    columns = [risk] * 2 if risk in years else [f"anticipated_{risk}", f"prudent_{risk}"]
    rates = np.column_stack([floats(years[column]) for column in columns])
    without_effect = 1 if risk == "persistency" else 0
    if (np.nan_to_num(rates) == without_effect).all():
        return []
    return _join_like_years(_drop_needless_keys(years, rates)).to_dict("records")


def _drop_needless_keys(years: pd.DataFrame, rates: Floats) -> pd.DataFrame:
    """Keep only the keys that make a difference. The last two columns are the rates."""
    year = ints(years["policy_year"])
    any_row = np.zeros(year.max() + 1, np.int64)
    any_row[year] = np.arange(len(year))
    keys = [] if (rates == rates[any_row[year]]).all() else KEY_NAMES[::-1]
    if not keys:
        years, rates = years.iloc[any_row[1:]], rates[any_row[1:]]
    table = years[[*keys, "policy_year"]].assign(anticipated=rates[:, 0], prudent=rates[:, 1])
    for key in keys:
        fewer = table.drop(columns=key).drop_duplicates()
        if not fewer.duplicated(list(fewer.columns[:-2])).any():
            table = fewer
    return table.sort_values(list(table.columns[:-2]))


def _join_like_years(table: pd.DataFrame) -> pd.DataFrame:
    """Give one row for each run of years that have the same rates."""
    values = table.drop(columns="policy_year")
    starts = (values != values.shift()).any(axis=1).to_numpy()
    year = ints(table["policy_year"])
    return values[starts].assign(first_year=year[starts], last_year=year[np.roll(starts, -1)])
