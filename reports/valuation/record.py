"""The checks on the data, and exactly what was valued."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from vm20.contracts.results.close import SUITES
from vm20.reports.document import Block, Exhibit, Notice
from vm20.reports.formats import DOLLARS, OUTCOME_NAMES, Format, in_words
from vm20.reports.valuation.source import Valuation, flagged
from vm20.rules.checks.outcomes import all_checks

_MEASURE = Format("z,.12g", "General")
_MOST_CELLS_ON_PAGE = 100
_FIGURES = ("observed", "expected", "least", "most")


def data_checks(valuation: Valuation) -> Iterator[Block]:
    checks = all_checks(valuation.table)
    if checks.empty:
        yield Notice(
            "text",
            "Every row passed validation. There is no checks.toml or "
            "control_totals.csv, so nothing more was checked.",
        )
        return
    yield _suites(checks[checks["outcome"] != "shown"])
    is_cell = checks[["plan", "issue_year"]].notna().any(axis=1) & (checks["suite"] != "control_totals")
    yield _measures("checks", "Measures of the company and its groups", checks[~is_cell])
    cells = checks[is_cell]
    if len(outside := cells[cells["outcome"].isin(["failed", "to_review"])]):
        first = outside.sort_values("outcome", kind="stable")[:_MOST_CELLS_ON_PAGE]
        note = f"These are {len(first):,} of {len(outside):,}. The workbook has every plan and issue year."
        yield replace(
            _measures("cells_outside", "Plans and issue years outside their limits", first), note=note
        )
    if len(cells):
        every = _measures("cell_checks", "Measures by plan and issue year", cells)
        yield replace(every, on_page=False, own_sheet="Checks by plan and year")


def _suites(checks: pd.DataFrame) -> Exhibit:
    counts = checks.assign(measures=1, **{name: checks["outcome"] == name for name in OUTCOME_NAMES})
    suites = counts.groupby("suite", sort=False)[["measures", *OUTCOME_NAMES]].sum()
    purposes = {suite: purpose for each in SUITES.values() for suite, purpose in each.items()}
    return Exhibit(
        "check_suites",
        "Outcome of each suite",
        suites.assign(
            name=suites.index.map(in_words),
            purpose=suites.index.map(purposes),
            style=flagged(suites["failed"] + suites["to_review"] > 0),
        ),
        {
            "name": "Suite",
            "purpose": "What should hold",
            "measures": ("Measures", DOLLARS),
            **{name: (words.capitalize(), DOLLARS) for name, words in OUTCOME_NAMES.items()},
        },
        "A measure to review is outside a default limit that the company has not set. One that is not "
        "compared had nothing to be held against, and has not passed.",
        summed=["measures", *OUTCOME_NAMES],
    )


def _measures(name: str, title: str, checks: pd.DataFrame) -> Exhibit:
    return Exhibit(
        name,
        title,
        checks.assign(
            **{key: checks[key].astype(float).round(4) for key in _FIGURES},
            suite=checks["suite"].map(in_words),
            outcome=checks["outcome"].map(OUTCOME_NAMES),
            style=flagged(checks["outcome"].isin(["failed", "to_review"])),
        ),
        {
            "suite": "Suite",
            "measure": "Measure",
            **{key: (key.capitalize(), _MEASURE) for key in _FIGURES},
            "outcome": "Outcome",
            "note": "Note",
        },
    )


def inputs(valuation: Valuation) -> Iterator[Block]:
    record = pd.DataFrame(valuation.record.items(), columns=["what", "value"])
    yield Exhibit("record", "This valuation", record, {"what": "", "value": ""})
    yield Exhibit(
        "inputs",
        "Every input file",
        valuation.files,
        {"path": "File", "sha256": "SHA-256"},
        "The warehouse keeps each file's bytes, but for scenario files. `vm20 "
        "verify` recomputes the valuation from them.",
    )
