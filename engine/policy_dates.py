"""Where the valuation date falls in each policy's year and among its premium due dates."""

from datetime import date
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Dates, Floats, Ints

ONE_DAY = np.timedelta64(1, "D")


class PolicyDates(NamedTuple):
    """By policy. Instalments are numbered from 0, the one due at issue."""

    policy_year: Ints
    elapsed: Floats  # s, the share of the policy year gone by the close of the valuation date
    paid_for: Floats  # cover paid for beyond the valuation date, as a share of the policy year
    instalments_a_year: Ints
    first_unpaid: Ints
    next_due: Ints  # the first instalment due after the valuation date
    months_in_force: Ints  # at the start of the projection, with issue moved to the nearest month's start


def _converted(dates: Dates, unit: str) -> Dates:
    """Between days and months. That is slow, and a million dates span only some thousands of days."""
    if dates.size < 2 or np.isnat(first := dates.min()):
        return dates.astype(f"datetime64[{unit}]")
    whole = np.arange(first.astype(np.int64), dates.max().astype(np.int64) + 1).view(dates.dtype)
    span = whole.astype(f"datetime64[{unit}]")
    converted: Dates = span.take(dates.view(np.int64) - first.view(np.int64))
    return converted


def month_number(dates: Dates) -> Ints:
    return _converted(dates.astype("datetime64[D]", copy=False), "M").astype(np.int64)


def _first_day(month: Ints) -> Dates:
    return _converted(np.asarray(month).astype("datetime64[M]"), "D")


def day_of_month(dates: Dates) -> Ints:
    days: Ints = (dates.astype("datetime64[D]", copy=False) - _first_day(month_number(dates))).astype(
        np.int64
    ) + 1
    return days


def add_months(dates: Dates, months: Ints) -> Dates:
    """The same day so many months on, or the month's last day if it is too short."""
    month = month_number(dates) + months
    same_day = _first_day(month) + (day_of_month(dates) - 1) * ONE_DAY
    moved: Dates = np.minimum(same_day, _first_day(month + 1) - ONE_DAY)
    return moved


def completed_months(start: Dates, until: Dates) -> Ints:
    months = month_number(until) - month_number(start)
    return months - (add_months(start, months) > until)


def months_until(valuation_date: date, dates: Dates) -> Ints:
    """Whole months from the valuation date to the month boundary nearest each date."""
    return month_number(dates) - (day_of_month(dates) <= 15) - month_number(as_day(valuation_date))


def as_day(day: date) -> Dates:
    return np.array(day, dtype="datetime64[D]")


def policy_years(valuation_date: date, issue_date: Dates) -> Ints:
    return completed_months(issue_date, as_day(valuation_date)) // 12 + 1


def policy_dates(
    valuation_date: date, issue_date: Dates, paid_to_date: Dates, instalments_a_year: Ints
) -> PolicyDates:
    today = as_day(valuation_date)
    issue_date, paid_to_date = issue_date.astype("datetime64[D]"), paid_to_date.astype("datetime64[D]")
    policy_year = np.maximum(policy_years(valuation_date, issue_date), 1)  # a forecast issues some tomorrow
    anniversary = add_months(issue_date, 12 * (policy_year - 1))
    days_in_year = (add_months(issue_date, 12 * policy_year) - anniversary).astype(np.int64)
    months_apart = 12 // instalments_a_year
    next_due = completed_months(issue_date, today) // months_apart + 1
    covered_to = np.maximum(paid_to_date, add_months(issue_date, next_due * months_apart))
    return PolicyDates(
        policy_year=policy_year,
        elapsed=((today - anniversary).astype(np.int64) + 1) / days_in_year,
        paid_for=((covered_to - today).astype(np.int64) - 1) / days_in_year,
        instalments_a_year=instalments_a_year,
        first_unpaid=completed_months(issue_date, paid_to_date - ONE_DAY) // months_apart + 1,
        next_due=next_due,
        months_in_force=-months_until(valuation_date, issue_date),
    )
