"""The Academy's layout: a file for each series, with a row for each scenario and a column for each month."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.scenarios import ScenarioFiles
from vm20.contracts.vocabulary import ACADEMY_FILES, FUNDS
from vm20.engine.arrays import Floats
from vm20.resources.company.files import Files, name_of
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.parsing.delimited import separator_of
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.readers.scenario_files.series import CUT_SHORT, Series, encoding_of
from vm20.rules.investments.scenario_arrays import RETURN_DECIMALS

_EQUITY_FUNDS = FUNDS[:4]
_LEAST_EQUITY_GROWTH = 0.1  # in logs, over ten years or more; a month's factor is nearer 1 than that


def read_academy(
    source: ScenarioFiles,
    files: Files,
    inputs: QuarterInputs,
    needed: Sequence[str],
    optional: Sequence[str] = (),
) -> Iterator[tuple[str, Series]]:
    # A set is whole: if the quarter has any of it, nothing is taken from the company folder's.
    in_set = [file for file in files if file.name.rpartition("/")[0] == source.academy_folder]
    in_set = [file for file in in_set if file.name != name_of(str(source.numbers))]
    for own in (files[each.name] for each in in_set):
        for key in sorted(own.format.model_fields_set)[:1]:
            fault = "is for a file in the Academy's layout, which is fixed"
            raise InputError(own.format_problem(key, fault, "remove the section"))
    files = Files([file for file in in_set if not file.path.lower().startswith(file.name.lower())] or in_set)
    for name in (*needed, *optional):
        paths = [f"{source.academy_folder}/{spelling}.csv" for spelling in ACADEMY_FILES[name]]
        found = [file for path in paths if (file := files.get(path))]
        if len(found) > 1:
            raise InputError(
                Problem(found[0].path, "", f"{found[1].path} is the same series", "keep only one")
            )
        if not found and name in needed:
            raise InputError(Problem(paths[0], "", "no such file", "add it to the quarter's folder"))
        for file in found:
            values = _read_file(file, inputs)
            if name in FUNDS:
                values = _returns(file.path, name, values, source.fund_values)
            yield name, Series(file.path, name, np.arange(len(values)) + 1, values)


def write_academy(folder: Path, series: Mapping[str, Floats]) -> None:
    """Each series, as `Series` holds it. Funds are written as monthly factors."""
    folder.mkdir(parents=True)
    for name, values in series.items():
        if name in FUNDS:
            values = np.insert((1 + values).round(RETURN_DECIMALS), 0, 1.0, axis=1)
        table = pyarrow.table({str(month): column for month, column in enumerate(values.T)})
        with (folder / f"{ACADEMY_FILES[name][0]}.csv").open("wb") as file:
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def _read_file(file: InputFile, inputs: QuarterInputs) -> Floats:
    if file.suffix != ".csv":
        raise InputError(Problem(file.path, "", "is not in the Academy's layout", "save it as CSV"))
    rows: list[Floats] = []
    with inputs.opened(file) as stream:
        lines = io.TextIOWrapper(stream, encoding_of(stream), errors="replace", newline="")
        first = [line for _, line in zip(range(3), lines, strict=False)]
        reader = csv.reader(chain(first, lines), delimiter=separator_of(first))
        try:
            for cells in reader:
                while cells and not cells[-1].strip():
                    cells.pop()
                if cells:
                    rows.append(
                        _read_row(file.path, reader.line_num, cells, len(rows[0]) if rows else len(cells))
                    )
        except csv.Error as error:
            raise InputError(
                Problem(file.path, f"row {reader.line_num}", f"cannot be read ({error})", "save it as CSV")
            ) from None
    if not rows:
        raise InputError(Problem(file.path, "", "is empty", CUT_SHORT))
    return np.array(rows)


def _read_row(path: str, row: int, cells: list[str], width: int) -> Floats:
    if len(cells) != width:
        found = f"has {len(cells):,} values, where the first row has {width:,}"
        raise InputError(
            Problem(path, f"row {row}", found, f"give every scenario the same months; {CUT_SHORT}")
        )
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError as error:
        remedy = "give plain decimals (0.05 for 5%), with no header and no scenario numbers"
        found = f"has {str(error).partition(': ')[2][:80]}"
        raise InputError(Problem(path, f"row {row}", found, remedy)) from None


def _returns(path: str, name: str, values: Floats, fund_values: str) -> Floats:
    for row, month in np.argwhere(~(values > 0))[:1]:
        remedy = "give accumulation factors, such as 1.005, or cumulative wealth; not returns"
        raise InputError(
            Problem(path, f"scenario {row + 1}, month {month}", f"is {values[row, month]:g}", remedy)
        )
    if fund_values == "factors":
        for row in np.flatnonzero(values[:, 0] != 1)[:1]:
            remedy = "the first column is time zero, where a factor is 1: add it, or set fund_values"
            raise InputError(Problem(path, f"scenario {row + 1}, month 0", f"is {values[row, 0]:g}", remedy))
        return values[:, 1:] - 1
    if name in _EQUITY_FUNDS and np.abs(np.log(values[:, -1] / values[:, 0])).mean() < _LEAST_EQUITY_GROWTH:
        remedy = 'if these are monthly factors, set fund_values = "factors" in scenarios.toml'
        raise InputError(Problem(path, "", "hardly grows, taken as cumulative wealth", remedy))
    return values[:, 1:] / values[:, :-1] - 1
