"""The record of assumptions, and what changed in them since last quarter."""

from vm20.contracts.columns import code, date, table, text

CHANGED, ADDED, REMOVED, NOT_COMPARED, NO_CHANGE = "changed", "added", "removed", "not_compared", "none"
APPROVED, NOT_SINCE, NO_DATE = "approved", "not_since_last_quarter", "no_date"

_ENTRY = {
    "source": text("where the company says that the assumption came from", blank=True),
    "owner": text("who answers for the assumption", blank=True),
    "approved": date("when the assumption was approved", blank=True),
    "note": text("the note in record.toml", blank=True),
}

ASSUMPTION_RECORD = table(
    "assumption_record",
    "Each assumption and election, with its source, owner and approval date (VM-31 3.D.1.a, 3.D.1.d).",
    ["key"],
    {
        "file": text("the file that holds the assumption"),
        "key": text("the assumption's name, as a section of record.toml has it"),
        "assumption": text("the assumption in words"),
        "value": text("the assumption's value in words"),
        **_ENTRY,
    },
)

ASSUMPTION_CHANGES = table(
    "assumption_changes",
    "How the assumptions and elections differ from last quarter's (VM-31 3.D.1.b).",
    [],
    {
        "opening_date": date("last quarter's valuation date"),
        "file": text("the file that holds the assumption", blank=True),
        "key": text("the assumption's name, as a section of record.toml has it", blank=True),
        "change": code(
            "the kind of change; a quarter with no change has one row of none",
            (CHANGED, ADDED, REMOVED, NOT_COMPARED, NO_CHANGE),
        ),
        "description": text("the change in one sentence, with the values before and after"),
        **_ENTRY,
        "approval": code(
            "whether the change was approved after last quarter's date; blank with no record.toml",
            (APPROVED, NOT_SINCE, NO_DATE),
            blank=True,
        ),
    },
)
