"""Tables of rates as arrays by cell and policy year, which is all that a kernel sees of their keys."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.contracts.keys import BANDS, BASIS, CELL, KEY_NAMES, further_keys
from vm20.engine.arrays import Floats, Ints
from vm20.engine.policies import YEAR_SLOTS
from vm20.rules.columns import floats
from vm20.rules.keys import LOWEST, key_values
from vm20.rules.rates import places_of
from vm20.rules.small_tables import as_array


def in_cell_order(policies: pd.DataFrame) -> pd.DataFrame:
    """With like policies together, a kernel finds their rates in the processor's cache."""
    return policies.sort_values([*(key for key in CELL if key not in BANDS), "issue_date"])


class _Coded(NamedTuple):
    """A column, as the place of each row's value among the `distinct` ones."""

    codes: Ints
    distinct: NDArray[Any]

    @classmethod
    def of(cls, values: Any) -> "_Coded":
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        return cls(codes, np.asarray(distinct))

    @classmethod
    def alike(cls, count: int) -> "_Coded":
        return cls(np.zeros(count, np.int64), np.zeros(1))

    def among(self, other: "_Coded") -> Ints:
        """Give the code that each row's value has in `other`, or -1."""
        return places_of(self.distinct, other.distinct)[self.codes]


class ByCell:
    """A table by cell and policy year, with the `cell` that each of some policies belongs to."""

    def __init__(self, table: pd.DataFrame, policies: pd.DataFrame) -> None:
        self._table = table
        self._own: Ints | slice = slice(None)
        keys = {}  # each in the table, and of the policies
        if "plan" in table:  # only these policies' plans, which may be a few of hundreds
            listed, held = _Coded.of(table["plan"].array), _Coded.of(policies["plan"].array)
            if not (own := listed.among(held) >= 0).all():
                self._own = np.flatnonzero(own)
            keys["plan"] = listed._replace(codes=listed.codes[self._own]), held
        self._years = table["policy_year"].to_numpy()[self._own]
        plans = keys.get("plan") or (_Coded.alike(len(self._years)), _Coded.alike(len(policies)))
        for key in (key for key in (*KEY_NAMES, BASIS) if key in table):
            in_table = _Coded.of(table[key].array[self._own])
            if key in BANDS:
                keys[key] = in_table, _bands_of(floats(policies[BANDS[key]]), in_table, plans)
            elif pd.isna(in_table.distinct).any():
                keys[key] = _further(table[key].iloc[self._own].astype("str"), as_array(policies[key]), plans)
            else:
                keys[key] = in_table, _Coded.of(policies[key].array)
        for key in further_keys(table):
            if (values := table[key].iloc[self._own]).notna().any():
                keys[key] = _further(values, key_values(policies, key), plans)
        self._rows, self.cells = np.zeros(len(self._years), np.int64), 1
        self.cell: Ints = np.zeros(len(policies), np.int64)
        for in_table, of_policies in keys.values():
            self._divide_by(in_table, of_policies)
        if (self.cell < 0).any():
            raise LookupError(f"a policy has no row in the table with {list(table)}")
        self._keep_cells_in_use()

    def _divide_by(self, in_table: _Coded, of_policies: _Coded) -> None:
        """Split the cells by one more key."""
        count = len(in_table.distinct)
        self._rows, pairs = pd.factorize(self._rows * count + in_table.codes)
        # The extra row and column are for -1, which stands for a cell or a value that the table lacks.
        numbers = np.full((self.cells + 1, count + 1), -1)
        numbers[np.divmod(pairs, count)] = np.arange(len(pairs))
        self.cells, self.cell = len(pairs), numbers[self.cell, of_policies.among(in_table)]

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


def _further(listed: pd.Series, own: NDArray[Any], plans: tuple[_Coded, _Coded]) -> tuple[_Coded, _Coded]:
    """Code a key in the table and of the policies. It makes no difference to a plan whose rows lack it."""
    if own.dtype != object:
        bands = _Coded.of(listed.fillna(LOWEST).to_numpy(np.float64))
        return bands, _bands_of(np.nan_to_num(own, nan=LOWEST), bands, plans)
    has_key = np.zeros(len(plans[0].distinct) + 1, bool)
    has_key[plans[0].codes[listed.notna()]] = True
    return _Coded.of(listed.fillna("").array), _Coded.of(np.where(has_key[plans[1].among(plans[0])], own, ""))


def _bands_of(amounts: Floats, bands: _Coded, plans: tuple[_Coded, _Coded]) -> _Coded:
    """Find each policy's band among those that the table has for its plan."""
    (listed, held), found = plans, np.zeros(len(amounts))
    # The last row is for a plan that the table lacks.
    has_band = np.zeros((len(listed.distinct) + 1, len(bands.distinct)), bool)
    has_band[listed.codes, bands.codes] = True
    plan = held.among(listed)
    for code in np.argsort(bands.distinct):  # upward, so that the highest that is reached stays
        found[has_band[plan, code] & (amounts >= bands.distinct[code])] = bands.distinct[code]
    return _Coded.of(found)
