"""What an extract shows of how its dates and its numbers are written."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from vm20.resources.drafting.toml_text import counted, shown
from vm20.resources.parsing.dates import both_orders
from vm20.resources.parsing.value_parsers import exact


class Finding(NamedTuple):
    value: bool | None  # None if the file does not settle it
    evidence: str


def day_first(texts: Iterable[str]) -> Finding | None:
    """From the distinct dates. None if no date's reading depends on it."""
    months, days, either = list[str](), list[str](), list[str]()
    for text in texts:
        by_month, by_day = both_orders(text)
        if by_month != by_day:
            (either if by_month and by_day else months if by_month else days).append(text)
    if not (days or either):
        return None
    # One mistyped date must not turn all the others round.
    if not (months and days) and len(proofs := months or days) >= max(2, len(either) / 10):
        return Finding(bool(days), f"{shown(proofs[0])} can be read only that way")
    found = {"can be read either way": either, "can only be month first": months, "only day first": days}
    told = (
        f"{counted(len(own), 'date')} like {shown(own[0])} {words}" for words, own in found.items() if own
    )
    return Finding(None, "; ".join(told))


def decimal_comma(texts: Iterable[str]) -> Finding | None:
    """From the distinct numbers. It is never settled, as one slip could turn 250,000 into 250."""
    for text in texts:
        if "," in text and _is_number(text, True) and not _is_number(text, False):
            return Finding(None, f"{shown(text)} has a decimal comma, or is mistyped")
    return None


def _is_number(text: str, comma: bool) -> bool:
    with suppress(ValueError):
        exact(text, comma)
        return True
    return False
