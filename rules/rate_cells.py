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
        if any(key in BANDS for key in keys):
            table = table[table["plan"].isin(policies["plan"].unique())]
        self._table, self._rows, self.cells = table, np.zeros(len(table), np.int64), 1
        self.cell: Ints = np.zeros(len(policies), np.int64)
        for key in keys:
            self._divide_by(table[key], _bands_in(table, key, policies) if key in BANDS else policies[key])
        if (self.cell < 0).any():
            raise LookupError(f"a policy has no row in the table with {list(table)}")

    def _divide_by(self, in_table: pd.Series, of_policies: pd.Series) -> None:
        """Split the cells by one more key. They stay numbered in the order that the table has them."""
        (codes, values), (which, distinct) = (
            pd.factorize(each, use_na_sentinel=False) for each in (in_table, of_policies)
        )
        self._rows, pairs = pd.factorize(self._rows * len(values) + codes)
        # The extra row and column are for -1, which stands for a cell or a value that the table lacks.
        numbers = np.full((self.cells + 1, len(values) + 1), -1)
        numbers[np.divmod(pairs, len(values))] = np.arange(len(pairs))
        self.cells, self.cell = len(pairs), numbers[self.cell, values.get_indexer(distinct)[which]]

    def __getitem__(self, column: str) -> Floats:
        """By [cell, policy year]. Other places hold NaN, which no contract would let through."""
        grid = np.full((self.cells, YEAR_SLOTS), np.nan)
        grid[self._rows, self._table["policy_year"].to_numpy()] = floats(self._table[column])
        return grid


def _bands_in(table: pd.DataFrame, key: str, policies: pd.DataFrame) -> pd.Series:
    """Find each policy's band among those that the table has for its plan."""
    found = np.zeros(len(policies))
    if not table[key].any():
        return pd.Series(found)
    for plan, bands in table.groupby("plan")[key].unique().items():
        holds = (policies["plan"] == plan).to_numpy()
        found[holds] = band_of(policies[BANDS[key]].to_numpy()[holds], np.sort(bands))
    return pd.Series(found)
