"""Tables whose durations start at 0."""

from collections.abc import Collection

from vm20.contracts.filing import as_material
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.reader_warnings import warn
from vm20.contracts.settings.base import Rate


def first_policy_year(path: str, rate: Rate, at_zero: Collection[float], count_at_one: int) -> int | None:
    """The duration that is policy year 1, given the rates at duration 0. None if those are only strays."""
    if 2 * len(at_zero) <= count_at_one:
        return None
    if rate.at_year_end:
        warn(
            as_material(
                f"{path}: duration 0 is taken for the value at issue, which is not used, and duration 1 for "
                "the end of policy year 1. If duration 0 is the end of that year, number the years from 1."
            )
        )
        return 1
    if not any(at_zero):
        remedy = "remove it if it is a placeholder; if it is the first policy year, number the years from 1"
        raise InputError(Problem(path, "duration 0", "has only zeros, so it can be read two ways", remedy))
    warn(as_material(f"{path}: durations start at 0, so duration 0 is read as policy year 1, and so on."))
    return 0
