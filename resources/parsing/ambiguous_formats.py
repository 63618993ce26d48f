"""Values such as 1,000 and 03/04/2025, which read the US way unless the rest of the file says otherwise."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

from vm20.contracts.settings.formats import TableFormat
from vm20.resources.parsing.dates import both_orders
from vm20.resources.parsing.sheets import Sheet
from vm20.resources.parsing.value_parsers import exact

_TWO_WAYS = re.compile(r"[(+-]?[1-9]\d{0,2}[.,]\d{3} ?%?\)?")
_DOLLARS = ("amount", "_value", "par", "_balance", "_premium", "_account", "amount_exposed", "min_face")


class Convention(NamedTuple):
    setting: str
    kinds: tuple[str, ...]
    is_doubtful: Callable[[str], object]
    verdict: Callable[[str], bool | None]  # whether a text proves the setting true or false
    meaning: str


def _is_day_first(text: str) -> bool | None:
    month_first, day_first = both_orders(text)
    return None if bool(month_first) == bool(day_first) else bool(day_first)


def _reads_as_two_dates(text: str) -> bool:
    month_first, day_first = both_orders(text)
    return bool(month_first and day_first and month_first != day_first)


def _has_decimal_comma(text: str) -> bool | None:
    if "," not in text and "." not in text:
        return None
    readings = []
    for comma in (False, True):
        try:
            exact(text.replace("%", "").strip(), comma)
        except ValueError:
            continue
        readings.append(comma)
    return readings[0] if len(readings) == 1 else False if readings and "$" in text else None


_CONVENTIONS = (
    Convention(
        "day_first", ("date", "month"), _reads_as_two_dates, _is_day_first, "dates that are day first"
    ),
    Convention(
        "decimal_comma",
        ("whole", "number", "decimal"),
        _TWO_WAYS.fullmatch,
        _has_decimal_comma,
        "decimal commas",
    ),
)


def doubtful_texts(
    sheet: Sheet, section: TableFormat, kinds: Mapping[str, str], texts: Mapping[str, list[str]], faulty: bool
) -> Iterator[tuple[str, list[str], str]]:
    """Each column that has some, those of its distinct `texts`, and the remedy."""
    for convention in (each for each in _CONVENTIONS if getattr(section, each.setting) is None):
        own = {name: texts[name] for name in texts if kinds[name] in convention.kinds}
        doubtful = {name: list(filter(convention.is_doubtful, each)) for name, each in own.items()}
        if not any(doubtful.values()):
            continue
        # A text that proves the setting true could not be parsed, so a sound table holds none.
        proof = _proof(convention, chain(*own.values()), True) if faulty else None
        if not proof and _proof(convention, chain(*own.values()), False):
            continue
        # Columns that play no part in the valuation still show how the file was written.
        every = (text.strip() for _, column in sheet.original.items() for text in column.unique())
        if proof := proof or _proof(convention, every, True):
            cause: str | None = f"{proof!r} shows that the file has {convention.meaning}"
        else:
            cause = _suspicion(convention, sheet, section, doubtful)
        if cause:
            remedy = (
                f"that can be read two ways, and {cause}: "
                f"set {convention.setting} to true or false for the file in formats.toml"
            )
            yield from ((name, each, remedy) for name, each in doubtful.items() if each)


def _proof(convention: Convention, texts: Iterable[str], setting: bool) -> str | None:
    return next((text for text in texts if convention.verdict(text) is setting), None)


def _suspicion(
    convention: Convention, sheet: Sheet, section: TableFormat, by_column: Mapping[str, list[str]]
) -> str | None:
    """Where no value settles it, a reason not to take the US way for granted."""
    if sheet.separator == ";" or section.decimal_comma or section.day_first:
        semicolons = "semicolons" if sheet.separator == ";" else "such settings"
        return f"files with {semicolons} often have {convention.meaning}"
    dollars = (text for name, texts in by_column.items() if name.endswith(_DOLLARS) for text in texts)
    if convention.setting == "decimal_comma" and any("." in text for text in dollars):
        return "an amount of money seldom has three decimals"
    if convention.setting == "day_first" and len(doubtful := set(chain(*by_column.values()))) > 2:
        months = {day.month for text in doubtful if (day := both_orders(text)[0])}
        if months == {1}:
            return "every such date would be in January, or else day first on the first of a month"
    return None
