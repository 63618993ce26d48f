"""RBC C-2 for mortality: the charge, the margin of capital, and the model."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.vocabulary import C2_FACTOR_CATEGORIES, C2_RISKS
from vm20.reports import charts
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.formats import CENTS, DATE, DOLLARS, PERCENT, WHOLE, in_words
from vm20.reports.valuation.source import Reader, Valuation, flagged, picture, yes_or_no

_AT_RISK = {"net_amount_at_risk": ("Net amount at risk", DOLLARS)}
_FOUND = {
    "factor": ("Factor", CENTS),
    "sampling_error": ("Sampling error", CENTS),
    "equivalent_rise": ("Equivalent rise", PERCENT),
}
_FACTOR_SETS = {"own": "Own", "adopted": "Adopted", "recommended": "Recommended", "earlier": "Earlier"}
_NEAR, _NEAR_SHARE = 0.05, 0.1


def capital(valuation: Valuation) -> Iterator[Block]:
    yield from charge_exhibits(valuation.table)
    yield _bands(valuation.table("c2_bands"))
    if len(positions := valuation.table("capital_margins")):
        yield margins(positions)
    if (results := valuation.table("c2_model_results")).empty:
        yield Notice(
            "missing", "The capital model has not been run for this valuation. `vm20 capital DIR` runs it."
        )
    else:
        yield from model(results)
        panels = {
            in_words(row["category"]): charts.parts(
                {in_words(each): row[each] for each in (*C2_RISKS, "margin")}
            )
            for row in results.to_dict("records")
        }
        yield picture("c2_causes", "What each risk adds to the factor, per 1,000", panels, height=1.9)
    if len(cases := valuation.table("c2_industry_factors")):
        yield industry(cases)


def _named(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(category=table["category"].map(in_words))


def charge_exhibits(table: Reader) -> Iterator[Exhibit]:
    """A quarter that an earlier release closed has only the first."""
    if len(by_category := table("c2_charges")):
        yield _charges(by_category)
    if len(by_line := table("c2_line_charges")):
        yield _lines(by_line)
    if (together := table("c2_with_longevity"))["annuity_reserves"].any():
        yield _with_longevity(together)


def _charges(table: pd.DataFrame) -> Exhibit:
    amounts = {
        **_AT_RISK,
        "stabilization_credit": ("Stabilization credit", DOLLARS),
        "charge": ("Before tax", DOLLARS),
        "after_tax_charge": ("After tax", DOLLARS),
    }
    comparisons = {
        "adopted_charge": "On the adopted factors",
        "recommended_charge": "On the 2021 recommendation",
        "earlier_charge": "On the earlier factors",
    }
    for name, heading in comparisons.items():
        if name in table and not table["charge"].equals(table[name]):
            amounts[name] = (heading, DOLLARS)
    note = f"The charge is on {table['basis'].iloc[0]}. The earlier factors are those of 2020, before tax."
    columns: Columns = {"category": "Category", **amounts}
    return Exhibit(
        "c2_charges", "C-2 charge for mortality", _named(table), columns, note, summed=list(amounts)
    )


def _lines(table: pd.DataFrame) -> Exhibit:
    amounts = {**_AT_RISK, "charge": ("Before tax and credit", DOLLARS)}
    return Exhibit(
        "c2_lines",
        "C-2 charge by the category of its factors",
        _named(table.assign(line=table["line"].map(in_words), category=table["factor_category"])),
        {"line": "Line", "category": "Category", **amounts},
        "On the adopted factors, a plan is without pricing flexibility unless plans.toml declares it.",
        summed=list(amounts),
    )


def _with_longevity(table: pd.DataFrame) -> Exhibit:
    headings = {
        "mortality_charge": "Mortality",
        "longevity_charge": "Longevity",
        "diversification_credit": "Diversification credit",
        "stabilization_credit": "Stabilization credit",
        "charge": "Before tax",
        "after_tax_charge": "After tax",
    }
    return Exhibit(
        "c2_with_longevity",
        "C-2 charge for mortality and longevity",
        table,
        {name: (heading, DOLLARS) for name, heading in headings.items()},
        f"The longevity charge is on annuity reserves of ${table['annuity_reserves'].sum():,.0f}, "
        "which are the company's own figure.",
    )


def _bands(table: pd.DataFrame) -> Exhibit:
    """The sets of factors side by side, on every band that any of them has."""
    if "factor_category" in table:  # which earlier releases did not store
        table = table.assign(category=table["factor_category"])
    factors = table.pivot_table("factor", ["category", "band_from"], "factors", "first")
    rows = factors.groupby("category").ffill().reset_index()
    return Exhibit(
        "c2_factors",
        "C-2 factors before tax, per 1,000 at risk",
        _named(
            rows.sort_values("category", key=lambda each: each.map(C2_FACTOR_CATEGORIES.index), kind="stable")
        ),
        {
            "category": "Category",
            "band_from": ("Band from", DOLLARS),
            **{name: (heading, CENTS) for name, heading in _FACTOR_SETS.items() if name in factors},
        },
        "Bands apply to all individual life together, and to all group life. Categories share them pro rata.",
    )


def margins(table: pd.DataFrame) -> Exhibit:
    lacking = [
        words
        for years, words in ((1, "one year"), (3, "three years"))
        if years not in set(table["years_before"])
    ]
    return Exhibit(
        "capital_margins",
        "Margin of capital over the control level",
        table.assign(
            style=flagged(table["change_since"] < 0),
            change_since=table["change_since"].where(table["years_before"] > 0),
        ),
        {
            "date": ("Date", DATE),
            "total_adjusted_capital": ("Total adjusted capital", DOLLARS),
            "authorized_control_level": ("Authorized control level", DOLLARS),
            "rbc_ratio": ("Ratio", PERCENT),
            "margin": ("Margin", DOLLARS),
            "change_since": ("Change since", DOLLARS),
        },
        "These are the company's own figures. A margin that has fallen may trigger the RBC trend test."
        + (f" No position is given for {' or '.join(lacking)} before." if lacking else ""),
    )


def model(table: pd.DataFrame) -> Iterator[Exhibit]:
    rows = _named(table).assign(style=table["category"].map({"total": "total"}))
    yield Exhibit(
        "c2_model",
        "Mortality capital on the company's own policies",
        rows,
        {
            "category": "Category",
            "policies": ("Policies", DOLLARS),
            **_AT_RISK,
            "years": ("Years", WHOLE),
            "pre_tax_capital": ("Before tax", DOLLARS),
            "capital": ("After tax", DOLLARS),
            **_FOUND,
        },
        f"Percentile {100 * table['percentile'].iloc[0]:g} of {table['scenarios'].iloc[0]:,} scenarios. "
        "Factors are before tax, per 1,000. The total is a percentile of its own, and not a sum. "
        "This is an internal measure, of the in-force file alone.",
    )
    causes = {each: (in_words(each), CENTS) for each in (*C2_RISKS, "margin", "factor")}
    yield Exhibit(
        "c2_attribution",
        "The factor by cause",
        rows,
        {"category": "Category", **causes},
        "Each cause's mean over the scenarios near the percentile.",
    )


def industry(table: pd.DataFrame) -> Exhibit:
    published = table["published_factor"]
    near = (table["factor"] - published).abs() <= (_NEAR_SHARE * published).clip(lower=_NEAR)
    return Exhibit(
        "c2_industry",
        "The model on an industry mix, beside the Academy's results",
        table.assign(line=table["line"].map(in_words), near=yes_or_no(near), style=flagged(~near)),
        {
            "exhibit": "Exhibit",
            "line": "Line",
            "variant": "Case",
            "published_factor": ("Published", CENTS),
            **_FOUND,
            "published_rise": ("Published rise", PERCENT),
            "near": "Near",
        },
        f"Near is within {_NEAR} or {_NEAR_SHARE:.0%}. What the Academy did not publish is assumed.",
    )
