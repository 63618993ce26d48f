"""One cell's text as a value of its column's kind. A parser's ValueError is the remedy."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

Parser = Callable[[str], object]

_NUMBER = re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d*)?", re.ASCII).fullmatch
_TO_POINT = str.maketrans(",. \xa0\u202f", ".,,,,")
_DOLLAR = re.compile(r"^(-?)\$\s*")

_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", re.ASCII)
_NAMED_MONTH = re.compile(r"(\d\d?)[- ]?([a-z]{3})[- ]?(\d{4})", re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SERIAL = re.compile(r"([1-9]\d{4})([.,]0+)?", re.ASCII)  # from 1927, so a bare year is never taken for one
_EXCEL_EPOCH = date(1899, 12, 30)
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$")
_NEVER = re.compile(
    r"9999(\d{4}|([-/.]\d\d?){2})?|\d\d?[-/. ](\d\d?|[a-z]{3})[-/. ]9999|\d\d[a-z]{3}9999"
    r"|2958(101|465)|perp(etual)?",  # Excel's numbers for the first and last days of that year
    re.IGNORECASE,
)

_SYNONYMS = {
    "M": ("male",),
    "F": ("female",),
    "annual": ("1", "a", "annually", "yearly"),
    "semiannual": ("2", "s", "sa", "semiannually", "halfyearly"),
    "quarterly": ("4", "q"),
    "monthly": ("12", "m"),
}


def with_point(text: str) -> str:
    """A number that has a decimal comma, as it is written with a decimal point."""
    return text.translate(_TO_POINT)


def exact(text: str, comma: bool | None = None) -> Decimal:
    text = _DOLLAR.sub(r"\1", text) if "$" in text else text
    if text.startswith("(") and text.endswith(")") and not text[1:].lstrip("$ ").startswith(("-", "(")):
        return -exact(text[1:-1].strip(), comma)
    plain = with_point(text) if comma else text
    if _NUMBER.fullmatch(plain):
        return Decimal(plain.replace(",", ""))
    if comma:
        raise ValueError("give a number with a comma for decimals, as formats.toml has decimal_comma = true")
    remedy = "give a number, with a point for decimals"
    if _NUMBER.fullmatch(with_point(text)):
        remedy += "; if the file has decimal commas, set decimal_comma = true for it in formats.toml"
    raise ValueError(remedy)


def _number(text: str, comma: bool | None) -> float:
    return float(text if not comma and _PLAIN_NUMBER(text) else exact(text, comma))


def _whole(text: str, comma: bool | None) -> float:
    value = _number(text, comma)
    if not value.is_integer() or abs(value) > 1e9:
        raise ValueError("give a whole number")
    return value


def _decimal(text: str, comma: bool | None) -> float:
    if text.endswith(("%", "%)")):
        return float(exact(text.replace("%", "", 1).strip(), comma) / 100)
    return _number(text, comma)


def _real(year: str, month: str | int, day: str) -> date | None:
    with suppress(ValueError):
        if 1900 <= int(year) <= 2200:
            return date(int(year), int(month), int(day))
    return None


def both_orders(text: str) -> tuple[date | None, date | None]:
    """A date that ends in its year, read month first and day first."""
    found = _YEAR_LAST.fullmatch(_MIDNIGHT.sub("", text))
    if not found:
        return None, None
    return _real(found[4], found[1], found[3]), _real(found[4], found[3], found[1])


def _date(text: str, day_first: bool | None) -> date:
    text = _MIDNIGHT.sub("", text)
    day = None
    if found := _YEAR_FIRST.fullmatch(text):
        day = _real(*(found.group(1, 3, 4) if found[1] else found.group(5, 6, 7)))
    elif found := _SERIAL.fullmatch(text):
        day = _EXCEL_EPOCH + timedelta(int(found[1]))
    elif (found := _NAMED_MONTH.fullmatch(text.lower())) and found[2] in _MONTHS:
        day = _real(found[3], _MONTHS.index(found[2]) + 1, found[1])
    elif any(orders := both_orders(text)):
        day = orders[bool(day_first)]
        if day_first and not day:
            raise ValueError("that is month first, but formats.toml has day_first = true: correct one")
        if not day:
            raise ValueError(
                "that is day first: give a real date month first, or set day_first = true for the file in "
                "formats.toml"
            )
        if "." in text and day_first is None and orders[1] not in (None, day):
            raise ValueError("a date with points is often day first: set day_first in formats.toml")
    elif re.fullmatch(r"\d\d?[-/.](\d\d?|[A-Za-z]{3})[-/.]\d\d", text):
        raise ValueError("a year of two digits is ambiguous: give a real date with all four, as 2025-12-31")
    if day:
        return day
    example = "day first, 31/12/2025" if day_first else "month first, 12/31/2025"
    raise ValueError(f"give a real date, as 2025-12-31 or, {example}")


def or_never(parse: Parser) -> Parser:
    """A parser of dates that also takes the year 9999, however it is written, and gives its last day."""
    return lambda text: date.max if _NEVER.fullmatch(_MIDNIGHT.sub("", text)) else parse(text)


def _month(text: str, day_first: bool | None) -> date:
    found = re.fullmatch(r"(\d{4})(?:-(\d\d?)|(\d\d))", text)
    return _date(f"{found[1]}-{found[2] or found[3]}-01" if found else text, day_first).replace(day=1)


def _squeezed(code: str) -> str:
    if code[-1].isdigit() and not code[0].isalpha():
        return code.removesuffix(".0")  # a number, in which every sign counts
    return re.sub(r"[\s_-]+", "", code.lower())


def code_parser(codes: Collection[str]) -> Parser:
    """Synonyms go by the column, as M is a sex in one and a mode in another."""
    known = {_squeezed(text): code for code in codes for text in (code, *_SYNONYMS.get(code, ()))}
    return lambda text: known.get(_squeezed(text), text)


def parsers(day_first: bool | None = None, decimal_comma: bool | None = None) -> dict[str, Parser]:
    return {
        "text": str,
        "whole": partial(_whole, comma=decimal_comma),
        "number": partial(_number, comma=decimal_comma),
        "decimal": partial(_decimal, comma=decimal_comma),
        "date": partial(_date, day_first=day_first),
        "month": partial(_month, day_first=day_first),
    }


PARSERS = parsers()
