"""The layout of GOES, the NAIC's generator: one table, with a row for each scenario and month."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from io import BufferedReader
from itertools import islice

import numpy as np
import pyarrow
import pyarrow.csv
import pyarrow.parquet

from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.scenarios import ScenarioFiles
from vm20.contracts.spelling import column_name
from vm20.contracts.vocabulary import FUNDS, TENOR_YEARS
from vm20.engine.arrays import Floats, Ints
from vm20.resources.company.files import Files
from vm20.resources.parsing.delimited import separator_of
from vm20.resources.parsing.header_row import names_known
from vm20.resources.readers.scenario_files.series import CUT_SHORT, Opener, Series, encoding_of

_FUND_NAMES = {
    "US": "Large Cap",
    "INTL": "International Diversified Equity",
    "SMALL": "Small Cap",
    "AGGR": "Aggressive Equity",
    "MONEY": "Money Market",
    "ITGVT": "Int Govt Bonds",
    "LTCORP": "Long Inv Corp Bonds",
    "FIXED": "Diversified Fixed Income",
    "BALANCED": "Diversified Balanced Allocation",
}
HEADINGS = {
    "scenario": ["Scen"],
    "month": ["TIME"],
    **{
        tenor: [f"US Treasury {tenor[:-1]} {'Month' if tenor.endswith('m') else 'Year'} Yield - Coupon"]
        for tenor in TENOR_YEARS
    },
    **{fund: [f"{name} Price", f"{name} Income"] for fund, name in _FUND_NAMES.items()},
}
"""Those of the NAIC's 2022 field test. A series with several is their sum."""

_MOST_TITLE_ROWS = 20
_BLOCK_BYTES = 4 << 20


def read_goes(
    source: ScenarioFiles, files: Files, opened: Opener, needed: Sequence[str], optional: Sequence[str] = ()
) -> Iterator[tuple[str, Series]]:
    file = files[str(source.goes_file)]
    headings = HEADINGS | {
        name: [own] if isinstance(own, str) else own for name, own in source.columns.items()
    }
    with opened(file) as stream:
        table = _Table(file.path, stream, file.suffix, [each for own in headings.values() for each in own])
        present = [name for name in optional if all(map(table.has, headings[name]))]
        wanted = {name: headings[name] for name in ("scenario", "month", *needed, *present)}
        refuse(
            [
                Problem(
                    file.path,
                    "header",
                    f"has no column {heading!r}",
                    f"name its own as columns.{name} in scenarios.toml",
                )
                for name, own in wanted.items()
                for heading in own
                if not table.has(heading)
            ]
        )
        columns = table.read(wanted)

    numbers, places = _places(file.path, columns.pop("scenario"), columns.pop("month"))
    for name in list(columns):
        values = np.empty(len(places))
        values[places] = columns.pop(name)
        by_scenario = values.reshape(len(numbers), -1)
        yield name, Series(file.path, " + ".join(wanted[name]), numbers, by_scenario[:, int(name in FUNDS) :])


class _Table:
    def __init__(self, path: str, stream: BufferedReader, suffix: str, known: list[str]) -> None:
        self._path, self._stream, self._is_csv = path, stream, suffix == ".csv"
        if suffix == ".xlsx":
            raise InputError(Problem(path, "", "is a workbook", "save the scenarios as CSV or Parquet"))
        try:
            self._names = (
                self._csv_header(known) if self._is_csv else pyarrow.parquet.read_schema(stream).names
            )
        except (pyarrow.ArrowException, csv.Error) as error:
            raise InputError(Problem(path, "", f"cannot be read ({error})", CUT_SHORT)) from None
        self._places = {column_name(name): place for place, name in enumerate(self._names)}

    def has(self, heading: str) -> bool:
        return column_name(heading) in self._places

    def read(self, wanted: dict[str, list[str]]) -> dict[str, Floats]:
        """Each series, in the order of the rows. A blank is NaN, and a row of blanks is left out."""
        columns = {name: [self._places[column_name(each)] for each in own] for name, own in wanted.items()}
        places = sorted({place for own in columns.values() for place in own})
        for place in places:
            if sum(column_name(name) == column_name(self._names[place]) for name in self._names) > 1:
                raise InputError(
                    Problem(self._path, "header", f"has two columns {self._names[place]!r}", "keep only one")
                )
        series = {
            name: bytearray() for name in wanted
        }  # these grow in place, where pieces would need joining
        try:
            for batch in self._batches(places):
                values = {
                    place: column.cast(pyarrow.float64()).to_numpy(zero_copy_only=False)
                    for place, column in zip(places, batch.columns, strict=True)
                }
                filled = ~np.all([np.isnan(each) for each in values.values()], axis=0)
                for name, own in columns.items():
                    series[name] += np.sum([values[place] for place in own], axis=0)[filled].tobytes()
        except (pyarrow.ArrowException, UnicodeError) as error:
            raise InputError(self._problem(str(error))) from None
        return {name: np.frombuffer(values) for name, values in series.items()}

    def _csv_header(self, known: list[str]) -> list[str]:
        self._encoding, names = encoding_of(self._stream), list(map(column_name, known))
        text = io.TextIOWrapper(self._stream, self._encoding, errors="replace")
        lines = list(islice(text, _MOST_TITLE_ROWS)) or [""]
        text.detach().seek(0)
        self._separator = separator_of(lines, names)
        rows = [next(csv.reader([line], delimiter=self._separator), []) for line in lines]
        self._header_row = max(range(len(rows)), key=lambda row: names_known(rows[row], names))
        return rows[self._header_row]

    def _batches(self, places: list[int]) -> Iterable[pyarrow.RecordBatch]:
        batches: Iterable[pyarrow.RecordBatch]
        if not self._is_csv:
            names = [self._names[place] for place in places]
            return (
                batch.select(names)
                for batch in pyarrow.parquet.ParquetFile(self._stream).iter_batches(columns=names)
            )
        batches = pyarrow.csv.open_csv(
            self._stream,
            pyarrow.csv.ReadOptions(
                use_threads=False,  # which is what lets an error name its row
                block_size=_BLOCK_BYTES,
                skip_rows=self._header_row + 1,
                column_names=list(map(str, range(len(self._names)))),
                encoding=self._encoding.removesuffix("-sig"),
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self._separator,
                invalid_row_handler=lambda row: "error" if row.text.strip() else "skip",
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=list(map(str, places)),
                column_types=dict.fromkeys(map(str, places), pyarrow.float64()),
            ),
        )
        return batches

    def _problem(self, error: str) -> Problem:
        place = f"row {row[1]}" if (row := re.search(r"Row #(\d+)", error)) else ""
        if width := re.search(r"Expected (\d+) columns, got (\d+)", error):
            return Problem(self._path, place, f"has {width[2]} values under {width[1]} headings", CUT_SHORT)
        if value := re.search(r"column #(\d+).*invalid value (.*)", error):
            found = f"{self._names[int(value[1])].strip()} is {value[2][:80]}"
            return Problem(self._path, place, found, "give a plain decimal (0.05 for 5%)")
        return Problem(self._path, place, f"cannot be read ({error[:200]})", CUT_SHORT)


def _places(path: str, scenario: Floats, month: Floats) -> tuple[Ints, Ints]:
    """The scenarios' numbers, and each row's place in a grid by [scenario, month], which they must fill."""
    if not len(scenario):
        raise InputError(Problem(path, "", "has a header but no rows", CUT_SHORT))
    for name, values, least, most in (("scenario", scenario, 1, 1e9), ("month", month, 0, 2400)):
        for row in np.flatnonzero(~((values >= least) & (values <= most) & (values % 1 == 0)))[:1]:
            found = f"the {name} is {values[row]:g}"
            raise InputError(
                Problem(path, f"row {row + 1} below the header", found, f"give a whole number from {least}")
            )
    numbers, months = np.unique(scenario), int(month.max()) + 1
    places = np.searchsorted(numbers, scenario) * months + month.astype(np.int64)
    counts = np.bincount(places, minlength=len(numbers) * months)
    for place in np.flatnonzero(counts != 1)[:1]:
        where = f"scenario {numbers[place // months]:.0f}, month {place % months}"
        remedy = f"give each scenario one row for each month from 0 to {months - 1}; {CUT_SHORT}"
        raise InputError(Problem(path, where, "is given twice" if counts[place] else "is missing", remedy))
    return numbers.astype(np.int64), places
