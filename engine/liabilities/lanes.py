"""What the interest-sensitive kernels share. Each scenario of a block is a lane of the innermost loop.

A policy's working values lie in one flat array, a row of LANES for each, and so do a month's cash flows.
Offsets that are known when compiling are what lets those loops be vectorized.
"""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Cube, Floats, Grid, Ints
from vm20.engine.compiled import formula, inlined
from vm20.engine.liabilities.cash_flows import COLUMNS

LANES = 128
ROWS = 10

# The first rows last from one projection year to the next.
LIVES, FUND, STATUS, LOAN, FACE, GROWTH, LAPSE_MULTIPLE, FUND_RETURN, INDEXED, HEDGED = range(
    0, ROWS * LANES, LANES
)


class Conduct(NamedTuple):
    """Policyholder behavior by [cell, policy year], and loans by policy."""

    cell: Ints
    lapse: Grid  # a month's
    no_cash_value_lapse: Grid  # a month's
    no_cash_value_weight: Grid
    persistency: Grid
    withdrawal_rate: Grid
    new_loan_rate: Grid
    loan_repayment_rate: Grid
    loan_balance: Floats


class PlanTerms(NamedTuple):
    """By plan; `plan` gives each policy's."""

    plan: Ints
    current_rate: Floats  # credited, or dividend interest
    spread: Floats  # between the earned rate and later ones
    competitor_tenor: Ints
    competitor_spread: Floats
    threshold: Floats
    sensitivity: Floats
    least_multiple: Floats
    most_multiple: Floats
    loan_interest: Floats  # a month's
    loan_interest_paid: Floats


class Declared(NamedTuple):
    """One projection year's rates, by [plan, scenario]."""

    years_projected: int
    rate: Grid  # credited or dividend interest, before any guarantee
    growth: Grid  # the same, as a month's growth
    competitor: Grid
    option_budget: Grid
    option_payoff: Grid
    fund_returns: Cube  # by [month of the year, fund, scenario]


def new_lanes() -> tuple[Floats, Grid]:
    """Working values, and a year's cash flows by month."""
    return np.zeros(ROWS * LANES), np.zeros((12, COLUMNS * LANES))


def declared_rate(terms: PlanTerms, earned: Floats | None, scenarios: int) -> Floats:
    """7.C.3: the current rate in the first year, then what the segment earned less the plan's spread."""
    if earned is None:
        return np.repeat(terms.current_rate[:, None], scenarios, axis=1)
    return np.maximum(earned - terms.spread[:, None], -0.99)


def competitor_rate(terms: PlanTerms, curves: Floats) -> Floats:
    """By [plan, scenario], from each scenario's curve."""
    return np.ascontiguousarray(curves.T[terms.competitor_tenor] + terms.competitor_spread[:, None])


@formula
def fill_lapse_multiples(
    terms: PlanTerms, declared: Declared, plan: int, least_rate: float, lane: Floats
) -> None:
    """9.D.2: lapses rise when a competitor offers more than the policy, and fall when it offers less."""
    threshold, per_point = terms.threshold[plan], 100 * terms.sensitivity[plan]
    least, most = terms.least_multiple[plan], terms.most_multiple[plan]
    rate, competitor = declared.rate[plan], declared.competitor[plan]
    for s in range(len(rate)):
        gap = competitor[s] - max(rate[s], least_rate)
        noticed = max(gap - threshold, 0.0) + min(gap + threshold, 0.0)
        lane[LAPSE_MULTIPLE + s] = min(max(1 + per_point * noticed, least), most)


@formula
def load(state: Grid, rows: int, lane: Floats) -> None:
    for row in range(rows):
        stored, working = state[row], lane[row * LANES :]
        for s in range(len(stored)):
            working[s] = stored[s]


@formula
def store(lane: Floats, rows: int, state: Grid) -> None:
    for row in range(rows):
        stored, working = state[row], lane[row * LANES :]
        for s in range(len(stored)):
            stored[s] = working[s]


@inlined
def add(flows: Floats, column: int, scenario: int, amount: float) -> None:
    flows[column * LANES + scenario] += amount
