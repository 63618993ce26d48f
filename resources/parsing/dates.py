"""One cell's text as a date. A ValueError is the remedy."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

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


def parse_date(text: str, day_first: bool | None, time_zone: str | None, is_1904: bool) -> date:
    """A moment with a time zone is on different days in different places, so it needs a sure one."""
    epoch = _EPOCH_OF_1904 if is_1904 else _EXCEL_EPOCH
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


def or_never(parse: Callable[[str], object]) -> Callable[[str], object]:
    """A parser of dates that also takes the year 9999, however it is written, and gives its last day."""
    return lambda text: date.max if _NEVER.fullmatch(_TIME.sub("", text)) else parse(text)


def parse_month(text: str, as_date: Callable[[str], date]) -> date:
    found = re.fullmatch(r"(\d{4})(?:-(\d\d?)|(\d\d))", text)
    return as_date(f"{found[1]}-{found[2] or found[3]}-01" if found else text).replace(day=1)
