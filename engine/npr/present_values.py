"""Present values for every formula reserve. Premiums are annual, and claims are paid at once (3.C.4)."""

from typing import TypeVar

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula

Number = TypeVar("Number", float, Floats)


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
