"""The warnings that bar a valuation from being filed, which are told before anything else."""

from collections.abc import Iterable
from typing import Final

NOT_FOR_FILING: Final = "This valuation cannot be filed as it stands"
_START = f"{NOT_FOR_FILING}. "


def as_bar(reason: str) -> str:
    return _START + reason


def bars_to_filing(warnings: Iterable[str]) -> list[str]:
    """Give the reasons, each once."""
    return list(dict.fromkeys(each.replace(_START, "", 1) for each in warnings if _START in each))


def other_warnings(warnings: Iterable[str]) -> list[str]:
    return [each for each in warnings if _START not in each]
