"""Behavior and expenses: anticipated, margin and prudent."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.columns import kind_of
from vm20.contracts.keys import BY, KEY_NAMES, KEYS, Key, further_keys
from vm20.contracts.results.assumptions import SKEW
from vm20.contracts.results.exhibits import RISKS
from vm20.contracts.vocabulary import PREMIUM_PATTERNS
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.formats import CENTS, DOLLARS, GENERAL, PERCENT, RATE, WHOLE, Format
from vm20.reports.valuation.by_year import SAMPLE_AGE, SAMPLE_YEARS, by_year, further_headings, three_rows
from vm20.reports.valuation.source import Valuation, flagged
from vm20.rules.keys import LOWEST
from vm20.rules.rates import describe

_MOST_ROWS = 30
_NUMBER_FORMATS = {"whole": WHOLE, "number": DOLLARS, "decimal": RATE}
_IN_DOLLARS = ("conversion_cost", "per_policy", "per_1000", "per_death", "per_surrender")


def _heading(key: Key) -> str | tuple[str, Format]:
    number_format = _NUMBER_FORMATS.get(kind_of(key.define(key.description)))
    return (key.heading, number_format) if number_format else key.heading


def _sample_value(key: Key, values: pd.Series) -> tuple[object, str]:
    """Choose the one value of a key whose rates are shown, and give the words for it."""
    if key.name == "issue_age":
        age = values.iloc[(values - SAMPLE_AGE).abs().argmin()]
        return age, f"age {age:,.0f}"
    value = values.iloc[0]
    return value, value if isinstance(value, str) else f"{key.heading.lower()} {value:,.0f}"


def _shocks(rates: pd.DataFrame) -> Iterator[Block]:
    """A shock happens once, so it has no row of policy years."""
    if rates.empty:
        return
    keys = [name for name in (*KEY_NAMES, *further_keys(rates)) if rates[name].notna().any()]
    by_year = rates.duplicated(["plan", *keys], keep=False)
    years = rates["first_year"].astype(str) + " to " + rates["last_year"].astype(str)
    yield Exhibit(
        "assumed_shock_rate",
        "Shock lapse, at the end of the level period",
        rates.replace(LOWEST, np.nan).assign(years=years.where(by_year, "any"))[:_MOST_ROWS],
        {
            "plan": "Plan",
            **{key.name: _heading(key) for key in KEYS if key.name in keys},
            **further_headings(rates[["plan", *keys]]),
            **({"years": "Last level year"} if by_year.any() else {}),
            "prudent": ("Rate", RATE),
        },
        "It has no margin."
        + f" These are the first {_MOST_ROWS} rows; the workbook has them all." * (len(rates) > _MOST_ROWS),
    )


def _after_level(rates: pd.DataFrame) -> Iterator[Block]:
    columns: Columns = {
        "year_after_level": ("Year after", WHOLE),
        "lapse_rate": ("Lapses", RATE),
        "mortality_multiple": ("Multiple of mortality", CENTS),
    }
    title, keys, shown = "After the level period (9.C.7.e, 9.D.6)", further_keys(rates), []
    for plan, own in rates.groupby("plan"):
        if names := [key for key in keys if own[key].notna().any()]:
            life = own[names].iloc[(own[BY + "issue_age"].astype(int) - SAMPLE_AGE).abs().argmin()]
            own = own[(own[names] == life).all(axis=1) & own["year_after_level"].isin(SAMPLE_YEARS[:5])]
            own = own.assign(plan=[f"{plan!s}, {describe(life.items())}", *[""] * (len(own) - 1)])
        shown.append(own)
    note = "A dash means that ordinary lapses go on. A plan with no keys keeps its last row from then on."
    yield Exhibit("post_level_assumptions", title, pd.concat(shown), {"plan": "Plan", **columns}, note)
    if keys:
        every = {"plan": "Plan", **further_headings(rates), **columns}
        yield Exhibit(
            "all_post_level",
            title,
            rates.replace(LOWEST, np.nan),
            every,
            on_page=False,
            own_sheet="After the level period",
        )


def behavior(valuation: Valuation) -> Iterator[Block]:
    table = valuation.table("assumption_tables")
    for risk, (_, title) in RISKS.items():
        if risk == "shock_rate":
            yield from _shocks(table[table["risk"] == risk])
            continue
        rows, sampled = [], False
        for plan, own in table[table["risk"] == risk].groupby("plan"):
            name = str(plan)
            for key in KEYS:
                if own[key.name].notna().any():
                    value, label = _sample_value(key, own[key.name])
                    own, sampled = own[own[key.name] == value], True
                    name += f", {label}"
            for column in (each for each in further_keys(own) if own[each].notna().any()):
                value = own[column].iloc[0]
                own, sampled, name = own[own[column] == value], True, f"{name}, {describe([(column, value)])}"
            years = own.set_index("first_year").sort_index().reindex(SAMPLE_YEARS, method="ffill")
            years = years.where(years["last_year"] >= years.index)
            rows.append(three_rows(name, years["anticipated"], years["prudent"]))
        if rows:
            note = "Where rates vary by life, one is shown. The workbook has them all." if sampled else ""
            yield by_year(
                f"assumed_{risk}",
                f"{title}, by policy year",
                "Plan",
                _merged(rows),
                CENTS if risk in _IN_DOLLARS else RATE,
                note,
            )
    yield Exhibit(
        "all_assumptions",
        "Behavior and expenses (9.D, 9.E, VM-31 3.D.1.a)",
        table.replace(LOWEST, np.nan).assign(risk=table["risk"].map(lambda risk: RISKS[risk][1])),
        {
            "risk": "Risk",
            "plan": "Plan",
            **{key.name: _heading(key) for key in KEYS},
            **further_headings(table),
            "first_year": ("From policy year", WHOLE),
            "last_year": ("To", WHOLE),
            "anticipated": ("Anticipated", GENERAL),
            "margin": ("Margin", PERCENT),
            "prudent": ("Prudent", GENERAL),
        },
        "A key that is blank makes no difference.",
        on_page=False,
        own_sheet="Assumption tables",
    )
    yield Notice(
        "text",
        "Expenses that are amounts, and not shares, inflate by "
        f"{valuation.table('prudent_expenses')['inflation'].iloc[0]:.2%} a year, with any margin.",
    )

    plans = set(valuation.table("plan_results")["plan"])
    after_level = valuation.table("post_level_assumptions")
    if len(after_level := after_level[after_level["plan"].isin(plans)]):
        yield from _after_level(after_level)
    dynamic = valuation.table("dynamic_behavior")
    if len(dynamic := dynamic[dynamic["plan"].isin(plans) & (dynamic["sensitivity"] > 0)]):
        yield Exhibit(
            "dynamic_lapse",
            "Dynamic lapses (9.D.2, VM-31 3.D.4.f)",
            dynamic,
            {
                "plan": "Plan",
                "competitor_tenor": "Competitor's Treasury",
                "competitor_spread": ("Spread", RATE),
                "threshold": ("Threshold", RATE),
                "sensitivity": ("Per point beyond", CENTS),
                "least_multiple": ("Least multiple", CENTS),
                "most_multiple": ("Most", CENTS),
                **({"policy_rate": ("Policy's rate", RATE)} if dynamic["policy_rate"].notna().any() else {}),
            },
            "Lapses are multiplied by 1, plus that sensitivity for each point by which the "
            "gap to the competitor's rate passes the threshold.",
        )


def patterns(valuation: Valuation) -> Iterator[Block]:
    """The shares that are given for a plan: of premium patterns, and of a year's lapses."""
    table = valuation.table("dynamic_behavior")
    for name, title, columns in (
        (
            "premium_patterns",
            "Owners on each premium pattern (9.D.4)",
            {f"weight_{each}": each.capitalize() for each in PREMIUM_PATTERNS},
        ),
        (
            "skew",
            "A year's lapses, by the policy month that they end (9.D)",
            {each: each.removeprefix("skew_") for each in SKEW},
        ),
    ):
        if len(own := table.set_index("plan").reindex(columns=list(columns)).dropna(how="all")):
            headings = {column: (heading, PERCENT) for column, heading in columns.items()}
            yield Exhibit(name, title, own.reset_index(), {"plan": "Plan", **headings})
    if len(checks := valuation.modeled("margin_checks_by_duration")):
        yield Exhibit(
            "margins_by_duration",
            "What a margin that varies by duration adds to the DR (9.B.2, 9.D.3.e)",
            checks.assign(style=flagged(checks["lowers_reserve"])),
            {
                "policy_group": "Group",
                "margin": "Margin",
                "first_year": ("From policy year", WHOLE),
                "last_year": ("To", WHOLE),
                "impact": ("Added to the DR", DOLLARS),
            },
        )


def _merged(plans: list[list[dict[Any, Any]]]) -> list[dict[Any, Any]]:
    """Plans whose figures are the same share their rows."""
    alike: dict[str, list[dict[Any, Any]]] = {}
    for rows in plans:
        first = alike.setdefault(repr([{**row, "name": ""} for row in rows]), rows)
        if first is not rows:
            first[0]["name"] += f"; {rows[0]['name']}"
    return [row for rows in alike.values() for row in rows]
