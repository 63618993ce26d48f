"""The header and the rows of a GOES file, as CSV or Parquet and zipped or not, a block at a time."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from io import BufferedReader
from itertools import islice
from pathlib import PurePosixPath
from typing import cast

import pyarrow
import pyarrow.csv
import pyarrow.parquet

from vm20.contracts.paths import ZIP_SUFFIX, split_format
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.spelling import column_name
from vm20.resources.company.file_search import is_litter
from vm20.resources.parsing import limits
from vm20.resources.parsing.delimited import separator_of
from vm20.resources.parsing.header_row import names_known
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.readers.scenario_files.series import CUT_SHORT, encoding_of

PLAIN_DECIMAL = "give a plain decimal (0.05 for 5%)"

_MOST_TITLE_ROWS = 20
_BLOCK_BYTES = 4 << 20
_PARQUET_ROWS = 20_000


class NotANumber(InputError):
    """There is text in the column at `place`."""

    def __init__(self, problem: Problem, place: int) -> None:
        super().__init__(problem)
        self.place = place


@contextmanager
def goes_table(file: InputFile, stream: BufferedReader, known: list[str]) -> Iterator["GoesTable"]:
    if file.suffix != ZIP_SUFFIX:
        yield GoesTable(file, stream, file.suffix, known)
        return
    try:
        with zipfile.ZipFile(stream) as archive:
            member = _only_table(file, archive)
            with archive.open(member) as unpacked:
                buffered: BufferedReader = BufferedReader(cast(io.RawIOBase, unpacked))
                yield GoesTable(file, buffered, split_format(member.filename)[1] or ".csv", known)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(Problem(file.path, "", f"cannot be unzipped ({error})", CUT_SHORT)) from None
    except NotImplementedError as error:
        raise InputError(Problem(file.path, "", f"cannot be unzipped ({error})", "unzip it first")) from None


def _only_table(file: InputFile, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    files = [
        each
        for each in archive.infolist()
        if not (each.is_dir() or is_litter(PurePosixPath(each.filename).name))
    ]
    # A file that is alone is taken for CSV, unless its name says otherwise.
    tables = [
        each for each in files if len(files) == 1 or split_format(each.filename)[1] in (".csv", ".parquet")
    ]
    if len(tables) != 1:
        found = f"holds {', '.join(each.filename for each in tables[:5]) or 'no CSV or Parquet file'}"
        raise InputError(Problem(file.path, "", found, "give a zip file with just one table of scenarios"))
    if tables[0].flag_bits & 1:
        raise InputError(Problem(file.path, "", "has a password", "unzip it first"))
    limits.check_bytes(file.path, tables[0].file_size, streamed=True)
    return tables[0]


class GoesTable:
    def __init__(self, file: InputFile, stream: BufferedReader, suffix: str, known: list[str]) -> None:
        self._path, self._format, self._stream = file.path, file.format, stream
        self._is_csv = suffix == ".csv"
        if suffix == ".xlsx":
            raise InputError(Problem(file.path, "", "is a workbook", "save the scenarios as CSV or Parquet"))
        try:
            self.header: list[str] = (
                self._csv_header(known) if self._is_csv else pyarrow.parquet.read_schema(stream).names
            )
        except (pyarrow.ArrowException, csv.Error, UnicodeError) as error:
            raise InputError(Problem(file.path, "", f"cannot be read ({error})", CUT_SHORT)) from None

    def blocks(self, places: list[int], as_text: Collection[int]) -> Iterator[dict[int, pyarrow.Array]]:
        """Those columns, by place. A CSV file's are numbers, but for the ones that are left `as_text`."""
        try:
            for batch in (
                self._csv_batches(places, as_text) if self._is_csv else self._parquet_batches(places)
            ):
                yield dict(zip(places, batch.columns, strict=True))
        except (pyarrow.ArrowException, UnicodeError) as error:
            raise self._refusal(str(error)) from None

    def _csv_header(self, known: list[str]) -> list[str]:
        self._encoding, names = encoding_of(self._stream, self._format.encoding), set(map(column_name, known))
        text = io.TextIOWrapper(self._stream, self._encoding, errors="replace")
        lines = list(islice(text, self._format.header_row or _MOST_TITLE_ROWS)) or [""]
        text.detach().seek(0)
        self._separator = separator_of(lines, names)
        rows = [next(csv.reader([line], delimiter=self._separator), []) for line in lines]
        likeliest = max(range(len(rows)), key=lambda row: names_known(rows[row], names))
        self._header_row = len(rows) - 1 if self._format.header_row else likeliest
        return rows[self._header_row]

    def _parquet_batches(self, places: list[int]) -> Iterable[pyarrow.RecordBatch]:
        names = [self.header[place] for place in places]
        batches = pyarrow.parquet.ParquetFile(self._stream).iter_batches(_PARQUET_ROWS, columns=names)
        return (batch.select(names) for batch in batches)

    def _csv_batches(self, places: list[int], as_text: Collection[int]) -> Iterable[pyarrow.RecordBatch]:
        batches: Iterable[pyarrow.RecordBatch] = pyarrow.csv.open_csv(
            self._stream,
            pyarrow.csv.ReadOptions(
                use_threads=False,  # which is what lets an error name its row
                block_size=_BLOCK_BYTES,
                skip_rows=self._header_row + 1,
                column_names=list(map(str, range(len(self.header)))),
                encoding=self._encoding.removesuffix("-sig"),
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self._separator,
                invalid_row_handler=lambda row: "error" if row.text.strip() else "skip",
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=list(map(str, places)),
                column_types={
                    str(place): pyarrow.string() if place in as_text else pyarrow.float64()
                    for place in places
                },
                strings_can_be_null=True,
                check_utf8=False,
                decimal_point="," if self._format.decimal_comma else ".",
            ),
        )
        return batches

    def _refusal(self, error: str) -> InputError:
        place = f"row {row[1]}" if (row := re.search(r"Row #(\d+)", error)) else ""
        if width := re.search(r"Expected (\d+) columns, got (\d+)", error):
            found = f"has {width[2]} values under {width[1]} headings"
            return InputError(Problem(self._path, place, found, CUT_SHORT))
        if value := re.search(r"column #(\d+).*invalid value (.*)", error):
            found = f"{self.header[int(value[1])].strip()} is {value[2][:80]}"
            comma = ", or set decimal_comma = true in formats.toml" * bool(re.search(r"\d,\d", value[2]))
            return NotANumber(Problem(self._path, place, found, PLAIN_DECIMAL + comma), int(value[1]))
        return InputError(Problem(self._path, place, f"cannot be read ({error[:200]})", CUT_SHORT))
