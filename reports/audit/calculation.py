"""Named steps, and schedules of columns by year or month. Values are worked out as they are added."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from vm20.reports.audit.formulas import FUNCTIONS, Name, day_of, serial, translate
from vm20.reports.formats import CENTS, DATE, EXACT, TEXT, WHOLE, Format, in_words


class Step(NamedTuple):
    """With no name it is a heading or a fact. With no formula it is given."""

    name: str
    label: str
    value: Any
    form: Format
    source: str  # the clause, or where it was found
    formula: str = ""  # in a spreadsheet's language
    minor: bool = False  # shown only in the workbook


class Rule(NamedTuple):
    """A column's formula, and others for its first row and for the closing row, which is otherwise blank."""

    name: str
    label: str
    formula: str
    form: Format = CENTS
    source: str = ""
    first: str = ""
    closing: str = ""


class Series(NamedTuple):
    name: str
    label: str
    values: list[Any]
    form: Format
    source: str
    formulas: list[str | None]  # by row: "" for a value that is given, and None for a blank


class Tie(NamedTuple):
    """A step, and the figure in the warehouse that it should equal."""

    name: str
    label: str
    value: float
    stored: float
    source: str
    tolerance: float
    is_held: bool = False  # it is a reserve that the company holds, and not a figure on the way to one

    @property
    def agrees(self) -> bool:
        return abs(self.value - self.stored) <= self.tolerance


@dataclass
class Schedule:
    """Its last row closes it: that of the year after the last, or of the month at which cover ends."""

    title: str
    first: int
    length: int
    columns: list[Series] = field(default_factory=list)


class Calculation:
    def __init__(self, title: str) -> None:
        self.title, self.steps, self.schedules = title, list[Step](), list[Schedule]()
        self.ties: list[Tie] = []
        self._held: dict[str, Any] = {}
        self._names: dict[str, Name] = {}
        self._suffix = ""

    def __getitem__(self, name: str) -> Any:
        """A step's value, or a column's values."""
        return self._held[self._names[name].defined]

    @contextmanager
    def apart(self, suffix: str, keep: Iterable[str]) -> Iterator[None]:
        """Names inside get the suffix, so that they can be used again. Only `keep` outlasts it."""
        outer, self._names, self._suffix = self._names, dict(self._names), f"_{suffix}"
        yield
        self._names, self._suffix = outer | {f"{name}_{suffix}": self._names[name] for name in keep}, ""

    @contextmanager
    def in_the_workbook_only(self) -> Iterator[None]:
        first = len(self.steps)
        yield
        self.steps[first:] = [step._replace(minor=True) for step in self.steps[first:]]

    def heading(self, text: str) -> None:
        self.steps.append(Step("", text, None, TEXT, ""))

    def fact(self, label: str, value: Any, source: str = "", form: Format = TEXT) -> None:
        """Shown, but not used by any formula."""
        self.steps.append(Step("", label, value, form, source))

    def given(
        self, name: str, label: str, value: Any, form: Format, source: str, minor: bool = False
    ) -> None:
        number = serial(value) if isinstance(value, date) else float(value)
        self.steps.append(Step(self._define(name, number), label, value, form, source, minor=minor))

    def step(
        self, name: str, label: str, formula: str, form: Format = CENTS, source: str = "", minor: bool = False
    ) -> None:
        compute, in_sheet = self._compiled(formula)
        number = compute(0)
        value = day_of(number) if form is DATE else float(number)
        self.steps.append(Step(self._define(name, number), label, value, form, source, in_sheet, minor))

    def tie(
        self,
        name: str,
        label: str,
        stored: float,
        source: str,
        tolerance: float = 0.005,
        is_held: bool = False,
    ) -> None:
        self.ties.append(
            Tie(self._names[name].defined, label, self[name], stored, source, tolerance, is_held)
        )

    def schedule(self, title: str, index: str, first: int, last: int) -> Schedule:
        """Its index is the column `index`, from `first` to `last`; one more row closes it."""
        self.schedules.append(schedule := Schedule(title, first, last - first + 2))
        numbers = list(range(first, last + 2))
        self._add(schedule, Series(index, in_words(index), numbers, WHOLE, "", [""] * len(numbers)))
        return schedule

    def rates(
        self,
        schedule: Schedule,
        name: str,
        label: str,
        values: Iterable[float],
        source: str,
        form: Format = EXACT,
    ) -> None:
        given = [float(each) for each in values][: schedule.length - 1]
        assert len(given) == schedule.length - 1 and np.isfinite(given).all()
        self._add(schedule, Series(name, label, [*given, 0.0], form, source, [*[""] * len(given), None]))

    def fill(self, schedule: Schedule, *rules: Rule, backward: bool = False) -> None:
        """Columns that may refer to one another, worked out row by row."""
        rows = range(schedule.length)
        columns = [
            self._add(
                schedule,
                Series(rule.name, rule.label, [0.0] * len(rows), rule.form, rule.source, [None] * len(rows)),
            )
            for rule in rules
        ]
        compiled = [
            [
                text and self._compiled(text)
                for text in (rule.first or rule.formula, rule.formula, rule.closing)
            ]
            for rule in rules
        ]
        for row in reversed(rows) if backward else rows:
            which = 2 if row == rows[-1] else min(row, 1)
            for column, forms in zip(columns, compiled, strict=True):
                if isinstance(own := forms[which], tuple):
                    column.values[row], column.formulas[row] = own[0](row), own[1]

    def _add(self, schedule: Schedule, column: Series) -> Series:
        letter = xl_col_to_name(len(schedule.columns))
        schedule.columns.append(
            column := column._replace(name=self._define(column.name, column.values, letter, schedule.first))
        )
        return column

    def _define(self, name: str, value: Any, letter: str = "", first: int = 0) -> str:
        """A name may be given again, as `year` is in each schedule. Formulas then find the later one."""
        defined, count = name + self._suffix, 1
        while defined in self._held:
            defined = f"{name}{self._suffix}_{(count := count + 1)}"
        self._held[defined], self._names[name] = value, Name(defined, letter, first)
        return defined

    def _compiled(self, formula: str) -> tuple[Callable[[int], Any], str]:
        python, in_sheet, _ = translate(formula, self._names.__getitem__)
        return eval(f"lambda row: {python}", {**FUNCTIONS, "held": self._held}), in_sheet
