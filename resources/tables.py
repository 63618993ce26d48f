"""Reading an input table through its contract, finding every bad row on the way."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandera.errors import SchemaErrors
from pandera.pandas import Column, DataFrameSchema

from vm20.contracts.columns import codes_of, key_of, kind_of, may_be_perpetual
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.contracts.spelling import speller
from vm20.resources.cells import Parser, code_parser, or_never, parsers
from vm20.resources.doubts import doubtful_texts
from vm20.resources.folder import InputFile
from vm20.resources.sheets import Sheet, read_sheet
from vm20.resources.text import LEGACY_ENCODING, encoding_of

Warn = Callable[[str], None]
Names = Mapping[str, Collection[str]]
"""For columns that hold the company's own codes, those codes as its settings spell them."""

_PARSED_DTYPES = {"text": "str", "code": "str", "date": "datetime64[us]", "month": "datetime64[us]"}


@dataclass
class Rows:
    """A table being checked. `good` holds the rows that have passed so far, indexed by row number."""

    file: InputFile
    sheet: Sheet
    good: pd.DataFrame
    identifier: str | None
    problems: list[tuple[int, Problem]] = field(default_factory=list)
    named: dict[str, pd.Series] = field(default_factory=dict)  # the company's codes, in faulty rows too

    @property
    def cells(self) -> pd.DataFrame:
        return self.sheet.cells

    def fault(self, rows: Iterable[Any], column: str, remedy: str | Mapping[Any, str] | pd.Series) -> None:
        """Record a problem with `column` in each of `rows`. The remedy may differ by row."""
        sheet = self.sheet
        for row in rows:
            number = sheet.row_of(row)
            place, cells = f"row {number}", sheet.cells_of(number)
            if self.identifier and (name := cells[sheet.places[self.identifier]].strip()):
                place += f" ({name if name.isprintable() else repr(name)})"
            value = str(self.cells.at[row, column]).strip() if column in self.cells else ""
            found = f"{column} is {value!r}" if value else f"{column} is blank"
            if sheet.origins is not None and column in sheet.spread:
                found += f" under {sheet.origins.at[row, 'heading']!r}"
            advice = remedy if isinstance(remedy, str) else remedy[row]
            problem = Problem(self.file.path, place, found, advice, number, cells, sheet.headings)
            self.problems.append((row, problem))

    def check(self, wrong: pd.Series, column: str, remedy: str | pd.Series) -> None:
        self.fault(wrong.index[wrong.to_numpy(bool)], column, remedy)

    def check_known(self, column: str, names: Iterable[str], where: str) -> None:
        """The column must be among the `Names` with which the table was read."""
        values, known = self.named[column], set(names)
        unknown = values[~values.isin(known) & values.notna()]
        remedies = {name: f"add it to {where}, or {choose_from(name, known)}" for name in unknown.unique()}
        self.fault(unknown.index, column, unknown.map(remedies))

    def set_aside_faults(self) -> None:
        """Leave faulty rows out of later checks, which may take their values to be sound."""
        if self.problems:
            self.good = self.good[~self.good.index.isin([row for row, _ in self.problems])]

    def accept(self) -> pd.DataFrame:
        """Every row, or else every problem."""
        # A fault in a wide row's key is found once for each of its rates.
        problems = dict.fromkeys(problem for _, problem in self.problems)
        refuse(sorted(problems, key=lambda problem: problem.row or 0))
        return self.good


def looked_up(codes: pd.Series, values: Mapping[Any, Any] | pd.Series) -> NDArray[Any]:
    """The value for each code. Unlike `Series.map`, it makes no Python object of each."""
    which, distinct = pd.factorize(codes, use_na_sentinel=False)
    return np.array([values[code] for code in distinct]).take(which)


def read_table(file: InputFile, schema: DataFrameSchema, warn: Warn | None = None) -> pd.DataFrame:
    return read_rows(file, schema, warn).accept()


def read_rows(
    file: InputFile, schema: DataFrameSchema, warn: Warn | None = None, names: Names | None = None
) -> Rows:
    """Parse and check a table. Extra columns are refused, unless there is a way to `warn` of them."""
    if across := file.format.across:
        raise InputError(file.format_problem("across", f"is {across!r}", "remove it: it is for rate tables"))
    sheet = read_sheet(file, list(schema.columns))
    guessed = file.suffix == ".csv" and not file.format.encoding
    if warn and guessed and encoding_of(file.path, file.content) == LEGACY_ENCODING:
        warn(
            f"{file.path} is not UTF-8, so it is read as Windows-1252. If names look wrong, save it as "
            "UTF-8, or give its `encoding` in formats.toml."
        )
    return check_sheet(file, sheet, schema, warn, names)


def check_sheet(
    file: InputFile,
    sheet: Sheet,
    schema: DataFrameSchema,
    warn: Warn | None = None,
    names: Names | None = None,
) -> Rows:
    _check_headings(file, list(sheet.cells), schema, warn)
    if sheet.cells.empty:
        raise InputError(*sheet.problems or [Problem(file.path, "", "has a header but no rows", "add them")])

    key = key_of(schema)
    identifier = key[0] if len(key) == 1 and key[0].endswith("_id") else None
    rows = Rows(file, sheet, pd.DataFrame(index=sheet.cells.index), identifier)
    rows.problems += [(-1, problem) for problem in sheet.problems]
    texts: dict[str, list[str]] = {}
    for name, column in schema.columns.items():
        own = (names or {}).get(name)
        rows.good[name], texts[name] = _read_column(rows, name, column, _parser(file, name, column, own))
        if own is not None:
            rows.named[name] = rows.good[name]
    kinds = {name: kind_of(column) for name, column in schema.columns.items()}
    for name, doubtful, remedy in doubtful_texts(sheet, file.format, kinds, texts, bool(rows.problems)):
        rows.check(sheet.cells[name].str.strip().isin(doubtful), name, remedy)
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
            file.path,
            "header",
            f"has no column {name!r}",
            f"add it ({schema.columns[name].description}), or map your heading to it in formats.toml",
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


def _parser(file: InputFile, name: str, column: Column, own: Collection[str] | None) -> Parser:
    """Of a cell that may be blank, which gives None."""
    kind, section = kind_of(column), file.format
    if kind == "code":
        parse = code_parser(codes_of(column))
    else:
        parse = parsers(section.day_first, section.decimal_comma)[kind] if own is None else speller(own)
    parse = or_never(parse) if may_be_perpetual(column) else parse
    codes = {theirs.strip(): ours.strip() for theirs, ours in section.codes.get(name, {}).items()}
    if not codes:
        return lambda text: parse(text) if text else None
    spelt = str if name.endswith("_id") else speller(codes)
    numbered = kind == "code" and any(map(str.isdecimal, codes))

    def translate(text: str) -> object:
        theirs = spelt(text)
        if theirs not in codes and numbered and text.removesuffix(".0").isdecimal():
            # The company's 1 need not be our 1, and a spreadsheet turns 01 into 1.
            raise ValueError(f"add it to codes.{name} in formats.toml, which gives the other numbers")
        ours = codes.get(theirs, text)
        return parse(ours) if ours else None

    return translate


def _read_column(rows: Rows, name: str, column: Column, parse: Parser) -> tuple[pd.Series, list[str]]:
    """Its values, and its distinct texts.

    Each of those is parsed and checked once: a million policies share a few thousand dates.
    """
    kind = kind_of(column)
    dtype = _PARSED_DTYPES.get(kind, "float64")
    if name not in rows.cells:
        return pd.Series(index=rows.cells.index, dtype=dtype), []

    which, distinct = pd.factorize(rows.cells[name])
    texts = list(map(str.strip, distinct.tolist()))
    parsed: list[object] = [None] * len(texts)
    remedies: dict[int, str] = {}
    nullable = column.nullable
    for index, text in enumerate(texts):
        try:
            parsed[index] = value = parse(text)
            if value is None and not nullable:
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
    return pd.Series(values.array.take(which), rows.cells.index), texts


def _check_unique(rows: Rows, key: list[str]) -> None:
    keyed = rows.good[key].dropna()
    repeated = keyed[keyed.duplicated(keep=False)]
    first = repeated.index.to_series().groupby([repeated[name] for name in key]).transform("min")
    later = first[first != first.index]
    same = ", ".join(key)
    rows.fault(
        later.index,
        key[-1],
        later.map(lambda row: f"row {rows.sheet.row_of(row)} has the same {same}: keep only one"),
    )
