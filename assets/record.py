"""The record of assumptions, and what changed in them since last quarter."""

from dataclasses import fields

import pandas as pd

from vm20.assets import inputs
from vm20.contracts.results.record import ASSUMPTION_CHANGES, ASSUMPTION_RECORD
from vm20.contracts.settings.record import Record
from vm20.graph.artifact import Artifact, QuarterRun, artifact, source
from vm20.resources.readers.assumptions import AssumptionFiles, read_assumptions
from vm20.rules.editions.manuals import MANUAL_2024
from vm20.rules.record.tables import changes_since, record_of
from vm20.rules.run import Run
from vm20.rules.settings_files import SettingsFile

_FILES: list[Artifact] = [getattr(inputs, each.name) for each in fields(AssumptionFiles)]
_MANUAL = "valuation_manual"

# It is not among `inputs.SOURCES`, as no reserve depends on it.
record_file = source(
    "record_file",
    "reporting/exhibits",
    "The source, owner and approval date of each assumption (VM-31 3.D.1.d).",
    Record,
    optional=True,
    of_every_company=True,
)


@artifact(ASSUMPTION_RECORD, "reporting/exhibits", only_with=record_file.paths, of_every_company=True)
def assumption_record(run: Run, files: AssumptionFiles, record_file: SettingsFile[Record]) -> pd.DataFrame:
    """VM-31 3.D.1: list each assumption with its value, and with what the company records of it."""
    return record_of(read_assumptions(files, run.valuation_date, run.edition.year), record_file)


@artifact(
    ASSUMPTION_CHANGES,
    "reporting/movement",
    looks_back=(*(each.name for each in _FILES), _MANUAL),
    on_request="movement",
    of_every_company=True,
    is_exhibit=True,
)
def assumption_changes(
    run: QuarterRun, files: AssumptionFiles, record_file: SettingsFile[Record]
) -> pd.DataFrame:
    """VM-31 3.D.1.b: set the assumptions against those that last quarter was valued on."""
    kept = {each.name: run.others.previous(each.name)[1] for each in _FILES}
    day, manual = run.others.previous(_MANUAL)
    if kept["company_file"] is None or kept["plans_file"] is None:
        return pd.DataFrame()
    then = {
        each.name: each.as_parent(each.empty() if (table := kept[each.name]) is None else table)
        for each in _FILES
    }
    # A release from before that table knew only the 2024 edition.
    edition = MANUAL_2024.year if manual is None else int(manual["edition"].iloc[0])
    before = read_assumptions(AssumptionFiles(**then), day, edition)
    return changes_since(
        day, before, read_assumptions(files, run.valuation_date, run.edition.year), record_file
    )
