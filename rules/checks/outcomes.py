"""What came of each check, and what the company is told of it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.filing import as_bar, as_material
from vm20.contracts.results.close import INFORCE_CHECKS, SUITES
from vm20.rules.checks.measures import Measure
from vm20.rules.run import Run

_MOST_WARNINGS = 10  # of one suite's failures


def not_valued(opening_date: date) -> Measure:
    note = f"{opening_date} has not been valued, so nothing is checked against the quarter before."
    return Measure("against last quarter", note=note)


def report_measures(run: Run, suites: Mapping[str, Iterable[Measure]]) -> pd.DataFrame:
    """List the measures of each suite, and warn of what did not pass."""
    rows, warnings = [], list[str]()
    for suite, measures in suites.items():
        own = list(measures)
        rows += [{"suite": suite, "outcome": _outcome(each), **each._asdict()} for each in own]
        warnings += _warnings(suite, own)
    for warning in dict.fromkeys(warnings):
        run.warn(warning)
    return pd.DataFrame(rows).astype({"passed": "boolean", "issue_year": "Int64"}) if rows else pd.DataFrame()


def _outcome(measure: Measure) -> str:
    if measure.passed is None:
        return "not_compared" if measure.note else "shown"
    return "passed" if measure.passed else "failed" if measure.binding else "to_review"


def _warnings(suite: str, measures: list[Measure]) -> Iterator[str]:
    failed, to_review, not_compared = (
        [each for each in measures if _outcome(each) == outcome]
        for outcome in ("failed", "to_review", "not_compared")
    )
    # One with a figure is of a new or a small plan or year, which every company has.
    yield from (str(each.note) for each in not_compared if np.isnan(each.observed))
    yield from (as_bar(f"Check {suite} fails: {_in_words(each)}") for each in failed[:_MOST_WARNINGS])
    if more := failed[_MOST_WARNINGS:]:
        yield as_bar(f"Check {suite} fails on {len(more):,} more, which `vm20 report` lists.")
    if to_review:
        yield as_material(
            f"Check {suite} has {len(to_review):,} to review, such as {_in_words(to_review[0])}"
        )


def _in_words(measure: Measure) -> str:
    observed, least, most = (
        f"{round(each, 4):z,.15g}" for each in (measure.observed, measure.least, measure.most)
    )
    if np.isnan(measure.observed):
        found = "blank"
    elif measure.observed < measure.least and np.isnan(measure.most):
        found = f"{observed}, below {least}"
    elif measure.observed > measure.most and np.isnan(measure.least):
        found = f"{observed}, above {most}"
    elif measure.observed < measure.least or measure.observed > measure.most:
        found = f"{observed}, outside {least} to {most}"
    else:
        found = observed
    note = f" ({measure.note})" if measure.note else ""
    return f"{measure.measure} is {found}{note}." + (f" See {measure.examples}." if measure.examples else "")


def all_checks(table: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
    return in_present_columns(pd.concat(map(table, SUITES), ignore_index=True))


def in_present_columns(checks: pd.DataFrame) -> pd.DataFrame:
    """Give checks in today's columns, whichever release stored them."""
    checks = checks.reindex(columns=list(INFORCE_CHECKS.columns))
    passed = checks["passed"].astype("boolean")
    # Earlier releases stored no outcome, and marked a figure that was only shown as passed.
    earlier = passed.map({True: "passed", False: "failed"}).astype(object)
    earlier = earlier.mask(checks["least"].isna() & checks["most"].isna(), "shown")
    outcome = checks["outcome"].astype(object).where(checks["outcome"].notna(), earlier)
    return checks.assign(outcome=outcome, passed=passed.mask(outcome == "shown"))
