"""Reading an input table through its contract, finding every bad row on the way."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandera.errors import SchemaErrors
from pandera.pandas import Column, DataFrameSchema

from vm20.contracts import reader_warnings
from vm20.contracts.columns import codes_of, key_of, kind_of, may_be_perpetual
from vm20.contracts.coverage import BASE, ROW_KEY
from vm20.contracts.filing import as_material
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.contracts.spelling import nearest, speller
from vm20.resources.parsing.ambiguous_formats import doubtful_texts
from vm20.resources.parsing.dates import has_time_of_day, is_serial, or_never
from vm20.resources.parsing.headings import report_unused
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import Sheet, read_sheet
from vm20.resources.parsing.text import LEGACY_ENCODING, encoding_of
from vm20.resources.parsing.value_parsers import (
    UNCALCULATED,
    Parser,
    code_parser,
    coverage,
    identifier,
    is_error,
    parsers,
    unwrapped,
)

Warn = Callable[[str], None]
Names = Mapping[str, Collection[str]]
"""For columns that hold the company's own codes, those codes as its settings spell them."""

_PARSED_DTYPES = {"text": "str", "code": "str", "date": "datetime64[us]", "month": "datetime64[us]"}
_RECALCULATE = (
    "open the workbook in a spreadsheet, recalculate it and save it; or paste the formulas as values"
)
_IGNORE = "remove it, or list it under `ignore` in formats.toml"
_MEND_THE_ERROR = "that is a spreadsheet's error: correct the formula behind it, or type the value in"


@dataclass
class Rows:
    """A table being checked. `good` holds the rows that have passed so far, indexed by row number."""

    file: InputFile
    sheet: Sheet
    good: pd.DataFrame
    identifier: str | None
    problems: list[tuple[int, Problem]] = field(default_factory=list)
    named: dict[str, pd.Series] = field(default_factory=dict)  # the company's codes, in faulty rows too

    def __post_init__(self) -> None:
        self.parsed = self.good  # every row, with blanks where a cell is faulty

    @property
    def cells(self) -> pd.DataFrame:
        return self.sheet.cells

    def fault(self, rows: Iterable[Any], column: str, remedy: str | Mapping[Any, str] | pd.Series) -> None:
        """Record a problem with `column` in each of `rows`. The remedy may differ by row."""
        if not (index := list(rows)):
            return
        # Everything is looked up for all the rows at once, as a whole file may have one fault.
        sheet, numbers = self.sheet, [self.sheet.row_of(row) for row in index]
        whole_rows = map(tuple, sheet.original.loc[numbers].to_numpy().tolist())
        texts = self.cells[column].loc[index].tolist() if column in self.cells else [""] * len(index)
        if isinstance(remedy, pd.Series):
            remedy = dict(zip(index, remedy.loc[index].tolist(), strict=True))
        for row, number, cells, text in zip(index, numbers, whole_rows, texts, strict=True):
            place = f"row {number}"
            if self.identifier and (name := cells[sheet.places[self.identifier]].strip()):
                place += f" ({name[:100] if name.isprintable() else repr(name[:100])})"
            value = str(text).strip()
            value = value if len(value) <= 100 else f"{value[:60]}... ({len(value):,} characters)"
            found = f"{column} is {value!r}" if value else f"{column} is blank"
            if sheet.origins is not None and column in sheet.spread:
                found += f" under {sheet.origins.at[row, 'heading']!r}"
            if (cell := sheet.address_of(row, column)) and not value.startswith(UNCALCULATED):
                found += f" in cell {cell}"
            advice = remedy if isinstance(remedy, str) else remedy[row]
            problem = Problem(
                self.file.path, place, found, advice, number, cells, sheet.headings, column, value
            )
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


def read_table(file: InputFile, schema: DataFrameSchema, warn: Warn | None = None) -> pd.DataFrame:
    return read_rows(file, schema, warn).accept()


def read_rows(
    file: InputFile, schema: DataFrameSchema, warn: Warn | None = None, names: Names | None = None
) -> Rows:
    """Parse and check a table. Extra columns are refused, unless there is a way to `warn` of them."""
    return check_sheet(file, open_sheet(file, schema, warn), schema, warn, names)


def open_sheet(file: InputFile, schema: DataFrameSchema, warn: Warn | None) -> Sheet:
    if across := file.format.across:
        raise InputError(file.format_problem("across", f"is {across!r}", "remove it: it is for rate tables"))
    sheet = read_sheet(file, list(schema.columns))
    guessed = file.suffix == ".csv" and not file.format.encoding
    if warn and guessed and encoding_of(file.path, file.content) == LEGACY_ENCODING:
        warn(
            f"{file.path} is not UTF-8, so it is read as Windows-1252. If names look wrong, save it as "
            "UTF-8, or give its `encoding` in formats.toml."
        )
    return sheet


def peek(
    file: InputFile, sheet: Sheet, name: str, column: Column, own: Collection[str] | None = None
) -> pd.Series:
    """Parse one column ahead of the rest. A faulty cell is blank, as `check_sheet` is to report it."""
    rows = Rows(file, sheet, pd.DataFrame(index=sheet.cells.index), None)
    return _read_column(rows, name, column, _parser(rows, name, column, own))[0]


def check_sheet(
    file: InputFile,
    sheet: Sheet,
    schema: DataFrameSchema,
    warn: Warn | None = None,
    names: Names | None = None,
    of_unknown: str = "these columns play no part in the valuation",
) -> Rows:
    _check_headings(file, list(sheet.cells), schema, warn, of_unknown)
    if sheet.cells.empty:
        raise InputError(*sheet.problems or [Problem(file.path, "", "has a header but no rows", "add them")])

    key = key_of(schema)
    id_column = key[0] if key == ROW_KEY or (len(key) == 1 and key[0].endswith("_id")) else None
    rows = Rows(file, sheet, pd.DataFrame(index=sheet.cells.index), id_column)
    rows.problems += [(-1, problem) for problem in sheet.problems]
    texts: dict[str, list[str]] = {}
    for name, column in schema.columns.items():
        own = (names or {}).get(name)
        rows.good[name], texts[name] = _read_column(rows, name, column, _parser(rows, name, column, own))
        if own is not None:
            rows.named[name] = rows.good[name]
    kinds = {name: kind_of(column) for name, column in schema.columns.items()}
    for name, doubtful, remedy in doubtful_texts(sheet, file.format, kinds, texts, bool(rows.problems)):
        rows.check(sheet.cells[name].str.strip().isin(doubtful), name, remedy)
    _warn_of_dates(file, sheet, {name: texts[name] for name in texts if kinds[name] in ("date", "month")})
    for name in file.format.codes.keys() - set(sheet.cells):
        report_unused(file, f"codes.{name}", "which has no such column")
    if key:
        _check_unique(rows, key)
    rows.set_aside_faults()
    if rows.good.empty:  # later checks would have nothing to go on
        rows.accept()
    whole = {name: str(column.dtype) for name, column in schema.columns.items() if kind_of(column) == "whole"}
    rows.good = rows.good.astype(whole)
    return rows


def _warn_of_dates(file: InputFile, sheet: Sheet, dates: Mapping[str, list[str]]) -> None:
    """`dates` has the distinct texts of each column of them."""
    for key in ("day_first", "time_zone"):
        if getattr(file.format, key) and not any(name in sheet.cells for name in dates):
            report_unused(file, key, "which has no dates")
    for name, texts in dates.items():
        if sheet.is_1904 and any(map(is_serial, texts)):
            reader_warnings.warn(
                as_material(
                    f"{file.path} uses Excel's 1904 date system, so the plain numbers in {name} are read as "
                    "days from 1 January 1904. Format them as dates, and check that they show the right "
                    "years."
                )
            )
        if timed := next(filter(has_time_of_day, texts), None):
            reader_warnings.warn(
                f"{file.path}: {name} has times of day, such as {timed}. Each is read as the day that it "
                "shows, so check that no change of time zone has moved it."
            )


def _check_headings(
    file: InputFile, headings: list[Any], schema: DataFrameSchema, warn: Warn | None, of_unknown: str
) -> None:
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
        if meant := nearest(heading, absent):
            remedy = f"rename it {meant!r}; or {_IGNORE}"
            problems.append(Problem(file.path, "header", found, remedy))
        elif warn is None:
            problems.append(
                Problem(
                    file.path,
                    "header",
                    found,
                    _IGNORE + (f"; or {choose_from(heading, absent)}" if absent else ""),
                )
            )
        else:
            unread.append(heading)
    refuse(problems)
    if warn and unread:
        warn(f"{file.path}: {of_unknown}: {', '.join(unread)}.")


def _parser(rows: Rows, name: str, column: Column, own: Collection[str] | None) -> Parser:
    """Of a cell that may be blank, which gives None."""
    kind, section = kind_of(column), rows.file.format
    if kind == "code":
        parse = code_parser(codes_of(column))
    elif own is not None:
        parse = speller(own)
    elif name.endswith("_id"):
        parse = identifier
    elif name == "coverage":
        parse = coverage
    else:
        parse = parsers(section.day_first, section.decimal_comma, section.time_zone, rows.sheet.is_1904)[kind]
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
    marked = {index for index, text in enumerate(texts) if text.startswith(("=", "'", "#"))}
    for index in marked:
        texts[index] = unwrapped(texts[index])
    parsed: list[object] = [None] * len(texts)
    remedies: dict[int, str] = {}
    nullable = column.nullable
    for index, text in enumerate(texts):
        if index in marked and is_error(text) and text not in rows.file.format.codes.get(name, {}):
            remedies[index] = _RECALCULATE if text.startswith(UNCALCULATED) else _MEND_THE_ERROR
            continue
        try:
            parsed[index] = value = parse(text)
            if value is None and not nullable:
                remedies[index] = f"give {column.description}"
        except ValueError as error:
            remedies[index] = f"{error} ({column.description})"

    values = pd.Series(parsed, dtype=dtype, name=name)
    try:
        if column.checks:
            DataFrameSchema({name: Column(checks=column.checks)}).validate(
                values.dropna().to_frame(), lazy=True
            )
    except SchemaErrors as errors:
        remedies |= dict(zip(errors.failure_cases["index"], errors.failure_cases["check"], strict=True))

    if remedies:
        wrong = pd.Series(which, index=rows.cells.index)[np.isin(which, list(remedies))]
        rows.fault(wrong.index, name, wrong.map(remedies))
    return pd.Series(values.array.take(which), rows.cells.index), texts


def _check_unique(rows: Rows, key: list[str]) -> None:
    key = [name for name in key if name != "coverage" or name in rows.cells]
    keyed = rows.good[key].fillna({"coverage": BASE}).dropna()
    if not (is_repeated := keyed.duplicated(keep=False)).any():
        return
    repeated = keyed[is_repeated]
    first = repeated.index.to_series().groupby([repeated[name] for name in key]).transform("min")
    later = first[first != first.index]
    same = ", ".join(key)
    remedy = (
        "keep only one, or give each its own coverage"
        if key[0] == "policy_id" and len(key) == 1
        else "keep only one"
    )
    rows.fault(
        later.index,
        key[-1],
        later.map(lambda row: f"row {rows.sheet.row_of(row)} has the same {same}: {remedy}"),
    )
