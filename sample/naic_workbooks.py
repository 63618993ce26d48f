"""The NAIC's tables of 30 June 2026, written as workbooks with the names and the layout that it publishes."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import pandas as pd
import xlsxwriter

from vm20.engine.investments.ratings import TABLE_K

Rows = list[Sequence[object]]

_DATA = Path(__file__).parent / "data"
_SHEET, _AS_OF = "June_2026", "6/30/2026"
_CREDIT = (
    "The figures are the NAIC's, to two decimals. vm20 wrote this workbook in the NAIC's layout for its "
    "sample company. It is not the NAIC's own file."
)
_MOODYS, _LETTERS = [name.capitalize() for name in TABLE_K["moodys"]], list(TABLE_K["sp"])


def write_naic_workbooks(folder: Path) -> None:
    for name, sheet, rows in (
        ("2025-vm20-table-a-baseline-annual-default-costs", "2025 Table A ", _table_a()),
        ("2026-vm20-table-f-g-current-spreads", _SHEET, _spreads("FG", "current")),
        ("2026-vm20-table-h-i-long-term-spreads", _SHEET, _spreads("HI", "long_term")),
        ("2026-vm20-table-j-swaps", _SHEET, _table_j()),
    ):
        with xlsxwriter.Workbook(folder / f"pbr-{name}.xlsx", {"in_memory": True}) as workbook:
            workbook.set_properties({"created": datetime(2026, 6, 30)})  # so that its bytes never differ
            figures = workbook.add_worksheet(sheet)
            for number, row in enumerate(rows):
                figures.write_row(number, 0, row)
            workbook.add_worksheet("LEGAL DISCLAIMER").write(0, 0, _CREDIT)


def _figures(name: str) -> pd.DataFrame:
    return pd.read_csv(_DATA / f"table_{name}_2026-06-30.csv")


def _table_a() -> Rows:
    costs = _figures("a_default_costs").pivot(index="wal", columns="pbr_rating", values="bps")
    return [
        ["Table A. Baseline Annual Default Costs (in bps)"],
        *[[]] * 2,
        ["PBR credit", "Moody's", "Weighted average life"],
        ["rating", "rating", *costs.index],
        *([rating, name, *costs[rating]] for rating, name in zip(costs, _MOODYS, strict=False)),
        *[[]] * 2,
        ["This table is effective June 30, 2026."],
    ]


def _spreads(letters: str, term: str) -> Rows:
    figures = _figures(f"{letters.lower()}_{term}_spreads")
    spreads, halves = figures.pivot(index="wal", columns="pbr_rating", values="bps"), []
    for letter, grade, first in zip(letters, ("Investment", "Below Investment"), (0, 10), strict=True):
        half, kind = spreads.iloc[:, first : first + 10], term.replace("_", "-").title()
        rows: Rows = [
            [f"Table {letter} ({_AS_OF}) {grade} Grade {kind} Benchmark Spreads (in bps)"],
            [None, "PBR credit rating, and Moody's / S&P's"],
            ["WAL", *half.columns],
            [None, *(f"{_MOODYS[place]}/{_LETTERS[place]}" for place in range(first, first + 10))],
            *([wal, *row] for wal, row in half.iterrows()),
            ["Average", *half.mean().round(2)],
        ]
        halves.append(rows)
    return [[*left, *[None] * (12 - len(left)), *right] for left, right in zip(*halves, strict=True)]


def _table_j() -> Rows:
    curves = [_figures(f"j_{term}_swap_spreads").set_index("term_years") for term in ("current", "long_term")]
    spreads = pd.concat(curves, axis=1)
    terms = [int(years) if years >= 1 else f"{12 * years:.0f}M" for years in spreads.index]
    return [
        [f"Table J ({_AS_OF}) Swap Benchmark Spreads (in bps)"],
        ["WAL", "Current Swap", "Long-Term Swap"],
        [None, "Spread", "Spread"],
        *([term, *row] for term, row in zip(terms, spreads.to_numpy(), strict=True)),
        ["Average", *spreads.mean().round(2)],
    ]
