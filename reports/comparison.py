"""Two valuations side by side."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from vm20.contracts.vocabulary import FORMULA
from vm20.reports.formats import AMOUNT_NAMES, CATEGORY_NAMES, in_words, whole_amount


@dataclass(frozen=True)
class Comparison:
    table: pd.DataFrame
    first: str
    second: str
    notes: list[str]

    @property
    def headings(self) -> list[str]:
        return ["Group", "", self.first, self.second, "Difference"]

    def rows(self) -> Iterator[list[str]]:
        """Every measure of each group, then the minimum reserve of its category and of the company."""
        before = None
        for row in self.table.to_dict("records"):
            name = row["policy_group"]
            if pd.isna(name):
                if row["measure"] != "minimum_reserve":
                    continue
                name = "TOTAL" if pd.isna(row["category"]) else CATEGORY_NAMES[row["category"]].upper()
            elif row["category"] == FORMULA:
                if row["measure"] == "npr":
                    continue
                name = in_words(name)
            measure = AMOUNT_NAMES.get(row["measure"], "Face").replace("\n", " ")
            amounts = (whole_amount(row[each]) for each in ("first", "second", "difference"))
            yield ["" if name == before else name, measure, *amounts]
            before = name
