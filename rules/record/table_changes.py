"""How one table differs from another, in words."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import FROM
from vm20.contracts.spelling import speller
from vm20.rules.rates import describe
from vm20.rules.record.assumptions import PERCENT, RATE, STUDY_AMOUNTS, ByYear, Unit
from vm20.rules.record.values import counted, figure, key_words, keys_of, listed, spans, study_in_words

SAME_WITHIN = 1e-11
"""A spreadsheet keeps fewer digits than a CSV file may have."""

_MOST_NAMED = 6
_POINTS = Unit(after=" percentage points", scale=100.0)


def differ(before: Any, after: Any) -> Any:
    return ~np.isclose(before, after, rtol=SAME_WITHIN, atol=0)


def as_table(rates: ByYear, other: pd.DataFrame) -> pd.DataFrame:
    """Write a list out for the years that a table has, and for all of its own."""
    if len(rates.values) == 1:
        return pd.DataFrame({RATE: rates.values})
    years = np.arange(1, max(len(rates.values), other[rates.key].max() if rates.key in other else 0) + 1)
    return pd.DataFrame({rates.key: years, RATE: np.take(rates.values, years - 1, mode="clip")})


def _matched(before: pd.DataFrame, after: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Set rows side by side. The earlier figures' names end in _before."""
    if "risk_class" in keys:
        before = before.assign(risk_class=before["risk_class"].map(speller(set(after["risk_class"]))))
    return before.assign(_all=0).merge(
        after.assign(_all=0), "outer", on=[*keys, "_all"], suffixes=("_before", ""), indicator="found_in"
    )


def _values_of(key: str, values: list[Any]) -> str:
    if all(isinstance(each, int) for each in values):
        return f"{key_words(key)}{'s' * (len(values) > 1)} {spans(values)}"
    if len(values) > _MOST_NAMED:
        return f"{len(values):,} values of {key_words(key)}"
    name = key_words(key.removeprefix(FROM))
    return f"{name} {listed(describe([(key, each)]).split(' ', 1)[1] for each in values)}"


def _confined(some: pd.DataFrame, every: pd.DataFrame, keys: Sequence[str]) -> str:
    """Name each key of which `some` rows have only some values."""
    narrow = [key for key in keys if some[key].nunique(dropna=False) < every[key].nunique(dropna=False)]
    names = (_values_of(key, some[key].drop_duplicates().sort_values().tolist()) for key in narrow)
    return f" ({', '.join(names)})" if narrow else ""


def _come_and_gone(rows: pd.DataFrame, keys: Sequence[str], noun: str) -> Iterator[str]:
    for side, verb in (("right_only", "added"), ("left_only", "removed")):
        if len(own := rows[rows["found_in"] == side]):
            was = "was" if len(own) == 1 else "were"
            yield f"{counted(len(own), noun)} {was} {verb}{_confined(own, rows, keys)}"


def _moved(both: pd.DataFrame, keys: Sequence[str], unit: Unit) -> Iterator[str]:
    if (moved := both[differ(both[f"{RATE}_before"], both[RATE])]).empty:
        return
    steps = (moved[RATE] - moved[f"{RATE}_before"]).map(lambda step: float(f"{step:.6g}"))
    verb = "rose" if steps.min() > 0 else "fell" if steps.max() < 0 else "moved"
    sizes, of_steps = steps if verb == "moved" else steps.abs(), _POINTS if unit == PERCENT else unit
    extent = figure(sizes.max(), of_steps)
    if sizes.min() < sizes.max():
        extent = f"between {figure(sizes.min(), of_steps._replace(after=''))} and {extent}"
    [largest] = moved.loc[[steps.abs().idxmax()]].to_dict("records")
    values = f"from {figure(largest[f'{RATE}_before'], unit)} to {figure(largest[RATE], unit)}"
    share = f"{len(moved):,} of {counted(len(both), 'rate')} {verb}"
    place = ", ".join(_values_of(key, [largest[key]]) for key in keys)
    if len(moved) == 1:
        yield f"{share}{f' ({place})' * bool(keys)}, {values}"
    else:
        most = "for example" if sizes.min() == sizes.max() else "and most"
        yield f"{share}{_confined(moved, both, keys)} by {extent}, {most} at {place}, {values}"


def rate_changes(before: pd.DataFrame, after: pd.DataFrame, unit: Unit) -> list[str] | None:
    """Give a clause for each way in which the rates differ. A key that changes no rate is no change.

    None if each table has a key that the other lacks, as no rate of one then stands for a rate of the other.
    """
    finer = max(after, before, key=lambda each: len(each.columns))
    if not {*before, *after} <= set(finer):
        return None
    keys = keys_of(finer)
    rows = _matched(before, after, shared := [key for key in keys if key in before and key in after])
    both = rows[rows["found_in"] == "both"].astype({key: finer[key].dtype for key in keys})
    return [*_moved(both, keys, unit), *_come_and_gone(rows, shared, "rate")]


def study_changes(before: pd.DataFrame, after: pd.DataFrame) -> str | None:
    """9.C.2: compare the totals of each cell, as the same lives may be given in more rows or in fewer."""
    keys = [name for name in after.columns if name in before and name not in STUDY_AMOUNTS]
    old, new = (
        each.groupby(keys, dropna=False)[STUDY_AMOUNTS].sum().reset_index() for each in (before, after)
    )
    rows = _matched(old, new, keys)
    both = rows[rows["found_in"] == "both"]
    earlier = both[[f"{name}_before" for name in STUDY_AMOUNTS]]
    moved = both[differ(earlier.to_numpy(float), both[STUDY_AMOUNTS].to_numpy(float)).any(axis=1)]
    clauses = list(_come_and_gone(rows, keys, "cell"))
    if len(moved):
        clauses.insert(
            0, f"{len(moved):,} of {counted(len(both), 'cell')} changed{_confined(moved, both, keys)}"
        )
    if not clauses:
        return None
    then, now = study_in_words(before), study_in_words(after)
    return f"{f'still has {now}' if then == now else f'went from {then} to {now}'}: {'; '.join(clauses)}"
