"""Headings that publishers use for our columns."""

import re
from collections.abc import Mapping
from dataclasses import replace

from vm20.resources.parsing.sheets import Sheet


def renamed(sheet: Sheet, names: Mapping[str, str]) -> Sheet:
    places = {names.get(name, name): place for name, place in sheet.places.items()}
    return replace(sheet, cells=sheet.cells.rename(columns=dict(names)), places=places)


def under_our_names(sheet: Sheet, synonyms: Mapping[str, str]) -> Sheet:
    """`synonyms` has a pattern for each name. It counts if the name is absent and just one heading fits."""
    names = {}
    for ours, pattern in synonyms.items():
        fitting = [name for name in sheet.places if re.fullmatch(pattern, re.sub(r"[_.\s]", "", name))]
        if ours not in sheet.places and len(fitting) == 1:
            names[fitting[0]] = ours
    return renamed(sheet, names)
