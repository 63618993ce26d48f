"""Where a setting was given: in a table of rates, at a key of its file, or by default."""

from collections.abc import Mapping
from typing import Any

from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.plans import Plan


def source_of(files: Any, settings: object, section: str, key: str) -> str:
    """`files` is the settings file as it was valued, in which `settings` are at `section`."""
    rate = getattr(settings, key, None)
    if isinstance(rate, Rate) and isinstance(rate.source, str):
        return str(files.files[rate.source].path)
    given = key in getattr(settings, "model_fields_set", ())
    return f"{files.path}: {section}{f'.{key}' if given else ', by default'}"


def sources_of(files: Any, settings: object, section: str, keys: Mapping[str, str]) -> dict[str, str]:
    return {column: source_of(files, settings, section, key) for column, key in keys.items()}


def plan_sources(files: Any, code: str, changes: int) -> dict[str, str]:
    """Give the source of each key of a plan, as it stands after so many of its `basis_changes`."""
    plan: Plan = files.settings.root[code]
    found = {key: source_of(files, plan, code, key) for key in type(plan).model_fields}
    for change in plan.basis_changes[:changes]:
        found |= {
            key: f"{files.path}: {code}.basis_changes from {change.issued_from}: {key}"
            for key in change.changes
        }
    return found
