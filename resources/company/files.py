"""The files of one input, each with its section of formats.toml."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from vm20.contracts.paths import DERIVED_FOLDER, FORMATTED_SUFFIXES, has_section, missing_file
from vm20.contracts.paths import name_of as name_of
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.formats import FORMATS_PATH, Formats, TableFormat
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.toml import parse_settings, parse_toml
from vm20.resources.readers.rate_tables.read import read_rate_table
from vm20.rules.rates import RateTable


@dataclass(frozen=True)
class _FormattedFile(InputFile):
    """A table with a section in `formats`. That is part of its identity, so no cache outlives an edit."""

    formats: InputFile

    @property
    def format(self) -> TableFormat:
        return _section_of(self.formats, self.name) or super().format

    def format_problem(self, key: str, found: str, remedy: str) -> Problem:
        return Problem(self.formats.path, f"{self.name}.{key}", found, remedy)


@lru_cache(maxsize=8)
def format_sections(formats: InputFile) -> dict[str, TableFormat]:
    return parse_settings(formats.path, formats.content, Formats).root


def _section_of(formats: InputFile, name: str) -> TableFormat | None:
    """A table's, in any letter case, as its file may be."""
    sections = format_sections(formats)
    alike = (section for own, section in sections.items() if has_section(name, own))
    return sections.get(name) or next(alike, None)


class Files:
    """Some input files, by name."""

    def __init__(self, files: Iterable[InputFile]) -> None:
        self._by_name = {file.name: file for file in files}

    def __iter__(self) -> Iterator[InputFile]:
        return iter(self._by_name.values())

    def get(self, path: str) -> InputFile | None:
        """A table comes with its section of formats.toml."""
        file = self._by_name.get(name_of(path))
        return file and self._with_format(file)

    def meaning(self, file: InputFile) -> object:
        """Give all that reading a file can tell, which for settings leaves out comments and layout."""
        if file.suffix == ".toml":
            return file.name, file.path, _values_of(file)
        formatted = self._with_format(file)
        section = (
            (formatted.formats.path, repr(formatted.format), sorted(formatted.format.model_fields_set))
            if isinstance(formatted, _FormattedFile)
            else None
        )
        return file.name, file.path, file.sha256, section

    def meanings(self) -> list[object]:
        return [self.meaning(file) for file in self if file.name != FORMATS_PATH]

    def _with_format(self, file: InputFile) -> InputFile:
        formats = self._by_name.get(FORMATS_PATH)
        if formats and _is_own_table(file) and _section_of(formats, file.name):
            return _FormattedFile(file.name, file.path, file.sha256, file.content, formats)
        return file

    def __getitem__(self, path: str) -> InputFile:
        if file := self.get(path):
            return file
        raise missing_file(path)

    def rate_table(self, rate: Rate) -> RateTable:
        return read_rate_table(self[str(rate.source)], rate)


@lru_cache(maxsize=128)
def _values_of(file: InputFile) -> str:
    try:
        return hashlib.sha256(repr(parse_toml(file.path, file.content)).encode()).hexdigest()
    except InputError:  # which its reader will report
        return file.sha256


def _is_own_table(file: InputFile) -> bool:
    return file.suffix in FORMATTED_SUFFIXES and not file.path.startswith(DERIVED_FOLDER)


_FILE_COLUMNS = ["name", "path", "sha256", "content"]


def files_as_table(files: Files) -> pd.DataFrame:
    return pd.DataFrame(map(vars, files), columns=_FILE_COLUMNS)


def table_as_files(table: pd.DataFrame) -> Files:
    rows = zip(*(table[name].tolist() for name in _FILE_COLUMNS), strict=True)
    return Files(InputFile(name, path, sha, bytes(content)) for name, path, sha, content in rows)
