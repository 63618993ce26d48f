"""Inputs other than the company folder as it stands: those that a valuation kept, and a what-if's."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from datetime import date
from io import BufferedReader
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from vm20.contracts.paths import DERIVED_FOLDER, name_of
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.contracts.settings.files import PATHS
from vm20.resources.company.file_search import read_errors
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.scenario_cache import identity_of
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.toml import parse_toml
from vm20.rules.editions.edition import Edition
from vm20.rules.variants import NewSettings, Variant

CHANGES = "changes.toml"


def derived(name: str, path: str, content: bytes) -> InputFile:
    """A file that vm20 makes from others."""
    return InputFile(name, path, hashlib.sha256(content).hexdigest(), content)


class KeptInputs(QuarterInputs):
    """Exactly these files. Scenario files, whose bytes are not kept, must still be where they were."""

    def __init__(
        self, company: Path, valuation_date: date, files: Iterable[InputFile], held_to: Edition | None = None
    ) -> None:
        super().__init__(company, valuation_date)
        self.files, self.held_to = {file.name: file for file in files}, held_to
        self._sections_checked = True  # when they were valued, against the folder as it was then

    def _listed(self, pattern: str) -> list[str]:
        return [f"{name}.csv" for name in sorted(self.files) if name.startswith(pattern.removesuffix("*"))]

    def _find(self, name: str, is_table: bool, large: bool) -> InputFile | None:
        return self.files.get(name)

    @contextmanager
    def opened(self, file: InputFile) -> Iterator[BufferedReader]:
        changed = Problem(file.path, "", "is no longer the file that was valued", "restore it")
        if not self.still_has(file):
            raise InputError(changed)
        with self._reading(file.path) as stream:
            identity = identity_of(self.company / file.path)
            yield stream
            if identity_of(self.company / file.path) != identity:
                raise InputError(changed)

    def still_has(self, file: InputFile) -> bool:
        path = self.company / file.path
        with read_errors(file.path):
            return path.is_file() and self.scenario_cache.sha256(path) == file.sha256


class CompletedInputs(QuarterInputs):
    """These files, and the folder's wherever they have none."""

    def __init__(self, company: Path, valuation_date: date, files: Iterable[InputFile]) -> None:
        super().__init__(company, valuation_date)
        self._files = {file.name: file for file in files}
        self._sections_checked = True

    def _listed(self, pattern: str) -> list[str]:
        own = (f"{name}.csv" for name in self._files if name.startswith(pattern.removesuffix("*")))
        return sorted({*own, *super()._listed(pattern)})

    def _find(self, name: str, is_table: bool, large: bool) -> InputFile | None:
        return self._files.get(name) or super()._find(name, is_table, large)


class WhatIfInputs(QuarterInputs):
    """A valuation's inputs, with the files of whatifs/NAME in their place."""

    def __init__(self, official: QuarterInputs, name: str) -> None:
        if not re.fullmatch(r"[A-Za-z][\w-]{0,59}", name, re.ASCII):
            remedy = "start with a letter, and use at most 60 letters, digits, - and _"
            raise InputError(Problem("NAME", "", f"is {name!r}", remedy))
        super().__init__(official.company, official.valuation_date)
        self._official, self.prefix = official, f"whatifs/{name}/"
        self.folder, self.held_to = self.company / self.prefix, official.held_to
        self._own = QuarterInputs(self.folder, self.valuation_date)
        self.scenario_cache = self._own.scenario_cache = official.scenario_cache

    def variant(self) -> Variant:
        """The what-if as a whole: these files, and the new settings of its changes.toml."""
        origin = self.prefix + CHANGES
        settings = {path: NewSettings(values, origin) for path, values in self.changes().items() if values}
        return Variant(inputs=self, settings=settings)

    def changes(self) -> dict[str, Any]:
        """New values, by settings file."""
        if not (file := self._own.file(CHANGES)):
            return {}
        changes = parse_toml(path := self.prefix + CHANGES, file.content)
        wrong = [
            key
            for key, values in changes.items()
            if key not in PATHS.values() or not isinstance(values, dict)
        ]
        refuse(
            [Problem(path, key, "is not a settings file", choose_from(key, PATHS.values())) for key in wrong]
        )
        return changes

    def unread(self) -> list[str]:
        paths = [
            path.relative_to(self.folder).as_posix() for path in self.folder.rglob("*") if path.is_file()
        ]
        used = {file.path for file in self._own._read.values() if file}
        return [
            self.prefix + path
            for path in sorted(paths)
            if path not in used and not re.search(r"(^|/)(\.|~\$)[^/]*$|\.md$", path)
        ]

    def _listed(self, pattern: str) -> list[str]:
        return sorted({*self._own._listed(pattern), *self._official._listed(pattern)})

    def _find(self, name: str, is_table: bool, large: bool) -> InputFile | None:
        path = f"{name}.csv" if is_table else name
        own = self._own.file(path, large)
        return replace(own, path=self.prefix + own.path) if own else self._official.file(path, large)

    @contextmanager
    def opened(self, file: InputFile) -> Iterator[BufferedReader]:
        own = replace(file, path=file.path.removeprefix(self.prefix))
        with (self._official if own == file else self._own).opened(own) as stream:
            yield stream


class InputsWithFrames(QuarterInputs):
    """A quarter's inputs with frames in the place of some tables."""

    def __init__(self, official: QuarterInputs, tables: Mapping[str, pd.DataFrame]) -> None:
        super().__init__(official.company, official.valuation_date)
        self._tables = {name_of(path): table for path, table in tables.items()}

    def unread(self) -> list[str]:
        return [name for name in self._tables if not self._read.get(name)]

    def _find(self, name: str, is_table: bool, large: bool) -> InputFile | None:
        if is_table and not large and name in self._tables:
            content = self._tables[name].to_csv(index=False).encode()
            return derived(name, f"{DERIVED_FOLDER}{name}.csv", content)
        return super()._find(name, is_table, large)


def inputs_of(variant: Variant, official: QuarterInputs) -> QuarterInputs:
    """Give the files that a variant is valued on."""
    base = variant.inputs or official
    assert isinstance(base, QuarterInputs)
    return _WithNewSettings(base, variant.settings) if variant.settings else base


class _WithNewSettings(QuarterInputs):
    def __init__(self, base: QuarterInputs, settings: Mapping[str, NewSettings]) -> None:
        super().__init__(base.company, base.valuation_date)
        self._base, self._settings, self._sections_checked = base, settings, base._sections_checked
        self.held_to, self.scenario_cache = base.held_to, base.scenario_cache

    def unread(self) -> list[str]:
        return self._base.unread()

    def opened(self, file: InputFile) -> AbstractContextManager[BufferedReader]:  # type: ignore[override]
        return self._base.opened(file)

    def _listed(self, pattern: str) -> list[str]:
        return self._base._listed(pattern)

    def _find(self, name: str, is_table: bool, large: bool) -> InputFile | None:
        file = self._base.file(f"{name}.csv" if is_table else name, large)
        if not (new := self._settings.get(name)):
            return file
        return with_changes(name, None if new.replace_all else file, dict(new.values), new.origin)


def with_changes(name: str, file: InputFile | None, changes: dict[str, Any], origin: str) -> InputFile:
    """A settings file with some new values. Its path says where they came from."""
    text = tomli_w.dumps(merged(parse_toml(file.path, file.content) if file else {}, changes))
    return derived(name, f"{origin} on {file.path if file else name}", text.encode())


def merged(settings: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Sections are merged key by key, and any other value is replaced."""
    both = {
        key: merged(settings[key], value)
        for key, value in changes.items()
        if isinstance(value, dict) and isinstance(settings.get(key), dict)
    }
    return settings | changes | both
