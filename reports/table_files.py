"""A table as CSV, xlsx or Parquet. Users' text stays text."""

import codecs
import io
from collections.abc import Callable
from datetime import date
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow
import pyarrow.csv

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.spreadsheet import as_text_cell
from vm20.reports.sheets import PageHeading
from vm20.resources.parsing.limits import check_path
from vm20.resources.whole_files import write_whole

_MOST_SHEET_ROWS, _MOST_SHEET_COLUMNS, _FIRST_SHEET_YEAR = 1_048_575, 16_384, 1900


def write_table(table: pd.DataFrame, path: Path, overwrite: bool, heading: Callable[[], PageHeading]) -> None:
    """Whole, or not at all. Only a workbook asks for the `heading`."""
    if (write := _WRITERS.get(path.suffix.lower())) is None:
        raise InputError(
            Problem(str(path), "", "has no known format", f"end its name in {', '.join(_WRITERS)}")
        )
    check_path(path)
    if path.exists() and not overwrite:
        raise InputError(Problem(str(path), "", "exists", "choose another name, or add --overwrite"))
    if write is _write_xlsx and len(table) > _MOST_SHEET_ROWS:
        raise InputError(Problem(str(path), "", f"cannot hold {len(table):,} rows", "use CSV or Parquet"))
    if write is _write_xlsx and (width := table.shape[1]) > _MOST_SHEET_COLUMNS:
        raise InputError(Problem(str(path), "", f"cannot hold {width:,} columns", "use CSV or Parquet"))
    if write is not _write_parquet:
        table = _without_bytes(table)
    if write is _write_xlsx:
        write = partial(write, heading=heading())
    try:
        write_whole({path: partial(write, table)})
    except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError, pyarrow.ArrowNotImplementedError) as error:
        found = f"cannot hold the table ({'; '.join(map(str, error.args))})"
        raise InputError(Problem(str(path), "", found, "cast that column to VARCHAR, or use CSV")) from None


def _without_bytes(table: pd.DataFrame) -> pd.DataFrame:
    """A kept file's content fits no cell."""
    first = table.head(1)
    return table.loc[
        :, [not any(isinstance(value, bytes | bytearray) for value in column) for _, column in first.items()]
    ]


def write_ledger_csv(table: pd.DataFrame, path: Path) -> None:
    """With two decimals, and no byte-order mark, which a ledger would take for part of a heading."""
    _write_csv(table, path, "utf-8", "%.2f")


def write_long_csv(table: pd.DataFrame, path: Path) -> None:
    """For a row for each policy, on which pandas' writer is slow. It takes only text and numbers."""
    table = table.copy(deep=False)
    for name in table.select_dtypes(exclude="number"):
        which, texts = pd.factorize(table[name])
        safe = pd.array([as_text_cell(text) for text in texts.tolist()], "str")
        table[name] = safe.take(which, allow_fill=True)
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8)
        pyarrow.csv.write_csv(pyarrow.Table.from_pandas(table, preserve_index=False), file)


def _write_csv(
    table: pd.DataFrame, path: Path, encoding: str = "utf-8-sig", numbers: str | None = None
) -> None:
    def as_text(value: Any) -> Any:
        return value if isinstance(value, Number) else as_text_cell(str(value))

    table = table.copy(deep=False)
    for place, kind in enumerate(table.dtypes):
        if not (pd.api.types.is_numeric_dtype(kind) or pd.api.types.is_datetime64_any_dtype(kind)):
            cells = table.iloc[:, place].astype(object)
            table.isetitem(place, cells.map(as_text, na_action="ignore").array)
    table.columns = pd.Index([as_text_cell(str(name)) for name in table.columns])
    with path.open("w", encoding=encoding, newline="") as file:
        table.to_csv(file, index=False, lineterminator="\r\n", float_format=numbers)


def _write_xlsx(table: pd.DataFrame, path: Path, heading: PageHeading) -> None:
    zoned = table.select_dtypes("datetimetz")  # a sheet has no time zones
    table = table.assign(**{str(name): zoned[name].dt.tz_convert(None) for name in zoned})
    # In memory, as the writer leaves its archive open, and its temporary files behind, on a full disk.
    content, options = (
        io.BytesIO(),
        {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True},
    )
    with pd.ExcelWriter(
        content, "xlsxwriter", datetime_format="yyyy-mm-dd", engine_kwargs={"options": options}
    ) as book:
        sheet = book.book.add_worksheet("vm20")
        heading.put_on(sheet)
        # Left to itself, the writer takes "{=...}" for a formula whatever the options.
        sheet.add_write_handler(
            str,
            lambda own, row, column, text, *style: (
                own.write_string(row, column, text, *style) if text else None
            ),
        )
        for kind in (date, pd.Timestamp):
            sheet.add_write_handler(kind, _write_early_date)
        table.to_excel(book, sheet_name="vm20", index=False, freeze_panes=(1, 0))
        sheet.autofit()
    path.write_bytes(content.getbuffer())


def _write_early_date(sheet: Any, row: int, column: int, day: date, *style: Any) -> Any:
    """As text, since a sheet's dates do not go back so far. Any other is left to the writer."""
    return sheet.write_string(row, column, str(day)) if day.year < _FIRST_SHEET_YEAR else None


def _write_parquet(table: pd.DataFrame, path: Path) -> None:
    with path.open("wb") as file:
        table.to_parquet(file, index=False)


_WRITERS: dict[str, Callable[..., None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".parquet": _write_parquet,
}
