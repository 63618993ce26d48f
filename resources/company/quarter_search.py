"""Which file is an input for one date: the quarter's own or else the root's, unless it is omitted."""

from datetime import date
from functools import cached_property
from pathlib import Path

from vm20.contracts.paths import TABLE_SUFFIXES, name_of, split_format
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.formats import OMIT_PATH, Omit
from vm20.resources.company import file_search
from vm20.resources.parsing.toml import parse_settings


class QuarterSearch:
    """Finds paths, from the company folder. It reads only the list of omitted files, and that once."""

    def __init__(self, company: Path, valuation_date: date) -> None:
        self.company = company
        self.valuation_date = valuation_date

    def locate(self, name: str, is_table: bool) -> str | None:
        for folder in self._folders:
            paths = (
                each.relative_to(self.company).as_posix()
                for each in file_search.matching(folder, name, is_table)
            )
            found = [path for path in paths if not self.is_omitted(path)]
            if len(found) > 1:
                same = "table" if is_table else "file"
                raise InputError(Problem(found[0], "", f"{found[1]} is the same {same}", "keep only one"))
            if found:
                return found[0]
        return None

    def listed(self, pattern: str) -> list[str]:
        """Give a path for each table that the quarter's folder or the root has in one subfolder."""
        found = (
            path
            for folder in self._folders
            for path in file_search.beside(folder, pattern)
            if split_format(path.name)[1] in TABLE_SUFFIXES or file_search.is_parquet_folder(path)
        )
        names = {name_of(path.name).lower() for path in found}
        return [f"{pattern.removesuffix('*')}{name}.csv" for name in sorted(names)]

    def is_omitted(self, path: str) -> bool:
        name = name_of(path).casefold()
        return any(name == each or name.startswith(f"{each}/") for each in self._omitted)

    @property
    def _folders(self) -> tuple[Path, Path]:
        return self.company / self.valuation_date.isoformat(), self.company

    @cached_property
    def _omitted(self) -> list[str]:
        for folder in self._folders:
            for found in file_search.matching(folder, OMIT_PATH, False):
                path = found.relative_to(self.company).as_posix()
                with file_search.read_errors(path):
                    listed = parse_settings(path, found.read_bytes(), Omit).files
                return [name_of(each).casefold() for each in listed]
        return []
