"""Limits of size, far above real use. Each is checked before the work that it would make hopeless."""

import os
from pathlib import Path

from vm20.contracts.paths import LONGEST_NAME, split_format
from vm20.contracts.problems import InputError, Problem

SETTINGS_BYTES = 10 * 10**6
TABLE_BYTES = 2 * 10**9
SCENARIO_BYTES = 100 * 10**9
UNPACKED_WORKBOOK_BYTES = 4 * 10**9
SHEET_CELLS = 200_000_000
POLICIES = 5_000_000
ROWS = 20_000_000
COLUMNS = 1_000
HEADING_CHARACTERS = 1_000
SETTINGS_DEPTH = 20
SETTINGS_DIGITS = 19
PATH_BYTES = 1_000

_SPARE_LINES = 1_000  # for titles, the header and blank rows


def check_bytes(path: str, size: int, streamed: bool) -> None:
    is_settings = split_format(path)[1] == ".toml"
    most = SCENARIO_BYTES if streamed else SETTINGS_BYTES if is_settings else TABLE_BYTES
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


def check_heading(path: str, heading: str) -> None:
    _check(path, len(heading), HEADING_CHARACTERS, "characters in a heading", "shorten it")


def check_unpacked(path: str, size: int) -> None:
    _check(path, size, UNPACKED_WORKBOOK_BYTES, "bytes when unpacked", "save it as CSV or Parquet")


def check_cells(path: str, count: int) -> None:
    _check(path, count, SHEET_CELLS, "cells on a sheet", "delete what is outside the table")


def check_path(path: Path) -> None:
    """Of a folder or a file that the user names."""
    shown = str(path) if len(str(path)) <= 80 else f"{str(path)[:77]}..."
    longest = max((len(os.fsencode(part)) for part in path.parts), default=0)
    _check(shown, longest, LONGEST_NAME, "bytes in a name", "choose a shorter one")
    _check(shown, len(os.fsencode(path.absolute())), PATH_BYTES, "bytes in its path", "choose a shorter one")


def _check(path: str, count: int, most: int, unit: str, remedy: str) -> None:
    if count > most:
        raise InputError(Problem(path, "", f"has {count:,} {unit}, and the limit is {most:,}", remedy))
