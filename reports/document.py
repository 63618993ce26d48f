"""What a report is made of, whether it is then written as a page or as a workbook."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from vm20.reports.formats import TEXT, Format

Columns = Mapping[str, str | tuple[str, Format]]
"""By key, the heading of a column of text, or the heading and format of one of figures."""


@dataclass
class Exhibit:
    """A table. A row's `style`, if it has one, is "total", "subtotal", "indented" or "flagged"."""

    name: str
    title: str
    rows: pd.DataFrame
    columns: Columns
    note: str = ""
    summed: Sequence[str] = ()  # the columns that get a total
    on_page: bool = True
    own_sheet: str | None = None  # in the workbook, for a long one

    @property
    def headings(self) -> list[tuple[str, Format]]:
        return [(each, TEXT) if isinstance(each, str) else each for each in self.columns.values()]

    def lines(self) -> Iterator[tuple[str, Sequence[Any]]]:
        """Each row's style and values."""
        styles = self.rows["style"].fillna("") if "style" in self.rows else [""] * len(self.rows)
        yield from zip(styles, self.rows[list(self.columns)].itertuples(index=False, name=None), strict=True)
        if self.summed and len(self.rows) > 1:
            parts = self.rows[[style != "subtotal" for style in styles]]
            sums = [parts[key].sum(min_count=1) if key in self.summed else "" for key in self.columns]
            yield "total", ["Total", *sums[1:]]


@dataclass
class Picture:
    name: str
    title: str
    svg: str
    note: str = ""


@dataclass
class Notice:
    """`kind` is "text", "missing" for what has not been run, "warning", or "stale"."""

    kind: str
    text: str
    items: Sequence[str] = ()


Block = Exhibit | Picture | Notice


@dataclass
class Section:
    title: str  # also its sheet's name, so of 31 characters at most
    blocks: list[Block]


@dataclass
class Document:
    title: str
    subtitle: str
    status: str
    headlines: list[tuple[str, float, Format]]
    alerts: list[Notice]  # shown ahead of every figure
    sections: list[Section]
