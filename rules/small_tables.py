"""Tables as plain arrays, for work that is done once for each plan.

On one plan's rows, pandas takes far longer to set up a step than to do it, and a company may have hundreds.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.engine.arrays import Flags, Ints

_FEW_ROWS, _MANY_SETS = 1000, 2**36


class SmallTable:
    """Columns of one length. They may be shared with other tables, so none is ever changed in place."""

    def __init__(self, columns: dict[str, NDArray[Any]]) -> None:
        self._columns = columns

    @classmethod
    def of(cls, table: pd.DataFrame, names: Iterable[str]) -> "SmallTable":
        return cls({name: as_array(table[name]) for name in names})

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __setitem__(self, name: str, values: NDArray[Any] | float | str) -> None:
        if not isinstance(values, np.ndarray):
            values = np.array([values], object if isinstance(values, str) else None).repeat(len(self))
        self._columns[name] = values

    def assign(self, **columns: NDArray[Any] | float | str) -> "SmallTable":
        table = SmallTable(dict(self._columns))
        for name, values in columns.items():
            table[name] = values
        return table

    def take(self, rows: Ints | Flags) -> "SmallTable":
        return SmallTable({name: values[rows] for name, values in self._columns.items()})

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._columns)


AnyTable = pd.DataFrame | SmallTable


def as_array(column: pd.Series) -> NDArray[Any]:
    """Many rows of text have few values, and each of those is made a Python object only once."""
    if len(column) < _FEW_ROWS or column.dtype != "str":
        return column.to_numpy()
    which, distinct = pd.factorize(column, use_na_sentinel=False)
    return distinct.to_numpy().take(which)


def column_of(table: AnyTable, name: str) -> NDArray[Any]:
    return table[name] if isinstance(table, SmallTable) else as_array(table[name])


def quick_to_filter(table: pd.DataFrame) -> pd.DataFrame:
    """pandas takes rows from each column of text in turn, but from all columns of objects in one step."""
    return table.astype({name: object for name, kind in table.dtypes.items() if kind == "str"}).copy()


def as_frame(table: AnyTable) -> pd.DataFrame:
    return table.frame() if isinstance(table, SmallTable) else table


def stacked(tables: Sequence[SmallTable], at_least: Sequence[str] = ()) -> pd.DataFrame:
    """One under another. A column that some of them lack is blank there."""
    columns = {}
    for name in dict.fromkeys(name for names in (*map(list, tables), at_least) for name in names):
        parts = [table[name] if name in table else np.full(len(table), np.nan) for table in tables]
        columns[name] = np.concatenate(parts)
    return pd.DataFrame(columns, copy=False)


class ByPlan:
    """Some columns of a table, from which each plan's rows can be taken."""

    def __init__(self, table: pd.DataFrame, names: Iterable[str]) -> None:
        self._table = SmallTable.of(table, names)
        self._rows = {str(code): rows for code, rows in table.groupby("plan").indices.items()}

    def __iter__(self) -> Iterator[tuple[str, SmallTable]]:
        """In order of their codes."""
        return ((code, self[code]) for code in sorted(self._rows))

    def __getitem__(self, code: str) -> SmallTable:
        return self._table.take(np.asarray(self._rows.get(code, ()), np.int64))


def numbered(columns: Iterable[NDArray[Any]]) -> tuple[Ints, Ints]:
    """Sort rows into sets that agree on `columns`. Give each row's set, and each set's first row."""
    number: Any = 0
    for values in columns:
        # Whole numbers, which are ages, years and cells, are small enough to be their own codes.
        codes = values if values.dtype.kind == "i" else pd.factorize(values, sort=True)[0] + 1
        if np.max(number, initial=0) > _MANY_SETS:  # so that many keys cannot overflow
            number = np.unique(number, return_inverse=True)[1]
        number = number * (codes.max(initial=0) + 1) + codes
    _, first_rows, sets = np.unique(number, return_index=True, return_inverse=True)
    return sets, first_rows


def largest(values: NDArray[Any]) -> float:
    """Blanks are passed over."""
    return float(np.fmax.reduce(values))
