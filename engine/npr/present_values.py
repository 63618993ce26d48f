"""Present values for every formula reserve. Unless a timing is given, it is semicontinuous (3.C.4)."""

from typing import TypeVar

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula

Number = TypeVar("Number", float, Floats)

SEMICONTINUOUS, CONTINUOUS, CURTATE, CURTATE_ON_PROOF, CURTATE_FROM_DEATH = range(5)
"""The timings that an older basis may have."""


@formula
def rest_of_year(q: Number, elapsed: Number, interest: Number) -> tuple[Number, Number]:
    """The value of 1 paid on death in the rest of the policy year, and of 1 on surviving it."""
    discount = (1 + interest) ** (elapsed - 1)
    deaths = q / np.maximum(1 - elapsed * q, 1e-300)  # a year, spread evenly, for each life here now
    return deaths * (1 - discount) / np.log1p(interest), discount * (1 - deaths * (1 - elapsed))


@formula
def claim_value(interest: float) -> float:
    """The value at a year's start of 1 paid at a moment spread evenly over it."""
    return float(interest / np.log1p(interest) / (1 + interest))


@formula
def timed_claim_value(timing: int, interest: float) -> float:
    """The same on any timing. A curtate claim is paid at the year's end, with any interest of AG 32."""
    if timing <= CONTINUOUS:
        return claim_value(interest)
    added = interest / 3 if timing == CURTATE_ON_PROOF else interest / 2 * (timing == CURTATE_FROM_DEATH)
    return float((1 + added) / (1 + interest))


@formula
def premium_value(timing: int, q: float, interest: float) -> float:
    """The value at a year's start of its premium of 1.

    A continuous premium is quoted as the annual one of the same value for a life that survives the year.
    """
    if timing != CONTINUOUS:
        return 1.0
    return float((1 - (1 - q) / (1 + interest) - q * claim_value(interest)) * (1 + interest) / interest)


@formula
def timed_single_premium(timing: int, q: Floats, first: int, last: int, interest: float) -> float:
    """At the start of year `first`: 1 on death to the end of year `last`, or on surviving it."""
    value, on_death = 1.0, timed_claim_value(timing, interest)
    for year in range(last, first - 1, -1):
        value = q[year] * on_death + (1 - q[year]) / (1 + interest) * value
    return value


@formula
def net_single_premium(
    q: Floats, first: int, last: int, interest: float, lapse: float, at_end: float
) -> float:
    """At the start of year `first`: 1 on death to the end of year `last`, and `at_end` on surviving it."""
    value, on_death = at_end, claim_value(interest)
    for year in range(last, first - 1, -1):
        value = q[year] * on_death + (1 - q[year]) * (1 - lapse) / (1 + interest) * value
    return value


@formula
def benefits_value(
    q: Floats, benefit: Floats, first: int, last: int, interest: float, at_end: float
) -> float:
    """The same for a death benefit that varies by year, with no lapses."""
    value, on_death = at_end, claim_value(interest)
    for year in range(last, first - 1, -1):
        value = q[year] * on_death * benefit[year] + (1 - q[year]) / (1 + interest) * value
    return value


@formula
def annuity(q: Floats, first: int, last: int, interest: float, lapse: float) -> float:
    """At the start of year `first`: 1 at the start of each year up to `last`."""
    value = 0.0
    for year in range(last, first - 1, -1):
        value = 1 + (1 - q[year]) * (1 - lapse) / (1 + interest) * value
    return value
