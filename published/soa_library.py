"""A table of the SOA's library, as both XTbML and the library's CSV and xlsx exports give it."""

import re
from typing import NamedTuple

import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.base import Rate
from vm20.contracts.vocabulary import LAST_AGE
from vm20.published.durations import first_policy_year
from vm20.published.table_labels import Labels

LAYOUT = "give an ultimate table, a select one, or one of each, laid out like those of the SOA's library"
_AXES = {"age": "age", "dur|duat|policy": "duration", "year": "year", "month|week|day": "part of a year"}
_FIRST_CALENDAR_YEAR = 1800


class Cell(NamedTuple):
    position: tuple[str, ...]  # on each axis
    text: str
    row: str = ""  # of an export


class Part(NamedTuple):
    axes: list[str]
    first_values: list[str]  # as stated, for each axis
    scaling: str
    cells: list[Cell]


class LibraryTable(NamedTuple):
    labels: Labels
    parts: list[Part]


def library_rates(path: str, table: LibraryTable, rate: Rate) -> list[pd.DataFrame]:
    """Each part, under our keys."""
    parts = [part for part in table.parts if part.cells]
    if not parts:
        raise InputError(Problem(path, "", "holds no rates", LAYOUT))
    if rate.highest > 2:
        remedy = "this setting is an amount or per 1,000: give it as a plain table in that unit"
        raise InputError(
            Problem(path, "", "is a table of the SOA's library, whose rates are decimals", remedy)
        )
    return [_rates(path, part, rate) for part in parts]


def _rates(path: str, part: Part, rate: Rate) -> pd.DataFrame:
    if not re.fullmatch(r"0*\.?0*", part.scaling):
        raise InputError(
            Problem(path, "ScalingFactor", f"is {part.scaling!r}", "make it 0, with rates as decimals")
        )
    axes = _axes(part)

    def fault(cell: Cell, remedy: str) -> InputError:
        place = cell.row + ", ".join(f"{axis} {at}" for axis, at in zip(axes, cell.position, strict=False))
        return InputError(Problem(path, place, f"{rate.column} is {cell.text!r}", remedy))

    rates: dict[tuple[int, ...], float] = {}
    for cell in part.cells:
        try:
            position, value = tuple(map(int, cell.position)), float(cell.text)
        except ValueError:
            raise fault(cell, "give a number, at a whole age and duration") from None
        if not rate.lowest <= value <= rate.highest:
            raise fault(cell, f"give a rate from {rate.lowest:g} to {rate.highest:g}")
        if len(position) != len(axes) or min(position) < 0 or max(position) > 9999 or position in rates:
            raise fault(cell, f"that place is not one of the table's, or already has a rate: {LAYOUT}")
        rates[position] = value

    keys = {"age": "issue_age" if "duration" in axes else "attained_age", "duration": "policy_year"}
    names = [keys.get(axis, axis) for axis in axes]
    if len(set(names)) < len(names) or not set(names) <= set(rate.keys):
        remedy = f"this setting's rates may go by {', '.join(rate.keys)}"
        raise InputError(Problem(path, "", f"has rates by {' and '.join(axes)}", remedy))
    table = pd.DataFrame(list(rates), columns=names).assign(**{rate.column: list(rates.values())})
    if "policy_year" in table and table["policy_year"].min() == 0:
        years = table["policy_year"]
        stated = part.first_values[names.index("policy_year") :][:1]
        first = first_policy_year(path, rate, table[rate.column][years == 0], (years == 1).sum())
        if first is None or stated not in ([], [""], ["0"]):
            raise fault(
                part.cells[years.argmin()], "count every row's durations from 1, or all from a stated 0"
            )
        table = table.assign(policy_year=years - first + 1)[years >= first]
    return table[(table.filter(like="_age") <= LAST_AGE).all(axis=1)]


def _axes(part: Part) -> list[str]:
    """One whose name says nothing is the age if it comes first, and otherwise the duration."""
    axes = []
    for place, first in enumerate(part.cells[0].position):
        name = "".join(part.axes[place : place + 1]).lower()
        named = (axis for pattern, axis in _AXES.items() if re.search(pattern, name))
        axis = next(named, "duration" if place else "age")
        is_calendar_year = first.isdecimal() and len(first) == 4 and int(first) >= _FIRST_CALENDAR_YEAR
        axes.append("year" if is_calendar_year else "duration" if axis == "year" else axis)
    return axes
