"""The exhibits of the annual statement: Exhibit 5, the Supplement and the analysis of increase."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from vm20.contracts.results.statement import (
    INCREASE_COLUMNS,
    INCREASE_LINES,
    SUPPLEMENT_PRODUCTS,
    UNEXPLAINED,
)
from vm20.contracts.statuses import SECTIONS
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.formats import CENTS, DOLLARS, in_words
from vm20.reports.valuation.source import Valuation

RESERVES: Columns = {
    "gross_reserve": ("Gross", CENTS),
    "ceded_reserve": ("Ceded", CENTS),
    "net_reserve": ("Net", CENTS),
}
_TITLES = {
    "life": "Life insurance",
    "accidental_death": "Accidental death benefits",
    "disability_active": "Disability, active lives",
    "disability_disabled": "Disability, disabled lives",
    "miscellaneous": "Miscellaneous reserves",
}
_TOTAL_LINES = ("1", "8", "14", "15")


def exhibit_5(valuation: Valuation) -> Iterator[Block]:
    lines, rows = valuation.table("exhibit_5"), list[dict[Any, Any]]()
    for name, letter in SECTIONS.items():
        if len(own := lines[lines["section"] == letter]):
            title = f"{letter}. {_TITLES.get(name) or in_words(name)}"
            rows.append(
                {
                    "valuation_standard": title,
                    "style": "subtotal",
                    **own[list(RESERVES)].sum().round(2).to_dict(),
                }
            )
            marked = own["valuation_standard"] + own["supplied"].map({True: " (supplied)", False: ""})
            rows += own.assign(valuation_standard=marked, style="indented").to_dict("records")
    if rows:
        yield Exhibit(
            "exhibit_5",
            "Exhibit 5: aggregate reserve for life contracts",
            pd.DataFrame(rows),
            {"valuation_standard": "Valuation standard", **RESERVES},
            "What is ceded is the reserve before reinsurance less the reserve after it, so it may be "
            "negative (8.D.1).",
            summed=list(RESERVES),
        )


def _as_the_form(lines: pd.DataFrame, amounts: list[str]) -> pd.DataFrame:
    """Every line of the Supplement, with its totals, whether or not the company has such business."""
    parts, sums = [], lines.groupby("line")[amounts].sum(min_count=1)
    for first, words in ((1, "after"), (3, "before")):
        own = sums.reindex([f"{first}.{number + 1}" for number in range(len(SUPPLEMENT_PRODUCTS))])
        total = (
            own.sum(min_count=1)
            .to_frame(str(first + 1))
            .T.assign(product=f"Total {words} reinsurance", style="subtotal")
        )
        parts += [own.assign(product=list(SUPPLEMENT_PRODUCTS)), total]
    return pd.concat(parts).rename_axis("line").reset_index()


def supplement(valuation: Valuation) -> Iterator[Block]:
    if (lines := valuation.table("supplement_lines")).empty:
        return
    prior, amounts = valuation.table("prior_year_supplement"), ["prior", "reserve", "deferred_premium_asset"]
    table = _as_the_form(pd.concat([lines, prior[["line"]].assign(prior=prior["reserve"])]), amounts)
    totals = table.set_index("line")[amounts[:2]]
    ceded = {
        "line": "5",
        "product": "Ceded, line 4 less line 2",
        "style": "total",
        **(totals.loc["4"] - totals.loc["2"]).to_dict(),
    }
    yield Exhibit(
        "supplement_1a",
        f"VM-20 Reserves Supplement, Part 1A (VM-31 {valuation.edition.vm31.supplement})",
        pd.concat([table, pd.DataFrame([ceded])]),
        {
            "line": "Line",
            "product": "Product",
            "prior": ("Last year's reserve", CENTS),
            "reserve": ("Reserve", CENTS),
            "deferred_premium_asset": ("Due and deferred premiums", CENTS),
        },
        "Lines 2 and 4 are the net and gross VM-20 lines of Exhibit 5, with the separate accounts."
        + " The last year end has no valuation under VM-20." * prior.empty,
    )
    measures = {"npr": "NPR", "dr": "DR", "sr": "SR", "policies": "Policies", "face_amount": "Face amount"}
    yield Exhibit(
        "supplement_1b",
        "VM-20 Reserves Supplement, Part 1B",
        lines,
        {
            "line": "Line",
            "product": "Product",
            "section": "Section",
            **{key: (words, DOLLARS) for key, words in measures.items()},
        },
        "Section A has an NPR, a DR and an SR; section B an NPR and a DR; and section C only an NPR.",
    )


def increase(valuation: Valuation) -> Iterator[Block]:
    if (table := valuation.table("analysis_of_increase")).empty:
        yield Notice("text", "The last year end has not been valued, so there is no analysis of increase.")
        return
    products = [each for each in INCREASE_COLUMNS if (table["product"] == each).any()]
    parts, rows = (
        table.pivot_table("amount", ["line", "part"], "product", "sum", fill_value=0.0),
        list[dict[Any, Any]](),
    )
    parts["total"] = parts.sum(axis=1)
    for line, words in INCREASE_LINES.items():
        own = pd.DataFrame(parts.loc[line])
        style = "subtotal" if line in _TOTAL_LINES else ""
        rows.append(
            {
                "line": "" if line == UNEXPLAINED else line,
                "words": words,
                "style": style,
                **own.sum().to_dict(),
            }
        )
        rows += (
            own.drop("", errors="ignore")
            .rename(lambda part: f"of which: {part}")
            .rename_axis("words")
            .reset_index()
            .assign(line="", style="indented")
            .to_dict("records")
        )
    headings = {
        each: ("Riders and supplied" if each == "other" else in_words(each).replace("Ulsg", "ULSG"), DOLLARS)
        for each in (*products, "total")
    }
    yield Exhibit(
        "analysis_of_increase",
        f"Analysis of increase in reserves since {table['opening_date'].iloc[0]:%Y-%m-%d}",
        pd.DataFrame(rows),
        {"line": "Line", "words": "", **headings},
        "Line 15 is line 8 less line 14, plus what is not explained. "
        "A policy that was issued and ended within the period is in neither valuation, and so is on no line.",
    )
