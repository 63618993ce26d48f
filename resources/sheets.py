"""CSV, xlsx and Parquet files as rows of text, with each row's number as the user sees it."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain, islice

import pandas as pd
import pyarrow
import pyarrow.parquet
from python_calamine import CalamineError, CalamineWorkbook

from vm20.contracts.problems import InputError, Problem
from vm20.resources.folder import InputFile
from vm20.resources.text import decode

Row = tuple[int, list[str]]

_SEPARATORS = ",;\t|"
_MOST_TITLE_ROWS = 20


@dataclass
class Sheet:
    """`cells` is indexed by row number. Rows of the wrong width are in `problems` instead."""

    cells: pd.DataFrame
    problems: list[Problem]


def read_sheet(file: InputFile, known_columns: Collection[str]) -> Sheet:
    """The table in `file`. Its header is the early row that names the most `known_columns`."""
    if file.suffix == ".csv":
        rows = _csv_rows(file, known_columns)
    else:
        rows = _xlsx_rows(file) if file.suffix == ".xlsx" else _parquet_rows(file)
    rows = (row for row in rows if any(map(str.strip, row[1])))
    top = list(islice(rows, _MOST_TITLE_ROWS))
    if not top:
        raise InputError(
            Problem(file.path, "", "is empty", f"give it the columns {', '.join(known_columns)}")
        )
    place = max(range(len(top)), key=lambda index: names_known(top[index][1], known_columns))
    header_row, header = top[place][0], [column_name(cell) for cell in top[place][1]]
    while not header[-1]:
        header.pop()

    problems = [
        Problem(file.path, f"row {number}", "holds data above the header", "move it below, or remove it")
        for number, cells in top[:place]
        if len(header) > 2 and sum(bool(cell.strip()) for cell in cells) >= len(header) - 1
    ]
    for name in {name for name in header if name and header.count(name) > 1}:
        raise InputError(
            Problem(file.path, f"row {header_row}", f"has two columns {name!r}", "keep only one")
        )

    numbers, records = [], []
    for number, cells in chain(top[place + 1 :], rows):
        if len(cells) < len(header) or any(map(str.strip, cells[len(header) :])):
            found = f"has {len(cells)} values under {len(header)} headings ({_abridged(cells)})"
            remedy = "give one for each heading, and put quotes around any that contains the separator"
            problems.append(Problem(file.path, f"row {number}", found, remedy))
        else:
            numbers.append(number)
            records.append(cells[: len(header)])
    names = [name or f"column_{index}" for index, name in enumerate(header, 1)]
    frame = pd.DataFrame(records, index=pd.Index(numbers, dtype="int64"), columns=names, dtype=object)
    empty = [name for name, given in zip(names, header, strict=True) if not given and not frame[name].any()]
    return Sheet(frame.drop(columns=empty), problems)


def read_grids(file: InputFile) -> dict[str, list[Row]]:
    """Every sheet's rows as they stand, by the sheet's name, for a layout that is not one plain table."""
    if file.suffix == ".xlsx":
        return _xlsx_sheets(file)
    return {"": list(_csv_rows(file, ()) if file.suffix == ".csv" else _parquet_rows(file))}


def separator_of(lines: list[str], known_columns: Collection[str] = ()) -> str:
    """The one that reveals the most `known_columns` in a line; failing that, the commonest."""

    def merit(separator: str) -> tuple[int, int]:
        split = [line.replace('"', "").split(separator) for line in lines or [""]]
        return max(names_known(cells, known_columns) for cells in split), sum(map(len, split))

    return max(_SEPARATORS, key=merit)


def column_name(heading: str) -> str:
    return re.sub(r"[\s_-]+", "_", heading.strip().lower())


def names_known(cells: Iterable[str], known_columns: Collection[str]) -> int:
    return sum(column_name(cell) in known_columns for cell in cells)


def _abridged(cells: list[str]) -> str:
    shown = repr(",".join(cells))
    return shown if len(shown) <= 80 else f"{shown[:77]}..."


def _csv_rows(file: InputFile, known_columns: Collection[str]) -> Iterator[Row]:
    text = decode(file.path, file.content)
    separator = separator_of(text[:20_000].splitlines(), known_columns)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        remedy = "check that each opening quote has its closing one, just before the separator"
        raise InputError(Problem(file.path, f"row {number}", f"cannot be read ({error})", remedy)) from None


def _xlsx_sheets(file: InputFile) -> dict[str, list[Row]]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        sheets = {name: workbook.get_sheet_by_name(name) for name in workbook.sheet_names}
    except CalamineError as error:
        raise InputError(
            Problem(file.path, "", f"is not a workbook ({error})", "save it again as xlsx")
        ) from None
    return {
        name: [
            (row, list(map(_as_text, cells)))
            for row, cells in enumerate(sheet.to_python(skip_empty_area=False), 1)
        ]
        for name, sheet in sheets.items()
        if sheet.height
    }


def _xlsx_rows(file: InputFile) -> Iterator[Row]:
    sheets = _xlsx_sheets(file)
    if len(sheets) > 1:
        raise InputError(
            Problem(file.path, "", f"has data on the sheets {list(sheets)}", "keep the table's sheet alone")
        )
    return chain(*sheets.values())


def _parquet_rows(file: InputFile) -> Iterator[Row]:
    try:
        table = pyarrow.parquet.read_table(pyarrow.BufferReader(file.content))
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(Problem(file.path, "", f"is not Parquet ({error})", "write it again")) from None
    table = table.drop_columns([name for name in table.column_names if name.startswith("__index_level_")])
    yield 0, table.column_names
    columns = [map(_as_text, column.to_pylist()) for column in table.columns]
    yield from enumerate(map(list, zip(*columns, strict=True)), 1)


def _as_text(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, date):
        return (cell.date() if isinstance(cell, datetime) else cell).isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)
