"""A Parquet file, or the folder of parts that Spark and databases write, as text."""

import io
import zipfile
from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet

from vm20.contracts.problems import InputError, Problem
from vm20.resources.parsing import limits
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.text import decode
from vm20.resources.parsing.value_parsers import number_as_text
from vm20.resources.parsing.workbooks import Row

_EXACT_INTEGERS = 2**53
_TEXT = pyarrow.large_string()
_ROWS_AT_A_TIME = 1000

_Columns = dict[tuple[str, int], pyarrow.Array]
"""By name, with a count that keeps repeated names apart."""


class Parquet:
    """The column names are row 0."""

    def __init__(self, file: InputFile) -> None:
        parts: list[_Columns] = []
        rows = 0
        try:
            for part, content in _parts(file):
                count, columns = _columns(file, content, rows)
                columns |= _partition_values(part, count)
                parts.append(
                    {key: own for key, own in columns.items() if not key[0].startswith("__index_level_")}
                )
                if set(parts[-1]) != set(parts[0]):
                    found = f"has other columns in {part} than in its first part"
                    raise InputError(Problem(file.path, "", found, "write the whole table again"))
                rows += count
        except (pyarrow.ArrowException, OSError, zipfile.BadZipFile, UnicodeError) as error:
            raise InputError(Problem(file.path, "", f"is not Parquet ({error})", "write it again")) from None
        keys = list(parts[0]) if parts else []
        self._names = [name for name, _ in keys]
        self._table = pyarrow.table(
            {
                str(place): pyarrow.chunked_array([each[key] for each in parts])
                for place, key in enumerate(keys)
            }
        )

    def rows(self) -> Iterator[Row]:
        yield 0, self._names
        batches = self._table.to_batches(_ROWS_AT_A_TIME)
        rows = (row for each in batches for row in zip(*each.to_pydict().values(), strict=True))
        yield from enumerate(map(list, rows), 1)

    def regular_body(self, header_row: int, width: int) -> pd.DataFrame | None:
        """The rows under the header, without going through them, if that is all the columns' names."""
        if header_row or width != len(self._names):
            return None
        body: pd.DataFrame = self._table.to_pandas()
        return body.set_axis(range(width), axis=1).set_axis(np.arange(len(body)) + 1)


def _parts(file: InputFile) -> Iterator[tuple[str, bytes]]:
    if not file.content.startswith(b"PK"):
        yield "", file.content
        return
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        limits.check_unpacked(file.path, sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            # A Delta table's folder also holds deleted rows, and _temporary marks a write that did not end.
            if name.startswith("_"):
                found = f"holds {name.split('/')[0]}, so it is not a finished folder of plain Parquet parts"
                raise InputError(Problem(file.path, "", found, "export the table to a new folder"))
        yield from ((name, archive.read(name)) for name in archive.namelist())


def _partition_values(part: str, count: int) -> _Columns:
    """A part in the folder plan=T20 leaves that column out."""

    def repeated(value: str) -> pyarrow.Array:
        text = "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        return pyarrow.repeat(pyarrow.scalar(text, _TEXT), count)

    pairs = (folder.partition("=") for folder in part.split("/")[:-1])
    return {(unquote(name), 0): repeated(value) for name, is_pair, value in pairs if is_pair}


def _columns(file: InputFile, content: bytes, rows_before: int) -> tuple[int, _Columns]:
    """Give one part's count of rows, and its columns."""
    # In microseconds, as the nanoseconds of Spark's old timestamps wrap around after the year 2262.
    source = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content), coerce_int96_timestamp_unit="us")
    limits.check_rows(file.path, file.name, rows_before + source.metadata.num_rows)
    limits.check_columns(file.path, source.metadata.num_columns)
    instants = {each.name for each in source.schema if each.physical_type == "INT96"}  # which are in UTC
    table = source.read()
    names = table.column_names
    return len(table), {
        (name, names[:place].count(name)): _as_text(file, column.combine_chunks(), name in instants)
        for place, (name, column) in enumerate(zip(names, table.columns, strict=True))
    }


def _as_text(file: InputFile, column: pyarrow.Array, is_utc: bool) -> pyarrow.Array:
    """Each distinct value is written out once."""
    if pyarrow.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pyarrow.types.is_string(column.type) or pyarrow.types.is_large_string(column.type):
        column.validate(full=True)
        return column.cast(_TEXT).fill_null("")
    try:
        coded = column.dictionary_encode()
    except pyarrow.ArrowNotImplementedError:  # such as lists
        return pyarrow.array(_texts(file, column, is_utc), _TEXT)
    return pyarrow.array(_texts(file, coded.dictionary, is_utc), _TEXT).take(coded.indices).fill_null("")


def _texts(file: InputFile, column: pyarrow.Array, is_utc: bool) -> list[str]:
    if pyarrow.types.is_float32(column.type):  # by way of its shortest digits, so that 0.047 stays 0.047
        short = column.cast(pyarrow.string()).cast(pyarrow.float64())
        pairs = zip(column.to_pylist(), short.to_pylist(), strict=True)
        values = [each if each is None or abs(each) >= 2**24 else shortest for each, shortest in pairs]
    else:
        try:
            values = column.to_pylist()
        except (OverflowError, ValueError):  # a date past the year 9999, which its column's parser refuses
            values = column.cast(pyarrow.string()).to_pylist()
    comma = bool(file.format.decimal_comma)

    def as_text(value: object) -> str:
        if isinstance(value, str):
            return value
        if value is None or value != value:
            return ""
        if isinstance(value, float | Decimal):
            return number_as_text(value, comma, _EXACT_INTEGERS)
        if isinstance(value, datetime):
            return (value.replace(tzinfo=UTC) if is_utc else value).isoformat(" ").removesuffix(" 00:00:00")
        if isinstance(value, bytes):  # text that its writer did not mark as such
            try:
                return decode(file.path, value) if value else ""
            except InputError:
                return value.hex()
        return value.isoformat() if isinstance(value, date) else str(value)

    return list(map(as_text, values))
