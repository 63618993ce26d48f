"""Recomputing a quarter from the inputs that it kept."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.columns import as_extended, key_of, kind_of
from vm20.contracts.problems import CannotGoOn, InputError, Problem
from vm20.contracts.vocabulary import SCENARIO_SETS
from vm20.engine.rates import HALF_CENT
from vm20.graph.execution import Executor
from vm20.graph.freshness import expected_provenance
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports import terminal
from vm20.reports.progress import progress
from vm20.resources.company.quarter import Quarter, find_quarter, scenario_executor_of
from vm20.resources.company.scenario_cache import ScenarioCache
from vm20.resources.storage.damage import Unreadable
from vm20.resources.storage.table_stores import Materialization, ScratchTables
from vm20.resources.version import code_version

_SCENARIO_TABLES = [
    *(f"{name}_{part}" for name in SCENARIO_SETS for part in ("scenarios", "fund_returns")),
    *("scenario_sources", "scenario_file_findings"),
]


def verify(folder: Path, day: str | None, version: int | None = None) -> bool:
    """Whether every table is as its kept inputs give."""
    quarter = find_quarter(folder, day, version)
    with quarter.warehouse.reading():
        quarter.warehouse.check_intact()
        valued = StoredValuation(quarter.inputs, quarter.warehouse)
        if not valued.stored:
            raise InputError(Problem(quarter.warehouse.label, "", "has not been valued", "run it first"))
        faults = [*_altered_files(valued), *_missing_tables(valued)]
        faults += filter(None, [valued.against_the_closing()])
        releases = sorted({each.code_version for each in valued.stored.values()} - {code_version()})
        if releases:
            terminal.say(
                f"The release differs: it was valued by vm20 {', '.join(releases)}, and is recomputed by "
                f"{code_version()}."
            )
            changes = _changes_of_release(valued)
        else:
            changes = []
            faults += _recomputed(valued, ScratchTables(valued.warehouse), same_release=True)
    for fault in faults:
        terminal.say(f"Differs: {fault}")
    for change in changes:
        terminal.say(f"Between the releases: {change}")
    outcome = [
        f"{len(found)} difference{'s' * (len(found) > 1)}{kind}"
        for found, kind in ((faults, ""), (changes, " between the releases"))
        if found
    ]
    terminal.say(
        f"{valued.warehouse.label}: recomputed from the inputs that it kept, with "
        f"{' and '.join(outcome) or 'no difference'}."
    )
    if changes:
        terminal.say(
            "The stored figures stand. The manual's page on upgrading says what now gives other results. "
            "To check the figures themselves, verify them with the release that made them."
        )
    if valued.stale:
        terminal.show_warnings(
            ["The quarter is stale: the company folder has changed since, or a run is unfinished."]
        )
    return not (faults or changes)


def _altered_files(valued: StoredValuation) -> Iterator[str]:
    recorded = {path: sha for each in valued.stored.values() for path, sha in each.inputs.items()}
    for file in valued.kept_inputs.files.values():
        if file.is_kept and not hashlib.sha256(file.content).hexdigest() == file.sha256 == recorded.get(
            file.path
        ):
            yield f"the kept copy of {file.path} does not have the hash that the tables were made from"


def _missing_tables(valued: StoredValuation) -> Iterator[str]:
    for name in valued.warehouse.read("materializations")["asset"].unique():
        if name not in valued.stored and not (name in ARTIFACTS and ARTIFACTS[name].on_request):
            yield f"{name} was made, but is no longer there"


def _changes_of_release(valued: StoredValuation) -> list[str]:
    """The total first. A refusal is one of them, since the other release took these same inputs."""
    changes: list[str] = []
    tables = ScratchTables(valued.warehouse)
    try:
        changes.extend(_recomputed(valued, tables, same_release=False))
    except (Unreadable, CannotGoOn):
        raise
    except InputError as error:
        return [*changes, f"this one refuses inputs that the other took, so it could not finish:\n{error}"]
    if (name := "total_statutory_reserves") in valued.stored:
        before, after = (each.read(name)["reserve"].sum() for each in (valued.warehouse, tables))
        if abs(after - before) > HALF_CENT:
            changes.insert(0, f"the total reserve is {before:,.2f} stored, and {after:,.2f} recomputed")
    return changes


def _recomputed(valued: StoredValuation, tables: ScratchTables, same_release: bool) -> Iterator[str]:
    inputs, warehouse = valued.kept_inputs, valued.warehouse
    inputs.scenario_cache = ScenarioCache(None)  # so that each scenario file is really hashed and parsed
    # These draw on other dates, or on scenario files that have since gone.
    given = [name for name, each in ARTIFACTS.items() if each.looks_back or each.other_date]
    if not all(file.is_kept or inputs.still_has(file) for file in inputs.files.values()):
        given += _SCENARIO_TABLES
    if given := [name for name in given if name in valued.stored]:
        terminal.say(
            f"Taken as stored, as they draw on other dates or on files no longer there: {', '.join(given)}."
        )
    for name in given:
        tables.provenance[name] = expected_provenance(ARTIFACTS, name, inputs)

    names = [
        name
        for name in ARTIFACTS.with_ancestors(*valued.stored.keys() & ARTIFACTS.keys())
        if name not in given and not (ARTIFACTS[name].looks_back or ARTIFACTS[name].is_idle(inputs))
    ]
    with progress(f"Verifying {valued.valuation_date}", names) as report:
        quarter = Quarter(inputs, warehouse, report, scenario_executor_of(inputs.company))
        for made in Executor(ARTIFACTS, quarter, tables).materialize_in_order(names):
            if (name := made.name) in valued.stored:
                new, old = tables.read(name), warehouse.read(name)
                # A column that is newer than the release that valued the quarter differs from nothing.
                missing = [column for column in new if column not in old and same_release]
                yield from (f"{name} has no column {column} stored" for column in missing)
                yield from _differences(made, new, old)


def _differences(made: Materialization, new: pd.DataFrame, old: pd.DataFrame) -> Iterator[str]:
    contract = as_extended(made.contract, new.columns)
    name, key = contract.name, [column for column in key_of(contract) if column in old]
    if len(new) != len(old):
        yield f"{name} has {len(old):,} rows stored, and {len(new):,} recomputed"
        return
    new, old = (table.sort_values(key, ignore_index=True) if key else table for table in (new, old))
    for column in (each for each in new if each in old and len(new)):
        if kind_of(contract.columns[column]) in ("number", "decimal", "whole"):
            after, before = (table[column].to_numpy(np.float64, na_value=np.nan) for table in (new, old))
            wrong = ~np.isclose(after, before, rtol=1e-10, atol=1e-6, equal_nan=True)
        else:
            wrong = ~(
                (new[column] == old[column]).fillna(False) | (new[column].isna() & old[column].isna())
            ).to_numpy(bool)
        if wrong.any():
            row = int(wrong.argmax())
            where = ", ".join(f"{each} {old[each][row]}" for each in key) or f"row {row + 1}"
            values = f"{old[column][row]!s:.80} stored, {new[column][row]!s:.80} recomputed"
            yield f"{name}.{column} in {wrong.sum():,} of {len(new):,} rows, such as {where}: {values}"
