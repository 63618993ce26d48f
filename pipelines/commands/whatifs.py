"""Valuing changed inputs beside the official results, and setting two valuations side by side."""

import re
import time
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from vm20.assets.inputs import EARLY_RUN_PATH
from vm20.assets.registry import ARTIFACTS, ROUTINE
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.files import settings_path
from vm20.graph.execution import Executor
from vm20.graph.freshness import stale_assets
from vm20.graph.publishing import draft_of
from vm20.pipelines.results.page_heading import page_heading
from vm20.pipelines.results.stored_valuation import StoredValuation, reserved_to_run
from vm20.reports import terminal
from vm20.reports.comparison import Comparison
from vm20.reports.progress import Report, progress
from vm20.reports.table_files import write_table
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.other_inputs import CHANGES, WhatIfInputs, inputs_of, merged
from vm20.resources.company.quarter import Quarter, find_quarter, scenario_executor_of
from vm20.resources.company.settings import check_settings
from vm20.resources.storage.table_stores import StoredTables
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.whole_files import write_whole
from vm20.rules.reserves.lines_of_business import whole_business
from vm20.sql.scripts import query

_GROUPS = "group_minimum_reserves"


@dataclass(frozen=True)
class Outcome:
    work_done: str
    comparison: Comparison
    new_warnings: list[str]


@dataclass(frozen=True)
class Runner:
    """How a what-if's warehouse is reserved and its progress shown. The UI does both in its own way."""

    hold: Callable[[Warehouse], AbstractContextManager[None]] = reserved_to_run
    progress: Callable[[str, Sequence[str]], AbstractContextManager[Report]] = progress


def whatif(folder: Path, name: str, day: str | None, settings: Sequence[str]) -> None:
    outcome = value_whatif(folder, name, day, settings, Runner())
    terminal.say(outcome.work_done)
    terminal.show_comparison(outcome.comparison)
    terminal.show_warnings(outcome.new_warnings)


def value_whatif(
    folder: Path, name: str, day: str | None, settings: Sequence[str], runner: Runner
) -> Outcome:
    official = find_valuation(folder, day)
    official.table(_GROUPS)
    if official.inputs.has(EARLY_RUN_PATH):
        found = "takes its modeled reserves from an earlier date, which a what-if would not reach"
        raise InputError(Problem(official.warehouse.label, "", found, "give that date as --date"))
    with _changes_saved(official, name, settings) if settings else nullcontext():
        inputs = _inputs_of(official, name)
        return _value(official, inputs, Warehouse(folder, official.valuation_date, name), runner)


def _value(official: StoredValuation, inputs: QuarterInputs, warehouse: Warehouse, runner: Runner) -> Outcome:
    quarter, started = (
        Quarter(inputs, warehouse, scenario_executor=scenario_executor_of(inputs.company)),
        time.monotonic(),
    )
    with runner.hold(warehouse):
        to_make = [
            len(stale_assets(ARTIFACTS, inputs, stored))
            for stored in (official.stored, warehouse.provenance())
        ]
        remedy = "give it the path that it has in the company folder"
        refuse([Problem(path, "", "is not an input", remedy) for path in inputs.unread()])
        if not warehouse.path.exists() or to_make[0] < to_make[1]:
            warehouse.start_from(official.warehouse)
        with draft_of(ARTIFACTS, quarter):
            tables = StoredTables(warehouse)
            executor = Executor(ARTIFACTS, quarter, tables, lists_problems=True)
            names = executor.needed_for(ROUTINE)
            with runner.progress(f"Valuing {warehouse.label}", names) as quarter.progress:
                names = executor.materialize(names)
        reused, seconds = len(tables.provenance) - len(names), time.monotonic() - started
        known = set(official.warehouse.read("warnings")["message"])
        return Outcome(
            f"{warehouse.label}: made {len(names)} assets and reused {reused} in {seconds:.1f} s.",
            _compared(official, StoredValuation(inputs, warehouse)),
            [each for each in warehouse.read("warnings")["message"] if each not in known],
        )


def _inputs_of(official: StoredValuation, name: str) -> QuarterInputs:
    inputs = WhatIfInputs(official.inputs, name)
    if not any(path.is_file() for path in inputs.folder.rglob("*")):
        remedy = "give --set FILE:KEY=VALUE, or put changed copies of input files there"
        raise InputError(Problem(inputs.prefix, "", "has no changes", remedy))
    return inputs_of(inputs.variant(), official.inputs)


@contextmanager
def _changes_saved(official: StoredValuation, name: str, settings: Sequence[str]) -> Iterator[None]:
    """A what-if is its folder and nothing else, so that it can be run again and can be seen to be stale."""
    inputs = WhatIfInputs(official.inputs, name)
    path, changes = inputs.folder / CHANGES, inputs.changes()
    for setting in settings:
        changes = merged(changes, _parsed(setting))
    # Putting the old file back is then a renaming, which needs no room on the disk.
    before = path.with_name(f".{CHANGES}.before")
    old = {before: path.read_bytes()} if path.exists() else {}
    write_whole({path: tomli_w.dumps(changes).encode(errors="replace"), **old}, make_folder=True)
    try:
        check_settings(_inputs_of(official, name).collect(changes))
        yield
    except InputError:  # a mistyped key must not stay behind
        before.replace(path) if old else path.unlink()
        raise
    finally:
        before.unlink(missing_ok=True)


def _parsed(setting: str) -> dict[str, Any]:
    if not (parts := re.fullmatch(r"([^:=]+):([^=]+)=(.+)", setting, re.DOTALL)):
        raise InputError(Problem("--set", "", f"is {setting!r}", "write it as lapse:T20.margin=-0.2"))
    file, key, value = map(str.strip, parts.groups())
    path = settings_path(file, "--set")
    for text in (value, tomli_w.dumps({"": value}).partition("= ")[2]):  # a word needs no quotes
        try:
            return {path: tomllib.loads(f"{key} = {text}")}
        except tomllib.TOMLDecodeError:
            continue
    raise InputError(
        Problem("--set", "", f"{key!r} is not a key", "write it as in the file, with dots between sections")
    )


def find_valuation(
    folder: Path, day: str | None, name: str | None = None, version: int | None = None
) -> StoredValuation:
    """A quarter's official valuation, one of its what-ifs or one of its closed versions."""
    if name and version is not None:
        raise InputError(
            Problem(name, "", "is a what-if, which has no closed versions", "give only one of the two")
        )
    quarter = find_quarter(folder, day, version)
    quarter.warehouse.check_intact()
    official = StoredValuation(quarter.inputs, quarter.warehouse)
    return (
        StoredValuation(_inputs_of(official, name), Warehouse(folder, official.valuation_date, name))
        if name
        else official
    )


def compare(
    folder: Path, first: str, second: str, other_folder: Path | None, out: Path | None, overwrite: bool
) -> None:
    def named(company: Path, text: str) -> StoredValuation:
        day, _, name = text.partition(":") if text[:1].isdigit() else ("", "", text)
        day, marked, number = day.partition("@")
        if marked and not re.fullmatch(r"[0-9]{1,9}", number):
            raise InputError(Problem(text, "", "names no closed version", f"write it as {day}@1"))
        return find_valuation(company, day or None, name, int(number) if marked else None)

    both = named(folder, first), named(other_folder or folder, second)
    comparison = _compared(*both)
    terminal.show_comparison(comparison)
    if out:
        write_table(comparison.table, out, overwrite, lambda: page_heading(both))


def _compared(first: StoredValuation, second: StoredValuation) -> Comparison:
    was_lines, now_lines = (
        whole_business(each.table, _GROUPS, by=["category", "line"]) for each in (first, second)
    )
    table = query("compare", first_lines=was_lines, second_lines=now_lines)
    notes = []
    was, now = (each.stored[_GROUPS] for each in (first, second))
    if was.code_version != now.code_version:
        notes.append(
            f"They were valued by different versions of vm20: {was.code_version} and {now.code_version}."
        )
    if first.edition != second.edition:
        notes.append(f"They follow the Manuals of {first.edition.year} and {second.edition.year}.")
    was_files, now_files = (
        {name: file.sha256 for name, file in each.kept_inputs.files.items()} for each in (first, second)
    )
    different = sorted(
        name for name in was_files.keys() | now_files.keys() if was_files.get(name) != now_files.get(name)
    )
    notes.append(f"Inputs that differ: {', '.join(different) or 'none'}.")
    return Comparison(table, first.warehouse.label, second.warehouse.label, notes)
