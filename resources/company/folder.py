"""The bytes of a company folder's files, as one valuation sees them."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from io import BufferedReader
from pathlib import Path

from vm20.contracts.paths import FORMATTED_SUFFIXES, name_of
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.contracts.reads import EVERY_FILE, note_read
from vm20.contracts.reconciliation import FORMATS_SECTION
from vm20.contracts.settings.formats import FORMATS_PATH
from vm20.resources.company import file_search
from vm20.resources.company.file_search import read_errors, sizes_and_times, table_names
from vm20.resources.company.files import Files, format_sections
from vm20.resources.company.named_tables import paths_named_in
from vm20.resources.company.quarter_search import QuarterSearch
from vm20.resources.company.scenario_cache import CACHE_FOLDER, ScenarioCache, identity_of
from vm20.resources.company.unread_files import unread_paths
from vm20.resources.parsing import limits
from vm20.resources.parsing.input_file import InputFile
from vm20.rules.editions.edition import Edition


class QuarterInputs:
    """Reads each file once, so an edit during a run cannot reach some assets and miss others."""

    def __init__(self, company: Path, valuation_date: date) -> None:
        self.company = company
        self.valuation_date = valuation_date
        self.held_to: Edition | None = None  # the edition of the Manual, where the date must not choose it
        self.projects_all = False  # whether older business too is projected, as a forecast does
        self.scenario_cache = ScenarioCache(company / CACHE_FOLDER)
        self._search = QuarterSearch(company, valuation_date)
        self._read: dict[str, InputFile | None] = {}
        self._stamps: dict[str, object] = {}  # of each file on the disk when it was read, by its path
        self._streamed: dict[str, object] = {}  # the identity of each scenario file when it was hashed
        self._sought: dict[str, tuple[bool, str | None]] = {}  # whether it is a table, and where it was
        self._other_dates: dict[date, QuarterInputs] = {}
        self._sections_checked = False

    def collect(self, paths: Iterable[str]) -> Files:
        """Those of `paths` that exist, the tables that they name, and formats.toml if there is any table.

        A path that ends in /* stands for every table in that folder.
        """
        note_read(EVERY_FILE)
        listed = (each for path in paths for each in (self._listed(path) if path.endswith("/*") else [path]))
        files = [file for path in dict.fromkeys(listed) if (file := self.file(path))]
        named = [self.file(*path) for file in files for path in sorted(paths_named_in(file))]
        files += filter(None, named)
        if any(file.suffix in FORMATTED_SUFFIXES for file in files) and (formats := self.file(FORMATS_PATH)):
            self._check_sections(formats)
            files.append(formats)
        return Files(files)

    def has(self, path: str) -> bool:
        note_read(EVERY_FILE)
        return bool(self._listed(path)) if path.endswith("/*") else self.file(path) is not None

    def at(self, valuation_date: date) -> "QuarterInputs":
        """The same company's inputs for another date."""
        note_read(EVERY_FILE)
        if valuation_date == self.valuation_date:
            return self
        return self._other_dates.setdefault(valuation_date, QuarterInputs(self.company, valuation_date))

    @contextmanager
    def opened(self, file: InputFile) -> Iterator[BufferedReader]:
        """A file whose content was not kept. It is refused if it has changed since its hash was taken."""
        with self._reading(file.path) as stream:
            yield stream
            if identity_of(self.company / file.path) != self._streamed[file.path]:
                raise InputError(Problem(file.path, "", "changed during the run", "run again"))

    def unread(self) -> list[str]:
        """List the company's files that nothing has asked for."""
        return unread_paths(self._search, {path for _, path in self._sought.values() if path}, self._read)

    @property
    def names_sought(self) -> list[str]:
        return list(self._read)

    def edited_since_read(self) -> list[str]:
        """The files that have changed on the disk, come or gone since this valuation first looked."""
        now, edited = QuarterInputs(self.company, self.valuation_date), []
        for name, (is_table, path) in self._sought.items():
            try:
                found = now._search.locate(name, is_table)
                if found == path and (
                    not path or sizes_and_times(self.company, path) == self._stamps.get(path)
                ):
                    continue
                file = now._find(name, is_table, path in self._streamed)
            except InputError:
                found, file = name, None
            if file != self._read.get(name):
                edited.append(path or found or name)
        return edited

    def _check_sections(self, formats: InputFile) -> None:
        """A section that reached no table would leave that table to be read the wrong way."""
        sections = format_sections(formats)
        if self._sections_checked:
            return
        # The root's sections serve every quarter, and a table may be in only some of them.
        tables, found = table_names(self.company), "is not a table of the company"
        refuse(
            [
                Problem(formats.path, name, found, f"remove the section, or {choose_from(name, tables)}")
                for name in sections
                if name.casefold() not in map(str.casefold, [*tables, FORMATS_SECTION])
                and not self.file(f"{name}.csv")
            ]
        )
        self._sections_checked = True

    def file(self, path: str, large: bool = False) -> InputFile | None:
        note_read(EVERY_FILE)
        return self.file_for_fingerprint(path, large)

    def file_for_fingerprint(self, path: str, large: bool = False) -> InputFile | None:
        """For a value that is in every fingerprint anyway, and so is not noted as read."""
        name = name_of(path)
        if name not in self._read:
            self._read[name] = self._find(name, name != path, large)
        return self._read[name]

    def _listed(self, pattern: str) -> list[str]:
        """Inputs that come from elsewhere than the folder replace this and `_find`."""
        return self._search.listed(pattern)

    def _find(self, name: str, is_table: bool, large: bool) -> InputFile | None:
        path = self._search.locate(name, is_table)
        self._sought[name] = is_table, path
        if path is None:
            return None
        self._stamps[path] = stamp = sizes_and_times(self.company, path)
        limits.check_bytes(path, sum(size for size, _ in stamp), large)
        if large:
            with read_errors(path):
                self._streamed[path] = identity_of(self.company / path)
                return InputFile(name, path, self.scenario_cache.sha256(self.company / path), b"")
        with read_errors(path):
            place = self.company / path
            content = file_search.packed(place) if place.is_dir() else place.read_bytes()
        return InputFile(name, path, hashlib.sha256(content).hexdigest(), content)

    @contextmanager
    def _reading(self, path: str) -> Iterator[BufferedReader]:
        with read_errors(path), (self.company / path).open("rb") as stream:
            yield stream
