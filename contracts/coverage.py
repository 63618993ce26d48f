"""What identifies a row of the in-force, and how much a row counts.

Today a row is one whole policy. Riders would give a policy several rows, and a forecast would give each row a
weight of survivors.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.contracts.columns import text

ROW_COLUMNS = {"policy_id": text("the policy")}
"""The columns with which a result says which row of the in-force it is for."""

ROW_KEY = list(ROW_COLUMNS)


def weights(rows: pd.DataFrame) -> pd.Series:
    """Give the number of policies that each row counts as."""
    return pd.Series(1, rows.index, np.int64)


def count_policies(rows: pd.DataFrame) -> int:
    return int(weights(rows).sum())


def row_ids(table: pd.DataFrame) -> pd.Index:
    """Name the row of the in-force that each row of a table is for."""
    first, *others = (table[name] for name in ROW_KEY)
    return pd.MultiIndex.from_arrays([first, *others]) if others else pd.Index(first)


def is_among(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Tell for each of `rows` whether `others` has anything for the same row of the in-force."""
    return pd.Series(row_ids(rows).isin(row_ids(others)), rows.index)


def positions_in(table: pd.DataFrame, rows: pd.DataFrame) -> NDArray[np.intp]:
    """Find the place in `table` of each of `rows`, or -1 if it has none."""
    return row_ids(table).get_indexer(row_ids(rows))


def aligned_with(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Give what `table` has for each of `rows`, indexed as they are. It must have something for each."""
    return table.set_index(ROW_KEY).loc[row_ids(rows)].set_axis(rows.index)
