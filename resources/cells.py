"""One cell's text as a value of its column's kind. A parser's ValueError is the remedy."""

import re
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal

_NUMBER = re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_DATES = {
    "%Y-%m-%d": r"\d{4}-\d\d?-\d\d?",
    "%Y/%m/%d": r"\d{4}/\d\d?/\d\d?",
    "%Y%m%d": r"\d{8}",
    "%m/%d/%Y": r"\d\d?/\d\d?/\d{4}",
}
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?$")
_SYNONYMS = {
    "a": "A",
    "b": "B",
    "m": "M",
    "male": "M",
    "f": "F",
    "female": "F",
    "1": "annual",
    "2": "semiannual",
    "semi-annual": "semiannual",
    "4": "quarterly",
    "12": "monthly",
}


def _exact(text: str) -> Decimal:
    if text.startswith("(") and text.endswith(")"):
        return -_exact(text[1:-1])
    text = re.sub(r"^(-?)\$\s*", r"\1", text)
    if not _NUMBER.fullmatch(text):
        raise ValueError("give a number, with a point for decimals")
    return Decimal(text.replace(",", ""))


def _number(text: str) -> float:
    return float(_exact(text))


def _whole(text: str) -> float:
    value = _number(text)
    if not value.is_integer() or abs(value) > 1e9:
        raise ValueError("give a whole number")
    return value


def _decimal(text: str) -> float:
    return float(_exact(text[:-1].strip()) / 100) if text.endswith("%") else _number(text)


def _date(text: str) -> date:
    text = _MIDNIGHT.sub("", text)
    for form, pattern in _DATES.items():
        if re.fullmatch(pattern, text):
            try:
                day = datetime.strptime(text, form).date()
            except ValueError:
                break
            if 1900 <= day.year <= 2200:
                return day
    raise ValueError("give a real date, as 2025-12-31 or, month first, 12/31/2025")


def _month(text: str) -> date:
    return _date(f"{text}-01" if re.fullmatch(r"\d{4}-\d\d?", text) else text).replace(day=1)


def _code(text: str) -> str:
    return _SYNONYMS.get(text.lower(), text.lower())


PARSERS: dict[str, Callable[[str], object]] = {
    "text": str,
    "code": _code,
    "whole": _whole,
    "number": _number,
    "decimal": _decimal,
    "date": _date,
    "month": _month,
}
