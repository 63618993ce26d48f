"""Valuation dates, and which of them a company has a folder for."""

import re
from contextlib import suppress
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path


def is_month_end(day: date) -> bool:
    return (day + timedelta(days=1)).day == 1


def is_quarter_end(day: date) -> bool:
    return day.month % 3 == 0 and is_month_end(day)


def previous_quarter(day: date) -> date:
    """Give the last quarter end before `day`."""
    return day.replace(month=day.month - (day.month - 1) % 3, day=1) - timedelta(days=1)


def quarters(company: Path) -> list[date]:
    """List the dates for which the company has a folder, oldest first."""
    found = []
    for path in company.glob("*"):
        if path.is_dir() and re.fullmatch(r"\d{4}-\d\d-\d\d", path.name):
            with suppress(ValueError):
                found.append(date.fromisoformat(path.name))
    return sorted(found)


def last_year_end(day: date) -> date:
    return date(day.year - 1, 12, 31)


def quarters_of_the_past_year(day: date) -> list[date]:
    """List the four quarter ends before `day`, latest first."""
    return list(accumulate(range(3), lambda last, _: previous_quarter(last), initial=previous_quarter(day)))
