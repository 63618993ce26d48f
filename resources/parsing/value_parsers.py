"""One cell's text as a value of its column's kind. A parser's ValueError is the remedy."""

import re
from collections.abc import Callable, Collection
from decimal import Decimal
from functools import partial

from vm20.resources.parsing.dates import parse_date, parse_month

Parser = Callable[[str], object]

_NUMBER = re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d*)?", re.ASCII).fullmatch
_TO_POINT = str.maketrans(",. \xa0\u202f", ".,,,,")
_DOLLAR = re.compile(r"^(-?)\$\s*")

UNCALCULATED = "#formula with no saved value in cell"
"""What such a cell of a workbook reads as, before its address."""

_ERROR = re.compile(rf"#(N/A|[A-Z/0_]+[!?]|GETTING_DATA|#{{2,}})|{UNCALCULATED} \w+")
_WRAPPED = re.compile(r'="([^"]*)"|\'(\d[^\']*)')
_ROUNDED_ID = re.compile(r"\d([.,]\d+[eE]\+?|[eE]\+)\d+")

_SYNONYMS = {
    "M": ("male",),
    "F": ("female",),
    "annual": ("1", "a", "annually", "yearly"),
    "semiannual": ("2", "s", "sa", "semiannually", "halfyearly"),
    "quarterly": ("4", "q"),
    "monthly": ("12", "m"),
}


def is_error(text: str) -> bool:
    """Whether it is one of a spreadsheet's errors, such as #REF!, or a formula that was not worked out."""
    return bool(_ERROR.fullmatch(text))


def unwrapped(text: str) -> str:
    """Without the ="..." or the apostrophe that keeps a spreadsheet from dropping leading zeros."""
    found = _WRAPPED.fullmatch(text)
    return (found[1] or found[2] or "").strip() if found else text


def number_as_text(number: float | Decimal, decimal_comma: bool, exact_below: int) -> str:
    """A true number, as it would be typed. One too long to be exact keeps an exponent, which shows that."""
    if isinstance(number, Decimal):
        text = str(int(number)) if number == number.to_integral_value() else f"{number:f}"
    elif abs(number) >= exact_below:
        text = f"{number:.16e}"
    else:
        text = str(int(number) if number.is_integer() else number)
    return text.replace(".", ",") if decimal_comma else text


def identifier(text: str) -> str:
    if _ROUNDED_ID.fullmatch(text):
        raise ValueError(
            "Excel has made a number in scientific notation of it, and lost digits: "
            "export the file again, with identifiers as text"
        )
    return text


def coverage(text: str) -> str | None:
    """The base policy's is blank."""
    return None if text.casefold() == "base" else text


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


def _squeezed(code: str) -> str:
    if code[-1].isdigit() and not code[0].isalpha():
        return code.removesuffix(".0")  # a number, in which every sign counts
    return re.sub(r"[\s_-]+", "", code.lower())


def code_parser(codes: Collection[str]) -> Parser:
    """Synonyms go by the column, as M is a sex in one and a mode in another."""
    known = {_squeezed(text): code for code in codes for text in (code, *_SYNONYMS.get(code, ()))}
    return lambda text: known.get(_squeezed(text), text)


def parsers(
    day_first: bool | None = None,
    decimal_comma: bool | None = None,
    time_zone: str | None = None,
    is_1904: bool = False,
) -> dict[str, Parser]:
    as_date = partial(parse_date, day_first=day_first, time_zone=time_zone, is_1904=is_1904)
    return {
        "text": str,
        "whole": partial(_whole, comma=decimal_comma),
        "number": partial(_number, comma=decimal_comma),
        "decimal": partial(_decimal, comma=decimal_comma),
        "date": as_date,
        "month": partial(parse_month, as_date=as_date),
    }


PARSERS = parsers()
