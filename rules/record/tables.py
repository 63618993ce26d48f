"""The record of assumptions and the list of their changes, each row with its entry of record.toml."""

from datetime import date
from typing import Any

import pandas as pd

from vm20.contracts.problems import Problem, choose_from, refuse
from vm20.contracts.results.record import APPROVED, NO_CHANGE, NO_DATE, NOT_COMPARED, NOT_SINCE
from vm20.contracts.settings.record import Entry, Record, dotted
from vm20.rules.record.assumptions import Assumption, Assumptions
from vm20.rules.record.changes import changes_between
from vm20.rules.record.values import value_in_words
from vm20.rules.settings_files import SettingsFile


def record_of(assumptions: Assumptions, record: SettingsFile[Record]) -> pd.DataFrame:
    """List what is stated or has an entry, and the defaults that hold for the whole company."""
    every = {dotted(each.key): each for file in assumptions.values() for each in file.within()}
    entries = record.settings.root
    # The record serves every quarter, and some have no use for a file: an early run reads no scenarios.
    unread = {each.key[0] for each in every.values()} - {
        each.key[0] for each in every.values() if each.key[1:]
    }
    unknown = (name for name in entries if name not in every and name.split(".")[0] not in unread)
    refuse([_unknown(record.path, name, every) for name in unknown])
    rows = [
        {**_row(each, record.settings), "assumption": each.words, "value": value_in_words(each)}
        for name, each in every.items()
        if each.value is not None and (name in entries or each.is_stated or len(each.key) <= 2)
    ]
    return _with_dates(rows)


def _unknown(path: str, name: str, every: dict[str, Assumption]) -> Problem:
    """Offer the names beside the first part of it that is wrong."""
    section = max((each for each in every if name.startswith(f"{each}.")), key=len, default="")
    depth = len(every[section].key) if section else 0
    beside = [dotted(each.key[depth:]) for each in every.values() if dotted(each.key[:-1]) == section]
    wrong = name.removeprefix(f"{section}.").split(".")[0]
    place = f"in {section}, " if section else ""
    remedy = place + choose_from(wrong, beside) if beside else f"name {section}, which has nothing under it"
    return Problem(path, name, "is not an assumption of this quarter", remedy)


def changes_since(
    opening_date: date, before: Assumptions, after: Assumptions, record: SettingsFile[Record]
) -> pd.DataFrame:
    """VM-31 3.D.1.b: describe each change, and say whether the record has an approval that could cover it."""
    rows = []
    for assumption, kind, sentence in changes_between(before, after):
        row = _row(assumption, record.settings)
        row.update(change=kind, description=sentence, approval=None)
        if record.is_given and kind != NOT_COMPARED:
            day = row["approved"]
            row["approval"] = NO_DATE if day is None else APPROVED if day > opening_date else NOT_SINCE
        rows.append(row)
    # An empty table means that there was nothing to compare with.
    none = dict.fromkeys(["file", "key", *Entry.model_fields, "approval"]) | {
        "change": NO_CHANGE,
        "description": f"No assumption or election has changed since {opening_date}.",
    }
    return _with_dates(rows or [none]).assign(opening_date=pd.Timestamp(opening_date))


def _row(assumption: Assumption, record: Record) -> dict[str, Any]:
    entry = record.nearest(assumption.key)
    recorded = {key: getattr(entry, key, None) for key in Entry.model_fields}
    return {"file": assumption.file, "key": dotted(assumption.key), **recorded}


def _with_dates(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows).astype({"approved": "datetime64[us]"})
