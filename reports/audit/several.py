"""Several policies' calculations: a line for each in the terminal, and one workbook with an index."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from vm20.reports import terminal
from vm20.reports.audit.calculation import Calculation, Tie
from vm20.reports.audit.workbook import Place, add_calculation
from vm20.reports.document import Columns, Exhibit
from vm20.reports.formats import CENTS, TEXT
from vm20.reports.sheets import PageHeading, Workbook

_HEADINGS_ROW = 4
_INDEX = (
    *(("Sheet", TEXT, 14), ("Policy", TEXT, 18), ("Coverage", TEXT, 12), ("Plan", TEXT, 12)),
    *(("Chosen as", TEXT, 16), ("Result", TEXT, 40), ("In the warehouse", CENTS, 18)),
    *(("In this workbook", CENTS, 18), ("Difference", CENTS, 12), ("All its results", TEXT, 15)),
)


class Explained(NamedTuple):
    """One coverage or rider."""

    policy_id: str
    coverage: str
    plan: str
    chosen_as: str
    result: str  # what its reserve is called
    calculation: Calculation

    @property
    def verdict(self) -> str:
        return "agree" if all(tie.agrees for tie in self.calculation.ties) else "DIFFERS"

    def reserves(self) -> Iterator[tuple[str, Tie | None]]:
        """A policy on waiver holds a second reserve, and a row that is not valued holds none."""
        held = [tie for tie in self.calculation.ties if tie.is_held]
        yield self.result, next(iter(held), None)
        yield from ((tie.label, tie) for tie in held[1:])


def show_several(explained: Sequence[Explained], subtitle: str, note: str) -> None:
    rows = pd.DataFrame(
        each._asdict()
        | {"result": result, "stored": None, "value": None, "verdict": ""}
        | ({"stored": tie.stored, "value": tie.value, "verdict": each.verdict} if tie else {})
        for each in explained
        for result, tie in each.reserves()
    )
    columns: Columns = {
        **{key: key.capitalize() for key in ("coverage", "plan", "result")},
        "stored": ("In the warehouse", CENTS),
        "value": ("Worked here", CENTS),
        "verdict": "All its results",
    }
    terminal.show_exhibit(Exhibit("", subtitle, rows, {"policy_id": "Policy", **columns}, note))


def write_several(
    explained: Sequence[Explained], heading: PageHeading, note: str, alerts: Sequence[str], path: Path
) -> None:
    """Sheets are named by number, as an id may be long, or hold what a sheet's name may not."""
    book = Workbook(path, heading)
    index, row = (
        book.sheet("Index", f"Policies explained: {heading.company}, {heading.basis}", alerts),
        _HEADINGS_ROW,
    )
    book.write(index, 2, 0, note, style="note")
    for column, (words, form, width) in enumerate(_INDEX):
        index.set_column(column, column, width)
        book.write(index, row, column, words, form, "heading")
    index.freeze_panes(row + 1, 0)
    for number, each in enumerate(explained, 1):
        place = Place(each.calculation, number)
        sheet = add_calculation(book, each.calculation, place, heading, alerts)
        sheet.write_url(3, 0, f"internal:Index!A{row + 2}", string="Back to the index")
        for result, tie in each.reserves():
            row += 1
            index.write_url(row, 0, f"internal:'{sheet.name}'!A1", string=sheet.name)
            for column, text in enumerate(
                (each.policy_id, each.coverage, each.plan, each.chosen_as, result), 1
            ):
                book.write(index, row, column, text)
            if tie:
                _write_figures(book, index, row, each, tie, place)
    book.close()


def _write_figures(book: Workbook, index: Any, row: int, each: Explained, tie: Tie, place: Place) -> None:
    cents = book.style("", CENTS)
    book.write(index, row, 6, tie.stored, CENTS)
    index.write_formula(row, 7, place.name(tie.name), cents, tie.value)
    index.write_formula(row, 8, f"H{row + 1}-G{row + 1}", cents, tie.value - tie.stored)
    tests = ",".join(
        f"ABS({place.name(own.name)}-({own.stored:.8f}))<={own.tolerance:.8f}"
        for own in each.calculation.ties
    )
    index.write_formula(
        row, 9, f'IF(AND({tests}),"agree","DIFFERS")', book.style(indented=True), each.verdict
    )
