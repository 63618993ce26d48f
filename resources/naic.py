"""Reading the NAIC's default costs and spreads (Appendix 2), in its layout or in ours."""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import key_of
from vm20.contracts.inputs import NAIC_TABLE, SWAP_SPREADS
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.credit import NaicTables, Table
from vm20.resources.cells import PARSERS
from vm20.resources.folder import Files, InputFile
from vm20.resources.naic_layout import Block, blocks_of, grid_cells, term_cells
from vm20.resources.rates import describe, missing_rates
from vm20.resources.sheets import names_known
from vm20.resources.tables import Warn, read_table

_LONGEST_TABLE_A_WAL = 10


class Published(NamedTuple):
    letters: str
    updated: str


_TABLES = {
    "default_costs": Published("A", "yearly"),
    "current_spreads": Published("FG", "monthly"),
    "long_term_spreads": Published("HI", "quarterly"),
    "current_swap_spreads": Published("J", "monthly"),
    "long_term_swap_spreads": Published("J", "quarterly"),
}
SWAP_TABLES = ("current_swap_spreads", "long_term_swap_spreads")


def _own_path(name: str) -> str:
    return f"naic/{name}.csv"


def _lettered_paths(name: str) -> list[str]:
    return [f"naic/table_{letter.lower()}.csv" for letter in _TABLES[name].letters]


NAIC_PATHS = tuple(
    dict.fromkeys(path for name in _TABLES for path in (_own_path(name), *_lettered_paths(name)))
)


class Figures(NamedTuple):
    path: str
    table: pd.DataFrame
    dates: list[tuple[str, date | None]]  # of each published table in it, with its file


def read_naic_tables(files: Files) -> NaicTables:
    return NaicTables(*(_look_up_in(_read(files, name)) for name in NaicTables._fields))


def read_swap_spreads(files: Files) -> list[pd.Series]:
    """The current and the long-term curve (9.F.8.d), in basis points by term in years."""
    current, long_term = (_read(files, name) for name in SWAP_TABLES)
    if current.path == long_term.path and current.table.equals(long_term.table):
        remedy = "give it columns headed Current and Long Term, or give each curve a file of its own name"
        raise InputError(Problem(current.path, "", "has one curve of swap spreads, not two", remedy))
    for figures, other in ((current, long_term), (long_term, current)):
        lacking = other.table[~other.table["term_years"].isin(figures.table["term_years"])]
        refuse(missing_rates(figures.path, lacking[["term_years"]]))
    return [each.table.set_index("term_years")["bps"].sort_index() for each in (current, long_term)]


def warn_of_age(files: Files, names: tuple[str, ...], valuation_date: date, warn: Warn) -> None:
    """9.F.1 and 9.F.8 ask for the latest tables, which Appendix 2 says how often the NAIC renews."""
    today = pd.Timestamp(valuation_date)
    oldest = {
        "monthly": today,
        "quarterly": pd.offsets.QuarterEnd().rollback(today),
        "yearly": today - pd.offsets.MonthEnd(18),  # a December's data is published by the next summer
    }
    undated, untimely = [], []
    for name, path, as_of in ((each, *dated) for each in names for dated in _read(files, each).dates):
        due = oldest[_TABLES[name].updated].date()
        if as_of is None:
            undated.append(path)
        elif as_of > valuation_date:
            untimely.append(f"{path} is as of {as_of}, after the valuation date")
        elif (as_of.year, as_of.month) < (due.year, due.month):
            untimely.append(f"{path} is as of {as_of}, but is renewed {_TABLES[name].updated}")
    if untimely:
        warn(f"Get the NAIC's tables for this date (Appendix 2): {'; '.join(dict.fromkeys(untimely))}.")
    if undated:
        warn(
            f"The age of {', '.join(dict.fromkeys(undated))} cannot be checked. "
            f"Add a title above each header, such as: as of {valuation_date}"
        )


def _read(files: Files, name: str) -> Figures:
    lettered = [file for path in _lettered_paths(name) if (file := files.get(path))]
    own = files.get(_own_path(name))
    if lettered and own and (name not in SWAP_TABLES or not _has_other_curve_alone(lettered[0], files)):
        raise InputError(Problem(own.path, "", f"{lettered[0].path} is the same table", "keep only one"))
    parts = [
        _read_file(file, name) for file in (lettered if lettered and not own else [files[_own_path(name)]])
    ]
    table, path = pd.concat(part.table for part in parts), " and ".join(part.path for part in parts)
    key = key_of(_schema(name))
    for twice in table[table.duplicated(key)].head(1).to_dict("records"):
        place = describe((each, twice[each]) for each in key)
        raise InputError(Problem(path, place, "is given twice", "keep the tables of one date alone"))
    if 0 < (largest := table["bps"].abs().max()) < 1:
        raise InputError(Problem(path, "bps", f"is at most {largest:g}", "give basis points, not decimals"))
    return Figures(path, table, [dated for part in parts for dated in part.dates])


def _has_other_curve_alone(table_j: InputFile, files: Files) -> bool:
    if all(files.get(_own_path(name)) for name in SWAP_TABLES):
        return False
    try:
        current, long_term = (_read_file(table_j, name).table for name in SWAP_TABLES)
    except InputError:
        return True
    return current.equals(long_term)


def _schema(name: str) -> DataFrameSchema:
    return SWAP_SPREADS if name in SWAP_TABLES else NAIC_TABLE


@lru_cache(maxsize=16)
def _read_file(file: InputFile, name: str) -> Figures:
    blocks, schema = blocks_of(file, _TABLES[name].letters), _schema(name)
    dates = [(file.path, block.as_of) for block in blocks]
    if not blocks or any(names_known(cells, ["bps"]) for block in blocks for _, cells in block.rows[:20]):
        return Figures(file.path, read_table(file, schema), dates)

    records, problems = [], []
    for block in blocks:
        for row, keys, text in _published_cells(file, block, name):
            try:
                records.append({**keys, "bps": _basis_points(text, keys, schema)})
            except ValueError as error:
                found = f"{describe(keys.items())} is {repr(text) if text else 'blank'}"
                problems.append(Problem(file.path, block.place(row), found, str(error)))
    refuse(problems)
    if not records:
        remedy = f"give the table as the NAIC publishes it, or the columns {', '.join(schema.columns)}"
        raise InputError(Problem(file.path, "header", "is not one that is known", remedy))
    return Figures(file.path, pd.DataFrame(records), dates)


def _published_cells(file: InputFile, block: Block, name: str) -> Iterator[tuple[int, dict[str, float], str]]:
    if name in SWAP_TABLES:
        word = name.split("_")[0]
        try:
            cells = list(term_cells(block, word))
        except LookupError as place:
            remedy = f"add that column, or give those spreads in {_own_path(name)}"
            found = f"has no column of spreads headed {word!r}"
            raise InputError(Problem(file.path, str(place), found, remedy)) from None
        yield from ((row, {"term_years": term}, text) for row, term, text in cells)
        return
    for row, down, across, text in grid_cells(block):
        if name == "default_costs" and across > _LONGEST_TABLE_A_WAL:
            remedy = "give Table A a row for each rating and a column for each WAL, 1 to 10"
            raise InputError(Problem(file.path, "header", f"has a column {across}", remedy))
        rating, wal = (down, across) if name == "default_costs" else (across, down)
        yield row, {"pbr_rating": rating, "wal": wal}, text


def _basis_points(text: str, keys: dict[str, float], schema: DataFrameSchema) -> float:
    bps = float(str(PARSERS["number"](text)))
    for name, value in {**keys, "bps": bps}.items():
        for check in schema.columns[name].checks:
            limits = check.statistics
            if not limits.get("min_value", value) <= value <= limits.get("max_value", value):
                raise ValueError(f"{name} {check.error}")
    return bps


def _look_up_in(figures: Figures) -> Table:
    grid = np.full((22, 31), np.nan)
    grid[figures.table["pbr_rating"], figures.table["wal"]] = figures.table["bps"]

    def look_up(rating: Ints, wal: Ints) -> Floats:
        bps: Floats = grid[rating, wal]
        refuse(missing_rates(figures.path, pd.DataFrame({"pbr_rating": rating, "wal": wal})[np.isnan(bps)]))
        return bps

    return look_up
