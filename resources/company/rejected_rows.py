"""The rows that were refused, with their reasons, as a file to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable
from itertools import zip_longest
from pathlib import Path

from vm20.contracts.problems import Problem
from vm20.contracts.spreadsheet import as_text_cell
from vm20.resources.whole_files import write_whole


def write_rejected(path: Path, problems: Iterable[Problem]) -> int:
    """A line for each row that `problems` come from. Returns how many."""
    by_row: dict[tuple[str, int | None], list[Problem]] = {}
    for problem in problems:
        by_row.setdefault((problem.file, problem.row), []).append(problem)
    layouts = {(first.headings, len(first.cells)) for first, *_ in by_row.values()}
    names = {layout: _names(*layout) for layout in sorted(layouts)}
    columns = list(dict.fromkeys(name for each in names.values() for name in each))

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["file", "row", "reason", *(as_text_cell(heading) for heading, _ in columns)])
    for (file, row), own in by_row.items():
        first = own[0]
        cells = dict(zip(names[first.headings, len(first.cells)], first.cells, strict=False))
        reason = " | ".join(f"{problem.found}; {problem.remedy}" for problem in own)
        writer.writerow(map(as_text_cell, [file, str(row), reason, *(cells.get(key, "") for key in columns)]))
    content = text.getvalue()
    # Excel takes a file without a byte-order mark to be in the local code page.
    write_whole({path: content.encode("ascii" if content.isascii() else "utf-8-sig")}, make_folder=True)
    return len(by_row)


def _names(headings: tuple[str, ...], width: int) -> list[tuple[str, int]]:
    """A heading for every cell, with a count that keeps repeated ones apart."""
    given = [
        heading or f"column_{place + 1}"
        for heading, place in zip_longest(headings, range(max(width, len(headings))))
    ]
    return [(heading, given[:place].count(heading)) for place, heading in enumerate(given)]
