"""Closing a quarter, reopening it, and recomputing it from what it kept."""

import getpass
import hashlib
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from vm20.assets.early_run import early_date
from vm20.assets.graph import ARTIFACTS, with_ancestors
from vm20.contracts.columns import key_of, kind_of
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.close import SUITES
from vm20.contracts.vocabulary import SCENARIO_SETS
from vm20.pipelines.closed_inputs import changes_since, reopening_notices, restore_inputs
from vm20.pipelines.freshness import expected_provenance
from vm20.pipelines.making import drafting, made_in_turn
from vm20.pipelines.prior_periods import fix_for_closing
from vm20.pipelines.reported import opened
from vm20.pipelines.standing import Valued, refuse_closed
from vm20.reports import terminal
from vm20.reports.progress import progress
from vm20.resources.closed_versions import keep_version, last_closed_version, record_closing
from vm20.resources.closings import version_name
from vm20.resources.folder import QuarterInputs
from vm20.resources.quarter import Quarter, find_quarter, workplace_of
from vm20.resources.tables_in_use import Materialization, ScratchTables
from vm20.resources.version import code_version
from vm20.resources.warehouse import Warehouse, valued_dates

_LONGEST_EARLY_RUN = timedelta(days=92)
_SCENARIO_TABLES = [f"{name}_{part}" for name in SCENARIO_SETS for part in ("scenarios", "fund_returns")]


def close(folder: Path, day: str | None, reason: str | None) -> None:
    quarter = find_quarter(folder, day)
    inputs, warehouse = quarter.inputs, quarter.warehouse
    with warehouse.reserved():
        warehouse.check_intact()
        refuse_closed(warehouse)
        warehouse.check_kept_inputs()
        valued = Valued(inputs, warehouse)
        for name in valued.stale:
            valued.table(name)
        if (early := early_date(inputs)) and not Warehouse(folder, early).closing():
            raise InputError(
                Problem(
                    warehouse.label, "", f"takes its modeled reserves from {early}", "close that date first"
                )
            )
        checks = pd.concat(map(valued.table, SUITES))
        if len(failed := checks["suite"][~checks["passed"]].unique()) and not (reason and reason.strip()):
            remedy = "put them right, or say with --reason why the quarter can be closed as it is"
            raise InputError(Problem(warehouse.label, "", f"fails the checks {', '.join(failed)}", remedy))
        total, warnings = valued.total(), reopening_notices(valued, with_remedy=False)
        with opened(inputs, warehouse) as reported:
            attachments, of_other_dates = fix_for_closing(reported)
        warehouse.discard_draft()
        with drafting(quarter):
            version = record_closing(warehouse, "close", _user(), reason, total, attachments)
    terminal.say(f"Closed {inputs.valuation_date} at a total reserve of ${total:,.2f}.")
    terminal.say(f"It is kept as version {version}, in {version_name(inputs.valuation_date, version)}.")
    terminal.show_warnings([*warnings, *of_other_dates])


def reopen(folder: Path, day: str | None, reason: str | None, keep_inputs: bool = False) -> None:
    quarter = find_quarter(folder, day)
    inputs, warehouse = quarter.inputs, quarter.warehouse
    with warehouse.reserved():
        warehouse.check_intact()
        if is_closed := bool(warehouse.closing()):
            _check_reopening(quarter, reason)
            kept = keep_version(warehouse)
        elif keep_inputs and (last := last_closed_version(folder, inputs.valuation_date)):
            kept = last
        else:
            raise InputError(Problem(warehouse.label, "", "is not closed", "choose another --date"))
        closed = Valued(inputs, kept)
        try:
            changes = changes_since(closed, inputs)
        except InputError as error:
            changes = str(error).splitlines()
        # First, so that the sensor never finds the quarter open on the later inputs.
        restored = restore_inputs(closed) if keep_inputs else []
        if is_closed:
            warehouse.discard_draft()
            with warehouse.staged():
                record_closing(warehouse, "reopen", _user(), reason)
            terminal.say(f"Reopened {warehouse.label}.")
    terminal.say(f"It was closed at ${closed.total():,.2f}, which is kept as {kept.label}.")
    if not changes:
        terminal.say("No input has changed since.")
    else:
        terminal.say("These inputs have changed since:" + "".join(f"\n  {change}" for change in changes))
    if restored:
        terminal.say(
            "The next run goes on from the closed inputs:" + "".join(f"\n  {each}" for each in restored)
        )
        terminal.show_warnings(
            reopening_notices(
                Valued(QuarterInputs(folder, inputs.valuation_date), warehouse), with_remedy=False
            )
        )
    elif changes and not keep_inputs:
        terminal.say(
            "The next run takes up these changes. To go on from the inputs that it was closed with instead:\n"
            f"  vm20 reopen DIR --date {inputs.valuation_date} --keep-inputs"
        )


def _check_reopening(quarter: Quarter, reason: str | None) -> None:
    folder, day = quarter.inputs.company, quarter.inputs.valuation_date
    if not (reason and reason.strip()):
        found = "is missing" if reason is None else "is blank"
        raise InputError(Problem("--reason", "", found, "say why the quarter is reopened"))
    for later in valued_dates(folder):
        if day < later <= day + _LONGEST_EARLY_RUN:
            other = Valued(quarter.inputs.at(later), Warehouse(folder, later))
            if other.closing and (early := other.modeled()) and early.valuation_date == day:
                found = f"gave its modeled reserves to {later}, which is closed"
                raise InputError(Problem(quarter.warehouse.label, "", found, "reopen that date first"))


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def verify(folder: Path, day: str | None, version: int | None = None) -> bool:
    """Whether every table is as its kept inputs give."""
    quarter = find_quarter(folder, day, version)
    with quarter.warehouse.reading():
        quarter.warehouse.check_intact()
        valued = Valued(quarter.inputs, quarter.warehouse)
        if not valued.stored:
            raise InputError(Problem(quarter.warehouse.label, "", "has not been valued", "run it first"))
        differences = [*_altered_files(valued), *_missing_tables(valued), *_recomputed(valued)]
        differences += filter(None, [valued.against_the_closing()])
    if (versions := {each.code_version for each in valued.stored.values()}) != {code_version()}:
        terminal.say(
            f"It was valued by vm20 {', '.join(sorted(versions))}, and is recomputed by {code_version()}."
        )
    for difference in differences:
        terminal.say(f"Differs: {difference}")
    outcome = (
        f"{len(differences)} difference{'s' * (len(differences) > 1)}" if differences else "no difference"
    )
    terminal.say(f"{valued.warehouse.label}: recomputed from the inputs that it kept, with {outcome}.")
    if valued.stale:
        terminal.show_warnings(
            ["The quarter is stale: the company folder has changed since, or a run is unfinished."]
        )
    return not differences


def _altered_files(valued: Valued) -> Iterator[str]:
    recorded = {path: sha for each in valued.stored.values() for path, sha in each.inputs.items()}
    for file in valued.kept_inputs.files.values():
        if file.is_kept and not hashlib.sha256(file.content).hexdigest() == file.sha256 == recorded.get(
            file.path
        ):
            yield f"the kept copy of {file.path} does not have the hash that the tables were made from"


def _missing_tables(valued: Valued) -> Iterator[str]:
    for name in valued.warehouse.read("materializations")["asset"].unique():
        if name not in valued.stored and not (name in ARTIFACTS and ARTIFACTS[name].on_request):
            yield f"{name} was made, but is no longer there"


def _recomputed(valued: Valued) -> Iterator[str]:
    inputs, warehouse, tables = valued.kept_inputs, valued.warehouse, ScratchTables(valued.warehouse)
    # These draw on other dates, or on scenario files that have since gone.
    given = [name for name, each in ARTIFACTS.items() if each.looks_back or name == "early_run_adjustments"]
    if not all(file.is_kept or inputs.still_has(file) for file in inputs.files.values()):
        given += _SCENARIO_TABLES
    if given := [name for name in given if name in valued.stored]:
        terminal.say(
            f"Taken as stored, as they draw on other dates or on files no longer there: {', '.join(given)}."
        )
    for name in given:
        tables.provenance[name] = expected_provenance(name, inputs)

    names = [
        name
        for name in with_ancestors(*valued.stored.keys() & ARTIFACTS.keys())
        if name not in given and not (ARTIFACTS[name].looks_back or ARTIFACTS[name].is_idle(inputs))
    ]
    with progress(f"Verifying {valued.valuation_date}", names) as report:
        quarter = Quarter(inputs, warehouse, report, workplace_of(inputs.company))
        for made in made_in_turn(quarter, names, tables):
            name = str(made.contract.name)
            tables.store(made)
            if name in valued.stored:
                yield from _differences(made, tables.read(name), warehouse.read(name))


def _differences(made: Materialization, new: pd.DataFrame, old: pd.DataFrame) -> Iterator[str]:
    name, key = made.contract.name, [column for column in key_of(made.contract) if column in old]
    yield from (f"{name} has no column {column} stored" for column in new if column not in old)
    if len(new) != len(old):
        yield f"{name} has {len(old):,} rows stored, and {len(new):,} recomputed"
        return
    new, old = (table.sort_values(key, ignore_index=True) if key else table for table in (new, old))
    for column in (each for each in new if each in old and len(new)):
        if kind_of(made.contract.columns[column]) in ("number", "decimal", "whole"):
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
