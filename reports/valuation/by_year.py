"""What the exhibits of assumptions have in common."""

from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import FROM, further_keys, key_behind
from vm20.reports.document import Columns, Exhibit
from vm20.reports.formats import DOLLARS, GENERAL, Format

SAMPLE_AGE, SAMPLE_YEARS = 45, (1, 2, 3, 5, 10, 15, 20, 30, 40)


def further_headings(table: pd.DataFrame) -> Columns:
    """A company's own keys go by its own names."""
    headings: Columns = (
        {"min_face": ("Face from", DOLLARS)} if "min_face" in table and "plan" not in table else {}
    )
    return dict(headings) | {
        name: (f"{key_behind(name)} from", GENERAL) if name.startswith(FROM) else key_behind(name)
        for name in further_keys(table)
    }


def three_rows(name: str, anticipated: pd.Series, prudent: pd.Series) -> list[dict[Any, Any]]:
    """One row does where there is no margin."""
    if anticipated.equals(prudent):
        return [{"name": name, "basis": "No margin", **prudent.rename(str).to_dict()}]
    margin = (prudent / anticipated.replace(0, np.nan) - 1).map(
        lambda share: f"{share:+z.1%}", na_action="ignore"
    )
    return [
        {"name": name if basis == "Anticipated" else "", "basis": basis, **values.rename(str).to_dict()}
        for basis, values in (("Anticipated", anticipated), ("Margin", margin), ("Prudent", prudent))
    ]


def by_year(
    name: str, title: str, heading: str, rows: list[dict[Any, Any]], form: Format, note: str = ""
) -> Exhibit:
    years = {str(year): (str(year), form) for year in SAMPLE_YEARS}
    return Exhibit(name, title, pd.DataFrame(rows), {"name": heading, "basis": "", **years}, note)
