"""Each rate and amount that the settings give or name, by itself."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, RootModel

from vm20.contracts.problems import InputError
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.mortality import SCALE_RATE, ScaleFiles
from vm20.resources.company.files import Files
from vm20.resources.company.settings import read_settings
from vm20.resources.plausibility.doubt import Doubt, Place, Range
from vm20.resources.plausibility.neighbors import out_of_line
from vm20.resources.plausibility.ranges import FACE_LIMIT, SMOOTH, range_of
from vm20.rules.rates import Rates

_CERTAIN_DEATH = (1000.0, 83.3)  # with which a table of charges may end, whatever comes before


def place_of(files: Files, model: type[BaseModel], key: str, value: object = None) -> Place:
    """The table that a setting names, or else the setting."""
    if isinstance(value, Rate) and isinstance(value.source, str):
        return Place(files[value.source])
    return Place(files[PATHS[model]], key)


def given(value: Any, key: str = "") -> Iterator[tuple[str, BaseModel, str, Any]]:
    """Each value that is written in the settings: its whole key, its model, and its key in that."""
    if isinstance(value, RootModel):
        yield from given(value.root, key)
    elif isinstance(value, BaseModel):
        for name, own in value:
            if name in value.model_fields_set:
                whole = f"{key}.{name}" if key else name
                parts = {f"{whole}.{k}": v for k, v in own.items()} if isinstance(own, dict) else {whole: own}
                for part, each in parts.items():
                    yield part, value, name, each
                    yield from given(each, part)
    elif isinstance(value, dict):
        for name, each in value.items():
            yield from given(each, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for each in value:
            yield from given(each, key)


def settings_doubts(
    files: Files, usual_face: float = np.inf, idle_plans: Collection[str] = ()
) -> Iterator[Doubt]:
    """Of whichever settings are among `files`, but for the sections of plans that have no policies."""
    least_limit, seen = float(np.clip(usual_face / 10, 1000, FACE_LIMIT.low)), set()
    for kind in (kind for kind, path in PATHS.items() if files.get(path)):
        settings: Any = read_settings(files, kind)
        if isinstance(settings, RootModel):
            settings = {name: own for name, own in settings.root.items() if name not in idle_plans}
        for key, model, name, value in given(settings):
            if not (usual := range_of(model, name)):
                continue
            if usual._replace(high=FACE_LIMIT.high) == FACE_LIMIT:
                usual = usual._replace(low=least_limit)
            if isinstance(value, list) or (
                isinstance(value, int | float) and not usual.low <= value <= usual.high
            ):
                yield from usual.doubts(place_of(files, kind, key), "the value", pd.Series(value))
            for rate in _rates_of(value):
                with suppress(InputError):  # a table that no policy uses need not be sound
                    if ((place := place_of(files, kind, key, rate)), name) not in seen:
                        seen.add((place, name))
                        yield from _rate_doubts(place, Rates(files, rate), rate, name, usual, least_limit)


def _rates_of(value: object) -> list[Rate]:
    if isinstance(value, ScaleFiles):
        return [
            replace(SCALE_RATE, source=each.file, confirmed=tuple(each.confirmed)) for each in value.own_files
        ]
    return [value] if isinstance(value, Rate) else []


def _by_key(rates: Rates, rate: Rate) -> pd.Series:
    if rates.table is None:
        return pd.Series(rate.source, pd.RangeIndex(1, len(rate.source) + 1, name="policy_year"))
    return (rates.table.set_index(rates.keys) if rates.keys else rates.table)[rate.column]


def _rate_doubts(
    place: Place, rates: Rates, rate: Rate, key: str, usual: Range, least_band: float
) -> Iterator[Doubt]:
    values = _by_key(rates, rate)
    yield from usual.doubts(place, "the rate", values)
    if (face_bands := rates.bands.get("min_face")) is not None and len(face_bands) > 1:
        yield from FACE_LIMIT._replace(low=least_band).doubts(place, "min_face", pd.Series(face_bands))
    if key in SMOOTH and len(values) > 2:
        if key == "coi_rates":
            values = values.mask(values.round(1).isin(_CERTAIN_DEATH))
        yield from out_of_line(place, values, usual.unit, *SMOOTH[key])
