"""Reading a TOML file through its contract."""

from functools import lru_cache
from typing import Any, cast

from pydantic import BaseModel

from vm20.contracts.settings.files import OPTIONAL_FILES, PATHS
from vm20.resources.company.files import Files
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.toml import Model, parse_settings, parse_toml
from vm20.rules.settings_files import SettingsFile


class SettingsWithFiles(SettingsFile[Model]):
    """Settings from a company's folder, with the files that came with them."""

    def __init__(self, files: Files, model: type[Model]) -> None:
        file = files.get(PATHS[model])
        self.files, self._tables, self._model = files, files, model
        self.path, self.is_given = file.path if file else PATHS[model], bool(file)

    @property
    def settings(self) -> Model:
        """A missing or faulty file is refused only here, as the asset may have no use for its settings."""
        return read_settings(self.files, self._model)

    def as_written(self) -> dict[str, Any]:
        """Give the file's own keys and values, for a variant to take as its settings."""
        return parse_toml(self.path, self.files[PATHS[self._model]].content)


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
