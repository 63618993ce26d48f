"""The checks that the UI shows on each asset, and what each finds in a quarter."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import dagster as dg
import pandas as pd
from pandera.errors import SchemaError

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.close import ALL_SUITES
from vm20.graph.freshness import expected_provenance
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports.formats import OUTCOME_NAMES
from vm20.reports.markdown import preview
from vm20.resources.company.folder import QuarterInputs
from vm20.rules.checks.outcomes import in_present_columns

UP_TO_DATE, CONTRACT, REFRESH_JOB = "up_to_date", "contract", "refresh"
ATTEMPT, FAILED_RUN = "fingerprint of the attempt", "run"
REFRESH_LINK = {"bring up to date": dg.MetadataValue.url(f"/guess/{REFRESH_JOB}/playground")}
_OF_EVERY_ASSET = {
    UP_TO_DATE: "Nothing that it was made from has changed since its table was made.",
    CONTRACT: "Its inputs could be read, and its table meets its Pandera contract.",
}
DESCRIPTIONS = {
    dg.AssetCheckKey(dg.AssetKey(name), check): description
    for name in ARTIFACTS
    for check, description in {**_OF_EVERY_ASSET, **ALL_SUITES.get(name, {})}.items()
}
_MOST_ROWS = 200
_GRAVEST_FIRST = ("failed", "to_review", "passed", "not_compared", "shown")
_MEASURE_COLUMNS = ["outcome", "measure", "observed", "expected", "least", "most", "note", "examples"]


@dataclass(frozen=True)
class Finding:
    passed: bool
    description: str
    severity: dg.AssetCheckSeverity = dg.AssetCheckSeverity.WARN
    metadata: Mapping[str, Any] = field(default_factory=dict)


def shown_as_stale(valued: StoredValuation) -> dict[str, list[str]]:
    """Give the causes for each. A table that was never made counts only if the rest has been valued."""
    is_unreadable = len(valued.outdated) == len(ARTIFACTS)  # so it is not known which assets are needed
    is_whole = ARTIFACTS.last in valued.stored and not is_unreadable
    return {name: causes for name, causes in valued.outdated.items() if is_whole or name in valued.stored}


def findings(valued: StoredValuation) -> dict[dg.AssetCheckKey, Finding]:
    stale = shown_as_stale(valued)
    return {
        dg.AssetCheckKey(dg.AssetKey(name), check): finding
        for name in ARTIFACTS
        for check, finding in _findings_on(name, valued, stale.get(name, []))
    }


def _findings_on(name: str, valued: StoredValuation, causes: list[str]) -> Iterator[tuple[str, Finding]]:
    is_stored = name in valued.stored
    if causes:
        yield UP_TO_DATE, Finding(False, f"stale ({'; '.join(causes)})", metadata=REFRESH_LINK)
    elif is_stored:
        yield UP_TO_DATE, Finding(True, "closed, so no edit reaches it" if valued.closing else "up to date")
    if is_stored:
        yield CONTRACT, Finding(True, "its table meets its contract", dg.AssetCheckSeverity.ERROR)
    if is_stored and name in ALL_SUITES:
        for suite, measures in in_present_columns(valued.warehouse.read(name)).groupby("suite"):
            yield str(suite), _of_suite(measures)


def _of_suite(measures: pd.DataFrame) -> Finding:
    """It is red only if it would hold up the close. One that had nothing to compare does not pass."""
    measures = measures.sort_values("outcome", key=lambda each: each.map(_GRAVEST_FIRST.index), kind="stable")
    counts, first = measures["outcome"].value_counts(), measures.iloc[0]
    metadata = {
        "failures": int(counts.get("failed", 0)),
        "measures": dg.MetadataValue.md(preview(measures[_MEASURE_COLUMNS], _MOST_ROWS)),
    }
    summary = ", ".join(
        f"{counts[name]:,} {words}" for name, words in OUTCOME_NAMES.items() if name in counts
    )
    if first["outcome"] == "passed":
        return Finding(True, summary, metadata=metadata)
    if first["outcome"] not in ("failed", "to_review"):
        why = first["note"] if isinstance(first["note"], str) else "No limit is set."
        return Finding(False, f"nothing to compare. {why}", metadata=metadata)
    severity = dg.AssetCheckSeverity.ERROR if first["outcome"] == "failed" else dg.AssetCheckSeverity.WARN
    return Finding(False, f"{summary}. See {first['measure']}.", severity, metadata)


def of_failure(name: str, error: Exception, inputs: QuarterInputs, run_id: str) -> Finding:
    """Give the contract's finding on an asset that could not be made."""
    metadata: dict[str, Any] = {
        ATTEMPT: attempt_on(name, inputs),
        FAILED_RUN: dg.MetadataValue.dagster_run(run_id),
    }
    if len(rows := _failing_rows(error)):
        metadata["failing rows"] = dg.MetadataValue.md(preview(rows, _MOST_ROWS))
    return Finding(False, first_line(error), dg.AssetCheckSeverity.ERROR, metadata)


def attempt_on(name: str, inputs: QuarterInputs) -> str:
    """A failure stands for as long as this stays the same."""
    try:
        return expected_provenance(ARTIFACTS, name, inputs).fingerprint
    except InputError as error:
        return str(error)


def first_line(error: Exception) -> str:
    line = str(error).strip().partition("\n")[0]
    return line if isinstance(error, InputError) else f"{type(error).__name__}: {line}"


def _failing_rows(error: Exception) -> pd.DataFrame:
    if isinstance(error, InputError):
        return pd.DataFrame(
            {"file": each.file, "place": each.place, "found": each.found, "remedy": each.remedy}
            if isinstance(each, Problem)
            else {"found": each}
            for each in error.problems[:_MOST_ROWS]
        )
    if isinstance(error, SchemaError) and isinstance(cases := error.failure_cases, pd.DataFrame):
        if isinstance(error.data, pd.DataFrame) and "index" in cases:
            return error.data[error.data.index.isin(cases["index"])]
        return cases
    return pd.DataFrame()
