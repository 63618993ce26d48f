"""A company folder, and the bytes of its files as one valuation sees them."""

import hashlib
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache
from io import BufferedReader
from pathlib import Path, PurePosixPath

from vm20.contracts.paths import DERIVED_FOLDER, TABLE_SUFFIXES, XTBML_SUFFIX, file_path, inner_path
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.contracts.settings.formats import FORMATS_PATH, Formats, TableFormat
from vm20.contracts.vocabulary import ACADEMY_FILES
from vm20.resources import limits
from vm20.resources.text import decode
from vm20.resources.toml import parse_settings

_QUARTER_FILES = ("inforce", "fund_values", "cessions", "holdings", "asset_cash_flows", "market.toml")
_PLAIN = TableFormat()


@dataclass(frozen=True)
class InputFile:
    name: str
    path: str
    sha256: str
    content: bytes = field(compare=False, repr=False)  # empty for scenario files, which may not fit in memory

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.path).suffix.lower()

    @property
    def is_kept(self) -> bool:
        """Whether `content` stands for its bytes."""
        return bool(self.content) or self.sha256 == hashlib.sha256().hexdigest()

    @property
    def format(self) -> TableFormat:
        return _PLAIN

    def format_problem(self, key: str, found: str, remedy: str) -> Problem:
        """A fault under `key` in this table's section of formats.toml."""
        return Problem(FORMATS_PATH, f"{self.name}.{key}", found, remedy)


@dataclass(frozen=True)
class _FormattedFile(InputFile):
    """A table with a section in `formats`. That is part of its identity, so no cache outlives an edit."""

    formats: InputFile

    @property
    def format(self) -> TableFormat:
        return _sections(self.formats)[self.name]

    def format_problem(self, key: str, found: str, remedy: str) -> Problem:
        return Problem(self.formats.path, f"{self.name}.{key}", found, remedy)


@lru_cache(maxsize=8)
def _sections(formats: InputFile) -> dict[str, TableFormat]:
    return parse_settings(formats.path, formats.content, Formats).root


def name_of(path: str) -> str:
    """A table goes by its path without a suffix, because it may come in any of the formats."""
    suffix = PurePosixPath(path).suffix
    return path.removesuffix(suffix) if suffix.lower() in TABLE_SUFFIXES else path


class Files:
    """Some input files, by name."""

    def __init__(self, files: Iterable[InputFile]) -> None:
        self._by_name = {file.name: file for file in files}

    def __iter__(self) -> Iterator[InputFile]:
        return iter(self._by_name.values())

    def get(self, path: str) -> InputFile | None:
        """A table comes with its section of formats.toml."""
        file, formats = self._by_name.get(name_of(path)), self._by_name.get(FORMATS_PATH)
        if file and formats and _is_own_table(file) and file.name in _sections(formats):
            return _FormattedFile(file.name, file.path, file.sha256, file.content, formats)
        return file

    def __getitem__(self, path: str) -> InputFile:
        if file := self.get(path):
            return file
        folder = "the quarter's folder" if name_of(path) in _QUARTER_FILES else "the company folder"
        forms = ", as CSV, xlsx or Parquet" if name_of(path) != path else ""
        raise InputError(Problem(path, "", "no such file", f"add it to {folder}{forms}"))


def _is_own_table(file: InputFile) -> bool:
    return file.suffix in TABLE_SUFFIXES and not file.path.startswith(DERIVED_FOLDER)


def is_month_end(day: date) -> bool:
    return (day + timedelta(days=1)).day == 1


def is_quarter_end(day: date) -> bool:
    return day.month % 3 == 0 and is_month_end(day)


def previous_quarter(day: date) -> date:
    """The last quarter end before `day`."""
    return day.replace(month=day.month - (day.month - 1) % 3, day=1) - timedelta(days=1)


def check_empty(folder: Path) -> None:
    """Before writing into it, so that nothing is overwritten."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(Problem(str(folder), "", "is not an empty folder", "choose a new one"))


def quarters(company: Path) -> list[date]:
    """The dates for which the company has a folder, oldest first."""
    found = []
    for path in company.glob("*"):
        if path.is_dir() and re.fullmatch(r"\d{4}-\d\d-\d\d", path.name):
            with suppress(ValueError):
                found.append(date.fromisoformat(path.name))
    return sorted(found)


class QuarterInputs:
    """Reads each file once, so an edit during a run cannot reach some assets and miss others."""

    def __init__(self, company: Path, valuation_date: date) -> None:
        self.company = company
        self.valuation_date = valuation_date
        self._read: dict[str, InputFile | None] = {}
        self._stamps: dict[str, tuple[int, int]] = {}
        self._other_dates: dict[date, QuarterInputs] = {}
        self._sections_checked = False

    def collect(self, paths: Iterable[str]) -> Files:
        """Those of `paths` that exist, the tables that they name, and formats.toml if there is any table."""
        files = [file for path in paths if (file := self.file(path))]
        named = [self.file(*path) for file in files for path in sorted(_paths_named_in(file))]
        files += filter(None, named)
        if any(file.suffix in TABLE_SUFFIXES for file in files) and (formats := self.file(FORMATS_PATH)):
            self._check_sections(formats, files)
            files.append(formats)
        return Files(files)

    def has(self, path: str) -> bool:
        return self.file(path) is not None

    def at(self, valuation_date: date) -> "QuarterInputs":
        """The same company's inputs for another date."""
        if valuation_date == self.valuation_date:
            return self
        return self._other_dates.setdefault(valuation_date, QuarterInputs(self.company, valuation_date))

    @contextmanager
    def opened(self, file: InputFile) -> Iterator[BufferedReader]:
        """A file whose content was not kept. It is refused if it has changed since its hash was taken."""
        with self._reading(file.path) as stream:
            yield stream
            if self._stamp(file.path) != self._stamps[file.path]:
                raise InputError(Problem(file.path, "", "changed during the run", "run again"))

    def unread(self) -> list[str]:
        """Files that look like inputs but that nothing has asked for, such as a misplaced override."""
        quarter = self.company / self.valuation_date.isoformat()
        candidates = [*self.company.glob("*.toml"), *self.company.glob("assumptions/*"), *quarter.rglob("*")]
        unread = []
        for path in candidates:
            name = name_of(
                path.relative_to(quarter if path.is_relative_to(quarter) else self.company).as_posix()
            )
            if path.suffix.lower() in (".toml", *TABLE_SUFFIXES) and name not in self._read:
                unread.append(path.relative_to(self.company).as_posix())
        dated = set(map(str, quarters(self.company)))
        unread += [
            f"{path.parent.name}/{path.name}"
            for path in self.company.glob("*/inforce.*")
            if path.parent.name not in dated
        ]
        return sorted(unread)

    def _check_sections(self, formats: InputFile, files: list[InputFile]) -> None:
        """A section that reached no table would leave that table to be read the wrong way."""
        sections = _sections(formats)
        found, remedy = "is a scenario file, whose layout is fixed", "remove the section"
        streamed = [file.name for file in files if file.path in self._stamps and file.name in sections]
        problems = [Problem(formats.path, name, found, remedy) for name in streamed]
        if not self._sections_checked:
            # The root's sections serve every quarter, and a table may be in only some of them.
            tables = _table_names(self.company)
            found = "is not a table of the company"
            problems += [
                Problem(formats.path, name, found, f"remove the section, or {choose_from(name, tables)}")
                for name in sections
                if name not in tables and not self.file(f"{name}.csv")
            ]
        refuse(problems)
        self._sections_checked = True

    def file(self, path: str, large: bool = False) -> InputFile | None:
        name = name_of(path)
        if name not in self._read:
            self._read[name] = self._find(name, name != path, large)
        return self._read[name]

    def _find(self, name: str, is_table: bool, large: bool) -> InputFile | None:
        for folder in (self.company / self.valuation_date.isoformat(), self.company):
            beside = (folder / name).parent.glob("*") if is_table else [folder / name]
            found = sorted(
                path.relative_to(self.company).as_posix()
                for path in beside
                if path.is_file() and name_of(path.name) == PurePosixPath(name).name
            )
            if len(found) > 1:
                raise InputError(Problem(found[0], "", f"{found[1]} is the same table", "keep only one"))
            if found:
                with self._reading(found[0]) as stream:
                    limits.check_bytes(found[0], self._stamp(found[0])[0], large)
                    if large:
                        self._stamps[found[0]] = self._stamp(found[0])
                        return InputFile(
                            name, found[0], hashlib.file_digest(stream, "sha256").hexdigest(), b""
                        )
                    content = stream.read()
                return InputFile(name, found[0], hashlib.sha256(content).hexdigest(), content)
        return None

    def _stamp(self, path: str) -> tuple[int, int]:
        status = (self.company / path).stat()
        return status.st_size, status.st_mtime_ns

    @contextmanager
    def _reading(self, path: str) -> Iterator[BufferedReader]:
        try:
            with (self.company / path).open("rb") as stream:
                yield stream
        except OSError as error:
            remedy = "close any program that has it open, and check its permissions"
            raise InputError(
                Problem(path, "", f"cannot be read ({error.strerror or error})", remedy)
            ) from None


def _table_names(company: Path) -> set[str]:
    dated, names = set(map(str, quarters(company))), set()
    for path in company.rglob("*"):
        first, *rest = path.relative_to(company).parts
        if path.suffix.lower() in TABLE_SUFFIXES and first not in ("warehouse", "reports"):
            names.add(name_of("/".join(rest if first in dated else [first, *rest])))
    return names


@lru_cache(maxsize=64)
def _paths_named_in(file: InputFile) -> list[tuple[str, bool]]:
    """The tables that a settings file points to, and whether each is a scenario file.

    Whatever is wrong with the settings, their reader will say.
    """
    if file.suffix != ".toml" or file.name == FORMATS_PATH:
        return []
    try:
        entries: list[tuple[str, object]] = [("", tomllib.loads(decode(file.path, file.content)))]
    except (tomllib.TOMLDecodeError, InputError):
        return []
    paths = []
    while entries:
        key, value = entries.pop()
        if isinstance(value, dict | list):
            entries.extend(value.items() if isinstance(value, dict) else ((key, each) for each in value))
        elif isinstance(value, str):
            with suppress(ValueError):
                if key == "academy_folder":
                    names = (name for spellings in ACADEMY_FILES.values() for name in spellings)
                    paths += [(f"{inner_path(value)}/{name}.csv", True) for name in names]
                else:
                    paths.append((file_path(value, (*TABLE_SUFFIXES, XTBML_SUFFIX)), key == "goes_file"))
    return paths
