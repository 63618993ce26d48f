"""A table as CSV, xlsx or Parquet. Users' text stays text."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.spreadsheet import as_text_cell

_MOST_SHEET_ROWS = 1_048_575


def write_table(table: pd.DataFrame, path: Path, overwrite: bool = False) -> None:
    """Whole, or not at all."""
    if (write := _WRITERS.get(path.suffix.lower())) is None:
        raise InputError(
            Problem(str(path), "", "has no known format", f"end its name in {', '.join(_WRITERS)}")
        )
    if path.exists() and not overwrite:
        raise InputError(Problem(str(path), "", "exists", "choose another name, or add --overwrite"))
    if write is _write_xlsx and len(table) > _MOST_SHEET_ROWS:
        raise InputError(Problem(str(path), "", f"cannot hold {len(table):,} rows", "use CSV or Parquet"))
    partial = path.with_name(f".{path.stem}.partial{path.suffix}")
    try:
        write(table if write is _write_parquet else _without_bytes(table), partial)
        partial.replace(path)
    except OSError as error:
        raise InputError(
            Problem(str(path), "", f"cannot be written ({error})", "choose another place")
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _without_bytes(table: pd.DataFrame) -> pd.DataFrame:
    """A kept file's content fits no cell."""
    first = table.head(1)
    return table.loc[
        :, [not any(isinstance(value, bytes | bytearray) for value in column) for _, column in first.items()]
    ]


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    def as_text(column: pd.Series) -> pd.Series:
        return column.map(as_text_cell, na_action="ignore") if column.dtype == "str" else column

    table = table.apply(as_text) if len(table) else table
    table.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")


def _write_xlsx(table: pd.DataFrame, path: Path) -> None:
    zoned = table.select_dtypes("datetimetz")  # a sheet has no time zones
    table = table.assign(**{str(name): zoned[name].dt.tz_convert(None) for name in zoned})
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with (
        path.open("wb") as file,
        pd.ExcelWriter(
            file, "xlsxwriter", datetime_format="yyyy-mm-dd", engine_kwargs={"options": options}
        ) as book,
    ):
        sheet = book.book.add_worksheet("vm20")
        # Left to itself, the writer takes "{=...}" for a formula whatever the options.
        sheet.add_write_handler(
            str,
            lambda own, row, column, text, *style: (
                own.write_string(row, column, text, *style) if text else None
            ),
        )
        table.to_excel(book, sheet_name="vm20", index=False, freeze_panes=(1, 0))
        sheet.autofit()


def _write_parquet(table: pd.DataFrame, path: Path) -> None:
    table.to_parquet(path, index=False)


_WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".parquet": _write_parquet,
}
