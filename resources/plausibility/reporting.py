"""Listing the doubts about units, and warning of those that the user has not confirmed."""

from collections.abc import Iterable

import pandas as pd

from vm20.contracts.reader_warnings import collecting
from vm20.contracts.results.close import UNIT_CHECKS
from vm20.resources.company.files import Files
from vm20.resources.plausibility.confirming import is_confirmed, warning
from vm20.resources.plausibility.doubt import Doubt
from vm20.resources.plausibility.settings import settings_doubts
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile


def report_doubts(run: Run, doubts: Iterable[Doubt], entries: list[str]) -> pd.DataFrame:
    """Warn of each doubt that no entry confirms. A table that plans share is doubted once for each reason."""
    distinct: dict[tuple[str, str], Doubt] = {}
    with collecting([]):  # the readers' warnings belong to the assets that use what they read
        for doubt in doubts:
            distinct.setdefault((doubt.place.name, doubt.measure), doubt)
    rows = []
    for (name, measure), doubt in distinct.items():
        if not (confirmed := is_confirmed(doubt.place, entries)):
            run.warn_material(warning(doubt))
        rows.append((name, measure, doubt.place.file.path, doubt.value, doubt.found, doubt.likely, confirmed))
    return pd.DataFrame(rows, columns=list(UNIT_CHECKS.columns))


def warn_of_units(run: Run, files: Files, company_file: CompanyFile) -> None:
    """Check settings that are read only on request, which the routine check therefore does not see."""
    report_doubts(run, settings_doubts(files), company_file.settings.confirmed_units)
