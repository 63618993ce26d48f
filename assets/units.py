"""Whether each rate and amount is plausible in the unit that it is taken to be in."""

from collections.abc import Iterable

import pandas as pd

from vm20.assets.artifact import Artifact, Run, Tables, bundle, parents_of, table_as_files
from vm20.assets.inputs import SOURCES
from vm20.contracts.results.close import UNIT_CHECKS
from vm20.contracts.settings.company import Company
from vm20.resources.folder import Files
from vm20.resources.plausibility.company import CheckedTables, company_doubts
from vm20.resources.plausibility.confirming import is_confirmed, stray_entries, warning
from vm20.resources.plausibility.doubt import Doubt
from vm20.resources.plausibility.settings import settings_doubts
from vm20.resources.reader_warnings import collecting
from vm20.resources.settings import read_settings

_FILES = (*SOURCES, "capital_file", "c2_factors_file", "group_life_file", "capital_positions_file")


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


def warn_of_units(run: Run, files: Files, company_file: Files) -> None:
    """For settings that are read only on request, which `unit_checks` therefore does not see."""
    _judged(run, settings_doubts(files), read_settings(company_file, Company).confirmed_units)


def _unit_checks(run: Run, tables: Tables) -> pd.DataFrame:
    files = Files(file for name in _FILES for file in table_as_files(tables[name]))
    entries = read_settings(files, Company).confirmed_units
    run.warnings += stray_entries(entries, files)
    return _judged(
        run, company_doubts(files, bundle(CheckedTables, run, tables), run.valuation_date), entries
    )


unit_checks = Artifact(
    UNIT_CHECKS, "close", parents=(*_FILES, *parents_of(CheckedTables)), compute=_unit_checks
)
