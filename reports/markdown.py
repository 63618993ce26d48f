"""Markdown tables, in which users' text stays text."""

import re
from collections.abc import Iterable

import pandas as pd

from vm20.reports.formats import in_brief

PREVIEW_ROWS, NO_ROWS = 8, "No rows."


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(header), *map(list, rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def text_table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    return table(map(_cell, header), (map(_cell, row) for row in rows))


def preview(frame: pd.DataFrame, most_rows: int = PREVIEW_ROWS) -> str:
    if frame.empty:
        return NO_ROWS
    return text_table(frame.columns, frame.head(most_rows).itertuples(index=False))


def _cell(value: object) -> str:
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, float):
        return in_brief(value)
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    return re.sub(r"[^\w .,-]|_", lambda mark: f"&#{ord(mark[0])};", " ".join(str(value).split()))
