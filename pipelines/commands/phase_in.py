"""`vm20 phase-in`: the amounts of the phase-in of GOES, as settings for company.toml (2.J)."""

from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from vm20.assets.inputs import SOURCES, early_run_file
from vm20.assets.phase_in import phase_in_amounts
from vm20.assets.registry import ARTIFACTS
from vm20.contracts.filing import bars_to_filing
from vm20.contracts.problems import InputError, MissingFile, Problem
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.phase_in import PHASE_IN_START, NewScenarios, PhaseInReserves
from vm20.graph.execution import Executor
from vm20.pipelines.orchestration.precompile import compiling_in_background
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports import terminal
from vm20.reports.progress import progress
from vm20.resources.company.files import Files
from vm20.resources.company.movement_files import with_own_formats
from vm20.resources.company.other_inputs import KeptInputs
from vm20.resources.company.quarter import Quarter, quarter_to_value
from vm20.resources.company.quarter_dates import quarters
from vm20.resources.company.settings import read_settings
from vm20.resources.parsing.toml import parse_toml
from vm20.resources.storage.table_stores import ScratchTables
from vm20.resources.whole_files import write_whole
from vm20.rules.analysis.phase_in_runs import FIRST_EDITION

_ASSUMPTIONS = ("prudent_mortality", "prudent_lapse")


@compiling_in_background()
def phase_in(folder: Path, write: bool, cluster: str | None = None) -> None:
    official = quarter_to_value(folder, str(PHASE_IN_START), cluster)
    official.warehouse.check_intact()
    if not official.inputs.has(PATHS[NewScenarios]):
        remedy = "add it, with the keys of scenarios.toml, to name the GOES scenarios of that date"
        raise MissingFile(Problem(f"{PHASE_IN_START}/{PATHS[NewScenarios]}", "", "is missing", remedy))
    if write:
        _company_file_to_add_to(folder)  # so that a refusal comes before the work
    with official.warehouse.reading():
        valued = StoredValuation(official.inputs, official.warehouse)
        inputs, reported = _inputs(valued), _reported(valued)
    quarter = Quarter(inputs, official.warehouse, scenario_executor=official.scenario_executor)
    executor = Executor(ARTIFACTS, quarter, tables := ScratchTables(official.warehouse))
    names = executor.needed_for(ARTIFACTS.made_by(phase_in_amounts.on_request))
    with progress(f"Valuing {PHASE_IN_START} on both sets of scenarios", names) as quarter.progress:
        made = executor.materialize_in_order(names[:-1])
        lacking = bars_to_filing(text for each in made if each.name in _ASSUMPTIONS for text in each.warnings)
        # The other warnings so far are those of the quarter's own valuation.
        tables.warnings[:] = [f"Both runs lack an input of the new Manual. {reason}" for reason in lacking]
        amounts = executor.table(phase_in_amounts.name)
    if amounts.empty:
        raise InputError(Problem(str(PHASE_IN_START), "", "has no policy under VM-20", "elect no phase-in"))

    recaptured = read_settings(inputs.collect([PATHS[NewScenarios]]), NewScenarios).recaptured
    settings = {"recaptured": recaptured} if recaptured else {}
    text = tomli_w.dumps({"phase_in": {**settings, "groups": _as_settings(amounts, reported)}})
    terminal.say(f"\n{text}")
    if write:
        write_whole({folder / PATHS[Company]: _company_file_to_add_to(folder) + f"\n{text}".encode()})
        terminal.say(f"These lines are now in {PATHS[Company]}, which elects the phase-in (2.J).")
    else:
        terminal.say(f"To elect the phase-in (2.J), add these lines to {PATHS[Company]}, or use --write.")
    terminal.show_warnings(tables.warnings)


def _inputs(valued: StoredValuation) -> KeptInputs:
    """A closed quarter's are those that it kept. One that was run early is modeled here in full."""
    kept = Files(valued.kept_inputs.files.values() if valued.closing else ())
    sources = [ARTIFACTS[name] for name in SOURCES]
    if valued.closing:
        was_early = any(map(kept.get, early_run_file.paths))
        sources = [
            each for each in sources if was_early and not each.only_with and valued.table(each.name).empty
        ]
    added = valued.folder_inputs.collect([PATHS[NewScenarios], *(p for each in sources for p in each.paths)])
    files = (file for file in (*added, *kept) if file.name not in early_run_file.paths)
    company = valued.folder_inputs.company
    return KeptInputs(company, PHASE_IN_START, with_own_formats(files, kept, added), FIRST_EDITION)


def _reported(valued: StoredValuation) -> pd.DataFrame:
    """Give the year end's own DR and SR by group, if they are closed or current."""
    name = "group_minimum_reserves"
    groups = ARTIFACTS[name].empty() if name in valued.outdated else valued.table(name)
    return groups.set_index("policy_group")[["dr", "sr"]].add_prefix("reported_")


def _as_settings(amounts: pd.DataFrame, reported: pd.DataFrame) -> dict[str, dict[str, Any]]:
    def in_cents(row: pd.Series) -> dict[str, Any]:
        return {str(key): round(float(value), 2) + 0.0 for key, value in row.dropna().items()}

    net, gross = (
        amounts[amounts["before_reinsurance"] == each].set_index("policy_group")[
            list(PhaseInReserves.model_fields)
        ]
        for each in (False, True)
    )
    groups = {str(name): in_cents(row) for name, row in net.join(reported).iterrows()}
    for name, row in gross.iterrows():
        groups[str(name)]["before_reinsurance"] = in_cents(row)
    return groups


def _company_file_to_add_to(folder: Path) -> bytes:
    """Give the company's company.toml, if lines of UTF-8 can be added to it and would be read."""
    name = PATHS[Company]
    path, remedy = folder / name, "leave out --write, and add the lines yourself"
    later = (f"{day}/{name}" for day in quarters(folder) if day > PHASE_IN_START)
    if own := next((each for each in later if (folder / each).exists()), None):
        raise InputError(Problem(own, "", f"would take the place of the {name} that --write adds to", remedy))
    if not path.is_file():
        raise InputError(Problem(name, "", "is not in the company's own folder", remedy))
    content = path.read_bytes()
    if "phase_in" in parse_toml(name, content):
        raise InputError(Problem(name, "phase_in", "is there already", f"remove it first, or {remedy}"))
    if b"\0" in content:
        raise InputError(Problem(name, "", "is not saved as UTF-8", remedy))
    return content
