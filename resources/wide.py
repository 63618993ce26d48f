"""A rate table with a column for each value of one key, as one with a row for each rate."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.base import Rate
from vm20.resources import limits
from vm20.resources.folder import InputFile
from vm20.resources.sheets import Sheet

# The words before a heading's value, and the keys that they may mean.
_LABELS = {
    r"policy[\s_-]*(?:year|yr)|duration|dur|py": ("policy_year",),
    r"year|yr": ("policy_year", "year"),
    r"issue[\s_-]*age": ("issue_age",),
    r"attained[\s_-]*age": ("attained_age",),
    r"age": ("issue_age", "attained_age"),
    r"": ("policy_year", "issue_age", "attained_age", "year", "min_face"),
}
_SEX = re.compile(r"m|f|male|female", re.IGNORECASE)
_CLASS = re.compile(r"(?:risk[\s_-]*)?class[\s_:-]+(.+)", re.IGNORECASE)
# More likely a misnamed column of a long table, or two keys in one heading, than a risk class.
_NO_CLASS = re.compile(
    r"^[mf][\s_-]|^\d|age|year|dur|rate|premium|sex|gender|male|class|face|band|ult|column"
)


def lengthened(file: InputFile, sheet: Sheet, rate: Rate) -> Sheet:
    keys = [name for name in sheet.cells if name in rate.keys]
    headings = {str(name): sheet.heading_of(str(name)) for name in sheet.cells if name not in rate.keys}
    across = _across(file, rate, keys, headings)
    limits.check_rows(file.path, file.name, len(sheet.cells) * len(headings))

    rates = sheet.cells[list(headings)].to_numpy()
    # A blank is left out, so it is a missing rate to whichever policy needs it.
    row, column = np.nonzero(np.frompyfunc(str.strip, 1, 1)(rates) != "")
    values = np.array(
        [
            _meaning(heading)[1] if across not in file.format.codes else heading
            for heading in headings.values()
        ],
        dtype=object,
    )
    cells = {key: sheet.cells[key].to_numpy()[row] for key in keys}
    cells |= {across: values[column], rate.column: rates[row, column]}
    origins = pd.DataFrame({"row": sheet.cells.index[row], "heading": np.array([*headings.values()])[column]})
    return replace(
        sheet, cells=pd.DataFrame(cells, dtype=object), origins=origins, spread=(across, rate.column)
    )


def _meaning(heading: str) -> tuple[tuple[str, ...], str]:
    """The keys of which a heading may be a value, and that value."""
    for label, keys in _LABELS.items():
        if found := re.fullmatch(rf"(?:{label})[\s_.-]*(\d+)" if label else r"(\d+)", heading, re.IGNORECASE):
            return keys, found[1]
    if _SEX.fullmatch(heading):
        return ("sex",), heading
    found = _CLASS.fullmatch(heading)
    return ("risk_class",), found[1] if found else heading


def _across(file: InputFile, rate: Rate, keys: list[str], headings: dict[str, str]) -> str:
    free = [key for key in rate.keys if key not in keys]
    takes = f"the table takes {rate.column!r} and any of {', '.join(rate.keys)}"
    if not headings:
        raise InputError(Problem(file.path, "header", f"has no column {rate.column!r}", f"add it: {takes}"))
    if stated := file.format.across:
        if stated not in free:
            remedy = f"give a key that the table may have and its rows do not: {', '.join(free)}"
            raise InputError(file.format_problem("across", f"is {stated!r}", remedy))
        for heading in headings.values():
            may_be, value = _meaning(heading)
            if stated not in may_be and value != heading:
                remedy = f"formats.toml has across = {stated!r}: correct one"
                raise InputError(Problem(file.path, "header", f"has the column {heading!r}", remedy))
        return stated

    possible = set(free)
    for name, heading in headings.items():
        may_be, value = _meaning(heading)
        possible &= set(may_be)
        plain_word = may_be == ("risk_class",) and value == heading
        if not possible or (plain_word and (len(headings) == 1 or _NO_CLASS.search(name))):
            remedy = (
                f"{takes}; or, in place of {rate.column!r}, a column for each value of one key, "
                "which `across` in formats.toml can name"
            )
            raise InputError(Problem(file.path, "header", f"has the unknown column {name!r}", remedy))

    if any(heading.isdecimal() for heading in headings.values()):
        from_one = min(int(_meaning(heading)[1]) for heading in headings.values()) == 1
        by = {"issue_age", "policy_year", "attained_age"}.intersection(keys)
        possible &= (
            {"policy_year"}
            if by == {"issue_age"} and from_one
            else {"issue_age"}
            if by == {"policy_year"}
            else set()
        )
    elif possible == {"issue_age", "attained_age"} and "policy_year" in keys:
        possible = {"issue_age"}
    if len(possible) != 1:
        found = f"has columns such as {next(iter(headings.values()))!r}, which do not say what they count"
        remedy = "head them like 'year 1' or 'issue age 35', or set `across` in formats.toml to one of "
        remedy += ", ".join(free)
        raise InputError(Problem(file.path, "header", found, remedy))
    return possible.pop()
