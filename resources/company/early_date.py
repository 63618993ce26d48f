"""The earlier date from which a quarter takes its modeled reserves (2.E)."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date

import pandas as pd

from vm20.contracts.paths import CESSIONS_PATH, name_of
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.early_run import EarlyRun
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.formats import Formats
from vm20.contracts.settings.treaties import Treaties
from vm20.resources.company.files import Files
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter_dates import quarters
from vm20.resources.company.settings import SettingsWithFiles
from vm20.rules.settings_files import EarlyRunFile

_NOT_ASSUMPTIONS = (name_of(CESSIONS_PATH), PATHS[Treaties], PATHS[Formats])


def early_date(inputs: QuarterInputs) -> date | None:
    """Find the date that this quarter takes its modeled reserves from, if it names one that can serve."""
    with suppress(InputError):
        return checked_date(SettingsWithFiles(inputs.collect([PATHS[EarlyRun]]), EarlyRun), inputs)
    return None


def checked_date(file: EarlyRunFile, inputs: QuarterInputs) -> date:
    """Give the early date, which must be recent enough, have a folder and be modeled in full."""
    day, today = file.settings.date, pd.Timestamp(inputs.valuation_date)
    allowed = [(today - pd.offsets.MonthEnd(months)).date() for months in (3, 2, 1)]
    if day not in allowed:
        remedy = f"2.E allows three months: use one of {', '.join(map(str, allowed))}"
    elif day not in quarters(inputs.company):
        remedy = "add a folder of that name, with that date's inputs"
    elif inputs.at(day).has(PATHS[EarlyRun]):
        remedy = "that date must be modeled in full: keep this file in the later quarter's folder alone"
    else:
        return day
    raise InputError(Problem(file.path, "date", f"is {day}", remedy))


def changed_assumption_files(then: Iterable[Files], now: Iterable[Files]) -> list[str]:
    """List the paths of the assumptions whose content the early date did not have."""
    hashes = {file.sha256 for files in then for file in files}
    new = (file for files in now for file in files if file.sha256 not in hashes)
    return [file.path for file in new if file.name not in _NOT_ASSUMPTIONS]
