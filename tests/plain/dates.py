"""Calendar arithmetic, always counted from the issue date."""

import calendar
from datetime import date


def month_number(day):
    """Months since January of year 0, so that two dates' months can be subtracted."""
    return 12 * day.year + day.month - 1


def add_months(start, months):
    """The same day of a later month, or that month's last day if it is too short."""
    year, month = divmod(month_number(start) + months, 12)
    return date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1]))


def anniversary(issue_date, years):
    return add_months(issue_date, 12 * years)


def policy_year_on(issue_date, day):
    """The policy year, from 1, in force at the close of `day`."""
    year = 1
    while anniversary(issue_date, year) <= day:
        year += 1
    return year
