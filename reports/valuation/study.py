"""Actual against expected for each assumption, from the company's own records."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.results.study import SEGMENT, TOTAL
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.formats import DOLLARS, PERCENT, TENTHS, in_words
from vm20.reports.valuation.source import Valuation

# VM-31 3.D.4.c.i asks for the definition of each expected basis.
_BASES = {
    "industry_mortality": "Standard lives, on each segment's industry table without improvement.",
    "anticipated_mortality": (
        "The same lives, on the company experience rates now in use, as of the middle of their own study. A "
        "segment with no such rates is on its industry table, improved to the year of exposure. Both include "
        "any multiples of mortality.toml. A segment with no VM-20 policy in force is left out."
    ),
    "post_level_mortality": "Lives after a shock lapse, on anticipated mortality times post_level_mortality.",
    "lapse": "Lapses and surrenders, on the rates of lapse.toml, without dynamic or no-cash-value terms.",
    "shock_lapse": "Lapses on the date that a level period ends, on shock_rate.",
    "post_level_lapse": "Later lapses, on post_level_rates, or on rates if the plan has none.",
    "conversion": "Conversions, on conversion_rates while the right lasts.",
}
_ON_THE_PAGE = {
    ("anticipated_mortality", SEGMENT),
    ("anticipated_mortality", "calendar year"),
    ("lapse", "plan"),
    ("lapse", "policy year"),
}
_MOST_ROWS = 60


def _figures(weight: str) -> Columns:
    return {
        f"exposed_{weight}": ("Exposure", DOLLARS),
        f"actual_{weight}": ("Actual", DOLLARS),
        f"expected_{weight}": ("Expected", TENTHS if weight == "count" else DOLLARS),
        f"ratio_{weight}": ("A/E", PERCENT),
        f"lower_{weight}": ("From", PERCENT),
        f"upper_{weight}": ("To", PERCENT),
    }


def study(valuation: Valuation) -> Iterator[Block]:
    tables = [table for name in ("mortality_results", "lapse_results") if len(table := valuation.table(name))]
    if tables:
        yield from _results(pd.concat(tables, ignore_index=True))
    if len(counts := valuation.table("study_reconciliation")):
        yield Exhibit(
            "study_reconciliation",
            "What the study makes of the records",
            counts.assign(study=counts["study"].map(in_words), treatment=counts["treatment"].map(in_words)),
            {
                "study": "Study",
                "treatment": "Treatment",
                **{
                    name: (in_words(name), DOLLARS)
                    for name in ("coverages", "deaths", "lapses", "other_endings")
                },
            },
            "The mortality study has only standard and post-level lives (9.C.2.f), and the lapse study "
            "only those shown as studied. Endings are not counted for what both leave out.",
        )


def _results(results: pd.DataFrame) -> Iterator[Block]:
    results = results.assign(order=results["assumption"].map(list(_BASES).index))
    results = results.sort_values(["order", "position"], kind="stable")
    results = results.assign(
        name=results["assumption"].map(in_words), value=results["value"].replace("", "(blank)")
    )
    totals, first = results[results["dimension"] == TOTAL], results.iloc[0]
    yield Notice(
        "text",
        f"The study covers {first['start_date']:%Y-%m-%d} to {first['end_date']:%Y-%m-%d}, by the annual "
        "exposure method. It changes no assumption and no reserve. It does not cover premiums, withdrawals, "
        "loans or expenses, and the conclusions are the actuary's to draw (VM-31 3.D.4.c.ii). "
        "These are the expected bases, all without margins:",
        [f"{in_words(name)}: {_BASES[name]}" for name in totals["assumption"]],
    )
    note = f"From and To bound the {100 * first['confidence']:g}% confidence interval of the ratio."
    for weight in ("count", "amount"):
        title = f"Each assumption against the company's records, by {weight} (VM-31 3.D.3.m, 3.D.4.c)"
        yield Exhibit(f"study_by_{weight}", title, totals, {"name": "Assumption", **_figures(weight)}, note)
    details = results[results["dimension"] != TOTAL]
    for number, ((assumption, dimension), rows) in enumerate(
        details.groupby(["assumption", "dimension"], sort=False)
    ):
        heading = str(dimension).removeprefix("by ")
        is_asked_for = heading != dimension and assumption in ("anticipated_mortality", "lapse")
        for weight in ("count", "amount"):
            yield Exhibit(
                f"study_{number + 1}_by_{weight}",
                f"{in_words(str(assumption))} for each {heading}, by {weight}",
                rows,
                {"value": heading.capitalize() if heading == dimension else heading, **_figures(weight)},
                on_page=len(rows) <= _MOST_ROWS and (is_asked_for or (assumption, dimension) in _ON_THE_PAGE),
            )
