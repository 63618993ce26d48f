"""CSV, xlsx and Parquet files as rows of text, with each row's number as the user sees it."""

import csv
import io
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import chain, islice, repeat

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv
import pyarrow.parquet
from python_calamine import CalamineError, CalamineWorkbook

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.spelling import column_name as column_name
from vm20.resources import limits
from vm20.resources.cells import with_point
from vm20.resources.folder import InputFile
from vm20.resources.headings import check_section, our_names
from vm20.resources.text import decode

Row = tuple[int, list[str]]

_SEPARATORS = ",;\t|"
_MOST_TITLE_ROWS = 20
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_ERROR_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>(#[^<]*)')


@dataclass
class Sheet:
    """`cells` is indexed by row number, and has our names. Rows of the wrong width are in `problems` instead.

    A wide table made long is indexed by cell. `origins` then has each one's row and heading, and `spread`
    the columns that came from the headings and from the cells under them.
    """

    cells: pd.DataFrame
    problems: list[Problem]
    original: pd.DataFrame  # every column, by its place
    headings: tuple[str, ...]
    places: dict[str, int]
    separator: str
    origins: pd.DataFrame | None = None
    spread: tuple[str, ...] = ()

    def heading_of(self, name: str) -> str:
        return self.headings[self.places[name]].strip()

    def row_of(self, index: int) -> int:
        return int(index if self.origins is None else self.origins["row"].to_numpy()[index])

    def cells_of(self, row: int) -> tuple[str, ...]:
        return tuple(self._grid[self.original.index.get_loc(row)])

    @cached_property
    def _grid(self) -> np.ndarray:
        return self.original.to_numpy()


def read_sheet(file: InputFile, known_columns: Collection[str]) -> Sheet:
    """The table in `file`. Its header is the early row that names the most `known_columns`."""
    check_section(file, known_columns)
    expected = {*known_columns, *map(column_name, [*file.format.columns, *file.format.ignore])}
    text, separator = _csv_text(file, expected) if file.suffix == ".csv" else ("", "")
    if separator:
        rows = _split(file, text, separator)
    else:
        rows = _xlsx_rows(file) if file.suffix == ".xlsx" else _parquet_rows(file)
    rows = (row for row in rows if any(map(str.strip, row[1])))
    top = list(islice(rows, _MOST_TITLE_ROWS))
    if not top:
        raise InputError(
            Problem(file.path, "", "is empty", f"give it the columns {', '.join(known_columns)}")
        )
    limits.check_columns(file.path, max(_filled(cells) for _, cells in top))

    def merit(index: int) -> tuple[int, int]:
        # A caption such as "Policy year" over a wide table's header names as many, but is shorter.
        known = names_known(top[index][1], expected)
        return known, _filled(top[index][1]) if known else 0

    place = max(range(len(top)), key=merit)
    header_row, header = top[place][0], list(top[place][1])
    while not header[-1].strip():
        header.pop()
    headings, width, names = tuple(header), len(header), our_names(file, header_row, header)

    def rejected(number: int, cells: list[str], found: str, remedy: str) -> Problem:
        return Problem(file.path, f"row {number}", found, remedy, number, tuple(cells), headings)

    problems = [
        rejected(number, cells, "holds data above the header", "move it below, or remove it")
        for number, cells in top[:place]
        if width > 2 and _filled(cells) >= width - 1
    ]
    if (original := _regular_body(text, separator, header_row, width)) is None:
        numbers, records = [], []
        for number, cells in chain(top[place + 1 :], rows):
            if len(cells) < width or any(map(str.strip, cells[width:])):
                found = f"has {len(cells)} values under {width} headings ({_abridged(cells)})"
                remedy = "give one for each heading, and put quotes around any that contains the separator"
                problems.append(rejected(number, cells, found, remedy))
            else:
                numbers.append(number)
                records.append(cells[:width])
        original = pd.DataFrame(records, pd.Index(numbers, dtype="int64"), range(width), dtype="str")
    limits.check_rows(file.path, file.name, len(original))
    places = {
        name or f"column_{at + 1}": at for at, name in names.items() if name or original[at].ne("").any()
    }
    frame = original[list(places.values())].set_axis(list(places), axis=1)
    return Sheet(frame, problems, original, headings, places, separator)


def read_grids(file: InputFile) -> dict[str, list[Row]]:
    """Every sheet's rows, by the sheet's name, for a layout that is not one plain table.

    Headings, numbers and dates that the table's section describes are given the usual way.
    """
    if file.suffix == ".xlsx":
        grids = _xlsx_sheets(file)
    else:
        grids = {
            "": list(_split(file, *_csv_text(file, ())) if file.suffix == ".csv" else _parquet_rows(file))
        }
    section = file.format
    if not section.model_fields_set:
        return grids
    renamed = {column_name(theirs): name for theirs, name in section.columns.items()}

    def usual(cell: str) -> str:
        if section.day_first:
            cell = re.sub(r"\b(\d\d?)[-/.](\d\d?)[-/.](\d{4})\b", r"\2/\1/\3", cell)
        if section.decimal_comma:
            cell = re.sub(r"\d[\d.,]*\d", lambda number: with_point(number[0]), cell)
        return renamed.get(column_name(cell), cell)

    return {name: [(row, list(map(usual, cells))) for row, cells in rows] for name, rows in grids.items()}


def separator_of(lines: list[str], known_columns: Collection[str] = ()) -> str:
    """The one that reveals the most `known_columns` in a line; failing that, the commonest."""

    def merit(separator: str) -> tuple[int, int]:
        split = [line.replace('"', "").split(separator) for line in lines or [""]]
        return max(names_known(cells, known_columns) for cells in split), sum(map(len, split))

    return max(_SEPARATORS, key=merit)


def names_known(cells: Iterable[str], known_columns: Collection[str]) -> int:
    return sum(column_name(cell) in known_columns for cell in cells)


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _abridged(cells: list[str]) -> str:
    shown = repr(",".join(cells))
    return shown if len(shown) <= 80 else f"{shown[:77]}..."


def _csv_text(file: InputFile, known_columns: Collection[str]) -> tuple[str, str]:
    """With its separator."""
    limits.check_lines(file.path, file.name, file.content)
    text = decode(file.path, file.content, file.format.encoding)
    start = re.sub(r"(?<=\d),(?=\d)", "", text[:20_000]) if file.format.decimal_comma else text[:20_000]
    return text, separator_of(start.splitlines(), known_columns)


def _regular_body(text: str, separator: str, header_row: int, width: int) -> pd.DataFrame | None:
    """The rows under a CSV file's header, ten times as fast, if it has no quote and no short or blank row."""
    if not text or '"' in text:
        return None
    names = list(map(str, range(width)))
    try:
        body = pyarrow.csv.read_csv(
            pyarrow.BufferReader(text.rstrip("\r\n").encode()),
            pyarrow.csv.ReadOptions(skip_rows=header_row, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.large_string())),
        ).to_pandas()
    except pyarrow.ArrowInvalid:
        return None
    blank = body
    for name in names:
        blank = blank[blank[name].str.strip() == ""]
    rows = np.arange(len(body)) + header_row + 1
    return None if len(blank) else pd.DataFrame(body).set_axis(range(width), axis=1).set_axis(rows)


def _split(file: InputFile, text: str, separator: str) -> Iterator[Row]:
    lines = (line[0] for line in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        remedy = "check that each opening quote has its closing one, just before the separator"
        raise InputError(Problem(file.path, f"row {number}", f"cannot be read ({error})", remedy)) from None


def _xlsx_sheets(file: InputFile) -> dict[str, list[Row]]:
    limits.check_workbook(file.path, file.content)
    comma = bool(file.format.decimal_comma)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        sheets = {name: workbook.get_sheet_by_name(name) for name in workbook.sheet_names}
    except CalamineError as error:
        raise InputError(
            Problem(file.path, "", f"is not a workbook ({error})", "save it again as xlsx")
        ) from None
    return {
        name: [
            (row, [_as_text(cell, comma) for cell in cells])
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
    rows = list(chain(*sheets.values()))
    for row, place, text in _error_cells(file.content):
        if row <= len(rows):
            cells = rows[row - 1][1]
            cells += [""] * (place + 1 - len(cells))
            cells[place] = text
    return iter(rows)


def _error_cells(content: bytes) -> Iterator[tuple[int, int, str]]:
    """The row, place and text of each cell such as #N/A, which the workbook's reader gives as a blank."""
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            if b't="e"' in (sheet := archive.read(name)):
                for letters, row, text in _ERROR_CELL.findall(sheet):
                    yield int(row), limits.column_number(letters) - 1, text.decode()


def _parquet_rows(file: InputFile) -> Iterator[Row]:
    try:
        stated = pyarrow.parquet.read_metadata(pyarrow.BufferReader(file.content))
        limits.check_rows(file.path, file.name, stated.num_rows)
        limits.check_columns(file.path, stated.num_columns)
        table = pyarrow.parquet.read_table(pyarrow.BufferReader(file.content))
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(Problem(file.path, "", f"is not Parquet ({error})", "write it again")) from None
    table = table.drop_columns([name for name in table.column_names if name.startswith("__index_level_")])
    yield 0, table.column_names
    columns = [
        map(_as_text, column.to_pylist(), repeat(bool(file.format.decimal_comma))) for column in table.columns
    ]
    yield from enumerate(map(list, zip(*columns, strict=True)), 1)


def _as_text(cell: object, decimal_comma: bool) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, date):
        return (cell.date() if isinstance(cell, datetime) else cell).isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if decimal_comma and isinstance(cell, float | Decimal):
        return str(cell).replace(".", ",")  # a true number must read like those typed as text
    return str(cell)
