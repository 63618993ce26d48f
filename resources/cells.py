"""One cell's text as a value of its column's kind. A parser's ValueError is the remedy."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from zoneinfo import ZoneInfo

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
_NEVER = re.compile(
    r"9999(\d{4}|([-/.]\d\d?){2})?|\d\d?[-/. ](\d\d?|[a-z]{3})[-/. ]9999|\d\d[a-z]{3}9999"
    r"|2958(101|465)|perp(etual)?",  # Excel's numbers for the first and last days of that year
    re.IGNORECASE,
)
_EXCEL_EPOCH, _EPOCH_OF_1904 = date(1899, 12, 30), date(1904, 1, 1)
_TIME = re.compile(
    r"[ T:](?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(:(?P<second>[0-5]\d)(\.\d+)?)? ?(?P<half>[AP]M)?"
    r" ?(?P<zone>Z|UTC|GMT|[+-][01]\d(:?[0-5]\d)?)?$",
    re.ASCII,
)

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
    found = _YEAR_LAST.fullmatch(_TIME.sub("", text))
    if not found:
        return None, None
    return _real(found[4], found[1], found[3]), _real(found[4], found[3], found[1])


def is_serial(text: str) -> bool:
    return bool(_SERIAL.fullmatch(text))


def has_time_of_day(text: str) -> bool:
    """Other than midnight, and with no time zone."""
    time = _TIME.search(text)
    return bool(time and not time["zone"] and _since_midnight(time))


def _since_midnight(time: re.Match[str]) -> timedelta:
    hour = int(time["hour"]) % 12 + 12 * (time["half"] == "PM") if time["half"] else int(time["hour"])
    return timedelta(hours=hour, minutes=int(time["minute"]), seconds=int(time["second"] or 0))


def _date(
    text: str, day_first: bool | None, epoch: date = _EXCEL_EPOCH, time_zone: str | None = None
) -> date:
    """A moment with a time zone is on different days in different places, so it needs a sure one."""
    day, time = _day(_TIME.sub("", text), day_first, epoch), _TIME.search(text)
    if not time or not time["zone"]:
        return day
    offset, elapsed = time["zone"] if time["zone"][0] in "+-" else "+00:00", _since_midnight(time)
    moment = datetime.fromisoformat(f"{day}T00:00{offset}") + elapsed
    if time_zone and day.year < date.max.year:
        return moment.astimezone(ZoneInfo(time_zone)).date()
    # Databases store an American midnight as a whole hour of that morning in UTC.
    if not elapsed or (not moment.utcoffset() and elapsed / timedelta(hours=1) in range(4, 11)):
        return day
    raise ValueError(
        "it has a time zone and is not midnight there, so its day is in doubt: write plain dates, or "
        "set time_zone in formats.toml to the zone whose days are meant, such as UTC"
    )


def _day(text: str, day_first: bool | None, epoch: date) -> date:
    day = None
    if found := _YEAR_FIRST.fullmatch(text):
        day = _real(*(found.group(1, 3, 4) if found[1] else found.group(5, 6, 7)))
    elif found := _SERIAL.fullmatch(text):
        day = epoch + timedelta(int(found[1]))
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
    return lambda text: date.max if _NEVER.fullmatch(_TIME.sub("", text)) else parse(text)


def _month(text: str, as_date: Callable[[str], date]) -> date:
    found = re.fullmatch(r"(\d{4})(?:-(\d\d?)|(\d\d))", text)
    return as_date(f"{found[1]}-{found[2] or found[3]}-01" if found else text).replace(day=1)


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
    epoch = _EPOCH_OF_1904 if is_1904 else _EXCEL_EPOCH
    as_date = partial(_date, day_first=day_first, epoch=epoch, time_zone=time_zone)
    return {
        "text": str,
        "whole": partial(_whole, comma=decimal_comma),
        "number": partial(_number, comma=decimal_comma),
        "decimal": partial(_decimal, comma=decimal_comma),
        "date": as_date,
        "month": partial(_month, as_date=as_date),
    }


PARSERS = parsers()
