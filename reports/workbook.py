"""A document as a workbook: a sheet for each section, with the figures unrounded."""

from collections.abc import Iterable
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

from vm20.reports.document import Document, Exhibit, Notice
from vm20.reports.sheets import PageHeading, Workbook

_NARROWEST, _WIDEST = 13, 110  # a line of Exhibit 5 names a table, a rate, a method and years of issue
_PARAGRAPH = 130  # characters, at the least


def write_workbook(document: Document, path: Path, created: datetime | None = None) -> None:
    book = Workbook(path, PageHeading(document.title, document.subtitle), created)
    alerts = [alert.text for alert in document.alerts]
    title = f"{document.title}: {document.subtitle} ({document.status})"
    long = []
    for number, section in enumerate(document.sections):
        sheet, row = book.sheet(section.title, title, alerts), 3
        if number == 0:
            for label, value, form in document.headlines:
                book.write(sheet, row, 0, label, style="subtotal")
                book.write(sheet, row, 1, value, form, "subtotal")
                row += 1
            row += 1
        exhibits = [each for each in section.blocks if isinstance(each, Exhibit)]
        labels = [label for label, _, _ in document.headlines if number == 0]
        widths = _set_widths(sheet, [each for each in exhibits if not each.own_sheet], labels)
        for block in [*(document.alerts if number == 0 else ()), *section.blocks]:
            if isinstance(block, Notice):
                for line in (block.text, *block.items):
                    style = "caption" if line is block.text and block.items else ""
                    book.write_paragraph(sheet, row, line, widths, style)
                    row += 1
                row += 1
            elif isinstance(block, Exhibit) and block.own_sheet:
                long.append(block)
            elif isinstance(block, Exhibit):
                row = _write_exhibit(book, sheet, row, block, widths)
    for exhibit in long:
        sheet = book.sheet(str(exhibit.own_sheet), title, alerts)
        _write_exhibit(book, sheet, 3, exhibit, _set_widths(sheet, [exhibit]))
        sheet.freeze_panes(5, 0)
        sheet.autofilter(4, 0, 4 + len(exhibit.rows), len(exhibit.columns) - 1)
    book.close()


def _write_exhibit(book: Workbook, sheet: Any, row: int, exhibit: Exhibit, widths: list[int]) -> int:
    """Returns the next free row."""
    book.write(sheet, row, 0, exhibit.title, style="caption")
    headings, row = exhibit.headings, row + 1
    for column, (heading, form) in enumerate(headings):
        book.write(sheet, row, column, heading, form, "heading")
    for style, values in exhibit.lines():
        row += 1
        for column, value in enumerate(values):
            book.write(sheet, row, column, value, headings[column][1], style)
    book.write_paragraph(sheet, row + 1, exhibit.note, widths, "note")
    return row + (3 if exhibit.note else 2)


def _set_widths(sheet: Any, exhibits: Iterable[Exhibit], labels: Iterable[str] = ()) -> list[int]:
    """Returns those of the columns across which a paragraph runs."""
    widths: dict[int, int] = {0: max([28, *(len(label) + 3 for label in labels)]), 1: 20}
    for exhibit in exhibits:
        for column, (heading, _) in enumerate(exhibit.headings):
            widths[column] = max(widths.get(column, _NARROWEST), len(heading) + 3)
        for _, values in islice(exhibit.lines(), 500):
            for column, (value, (_, form)) in enumerate(zip(values, exhibit.headings, strict=True)):
                widths[column] = max(widths.get(column, _NARROWEST), len(form.shown(value)) + 3)
    chosen = [min(widths[column], _WIDEST) for column in sorted(widths)]
    chosen += [_NARROWEST] * max((_PARAGRAPH - sum(chosen)) // _NARROWEST, 0)
    for column, width in enumerate(chosen):
        sheet.set_column(column, column, width)
    return chosen
