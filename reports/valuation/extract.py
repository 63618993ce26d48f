"""What became of each row of the in-force file."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from vm20.contracts.results.extract import NO_CAUSE, NOT_IN_FILE, RIDER
from vm20.contracts.statuses import PENDING_CLAIM, SUPPLIED, WAIVER
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.formats import DOLLARS, in_words
from vm20.reports.valuation.source import Valuation

_MOST_ON_PAGE, _MOST_LISTED = 20, 100_000
_WORDS = {
    WAIVER: "On waiver",
    RIDER: "Riders of riders.toml",
    "reduced_paid_up": "Reduced paid-up",
    "expired": "Past its expiry",
    SUPPLIED: "Reserve is supplied",
    NO_CAUSE: "Ended, with no cause given",
    NOT_IN_FILE: "No longer in the file",
    "not_valued": "Supplied or rejected",
    "reinstated": "Reinstated or reported late",
    "past_paid_to_date": "Long past its paid-to date",
}
_ROW: Columns = {"policy_id": "Policy", "coverage": "Coverage", "plan": "Plan"}
_COUNTS: Columns = {"policies": ("Coverages", DOLLARS), "face_amount": ("Face amount", DOLLARS)}


def _words(codes: pd.Series) -> pd.Series:
    return codes.map(lambda code: _WORDS.get(code) or in_words(code), na_action="ignore")


def reconciliation(valuation: Valuation) -> Iterator[Block]:
    if (table := valuation.table("inforce_reconciliation")).empty:
        return
    whole = table.filter(like="file_")[:1].rename(columns=lambda name: name.removeprefix("file_"))
    amounts = {"rows": ("Rows", DOLLARS), **_COUNTS}
    lines = table.assign(outcome=_words(table["outcome"]), reason=_words(table["reason"]))
    totals = (
        table[list(amounts)].sum().to_frame().T.assign(outcome="Accounted for", reason="", style="subtotal")
    )
    yield Exhibit(
        "reconciliation",
        "The in-force file, and what became of its rows",
        pd.concat(
            [lines, totals, whole.assign(outcome="In the file", reason="", style="total")], ignore_index=True
        ),
        {"outcome": "Outcome", "reason": "Status or reason", **amounts},
    )
    valued = table[table["outcome"] == "valued"]
    if valued["policies"].sum() > valued["rows"].sum():
        yield Notice(
            "text",
            "Some rows stand for several like policies. A reserve on grouped rows needs support under 2.G.",
        )
    yield from _claims_and_deposits(valuation)
    unvalued, flagged = valuation.table("unvalued_rows"), valuation.table("flagged_policies")
    yield from _listed(
        Exhibit(
            "flagged_policies",
            "Coverages that are valued, but look wrong",
            flagged.assign(flag=_words(flagged["flag"])),
            {
                **_ROW,
                "flag": "Flag",
                "in_file": "In the file",
                "expected": "Expected",
                "face_amount": _COUNTS["face_amount"],
            },
        ),
        "Flagged policies",
    )
    if len(unvalued):
        rows = _with_ends(unvalued).assign(
            reason=_words(unvalued["reason"]), faults=unvalued["faults"].fillna("")
        )
        columns = {
            **_ROW,
            "reason": "Reason",
            "ended": "Ended",
            "cause": "Cause",
            **_COUNTS,
            "faults": "Faults",
        }
        yield from _listed(
            Exhibit("unvalued_rows", "Rows that are not valued", rows, columns, on_page=False),
            "Rows not valued",
        )


def _with_ends(rows: pd.DataFrame) -> pd.DataFrame:
    ended = pd.to_datetime(rows["termination_date"]).dt.strftime("%Y-%m-%d")
    return rows.assign(ended=ended.fillna(""), cause=_words(rows["termination_cause"]).fillna(""))


def _claims_and_deposits(valuation: Valuation) -> Iterator[Block]:
    unvalued = valuation.table("unvalued_rows")
    amounts = {
        "face_amount": ("Face amount", DOLLARS),
        "paid_up_additions": ("Additions", DOLLARS),
        "loan_balance": ("Loan", DOLLARS),
    }
    yield from _listed(
        Exhibit(
            "pending_claims",
            "Pending claims",
            _with_ends(unvalued[unvalued["reason"] == PENDING_CLAIM]),
            {**_ROW, "ended": "Date", "cause": "Cause", **amounts},
            "These hold no reserve here. They belong in the liability for claims.",
            summed=list(amounts),
        ),
        "Pending claims",
    )
    if deposits := valuation.table("inforce_reconciliation")["dividend_accumulations"].sum():
        text = (
            f"Dividends on deposit come to {deposits:,.2f}. They are a liability apart from these reserves."
        )
        yield Notice("text", text)


def _listed(exhibit: Exhibit, sheet: str) -> Iterator[Block]:
    """A long list is in the workbook alone."""
    if (count := len(exhibit.rows)) > _MOST_LISTED:
        yield Notice("text", f"{exhibit.title}: there are {count:,}, which only the warehouse lists.")
    elif count > _MOST_ON_PAGE or (count and not exhibit.on_page):
        yield Notice("text", f"{exhibit.title}: the workbook lists all {count:,}.")
        yield replace(exhibit, on_page=False, own_sheet=sheet)
    elif count:
        yield exhibit


def policy_roll(valuation: Valuation) -> Iterator[Block]:
    if len(roll := valuation.table("policy_roll")):
        ends = roll["step"].isin(["opening", "closing"])
        shown = roll[ends | (roll["policies"] != 0) | (roll["face_amount"] != 0)]
        yield Exhibit(
            "policy_roll",
            f"Life coverages since {roll['opening_date'].iloc[0]:%Y-%m-%d}, by cause",
            shown.assign(
                step=_words(shown["step"]),
                style=shown["step"].map({"opening": "subtotal", "closing": "total"}),
            ),
            {"step": "Step", **_COUNTS},
        )
