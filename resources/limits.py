"""Limits of size, far above real use. Each is checked before the work that it would make hopeless."""

import io
import re
import zipfile
from contextlib import suppress
from zlib import error as ZlibError

from vm20.contracts.problems import InputError, Problem

SETTINGS_BYTES = 10 * 10**6
TABLE_BYTES = 2 * 10**9
SCENARIO_BYTES = 100 * 10**9
UNPACKED_WORKBOOK_BYTES = 4 * 10**9
SHEET_CELLS = 200_000_000
POLICIES = 5_000_000
ROWS = 20_000_000
COLUMNS = 1_000

_SPARE_LINES = 1_000  # for titles, the header and blank rows
_EXTENT = re.compile(rb'dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,9})"')


def check_bytes(path: str, size: int, streamed: bool) -> None:
    most = SCENARIO_BYTES if streamed else SETTINGS_BYTES if path.endswith(".toml") else TABLE_BYTES
    _check(path, size, most, "bytes", "check that it is the right file, and remove what is not needed")


def check_rows(path: str, name: str, count: int, spare: int = 0) -> None:
    most = POLICIES if name == "inforce" else ROWS
    if count > most + spare:
        _check(path, count, most, "rows", "remove blank and repeated rows, or value the business in parts")


def check_lines(path: str, name: str, content: bytes) -> None:
    """A CSV file's rows, roughly, without parsing it."""
    check_rows(path, name, content.count(b"\n") or content.count(b"\r"), _SPARE_LINES)


def check_columns(path: str, count: int) -> None:
    _check(path, count, COLUMNS, "columns", "remove those that are not needed")


def check_workbook(path: str, content: bytes) -> None:
    """From the archive's directory and each sheet's stated extent. Its reader reports a broken one."""
    broken = (zipfile.BadZipFile, ZlibError, RuntimeError, EOFError, ValueError)
    with suppress(*broken), zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        _check(path, size, UNPACKED_WORKBOOK_BYTES, "bytes when unpacked", "save it as CSV or Parquet")
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            with archive.open(name) as sheet:
                extent = _EXTENT.search(sheet.read(4096))
            if extent:
                width = column_number(extent[1])
                remedy = f"delete the rows and columns from the table's end to {extent[1].decode()}"
                remedy += extent[2].decode()
                _check(path, width * int(extent[2]), SHEET_CELLS, "cells on a sheet", remedy)


def column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum(int((letter - 64) * 26**place) for place, letter in enumerate(letters[::-1]))


def _check(path: str, count: int, most: int, unit: str, remedy: str) -> None:
    if count > most:
        raise InputError(Problem(path, "", f"has {count:,} {unit}, and the limit is {most:,}", remedy))
