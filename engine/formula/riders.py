"""Reserves for riders and for disabled lives (Model #820 4E, 4F and 5C).

Arrays are by [row, year], with the first year at place 0 and nothing after a row's last.
"""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Ints

_NEARLY_ALL = 1 - 1e-12  # so that a claim which has outlasted its table can still be valued


class RiderReserves(NamedTuple):
    """For the year in which the valuation date falls."""

    claim_cost: Floats
    valuation_net_premium: Floats
    terminal_start: Floats
    terminal_end: Floats
    reserve: Floats


def net_level_reserves(
    costs: Floats, q: Floats, years: Ints, now: Ints, interest: Floats, unearned: Floats
) -> RiderReserves:
    """Fund each year's `costs`, valued at its start, by a level premium for as long as the life survives.

    `unearned` is the share of a year's premium that is held, and of a year's cost that is the floor.
    """
    benefits, annuity = np.zeros((2, costs.shape[1] + 1, len(costs)))
    for year in reversed(range(costs.shape[1])):
        carry = (1 - q[:, year]) / (1 + interest)
        benefits[year] = costs[:, year] + carry * benefits[year + 1]
        annuity[year] = (year < years) + carry * annuity[year + 1]
    premium, rows = benefits[0] / annuity[0], np.arange(len(costs))
    start, end = (benefits[year, rows] - premium * annuity[year, rows] for year in (now - 1, now))
    reserve, cost = (np.maximum(start, 0) + np.maximum(end, 0)) / 2 + unearned * premium, costs[rows, now - 1]
    return RiderReserves(cost, premium, start, end, np.maximum(reserve, unearned * cost))


class Terminations:
    """The chance that a claim lasts, from yearly rates by [kind of claim, year of the claim]."""

    def __init__(self, rates: Floats) -> None:
        self._force = -np.log1p(-np.minimum(rates, _NEARLY_ALL))
        self._so_far = np.cumsum(np.pad(self._force, ((0, 0), (1, 0))), axis=1)[:, :-1]

    def log_lasting(self, kind: Ints, years: Floats) -> Floats:
        """With a constant force within each year of the claim."""
        whole = np.minimum(years.astype(np.int64), self._force.shape[1] - 1)
        found: Floats = -self._so_far[kind, whole] - (years - whole) * self._force[kind, whole]
        return found

    def to_mid_years(self) -> Floats:
        lasting: Floats = np.exp(-self._so_far - self._force / 2)
        return lasting


def new_claim_values(
    premiums: Floats, terminations: Terminations, kinds: Ints, interest: Floats, instalments: Ints
) -> Floats:
    """At the start of each year: the premiums to be waived for a life that is disabled half way through it.

    `kinds` has the kind of claim by [row, year]. The `instalments` of that year's second half are waived too.
    """
    discount = (1 + interest[:, None]) ** -np.arange(premiums.shape[1])
    discounted, lasting, values = premiums * discount, terminations.to_mid_years(), np.zeros(kinds.shape)
    this_year = instalments // 2 / instalments / np.sqrt(1 + interest)
    for year in range(min(kinds.shape[1], premiums.shape[1])):
        later = discounted[:, year + 1 :]
        values[:, year] = np.einsum("ij,ij->i", lasting[kinds[:, year], : later.shape[1]], later)
        values[:, year] = values[:, year] / discount[:, year] + this_year * premiums[:, year]
    return values


def disabled_life_reserves(
    premiums: Floats,
    terminations: Terminations,
    kind: Ints,
    years_disabled: Floats,
    elapsed: Floats,
    share_to_come: Floats,
    interest: Floats,
) -> Floats:
    """`premiums` start with this policy year's, of which `share_to_come` has still to fall due."""
    ahead = np.arange(1, premiums.shape[1]) - elapsed[:, None]
    lasting = terminations.log_lasting(kind[:, None], years_disabled[:, None] + ahead)
    lasting -= terminations.log_lasting(kind, years_disabled)[:, None]
    later = premiums[:, 1:] * np.exp(lasting) * (1 + interest[:, None]) ** -ahead
    reserves: Floats = premiums[:, 0] * share_to_come + later.sum(axis=1)
    return reserves
