"""What identifies a row of the in-force, and how much a row counts.

A row is one coverage of one policy. A forecast also gives each row a weight of survivors.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.contracts.columns import added, text

BASE = ""
"""The coverage of a base policy."""

ROW_COLUMNS = {
    "policy_id": text("the policy"),
    "coverage": added(text("which of the policy's coverages; empty for the base policy"), BASE),
}
"""The columns with which a result says which row of the in-force it is for."""

ROW_KEY = list(ROW_COLUMNS)
BASE_KEY = ["base_policy_id", "base_coverage"]
"""The columns with which a rider names the row that it is attached to."""

SURVIVORS, WEIGHT_HEADING = "survivors", "vm20_survivors"
"""The column of a forecast's weights, and its heading in the in-force file that the forecast makes."""

_SEPARATOR = "\x1f"  # which no identifier can hold


def weights(rows: pd.DataFrame) -> pd.Series:
    """Give the number of policies that each row counts as."""
    return pd.Series(1, rows.index, np.int64)


def survivors(policies: pd.DataFrame) -> NDArray[np.float64]:
    """Give the weight of each row of the in-force in every total. It is 1 except in a forecast."""
    return np.array(policies[SURVIVORS], np.float64) if SURVIVORS in policies else np.ones(len(policies))


def weighted(table: pd.DataFrame, policies: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Multiply some columns of a table by the `survivors` of the row of the in-force that each is for."""
    if SURVIVORS not in policies:
        return table
    lives = survivors(policies)[positions_in(policies, table)]
    return table.assign(**{name: table[name] * lives for name in columns})


def count_policies(rows: pd.DataFrame) -> int:
    return int(weights(rows).sum())


def row_ids(table: pd.DataFrame, key: list[str] = ROW_KEY) -> pd.Index:
    """Name the row of the in-force that each row of a table is for. One text is quicker to find than two."""
    policy, coverage = (table[name].astype("str") for name in key)
    if (is_rider := coverage != BASE).any():
        policy = policy.mask(is_rider, policy + _SEPARATOR + coverage)
    return pd.Index(policy).rename(None)


def by_row(table: pd.DataFrame) -> pd.DataFrame:
    """Index a table by its `row_ids`."""
    return table.set_axis(row_ids(table))


def row_name(policy_id: str, coverage: str) -> str:
    """As messages and headings give it."""
    return f"{policy_id}, coverage {coverage}" if coverage else policy_id


def is_among(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Tell for each of `rows` whether `others` has anything for the same row of the in-force."""
    return pd.Series(row_ids(others).unique().get_indexer(row_ids(rows)) >= 0, rows.index)  # `isin` is slow


def positions_in(table: pd.DataFrame, rows: pd.DataFrame, key: list[str] = ROW_KEY) -> NDArray[np.intp]:
    """Find the place in `table` of each of `rows`, or -1 if it has none. `key` is how `rows` name them."""
    return row_ids(table).get_indexer(row_ids(rows, key))


def aligned_with(table: pd.DataFrame, rows: pd.DataFrame, key: list[str] = ROW_KEY) -> pd.DataFrame:
    """Give what `table` has for each of `rows`, indexed as they are. It must have something for each."""
    return by_row(table).loc[row_ids(rows, key)].set_axis(rows.index)


def mapped(rows: pd.DataFrame, values: pd.Series) -> pd.Series:
    """Give each of `rows` its value, or a blank, from a series that is indexed by `row_ids`."""
    return values.reindex(row_ids(rows)).set_axis(rows.index)
