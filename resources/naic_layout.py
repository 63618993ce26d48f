"""The NAIC's tables as it publishes them: a title, a row for each WAL and a column for each rating."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.engine.investments.ratings import TABLE_K
from vm20.resources.cells import PARSERS
from vm20.resources.folder import InputFile
from vm20.resources.sheets import Row, read_grids

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_DATE = re.compile(
    r"(?P<day>\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4})"
    rf"|\b(?P<month>{_MONTHS.replace(' ', '|')})[a-z]*\.?\s+(?:\d\d?,?\s+)?(?P<year>\d{{4}})",
    re.IGNORECASE,
)
_TITLE = re.compile(r"\btable[\s_]+([A-K])\b", re.IGNORECASE)
_TERM = re.compile(r"(\d+(?:\.\d+)?)\s*(m|mo|months?|y|yr|years?)?", re.IGNORECASE)


@dataclass
class Block:
    """One published table."""

    sheet: str
    letter: str | None
    rows: list[Row] = field(default_factory=list)

    def place(self, row: int) -> str:
        return f"sheet {self.sheet}, row {row}" if self.sheet else f"row {row}"

    @property
    def as_of(self) -> date | None:
        """The latest date in its headings; a month stands for its last day."""
        days = []
        for found in _DATE.finditer(" ".join(cell for _, cells in self.rows[:20] for cell in cells)):
            with suppress(ValueError):
                if found["day"]:
                    days.append(pd.Timestamp(str(PARSERS["date"](found["day"]))))
                else:
                    month = _MONTHS.split().index(found["month"].lower()) + 1
                    days.append(pd.Timestamp(int(found["year"]), month, 1) + pd.offsets.MonthEnd())
        return max(days).date() if days else None


def blocks_of(file: InputFile, letters: str) -> list[Block]:
    """The tables in `file` that have one of `letters` in their titles; or, if none has a title, all."""
    blocks = []
    for sheet, rows in read_grids(file).items():
        named = _TITLE.search(sheet)
        blocks.append(Block(sheet, named[1].upper() if named else None))
        for number, cells in rows:
            if title := _TITLE.match(" ".join(cells).strip()):
                blocks.append(Block(sheet, title[1].upper()))
            if any(map(str.strip, cells)):
                blocks[-1].rows.append((number, [cell.strip() for cell in cells]))
    blocks = [block for block in blocks if block.rows]
    titled = sorted({block.letter for block in blocks if block.letter})
    if titled and not set(titled) & set(letters):
        remedy = f"put Table {' and '.join(letters)} in this file"
        raise InputError(Problem(file.path, "title", f"says that it is Table {' and '.join(titled)}", remedy))
    return [block for block in blocks if not titled or (block.letter and block.letter in letters)]


def grid_cells(block: Block) -> Iterator[tuple[int, int, int, str]]:
    """Each cell's row in the file, the numbers that head its row and its column, and its text."""
    columns: dict[int, int] = {}
    for number, cells in block.rows:
        labels = [label for cell in cells[: min(columns, default=0)] if (label := _label(cell))]
        if labels:
            for place, heading in columns.items():
                yield number, labels[0], heading, cells[place] if place < len(cells) else ""
        elif headings := _headings(cells):
            columns = headings


def term_cells(block: Block, word: str) -> Iterator[tuple[int, float, str]]:
    """Table J: each row in the file, its term in years, and its spread from the column headed by `word`.

    A LookupError names the row at which it is unclear which column that is.
    """
    column, said, other_word = None, False, False
    for number, cells in block.rows:
        filled = [place for place, cell in enumerate(cells) if cell]
        term = _TERM.fullmatch(cells[filled[0]])
        if not term:
            headed = [place for place in filled if place and word in cells[place].lower()]
            column = headed[0] if headed and len(filled) > 1 else column
            other_word |= ("long" if word == "current" else "current") in " ".join(cells).lower()
            said |= word in " ".join(cells).lower()
            continue
        if column is None and (len(filled) > 2 or (other_word and not said)):
            raise LookupError(block.place(number))
        place = filled[-1] if column is None else column
        in_months = (term[2] or "y").lower().startswith("m")
        yield (
            number,
            float(term[1]) / (12 if in_months else 1),
            "".join(cells[max(place, filled[0] + 1) : place + 1]),
        )


def _label(cell: str) -> int | None:
    """A whole number, or a rating such as Baa2/BBB as its number in Table K."""
    return (
        int(cell)
        if re.fullmatch(r"\d{1,2}", cell)
        else TABLE_K["moodys"].get(cell.split("/")[0].strip().upper())
    )


def _headings(cells: list[str]) -> dict[int, int]:
    """The columns under the longest run of three or more numbers that count up, if the row has one."""
    best: dict[int, int] = {}
    run: dict[int, int] = {}
    for place in range(1, len(cells)):
        label = _label(cells[place])
        run = (
            {}
            if label is None
            else {**run, place: label}
            if run.get(place - 1) == label - 1
            else {place: label}
        )
        best = max(best, run, key=len)
    return best if len(best) >= 3 else {}
