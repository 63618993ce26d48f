"""A Parquet file, or the folder of parts that Spark and databases write, as rows of text."""

import io
import zipfile
from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from urllib.parse import unquote

import pyarrow
import pyarrow.parquet

from vm20.contracts.problems import InputError, Problem
from vm20.resources.parsing import limits
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.text import decode
from vm20.resources.parsing.value_parsers import number_as_text
from vm20.resources.parsing.workbooks import Row

_EXACT_INTEGERS = 2**53


def parquet_rows(file: InputFile) -> Iterator[Row]:
    """The column names are row 0."""
    try:
        names, count = None, 0
        for part, content in _parts(file):
            columns = _columns(file, content, count) | _partition_values(part)
            columns = {key: own for key, own in columns.items() if not key[0].startswith("__index_level_")}
            if names is None:
                names = list(columns)
                yield 0, [name for name, _ in names]
            elif set(names) != set(columns):
                found = f"has other columns in {part} than in its first part"
                raise InputError(Problem(file.path, "", found, "write the whole table again"))
            for row in zip(*(columns[name] for name in names), strict=False):
                yield (count := count + 1), list(row)
    except (pyarrow.ArrowException, OSError, zipfile.BadZipFile, UnicodeError) as error:
        raise InputError(Problem(file.path, "", f"is not Parquet ({error})", "write it again")) from None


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


def _partition_values(part: str) -> dict[tuple[str, int], Iterator[str]]:
    """A part in the folder plan=T20 leaves that column out."""

    def repeated(value: str) -> Iterator[str]:
        while True:
            yield "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)

    pairs = (folder.partition("=") for folder in part.split("/")[:-1])
    return {(unquote(name), 0): repeated(value) for name, is_pair, value in pairs if is_pair}


def _columns(file: InputFile, content: bytes, rows_before: int) -> dict[tuple[str, int], Iterator[str]]:
    """By name, with a count that keeps repeated names apart."""
    # In microseconds, as the nanoseconds of Spark's old timestamps wrap around after the year 2262.
    source = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content), coerce_int96_timestamp_unit="us")
    limits.check_rows(file.path, file.name, rows_before + source.metadata.num_rows)
    limits.check_columns(file.path, source.metadata.num_columns)
    instants = {each.name for each in source.schema if each.physical_type == "INT96"}  # which are in UTC
    table = source.read()
    names = table.column_names
    return {
        (name, names[:place].count(name)): _texts(file, column, name in instants)
        for place, (name, column) in enumerate(zip(names, table.columns, strict=True))
    }


def _texts(file: InputFile, column: pyarrow.ChunkedArray, is_utc: bool) -> Iterator[str]:
    if pyarrow.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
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

    return map(as_text, values)
