"""The ranks of warnings: those that prevent filing, those that may be material, and notes.

A warning's rank is in its own words, so that it is kept wherever the warning is stored or repeated.
"""

import hashlib
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Final

from vm20.contracts.settings.closing import Acknowledgement

BAR: Final = "prevents_filing"
MATERIAL: Final = "may_be_material"
NOTE: Final = "note"
RANK_NAMES: Final = {BAR: "Prevents filing", MATERIAL: "May be material", NOTE: "Note"}

NOT_FOR_FILING: Final = "This valuation cannot be filed as it stands"
_START = f"{NOT_FOR_FILING}. "
_END = re.compile(r" This may be material(?: \(\$([\d,]+)\))?\.\Z")


def as_bar(reason: str) -> str:
    return _START + reason


def as_material(message: str, amount: float | None = None) -> str:
    """`amount` is the dollars of reserve that are in question, of either sign."""
    size = f" (${abs(amount):,.0f})" if amount is not None and math.isfinite(amount) else ""
    return f"{message} This may be material{size}."


@dataclass(frozen=True)
class RankedWarning:
    id: str
    rank: str
    amount: float | None
    text: str
    message: str  # as it is stored, which is the text with the words for its rank
    acknowledgement: Acknowledgement | None

    @property
    def line(self) -> str:
        """For a list whose heading gives the rank."""
        size = "" if self.amount is None else f"${self.amount:,.0f}: "
        return f"{size}{self.text} [{self.id}]"

    @property
    def ranked_line(self) -> str:
        return f"{RANK_NAMES[self.rank]}: {self.line}"


def ranked(messages: Iterable[str], acknowledgements: Iterable[Acknowledgement] = ()) -> list[RankedWarning]:
    """Give each warning once, gravest first, and within a rank the largest amount first."""
    by_id, warnings = {each.id: each for each in acknowledgements}, []
    for message in dict.fromkeys(messages):
        rank, amount, text = NOTE, None, message
        if _START in message:
            rank, text = BAR, message.replace(_START, "", 1)
        elif end := _END.search(message):
            rank, text = MATERIAL, message[: end.start()]
            amount = float(end[1].replace(",", "")) if end[1] else None
        # The words hold the figures, so a warning whose facts have changed has a new id.
        name = hashlib.sha256(message.encode(errors="replace")).hexdigest()[:8]
        warnings.append(RankedWarning(name, rank, amount, text, message, by_id.get(name)))
    order = list(RANK_NAMES)
    return sorted(
        warnings, key=lambda each: (order.index(each.rank), each.amount is None, -(each.amount or 0))
    )


def outstanding(warnings: Iterable[RankedWarning], rank: str) -> list[RankedWarning]:
    return [each for each in warnings if each.rank == rank and not each.acknowledgement]


def bars_to_filing(messages: Iterable[str]) -> list[str]:
    """Give the reasons, each once."""
    return [each.text for each in ranked(messages) if each.rank == BAR]


def bar_lines(warnings: Iterable[RankedWarning]) -> list[str]:
    """Acknowledged or not, as an acknowledgement does not make a valuation fit to file."""
    bars = (each for each in warnings if each.rank == BAR)
    return [each.line + " (acknowledged)" * bool(each.acknowledgement) for each in bars]


def in_numbers(warnings: Sequence[RankedWarning]) -> str:
    bars, material, notes = (len(outstanding(warnings, rank)) for rank in RANK_NAMES)
    counts = (
        f"{bars} prevent{'s' * (bars == 1)} filing, {material} may be material, "
        f"{notes} note{'s' * (notes != 1)}"
    )
    if known := [each.rank for each in warnings if each.acknowledgement]:
        counts += f"; {len(known)} more acknowledged"
        counts += f", including {known.count(BAR)} against filing" * (BAR in known)
    return counts
