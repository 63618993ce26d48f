"""The everyday commands: writing a sample, checking, running, and serving the UI."""

import os
import shlex
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.filing import ranked
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.closing import ClosingRules
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.operations import Automation
from vm20.graph.execution import Executor
from vm20.graph.freshness import stale_assets
from vm20.pipelines.orchestration.precompile import compiling_in_background
from vm20.pipelines.orchestration.runs import bring_up_to_date
from vm20.pipelines.results.closed_inputs import reopening_notices
from vm20.pipelines.results.stored_valuation import StoredValuation, reserved_to_run
from vm20.pipelines.results.summary import (
    show_changes_since_closing,
    show_results,
    show_status,
    show_versions,
    show_warnings_in_brief,
)
from vm20.pipelines.results.warning_list import unread_files
from vm20.reports import terminal
from vm20.reports.progress import progress
from vm20.resources.company.acknowledgements import read_acknowledgements
from vm20.resources.company.early_date import early_date
from vm20.resources.company.quarter import Quarter, check_company, find_quarter, quarter_to_value
from vm20.resources.company.quarter_dates import previous_quarter, quarters
from vm20.resources.company.settings import read_settings
from vm20.resources.storage.table_stores import ScratchTables
from vm20.resources.storage.warehouse import Warehouse
from vm20.sample.book import JUNE
from vm20.sample.write import is_sample, write_sample, write_starter

_SAMPLE_POLICIES, _DEMO_POLICIES, _DEMO_SCENARIOS = 2500, 1000, 200


@compiling_in_background()
def demo(folder: Path) -> None:
    if is_sample(folder):
        terminal.say(f"{folder} already holds the sample company, which is valued as it stands.")
    else:
        write_sample(folder, _DEMO_POLICIES, scenarios=_DEMO_SCENARIOS)
        terminal.say(
            f"Wrote a synthetic company to {folder}. Its README.md says which inputs are illustrative."
        )
    if (quarter := quarter_to_value(folder, None)).inputs.valuation_date > JUNE and JUNE in quarters(folder):
        # The two quarters hardly depend on each other, so each has a core.
        with _run_beside(folder, JUNE), reserved_to_run(quarter.warehouse):
            if not quarter.warehouse.closing():
                bring_up_to_date(quarter)
        with _brought_up_to_date(quarter_to_value(folder, str(JUNE)), quietly=True) as valued:
            terminal.say(
                f"At {JUNE}, on the real Treasury curve and the NAIC's real tables, the statutory reserve "
                f"is ${valued.total():,.2f}. Later quarters have illustrative markets."
            )
    _run(quarter)
    name, before = _quoted(folder), previous_quarter(quarter.inputs.valuation_date)
    steps = {
        f"vm20 report {name}": "write the valuation report",
        f"vm20 explain {name} 0000001": "see how one policy's reserve arose",
        f"vm20 ui {name}": "follow the lineage in a browser",
        f"vm20 run {name} --date {before}": "value the quarter before",
        f"vm20 report {name} --full": "then add the movement, margins and sensitivities",
        f"vm20 whatif {name} dear --set expense:inflation=0.05": "try another assumption",
        f"vm20 whatif {name} old --set company:valuation_manual=2024": "see it on the 2024 Manual",
        f"vm20 capital {name}": "model the capital that its mortality risk needs",
        f"vm20 forecast {name}": "value it at the next five year ends",
        f"vm20 status {name}": "after an edit, see what is stale",
        f"vm20 run {name}": "run just that again",
    }
    terminal.say("\nTo try next:")
    for command, purpose in steps.items():
        terminal.say(f"  {command:<{max(map(len, steps))}}   {purpose}")
    terminal.say(f"Every table is in {folder / 'warehouse'}, for any DuckDB client.")


@contextmanager
def _run_beside(folder: Path, day: date) -> Iterator[None]:
    """Only a head start: if that run fails, the same one is left to be made and to tell of it."""
    command = [sys.executable, "-Pc", "from vm20.pipelines.cli import app; app()", "run", "--date", str(day)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen([*command, folder.absolute()], stdin=quiet, stdout=quiet, stderr=quiet) as other:
        try:
            yield
            other.wait()
        finally:
            other.terminate()


def init(folder: Path, policies: int | None, starter: bool) -> None:
    if starter and policies:
        raise InputError(
            Problem("--policies", "", "is for the sample, and not for --starter", "give only one")
        )
    if starter:
        write_starter(folder)
    else:
        write_sample(folder, policies := policies or _SAMPLE_POLICIES)
    written = "a company with one term plan" if starter else f"a synthetic company of {policies:,} policies"
    terminal.say(
        f"Wrote {written} to {folder}.\n"
        f"Replace its inputs with yours (see its README.md), then: vm20 run {_quoted(folder)}"
    )


def _quoted(folder: Path) -> str:
    return subprocess.list2cmdline([folder]) if os.name == "nt" else shlex.quote(str(folder))


@compiling_in_background()
def run(
    folder: Path, day: str | None, select: Sequence[str] = (), force: bool = False, cluster: str | None = None
) -> None:
    _run(quarter_to_value(folder, day, cluster), select, force)


@contextmanager
def _brought_up_to_date(
    quarter: Quarter, select: Sequence[str] = (), force: bool = False, quietly: bool = False
) -> Iterator[StoredValuation]:
    warehouse = quarter.warehouse
    with reserved_to_run(warehouse):
        if (select or force or not warehouse.closing()) and not (
            bring_up_to_date(quarter, select, force) or quietly
        ):
            terminal.say(
                f"{warehouse.label}: nothing to run; {', '.join(select) or 'everything'} is up to date."
            )
        with warehouse.reading():
            yield StoredValuation(quarter.inputs, warehouse)


def _run(quarter: Quarter, select: Sequence[str] = (), force: bool = False) -> None:
    with _brought_up_to_date(quarter, select, force) as valued:
        if valued.stale or valued.closing:
            show_status(valued)
        if not valued.stale:
            show_results(valued)
        else:
            terminal.show_warnings(reopening_notices(valued))


def status(folder: Path, day: str | None) -> None:
    quarter = find_quarter(folder, day)
    quarter.warehouse.check_intact()
    valued = StoredValuation(quarter.inputs, quarter.warehouse)
    if not valued.closing:
        stale_assets(ARTIFACTS, quarter.inputs, valued.stored)  # a folder that cannot be read is bad input
    show_status(valued)
    show_changes_since_closing(valued)
    show_versions(valued)
    if quarter.warehouse.is_reserved():
        terminal.say("A run is under way. Its tables take the place of these only once it ends.")
    show_warnings_in_brief(valued)


def check(folder: Path, day: str | None) -> None:
    quarter, started = find_quarter(folder, day), time.monotonic()
    inputs, out_of_reach, earlier = quarter.inputs, [], []
    read_settings(inputs.collect([PATHS[Automation]]), Automation)
    read_settings(inputs.collect([PATHS[ClosingRules]]), ClosingRules)
    acknowledged = read_acknowledgements(folder, inputs.valuation_date)
    if early_day := early_date(inputs):
        early = Quarter(inputs.at(early_day), Warehouse(inputs.company, early_day))
        if StoredValuation(early.inputs, early.warehouse).stale:  # so a run would value that date first
            earlier = _made_before_projection(early).warnings
            out_of_reach = ["early_run_adjustments"]
    tables = _made_before_projection(quarter, out_of_reach)
    policies, seconds = len(tables.read("validated_inforce")), time.monotonic() - started
    terminal.say(
        f"{inputs.valuation_date}: {policies:,} policies and their inputs can be valued ({seconds:.1f} s)."
    )
    terminal.show_reconciliation(tables.read("inforce_reconciliation"))
    earlier = [f"On {early_day}: {each}" for each in earlier if each not in tables.warnings]
    if out_of_reach:
        earlier.append(
            f"{early_day} has no current valuation, so what early_run.toml takes from it is not checked."
        )
    terminal.show_ranked_warnings(ranked([*tables.warnings, *earlier, *unread_files(inputs)], acknowledged))


def _made_before_projection(quarter: Quarter, out_of_reach: Sequence[str] = ()) -> ScratchTables:
    inputs, tables = quarter.inputs, ScratchTables(quarter.warehouse)
    sources = [name for name, artifact in ARTIFACTS.items() if artifact.paths]
    wanted = {*ARTIFACTS.before_projection(inputs, out_of_reach), *sources}
    # An idle asset's parents are not needed for it.
    executor = Executor(ARTIFACTS, quarter, tables, lists_problems=True)
    names = [name for name in executor.needed_for(list(wanted)) if name in wanted]
    with (
        quarter.warehouse.reserved(),
        progress(f"Checking {inputs.valuation_date}", names) as quarter.progress,
    ):
        executor.materialize(names)
    return tables


def ui(folder: Path, port: int, definitions: Path | None = None) -> int:
    from vm20.pipelines.orchestration.build import build_defs
    from vm20.pipelines.orchestration.serving import serve

    check_company(folder)
    if definitions and not definitions.is_file():
        remedy = "give the Python file that has your Dagster definitions"
        raise InputError(Problem("--definitions", "", f"{definitions} is not a file", remedy))
    build_defs(folder)  # so that a fault in automation.toml is told here, and not in the browser
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise InputError(Problem("--port", "", f"{port}: {error.strerror}", "choose another")) from None
    terminal.say(f"Starting the Dagster UI at http://127.0.0.1:{port}/asset-groups (Ctrl+C stops it).")
    return serve(folder, port, definitions)
