"""The rows that were refused, with their reasons, as a file to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable
from functools import lru_cache
from itertools import zip_longest
from pathlib import Path

from vm20.contracts.problems import Problem
from vm20.contracts.spreadsheet import as_text_cell
from vm20.resources.whole_files import write_whole


def write_rejected(path: Path, problems: Iterable[Problem]) -> int:
    """A line for each row that `problems` come from. Returns how many."""
    by_row: dict[tuple[str, int | None], list[Problem]] = {}
    for problem in (part for each in problems for part in each.parts or [each]):
        by_row.setdefault((problem.file, problem.row), []).append(problem)
    layouts = {(first.headings, len(first.cells)) for first, *_ in by_row.values()}
    names = {layout: _names(*layout) for layout in sorted(layouts)}
    columns = list(dict.fromkeys(name for each in names.values() for name in each))

    as_cell = lru_cache(maxsize=2**16)(as_text_cell)  # most cells repeat
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["file", "row", "reason", *(as_text_cell(heading) for heading, _ in columns)])
    for (file, row), own in sorted(by_row.items(), key=lambda item: (item[0][0], item[0][1] or 0)):
        first = own[0]
        cells: Iterable[str] = first.cells
        if len(layouts) > 1 or len(first.cells) < len(columns):
            by_name = dict(zip(names[first.headings, len(first.cells)], first.cells, strict=False))
            cells = (by_name.get(key, "") for key in columns)
        reason = " | ".join(f"{problem.found}; {problem.remedy}" for problem in own)
        writer.writerow(map(as_cell, [file, str(row), reason, *cells]))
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
