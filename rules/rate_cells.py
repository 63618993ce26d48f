"""Columns and rate tables as arrays."""

import numpy as np
import pandas as pd

from vm20.engine.arrays import Floats, Ints
from vm20.engine.policies import YEAR_SLOTS
from vm20.rules.columns import floats
from vm20.rules.rates import CELL, band_of


def in_cell_order(policies: pd.DataFrame) -> pd.DataFrame:
    """With like policies together, a kernel finds their rates in the processor's cache."""
    return policies.sort_values(["plan", "sex", "risk_class", "issue_age", "issue_date"])


class ByCell:
    """A table by cell and policy year, with the `cell` that each of some policies belongs to."""

    def __init__(self, table: pd.DataFrame, policies: pd.DataFrame) -> None:
        keys = [key for key in CELL if key in table]
        if "min_face" in keys:
            table = table[table["plan"].isin(policies["plan"].unique())]
            min_face = np.zeros(len(policies))
            for plan, bands in table.groupby("plan")["min_face"].unique().items():
                holds = (policies["plan"] == plan).to_numpy()
                min_face[holds] = band_of(policies["face_amount"].to_numpy()[holds], np.sort(bands))
            policies = policies.assign(min_face=min_face)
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
