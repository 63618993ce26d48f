"""Writing cells. Text is only ever written as text, so a name such as =1+1 stays a name."""

import io
import re
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from textwrap import wrap
from typing import Any, NamedTuple

import pandas as pd
import xlsxwriter

from vm20.reports.formats import DATE, TEXT, Format

_NAVY = "#1f3a5f"
_STYLES: dict[str, dict[str, Any]] = {
    "": {},
    "title": {"bold": True, "font_size": 15, "font_color": _NAVY},
    "caption": {"bold": True, "font_size": 11, "font_color": _NAVY},
    "heading": {"bold": True, "font_color": "white", "bg_color": _NAVY, "text_wrap": True, "valign": "top"},
    "note": {"italic": True, "font_color": "#5c6b7a"},
    "source": {"italic": True, "font_color": "#5c6b7a", "font_size": 8, "text_wrap": True, "valign": "top"},
    "alert": {"bold": True, "font_color": "#a4262c"},
    "total": {"bold": True, "top": 1},
    "subtotal": {"bold": True, "bg_color": "#f3f6f9"},
    "indented": {},
    "flagged": {"bg_color": "#fdf3dc"},
    "name": {"italic": True, "font_color": "#5c6b7a", "indent": 1},
    "input": {"font_color": "#0000ff"},
}
_LINE_HEIGHT, _TALLEST_ROW = 13, 409  # in points
_LONGEST_HEADER = 250  # a spreadsheet allows 255 characters, with its codes


class PageHeading(NamedTuple):
    """What every printed page of a sheet carries."""

    company: str
    basis: str  # the date and the edition

    def put_on(self, sheet: Any) -> None:
        name, right = self.company[:_LONGEST_HEADER], f"&R{_header_text(self.basis)}"
        while name and len(f"&L{_header_text(name)}{right}".encode("utf-16-le")) > 2 * _LONGEST_HEADER:
            name = name[:-1]
        sheet.set_header(f"&L{_header_text(name)}{'...' * (name != self.company)}{right}")


def _header_text(text: str) -> str:
    """In a header & starts a code, unless it is doubled."""
    doubled = "".join(each if each.isprintable() else " " for each in text).replace("&", "&&")
    # The writer would still take &&G for a picture, so bold is turned on and off in between.
    return re.sub(r"&(?=G|\[)", "&&B&B", doubled)


class Workbook:
    def __init__(self, path: Path, heading: PageHeading, created: datetime | None = None) -> None:
        # In memory, as the writer leaves its archive open, and its temporary files behind, on a full disk.
        self._path, self._heading, self._content = path, heading, io.BytesIO()
        self.book = xlsxwriter.Workbook(
            self._content,
            {"in_memory": True, "default_format_properties": {"font_name": "Arial", "font_size": 10}},
        )
        if created:
            self.book.set_properties({"created": created})
        self._styles: dict[tuple[str, Format, bool, bool], Any] = {}

    def sheet(self, name: str, title: str, alerts: Sequence[str] = ()) -> Any:
        """With its title in the first row, and the alerts in the second."""
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        self._heading.put_on(sheet)
        sheet.fit_to_pages(1, 0)
        self.write(sheet, 0, 0, title, style="title")
        self.write(sheet, 1, 0, " ".join(alerts), style="alert")
        return sheet

    def style(
        self, style: str = "", form: Format = TEXT, indented: bool = False, wrapped: bool = False
    ) -> Any:
        if (key := (style, form, indented, wrapped)) not in self._styles:
            layout = (
                {"indent": int(indented)} if form == TEXT else {"num_format": form.sheet, "align": "right"}
            )
            wrapping = {"text_wrap": True, "valign": "top"} if wrapped else {}
            self._styles[key] = self.book.add_format(layout | _STYLES[style] | wrapping)
        return self._styles[key]

    def write(
        self, sheet: Any, row: int, column: int, value: Any, form: Format = TEXT, style: str = ""
    ) -> None:
        look = self.style(style, form, style == "indented" and column == 0)
        if isinstance(value, str) and value:
            sheet.write_string(row, column, value, look)
        elif value == "" if isinstance(value, str) else pd.isna(value):
            sheet.write_blank(row, column, None, look)
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, self.style(style, DATE))
        else:
            sheet.write_number(row, column, value, look)

    def write_paragraph(
        self, sheet: Any, row: int, text: str, widths: Sequence[int], style: str = ""
    ) -> None:
        """Wrap it across the columns of those widths. One long line would shrink the whole printed page."""
        if len(text) <= sum(widths):
            self.write(sheet, row, 0, text, style=style)
            return
        look = self.style(style, wrapped=True)
        sheet.merge_range(row, 0, row, len(widths) - 1, "", look)
        sheet.write_string(row, 0, text, look)
        sheet.set_row(row, min(_LINE_HEIGHT * len(wrap(text, sum(widths))), _TALLEST_ROW))

    def close(self) -> None:
        self.book.close()
        self._path.write_bytes(self._content.getbuffer())
