"""Reading a TOML file through its contract."""

from collections.abc import Collection, Hashable
from functools import lru_cache
from typing import Any, cast

from pydantic import BaseModel, RootModel

from vm20.contracts.paths import name_of
from vm20.contracts.problems import InputError
from vm20.contracts.reads import WHOLE, note_read
from vm20.contracts.settings.base import Rate, Settings
from vm20.contracts.settings.files import OPTIONAL_FILES, PATHS
from vm20.resources.company.files import Files
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.toml import Model, parse_settings, parse_toml
from vm20.rules.rates import RateTable
from vm20.rules.settings_files import SettingsFile


class SettingsWithFiles(SettingsFile[Model]):
    """Settings from a company's folder, with the files that came with them."""

    def __init__(self, files: Files, model: type[Model]) -> None:
        self._files, self._model, self._file = files, model, files.get(PATHS[model])
        self.is_given = bool(self._file)

    @property
    def settings(self) -> Model:
        """A missing or faulty file is refused only here, as the asset may have no use for its settings."""
        return read_settings(self._files, self._model)

    @property
    def path(self) -> str:
        note_read(f"path of {PATHS[self._model]}")
        return self._file.path if self._file else PATHS[self._model]

    @property
    def files(self) -> Files:
        note_read(f"files of {PATHS[self._model]}")
        return self._files

    @property
    def identity(self) -> Hashable:
        """It is equal only for the very same files. Unlike `files`, it does not count as reading them."""
        return tuple(self._files)

    def rate_table(self, rate: Rate) -> RateTable:
        note_read(f"table {name_of(str(rate.source))}")
        return self._files.rate_table(rate)

    def part_read(self, reads: Collection[str]) -> object:
        """Give all that those reads can have seen, so that an edit to anything else leaves it the same."""
        if f"files of {PATHS[self._model]}" in reads:
            return self._files.meanings()
        try:
            settings = _part_read(self.settings, reads)
        except InputError:
            return self._files.meanings()
        tables = [self._files.meaning(file) for file in self._files if f"table {file.name}" in reads]
        return (
            self.is_given,
            self.path if f"path of {PATHS[self._model]}" in reads else None,
            settings,
            tables,
        )

    def as_written(self) -> dict[str, Any]:
        """Give the file's own keys and values, for a variant to take as its settings."""
        return parse_toml(self.path, self.files[PATHS[self._model]].content)


def _part_read(value: object, reads: Collection[str] | None) -> object:
    """Prune settings to the keys that were read. With None for `reads`, keep them all."""
    if isinstance(value, RootModel):
        return _part_read(value.root, reads)
    if isinstance(value, BaseModel):
        name, fields = type(value).__name__, type(value).model_fields
        if reads is None or f"{name}.{WHOLE}" in reads or not isinstance(value, Settings):
            return (
                name,
                sorted(value.model_fields_set),
                [_part_read(getattr(value, key), None) for key in fields],
            )
        return name, {
            key: _part_read(getattr(value, key), reads) for key in fields if f"{name}.{key}" in reads
        }
    if isinstance(value, dict):
        return {key: _part_read(each, reads) for key, each in value.items()}
    return [_part_read(each, reads) for each in value] if isinstance(value, list | tuple) else value


def read_settings(files: Files, model: type[Model]) -> Model:
    if model in OPTIONAL_FILES and not files.get(PATHS[model]):
        return model()
    return cast(Model, _parsed_once(files[PATHS[model]], model))


@lru_cache(maxsize=128)
def _parsed_once(file: InputFile, model: type[BaseModel]) -> BaseModel:
    return parse_settings(file.path, file.content, model)


def check_settings(files: Files) -> None:
    """Read whichever settings are among `files`, so that their faults show whatever else is wrong."""
    for model, path in PATHS.items():
        if files.get(path):
            read_settings(files, model)


def path_of(files: Files, model: type[BaseModel]) -> str:
    """Where this quarter's copy of a settings file is, for messages."""
    return files[PATHS[model]].path
