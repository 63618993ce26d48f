"""The tables that a settings file points to."""

from contextlib import suppress
from functools import lru_cache

from vm20.contracts.paths import TABLE_SUFFIXES, XTBML_SUFFIX, file_path, goes_path, inner_path
from vm20.contracts.problems import InputError
from vm20.contracts.settings.formats import FORMATS_PATH, OMIT_PATH
from vm20.contracts.vocabulary import ACADEMY_FILES
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.toml import parse_toml


@lru_cache(maxsize=64)
def paths_named_in(file: InputFile) -> list[tuple[str, bool]]:
    """List the tables' paths, and whether each is a scenario file.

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
                elif key == "goes_file":
                    paths.append((goes_path(value), True))
                else:
                    paths.append((file_path(value, (*TABLE_SUFFIXES, XTBML_SUFFIX)), False))
    return paths
