"""Finding the NAIC's tables in a file as it publishes them: on several sheets, side by side, above notes."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise

import pandas as pd

from vm20.contracts.spelling import column_name
from vm20.engine.investments.ratings import TABLE_K
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import read_grids
from vm20.resources.parsing.value_parsers import PARSERS
from vm20.resources.parsing.workbooks import Row

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_DATE = re.compile(
    r"(?P<day>\d{4}-\d\d-\d\d|\d\d?[/-]\d\d?[/-]\d{4})"
    rf"|\b(?P<month>{_MONTHS.replace(' ', '|')})[a-z]*\.?[\s-]*"
    r"(?:\d\d?(?:st|th)?,?\s+)?(?P<year>(?:19|20)\d\d)\b"
    r"|\bQ(?P<quarter>[1-4])[\s-]*(?P<its_year>20\d\d)\b"
    r"|\b(?P<year_first>20\d\d)[\s-]*Q(?P<its_quarter>[1-4])\b",
    re.IGNORECASE,
)
_NAMED = re.compile(r"\btables?[\s-]+([A-K])\b((?:(?:[\s,&/-]|and\b)+[F-I]\b)*)", re.IGNORECASE)
_BEFORE_A_TITLE = re.compile(r"(?:(?:NAIC|PBR|VM-?2\d|\d{4})\W+)*", re.IGNORECASE)
_LEGAL = re.compile("disclaimer|disclosure", re.IGNORECASE)
_TERM = re.compile(r"(\d{1,2}(?:\.\d+)?)[\s-]*(m|mo|months?|y|yr|years?)?", re.IGNORECASE)
_LABEL = re.compile(r"(?:WAL\s*)?(\d{1,2})(?:\.0+)?", re.IGNORECASE)
_FIGURE = re.compile(r"[(+-]?[\d.,]+\)?")


@dataclass
class Block:
    """One published table, or one of ours: its title, headings, figures and notes."""

    sheet: str
    letters: str  # as its title or its sheet's name gives them
    title: str = ""
    rows: list[Row] = field(default_factory=list)

    def place(self, row: int) -> str:
        return f"sheet {self.sheet.strip()}, row {row}" if self.sheet else f"row {row}"

    @property
    def as_of(self) -> date | None:
        """The date in its title; failing that, in its headings or its sheet's name."""
        headings = (cell for _, cells in self.rows[:20] for cell in cells if not _FIGURE.fullmatch(cell))
        return latest_date([self.title]) or latest_date(headings) or latest_date([self.sheet])

    @property
    def effective(self) -> date | None:
        """The date in a line that has that word, or one that stands alone in the last row."""
        lines = [" ".join(cells).strip().lower() for _, cells in self.rows]
        said = [line for line in lines if "effective" in line]
        alone = filter(_DATE.fullmatch, lines[-1:])
        return latest_date(line.partition("effective")[2] for line in said) or latest_date([*said, *alone])

    @property
    def our_header(self) -> tuple[int, list[str]] | None:
        """Its place among the rows and its names, if the block is in our layout."""
        names = ([column_name(cell) for cell in cells] for _, cells in self.rows[:20])
        return next(((place, each) for place, each in enumerate(names) if "bps" in each), None)


def latest_date(texts: Iterable[str]) -> date | None:
    """A month or a quarter stands for its last day."""
    days = []
    for found in (found for text in texts for found in _DATE.finditer(text.replace("_", " "))):
        with suppress(ValueError):
            if found["day"]:
                days.append(pd.Timestamp(str(PARSERS["date"](found["day"]))))
                continue
            quarter = found["quarter"] or found["its_quarter"]
            month = 3 * int(quarter) if quarter else _MONTHS.split().index(found["month"].lower()) + 1
            year = found["year"] or found["its_year"] or found["year_first"]
            days.append(pd.Timestamp(int(year), month, 1) + pd.offsets.MonthEnd())
    return max(days).date() if days else None


def letters_in(name: str) -> str:
    """The tables that a name such as table_f_g or 2025 Table A speaks of."""
    found = _NAMED.search(name.replace("_", " "))
    return "".join(re.findall(r"\b[A-K]\b", f"{found[1]} {found[2]}".upper())) if found else ""


def blocks_of(file: InputFile) -> list[Block]:
    """Those that hold figures. A title with none under it is a note to the table above."""
    blocks: list[Block] = []
    for sheet, rows in read_grids(file).items():
        if _LEGAL.search(sheet):
            continue
        tiers = [Block(sheet, letters_in(sheet))]
        for number, given in rows:
            cells = _unmerged([cell.strip() for cell in given])
            if titles := _titles(cells):
                tiers.append(Block(sheet, letters_in(titles[0][1]), titles[0][1]))
            if any(cells):
                tiers[-1].rows.append((number, cells))
        tables: list[Block] = []
        for tier in tiers:
            if any(has_figures(cells) for _, cells in tier.rows):
                tables.append(tier)
            elif tables:
                tables[-1].rows += tier.rows
        blocks += [block for tier in tables for block in _side_by_side(tier)]
    return blocks


def _unmerged(cells: list[str]) -> list[str]:
    """A merged title or note stands in each of its cells. Keep the first."""
    if has_figures(cells):
        return cells
    return [cell if cell != before else "" for before, cell in pairwise(["", *cells])]


def has_figures(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    return len(filled) > 1 and (
        sum(bool(_FIGURE.fullmatch(cell)) for cell in filled) > 1
        or bool(_TERM.fullmatch(filled[0]) and _FIGURE.fullmatch(filled[1]))
    )


def _titles(cells: list[str]) -> list[tuple[int, str]]:
    """Each one's place and text, which may run on into the cells beside it."""
    places = [
        place
        for place, cell in enumerate(cells)
        if (found := _NAMED.search(cell.replace("_", " ")))
        and _BEFORE_A_TITLE.fullmatch(cell[: found.start()])
    ]
    return [(start, " ".join(cells[start:stop])) for start, stop in pairwise([*places, len(cells)])]


def _side_by_side(tier: Block) -> Iterator[Block]:
    """Parted where one table's columns end, as a title need not stand over its table's first column."""
    titles = _titles(tier.rows[0][1])
    runs = max((_runs(cells) for _, cells in tier.rows[:20] if not _labels_a_row(cells)), key=len, default=[])
    if len(titles) < 2 or len(runs) != len(titles):
        yield replace(tier, letters="".join(letters_in(text) for _, text in titles) or tier.letters)
        return
    for (_, title), (start, stop) in zip(titles, pairwise([0, *(max(run) + 1 for run in runs)]), strict=True):
        rows = [(number, cells[start:stop]) for number, cells in tier.rows]
        yield Block(tier.sheet, letters_in(title), title, [row for row in rows if any(row[1])])


def _labels_a_row(cells: list[str]) -> bool:
    """Whether it starts with a label, and so is no row of headings."""
    first = next(place for place, cell in enumerate(cells) if cell)
    return _label(cells[first]) is not None and not any(first in run for run in _runs(cells)[:1])


def grid_cells(block: Block) -> Iterator[tuple[int, int, int, str]]:
    """Each cell's row in the file, the numbers that head its row and its column, and its text."""
    runs: list[dict[int, int]] = []
    begun = False
    for number, cells in block.rows:
        label, start, found = None, 0, False
        for run in runs:
            # A second table has labels of its own, or else shares those of the first.
            label = next(filter(None, map(_label, cells[start : min(run)])), label)
            start = max(run) + 1
            if label and not _is_footnote(cells):
                found = begun = True
                for place, heading in run.items():
                    yield number, label, heading, cells[place] if place < len(cells) else ""
        # Ratings may be headed twice, by number and by name.
        headings = [] if found else _runs(cells)
        if headings and (begun or sum(map(len, headings)) > sum(map(len, runs))):
            runs, begun = headings, False


def _is_footnote(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    return len(filled) == 2 and len(filled[1].split()) > 2


def term_cells(block: Block, word: str) -> Iterator[tuple[int, float, str]]:
    """Table J: each row in the file, its term in years, and its spread from the column headed by `word`.

    A LookupError names the row at which it is unclear which column that is.
    """
    other = "long" if word == "current" else "current"
    column, said, other_word = None, False, False
    for number, cells in block.rows:
        filled = [place for place, cell in enumerate(cells) if cell]
        term = _TERM.fullmatch(cells[filled[0]])
        if not term or _is_footnote(cells):
            headed = [place for place in filled if place and word in cells[place].lower()]
            headed.sort(key=lambda place: other in cells[place].lower())
            column = headed[0] if headed and len(filled) > 1 and not term else column
            other_word |= other in " ".join(cells).lower()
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
    found = _LABEL.fullmatch(cell)
    return int(found[1]) if found else TABLE_K["moodys"].get(cell.split("/")[0].strip().upper())


def _runs(cells: list[str]) -> list[dict[int, int]]:
    """Each run of three or more numbers that count up, by their places."""
    runs: list[dict[int, int]] = []
    for place in range(1, len(cells)):
        if (label := _label(cells[place])) is None:
            continue
        if not runs or runs[-1].get(place - 1) != label - 1:
            runs.append({})
        runs[-1][place] = label
    return [run for run in runs if len(run) >= 3]
