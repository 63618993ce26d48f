"""A quarter's file of acknowledged warnings. It is no input of any asset, and the root has none."""

from datetime import date
from pathlib import Path

import tomli_w

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.closing import (
    ACKNOWLEDGEMENTS_PATH,
    NAMES_ARE_DECLARED,
    Acknowledgement,
    Acknowledgements,
)
from vm20.resources.company.file_search import read_errors
from vm20.resources.parsing import limits
from vm20.resources.parsing.text import decode
from vm20.resources.parsing.toml import parse_settings
from vm20.resources.whole_files import write_whole

_OPENING = f"# Written by `vm20 acknowledge`. To withdraw an entry, delete it.\n# {NAMES_ARE_DECLARED}\n"


def read_acknowledgements(company: Path, day: date) -> list[Acknowledgement]:
    path = f"{day}/{ACKNOWLEDGEMENTS_PATH}"
    return parse_settings(path, _content(company, path), Acknowledgements).acknowledged


def add_acknowledgement(company: Path, day: date, entry: Acknowledgement) -> str:
    """Append it, so that earlier entries and comments stay. Returns the file's path."""
    path = f"{day}/{ACKNOWLEDGEMENTS_PATH}"
    before = decode(path, _content(company, path)) or _OPENING
    content = f"{before}\n[[acknowledged]]\n{tomli_w.dumps(entry.model_dump())}".encode(errors="replace")
    try:
        parse_settings(path, content, Acknowledgements)
    except InputError:
        remedy = "write each entry as a section [[acknowledged]], and not in a list"
        raise InputError(Problem(path, "acknowledged", "cannot be added to", remedy)) from None
    write_whole({company / path: content})
    return path


def _content(company: Path, path: str) -> bytes:
    with read_errors(path):
        if not (place := company / path).exists():
            return b""
        limits.check_bytes(path, place.stat().st_size, False)
        return place.read_bytes()
