"""The editions of one of the NAIC's tables that a file holds, one for each date, and their figures."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import key_of
from vm20.contracts.inputs import NAIC_TABLE, SWAP_SPREADS
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.reader_warnings import cached_reader
from vm20.contracts.spelling import column_name
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import read_table
from vm20.resources.parsing.value_parsers import PARSERS
from vm20.resources.readers.naic.layout import (
    Block,
    blocks_of,
    grid_cells,
    has_figures,
    letters_in,
    term_cells,
)
from vm20.rules.rates import describe

_LONGEST_TABLE_A_WAL = 10
_LOWEST_INVESTMENT_GRADE = 10


class Published(NamedTuple):
    letters: str
    updated: str


TABLES = {
    "default_costs": Published("A", "yearly"),
    "current_spreads": Published("FG", "monthly"),
    "long_term_spreads": Published("HI", "quarterly"),
    "current_swap_spreads": Published("J", "monthly"),
    "long_term_swap_spreads": Published("J", "quarterly"),
}
SWAP_TABLES = ("current_swap_spreads", "long_term_swap_spreads")


class Cell(NamedTuple):
    place: str
    keys: dict[str, str]
    text: str


@dataclass
class Edition:
    """One lettered table as of one date. Its figures are checked only if they are asked for."""

    name: str
    letter: str
    file: InputFile
    sheet: str
    as_of: date | None
    is_effective_date: bool  # `as_of` is when Table A takes effect, and not the date of its data
    is_ours: bool
    cells: list[Cell] = field(default_factory=list)
    table: pd.DataFrame | None = None  # in place of `cells`, when the file is one plain table

    @property
    def source(self) -> str:
        return f"{self.file.path}, sheet {self.sheet.strip()}," if self.sheet else self.file.path

    @cached_property
    def figures(self) -> pd.DataFrame:
        schema, path = schema_of(self.name), self.file.path
        table = self._parsed(schema) if self.table is None else self.table
        key = key_of(schema)
        for twice in table[table.duplicated(key)].head(1).to_dict("records"):
            place = describe((each, twice[each]) for each in key)
            remedy = "keep only one, or give each table its own date in its title"
            raise InputError(Problem(path, place, "is given twice", remedy))
        return table[list(schema.columns)].sort_values(key, ignore_index=True)

    def _parsed(self, schema: DataFrameSchema) -> pd.DataFrame:
        records, problems = [], []
        for place, keys, text in self.cells:
            try:
                records.append(
                    {name: _checked(schema, name, each) for name, each in {**keys, "bps": text}.items()}
                )
            except ValueError as error:
                found = f"{describe(keys.items())} is {repr(text) if text else 'blank'}"
                problems.append(Problem(self.file.path, place, found, str(error)))
        refuse(problems)
        return pd.DataFrame(records).astype({name: str(each.dtype) for name, each in schema.columns.items()})


def schema_of(name: str) -> DataFrameSchema:
    return SWAP_SPREADS if name in SWAP_TABLES else NAIC_TABLE


def own_name(name: str) -> str:
    return f"naic/{name}"


def names_for(name: str) -> list[str]:
    """Of the files that are taken to hold that table, whether or not they have a title."""
    return [own_name(name), *(f"naic/table_{letter.lower()}" for letter in TABLES[name].letters)]


def _checked(schema: DataFrameSchema, name: str, text: str) -> float:
    value = float(str(PARSERS["whole" if name in ("pbr_rating", "wal") else "number"](text)))
    for check in schema.columns[name].checks:
        limits = check.statistics
        if not limits.get("min_value", value) <= value <= limits.get("max_value", value):
            raise ValueError(f"{name} {check.error}")
    return value


_blocks = cached_reader(32)(blocks_of)


def letters_of(file: InputFile) -> str:
    """The tables that its titles say it holds; if it has no titles, those that its name does."""
    titled = "".join(sorted({letter for block in _blocks(file) for letter in block.letters}))
    return titled or letters_in(file.name)


@cached_reader(64)
def editions_in(file: InputFile, name: str) -> list[Edition]:
    """A file that is named for the table must hold it. Any other holds it only if it says so."""
    blocks, letters, named = _blocks(file), TABLES[name].letters, file.name in names_for(name)
    titled = any(block.letters for block in blocks)
    if (titled or not named) and set(letters_of(file)).isdisjoint(letters):
        if not named:
            return []
        found = f"says that it is Table {' and '.join(letters_of(file))}"
        raise InputError(
            Problem(file.path, "title", found, f"put Table {' and '.join(letters)} in this file")
        )

    editions: dict[tuple[str, date | None], Edition] = {}

    def edition(block: Block, letter: str, as_of: date | None, effective: date | None) -> Edition:
        new = Edition(
            name, letter, file, block.sheet, effective or as_of, bool(effective), bool(block.our_header)
        )
        return editions.setdefault((letter, new.as_of), new)

    if not blocks or (len(blocks) == 1 and blocks[0].our_header):
        table, block = read_table(file, schema_of(name)), blocks[0] if blocks else Block("", "")
        by_letter = table.get("pbr_rating", table["bps"] * 0).map(lambda rating: _letter(name, rating))
        for letter, part in table.groupby(by_letter):
            edition(block, str(letter), *_dates(block, name)).table = part
        return list(editions.values())

    for block in (each for each in blocks if not titled or set(each.letters) & set(letters)):
        cells, dates = list(_cells(file, block, name)), _dates(block, name)
        parts: dict[str, list[Cell]] = {}
        for cell in cells if any(cell.text for cell in cells) else ():  # or else it waits to be filled in
            rating = cell.keys.get("pbr_rating", "")
            parts.setdefault(_letter(name, int(rating) if rating.isdecimal() else 0), []).append(cell)
        for letter, own in parts.items():
            edition(block, letter, *dates).cells += own
    if not editions:
        remedy = (
            f"give the table as the NAIC publishes it, or the columns {', '.join(schema_of(name).columns)}"
        )
        raise InputError(Problem(file.path, "header", "is not one that is known", remedy))
    return list(editions.values())


def _dates(block: Block, name: str) -> tuple[date | None, date | None]:
    return block.as_of, block.effective if name == "default_costs" else None


def _letter(name: str, rating: float) -> str:
    return TABLES[name].letters[-1 if rating > _LOWEST_INVESTMENT_GRADE else 0]


def _cells(file: InputFile, block: Block, name: str) -> Iterator[Cell]:
    if header := block.our_header:
        yield from _our_cells(file, block, name, *header)
    elif name in SWAP_TABLES:
        word = name.split("_")[0]
        try:
            yield from [
                Cell(block.place(row), {"term_years": f"{term:.15g}"}, text)
                for row, term, text in term_cells(block, word)
            ]
        except LookupError as place:
            remedy = f"add that column, or give those spreads in {own_name(name)}.csv"
            found = f"has no column of spreads headed {word!r}"
            raise InputError(Problem(file.path, str(place), found, remedy)) from None
    else:
        for row, down, across, text in grid_cells(block):
            if name == "default_costs" and across > _LONGEST_TABLE_A_WAL:
                remedy = "give Table A a row for each rating and a column for each WAL, 1 to 10"
                raise InputError(Problem(file.path, "header", f"has a column {across}", remedy))
            rating, wal = (down, across) if name == "default_costs" else (across, down)
            yield Cell(block.place(row), {"pbr_rating": str(rating), "wal": str(wal)}, text)


def _our_cells(file: InputFile, block: Block, name: str, header: int, names: list[str]) -> Iterator[Cell]:
    """Our layout may have a sheet or a title for each date too."""
    columns, ignored = list(schema_of(name).columns), {"", *map(column_name, file.format.ignore)}
    if sorted(each for each in names if each not in ignored) != sorted(columns):
        place, found = block.place(block.rows[header][0]), f"has the columns {', '.join(filter(None, names))}"
        raise InputError(Problem(file.path, place, found, f"give {', '.join(columns)}"))
    for row, _ in (each for each in block.rows[:header] if has_figures(each[1])):
        raise InputError(Problem(file.path, block.place(row), "holds data above the header", "move it below"))
    for row, cells in block.rows[header + 1 :]:
        by_name = dict(zip(names, cells, strict=False))
        given = {each: by_name.get(each, "") for each in columns}
        given = {each: file.format.codes.get(each, {}).get(text, text) for each, text in given.items()}
        text = given.pop("bps")
        yield Cell(block.place(row), given, text)
