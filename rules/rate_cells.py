"""Tables of rates as arrays by cell and policy year, which is all that a kernel sees of their keys."""

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from vm20.contracts.keys import BANDS, CELL
from vm20.engine.arrays import Floats, Ints
from vm20.engine.policies import YEAR_SLOTS
from vm20.rules.rates import places_of


def in_cell_order(policies: pd.DataFrame) -> pd.DataFrame:
    """With like policies together, a kernel finds their rates in the processor's cache."""
    return policies.sort_values([*(key for key in CELL if key not in BANDS), "issue_date"])


class ByCell:
    """A table by cell and policy year, with the `cell` that each of some policies belongs to."""

    def __init__(self, table: pd.DataFrame, policies: pd.DataFrame) -> None:
        self._table = table
        # Only the rows of these policies' plans, which may be a few of hundreds.
        own = table["plan"].isin(policies["plan"].unique()).to_numpy() if "plan" in table else np.True_
        self._own = slice(None) if own.all() else np.flatnonzero(own)
        self._years = table["policy_year"].to_numpy()[self._own]
        self._rows, self.cells = np.zeros(len(self._years), np.int64), 1
        self.cell: Ints = np.zeros(len(policies), np.int64)
        for key in (key for key in CELL if key in table):
            self._divide_by(
                table[key].array[self._own],
                self._bands(key, policies) if key in BANDS else policies[key].array,
            )
        if (self.cell < 0).any():
            raise LookupError(f"a policy has no row in the table with {list(table)}")
        self._keep_cells_in_use()

    def _divide_by(self, in_table: ExtensionArray, of_policies: ExtensionArray) -> None:
        """Split the cells by one more key."""
        (codes, values), (which, distinct) = (
            each.factorize(use_na_sentinel=False) for each in (in_table, of_policies)
        )
        self._rows, pairs = pd.factorize(self._rows * len(values) + codes)
        # The extra row and column are for -1, which stands for a cell or a value that the table lacks.
        numbers = np.full((self.cells + 1, len(values) + 1), -1)
        numbers[np.divmod(pairs, len(values))] = np.arange(len(pairs))
        self.cells, self.cell = (
            len(pairs),
            numbers[self.cell, places_of(np.asarray(distinct), np.asarray(values))[which]],
        )

    def _keep_cells_in_use(self) -> None:
        """Then no change to other policies, or to their rates, changes these arrays."""
        self.cell, used = (each.astype(np.int64) for each in pd.factorize(self.cell))
        numbers = np.full(self.cells, -1)
        numbers[used] = np.arange(len(used))
        kept = np.flatnonzero(numbers[self._rows] >= 0)
        self._own = np.arange(len(self._table))[self._own][kept]
        self.cells, self._rows, self._years = len(used), numbers[self._rows[kept]], self._years[kept]

    def __getitem__(self, column: str) -> Floats:
        """By [cell, policy year]. Other places hold NaN, which no contract would let through."""
        grid = np.full((self.cells, YEAR_SLOTS), np.nan)
        rates = self._table[column].array[self._own]
        grid[self._rows, self._years] = rates.to_numpy(np.float64, na_value=np.nan)
        return grid

    def _bands(self, key: str, policies: pd.DataFrame) -> ExtensionArray:
        """Find each policy's band among those that the table has for its plan."""
        found, bands = np.zeros(len(policies)), self._table[key].to_numpy()[self._own]
        if bands.any():
            plan, codes = self._table["plan"].array[self._own].factorize()
            (which, held), amounts = policies["plan"].array.factorize(), policies[BANDS[key]].to_numpy()
            plan_held = places_of(np.asarray(held), np.asarray(codes))[which]
            starts = np.flatnonzero((np.diff(bands, prepend=np.nan) != 0) | (np.diff(plan, prepend=-1) != 0))
            plan, bands = plan[starts], bands[starts]
            for band in np.unique(bands):  # upward, so that the highest that is reached stays
                found[(amounts >= band) & np.isin(plan_held, plan[bands == band])] = band
        return pd.array(found, found.dtype)
