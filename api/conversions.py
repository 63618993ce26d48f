"""A notebook's values as the files would hold them."""

import datetime
import math
from collections.abc import Callable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from decimal import Decimal
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from vm20.contracts.paths import name_of
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.files import settings_path

_DEEPEST = 20


def plain_settings(settings: Mapping[str, Any], company: Path) -> dict[str, dict[str, Any]]:
    """By the path of each settings file."""
    plain = {}
    for path, (name, values) in _by_file(settings, "settings", lambda name: settings_path(name, "settings")):
        plain[path] = _plain(values, name, company, 0)
        if not isinstance(plain[path], dict):
            raise _refused(name, values, "give a dict of that file's keys and their new values")
    return plain


def plain_tables(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """With every value in a column, so that none is lost when the frame is read as a file."""
    return {path: _plain_table(name, table) for path, (name, table) in _by_file(tables, "tables", name_of)}


def _by_file(
    given: object, argument: str, path_of: Callable[[str], str]
) -> list[tuple[str, tuple[str, Any]]]:
    if not isinstance(given, Mapping):
        raise InputError(Problem(argument, "", f"is a {type(given).__name__}", "give a dict, by file"))
    found: dict[str, tuple[str, Any]] = {}
    for key, value in given.items():
        name = key.as_posix() if isinstance(key, Path) else str(key)
        if (path := path_of(name)) in found:
            raise InputError(Problem(argument, name, f"is the same file as {found[path][0]}", "give it once"))
        found[path] = name, value
    return list(found.items())


def _refused(key: str, value: object, remedy: str) -> InputError:
    shown = " ".join(repr(value).split())
    return InputError(Problem("settings", key, f"is {shown[:100]}", remedy))


def _plain(value: Any, key: str, company: Path, depth: int) -> Any:
    if depth > _DEEPEST:
        raise InputError(Problem("settings", key, f"is nested over {_DEEPEST} deep", "no setting is so deep"))
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, pd.DataFrame):
        value = _with_named_index(value, "settings", key).to_dict("records")
    if isinstance(value, AbstractSet) and all(isinstance(each, str) for each in value):
        value = sorted(value)

    if isinstance(value, Mapping) or (isinstance(value, pd.Series) and not _is_list(value)):
        # A Series's own items() would widen float32, and so add digits.
        items = zip(value.index, value.array, strict=True) if isinstance(value, pd.Series) else value.items()
        section = {}
        for name, each in items:
            if not isinstance(name, str | Integral) or str(name) in section:
                raise _refused(key, value, f"its key {name!r} must be text, and given once")
            section[str(name)] = _plain(each, f"{key}.{name}", company, depth + 1)
        return section
    if isinstance(value, pd.Series | pd.Index):
        value = value.array
    if isinstance(value, Sequence | np.ndarray | ExtensionArray) and not (
        isinstance(value, str | bytes) or value is np.ma.masked
    ):
        return [_plain(each, f"{key}[{at}]", company, depth + 1) for at, each in enumerate(value, 1)]
    return _single(value, key, company)


def _is_list(series: "pd.Series[Any]") -> bool:
    """Numbers labelled 5, 10 and 20 are not those of the first three years, so their labels are kept."""
    labels = series.index
    if not pd.api.types.is_integer_dtype(labels):
        return False
    counts = any(list(labels) == list(range(first, first + len(labels))) for first in (0, 1))
    return counts or all(isinstance(each, str) for each in series)


def _single(value: Any, key: str, company: Path) -> Any:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        return "".join(value)  # exactly a str, of a subclass too
    if isinstance(value, PathLike):
        path = Path(value)
        if path.is_absolute() and path.parent.resolve().is_relative_to(company.resolve()):
            path = path.parent.resolve().relative_to(company.resolve()) / path.name
        return path.as_posix()
    if isinstance(value, datetime.datetime | np.datetime64) and not pd.isna(value):
        moment = pd.Timestamp(value)
        if moment != moment.normalize() or not datetime.MINYEAR <= moment.year <= datetime.MAXYEAR:
            raise _refused(key, value, "give a date, with no time of day")
        return moment.date()
    if isinstance(value, datetime.date) and value is not pd.NaT:
        return value
    if isinstance(value, Integral) and not isinstance(value, np.timedelta64):
        if abs(int(value)) >= 2**63:
            raise InputError(Problem("settings", key, "is too large a number", "give one of under 19 digits"))
        return int(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        # By its digits, so that a float32 of 0.1 is 0.1.
        number = float(str(value) if isinstance(value, np.floating) else value)
        if not math.isnan(number):
            return number
    raise _refused(key, value, "give a number, text, a date, True or False, or a list or dict of those")


def _plain_table(name: str, table: object) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        table = table.to_frame()
    if not isinstance(table, pd.DataFrame):
        raise InputError(Problem("tables", name, f"is a {type(table).__name__}", "give a pandas DataFrame"))
    if table.columns.nlevels > 1:
        raise InputError(Problem("tables", name, "has several rows of headings", "give each column one name"))
    plain = _with_named_index(table, "tables", name).copy(deep=False)
    for at, (heading, values) in enumerate(plain.items()):
        if isinstance(values.dtype, pd.CategoricalDtype) or values.dtype == object:
            values = values.astype(object).infer_objects()
        if isinstance(values.dtype, pd.DatetimeTZDtype):
            local = values.dt.tz_localize(None)
            if len(timed := values[local.notna() & (local != local.dt.normalize())]):
                found = f"{heading} is {timed.iloc[0]}, whose day depends on the time zone"
                raise InputError(
                    Problem("tables", name, found, "give dates, or midnight in the column's zone")
                )
            plain.isetitem(at, local.array)
    return plain


def _with_named_index(table: pd.DataFrame, argument: str, name: str) -> pd.DataFrame:
    """An index with a name is data, and one without only numbers the rows."""
    for at, level in reversed(list(enumerate(table.index.names))):
        if level is None:
            continue
        labels = table.index.get_level_values(at)
        if level not in table.columns:
            table = table.copy(deep=False)
            table.insert(0, level, labels)
        elif table[level].ndim > 1 or not labels.equals(pd.Index(table[level])):
            found = f"has an index and a column named {level!r}, which differ"
            raise InputError(Problem(argument, name, found, "keep only one"))
    return table
