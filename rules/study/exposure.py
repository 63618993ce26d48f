"""Exposure from dates, by the annual method of the SOA's Experience Study Calculations (4.3.1, 11.1.1)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.engine.arrays import Dates, Flags, Floats, Ints
from vm20.engine.policy_dates import add_months, month_number
from vm20.rules.small_tables import SmallTable

SUMS = [
    *("policies_exposed", "amount_exposed", "claim_count", "claim_amount"),
    *("policies_exposed_squared", "amount_squared_exposed", "amount_exposed_squared"),
]
_YEAR_SLOTS = 256


class Stretches(NamedTuple):
    """Each is exposed from `entry` up to the day before `until`."""

    cell: Ints
    issued: Dates
    entry: Dates
    until: Dates
    has_event: Flags  # whether the decrement under study falls on its last day
    policies: Floats
    amount: Floats
    squared_amount: Floats


def days(column: pd.Series) -> Dates:
    found: Dates = column.to_numpy("datetime64[D]")
    return found


def exposures(stretches: Stretches, whole_years_in: tuple[Any, Any] | None = None) -> SmallTable:
    """Give the `SUMS` of each `cell`, `policy_year` and `calendar_year`.

    A day is worth 1 / the days in its policy year. The decrement under study is exposed to the next
    anniversary, in the calendar year in which it falls (12.3). `whole_years_in` has a first day and the day
    after a last, and keeps only the policy years between them (17.6.2).
    """
    parts = list(_by_year(stretches, whole_years_in))
    return SmallTable({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _by_year(own: Stretches, whole_years_in: tuple[Any, Any] | None) -> Iterator[SmallTable]:
    issue_year = month_number(own.issued) // 12 + 1970
    first, last = (
        int(day.astype("datetime64[Y]").astype(int)) + 1970 for day in (own.entry.min(), own.until.max())
    )
    before, during = (add_months(own.issued, 12 * (year - issue_year)) for year in (first - 1, first))
    for year in range(first, last + 1):
        after = add_months(own.issued, 12 * (year + 1 - issue_year))
        opening, closing = (np.datetime64(f"{each:04d}-01-01") for each in (year, year + 1))
        entry, until = np.maximum(own.entry, opening), np.minimum(own.until, closing)
        for later, (begins, ends) in enumerate([(before, during), (during, after)]):
            since, to = np.maximum(entry, begins), np.minimum(until, ends)
            exposed = to > since
            if whole_years_in:
                exposed &= (begins >= whole_years_in[0]) & (ends <= whole_years_in[1])
            event = own.has_event & (to == own.until)
            share = (np.where(event, ends, to) - since) / (ends - begins)
            sums = summed(own, np.flatnonzero(exposed), year - issue_year + later, share, event)
            yield sums.assign(calendar_year=year)
        before, during = during, after


def summed(own: Stretches, rows: Ints, policy_year: Ints, exposure: Floats, event: Flags) -> SmallTable:
    """Give the `SUMS` of some `rows`, by cell and policy year."""
    which, keys = pd.factorize(own.cell[rows] * _YEAR_SLOTS + policy_year[rows])
    share, ended = exposure[rows], event[rows]
    count, amount, squared = own.policies[rows], own.amount[rows], own.squared_amount[rows]
    terms: list[NDArray[Any]] = [count * share, amount * share, count * ended, amount * ended]
    terms += [count * share**2, squared * share, squared * share**2]
    sums = {name: np.bincount(which, term, len(keys)) for name, term in zip(SUMS, terms, strict=True)}
    return SmallTable({"cell": keys // _YEAR_SLOTS, "policy_year": keys % _YEAR_SLOTS, **sums})
