"""An assumption's value in words."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import pandas as pd

from vm20.contracts.keys import SINCE_LEVEL, key_behind
from vm20.rules.record.assumptions import DOLLARS, PERCENT, RATE, Assumption, ByYear, Study, Table, Unit

_KEY_WORDS = {"min_face": "face band", SINCE_LEVEL: "post-level year"}


def listed(items: Iterable[str]) -> str:
    *first, last = list(items) or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: float, noun: str) -> str:
    return f"{count:,.12g} {noun}{'' if count == 1 else 's'}"


def figures(values: Iterable[float], unit: Unit) -> str:
    """With every digit that was given, so that two values that differ never read the same."""
    texts = []
    for value in values:
        digits = f"{abs(value) * unit.scale:,.12g}"
        whole, _, decimals = digits.partition(".")
        least = 1 if unit == PERCENT else 2 if unit == DOLLARS and decimals else 0
        if least and "e" not in digits:
            digits = f"{whole}.{decimals:0<{least}}"
        texts.append(f"{'-' * int(value < 0)}{unit.before}{digits}")
    if unit == PERCENT:
        return listed(text + unit.after for text in texts)
    return listed(texts) + unit.after


def figure(value: float, unit: Unit) -> str:
    return figures([value], unit)


def key_words(column: str) -> str:
    return _KEY_WORDS.get(column) or key_behind(column).replace("_", " ")


def spans(numbers: Sequence[int], runs_on: bool = False) -> str:
    """Such as "1 to 3 and 7". With `runs_on`, the last number stands for all later ones too."""
    runs = [[each for _, each in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    texts = [[f"{run[0]} to {run[-1]}"] if len(run) > 2 else list(map(str, run)) for run in runs]
    if runs_on:
        texts[-1] = [f"{runs[-1][0]} onward"]
    return listed(text for run in texts for text in run)


def keys_of(rates: pd.DataFrame) -> list[str]:
    return [name for name in rates.columns if name != RATE]


def study_in_words(rows: pd.DataFrame) -> str:
    years = sorted(set(rows["calendar_year"].tolist()))
    return (
        f"{counted(rows['claim_count'].sum(), 'death')} for ${rows['claim_amount'].sum():,.0f} "
        f"on ${rows['amount_exposed'].sum():,.0f} exposed in {spans(years)}"
    )


def _table_in_words(table: Table, unit: Unit) -> str:
    if not table.parts:
        return f"the table {table.path}"
    if isinstance(table, Study):
        return study_in_words(table.parts[0])
    rates = table.parts[0]
    least, most = (figure(each, unit) for each in (rates[RATE].min(), rates[RATE].max()))
    by = f" by {listed(map(key_words, keys))}" if (keys := keys_of(rates)) else ""
    extent = f"all {least}" if least == most else f"lowest {least}, highest {most}"
    return f"a table of {counted(len(rates), 'rate')}{by} ({extent})"


def _shown(value: object, unit: Unit) -> str:
    match value:
        case None:
            return "none"
        case bool():
            return "yes" if value else "no"
        case float():
            return figure(value, unit)
        case Table():
            return _table_in_words(value, unit)
        case ByYear(values=(only,)):
            return figure(only, unit)
        case ByYear():
            return f"{figures(value.values, unit)} by {key_words(value.key)}"
        case list():
            return listed(
                f"({_shown(each, unit)})" if isinstance(each, list) else _shown(each, unit) for each in value
            )
    return str(value)


def value_in_words(assumption: Assumption) -> str:
    """Of a section, give each value that is stated in it."""
    if assumption.parts is None:
        return _shown(assumption.value, assumption.unit)
    depth = len(assumption.key)
    stated = (each for each in assumption.within() if each.value is not None and each.is_stated)
    terms = "; ".join(f"{'.'.join(each.key[depth:])} = {value_in_words(each)}" for each in stated)
    return terms or "the defaults"
