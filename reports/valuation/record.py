"""The checks on the data, and exactly what was valued."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.results.close import SUITES
from vm20.reports.document import Block, Exhibit, Notice
from vm20.reports.formats import DOLLARS, Format, in_words
from vm20.reports.valuation.source import Valuation, flagged, yes_or_no

_MEASURE = Format("z,.12g", "General")


def data_checks(valuation: Valuation) -> Iterator[Block]:
    checks = pd.concat(map(valuation.table, SUITES), ignore_index=True)
    if checks.empty:
        yield Notice(
            "text",
            "Every row passed validation. There is no checks.toml or "
            "control_totals.csv, so nothing more was checked.",
        )
        return
    judged = checks.dropna(subset=["least", "most"], how="all")
    suites = (
        judged.assign(measures=1, failed=~judged["passed"])
        .groupby("suite", sort=False)[["measures", "failed"]]
        .sum()
    )
    purposes = {suite: purpose for each in SUITES.values() for suite, purpose in each.items()}
    yield Exhibit(
        "check_suites",
        "Outcome of each suite",
        suites.assign(
            name=suites.index.map(in_words),
            purpose=suites.index.map(purposes),
            style=flagged(suites["failed"] > 0),
        ),
        {
            "name": "Suite",
            "purpose": "What should hold",
            "measures": ("Measures", DOLLARS),
            "failed": ("Failed", DOLLARS),
        },
        summed=["measures", "failed"],
    )
    yield Exhibit(
        "checks",
        "Every measure",
        checks.assign(
            **{key: checks[key].round(4) for key in ("observed", "least", "most")},
            suite=checks["suite"].map(in_words),
            passed=yes_or_no(checks["passed"]).where(checks.index.isin(judged.index)),
            style=flagged(~checks["passed"]),
        ),
        {
            "suite": "Suite",
            "measure": "Measure",
            "observed": ("Observed", _MEASURE),
            "least": ("Least", _MEASURE),
            "most": ("Most", _MEASURE),
            "passed": "Passed",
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
