"""How a figure is shown, in text and in a spreadsheet alike."""

from datetime import date
from typing import Any, NamedTuple

import pandas as pd


class Format(NamedTuple):
    text: str
    sheet: str

    def shown(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        if pd.isna(value):
            return "" if self == TEXT else "\N{EN DASH}"
        if isinstance(value, date):
            return f"{value:%Y-%m-%d}"
        return format(value, self.text)


TEXT = Format("", "@")
DATE = Format("", "yyyy-mm-dd")
WHOLE = Format("z.0f", "0")
DOLLARS = Format("z,.0f", "#,##0")
CENTS = Format("z,.2f", "#,##0.00")
TENTHS = Format("z,.1f", "#,##0.0")
PERCENT = Format("z.1%", "0.0%")
RATE = Format("z.2%", "0.00%")
FACTOR = Format("z,.6f", "#,##0.000000")
GENERAL = Format("z,.6g", "General")
EXACT = Format("z,.10g", "General")

CATEGORY_NAMES = {"term": "Term", "ulsg": "ULSG", "all_other": "All Other", "formula": "Older bases"}
AMOUNT_NAMES = {
    "policies": "Policies",
    "npr": "NPR",
    "deferred_premium_asset": "Due and\ndeferred",
    "dr": "DR",
    "sr": "SR",
    "minimum_reserve": "Minimum\nreserve",
}
ADDITIONS = {
    "nonqualifying_treaties": "for treaties that do not qualify (8.A.4)",
    "additional_reserve": "of additional reserve, from balances.toml",
}
"""To a group's minimum reserve. A quarter that was closed under an earlier version may lack a column."""
METHOD_NAMES = {
    "crvm": "CRVM",
    "net_level": "Net level",
    "paid_up": "Paid-up options",
    "model_830": "Model #830",
    "model_585": "Model #585",
    "ag38_7": "Model #830 Section 7",
    **{f"ag38_8{letter}": f"AG 38 8{letter.upper()}" for letter in "abce"},
}
SUPPLEMENTAL_NAMES = {
    "waiver": "Waiver, active lives",
    "disabled_lives": "Waiver, disabled lives",
    "accidental_death": "Accidental death",
    "accelerated_benefit": "Accelerated benefits",
    "term_rider": "Term riders held apart",
    "supplied": "Supplied, not computed",
}
OUTCOME_NAMES = {
    "passed": "passed",
    "failed": "failed",
    "to_review": "to review",
    "not_compared": "not compared",
}
"""Of a data check. A figure that is only shown has none."""


_OTHER_NAMES = {
    "yrt": "YRT",
    "fegli_sgli": "FEGLI and SGLI",
    "group_over_3_years": "Group, over 3 years",
    "group_up_to_3_years": "Group, 3 years or less",
}


def in_words(code: str) -> str:
    """One of vm20's own codes. A user's names are shown as they are."""
    return (CATEGORY_NAMES | METHOD_NAMES | SUPPLEMENTAL_NAMES | _OTHER_NAMES).get(code) or code.replace(
        "_", " "
    ).capitalize().replace("ulsg", "ULSG").replace("Npr", "NPR")


def in_brief(value: float) -> str:
    """A figure of unknown kind: as money if it is large, and else to six digits."""
    return f"{value:,.2f}" if abs(value) >= 100 else f"{value:.6g}"


def whole_amount(value: Any) -> str:
    return "-" if pd.isna(value) else f"{round(value):,}"
