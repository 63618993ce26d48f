"""Starting assets on the valuation date: their own spreads, and their expected lives (9.F.2)."""

from collections.abc import Callable

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.rate_sensitive import (
    CALLABLE,
    FLOATING,
    MORTGAGE_POOL,
    RateSensitive,
    fill_prepayment_forces,
    values_today,
)
from vm20.engine.investments.schedules import level_payment_balance
from vm20.engine.roots import solve_each
from vm20.engine.scenarios.academy import TEN_YEARS, TENORS

SPREAD_LIMITS = (-0.1, 1.0)

ValueAt = Callable[[Floats], Floats]
"""Each holding's market value, given each one's spread."""


def own_spreads(value_at: ValueAt, market_value: Floats, holdings: Ints) -> Floats:
    """The spread at which each of `holdings` is worth its market value; NaN if no plausible one is."""
    spreads = np.zeros(len(market_value))

    def gap(trial: Floats, rows: Ints) -> Floats:
        spreads[rows] = trial
        gaps: Floats = (value_at(spreads) - market_value)[rows]
        return gaps

    return solve_each(gap, SPREAD_LIMITS, holdings)


def rates_today(held: RateSensitive, curve: Floats) -> Floats:
    """9.F.8.d: what floating holdings would pay if they were reset today."""
    floating, index = held.model == FLOATING, np.zeros(len(held.model))
    terms = held.index_months[floating]
    index[floating] = np.interp(terms / 12, TENORS, curve) + held.swap_spreads[0, terms]
    return np.maximum(held.side * (index - held.strike), held.least_rate)


def pool_lives(held: RateSensitive, curve: Floats) -> Floats:
    """9.F.2.c, in months: mortgage pools at today's prepayment speed. Others keep the life that they have."""
    lives, force = held.life.copy(), np.zeros(1)
    for pool in np.flatnonzero(held.model == MORTGAGE_POOL):
        fill_prepayment_forces(held.prepayments, held.mortgage_rate[pool], curve[[TEN_YEARS]], force)
        paid = np.arange(float(held.months[pool]))
        owed = level_payment_balance(held.mortgage_rate[pool] / 12, held.months[pool], paid)
        lives[pool] = owed @ np.exp(-force * paid)
    return lives


def expected_calls(held: RateSensitive, curve: Floats) -> Ints:
    """9.F.2.c: the month of its next call, for a bond that is priced to that; otherwise 0."""
    uncalled = values_today(held._replace(call_month=held.months), curve)[1]
    to_call = (held.model == CALLABLE) & (values_today(held, curve)[1] < uncalled * (1 - 1e-12))
    return np.where(to_call, held.call_month, 0)
