"""A company folder, and the bytes of its files as one valuation sees them."""

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from functools import cached_property, lru_cache
from io import BufferedReader
from pathlib import Path

from vm20.contracts.paths import (
    TABLE_SUFFIXES,
    XTBML_SUFFIX,
    file_path,
    inner_path,
    split_format,
)
from vm20.contracts.paths import name_of as name_of
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.contracts.settings.formats import FORMATS_PATH, OMIT_PATH, Omit
from vm20.contracts.vocabulary import ACADEMY_FILES
from vm20.resources.company import file_search
from vm20.resources.company.files import Files, format_sections
from vm20.resources.parsing import limits
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.toml import parse_settings, parse_toml

_NOT_INPUTS = ("warehouse", "reports", "whatifs", "expected", "__pycache__")


def is_month_end(day: date) -> bool:
    return (day + timedelta(days=1)).day == 1


def is_quarter_end(day: date) -> bool:
    return day.month % 3 == 0 and is_month_end(day)


def previous_quarter(day: date) -> date:
    """The last quarter end before `day`."""
    return day.replace(month=day.month - (day.month - 1) % 3, day=1) - timedelta(days=1)


def check_empty(folder: Path) -> None:
    """Before writing into it, so that nothing is overwritten."""
    limits.check_path(folder)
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
        self._stamps: dict[str, object] = {}  # of each file on the disk when it was read, by its path
        self._streamed: set[str] = set()
        self._sought: dict[str, tuple[bool, str | None]] = {}  # whether it is a table, and where it was
        self._other_dates: dict[date, QuarterInputs] = {}
        self._sections_checked = False

    def collect(self, paths: Iterable[str]) -> Files:
        """Those of `paths` that exist, the tables that they name, and formats.toml if there is any table.

        A path that ends in /* stands for every table in that folder.
        """
        listed = (each for path in paths for each in (self._listed(path) if path.endswith("/*") else [path]))
        files = [file for path in dict.fromkeys(listed) if (file := self.file(path))]
        named = [self.file(*path) for file in files for path in sorted(_paths_named_in(file))]
        files += filter(None, named)
        if any(file.suffix in (*TABLE_SUFFIXES, XTBML_SUFFIX) for file in files) and (
            formats := self.file(FORMATS_PATH)
        ):
            self._check_sections(formats, files)
            files.append(formats)
        return Files(files)

    def has(self, path: str) -> bool:
        return bool(self._listed(path)) if path.endswith("/*") else self.file(path) is not None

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
        """The files that nothing has asked for. A root's file may be overridden, or be another quarter's."""
        others = set(map(str, quarters(self.company))) - {self.valuation_date.isoformat()}
        in_use = {path for _, path in self._sought.values() if path}
        overridden = {name_of(_without_quarter(path)) for path in in_use if _without_quarter(path) != path}
        named_elsewhere = set(self._named_by_other_settings(others, overridden)) - set(self._read)
        excused = {name.casefold() for name in (*overridden, *named_elsewhere)}
        return [
            path
            for path in _files_of(self.company, others)
            if path not in in_use
            and name_of(path).casefold() not in excused
            and name_of(_without_quarter(path)).casefold() != OMIT_PATH
            and not (path.lower().endswith(".md") or self._is_omitted(path))
        ]

    @property
    def names_sought(self) -> list[str]:
        return list(self._read)

    def edited_since_read(self) -> list[str]:
        """The files that have changed on the disk, come or gone since this valuation first looked."""
        now, edited = QuarterInputs(self.company, self.valuation_date), []
        for name, (is_table, path) in self._sought.items():
            try:
                found = now._locate(name, is_table)
                if found == path and (not path or self._stamp(path) == self._stamps.get(path)):
                    continue
                file = now._find(name, is_table, path in self._streamed)
            except InputError:
                found, file = name, None
            if file != self._read.get(name):
                edited.append(path or found or name)
        return edited

    def _named_by_other_settings(self, other_quarters: set[str], overridden: set[str]) -> Iterator[str]:
        """The tables that other quarters' settings point to, and those of the root that are overridden."""
        paths = [path for day in other_quarters for path in (self.company / day).rglob("*.toml")]
        for path in (*paths, *(self.company / name for name in overridden if name.endswith(".toml"))):
            with suppress(OSError):
                if path.stat().st_size <= limits.SETTINGS_BYTES:
                    content = path.read_bytes()
                    file = InputFile(path.name, path.name, hashlib.sha256(content).hexdigest(), content)
                    yield from (name_of(named) for named, _ in _paths_named_in(file))

    def _check_sections(self, formats: InputFile, files: list[InputFile]) -> None:
        """A section that reached no table would leave that table to be read the wrong way."""
        sections = format_sections(formats)
        found, remedy = "is a scenario file, whose layout is fixed", "remove the section"
        streamed = [file.name for file in files if file.path in self._streamed and file.name in sections]
        problems = [Problem(formats.path, name, found, remedy) for name in streamed]
        if not self._sections_checked:
            # The root's sections serve every quarter, and a table may be in only some of them.
            tables = _table_names(self.company)
            found = "is not a table of the company"
            problems += [
                Problem(formats.path, name, found, f"remove the section, or {choose_from(name, tables)}")
                for name in sections
                if name.casefold() not in map(str.casefold, tables) and not self.file(f"{name}.csv")
            ]
        refuse(problems)
        self._sections_checked = True

    def file(self, path: str, large: bool = False) -> InputFile | None:
        name = name_of(path)
        if name not in self._read:
            self._read[name] = self._find(name, name != path, large)
        return self._read[name]

    def _listed(self, pattern: str) -> list[str]:
        """A path for each table that the quarter's folder or the root has in one subfolder."""
        found = (
            path
            for folder in self._folders
            for path in file_search.beside(folder, pattern)
            if split_format(path.name)[1] in TABLE_SUFFIXES or file_search.is_parquet_folder(path)
        )
        names = {name_of(path.name).lower() for path in found}
        return [f"{pattern.removesuffix('*')}{name}.csv" for name in sorted(names)]

    @property
    def _folders(self) -> tuple[Path, Path]:
        return self.company / self.valuation_date.isoformat(), self.company

    @cached_property
    def _omitted(self) -> list[str]:
        for folder in self._folders:
            for found in file_search.matching(folder, OMIT_PATH, False):
                with self._reading(path := found.relative_to(self.company).as_posix()) as stream:
                    listed = parse_settings(path, stream.read(), Omit).files
                return [name_of(each).casefold() for each in listed]
        return []

    def _is_omitted(self, path: str) -> bool:
        name = name_of(path).casefold()
        return any(name == each or name.startswith(f"{each}/") for each in self._omitted)

    def _locate(self, name: str, is_table: bool) -> str | None:
        for folder in self._folders:
            paths = (
                each.relative_to(self.company).as_posix()
                for each in file_search.matching(folder, name, is_table)
            )
            found = [path for path in paths if not self._is_omitted(path)]
            if len(found) > 1:
                same = "table" if is_table else "file"
                raise InputError(Problem(found[0], "", f"{found[1]} is the same {same}", "keep only one"))
            if found:
                return found[0]
        return None

    def _find(self, name: str, is_table: bool, large: bool) -> InputFile | None:
        path = self._locate(name, is_table)
        self._sought[name] = is_table, path
        if path is None:
            return None
        self._stamps[path] = stamp = self._stamp(path)
        limits.check_bytes(path, sum(size for size, _ in stamp), large)
        if large:
            self._streamed.add(path)
            with self._reading(path) as stream:
                return InputFile(name, path, hashlib.file_digest(stream, "sha256").hexdigest(), b"")
        with _disk_errors(path):
            place = self.company / path
            content = file_search.packed(place) if place.is_dir() else place.read_bytes()
        return InputFile(name, path, hashlib.sha256(content).hexdigest(), content)

    def _stamp(self, path: str) -> list[tuple[int, int]]:
        """The size and the time of a file, or of each of its parts."""
        with _disk_errors(path):
            place = self.company / path
            parts = file_search.parquet_parts(place) if place.is_dir() else [place]
            return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, parts)]

    @contextmanager
    def _reading(self, path: str) -> Iterator[BufferedReader]:
        with _disk_errors(path), (self.company / path).open("rb") as stream:
            yield stream


@contextmanager
def _disk_errors(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "close any program that has it open, and check its permissions"
        raise InputError(Problem(path, "", f"cannot be read ({error.strerror or error})", remedy)) from None


def _files_of(company: Path, skipped: Collection[str] = ()) -> Iterator[str]:
    """All but what vm20 writes, figures kept for comparison, and the `skipped` folders."""
    for top in file_search.entries(company):
        if top.name not in (*_NOT_INPUTS, *skipped):
            is_folder = top.is_dir() and not file_search.is_parquet_folder(top)
            for path in file_search.files_under(top) if is_folder else [top]:
                yield path.relative_to(company).as_posix()


def _without_quarter(path: str) -> str:
    return re.sub(r"^\d{4}-\d\d-\d\d/", "", path)


def _table_names(company: Path) -> set[str]:
    return {
        name
        for path in _files_of(company)
        if split_format(path)[1] in (*TABLE_SUFFIXES, XTBML_SUFFIX) or (company / path).is_dir()
        for name in (
            name_of(_without_quarter(path)),
            name_of(_without_quarter(path)).removesuffix(XTBML_SUFFIX),
        )
    }


@lru_cache(maxsize=64)
def _paths_named_in(file: InputFile) -> list[tuple[str, bool]]:
    """The tables that a settings file points to, and whether each is a scenario file.

    Whatever is wrong with the settings, their reader will say.
    """
    if file.suffix != ".toml" or file.name in (FORMATS_PATH, OMIT_PATH):
        return []
    try:
        entries: list[tuple[str, object]] = [("", parse_toml(file.path, file.content))]
    except InputError:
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
