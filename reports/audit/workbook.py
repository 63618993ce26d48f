"""A calculation as live formulas. Each also carries its value, for viewers that do not calculate."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from vm20.reports.audit.calculation import Calculation, Schedule
from vm20.reports.audit.formulas import serial
from vm20.reports.formats import CENTS, TEXT
from vm20.reports.sheets import PageHeading, Workbook

_FIRST_ROW = 6  # of a schedule's figures, counted from 0
_LONGEST_SHEET_NAME = 31
_NAME = re.compile(r"(?<![\w{])[A-Za-z_]\w*+(?![({])")  # not a function, nor a cell such as B{row}
_GUIDE = (
    "Blue figures are inputs, and may be changed. Black ones are formulas, which use the names beside them. "
    "Rates are those of this life and face band, so a new age or class needs a new valuation."
)


class Place:
    """Where a calculation goes. With a `number` it shares a workbook, so its sheets and names are marked."""

    def __init__(self, calculation: Calculation, number: int | None = None) -> None:
        self._number, self._formulas = number, dict[str, str]()
        columns = (column for schedule in calculation.schedules for column in schedule.columns)
        self._names = {step.name for step in calculation.steps} | {column.name for column in columns}

    def sheet(self, title: str) -> str:
        return title if self._number is None else f"{self._number} {title}"[:_LONGEST_SHEET_NAME].rstrip()

    def name(self, name: str) -> str:
        return name if self._number is None or name not in self._names else f"{name}_p{self._number}"

    def formula(self, formula: str) -> str:
        if formula not in self._formulas:
            self._formulas[formula] = _NAME.sub(lambda found: self.name(found[0]), formula)
        return self._formulas[formula]


def write_calculation(
    calculation: Calculation, heading: PageHeading, alerts: Sequence[str], path: Path
) -> None:
    book = Workbook(path, heading)
    add_calculation(book, calculation, Place(calculation), heading, alerts)
    book.close()


def add_calculation(
    book: Workbook, calculation: Calculation, place: Place, heading: PageHeading, alerts: Sequence[str]
) -> Any:
    """Returns the sheet of its steps."""
    steps = book.sheet(
        place.sheet("Reserve"), f"{calculation.title}: {heading.company}, {heading.basis}", alerts
    )
    _write_steps(book, steps, calculation, place)
    for schedule in calculation.schedules:
        sheet = book.sheet(place.sheet(schedule.title), f"{calculation.title}: {schedule.title}", alerts)
        _write_schedule(book, sheet, schedule, place)
    return steps


def _write_steps(book: Workbook, sheet: Any, calculation: Calculation, place: Place) -> None:
    for column, width in enumerate((62, 22, 18, 14, 70)):
        sheet.set_column(column, column, width)
    book.write(sheet, 2, 0, _GUIDE, style="note")
    row = 4
    for column, heading in enumerate(
        ("Result", "In this workbook", "In the warehouse", "Difference", "Table")
    ):
        book.write(sheet, row, column, heading, CENTS if 1 <= column <= 3 else TEXT, "heading")
    for tie in calculation.ties:
        row += 1
        book.write(sheet, row, 0, tie.label, style="subtotal")
        sheet.write_formula(row, 1, place.name(tie.name), book.style("subtotal", CENTS), tie.value)
        book.write(sheet, row, 2, tie.stored, CENTS, "subtotal")
        sheet.write_formula(
            row, 3, f"B{row + 1}-C{row + 1}", book.style("subtotal", CENTS), tie.value - tie.stored
        )
        book.write(sheet, row, 4, tie.source, style="subtotal")

    for step in calculation.steps:
        row += 1
        if step.value is None:
            row += 1
            for column, heading in enumerate((step.label, "", "Name", "", "Clause or source")):
                book.write(sheet, row, column, heading, style="heading")
            continue
        book.write(sheet, row, 0, step.label)
        if step.formula:
            value = serial(step.value) if isinstance(step.value, date) else step.value
            sheet.write_formula(row, 1, place.formula(step.formula), book.style("", step.form), value)
        else:
            book.write(sheet, row, 1, step.value, step.form, "input" if step.name else "")
        if step.name:
            book.book.define_name(place.name(step.name), f"={quote_sheetname(sheet.name)}!$B${row + 1}")
            book.write(sheet, row, 2, place.name(step.name), style="name")
        book.write(sheet, row, 4, step.source)


def _write_schedule(book: Workbook, sheet: Any, schedule: Schedule, place: Place) -> None:
    sheet.set_column(0, len(schedule.columns), 16)
    sheet.set_row(3, 42)
    sheet.set_row(4, 36)
    sheet.freeze_panes(_FIRST_ROW, 1)
    for column, series in enumerate(schedule.columns):
        letter, style = xl_col_to_name(column), book.style("", series.form)
        book.book.define_name(
            place.name(series.name),
            f"='{sheet.name}'!${letter}${_FIRST_ROW + 1}:${letter}${_FIRST_ROW + schedule.length}",
        )
        for row, (text, look) in enumerate(
            ((series.label, "heading"), (series.source, "source"), (place.name(series.name), "source")), 3
        ):
            book.write(sheet, row, column, text, series.form, look)
        for row, (value, formula) in enumerate(zip(series.values, series.formulas, strict=True), _FIRST_ROW):
            if formula:
                sheet.write_formula(
                    row,
                    column,
                    place.formula(formula).format(above=row, row=row + 1, below=row + 2),
                    style,
                    value,
                )
            elif formula is not None:
                book.write(sheet, row, column, value, series.form, "input" if column else "")
