"""Tying the in-force file to what was valued, and last quarter's policies to this one's (3.A.1)."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.coverage import by_row, mapped, positions_in, row_ids
from vm20.contracts.results.extract import NO_CAUSE, NOT_IN_FILE, RIDER, ROLL_STEPS
from vm20.contracts.statuses import ACTIVE, IN_FORCE, REASONS_UNVALUED, REJECTED, SUPPLIED, TERMINATED

_MEASURES = ["rows", "policies", "face_amount"]
_MOST_AMOUNT, _MOST_POLICIES = 1e12, 1e9


class FileTotals(NamedTuple):
    """Of every row, before any is set apart. A figure that is itself faulty counts as none."""

    file_rows: int
    file_policies: int
    file_face_amount: float

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "FileTotals":
        counts = cls.counts(rows)
        return cls(
            len(rows), int(counts.sum()), float(counts @ cls.amounts(rows, ["face_amount"])["face_amount"])
        )

    @staticmethod
    def counts(rows: pd.DataFrame) -> pd.Series:
        counts = rows["policy_count"].astype(float)
        return counts.where(counts.between(1, _MOST_POLICIES), 1).astype(np.int64)

    @staticmethod
    def amounts(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        amounts = rows[names]
        sound = (amounts.abs() <= _MOST_AMOUNT) & ((amounts >= 0) | (amounts.columns == "account_value"))
        return amounts.where(sound, 0.0)


def reconcile(
    policies: pd.DataFrame, riders: pd.DataFrame, unvalued: pd.DataFrame, totals: FileTotals
) -> pd.DataFrame:
    """Total the stored tables by outcome. They must add up to the file."""

    def valued(table: pd.DataFrame, reason: pd.Series | str) -> pd.DataFrame:
        return table[["face_amount"]].assign(reason=reason, rows=table["copy_of"].isna(), policies=1)

    parts = (
        valued(policies, policies["status"]),
        valued(riders[riders["in_file"]], RIDER),
        unvalued.assign(rows=1),
    )
    table = pd.concat([each.groupby("reason")[_MEASURES].sum() for each in parts if len(each)])
    shown = [
        each
        for each in (*IN_FORCE, RIDER, *REASONS_UNVALUED)
        if each in (*table.index, ACTIVE, TERMINATED, REJECTED)
    ]
    table = table.reindex(shown, fill_value=0).reset_index()
    if not np.allclose(found := table[_MEASURES].sum().to_numpy(float), totals, rtol=1e-12, atol=0.005):
        raise ArithmeticError(f"the rows that are accounted for add up to {found}, not {totals}")
    outcomes = dict.fromkeys(REASONS_UNVALUED, "excluded") | {REJECTED: "rejected"}
    deposits = policies["dividend_accumulations"].groupby(policies["status"]).sum()
    table["dividend_accumulations"] = table["reason"].map(deposits).astype(float).fillna(0.0)
    return table.assign(outcome=table["reason"].map(outcomes).fillna("valued"), **totals._asdict())


def roll_policies(
    opening: pd.DataFrame, closing: pd.DataFrame, unvalued: pd.DataFrame, opening_date: date
) -> pd.DataFrame:
    """A policy that has ended takes its cause from its row in this quarter's file, if it has one."""
    last_places = positions_in(opening, closing)
    added, gone = closing[last_places < 0], opening[~np.isin(np.arange(len(opening)), last_places)]
    causes = (
        unvalued["termination_cause"]
        .fillna(NO_CAUSE)
        .mask(unvalued["reason"].isin([SUPPLIED, REJECTED]), "not_valued")
    )
    causes = causes.set_axis(by_row(unvalued).index)
    in_file = gone.assign(policy_id=gone.get("copy_of", gone["policy_id"]).fillna(gone["policy_id"]))
    cause = mapped(in_file, causes[~row_ids(unvalued).duplicated()]).astype(object).fillna(NOT_IN_FILE)
    came = np.where(added["issue_date"] > pd.Timestamp(opening_date), "issued", "reinstated")
    change = (
        closing["face_amount"][last_places >= 0].sum()
        - opening["face_amount"].to_numpy()[last_places[last_places >= 0]].sum()
    )

    def totals(rows: pd.DataFrame, steps: str | pd.Series | np.ndarray, sign: int = 1) -> pd.DataFrame:
        return sign * rows[["face_amount"]].assign(step=steps, policies=1).groupby("step").sum()

    table = pd.concat(
        [totals(opening, "opening"), totals(added, came), totals(gone, cause, -1), totals(closing, "closing")]
    )
    table.loc["face_changed"] = {"policies": 0, "face_amount": round(change, 2)}
    table = table.reindex(list(ROLL_STEPS), fill_value=0).rename_axis("step").reset_index()
    return table.assign(opening_date=pd.Timestamp(opening_date))
