"""Tables of rates as arrays by cell and policy year, which is all that a kernel sees of their keys."""

import numpy as np
import pandas as pd

from vm20.contracts.keys import BANDS, CELL
from vm20.engine.arrays import Floats, Ints
from vm20.engine.policies import YEAR_SLOTS
from vm20.rules.columns import floats
from vm20.rules.rates import band_of


def in_cell_order(policies: pd.DataFrame) -> pd.DataFrame:
    """With like policies together, a kernel finds their rates in the processor's cache."""
    return policies.sort_values([*(key for key in CELL if key not in BANDS), "issue_date"])


class ByCell:
    """A table by cell and policy year, with the `cell` that each of some policies belongs to."""

    def __init__(self, table: pd.DataFrame, policies: pd.DataFrame) -> None:
        keys = [key for key in CELL if key in table]
        if banded := [key for key in keys if key in BANDS]:
            table = table[table["plan"].isin(policies["plan"].unique())]
            policies = policies.assign(**{key: _bands_in(table, key, policies) for key in banded})
        self._table = table
        self._rows = table.groupby(keys, sort=False).ngroup().to_numpy()
        cells = pd.MultiIndex.from_frame(table[keys].iloc[np.unique(self._rows, return_index=True)[1]])
        self.cells = len(cells)
        self.cell: Ints = cells.get_indexer(pd.MultiIndex.from_frame(policies[keys])).astype(np.int64)
        if (self.cell < 0).any():
            raise LookupError(f"a policy has no row in the table with {list(table)}")

    def __getitem__(self, column: str) -> Floats:
        """By [cell, policy year]. Other places hold NaN, which no contract would let through."""
        grid = np.full((self.cells, YEAR_SLOTS), np.nan)
        grid[self._rows, self._table["policy_year"].to_numpy()] = floats(self._table[column])
        return grid


def _bands_in(table: pd.DataFrame, key: str, policies: pd.DataFrame) -> Floats:
    """Find each policy's band among those that the table has for its plan."""
    found = np.zeros(len(policies))
    for plan, bands in table.groupby("plan")[key].unique().items():
        holds = (policies["plan"] == plan).to_numpy()
        found[holds] = band_of(policies[BANDS[key]].to_numpy()[holds], np.sort(bands))
    return found
