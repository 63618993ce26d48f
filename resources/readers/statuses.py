"""Parsing every row of the in-force file, and setting apart those that hold no computed reserve."""

from collections.abc import Collection
from copy import deepcopy
from dataclasses import replace
from datetime import date
from functools import cache

import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import number, table
from vm20.contracts.coverage import BASE, ROW_KEY
from vm20.contracts.inputs import INFORCE
from vm20.contracts.keys import LIFE, OWN
from vm20.contracts.spelling import column_name
from vm20.contracts.statuses import ACTIVE, ENDED, IN_FORCE, PENDING_CLAIM, SUPPLIED, TERMINATED
from vm20.resources.parsing.headings import check_own
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import Sheet
from vm20.resources.parsing.tables import Names, Rows, Warn, check_sheet, open_sheet, peek
from vm20.resources.parsing.value_parsers import unwrapped

OF_LIFE_COVER = ("issue_date", *LIFE, "face_amount")
"""The columns that a rider may leave to its base policy, and that an unvalued row can do without."""

AMOUNTS = ("face_amount", "paid_up_additions", "loan_balance", "account_value", "planned_premium")
_DECIDING = ("plan", "status", "termination_date")
_STILL_READ = (*ROW_KEY, *_DECIDING, "termination_cause", "policy_count", *AMOUNTS)
_NEVER = 9000
_KEPT = "these columns play no part in the valuation unless a rate table has them as keys"


@cache
def any_row() -> DataFrameSchema:
    """What every row must meet, whatever it is for."""
    columns = deepcopy(INFORCE.columns)
    columns["face_amount"] = number(str(columns["face_amount"].description), 0, 1e12)
    columns["face_amount"].checks[1].error = "must be above 0"
    for name in OF_LIFE_COVER:
        columns[name].nullable = True
    columns["issue_age"].dtype = "Int64"
    return table("inforce", "", ROW_KEY, columns)


def read_every_row(
    file: InputFile, names: Names, supplied: Collection[str], valuation_date: date, warn: Warn
) -> tuple[Rows, pd.Series]:
    """Give the rows, and why each is not valued, if it is not. `supplied` are plans valued elsewhere."""
    sheet, day = open_sheet(file, schema := any_row(), warn), pd.Timestamp(valuation_date)
    sheet = _without_idle_cells(file, sheet, names, supplied, day)
    declared = [name for name in map(column_name, file.format.own) if name in sheet.cells]
    check_own(file, sheet.cells.columns, schema.columns)
    rows = check_sheet(
        file, replace(sheet, cells=sheet.cells.drop(columns=declared)), schema, warn, names, _KEPT
    )
    own = {
        OWN + str(name): _own_values(sheet.cells[name])
        for name in sheet.cells
        if name and name not in schema.columns
    }
    rows.parsed, rows.good = (each.assign(**own) for each in (rows.parsed, rows.good))
    _check_statuses(rows, day)
    rows.set_aside_faults()
    rows.parsed, rows.good = (_tidied(each, day) for each in (rows.parsed, rows.good))
    reasons = _reasons(rows.good, supplied, day)
    if len(later := rows.good[rows.good["ended_later"]]):
        warn(
            f"{file.path}: {len(later):,} rows, such as {later['policy_id'].iloc[0]}, ended after "
            f"{valuation_date}. They were in force then, and are valued as active."
        )
    rows.good = rows.good.drop(reasons.index).drop(
        columns=["ended_later", "termination_date", "termination_cause"]
    )
    rows.named = {name: values.drop(reasons.index) for name, values in rows.named.items()}
    return rows, reasons


def _own_values(cells: pd.Series) -> pd.Series:
    which, distinct = pd.factorize(cells)
    texts = pd.Series([unwrapped(text.strip()) or None for text in distinct], dtype="str")
    return pd.Series(texts.array.take(which), cells.index)


def _without_idle_cells(
    file: InputFile, sheet: Sheet, names: Names, supplied: Collection[str], day: pd.Timestamp
) -> Sheet:
    """A row that is not valued is not refused for a cell that only a reserve would need."""
    if not supplied and "status" not in sheet.cells and "termination_date" not in sheet.cells:
        return sheet
    columns = any_row().columns
    deciding = pd.DataFrame(
        {name: peek(file, sheet, name, columns[name], names.get(name)) for name in _DECIDING}
    )
    idle, cells = _reasons(deciding, supplied, day).index, sheet.cells.copy()
    cells.loc[idle, [name for name in cells if name in columns and name not in _STILL_READ]] = ""
    return replace(sheet, cells=cells)


def _has_ended(rows: pd.DataFrame, day: pd.Timestamp) -> pd.Series:
    """Its date outranks its status, as an extract may have been made after the valuation date."""
    ended, status = rows["termination_date"], rows["status"]
    is_dated = ended.dt.year < _NEVER
    has_ended: pd.Series = (ended <= day) | (~is_dated & status.notna() & ~status.isin(IN_FORCE))
    return has_ended


def _reasons(rows: pd.DataFrame, supplied: Collection[str], day: pd.Timestamp) -> pd.Series:
    ended = _has_ended(rows, day)
    own = rows[ended | rows["plan"].isin(supplied)]
    reasons = own["status"].where(own["status"] == PENDING_CLAIM, TERMINATED)
    return reasons.where(ended[own.index], SUPPLIED)


def _check_statuses(rows: Rows, day: pd.Timestamp) -> None:
    status, cause = rows.good["status"], rows.good["termination_cause"]
    remedy = "its status says that it is in force: correct the status, or clear the date if it was reinstated"
    rows.check(status.isin(IN_FORCE) & (rows.good["termination_date"] <= day), "termination_date", remedy)
    if cause.notna().any():
        in_status = status.str.removeprefix(f"{TERMINATED}:").where(~status.isin([*IN_FORCE, *ENDED]))
        rows.check(
            cause.notna() & in_status.notna() & (cause != in_status),
            "termination_cause",
            "its status gives another cause",
        )
        undated = (status.isna() | status.isin(IN_FORCE)) & rows.good["termination_date"].isna()
        rows.check(
            cause.notna() & undated,
            "termination_cause",
            "the row is in force: give it a status that has ended, or clear the cause",
        )


def _tidied(rows: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    """Give each row its status on the valuation date, and its cause apart."""
    status, cause = rows["status"], rows["termination_cause"]
    if (with_cause := status.str.startswith(f"{TERMINATED}:")).any():
        cause = cause.fillna(status.str.removeprefix(f"{TERMINATED}:").where(with_cause))
        status = status.mask(with_cause, TERMINATED)
    dates = {
        name: rows[name].where(rows[name].dt.year < _NEVER) for name in ("termination_date", "expiry_date")
    }
    ended_later = status.isin(ENDED) & (dates["termination_date"] > day)
    return rows.assign(
        **dates,
        coverage=rows["coverage"].fillna(BASE),
        status=status.mask(ended_later, ACTIVE).fillna(ACTIVE),
        termination_cause=cause.mask(cause.isna() & (status == PENDING_CLAIM), "death"),
        ended_later=ended_later,
    )
