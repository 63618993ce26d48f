"""Whether each rate and amount is plausible in the unit that it is taken to be in."""

from collections.abc import Iterable

import pandas as pd

from vm20.assets.capital import inputs as capital
from vm20.assets.inputs import SOURCES
from vm20.contracts.reader_warnings import collecting
from vm20.contracts.results.close import UNIT_CHECKS
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.company.files import Files
from vm20.resources.plausibility.company import CheckedTables, company_doubts
from vm20.resources.plausibility.confirming import is_confirmed, stray_entries, warning
from vm20.resources.plausibility.doubt import Doubt
from vm20.resources.plausibility.settings import settings_doubts
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile

_CAPITAL = (
    capital.capital_file,
    capital.c2_factors_file,
    capital.group_life_file,
    capital.capital_positions_file,
)
_FILES = SOURCES | {each.name: each.paths for each in _CAPITAL}


def _judged(run: Run, doubts: Iterable[Doubt], entries: list[str]) -> pd.DataFrame:
    """A table that several plans share is doubted once for each reason."""
    distinct: dict[tuple[str, str], Doubt] = {}
    with collecting([]):  # the readers' warnings belong to the assets that use what they read
        for doubt in doubts:
            distinct.setdefault((doubt.place.name, doubt.measure), doubt)
    rows = []
    for (name, measure), doubt in distinct.items():
        if not (confirmed := is_confirmed(doubt.place, entries)):
            run.warn(warning(doubt))
        rows.append((name, measure, doubt.place.file.path, doubt.value, doubt.found, doubt.likely, confirmed))
    return pd.DataFrame(rows, columns=list(UNIT_CHECKS.columns))


def warn_of_units(run: Run, files: Files, company_file: CompanyFile) -> None:
    """For settings that are read only on request, which `unit_checks` therefore does not see."""
    _judged(run, settings_doubts(files), company_file.settings.confirmed_units)


@artifact(UNIT_CHECKS, ui_group="close", of_every_company=True, also_reads=_FILES)
def unit_checks(run: QuarterRun, company_file: CompanyFile, tables: CheckedTables) -> pd.DataFrame:
    """List each rate and amount that is implausible in its unit, and warn of those not confirmed."""
    files = Files(file for name, paths in _FILES.items() for file in run.inputs.collect(paths))
    entries = company_file.settings.confirmed_units
    run.warnings += stray_entries(entries, files)
    return _judged(run, company_doubts(files, tables, run.valuation_date), entries)
