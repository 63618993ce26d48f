"""How one quarter's assumptions differ from another's, a sentence for each change."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.results.record import ADDED, CHANGED, NOT_COMPARED, REMOVED
from vm20.contracts.settings.record import dotted
from vm20.rules.record.assumptions import (
    RATE,
    Assumption,
    Assumptions,
    ByYear,
    Study,
    Table,
    Unit,
    Unreadable,
)
from vm20.rules.record.table_changes import as_table, differ, rate_changes, study_changes
from vm20.rules.record.values import figures, key_words, keys_of, spans, value_in_words

_MOST_YEARS_LISTED = 12
_OWN_VALUES = {"expense": "plans", "investment": "segments"}


class Change(NamedTuple):
    assumption: Assumption
    kind: str
    sentence: str


def changes_between(before: Assumptions, after: Assumptions) -> Iterator[Change]:
    for name, now in after.items():
        yield from _changes(*_with_fallbacks(before[name], now))


def _with_fallbacks(old: Assumption, new: Assumption) -> tuple[Assumption, Assumption]:
    """Where one quarter gives a plan or a segment a value of its own, the other has the company's for it."""
    if not (old.parts and new.parts and (name := _OWN_VALUES.get(new.key[0]))):
        return old, new
    own = {
        each.key[2:4]: each
        for side in (old.parts, new.parts)
        for each in side[name].within()
        if len(each.key) == 4 and each.is_given
    }

    def filled(file: Assumption, parts: dict[str, Assumption]) -> Assumption:
        stated = {each.key[2:]: each for each in parts[name].within() if each.is_given}
        values = {
            dotted(key): stated.get(key) or replace(each, value=parts[key[1]].value)
            for key, each in own.items()
        }
        return replace(file, parts=parts | {name: replace(parts[name], parts=values)})

    return filled(old, old.parts), filled(new, new.parts)


def _changes(old: Assumption, new: Assumption) -> Iterator[Change]:
    if faults := [each.value.reason for each in (old, new) if isinstance(each.value, Unreadable)]:
        yield Change(new, NOT_COMPARED, f"{new.words} could not be compared: {faults[0]}.")
    elif old.parts is not None and new.parts is not None:
        for name in {**new.parts, **old.parts}:
            then, now = old.parts.get(name), new.parts.get(name)
            yield from _changes(then or _absent(new.parts[name]), now or _absent(old.parts[name]))
    elif new.parts is not None and not old.is_given:
        yield Change(new, ADDED, f"{new.words} were added: {value_in_words(new)}.")
    elif old.parts is not None and not new.is_given:
        yield Change(old, REMOVED, f"{old.words} were removed: {value_in_words(old)}.")
    elif said := _difference(old, new):
        kind = ADDED if not old.is_given else CHANGED if new.is_given else REMOVED
        yield Change(
            new if new.is_given else old, kind, f"{(new if new.parts is None else old).words} {said}."
        )


def _absent(like: Assumption) -> Assumption:
    return replace(like, value=None, parts=None)


def _difference(old: Assumption, new: Assumption) -> str | None:
    """Give the rest of the sentence after the assumption's name, if it has changed."""
    match old.value, new.value:
        case ByYear() as before, ByYear() as after:
            return _by_year(before, after, new.unit)
        case (Table() | ByYear()) as before, (Table() | ByYear()) as after:
            return _of_tables(old, new, before, after)
        case float() as before, float() as after:
            return _from_to([before], [after], new.unit) if differ(before, after) else None
        case before, after if before == after and old.parts is None and new.parts is None:
            return None
    return _replaced(old, new)


def _replaced(old: Assumption, new: Assumption) -> str:
    return f"changed from {value_in_words(old)} to {value_in_words(new)}"


def _from_to(before: Sequence[float], after: Sequence[float], unit: Unit, when: str = "") -> str:
    rises = [now > then for then, now in zip(before, after, strict=True)]
    verb = "rose" if all(rises) else "changed" if any(rises) else "fell"
    return f"{verb}{when} from {figures(before, unit)} to {figures(after, unit)}"


def _by_year(before: ByYear, after: ByYear, unit: Unit) -> str | None:
    count = max(len(before.values), len(after.values))
    old, new = (np.take(each.values, range(count), mode="clip") for each in (before, after))
    if not (moved := differ(old, new)).any():
        return None
    if count == 1:
        return _from_to(old.tolist(), new.tolist(), unit)
    # A list says what its years are, which a number that is a default does not.
    key = max(before, after, key=lambda each: len(each.values)).key
    if moved.sum() > _MOST_YEARS_LISTED:
        then, now = (pd.DataFrame({key: range(1, count + 1), RATE: each}) for each in (old, new))
        return f"changed: {'; '.join(rate_changes(then, now, unit) or ())}"
    years, runs_on = (np.flatnonzero(moved) + 1).tolist(), bool(moved[-1])
    when = f" in {key_words(key)}{'s' * (len(years) > 1 or runs_on)} {spans(years, runs_on)},"
    return _from_to(old[moved].tolist(), new[moved].tolist(), unit, when)


def _of_tables(old: Assumption, new: Assumption, before: Table | ByYear, after: Table | ByYear) -> str | None:
    tables = [each for each in (before, after) if isinstance(each, Table)]
    if len(tables) == 2 and tables[0].identity == tables[1].identity:
        return None
    if unread := [each.path for each in tables if not each.parts]:
        return f"may have changed: the file differs, and the values of {unread[0]} could not be compared"
    if isinstance(before, Study) and isinstance(after, Study):
        return study_changes(before.parts[0], after.parts[0])
    then, now = (
        each.parts if isinstance(each, Table) else [as_table(each, tables[0].parts[0])]
        for each in (before, after)
    )
    if (clauses := rate_changes(then[0], now[0], new.unit)) is None:
        return _replaced(old, new)
    if clauses:
        is_like = len(tables) == 2 and keys_of(then[0]) == keys_of(now[0])
        return f"{'changed' if is_like else _replaced(old, new)}: {'; '.join(clauses)}"
    # Select rates run on into the ultimate, but need not reach every one of them.
    if len(then) == len(now) == 2 and (clauses := rate_changes(then[1], now[1], new.unit)):
        return f"changed in the ultimate: {'; '.join(clauses)}"
    return None
