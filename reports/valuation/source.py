"""What the report is told of a valuation, and what its sections have in common."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import pandas as pd

from vm20.contracts.filing import RankedWarning
from vm20.contracts.settings.company import Company
from vm20.contracts.vocabulary import CATEGORIES
from vm20.reports import charts
from vm20.reports.document import Exhibit, Notice, Picture
from vm20.reports.formats import DOLLARS, Format, in_words
from vm20.rules.editions.edition import Edition

Reader = Callable[[str], pd.DataFrame]
"""An asset's table, which is empty if the valuation has none."""


class Earlier(NamedTuple):
    valuation_date: date
    status: str
    high_level_results: pd.DataFrame
    scenario_sources: pd.DataFrame  # empty if it had none, or if they were not kept at the close


@dataclass
class Valuation:
    company: Company
    valuation_date: date
    edition: Edition
    status: str  # "closed", "current" or "stale"
    stale_because: Sequence[str]
    warnings: Sequence[RankedWarning]  # gravest first
    record: Mapping[str, str]  # who or what made it, and when
    files: pd.DataFrame
    table: Reader
    modeled: Reader  # the same, or after an early run the tables of `modeled_at`
    modeled_at: date
    earlier: Sequence[Earlier]  # the quarter before, and the year end before that, if they were valued


def not_run(what: str) -> Notice:
    return Notice("missing", f"{what} not been made for this valuation. `vm20 report DIR --full` adds that.")


def by_category(table: pd.DataFrame, *then: str) -> pd.DataFrame:
    """In the regulation's order, and by name."""
    table = table.assign(order=table["category"].map(CATEGORIES.index)).sort_values(
        ["order", *then], kind="stable"
    )
    return table.assign(category=table["category"].map(in_words))


def on_basis(table: pd.DataFrame, before_reinsurance: bool) -> pd.DataFrame:
    return table[table["before_reinsurance"] == before_reinsurance]


def bases(valuation: Valuation) -> dict[str, bool]:
    """The words for each basis that is worth a table: without treaties the two are the same."""
    ceded = len(valuation.table("reinsurance_credits"))
    return {", after reinsurance": False, ", before reinsurance": True} if ceded else {"": False}


def picture(
    name: str, title: str, panels: Mapping[str, charts.Panel], note: str = "", height: float = 2.3
) -> Picture:
    if len(panels) > charts.MOST_PANELS:
        note += (
            f" These are the first {charts.MOST_PANELS} of {len(panels)}; "
            "the workbook has the figures of all."
        )
    return Picture(
        name, title, charts.draw(name, dict(list(panels.items())[: charts.MOST_PANELS]), height), note
    )


def yes_or_no(flags: pd.Series) -> pd.Series:
    return flags.map({True: "yes", False: "no"})


def flagged(rows: pd.Series) -> pd.Series:
    return rows.map({True: "flagged", False: ""})


POLICIES = {"policies": ("Policies", DOLLARS), "face_amount": ("Face amount", DOLLARS)}
COMPONENTS = {
    "npr": ("NPR", DOLLARS),
    "deferred_premium_asset": ("Due and deferred", DOLLARS),
    "dr": ("DR", DOLLARS),
    "sr": ("SR", DOLLARS),
    "minimum_reserve": ("Minimum reserve", DOLLARS),
}


def in_parts(
    name: str, title: str, table: pd.DataFrame, index: str, form: Format, on_page: bool = True
) -> Iterator[Exhibit]:
    """A table whose headings are users' names, in as many parts as it takes to fit a page."""
    step = 8 if on_page else max(len(table.columns), 1)
    for first in range(0, len(table.columns), step):
        part = table.iloc[:, first : first + step]
        columns = {str(number): (str(heading), form) for number, heading in enumerate(part)}
        yield Exhibit(
            f"{name}_{first // step + 1}" if first else name,
            f"{title}, continued" if first else title,
            part.set_axis(list(columns), axis=1).assign(index=part.index.astype(str)),
            {"index": index, **columns},
            on_page=on_page,
        )
