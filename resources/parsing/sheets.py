"""CSV, xlsx and Parquet files as rows of text, with each row's number as the user sees it."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np
import pandas as pd

from vm20.contracts.filing import as_material
from vm20.contracts.problems import InputError, Problem, choose_from
from vm20.contracts.reader_warnings import warn
from vm20.contracts.spelling import column_name as column_name
from vm20.resources.parsing import limits
from vm20.resources.parsing.delimited import Delimited
from vm20.resources.parsing.header_row import header_place, looks_like_data, names_known
from vm20.resources.parsing.headings import check_section, our_names, report_unused_settings
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.parquet import Parquet
from vm20.resources.parsing.value_parsers import is_error, with_point
from vm20.resources.parsing.workbooks import Grid, Row, Workbook, address

_USUAL_TITLE_ROWS, _MOST_TITLE_ROWS = 20, 10_000
_ROWS_COMPARED = 50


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
    titles: str = ""  # the text above the header
    name: str | None = None  # in a workbook
    is_1904: bool = False  # whether its workbook counts days from 1904

    def address_of(self, index: int, name: str) -> str | None:
        """Of a cell in a workbook."""
        if self.name is None:
            return None
        if self.origins is not None and name in self.spread:
            headings = [heading.strip() for heading in self.headings]
            heading = str(self.origins.at[index, "heading"])
            return address(self.row_of(index), headings.index(heading)) if heading in headings else None
        return address(self.row_of(index), self.places[name]) if name in self.places else None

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
    """The one table in `file`."""
    sheet, *others = read_sheets(file, known_columns).values()
    if others:
        found = f"has data on the sheets {[each.name for each in (sheet, *others)]}"
        remedy = "put the whole table on one, and remove the others or name it as `sheet` in formats.toml"
        raise InputError(Problem(file.path, "", found, remedy))
    return sheet


def read_sheets(file: InputFile, known_columns: Collection[str]) -> dict[str, Sheet]:
    """The table on each sheet that has one. Its header is the early row with the most `known_columns`."""
    check_section(file, known_columns)
    expected = {*known_columns, *map(column_name, [*file.format.columns, *file.format.ignore])}
    report_unused_settings(file)
    if file.suffix in (".csv", ".parquet"):
        text = Delimited(file, expected) if file.suffix == ".csv" else Parquet(file)
        return {"": _table(file, text.rows(), known_columns, expected, text=text)}

    workbook = Workbook(file.path, file.content, bool(file.format.decimal_comma))
    grids, sheets = _shown(file, workbook), {}
    tables = {name: grid for name, grid in grids.items() if _has_table(grid, expected)} or grids
    for name, grid in (tables or {"": Grid()}).items():
        sheets[name] = _table(file, grid.rows, known_columns, expected, grid=grid)
        sheets[name].name, sheets[name].is_1904 = name, workbook.is_1904
        if grid.hidden_rows:
            warn(
                as_material(
                    f"{file.path}: sheet {name} has hidden rows ({grid.hidden_rows:,}). They are read too."
                )
            )
    if notes := [name for name in grids if name not in tables]:
        warn(f"{file.path}: these sheets hold no table, and are not read: {', '.join(notes)}.")
    for name in (name for name in workbook.hidden if name not in grids and not file.format.sheet):
        if any(names_known(cells, expected) > 1 for _, cells in workbook.grid(name, _USUAL_TITLE_ROWS).rows):
            warn(
                as_material(
                    f"{file.path}: the hidden sheet {name} has the table's headings too, and is not read."
                )
            )
    return sheets


def read_grids(file: InputFile) -> dict[str, list[Row]]:
    """Every visible sheet's rows, by the sheet's name, for a layout that is not one plain table.

    Headings, numbers and dates that the table's section describes are given the usual way.
    """
    report_unused_settings(file)
    section, grids = file.format, {}
    if file.suffix == ".xlsx":
        for name, grid in _shown(
            file, Workbook(file.path, file.content, bool(section.decimal_comma))
        ).items():
            width = max(len(cells) for _, cells in grid.rows)
            limits.check_cells(file.path, width * len(grid.rows))
            grids[name] = [(row, cells + [""] * (width - len(cells))) for row, cells in grid.rows]
    else:
        grids[""] = list((Delimited(file) if file.suffix == ".csv" else Parquet(file)).rows())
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


def _shown(file: InputFile, workbook: Workbook) -> dict[str, Grid]:
    """The sheet that formats.toml names, or else those that Excel lists. Empty ones are left out."""
    choices = [workbook.visible, workbook.hidden]
    if wanted := file.format.sheet:
        every = [*workbook.visible, *workbook.hidden]
        choices = [[name for name in every if name.strip().casefold() == wanted.strip().casefold()]]
        if not choices[0]:
            raise InputError(
                file.format_problem("sheet", f"{file.path} has no {wanted!r}", choose_from(wanted, every))
            )
    for names in choices:
        if grids := {name: grid for name in names if (grid := workbook.grid(name)).rows}:
            if names is workbook.hidden:
                warn(f"{file.path} has nothing on its visible sheets, so it is read from {', '.join(grids)}.")
            return grids
    return {}


def _has_table(grid: Grid, expected: Collection[str]) -> bool:
    """As against a cover, a disclaimer or notes. Rows that go on from another sheet have no header."""
    rows = [cells for _, cells in grid.rows[:_ROWS_COMPARED]]
    return any(
        (names_known(cells, expected) and len(rows) > 1 and any(map(str.isdigit, "".join(rows[-1]))))
        or looks_like_data(cells, [cells], len(cells))
        for cells in rows
    )


def _table(
    file: InputFile,
    rows: Iterable[Row],
    known_columns: Collection[str],
    expected: Collection[str],
    text: Delimited | Parquet | None = None,
    grid: Grid | None = None,
) -> Sheet:
    above, (header_row, header), below = _parted(file, rows, known_columns, expected)
    header = _without_merged(header_row, header, grid, range(len(header))) if grid else list(header)
    while not header[-1].strip():
        header.pop()
    for place, heading in enumerate(header):
        limits.check_heading(file.path, heading)
        if grid and is_error(heading):
            where = f"cell {address(header_row, place)}"
            raise InputError(Problem(file.path, where, f"is {heading!r}", "type the heading in"))
    headings, width, names = tuple(header), len(header), our_names(file, header_row, header)

    def rejected(number: int, cells: list[str], found: str, remedy: str) -> Problem:
        return Problem(file.path, f"row {number}", found, remedy, number, tuple(cells), headings)

    first = list(islice(below, _ROWS_COMPARED))
    remedy = (
        f"move it below; or, if it is a title, remove it or set header_row = {header_row} in formats.toml"
    )
    problems = [
        rejected(number, cells, f"holds data above the header ({_abridged(cells)})", remedy)
        for number, cells in above
        if not file.format.header_row and looks_like_data(cells, [cells for _, cells in first], width)
    ]
    if (original := text.regular_body(header_row, width) if text else None) is None:
        numbers, records = [], []
        for number, cells in chain(first, below):
            if grid:
                cells, fault = _workbook_row(number, cells, grid, names, known_columns, width)
            elif len(cells) < width or any(map(str.strip, cells[width:])):
                fault = (
                    f"has {len(cells)} values under {width} headings ({_abridged(cells)})",
                    "give one for each heading, and put quotes around any that contains the separator",
                )
            else:
                fault = None
            if fault:
                problems.append(rejected(number, cells, *fault))
            else:
                numbers.append(number)
                records.append(cells[:width])
        original = pd.DataFrame(records, pd.Index(numbers, dtype="int64"), range(width), dtype="str")
    else:
        original = _without_blank_rows(original)
    limits.check_rows(file.path, file.name, len(original))
    places = {
        name or f"column_{at + 1}": at for at, name in names.items() if name or original[at].ne("").any()
    }
    frame = original[list(places.values())].set_axis(list(places), axis=1)
    titles = "\n".join(" ".join(dict.fromkeys(filter(str.strip, cells))) for _, cells in above)
    separator = text.separator if isinstance(text, Delimited) else ""
    return Sheet(frame, problems, original, headings, places, separator, titles=titles)


def _parted(
    file: InputFile, rows: Iterable[Row], known_columns: Collection[str], expected: Collection[str]
) -> tuple[list[Row], Row, Iterator[Row]]:
    """The rows above the header, the header, and those below. Blank ones are left out."""
    rows = (row for row in rows if any(map(str.strip, row[1])))
    stated = file.format.header_row if file.suffix != ".parquet" else None
    top = list(islice(rows, max(_USUAL_TITLE_ROWS, stated or 0)))
    if not top:
        raise InputError(
            Problem(file.path, "", "is empty", f"give it the columns {', '.join(known_columns)}")
        )
    limits.check_columns(file.path, max(sum(bool(cell.strip()) for cell in cells) for _, cells in top))
    if stated:
        if stated not in (numbers := [number for number, _ in top]):
            found = f"is {stated}, but that row of {file.path} is blank"
            raise InputError(file.format_problem("header_row", found, "give the row that has the headings"))
        place = numbers.index(stated)
    else:
        if not any(names_known(cells, expected) for _, cells in top):
            top += islice(rows, _MOST_TITLE_ROWS)
        place = header_place(top, expected)
    return top[:place], top[place], chain(top[place + 1 :], rows)


def _without_merged(number: int, cells: list[str], grid: Grid, places: Iterable[int]) -> list[str]:
    """With a blank at each of `places` that only repeats a value merged from its left."""
    repeats = {place for place in places if (number, place) in grid.merged_across}
    return ["" if place in repeats else cell for place, cell in enumerate(cells)]


def _workbook_row(
    number: int,
    cells: list[str],
    grid: Grid,
    names: dict[int, str],
    known_columns: Collection[str],
    width: int,
) -> tuple[list[str], tuple[str, str] | None]:
    """A cell for each heading; and what is wrong with the row, and the remedy, if anything is."""
    cells = cells + [""] * (width - len(cells))
    if grid.padded:
        for place in (place for place, name in names.items() if name.endswith("_id")):
            cells[place] = grid.padded.get((number, place), cells[place])
    if grid.merged_across:
        cells = _without_merged(number, cells, grid, (at for at in range(len(cells)) if not names.get(at)))
        for place, name in names.items():
            if name in known_columns and (merged := grid.merged_across.get((number, place))):
                found = (
                    f"has the merged cells {merged}, which put one value under {name} and the column before"
                )
                return cells, (found, "unmerge them, and give each column its own")
    for place in range(width, len(cells)):
        if cells[place].strip():
            found = f"has {cells[place][:40]!r} in cell {address(number, place)}, outside the table"
            return cells, (found, "delete it, or give its column a heading")
    return cells, None


def _abridged(cells: list[str]) -> str:
    shown = repr(",".join(cells))
    return shown if len(shown) <= 80 else f"{shown[:77]}..."


def _without_blank_rows(body: pd.DataFrame) -> pd.DataFrame:
    blank = body
    for place in body:
        blank = blank[blank[place].str.strip() == ""]
    return body.drop(blank.index) if len(blank) else body
