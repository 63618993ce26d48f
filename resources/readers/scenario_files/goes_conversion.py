"""The one pass over a GOES file, which checks every column and keeps the series that a valuation can use.

The result is an uncompressed zip file of arrays by [scenario, month], whose checksums show any damage.
"""

import json
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.compute

from vm20.contracts.goes_layout import ALL_FUNDS, GOES_TENORS, SPOTS
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.scenarios import ScenarioFiles
from vm20.engine.arrays import Floats, Ints
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.readers.scenario_files.compounding import SpotTest
from vm20.resources.readers.scenario_files.goes_headings import ESSENTIAL, find_columns, known_headings
from vm20.resources.readers.scenario_files.goes_table import PLAIN_DECIMAL, GoesTable, NotANumber, goes_table
from vm20.resources.readers.scenario_files.series import CUT_SHORT, RATE_LIMITS, RETURN_LIMITS, Finding
from vm20.resources.whole_files import write_errors, write_whole

CONTENTS, STORED_TYPE = "contents.json", "<f8"

_MOST_NAMED = 3


class Contents(NamedTuple):
    """What the pass found."""

    name: str  # of the converted file, so that one that was renamed is not taken for another
    numbers: list[int]
    labels: dict[str, str]  # of each series that is kept
    lacking: dict[str, str]  # why each series that the header lacks cannot be read
    unreadable: dict[str, tuple[str, str]]  # where a series first has text, and what that is
    faulty: list[str]  # the series with text, a blank or a value out of limits
    generator: str | None
    findings: list[Finding]


def convert(source: ScenarioFiles, file: InputFile, inputs: QuarterInputs, destination: Path) -> None:
    with ExitStack() as scratch:
        conversion = _Conversion(source, file, destination, scratch)
        if not conversion.read(inputs, with_text=False):
            scratch.close()
            conversion = _Conversion(source, file, destination, scratch)
            conversion.read(inputs, with_text=True)
        write_whole({destination: conversion.write})


class _Conversion:
    def __init__(self, source: ScenarioFiles, file: InputFile, destination: Path, scratch: ExitStack) -> None:
        self._source, self._file, self._destination, self._scratch = source, file, destination, scratch
        self._kept: dict[str, IO[bytes]] = {}  # in the order of the rows, on the disk to spare memory
        self._unreadable: dict[str, tuple[str, str]] = {}
        self._faults: dict[str, str] = {}
        self._rows = 0

    def read(self, inputs: QuarterInputs, with_text: bool) -> bool:
        """Say whether it got to the end, which it does not if it meets text that it can do without.

        It is slower `with_text`, which lets any column that is not essential have some.
        """
        source, file = self._source, self._file
        with inputs.opened(file) as stream, goes_table(file, stream, known_headings(source, file)) as table:
            self._header, self._columns = table.header, find_columns(source, file, table.header)
            self._essential = {place for name in ESSENTIAL for place in self._columns.places[name]}
            self._spots = SpotTest(self._columns.places, source.rate_compounding)
            try:
                for block in self._blocks(table, with_text):
                    self._spots.add(block)
                    self._note_faults(block)
                    self._keep(block)
            except NotANumber as error:
                if error.place in self._essential:
                    raise
                return False
        return True

    def write(self, path: Path) -> None:
        if not self._rows:
            raise InputError(Problem(self._file.path, "", "has a header but no rows", CUT_SHORT))
        numbers, places = _places(self._file.path, self._take("scenario"), self._take("month"))
        labels = {name: self._label(name) for name in self._kept}
        with zipfile.ZipFile(path, "w") as archive:
            for name in labels:
                values = np.empty(len(places), STORED_TYPE)
                values[places] = self._take(name)
                archive.writestr(name, values.data.cast("B"))
            columns = self._columns
            found = (
                columns.lacking,
                self._unreadable,
                list(self._faults),
                columns.generator,
                list(self._findings()),
            )
            contents = Contents(self._destination.name, numbers.tolist(), labels, *found)
            archive.writestr(CONTENTS, json.dumps(contents))

    def _blocks(self, table: GoesTable, with_text: bool) -> Iterator[dict[str, Floats]]:
        """Each series, some rows at a time. A blank is NaN, and a row of blanks is left out."""
        series = self._columns.places
        places = sorted({place for own in series.values() for place in own})
        for cells in table.blocks(places, set(places) - self._essential if with_text else ()):
            values = {place: self._numbers(place, column) for place, column in cells.items()}
            filled = ~np.all([np.isnan(values[place]) for place in self._essential], axis=0)
            self._rows += len(filled)
            if filled.any():
                rows = slice(None) if filled.all() else filled
                yield {
                    name: sum((values[place] for place in others), values[first])[rows]
                    for name, (first, *others) in series.items()
                }

    def _numbers(self, place: int, column: pyarrow.Array) -> Floats:
        try:
            if pyarrow.types.is_string(column.type):
                column = pyarrow.compute.ascii_trim_whitespace(column)
                if self._file.format.decimal_comma:
                    column = pyarrow.compute.replace_substring(column, ",", ".")
            numbers: Floats = column.cast(pyarrow.float64()).to_numpy(zero_copy_only=False)
        except pyarrow.ArrowException:
            row, value = _first_text(column)
            where, found = (
                f"row {self._rows + row + 1} below the header",
                f"{self._header[place].strip()} is {value}",
            )
            if place in self._essential:
                raise InputError(Problem(self._file.path, where, found, PLAIN_DECIMAL)) from None
            for name in (name for name, own in self._columns.places.items() if place in own):
                self._unreadable.setdefault(name, (where, found))
                self._faults.setdefault(name, f"{found} in {where}")
            return np.full(len(column), np.nan)
        return numbers

    def _note_faults(self, block: dict[str, Floats]) -> None:
        """In the series that a valuation may do without. Those that it uses are checked as it takes them."""
        has_return = block["month"] != 0
        for name in (name for name in block if name not in ESSENTIAL and name not in self._faults):
            values, (least, most) = block[name], RETURN_LIMITS if name in ALL_FUNDS else RATE_LIMITS
            if name in ALL_FUNDS and self._source.fund_returns == "annual":
                most = (1 + most) ** 12 - 1
            wrong = ~((values >= least) & (values <= most)) & (has_return if name in ALL_FUNDS else True)
            if name in SPOTS.values():  # a high and steep curve may have no spot rate
                wrong &= ~np.isnan(values)
            for row in np.flatnonzero(wrong)[:1]:
                value = "blank" if np.isnan(values[row]) else f"{values[row]:g}"
                where = f"scenario {block['scenario'][row]:.0f}, month {block['month'][row]:.0f}"
                self._faults[name] = f"{self._label(name)} is {value} in {where}"

    def _keep(self, block: dict[str, Floats]) -> None:
        folder = self._destination.parent
        with write_errors(folder):
            for name in filter(block.__contains__, (*ESSENTIAL, *ALL_FUNDS)):
                if name not in self._kept:
                    self._kept[name] = self._scratch.enter_context(tempfile.TemporaryFile(dir=folder))  # noqa: SIM115
                self._kept[name].write(block[name].tobytes())

    def _take(self, name: str) -> Floats:
        if name not in self._kept:
            raise InputError(Problem(self._file.path, "", "has only blank rows", CUT_SHORT))
        with self._kept.pop(name) as kept:
            kept.seek(0)
            return np.frombuffer(kept.read())

    def _label(self, name: str) -> str:
        return " + ".join(self._header[place].strip() for place in self._columns.places[name])

    def _findings(self) -> Iterator[Finding]:
        columns = self._columns
        tenors, funds = (sum(name in columns.places for name in each) for each in (GOES_TENORS, ALL_FUNDS))
        found = f"Of {len(GOES_TENORS)} tenors it has {tenors}, and of {len(ALL_FUNDS)} funds it has {funds}."
        if columns.unknown:
            found += (
                f" These columns are not read: {_some(list(map(repr, columns.unknown)))}. "
                "Map them in formats.toml, or list them there under ignore."
            )
        yield Finding("headings", "doubtful" if columns.unknown else "passed", found)
        if self._faults:
            found = f"Some optional series are faulty: {_some(list(self._faults.values()))}."
            yield Finding("values", "doubtful", found)
        else:
            yield Finding("values", "passed", "Every rate and return is a decimal within its limits.")
        yield self._spots.finding()


def _some(items: list[str]) -> str:
    more = len(items) - _MOST_NAMED
    return "; ".join(items[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")


def _first_text(column: pyarrow.Array) -> tuple[int, str]:
    cells = column.cast(pyarrow.binary()) if pyarrow.types.is_string(column.type) else column
    values = pd.Series(
        [each.decode(errors="replace") if isinstance(each, bytes) else each for each in cells.to_pylist()],
        dtype=object,
    )
    row = int((pd.to_numeric(values.astype(str), errors="coerce").isna() & values.notna()).argmax())
    return row, repr(str(values[row])[:80])


def _places(path: str, scenario: Floats, month: Floats) -> tuple[Ints, Ints]:
    """The scenarios' numbers, and each row's place in a grid by [scenario, month], which they must fill."""
    for name, values, least, most in (("scenario", scenario, 1, 1e9), ("month", month, 0, 2400)):
        for row in np.flatnonzero(~((values >= least) & (values <= most) & (values == values.round())))[:1]:
            found = f"the {name} is {values[row]:g}"
            raise InputError(
                Problem(path, f"row {row + 1} below the header", found, f"give a whole number from {least}")
            )
    numbers, months = np.sort(pd.unique(scenario)), int(month.max()) + 1
    places = np.searchsorted(numbers, scenario) * months + month.astype(np.int64)
    # If the rows are too few for the grid, one of its first places is empty.
    counts = np.bincount(
        places.clip(max=len(places) + 1), minlength=min(len(numbers) * months, len(places) + 1)
    )
    for place in np.flatnonzero(counts != 1)[:1]:
        where = f"scenario {numbers[place // months]:.0f}, month {place % months}"
        remedy = f"give each scenario one row for each month from 0 to {months - 1}; {CUT_SHORT}"
        raise InputError(Problem(path, where, "is given twice" if counts[place] else "is missing", remedy))
    return numbers.astype(np.int64), places
