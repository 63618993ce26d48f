"""What the person who signs needs first: the change and its causes, whether all ties, and the rule of 2.A."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.results.close import TIES
from vm20.contracts.results.statement import UNEXPLAINED
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.formats import ADDITIONS, DOLLARS
from vm20.reports.valuation.movement import causes_of_change
from vm20.reports.valuation.source import Valuation, by_category, on_basis
from vm20.rules.checks.outcomes import all_checks

_MOST_CAUSES = 4
_TIED = {
    "policy_reserves": "the policies' reserves",
    "exhibit_5": "Exhibit 5",
    "supplement": "the VM-20 Reserves Supplement",
    "schedule_s": "Schedule S",
    "tax_reserves": "the tax reserves",
    "analysis_of_increase": "the analysis of increase",
    "journal_entries": "the journal entries",
}
_TIERS = {"A": "with a DR and an SR", "B": "with a DR alone", "C": "with neither"}


def change(valuation: Valuation) -> Iterator[Block]:
    if not (found := causes_of_change(valuation)):
        yield Notice("text", "The quarter before has not been valued, so there is no change to show.")
        return
    day, opening, causes = found
    causes = causes[causes.round() != 0].sort_values(key=abs, ascending=False)
    main = (
        causes
        if len(causes) <= _MOST_CAUSES + 1
        else pd.concat([causes[:_MOST_CAUSES], pd.Series({"All else": causes[_MOST_CAUSES:].sum()})])
    )
    rows = [
        (f"Reserve at {day:%Y-%m-%d}", opening, "subtotal"),
        *((str(cause), amount, "indented") for cause, amount in main.items()),
        ("Change", causes.sum(), ""),
        (f"Reserve at {valuation.valuation_date}", opening + causes.sum(), "total"),
    ]
    yield Exhibit(
        "change",
        "The change in the statutory reserve, and its main causes",
        pd.DataFrame(rows, columns=["words", "amount", "style"]),
        {"words": "", "amount": ("After reinsurance", DOLLARS)},
    )


def ties(valuation: Valuation) -> Iterator[Block]:
    checks = pd.concat(map(valuation.table, TIES))
    failed = set(checks["suite"][checks["outcome"] == "failed"])
    tied = [words for suite, words in _TIED.items() if suite in set(checks["suite"]) - failed]
    lines = [f"These do not tie: {', '.join(_TIED[each] for each in sorted(failed))}."] * bool(failed)
    lines += [f"These tie to the total, to the cent: {', '.join(tied)}."] * bool(tied)
    if len(analysis := valuation.table("analysis_of_increase")):
        lines.append(
            "The analysis of increase leaves "
            f"{analysis['amount'][analysis['line'] == UNEXPLAINED].sum():z,.0f} not explained."
        )
    if len(rows := valuation.table("inforce_reconciliation")):
        rejected = rows["rows"][rows["outcome"] == "rejected"].sum()
        lines.append(
            f"{rejected:,} rows of the in-force file are rejected."
            if rejected
            else "Every row of the in-force file is valued or accounted for."
        )
        failed |= {"rows"} if rejected else set()
    outcomes = all_checks(valuation.table)["outcome"]
    if (count := (outcomes == "failed").sum()) or (outcomes == "passed").any():
        lines.append(
            f"Of the data checks, {count:,} failed, {(outcomes == 'to_review').sum():,} are to review and "
            f"{(outcomes == 'passed').sum():,} passed."
        )
    else:
        lines.append("No control totals or other data checks are given.")
    is_amiss = failed or count
    yield Notice(
        "warning" if is_amiss else "text", "Not everything ties" if is_amiss else "Everything ties", lines
    )


def tiers(valuation: Valuation) -> Iterator[Block]:
    """2.A compares each tier of a category's groups apart, so a category's totals do not give its reserve."""
    table = by_category(on_basis(valuation.table("reserves_supplement"), False), "section")
    modeled = table[["dr", "sr"]].max(axis=1)
    excess = (modeled - table["npr"] + table["deferred_premium_asset"]).clip(lower=0).fillna(0.0)
    added = (table["minimum_reserve"] - table["npr"] - excess).round(0)
    amounts: Columns = {
        "npr": ("NPR", DOLLARS),
        "deferred_premium_asset": ("Due and deferred", DOLLARS),
        "dr": ("DR", DOLLARS),
        "sr": ("SR", DOLLARS),
        "excess": ("Excess", DOLLARS),
        **({"added": ("Additions", DOLLARS)} if added.any() else {}),
        "minimum_reserve": ("Minimum reserve", DOLLARS),
    }
    additions = valuation.table("group_minimum_reserves").filter(items=list(ADDITIONS)).sum()
    yield Exhibit(
        "tiers",
        "How each category's minimum reserve follows (2.A)",
        table.assign(section=table["section"].map(_TIERS), excess=excess, added=added),
        {"category": "Category", "section": "Groups", **amounts},
        "On each row, the excess is the greater of the DR and the SR, less the NPR, plus due and deferred "
        "premiums, and is at least 0. The minimum reserve is the NPR plus that excess. A category's is the "
        "sum of its rows."
        + "".join(
            f" It also includes {additions[key]:,.0f} {ADDITIONS[key]}."
            for key in additions.index[additions > 0]
        ),
        summed=[key for key in amounts if key not in ("dr", "sr")],
    )
