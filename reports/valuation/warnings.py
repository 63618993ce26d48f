"""The warnings, by rank. Those that prevent filing are not here, but ahead of every figure."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.filing import MATERIAL, NOTE, RANK_NAMES, outstanding
from vm20.contracts.settings.closing import NAMES_ARE_DECLARED
from vm20.reports.document import Block, Exhibit, Notice
from vm20.reports.valuation.source import Valuation


def warnings(valuation: Valuation) -> Iterator[Block]:
    if not valuation.warnings:
        yield Notice("text", "The valuation gave no warning.")
    if material := outstanding(valuation.warnings, MATERIAL):
        yield Notice("warning", "Before you sign: these may be material", [each.line for each in material])
    if notes := outstanding(valuation.warnings, NOTE):
        yield Notice("text", "Notes", [each.line for each in notes])
    rows = [
        {
            "rank": RANK_NAMES[each.rank],
            "warning": each.line,
            "by": entry.by,
            "date": str(entry.date),
            "reason": entry.reason,
        }
        for each in valuation.warnings
        if (entry := each.acknowledgement)
    ]
    if rows:
        yield Exhibit(
            "acknowledged",
            "Acknowledged warnings",
            pd.DataFrame(rows),
            {"warning": "Warning", "rank": "Rank", "by": "By", "date": "On", "reason": "Reason"},
            f"{NAMES_ARE_DECLARED} A warning that prevents filing still does so once it is acknowledged.",
        )
