"""What each command does."""

import shlex
import socket
import time
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from vm20.assets.early_run import early_date
from vm20.assets.inputs import EARLY_RUN_PATH
from vm20.assets.scenarios import all_series
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.vocabulary import SCENARIO_SETS
from vm20.pipelines.freshness import current_table, stale_assets
from vm20.pipelines.instance import serve
from vm20.pipelines.precompile import compiling_in_background
from vm20.pipelines.valuation import assets_to_make, materialize
from vm20.reports import terminal
from vm20.resources.folder import check_empty
from vm20.resources.quarter import Quarter, check_company, find_quarter
from vm20.resources.scenario_files.academy import write_academy
from vm20.resources.settings import PATHS, read_settings
from vm20.resources.warehouse import Warehouse
from vm20.sample.book import SEPTEMBER
from vm20.sample.write import is_sample, write_sample

_DEMO_POLICIES, _DEMO_SCENARIOS = 1000, 200


@compiling_in_background()
def demo(folder: Path) -> None:
    if is_sample(folder):
        terminal.say(f"{folder} already holds the sample company, which is valued as it stands.")
    else:
        write_sample(folder, _DEMO_POLICIES, scenarios=_DEMO_SCENARIOS)
        terminal.say(
            f"Wrote a synthetic company to {folder}. Its README.md says which inputs are illustrative."
        )
    _run(folder, None)
    name = shlex.quote(str(folder))
    steps = {
        f"vm20 ui {name}": "follow the lineage in a browser",
        f"vm20 run {name} --date {SEPTEMBER}": "value the quarter before",
        f"vm20 status {name}": "after editing assumptions/lapse.toml, see what is stale",
        f"vm20 run {name}": "run just that again",
    }
    terminal.say("\nTo try next:")
    for command, purpose in steps.items():
        terminal.say(f"  {command:<{max(map(len, steps))}}   {purpose}")
    terminal.say(f"Every table is in {folder / 'warehouse'}, for any DuckDB client.")


def init(folder: Path, policies: int) -> None:
    write_sample(folder, policies)
    terminal.say(
        f"Wrote a synthetic company of {policies:,} policies to {folder}.\n"
        f"Replace its inputs with yours (see its README.md), then: vm20 run {shlex.quote(str(folder))}"
    )


@compiling_in_background()
def run(folder: Path, day: str | None, select: Sequence[str] = (), force: bool = False) -> None:
    _run(folder, day, select, force)


def _run(folder: Path, day: str | None, select: Sequence[str] = (), force: bool = False) -> None:
    quarter = find_quarter(folder, day)
    valuation_date = quarter.inputs.valuation_date
    with quarter.warehouse.reserved():
        if not _bring_up_to_date(quarter, select, force):
            terminal.say(
                f"{valuation_date}: nothing to run; {', '.join(select) or 'everything'} is up to date."
            )
        if stale := stale_assets(quarter.inputs, quarter.warehouse.provenance()):
            terminal.show_stale(valuation_date, stale)
        else:
            _show_results(quarter)


def _bring_up_to_date(quarter: Quarter, select: Sequence[str] = (), force: bool = False) -> bool:
    """Whether anything had to be made. The caller has reserved the warehouse."""
    names = assets_to_make(quarter, select, force)
    if "early_run_adjustments" in names and (early := _early_quarter(quarter)):
        with early.warehouse.reserved():
            _bring_up_to_date(early)
    if names:
        valuation_date, started = quarter.inputs.valuation_date, time.monotonic()
        with terminal.progress(f"Valuing {valuation_date}", names) as quarter.progress:
            materialize(quarter, names)
        count = f"{len(names)} asset{'s' if len(names) > 1 else ''}"
        terminal.say(f"{valuation_date}: made {count} in {time.monotonic() - started:.1f} s.")
    return bool(names)


def _early_quarter(quarter: Quarter) -> Quarter | None:
    """The valuation that this one takes its modeled reserves from (2.E)."""
    day = early_date(quarter.inputs)
    return Quarter(quarter.inputs.at(day), Warehouse(quarter.inputs.company, day)) if day else None


def export_scenarios(folder: Path, day: str | None, destination: Path) -> None:
    quarter = find_quarter(folder, day)
    inputs = quarter.inputs
    if inputs.has(EARLY_RUN_PATH):
        remedy = "export those of the earlier date, with --date"
        raise InputError(
            Problem(str(inputs.valuation_date), "", "is run early, so it has no scenarios", remedy)
        )
    check_empty(destination)
    with quarter.warehouse.reserved():
        _bring_up_to_date(quarter, [f"{name}_scenarios" for name in SCENARIO_SETS])
        sets = {name: quarter.warehouse.read(f"{name}_scenarios") for name in SCENARIO_SETS}
    settings = inputs.collect([PATHS[Scenarios]])
    for name, scenarios in sets.items():
        write_academy(destination / name, all_series(inputs.opened, name, scenarios, settings))
        terminal.say(f"Wrote {scenarios['scenario'].max():,} scenarios to {destination / name}.")


def status(folder: Path, day: str | None) -> None:
    quarter = find_quarter(folder, day)
    if stale := stale_assets(quarter.inputs, quarter.warehouse.provenance()):
        terminal.show_stale(quarter.inputs.valuation_date, stale)
    else:
        terminal.say(f"{quarter.inputs.valuation_date} is up to date.")
    terminal.show_warnings(_unread_files(quarter))


def ui(folder: Path, port: int) -> int:
    check_company(folder)
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise InputError(Problem("--port", "", f"{port}: {error.strerror}", "choose another")) from None
    terminal.say(f"Starting the Dagster UI at http://127.0.0.1:{port}/asset-groups (Ctrl+C stops it).")
    return serve(folder, port)


def _show_results(quarter: Quarter) -> None:
    def read(name: str, source: Quarter = quarter) -> pd.DataFrame:
        return current_table(source.inputs, source.inputs.valuation_date, name)

    company = read_settings(quarter.inputs.collect([PATHS[Company]]), Company)
    terminal.show_reserves(
        f"{company.name}{' (synthetic)' if company.synthetic else ''}, {quarter.inputs.valuation_date}",
        read("group_minimum_reserves"),
        read("category_minimum_reserves"),
        read("reinsurance_credits"),
    )
    warnings = list(quarter.warehouse.read("warnings")["message"])
    modeled = _early_quarter(quarter) or quarter
    if modeled is not quarter:
        terminal.say(
            f"The DR and SR are adjusted from those of {modeled.inputs.valuation_date} (2.E). On that date:"
        )
        earlier = modeled.warehouse.read("warnings")["message"]
        warnings += [
            f"On {modeled.inputs.valuation_date}: {each}" for each in earlier if each not in warnings
        ]
    terminal.show_modeling(
        *(read(name, modeled) for name in ("exclusion_tests", "stochastic_reserves", "scenario_sources"))
    )
    terminal.say(f"Total minimum reserve: ${read('category_minimum_reserves')['minimum_reserve'].sum():,.2f}")
    terminal.show_warnings([*warnings, *_unread_files(quarter)])


def _unread_files(quarter: Quarter) -> list[str]:
    return [
        f"{path} is not read. If it is an input, check its name and folder."
        for path in quarter.inputs.unread()
    ]
