"""A rate table with a column for each value of one key, as one with a row for each rate."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from vm20.contracts.keys import BANDS
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.base import Rate
from vm20.resources.parsing import limits
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import Sheet
from vm20.resources.parsing.synonyms import renamed
from vm20.resources.readers.rate_tables.spans import ULTIMATE, span_of, spans

# The words before a heading's value, and the keys that they may mean.
_LABELS = {
    r"policy[\s_-]*(?:year|yr)|duration|dur|py": ("policy_year",),
    r"year|yr": ("policy_year", "year"),
    r"iss(?:ue)?[\s_.-]*age": ("issue_age",),
    r"att(?:ained)?[\s_.-]*age": ("attained_age",),
    r"age": ("issue_age", "attained_age"),
    r"": ("policy_year", "issue_age", "attained_age", "year", *BANDS),
}
_FIRST_YEAR = 1900
_SEX = re.compile(r"m|f|male|female", re.IGNORECASE)
_CLASS = re.compile(r"(?:risk[\s_-]*)?class[\s_:-]+(.+)", re.IGNORECASE)
# More likely a misnamed column of a long table, or two keys in one heading, than a risk class.
_NO_CLASS = re.compile(
    r"^[mf][\s_-]|^\d|age|year|dur|rate|premium|sex|gender|male|class|face|band|ult|column"
)


def with_row_key(file: InputFile, sheet: Sheet, rate: Rate) -> Sheet:
    """With our name for a column headed `Age` or under a blank corner, where that has one meaning."""
    names = list(sheet.places)
    unnamed = [name for name in names if name == "age" or not sheet.heading_of(name)]
    if len(unnamed) != 1 or sheet.cells.empty:
        return sheet
    name, key = unnamed[0], None
    headings = [sheet.heading_of(each) for each in names if each not in (*rate.keys, rate.column, name)]
    meanings = [] if rate.column in names else list(map(_meaning, headings))
    across = min(
        (span_of(value)[0] for _, value in meanings if not np.isnan(span_of(value)[0])), default=None
    )
    down = spans(sheet.cells[name])[0].min()
    may_be = set(rate.keys).intersection(*(keys for keys, _ in meanings))
    # Beside other keys, a column with no heading may be no more than the rows' numbers.
    if np.isnan(down) or (name != "age" and (name != names[0] or len(headings) < len(names) - 1)):
        return sheet
    if rate.is_scale:
        key = "year" if name != "age" and down >= _FIRST_YEAR else "attained_age"
    elif "issue_age" in names:
        after_ultimate = meanings and (ULTIMATE.fullmatch(meanings[-1][1]) or meanings[-1][1].endswith("+"))
        key = "attained_age" if after_ultimate and name == names[-1] else None
    elif "policy_year" in names:
        key = "issue_age" if name == "age" and rate.is_mortality else None  # as select tables are published
    elif across is None:
        key = "attained_age" if rate.is_mortality and (name == "age" or down != 1) else None
    elif may_be == {"policy_year"} or (
        "policy_year" in may_be and across <= 1 and (name == "age" or down > 1)
    ):
        key = "issue_age"
    elif (
        name != "age" and down <= 1 and "issue_age" in may_be and (across > 1 or "policy_year" not in may_be)
    ):
        key = "policy_year"
    if key and key not in names and key != file.format.across:
        return renamed(sheet, {name: key})
    found = "has the column 'age'" if name == "age" else "has a column with no heading"
    remedy = f"head it with what it counts, one of {', '.join(key for key in rate.keys if key not in names)}"
    raise InputError(Problem(file.path, "header", f"{found}, which can be read in more than one way", remedy))


def unpivot_rate_table(file: InputFile, sheet: Sheet, rate: Rate) -> Sheet:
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
    # A select period is as long as its headings, though some rows may stop short.
    period = max((last for _, last in map(span_of, values) if np.isfinite(last)), default=0)
    for place, value in enumerate(values):
        if (
            across == "policy_year"
            and across not in file.format.codes
            and (found := ULTIMATE.fullmatch(value))
            and not found[1]
        ):
            values[place] = f"ult {period + 1:.0f}+"
    cells = {key: sheet.cells[key].to_numpy()[row] for key in keys}
    cells |= {across: values[column], rate.column: rates[row, column]}
    origins = pd.DataFrame({"row": sheet.cells.index[row], "heading": np.array([*headings.values()])[column]})
    return replace(
        sheet, cells=pd.DataFrame(cells, dtype=object), origins=origins, spread=(across, rate.column)
    )


def _meaning(heading: str) -> tuple[tuple[str, ...], str]:
    """The keys of which a heading may be a value, and that value."""
    heading = " ".join(heading.split())
    if ULTIMATE.fullmatch(heading):
        return ("policy_year",), heading
    for label, keys in _LABELS.items():
        found = re.fullmatch(rf"(?:{label})s?[\s_.-]*(.+)" if label else "(.+)", heading, re.IGNORECASE)
        if found and not np.isnan(span_of(found[1])[0]):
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

    says_so = any(len(_meaning(heading)[0]) == 1 for heading in headings.values())
    if not says_so and any(not np.isnan(span_of(heading)[0]) for heading in headings.values()):
        least = np.nanmin([span_of(_meaning(heading)[1])[0] for heading in headings.values()])
        by = {"issue_age", "policy_year", "attained_age", "year"}.intersection(keys)
        if rate.is_scale:
            possible &= {"year" if least >= _FIRST_YEAR else "attained_age"}
        elif by - {"attained_age"} == {"issue_age"} and least in (0, 1):
            possible &= {"policy_year"}
        else:
            possible &= {"issue_age"} if by == {"policy_year"} else set()
    elif possible == {"issue_age", "attained_age"} and "policy_year" in keys:
        possible = {"issue_age"}
    if len(possible) != 1:
        found = f"has columns such as {next(iter(headings.values()))!r}, which do not say what they count"
        remedy = "head them like 'year 1' or 'issue age 35', or set `across` in formats.toml to one of "
        remedy += ", ".join(free)
        raise InputError(Problem(file.path, "header", found, remedy))
    return possible.pop()
