"""What changed in the assumptions since last quarter, and the company's record of them."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.results.record import APPROVED, NO_CHANGE, NO_DATE, NOT_SINCE
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.valuation.source import Valuation, flagged

_APPROVAL = {APPROVED: "", NOT_SINCE: "Not approved since last quarter", NO_DATE: "No approval date"}
_ENTRY: Columns = {"source": "Source", "owner": "Owner", "approved": "Approved"}


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(approved=pd.to_datetime(table["approved"]).dt.strftime("%Y-%m-%d"))
    return table.assign(**{name: table[name].astype(object).fillna("") for name in (*_ENTRY, "note")})


def changes(valuation: Valuation) -> Iterator[Block]:
    if (table := valuation.table("assumption_changes")).empty:
        return
    if (table["change"] == NO_CHANGE).all():
        yield Notice("text", table["description"].iloc[0])
        return
    columns: Columns = {"description": "Change", "file": "File"}
    doubtful = table["approval"].isin([NOT_SINCE, NO_DATE])
    if table["approval"].notna().any():
        columns = {"description": "Change", **_ENTRY, "mark": "To review"}
    if table["note"].notna().any():
        columns = {**columns, "note": "Note"}
    day = f"{table['opening_date'].iloc[0]:%Y-%m-%d}"
    if count := doubtful.sum():
        verb = "has" if count == 1 else "have"
        yield Notice("warning", f"{count:,} of the changes below {verb} no approval dated after {day}.")
    yield Exhibit(
        "assumption_changes",
        f"Changes in assumptions and elections since {day}",
        _as_text(table).assign(mark=table["approval"].map(_APPROVAL).fillna(""), style=flagged(doubtful)),
        columns,
        "VM-31 3.D.1.b asks for the changes since the last PBR Actuarial Report. These are one quarter's.",
    )


def assumption_record(valuation: Valuation) -> Iterator[Block]:
    if (table := valuation.table("assumption_record")).empty:
        return
    rows = _as_text(table)
    entries = rows.groupby(["file", *_ENTRY, "note"], sort=False)["assumption"]
    summary = entries.agg(lambda own: own.iloc[0] if len(own) == 1 else f"{len(own):,} assumptions")
    yield Exhibit(
        "assumption_sources",
        "Sources, owners and approvals",
        summary.reset_index(),
        {"file": "File", "assumption": "Covers", **_ENTRY},
        f"The workbook lists all {len(rows):,} assumptions, each with its value.",
    )
    yield Exhibit(
        "assumption_record",
        "The record of assumptions",
        rows,
        {
            "file": "File",
            "key": "Key",
            "assumption": "Assumption",
            "value": "Value",
            **_ENTRY,
            "note": "Note",
        },
        on_page=False,
        own_sheet="Record of assumptions",
    )
