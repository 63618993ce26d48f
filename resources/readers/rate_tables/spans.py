"""Keys that stand for several ages or years, such as `21+`, `≤ 20` and `18-24`."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import SINCE_LEVEL
from vm20.contracts.vocabulary import LAST_AGE
from vm20.resources.parsing import limits
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import Sheet

ULTIMATE = re.compile(r"ult(?:imate)?\.?(?: rates?)?(?: \(?(\d{1,3})\+\)?)?", re.IGNORECASE)
_ENDS = {
    "issue_age": (0, LAST_AGE),
    "attained_age": (0, LAST_AGE),
    "policy_year": (1, LAST_AGE + 1),
    SINCE_LEVEL: (0, LAST_AGE + 1),
    "year": (1900, 2200),
}
_N = r"(\d{1,4})"
_FORMS = {
    rf"{_N}(?:[.,]0*)?": lambda only: (only, only),
    rf"{_N} ?(?:\+|(?:and|or|&) (?:over|older|later|after|above|up))": lambda first: (first, np.inf),
    rf"(?:≥|>=) ?{_N}": lambda first: (first, np.inf),
    rf"(?:>|over) ?{_N}": lambda before: (before + 1, np.inf),
    rf"(?:≤|<=|up to) ?{_N}": lambda last: (-np.inf, last),
    rf"{_N} ?(?:and|or|&) (?:under|younger|earlier|below|less)": lambda last: (-np.inf, last),
    rf"(?:<|under) ?{_N}": lambda after: (-np.inf, after - 1),
    rf"{_N} ?(?:[-\u2013]|to) ?{_N}": lambda first, last: (first, last) if first < last else (np.nan, np.nan),
}


def span_of(text: str) -> tuple[float, float]:
    """The first and the last that it stands for: infinite at an open end, and NaN if it is not a span."""
    for pattern, ends in _FORMS.items():
        if found := re.fullmatch(pattern, " ".join(text.lower().split()), re.ASCII):
            first, last = ends(*map(int, found.groups()))  # type: ignore[operator]
            return first, last
    return np.nan, np.nan


def spans(texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    which, distinct = pd.factorize(texts)
    first, last = np.array([span_of(text) for text in distinct], float).reshape(-1, 2)[which].T
    return pd.Series(first, texts.index), pd.Series(last, texts.index)


def as_text(numbers: pd.Series) -> pd.Series:
    """Blank for NaN."""
    return numbers.astype("Int64").astype("string").fillna("").astype(object)


def taken(sheet: Sheet, places: Any) -> Sheet:
    """Some of its rows, or some several times, each still traced to the file."""
    origins = pd.DataFrame({"row": sheet.cells.index}) if sheet.origins is None else sheet.origins
    cells = sheet.cells.iloc[places].reset_index(drop=True)
    return replace(sheet, cells=cells, origins=origins.iloc[places].reset_index(drop=True))


def with_columns(sheet: Sheet, **columns: pd.Series) -> Sheet:
    return replace(sheet, cells=sheet.cells.assign(**columns))


def spelt_out(file: InputFile, sheet: Sheet) -> Sheet:
    """With a row for each age or year of every span. Spans that overlap then show as repeated rows."""
    for key, (lowest, highest) in _ENDS.items():
        if key not in sheet.cells or key in file.format.codes:
            continue
        first, last = spans(sheet.cells[key])
        if not (is_span := (first < last) & (last >= lowest)).any():
            continue
        first = first.replace(-np.inf, lowest)
        counts = (last.clip(upper=highest) - first + 1).clip(lower=1).where(is_span, 1).to_numpy(np.int64)
        limits.check_rows(file.path, file.name, int(counts.sum()))
        places = np.repeat(np.arange(len(counts)), counts)
        sheet, steps = taken(sheet, places), pd.Series(places).groupby(places).cumcount()
        each = as_text(steps + first.to_numpy()[places])
        sheet = with_columns(sheet, **{key: each.where(is_span.to_numpy()[places], sheet.cells[key])})
    return sheet
