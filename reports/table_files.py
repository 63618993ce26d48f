"""A table as CSV, xlsx or Parquet. Users' text stays text."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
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
    write_whole({path: partial(write, table if write is _write_parquet else _without_bytes(table))})


def write_whole(writers: Mapping[Path, Callable[[Path], None]], make_folder: bool = False) -> None:
    """Each file is written beside its place, and none is moved there until all are."""
    drafts = {path: path.with_name(f".{path.stem}.partial{path.suffix}") for path in writers}
    try:
        for path, write in writers.items():
            if make_folder:
                path.parent.mkdir(parents=True, exist_ok=True)
            write(drafts[path])
        # A workbook that is open is the likeliest to fail, and it comes last in any list.
        for path in reversed(drafts):
            drafts[path].replace(path)
    except OSError as error:
        remedy = "close any program that has it open, or choose another place"
        raise InputError(Problem(str(path), "", f"cannot be written ({error})", remedy)) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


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
