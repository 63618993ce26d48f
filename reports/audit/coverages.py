"""A row that holds no reserve, and the list of a policy's other rows."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from vm20.contracts.coverage import row_name
from vm20.contracts.statuses import EXPIRED, PENDING_CLAIM, REJECTED, SUPPLIED, TERMINATED
from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.policy import identify
from vm20.reports.formats import CENTS, DATE, WHOLE, in_words
from vm20.rules.audit.coverages import Held

_WHY = {
    TERMINATED: "it had ended by the valuation date",
    PENDING_CLAIM: "its benefit is due, and belongs in the claim liability",
    EXPIRED: "the file shows it as in force, but its cover has ended",
    SUPPLIED: "its plan is valued elsewhere, and other_reserves.csv gives the reserve",
    REJECTED: "it has a fault and was set aside, so the result cannot be filed",
}
_RESERVES = {"policy_allocation": "minimum reserve", "formula_reserves": "formula reserve"}


def unvalued_row(record: Mapping[Any, Any], path: str) -> Calculation:
    """3.A.1: say why a row of `unvalued_rows` is not valued."""
    work = Calculation(f"Policy {row_name(record['policy_id'], record['coverage'])}")
    identify(work, "The row", record, path)
    work.fact("Plan", record["plan"], path)
    if record["policies"] > 1:
        work.fact("Policies that it stands for", record["policies"], path, WHOLE)
    if record["face_amount"]:
        work.fact("Face amount", record["face_amount"], path, CENTS)
    work.heading("It holds no computed reserve")
    work.fact("Reason", in_words(record["reason"]).lower(), f"unvalued_rows: {_WHY[record['reason']]}")
    if record["reason"] in (TERMINATED, PENDING_CLAIM):
        day, cause = record["termination_date"], record["termination_cause"]
        work.fact("It ended on", "not given" if pd.isna(day) else day.date(), path, DATE)
        work.fact("Cause", "not given" if pd.isna(cause) else cause)
    if isinstance(record["faults"], str):
        for fault in record["faults"].split(" | "):
            work.fact("Fault", "", fault)
    return work


def add_other_coverages(work: Calculation, policy_id: str, others: Sequence[Held]) -> None:
    if others:
        work.heading("The policy's other coverages and riders")
    for coverage, reserve, table in others:
        record, name = coverage.record, coverage.name or "base"
        how = f"--coverage {shlex.quote(name)}"
        if record["policy_id"] != policy_id:
            name = row_name(record["policy_id"], coverage.name)
            how = f"explain {shlex.quote(record['policy_id'])}{f' {how}' * bool(coverage.name)}"
        if reserve is None:
            what = in_words(record["reason"]).lower()
        else:
            what = _RESERVES.get(table) or (
                "in the base policy's NPR" if record["with_base"] else "held apart"
            )
        shown = "none" if reserve is None else reserve
        work.fact(f"{name}, {record['plan']}", shown, f"{table}: {what}; see {how}", CENTS)
