"""`confirmed_units` of company.toml, by which the user says that an odd input is true."""

import json
import re
from collections.abc import Iterable, Iterator

from vm20.contracts.inputs import INPUT_TABLES
from vm20.contracts.paths import name_of
from vm20.contracts.settings.capital import CapitalModel
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.forecast import Forecast
from vm20.contracts.settings.sensitivities import Materiality, Sensitivities
from vm20.contracts.spelling import nearest
from vm20.resources.company.files import Files
from vm20.resources.company.settings import read_settings
from vm20.resources.plausibility.doubt import Doubt, Place
from vm20.resources.plausibility.settings import given

_ON_REQUEST = [PATHS[model] for model in (CapitalModel, Forecast, Materiality, Sensitivities)]
_COLUMNS = {column for table in INPUT_TABLES for column in table.columns}


def _parts(entry: str) -> tuple[str, str]:
    file, _, key = entry.partition(":")
    return name_of(file.strip().replace("\\", "/")), key.strip()


def _covers(key: str, other: str) -> bool:
    return not key or f"{other}.".startswith(f"{key}.")


def is_confirmed(place: Place, entries: Iterable[str]) -> bool:
    """An entry covers all that is under it. With a quarter's folder, it is for that quarter's file alone."""
    names = (place.file.name, name_of(place.file.path))
    return any(file in names and _covers(key, place.key) for file, key in map(_parts, entries))


def warning(doubt: Doubt) -> str:
    where = ", ".join(filter(None, (doubt.place.file.path, doubt.place.key)))
    entry = json.dumps(doubt.place.name, ensure_ascii=False)
    return (
        f"Check the unit of {where}: {doubt.found}. {doubt.likely}. "
        f"If it is right as it stands, add {entry} to confirmed_units at the top of company.toml."
    )


def stray_entries(entries: Iterable[str], files: Files) -> Iterator[str]:
    """A warning for each that names no input. One of another date, or of a file read on request, passes."""
    by_name = {name: file for file in files for name in (name_of(file.path), file.name)}
    models = {path: model for model, path in PATHS.items()}
    for entry in entries:
        name, key = _parts(entry)
        if (file := by_name.get(name)) is None:
            undated = re.sub(r"^\d{4}-\d\d-\d\d/", "", name)
            if undated in by_name or undated in _ON_REQUEST:
                continue
            choices = [Place(each).name for each in files]
        else:
            keys = (
                [each[0] for each in given(read_settings(files, models[file.name]))]
                if file.name in models
                else _COLUMNS
            )
            if any(_covers(key, each) for each in keys) or not key:
                continue
            choices = [Place(file, each).name for each in keys]
        meant = nearest(entry, choices)
        remedy = f"Did you mean {meant!r}?" if meant else "Correct it, or remove it."
        yield f"confirmed_units in company.toml has {entry!r}, which names no input of this quarter. {remedy}"
