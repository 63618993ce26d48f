"""Reading an input table through its contract, finding every bad row on the way."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from pandera.errors import SchemaErrors
from pandera.pandas import Column, DataFrameSchema

from vm20.contracts.columns import key_of, kind_of
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.resources.cells import PARSERS
from vm20.resources.folder import InputFile
from vm20.resources.sheets import Sheet, read_sheet
from vm20.resources.text import LEGACY_ENCODING, encoding_of

Warn = Callable[[str], None]

_PARSED_DTYPES = {"text": "str", "code": "str", "date": "datetime64[us]", "month": "datetime64[us]"}


@dataclass
class Rows:
    """A table being checked. `good` holds the rows that have passed so far, indexed by row number."""

    file: InputFile
    cells: pd.DataFrame
    good: pd.DataFrame
    identifier: str | None
    problems: list[tuple[int, Problem]] = field(default_factory=list)

    def fault(self, rows: Iterable[Any], column: str, remedy: str | Mapping[Any, str] | pd.Series) -> None:
        """Record a problem with `column` in each of `rows`. The remedy may differ by row."""
        for row in rows:
            place = f"row {row}"
            if self.identifier and (name := str(self.cells.at[row, self.identifier]).strip()):
                place += f" ({name if name.isprintable() else repr(name)})"
            value = str(self.cells.at[row, column]).strip() if column in self.cells else ""
            found = f"{column} is {value!r}" if value else f"{column} is blank"
            advice = remedy if isinstance(remedy, str) else remedy[row]
            self.problems.append((row, Problem(self.file.path, place, found, advice)))

    def check(self, wrong: pd.Series, column: str, remedy: str | pd.Series) -> None:
        self.fault(wrong.index[wrong.to_numpy(bool)], column, remedy)

    def check_known(self, column: str, names: Iterable[str], where: str) -> None:
        values, known = self.cells[column].astype(str).str.strip(), set(names)
        unknown = values[~values.isin(known) & (values != "")]
        remedies = {name: f"add it to {where}, or {choose_from(name, known)}" for name in unknown.unique()}
        self.fault(unknown.index, column, unknown.map(remedies))

    def set_aside_faults(self) -> None:
        """Leave faulty rows out of later checks, which may take their values to be sound."""
        self.good = self.good[~self.good.index.isin([row for row, _ in self.problems])]

    def accept(self) -> pd.DataFrame:
        """Every row, or else every problem."""
        refuse([problem for _, problem in sorted(self.problems, key=lambda entry: entry[0])])
        return self.good


def read_table(file: InputFile, schema: DataFrameSchema, warn: Warn | None = None) -> pd.DataFrame:
    return read_rows(file, schema, warn).accept()


def read_rows(file: InputFile, schema: DataFrameSchema, warn: Warn | None = None) -> Rows:
    """Parse and check a table. Extra columns are refused, unless there is a way to `warn` of them."""
    if warn and file.suffix == ".csv" and encoding_of(file.path, file.content) == LEGACY_ENCODING:
        warn(
            f"{file.path} is not UTF-8, so it is read as Windows-1252. If names look wrong, save it as UTF-8."
        )
    return check_sheet(file, read_sheet(file, list(schema.columns)), schema, warn)


def check_sheet(file: InputFile, sheet: Sheet, schema: DataFrameSchema, warn: Warn | None = None) -> Rows:
    _check_headings(file, list(sheet.cells), schema, warn)
    if sheet.cells.empty:
        raise InputError(*sheet.problems or [Problem(file.path, "", "has a header but no rows", "add them")])

    key = key_of(schema)
    identifier = key[0] if len(key) == 1 and key[0].endswith("_id") else None
    rows = Rows(file, sheet.cells, pd.DataFrame(index=sheet.cells.index), identifier)
    rows.problems += [(0, problem) for problem in sheet.problems]
    for name, column in schema.columns.items():
        rows.good[name] = _read_column(rows, name, column)
    if key:
        _check_unique(rows, key)
    rows.set_aside_faults()
    whole = {name: str(column.dtype) for name, column in schema.columns.items() if kind_of(column) == "whole"}
    rows.good = rows.good.astype(whole)
    return rows


def _check_headings(file: InputFile, headings: list[Any], schema: DataFrameSchema, warn: Warn | None) -> None:
    absent = [name for name in schema.columns if name not in headings]
    problems = [
        Problem(
            file.path, "header", f"has no column {name!r}", f"add it ({schema.columns[name].description})"
        )
        for name in absent
        if schema.columns[name].required
    ]
    unread = []
    for heading in (heading for heading in headings if heading not in schema.columns):
        found = f"has the unknown column {heading!r}"
        if meant := get_close_matches(heading, absent, n=1, cutoff=0.8):
            problems.append(Problem(file.path, "header", found, f"rename it {meant[0]!r}, or remove it"))
        elif warn is None:
            problems.append(
                Problem(file.path, "header", found, f"remove it, or {choose_from(heading, absent)}")
            )
        else:
            unread.append(heading)
    refuse(problems)
    if warn and unread:
        warn(f"{file.path}: these columns play no part in the valuation: {', '.join(unread)}.")


def _read_column(rows: Rows, name: str, column: Column) -> pd.Series:
    """Each distinct text is parsed and checked once: a million policies share a few thousand dates."""
    kind = kind_of(column)
    dtype = _PARSED_DTYPES.get(kind, "float64")
    if name not in rows.cells:
        return pd.Series(index=rows.cells.index, dtype=dtype)

    which, texts = pd.factorize(rows.cells[name])
    parsed: list[object] = [None] * len(texts)
    remedies: dict[int, str] = {}
    for index, text in enumerate(map(str.strip, texts)):
        try:
            if text:
                parsed[index] = PARSERS[kind](text)
            elif not column.nullable:
                remedies[index] = f"give {column.description}"
        except ValueError as error:
            remedies[index] = f"{error} ({column.description})"

    values = pd.Series(parsed, dtype=dtype, name=name)
    try:
        DataFrameSchema({name: Column(checks=column.checks)}).validate(values.dropna().to_frame(), lazy=True)
    except SchemaErrors as errors:
        remedies |= dict(zip(errors.failure_cases["index"], errors.failure_cases["check"], strict=True))

    by_row = pd.Series(which, index=rows.cells.index)
    wrong = by_row[np.isin(which, list(remedies))]
    rows.fault(wrong.index, name, wrong.map(remedies))
    return values.take(which).set_axis(rows.cells.index)


def _check_unique(rows: Rows, key: list[str]) -> None:
    keyed = rows.good[key].dropna()
    repeated = keyed[keyed.duplicated(keep=False)]
    first = repeated.index.to_series().groupby([repeated[name] for name in key]).transform("min")
    later = first[first != first.index]
    same = ", ".join(key)
    rows.fault(later.index, key[-1], later.map(lambda row: f"row {row} has the same {same}: keep only one"))
