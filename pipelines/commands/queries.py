"""Getting results out: SQL across quarters, tables as files, and scenarios."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd

from vm20.assets.inputs import EARLY_RUN_PATH
from vm20.assets.registry import ARTIFACTS
from vm20.contracts.problems import InputError, Problem, choose_from
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.vocabulary import FUNDS, SCENARIO_SETS, TENOR_YEARS
from vm20.pipelines.commands.whatifs import find_valuation
from vm20.pipelines.orchestration.runs import bring_up_to_date
from vm20.pipelines.results.page_heading import page_heading
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports import terminal
from vm20.reports.sheets import PageHeading
from vm20.reports.table_files import write_table
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter import check_company, find_quarter
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.readers.scenario_files.academy import write_academy
from vm20.resources.readers.scenario_files.goes_writer import write_goes
from vm20.resources.readers.scenario_files.sets import ScenarioSet
from vm20.resources.storage.across_quarters import query_across
from vm20.resources.storage.closings import closed_dates
from vm20.resources.storage.database_file import RECORDS
from vm20.resources.storage.warehouse import Warehouse, valued_dates
from vm20.resources.whole_files import check_empty, whole_folder
from vm20.rules.investments.scenario_arrays import TENOR_COLUMNS, as_array, source_numbers


def across_quarters(
    folder: Path, sql: str, day: str | None = None, version: int | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """The rows, and a warning for each date that has stale tables. A `day` or `version` picks just one."""
    quarters = _queried(folder, day, version)
    listed = pd.DataFrame(
        {"valuation_date": str(each.valuation_date), "status": each.status} for each in quarters
    )
    return query_across({each.valuation_date: each.warehouse for each in quarters}, listed, sql), [
        f"{each.valuation_date} has {len(names)} tables that are out of date, such as {names[-1]}."
        for each in quarters
        if (names := list(each.outdated))
    ]


def _queried(folder: Path, day: str | None, version: int | None) -> list[StoredValuation]:
    check_company(folder)
    if day is None and version is None:
        days = sorted({*valued_dates(folder), *closed_dates(folder)})
        quarters = [StoredValuation(QuarterInputs(folder, each), Warehouse(folder, each)) for each in days]
    else:
        quarter = find_quarter(folder, day, version)
        quarters = [StoredValuation(quarter.inputs, quarter.warehouse)]
    quarters = [each for each in quarters if each.warehouse.path.exists()]
    if not quarters:
        raise InputError(Problem(str(folder), "", "has no valuation yet", "make one with `vm20 run`"))
    return quarters


def query(
    folder: Path,
    sql: str,
    out: Path | None,
    overwrite: bool,
    day: str | None = None,
    version: int | None = None,
) -> None:
    table, warnings = across_quarters(folder, sql, day, version)
    if out:
        _write(table, out, overwrite, lambda: page_heading(_queried(folder, day, version)))
    else:
        terminal.show_rows(table)
    terminal.show_warnings(warnings)


def named_table(valued: StoredValuation, name: str) -> pd.DataFrame:
    """One that a user asks for. It is refused if it is stale, or if the valuation has none."""
    known = [*ARTIFACTS, *valued.stored, *RECORDS]
    if name not in known:
        raise InputError(Problem("TABLE", "", f"{name!r} is not a table", choose_from(name, set(known))))
    if name in ARTIFACTS and name not in valued.stored and name not in valued.outdated:
        why = (
            f"make it with `vm20 run --select {name}`"
            if ARTIFACTS[name].on_request
            else "the quarter has no use for it"
        )
        raise InputError(Problem(valued.warehouse.label, "", f"has no table {name}", why))
    return valued.warehouse.read(name) if name in RECORDS else valued.table(name)


def export(
    folder: Path,
    name: str,
    out: Path,
    day: str | None,
    whatif: str | None,
    overwrite: bool,
    version: int | None = None,
) -> None:
    valued = find_valuation(folder, day, whatif, version)
    _write(named_table(valued, name), out, overwrite, lambda: page_heading([valued]))


def _write(table: pd.DataFrame, out: Path, overwrite: bool, heading: Callable[[], PageHeading]) -> None:
    write_table(table, out, overwrite, heading)
    terminal.say(f"Wrote {len(table):,} rows to {out}.")


def export_scenarios(
    folder: Path,
    day: str | None,
    destination: Path,
    layout: str = "academy",
    form: str = "csv",
    compact: bool = False,
) -> None:
    if layout == "academy" and (form != "csv" or compact):
        option = "--compact" if compact else "--format"
        raise InputError(Problem(option, "", "is only for the GOES layout", "add --layout goes"))
    quarter, names = find_quarter(folder, day), [f"{name}_scenarios" for name in SCENARIO_SETS]
    check_empty(destination)
    quarter.warehouse.check_intact()
    with nullcontext() if quarter.warehouse.closing() else quarter.warehouse.reserved():
        if not quarter.warehouse.closing() and not quarter.inputs.has(EARLY_RUN_PATH):
            bring_up_to_date(quarter, names)
        valued = StoredValuation(quarter.inputs, quarter.warehouse)
        if valued.inputs.has(EARLY_RUN_PATH):
            remedy = "export those of the earlier date, with --date"
            raise InputError(
                Problem(valued.warehouse.label, "", "is run early, so it has no scenarios", remedy)
            )
        sets = dict(zip(SCENARIO_SETS, map(valued.table, names), strict=True))
    settings = SettingsWithFiles(valued.inputs.collect([PATHS[Scenarios]]), Scenarios)
    places = {name: name if layout == "academy" else f"{name}.{form}" for name in sets}
    with whole_folder(destination) as unfinished:
        for name, scenarios in sets.items():
            own = ScenarioSet(name, settings, valued.inputs)
            _write_set(unfinished / places[name], own, scenarios, layout, compact)
    for name, scenarios in sets.items():
        terminal.say(f"Wrote {scenarios['scenario'].max():,} scenarios to {destination / places[name]}.")


def _write_set(path: Path, own: ScenarioSet, scenarios: pd.DataFrame, layout: str, compact: bool) -> None:
    """With every fund that the set has and the layout holds, whether the company uses it or not."""
    curves = as_array(scenarios, TENOR_COLUMNS)
    returns = own.fund_returns(scenarios, [], every_fund=layout == "goes" and not compact)
    if layout == "academy":
        series = zip((*TENOR_YEARS, *FUNDS), (*curves.transpose(2, 0, 1), *returns), strict=True)
        write_academy(path, {name: values for name, values in series if not np.isnan(values[0, 0])})
    else:
        generator, numbers = own.generator(), source_numbers(scenarios)
        mark = None if generator == "goes" else generator
        write_goes(path, curves, returns.transpose(1, 2, 0), generator=mark, numbers=numbers, compact=compact)
