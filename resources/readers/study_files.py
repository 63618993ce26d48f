"""Reading one file of the study's records, which has the columns of the in-force."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

import pandas as pd

from vm20.contracts.coverage import BASE
from vm20.contracts.keys import DERIVED_KEYS, OWN
from vm20.contracts.paths import name_of
from vm20.contracts.problems import Problem, choose_from, refuse
from vm20.contracts.settings.formats import FORMATS_PATH
from vm20.contracts.spelling import column_name
from vm20.contracts.statuses import ACTIVE, IN_FORCE, PAID_UP, PENDING_CLAIM, TERMINATED
from vm20.resources.company.file_search import without_quarter
from vm20.resources.company.files import Files
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import Names, Rows, Warn, check_sheet, open_sheet
from vm20.resources.parsing.value_parsers import unwrapped
from vm20.resources.readers.statuses import OF_LIFE_COVER, any_row
from vm20.rules.keys import as_texts
from vm20.rules.study.inputs import OF_THE_PLAN

TERMS = [
    *("plan", *OF_LIFE_COVER, "premium_mode", "expiry_date", "base_policy_id"),
    *("is_attached", "is_paid_up", "is_extended_term", "is_rated"),
]
"""What a row says of a coverage in force, beside its count and any further keys."""

_NEVER = 9000
_UNUSED = "these columns play no part in the study"


def study_file(files: Files, path: str) -> InputFile:
    """A file in a quarter's folder takes the section of formats.toml that it has in that quarter."""
    file, plain = files[path], without_quarter(path)
    if plain == path:
        return file
    own = InputFile(name_of(plain), file.path, file.sha256, file.content)
    return Files([own, *(each for each in files if each.name == FORMATS_PATH)])[plain]


def read_records(
    file: InputFile, day: date, names: Names, riders: Collection[str], warn: Warn
) -> tuple[Rows, pd.DataFrame]:
    """Give each row's terms, whether it is `in_force` at the close of `day`, and any termination."""
    sheet = open_sheet(file, schema := any_row(), warn)
    known = [name for name in sheet.cells if name in schema.columns or not name]
    # The company's own columns are read as keys need them. A misspelt one of ours must still be refused.
    own = sheet.cells.columns.intersection([*map(column_name, file.format.own)]).difference(known)
    rows = check_sheet(
        file, replace(sheet, cells=sheet.cells.drop(columns=own)), schema, _quiet, names, _UNUSED
    )
    rows.sheet, table = sheet, rows.good
    status, cause = table["status"], table["termination_cause"]
    dates = {
        name: table[name].where(table[name].dt.year < _NEVER) for name in ("termination_date", "expiry_date")
    }
    ended, is_active = dates["termination_date"], status.isin(IN_FORCE)
    in_status = status.str.removeprefix(f"{TERMINATED}:").where(status.str.startswith(f"{TERMINATED}:"))
    remedy = "its status says that it is in force: correct the status, or clear the date if it was reinstated"
    rows.check(is_active & (ended <= pd.Timestamp(day)), "termination_date", remedy)
    clashes = cause.notna() & in_status.notna() & (cause != in_status)
    rows.check(clashes, "termination_cause", "its status gives another cause")
    in_force = (ended > pd.Timestamp(day)) | (ended.isna() & (status.isna() | is_active))
    remedy = "give the date on which it ended, or clear the cause"
    rows.check(in_force & ended.isna() & cause.notna(), "termination_date", remedy)
    rows.check(ended < table["issue_date"], "termination_date", "it cannot come before issue_date")
    rows.check(dates["expiry_date"] <= table["issue_date"], "expiry_date", "it must come after issue_date")
    rows.accept()

    cause = cause.fillna(in_status)
    table = table.assign(
        **dates,
        in_force=in_force,
        termination_cause=cause.mask(cause.isna() & (status == PENDING_CLAIM), "death"),
        coverage=table["coverage"].fillna(BASE),
        status=status.where(is_active, ACTIVE),
        is_paid_up=status.isin(PAID_UP),
        is_extended_term=status == PAID_UP[1],
        is_rated=(table["table_rating"] > 0) | (table["flat_extra"] > 0),
    )
    return rows, _with_bases(table, riders)


def _quiet(warning: str) -> None:
    """An extract has many columns that a study has no use for."""


def _with_bases(table: pd.DataFrame, riders: Collection[str]) -> pd.DataFrame:
    """A policy's only life coverage is its base, whatever that is called."""
    named, ids = table["base_policy_id"], table["policy_id"]
    attached = named.notna() & (named != ids)
    if (has_name := table["coverage"] != BASE).any():
        of_life = ids[~table["plan"].isin(riders)]
        attached |= has_name & ids.isin(of_life[of_life.duplicated()])
    return table.assign(is_attached=attached, base_policy_id=named.fillna(ids))


def with_keys(rows: Rows, table: pd.DataFrame, keys: Collection[str]) -> pd.DataFrame:
    """Add each further key that the file supplies, as text, as if it were one of the company's own."""
    ours, columns, problems = any_row().columns, {}, []
    for key in keys:
        if key in rows.cells and key not in ours:
            which, distinct = pd.factorize(rows.cells[key])
            columns[OWN + key] = as_texts(pd.Series([unwrapped(text.strip()) for text in distinct]))[which]
        elif key in (*DERIVED_KEYS, *OF_THE_PLAN, "plan", *OF_LIFE_COVER, "premium_mode"):
            continue
        elif key in rows.cells or key in ("status", "coverage"):
            columns[OWN + key] = as_texts(table[key])
        else:
            found = f"has no column {key!r}, which `by`, a mortality segment or a rate table goes by"
            problems.append(
                Problem(
                    rows.file.path, "header", found, f"add it, or {choose_from(key, map(str, rows.cells))}"
                )
            )
    refuse(problems)
    return table.assign(**columns).astype(dict.fromkeys(columns, "str"))
