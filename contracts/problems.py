"""How bad input is reported."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache

from vm20.contracts.spelling import nearest as nearest

_ROWS_NAMED, _MOST_VALUES_LISTED = 3, 10
_FIGURE = re.compile(r"(?<![\w/])\d+(?![\w/]|\.[a-z])")  # but not one in a code or in a file's name


@dataclass(frozen=True)
class Problem:
    """One fault in an input: the file, the row or key, what stands there, and what to do."""

    file: str
    place: str
    found: str
    remedy: str
    # Of a table's row: its number, and its cells and their headings as the file has them.
    row: int | None = None
    cells: tuple[str, ...] = field(default=(), repr=False)
    headings: tuple[str, ...] = field(default=(), repr=False)
    # Of one cell: its column, and its text.
    column: str = field(default="", repr=False)
    value: str = field(default="", repr=False)
    # Of a problem that sums up several rows: the problem of each.
    parts: tuple["Problem", ...] = field(default=(), repr=False, compare=False)

    def __str__(self) -> str:
        where = f"{self.file}, {self.place}" if self.place else self.file
        return f"{where}: {self.found}; {self.remedy}"


class InputError(Exception):
    """Something that the user can put right. It carries every problem found, not just the first.

    Rows that fail for the same cause are one of its `problems`.
    """

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = _by_cause(problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class CannotGoOn(InputError):
    """One after which there is no point in looking for others."""


class MissingFile(InputError):
    """An input that is needed is not there, though a file with nearly its name may be."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.path = problem.file


def _by_cause(problems: Sequence[Problem | str]) -> tuple[Problem | str, ...]:
    """Sum up the rows that have one cause, in the place of the first of them."""
    causes: dict[Hashable, list[Problem]] = {}
    in_order: list[list[Problem] | Problem | str] = []
    for each in problems:
        if isinstance(each, str) or each.row is None or each.parts:
            in_order.append(each)
            continue
        sheet = each.place.partition(f"row {each.row}")[0]
        cause = each.file, sheet, each.column, bool(each.value), _without_figures(each.remedy)
        if cause not in causes:
            in_order.append(causes.setdefault(cause, []))
        causes[cause].append(each)
    return tuple(one for each in in_order for one in (_summed(each) if isinstance(each, list) else [each]))


@lru_cache(maxsize=1024)
def _without_figures(remedy: str) -> str:
    """Remedies that differ only in a date, an age or a row's number are for one cause."""
    return _FIGURE.sub("", remedy)


def _summed(alike: list[Problem]) -> list[Problem]:
    first, places = alike[0], list({each.row: each.place for each in alike}.values())
    one_remedy = all(each.remedy == first.remedy for each in alike)
    one_finding = bool(first.column) or all(each.found == first.found for each in alike)
    if len(places) == 1 or (len(alike) <= _ROWS_NAMED and not (one_remedy and one_finding)):
        return alike  # a few lines of their own say more than a sum could
    if len(places) > _ROWS_NAMED:
        place = f"{', '.join(places[:_ROWS_NAMED])} and others, {len(places):,} rows in all"
    else:
        place = f"{', '.join(places[:-1])} and {places[-1]}"
    if first.column:
        found = f"{first.column} is {_values_of(alike) if first.value else 'blank'}"
    else:
        found = f"{'each' if one_finding else 'the first'} {first.found}"
    remedy = first.remedy if one_remedy else f"for the first, {first.remedy}"
    return [Problem(first.file, place, found, remedy, first.row, parts=tuple(alike))]


def _values_of(alike: list[Problem]) -> str:
    """The commonest first. A few are probably codes, each of which the user has to see to."""
    counts = Counter(each.value for each in alike)
    listed = counts.most_common(len(counts) if len(counts) <= _MOST_VALUES_LISTED else _ROWS_NAMED)
    is_counted = 1 < len(counts) < len(alike)
    shown = [f"{value!r} ({count:,})" if is_counted else repr(value) for value, count in listed]
    if others := len(counts) - len(listed):
        shown.append(f"one of {others:,} other values")
    return " or ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def refuse(problems: Sequence[Problem]) -> None:
    """Stop if there are any problems."""
    if problems:
        raise InputError(*problems)


def choose_from(wrong: str, names: Iterable[str]) -> str:
    """The remedy for an unknown name: the choices, with the nearest first if one is close."""
    if not (choices := sorted(names)):
        return "remove it, as there are none to choose from"
    meant = nearest(wrong, choices)
    listed = ", ".join(choices[:25]) + (", ..." if len(choices) > 25 else "")
    return (f"did you mean {meant!r}? " if meant else "") + f"use one of: {listed}"


def unknown_names(
    path: str, key: str, names: Iterable[str], known: Iterable[str], where: str
) -> list[Problem]:
    """A problem for each of the `names` under `key` that `where` does not define."""
    choices = set(known)
    return [
        Problem(
            path, key or name, f"{name!r} is not in {where}", f"add it there, or {choose_from(name, choices)}"
        )
        for name in names
        if name not in choices
    ]


@contextmanager
def faults_told_of(what: str) -> Iterator[None]:
    """Say which of a forecast's own files a fault is in."""
    try:
        yield
    except CannotGoOn:
        raise
    except InputError as error:
        raise InputError(f"The forecast cannot go on with {what}:", *error.problems) from None
