"""What the interest-sensitive kernels share. Each scenario of a block is a lane of the innermost loop.

A policy's working values lie in one flat array, a row for each, and so do a month's cash flows.
Offsets that are known when compiling are what lets those loops be vectorized.
"""

import mmap
from typing import Any, NamedTuple

import numpy as np

from vm20.engine.arrays import Cube, Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula, inlined
from vm20.engine.liabilities.assumptions import Skew
from vm20.engine.liabilities.cash_flows import COLUMNS
from vm20.engine.prefetching import IN_A_LINE, prefetch
from vm20.engine.threads import on_shared_threads

LANES = 352
"""So that the worst third of 1,000 scenarios is one block, and the rest are two."""

ROW = LANES + IN_A_LINE
"""An odd number of cache lines, or the rows would crowd each other out of the cache."""

AHEAD = 2 * IN_A_LINE
_ROWS_AT_A_TIME = 8192

_ROWS = range(0, 23 * ROW, ROW)
# These last from one projection year to the next.
LIVES, FUND, STATUS, LOAN, FACE, INDEXED, MEAN_INDEXED, HEDGED = _ROWS[:8]
GROWTH, LAPSE_MULTIPLE, FUND_RETURN, CREDITED, STAYING, STAYING_WITHOUT_VALUE = _ROWS[8:14]
# These pass between a fund's month and those of its guarantees and its indexed account.
GUARANTEE, WITHDRAWN, LEAST_PREMIUM, BILL, WILLING, COVERED, UNLOANED, OUT_OF_GRACE = _ROWS[14:22]
# This row is not by scenario. It has the values from which other rows were last filled.
FILLED_FROM = _ROWS[22]
_FOR_MULTIPLES, FOR_STAYING = FILLED_FROM, FILLED_FROM + 4


class PolicyholderBehavior(NamedTuple):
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
    skew: Skew


class RatesByPlan(NamedTuple):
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
    loan_expense: Floats  # a month's
    guaranteed_years: Floats  # in which the declared rate is at least the current one
    minimal_cash_value: Floats  # for 1 of face
    declares: Flags  # whether it credits interest or pays dividends
    policy_rate: Floats  # which stands for that rate if it does not; NaN for today's competitor


class Declared(NamedTuple):
    """One projection year's rates, by [plan, scenario]."""

    years_projected: int
    rate: Grid  # credited or dividend interest, before the policy's guaranteed rate
    growth: Grid  # the same, as a month's growth
    competitor: Grid
    accrual: Grid  # the index credit that a whole segment is taken to have earned by the valuation date
    option_cost: Cube  # first by month of the segment: of those that start this year, then of last year's
    option_payoff: Cube  # first by the month of the year in which the segment ends
    fund_returns: Cube  # by [month of the year, fund, scenario]
    months: int  # to project: 12, except to see the policies part of the way through the year


class Carried(NamedTuple):
    """The rows that last from one projection year to the next. A policy keeps only those that it needs."""

    first_row: Ints  # by policy, with one more entry for the end
    rows: Grid  # by [row, scenario]

    def on_first_scenario(self, row: int) -> Floats:
        return self.rows[:, 0].take(self.first_row[:-1] + row // ROW, mode="clip")


def carried(opening: Floats, needed: Ints, scenarios: int) -> Carried:
    """From opening values by [policy, row], of which each policy needs the first few."""
    values = opening[np.arange(opening.shape[1]) < needed[:, None]]
    rows = _aligned_zeros(len(values), scenarios)
    # The first write to fresh memory is slow, so the threads share it.
    parts = [slice(first, first + _ROWS_AT_A_TIME) for first in range(0, len(values), _ROWS_AT_A_TIME)]
    on_shared_threads(lambda part: np.copyto(rows[part], values[part, None]), parts)
    return Carried(np.append(0, np.cumsum(needed)), rows)


def unfilled(needed: Ints, scenarios: int) -> Carried:
    """Rows that take no memory until they are written to, which NumPy's huge pages would not allow."""
    rows = int(needed.sum())
    values = np.frombuffer(mmap.mmap(-1, 8 * rows * scenarios + 8), count=rows * scenarios)
    return Carried(np.append(0, np.cumsum(needed)), values.reshape(rows, scenarios))


def new_lanes() -> tuple[Floats, Grid]:
    """Working values, and a year's cash flows by month."""
    return _aligned_zeros(len(_ROWS), ROW).ravel(), _aligned_zeros(12, COLUMNS * ROW)


def _aligned_zeros(rows: int, columns: int) -> Grid:
    """A vector that straddles two cache lines takes twice as long to load or store."""
    spare = np.zeros(rows * columns + IN_A_LINE)
    first = -spare.ctypes.data // spare.itemsize % IN_A_LINE
    return spare[first : first + rows * columns].reshape(rows, columns)


def declared_rate(terms: RatesByPlan, years_projected: int, earned: Floats | None, scenarios: int) -> Floats:
    """7.C.3: the current rate in the first year, then what the segment earned less the plan's spread.

    7.C.5: it does not fall while the board has guaranteed it.
    """
    if earned is None:
        return np.repeat(terms.current_rate[:, None], scenarios, axis=1)
    least = np.where(years_projected < terms.guaranteed_years, terms.current_rate, -0.99)
    return np.maximum(earned - terms.spread[:, None], least[:, None])


def competitor_rate(terms: RatesByPlan, curves: Floats) -> Floats:
    """By [plan, scenario], from each scenario's curve."""
    return np.ascontiguousarray(curves.T[terms.competitor_tenor] + terms.competitor_spread[:, None])


@inlined
def is_new(values: tuple[float, ...], place: int, lane: Floats) -> bool:
    """Whether rows must be filled again. Neighboring policies mostly need the same ones."""
    new = False
    for each in range(len(values)):
        new |= lane[place + each] != values[each]
        lane[place + each] = values[each]
    return new


@inlined
def forget_rows(lane: Floats) -> None:
    lane[_FOR_MULTIPLES] = lane[FOR_STAYING] = -1.0


@inlined
def fill_declared(terms: RatesByPlan, declared: Declared, plan: int, least_rate: float, lane: Floats) -> None:
    """9.D.2: lapses rise when a competitor offers more than the policy, and fall when it offers less."""
    if not is_new((float(plan), least_rate), _FOR_MULTIPLES, lane):
        return
    lane[FOR_STAYING] = -1.0
    threshold, per_point = terms.threshold[plan], 100 * terms.sensitivity[plan]
    least, most = terms.least_multiple[plan], terms.most_multiple[plan]
    rate, growth, competitor = declared.rate[plan], declared.growth[plan], declared.competitor[plan]
    for s in range(len(rate)):
        gap = competitor[s] - max(rate[s], least_rate)
        noticed = max(gap - threshold, 0.0) + min(gap + threshold, 0.0)
        lane[LAPSE_MULTIPLE + s] = min(max(1 + per_point * noticed, least), most)
        lane[GROWTH + s] = growth[s]


@inlined
def fetch_state(state: Carried, policy: int, month: int) -> None:
    """Prefetch a twelfth of the next policy's rows. Asking for them all at once would stall the core."""
    width, following = state.rows.shape[1], min(policy + 1, len(state.first_row) - 2)
    first, rows = state.first_row[following], state.first_row[following + 1] - state.first_row[following]
    lines = (rows * width + 12 * IN_A_LINE - 1) // (12 * IN_A_LINE)
    for line in range(month * lines, (month + 1) * lines):
        prefetch(state.rows, (first, line * IN_A_LINE))


@formula
def fetch_ahead(block: Any, state: Carried, policy: int, years_projected: int) -> tuple[int, int]:
    """Prefetch for the policies after this, in a block of either kind.

    Returns the next one and its policy year; the year is 0 if it reads the same rates as this one.
    """
    policies, dates, later = block.policies, block.dates, (policy + AHEAD,)
    if policy % IN_A_LINE == 0:
        prefetch(block, later)
        prefetch(state, later)
        prefetch(policies, later)
        prefetch(dates, later)
        prefetch(block.mortality, later)
        prefetch(block.mortality.table, later)
        prefetch(block.expenses, later)
        prefetch(block.treaties.first, later)
        prefetch(block.treaties.direct, later)
        prefetch(block.conduct, later)
        prefetch(block.terms.plan, later)
    following = min(policy + 1, len(policies.cell) - 1)
    year = dates.months_in_force[following] // 12 + 1 + years_projected
    if year > policies.coverage_years[following]:
        return following, 0
    same_year = dates.months_in_force[following] // 12 == dates.months_in_force[policy] // 12
    if same_year and policies.cell[following] == policies.cell[policy]:
        return following, 0
    prefetch(block.mortality.table, (block.mortality.table.cell[following], year))
    prefetch(block.expenses, (block.expenses.cell[following], year))
    prefetch(block.conduct, (block.conduct.cell[following], year))
    return following, year


@formula
def has_any(state: Carried, policy: int, row: int) -> bool:
    """In any scenario."""
    values = state.rows[state.first_row[policy] + row // ROW]
    for s in range(len(values)):  # noqa: SIM110  (numba has no generators)
        if values[s]:
            return True
    return False


@formula
def load(state: Carried, policy: int, lane: Floats) -> None:
    first = state.first_row[policy]
    for row in range(state.first_row[policy + 1] - first):
        stored, working = state.rows[first + row], lane[row * ROW :]
        for s in range(len(stored)):
            working[s] = stored[s]


@formula
def store(lane: Floats, state: Carried, policy: int) -> None:
    first = state.first_row[policy]
    for row in range(state.first_row[policy + 1] - first):
        stored, working = state.rows[first + row], lane[row * ROW :]
        for s in range(len(stored)):
            stored[s] = working[s]


@inlined
def add(flows: Floats, column: int, scenario: int, amount: float) -> None:
    flows[column * ROW + scenario] += amount
