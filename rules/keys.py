"""Further keys: any column of the in-force, the company's own included, that a rate table goes by.

Once a table is indexed, the key `state` is the column `by_state`, and bands of it are `from_state`.
"""

from collections.abc import Iterable
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.contracts.inputs import INFORCE
from vm20.contracts.keys import BY, DERIVED_KEYS, FROM, OWN, key_behind
from vm20.contracts.problems import InputError, Problem, choose_from
from vm20.contracts.spelling import folded
from vm20.engine.arrays import Floats

LOWEST = -1e15
"""Where the band starts that is below all of a table's own."""

KNOWN_KEYS = (*INFORCE.columns, *DERIVED_KEYS, "policy_group", "segment", "category", "kind", "reserve_basis")
AT_VALUATION = " at the valuation date"
"""Ends the name of a column that keeps a key's value while a policy is followed into later years."""


def source_of(policies: pd.DataFrame, key: str) -> str | None:
    """Name the policies' column for a key. The company's own comes before one of ours with that name."""
    names = (OWN + key, *((key + AT_VALUATION, key) if key in KNOWN_KEYS else ()))
    return next((name for name in names if name in policies), None)


def key_values(
    policies: pd.DataFrame, column: str, path: str = "", places: Any = slice(None)
) -> NDArray[Any]:
    """Give each policy's value for a further key's column: a number for bands, and otherwise plain text."""
    if not (source := source_of(policies, key := key_behind(column))):
        known = [
            *(str(name).removeprefix(OWN) for name in policies if str(name).startswith(OWN)),
            *filter(policies.__contains__, KNOWN_KEYS),
        ]
        remedy = f"add it to the in-force file, or {choose_from(key, map(str, known))}"
        if key in DERIVED_KEYS:
            remedy = "it follows from the premiums, so a plan's own rates cannot go by it"
        raise InputError(Problem(path, "header", f"has the unknown column {key!r}", remedy))
    return (as_numbers if column.startswith(FROM) else as_texts)(policies[source].iloc[places])


def as_texts(values: Any) -> NDArray[np.object_]:
    """Letter case, spacing and the way that a number is written make no difference to a key."""
    which, distinct = pd.factorize(values, use_na_sentinel=False)
    texts: NDArray[np.object_] = np.array([*map(as_text, distinct)], object)[which]
    return texts


def as_text(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp | np.datetime64):
        return str(value)[:10]
    text = folded(str(value))
    return (
        f"{number:.15g}"
        if len(text) <= 16 and "e" not in text and isfinite(number := _number(text))
        else text
    )


def as_numbers(values: pd.Series) -> Floats:
    """It is NaN for a blank, or for text that is no number."""
    if pd.api.types.is_numeric_dtype(values):
        return np.array(values.to_numpy(np.float64, na_value=np.nan))
    which, distinct = pd.factorize(values, use_na_sentinel=False)
    numbers: Floats = np.array([_number(str(each)) for each in distinct], np.float64)[which]
    return numbers


def _number(text: str) -> float:
    try:
        return float(text) if "_" not in text else np.nan
    except ValueError:
        return np.nan


def banded_keys(names: Iterable[Any]) -> list[str]:
    """Give the keys that a company's table has in bands, as `min_` and `max_` columns."""
    bounds = (name[4:] for name in names if name.startswith(("min_", "max_")) and name != "min_face")
    return list(dict.fromkeys(bounds))


def in_bands(table: pd.DataFrame, rate_column: str) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """Repeat each row for every band that it covers, and give where each key's bands start.

    Both bounds are in a row's range. With only one, it runs to the next row that agrees on all else.
    """
    edges, ranges = {}, {}
    for key in banded_keys(table.columns):
        least, most = f"min_{key}", f"max_{key}"
        others = [table[name] for name in table if name not in (least, most, rate_column)] or np.zeros(
            len(table)
        )
        start = table[least].fillna(LOWEST) if least in table else None
        end = np.nextafter(table[most].fillna(-LOWEST), np.inf) if most in table else None
        if end is None:
            end = _neighbors(start, others, -1).fillna(np.inf)
        if start is None:
            start = _neighbors(end, others, 1).fillna(LOWEST)
        ranges[key], edges[FROM + key] = (start, end), np.unique(np.concatenate([[LOWEST], start, end]))
    rows = np.arange(len(table))
    columns: dict[str, Any] = {}
    for key, (start, end) in ranges.items():
        first, stop = (np.searchsorted(edges[FROM + key], np.asarray(each)[rows]) for each in (start, end))
        again = np.arange(len(rows)).repeat(counts := np.maximum(stop - first, 0))
        band = first[again] + np.arange(len(again)) - (np.cumsum(counts) - counts)[again]
        rows, columns = rows[again], {name: values[again] for name, values in columns.items()}
        columns[FROM + key] = edges[FROM + key][band]
    bounds = [f"{side}_{key}" for key in ranges for side in ("min", "max")]
    table = table.drop(columns=bounds, errors="ignore").iloc[rows].reset_index(drop=True).assign(**columns)
    return table.assign(
        **{str(name): as_texts(table[name]) for name in table if str(name).startswith(BY)}
    ), edges


def _neighbors(bounds: Any, others: Any, step: int) -> Any:
    """Give the next higher bound, or with a `step` of 1 the next lower, among rows that agree on `others`."""
    sets = pd.DataFrame({"set": bounds.groupby(others, dropna=False).ngroup(), "bound": bounds})
    distinct = sets.drop_duplicates().sort_values("bound")
    distinct["neighbor"] = distinct.groupby("set")["bound"].shift(step)
    return sets.merge(distinct, how="left")["neighbor"].set_axis(bounds.index)
