"""Behavior and expense assumptions, cut down to the rows that differ (VM-31 3.D.1.a)."""

from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import KEY_NAMES, further_keys
from vm20.rules.small_tables import SmallTable, numbered

_RATES = ["anticipated", "prudent"]


def assumption_rows(years: SmallTable, risk: str) -> list[dict[str, Any]]:
    """List one plan's anticipated and prudent rates for a risk, or nothing if they have no effect."""
    if risk not in years and f"prudent_{risk}" not in years:
        return []
    anticipated, prudent = (years[risk if risk in years else f"{basis}_{risk}"] for basis in _RATES)
    without_effect = 1 if risk == "persistency" else 0
    if (np.nan_to_num([anticipated, prudent]) == without_effect).all():
        return []
    names = (*further_keys(years), *KEY_NAMES[::-1], "policy_year")
    keys = {key: years[key] for key in names if pd.notna(years[key][0])}
    table = _join_like_years(
        _drop_needless_keys(SmallTable({**keys, "anticipated": anticipated, "prudent": prudent}))
    )
    rows = zip(*(table[name].tolist() for name in table), strict=True)
    return [dict(zip(table, row, strict=True)) for row in rows]


def _drop_needless_keys(table: SmallTable) -> SmallTable:
    """Keep only the keys that make a difference, and a row for each of their values, in order."""

    def without(*keys: str) -> SmallTable | None:
        sets, first_rows = numbered(table[name] for name in table if name not in (*keys, *_RATES))
        if all(np.array_equal(table[name], table[name][first_rows][sets], equal_nan=True) for name in _RATES):
            return SmallTable({name: table[name][first_rows] for name in table if name not in keys})
        return None

    if (by_year := without(*KEY_NAMES, *further_keys(table))) is not None:
        return by_year
    for key in ("", *further_keys(table), *KEY_NAMES[::-1]):  # the first only sorts
        table = (without(key) if key in ("", *table) else None) or table
    return table


def _join_like_years(table: SmallTable) -> SmallTable:
    """Give one row for each run of years that have the same rates."""
    year, names = table["policy_year"], [name for name in table if name != "policy_year"]
    starts = np.append(True, np.any([table[name][1:] != table[name][:-1] for name in names], axis=0))
    runs = SmallTable({name: table[name][starts] for name in names})
    return runs.assign(first_year=year[starts], last_year=year[np.roll(starts, -1)])
