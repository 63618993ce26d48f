"""The columns of a rate table that stand for further keys: any column of the in-force, whole or in bands."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pandera.pandas import Column

from vm20.contracts.columns import code, codes_of, date, kind_of, number, text
from vm20.contracts.inputs import INFORCE
from vm20.contracts.keys import BY, SINCE_LEVEL
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.base import Rate
from vm20.contracts.spelling import nearest
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import Sheet
from vm20.resources.parsing.synonyms import renamed
from vm20.resources.readers.rate_tables.spans import as_text, spans
from vm20.rules.keys import KNOWN_KEYS, banded_keys

_WHOLE_NUMBERS = ("issue_year", "level_years", "flat_extra_years", "second_issue_age", "table_rating")
_NEVER_BANDED = ("issue_age", "attained_age", "policy_year", SINCE_LEVEL)


def with_further_keys(file: InputFile, sheet: Sheet, rate: Rate) -> tuple[Sheet, Rate]:
    """Give the rate with the table's further keys among its own. Spans such as 2015-2019 become bounds."""
    if not rate.takes_any_key:
        return sheet, rate
    if "max_face" in sheet.cells:
        sheet = renamed(sheet, {"min_face": "min_face_amount", "max_face": "max_face_amount"})
    names = [str(name) for name in sheet.cells if name and name not in (*rate.keys, rate.column)]
    bounds = [f"{side}_{key}" for key in banded_keys(names) for side in ("min", "max")]
    by_year = "policy_year" in rate.keys
    known = [name for name in names if name in (*KNOWN_KEYS, *bounds) or (name == SINCE_LEVEL and by_year)]
    # In a wide table, any other heading is a value. In a long one it is a key, unless it is a misspelling.
    if rate.column in sheet.cells:
        lacking = [key for key in rate.keys if key not in sheet.cells]
        known += [
            name
            for name in names
            if name not in (*known, *_NEVER_BANDED, "year") and not nearest(name, lacking)
        ]
    for key in set(banded_keys(known)).intersection(_NEVER_BANDED):
        remedy = f"head it {key}, and write each band as a span such as 1-5 or 21+"
        raise InputError(Problem(file.path, "header", f"has bounds for {key}", remedy))
    for name in set(known).intersection(_WHOLE_NUMBERS):
        first, last = spans(sheet.cells[name])
        if (first < last).any() and first.notna().all():
            limits = {
                f"{side}_{name}": as_text(each.replace([-np.inf, np.inf], np.nan))
                for side, each in (("min", first), ("max", last))
            }
            places = sheet.places | dict.fromkeys(limits, sheet.places[name])
            sheet = replace(sheet, cells=sheet.cells.drop(columns=name).assign(**limits), places=places)
            known = [*(each for each in known if each != name), *limits]
    return sheet, replace(rate, keys=(*rate.keys, *known))


def column_for(name: str) -> Column:
    """A key of the in-force is read as it is there. A blank matches only a blank, or is an open bound."""
    kind = kind_of(INFORCE.columns[name]) if name in INFORCE.columns else "text"
    if banded_keys([name]) or kind in ("number", "whole") or name in (*_WHOLE_NUMBERS, "premium_jump"):
        return number("a value or a bound of that key", -1e14, 1e14, blank=True)
    if kind == "code":
        return code("a value of that key", codes_of(INFORCE.columns[name]), blank=True)
    return (date if kind == "date" else text)("a value of that key", blank=True)


def marked(table: pd.DataFrame, further: list[str]) -> pd.DataFrame:
    return table.rename(columns={name: BY + name for name in further if not banded_keys([name])})
