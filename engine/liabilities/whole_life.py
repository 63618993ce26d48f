"""Fixed premiums with dividends, additions, loans or dynamic lapses: every policy on a block of scenarios."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid
from vm20.engine.compiled import formula, inlined, kernel
from vm20.engine.liabilities import cash_flows as column
from vm20.engine.liabilities.assumptions import (
    Expenses,
    Mortality,
    costs_in,
    exit_cost,
    monthly_mortality,
    overdue_premiums,
    skewed,
)
from vm20.engine.liabilities.lanes import (
    FACE,
    FOR_STAYING,
    GROWTH,
    LAPSE_MULTIPLE,
    LIVES,
    LOAN,
    ROW,
    STATUS,
    STAYING,
    Carried,
    Declared,
    PolicyholderBehavior,
    RatesByPlan,
    add,
    carried,
    fetch_ahead,
    fetch_state,
    fill_declared,
    forget_rows,
    is_new,
    load,
    store,
)
from vm20.engine.liabilities.reinsurance import (
    UNREINSURED,
    Position,
    Reinsurance,
    is_reinsured,
    position_in,
    recapture_after,
    yrt_premium,
)
from vm20.engine.liabilities.term_behavior import TermYears
from vm20.engine.liabilities.whole_life_month import (
    ADDITIONS,
    Exits,
    Loans,
    Month,
    leave_early,
    live_month,
    live_plain_month,
)
from vm20.engine.policies import Policies, gross_premium, instalment, outlives_table
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.prefetching import prefetch

_LEAN_ROWS, _FULL_ROWS = ADDITIONS // ROW + 1, LOAN // ROW + 1
# Two rows that only universal life uses by their own names.
_DEPOSITS, _OPENING_LIVES = STATUS, FACE


class WholeLifeBlock(NamedTuple):
    """Policies and one set of assumptions for them."""

    policies: Policies
    dates: PolicyDates
    mortality: Mortality
    expenses: Expenses
    treaties: Reinsurance
    conduct: PolicyholderBehavior
    terms: RatesByPlan
    participates: Flags
    buys_additions: Flags
    deposit_growth: Floats  # the least in a month, of dividends that accumulate; 0 if they do not
    dividend: Grid  # by [rate cell, policy year], per 1,000
    dividend_on_additions: Grid
    term: TermYears
    has_features: Flags  # loans, reinsurance or dividends that accumulate
    lives: Floats  # that each policy stands for. With none it is left out


def opening_state(block: WholeLifeBlock, scenarios: int) -> Carried:
    rows = np.zeros((len(block.participates), _FULL_ROWS))
    rows[:, LIVES // ROW] = block.lives
    rows[:, ADDITIONS // ROW] = block.policies.paid_up_additions
    rows[:, LOAN // ROW] = block.conduct.loan_balance
    return carried(rows, np.where(block.has_features, _FULL_ROWS, _LEAN_ROWS) * (block.lives > 0), scenarios)


@inlined
def _pay_dividends(
    block: WholeLifeBlock, policy: int, year: int, kept: float, rate: Floats, lane: Floats, flows: Floats
) -> None:
    """7.C: the scale at the end of `year`, moved by the change in dividend interest on the cash value."""
    policies, cell = block.policies, block.policies.cell[policy]
    thousands, scale_rate = (
        policies.face_amount[policy] / 1000,
        block.terms.current_rate[block.terms.plan[policy]],
    )
    base_value, added_value = (
        thousands * policies.cash_value[cell, year - 1],
        policies.paid_up_value[cell, year - 1] / 1000,
    )
    base_scale, added_scale = (
        thousands * block.dividend[cell, year],
        block.dividend_on_additions[cell, year] / 1000,
    )
    buys = block.buys_additions[policy]
    bought, paid = (1000 / policies.paid_up_value[cell, year], 0.0) if buys else (0.0, kept)
    deposited, paid = (paid, 0.0) if block.deposit_growth[policy] else (0.0, paid)
    for s in range(len(rate)):
        additions = lane[ADDITIONS + s]
        value = base_value + additions * added_value
        dividend = max(base_scale + additions * added_scale + (rate[s] - scale_rate) * value, 0.0)
        lane[ADDITIONS + s] += bought * dividend
        lane[_DEPOSITS + s] += deposited * dividend
        add(flows, column.DIVIDENDS, s, lane[LIVES + s] * paid * dividend)


@formula
def _repay_deposits(least_growth: float, scenarios: int, lane: Floats, flows: Floats) -> None:
    """7.C: pay accumulated dividends to those who left in the month. The rest earn dividend interest."""
    for s in range(scenarios):
        add(flows, column.DIVIDENDS, s, (lane[_OPENING_LIVES + s] - lane[LIVES + s]) * lane[_DEPOSITS + s])
        lane[_DEPOSITS + s] *= max(lane[GROWTH + s], least_growth)


@formula
def _mature(
    block: WholeLifeBlock, policy: int, position: Position, scenarios: int, lane: Floats, flows: Floats
) -> None:
    policies, years = block.policies, block.policies.coverage_years[policy]
    amount = policies.face_amount[policy] / 1000 * policies.death_benefit[policies.cell[policy], years]
    row = block.term.row[policy]
    if row >= 0 and not outlives_table(policies, policy):
        amount = block.term.cash_value[row, years]
    paid_as = column.MATURITIES if outlives_table(policies, policy) else column.SURRENDERS
    for s in range(scenarios):
        add(
            flows,
            paid_as,
            s,
            lane[LIVES + s] * position.benefits * (amount + lane[ADDITIONS + s]),
        )
        add(flows, column.LOANS_AT_START, s, lane[LIVES + s] * position.held * lane[LOAN + s])
        add(flows, column.DIVIDENDS, s, lane[LIVES + s] * lane[_DEPOSITS + s])


@formula
def _cost_of_all_leaving(
    block: WholeLifeBlock,
    policy: int,
    year: int,
    price_level: float,
    scenarios: int,
    lane: Floats,
    flows: Floats,
) -> None:
    """9.D.6.a: as `year` begins."""
    position, a_year = (
        position_in(block.policies, block.treaties, policy, year - 1),
        block.dates.instalments_a_year[policy],
    )
    cost, recovered = exit_cost(block.expenses, position, policy, 12 * year - 12, a_year, price_level)
    for s in range(scenarios):
        add(flows, column.MAINTENANCE, s, lane[LIVES + s] * cost)
        add(flows, column.COMMISSIONS, s, -lane[LIVES + s] * recovered)


@formula
def _recapture(
    block: WholeLifeBlock, policy: int, year: int, scenarios: int, lane: Floats, flows: Floats
) -> None:
    """8.C.12, at the end of `year`. The reinsurer's share of the cash value comes back, partly as loans."""
    policies, cell = block.policies, block.policies.cell[policy]
    returned, repaid, fee = recapture_after(policies, block.treaties, policy, year)
    for s in range(scenarios if returned or fee else 0):
        value = policies.face_amount[policy] * policies.cash_value[cell, year]
        if block.term.row[policy] >= 0:
            value = 1000 * block.term.cash_value[block.term.row[policy], year]
        value += lane[ADDITIONS + s] * policies.paid_up_value[cell, year]
        add(
            flows,
            column.SETTLEMENTS,
            s,
            lane[LIVES + s] * (repaid * max(value / 1000, lane[LOAN + s]) - fee),
        )
        add(flows, column.LOANS_AT_START, s, -lane[LIVES + s] * returned * lane[LOAN + s])


@formula
def _project_months(
    block: WholeLifeBlock,
    state: Carried,
    policy: int,
    year: int,
    first: int,
    stop: int,
    q: float,
    price_level: float,
    detailed: bool,
    lane: Floats,
    flows: Grid,
) -> None:
    """The months `first` to `stop` of a policy year, whose cash flows go in the rows of `flows` from 0."""
    policies, dates, conduct, scenarios = block.policies, block.dates, block.conduct, state.rows.shape[1]
    cell, own, plan = policies.cell[policy], conduct.cell[policy], block.terms.plan[policy]
    reinsured = is_reinsured(block.treaties, policy)
    position = position_in(policies, block.treaties, policy, year) if reinsured else UNREINSURED
    costs = costs_in(block.expenses, position, policy, year, price_level)
    thousands, a_year = policies.face_amount[policy] / 1000, dates.instalments_a_year[policy]
    benefit, deposit_growth = thousands * policies.death_benefit[cell, year], block.deposit_growth[policy]
    premium = instalment(policies, policy, gross_premium(policies, policy, year), a_year)
    values, prices = policies.cash_value[cell], policies.paid_up_value[cell]
    first_projected = max(dates.first_unpaid[policy], dates.next_due[policy]) - a_year * (year - 1)
    interest = block.terms.loan_interest[plan]
    loan_growth = 1 + interest * (1 - block.terms.loan_interest_paid[plan])
    loans = Loans(
        conduct.new_loan_rate[own, year] / 12,
        conduct.loan_repayment_rate[own, year] / 12,
        loan_growth,
        position.held * (1 - q) * loan_growth,
        position.held * (1 + interest - block.terms.loan_expense[plan] - (1 - q) * loan_growth),
    )
    months_apart = 12 // a_year if premium > 0 else 1
    on_anniversary, later = conduct.lapse[own, max(year - 1, 1)], conduct.lapse[own, year]
    opening_value, closing_value = thousands * values[year - 1], thousands * values[year]
    term, row, skew_row = block.term, block.term.row[policy], conduct.skew.row[policy]
    shock, conversion = np.nan, 0.0
    if row >= 0:
        on_anniversary, later = term.lapse[row, max(year - 1, 1)], term.lapse[row, year]
        opening_value, closing_value = (
            term.cash_value[row, year - 1],
            term.cash_value[row, year] + term.endowment[row, year],
        )
        shock, conversion = term.shock[row, max(year - 1, 1)], term.conversion[row, year]
    if months_apart > 1 and skew_row < 0:
        on_anniversary, later = 1 - (1 - on_anniversary) ** months_apart, 1 - (1 - later) ** months_apart
    is_issued = year == 1 and dates.next_due[policy] == 0  # as a forecast's new policy is, in this year
    has_exits = block.expenses.others[policy] or conversion > 0

    for month in range(first, stop):
        step, elapsed = 12 - len(flows) + month - first, month * (1 / 12)
        fetch_state(state, policy, step)
        due = premium == 0 or (month * a_year % 12 == 0 and month * a_year // 12 >= first_projected)
        lapse = later if month else on_anniversary
        if skew_row >= 0:
            lapse = skewed(lapse, conduct.skew.shares[skew_row, 12 // months_apart, month])
        if is_issued and month == 0:
            lapse = 0.0
        value = (1 - elapsed) * opening_value + elapsed * closing_value
        if (
            month == 0 and premium > 0 and not (np.isnan(shock) or is_issued)
        ):  # which does not answer to interest rates
            lane[FOR_STAYING] = -1.0
            for s in range(scenarios):
                lane[STAYING + s] = 1 - shock
        else:
            for s in range(scenarios if due and is_new((lapse,), FOR_STAYING, lane) else 0):
                lane[STAYING + s] = 1 - min(lapse * lane[LAPSE_MULTIPLE + s], 1.0)
        for s in range(scenarios if deposit_growth else 0):
            lane[_OPENING_LIVES + s] = lane[LIVES + s]
        if has_exits:
            cost, recovered = exit_cost(
                block.expenses, position, policy, 12 * year - 12 + month, a_year, price_level
            )
            paid = position.benefits * term.conversion_cost[row, year] if conversion else 0.0
            exits = Exits(
                due, premium == 0 and value == 0, cost, recovered, conversion, position.benefits * value, paid
            )
            leave_early(exits, scenarios, lane, flows[month - first])
        this_month = Month(
            costs,
            benefit,
            premium if due else 0.0,
            value,
            ((1 - elapsed) * prices[year - 1] + elapsed * prices[year]) * (1 / 1000),
            q,
            yrt_premium(position, month == 0 and (year > dates.policy_year[policy] or is_issued)),
            due,
            premium == 0,
        )
        rest = scenarios, lane, flows[month - first]
        if detailed:
            live_month(this_month, loans, position, True, *rest)
        elif reinsured or (premium == 0 and this_month.base_value == 0):
            live_month(this_month, loans, position, False, *rest)
        else:
            live_plain_month(this_month, loans, block.has_features[policy], *rest)
        if deposit_growth:
            _repay_deposits(deposit_growth, *rest)
        if step == 11 and not detailed:
            for s in range(scenarios):
                add(
                    flows[month - first],
                    column.LOAN_BALANCE,
                    s,
                    position.held * lane[LIVES + s] * lane[LOAN + s],
                )


@kernel
def project_year(
    block: WholeLifeBlock,
    state: Carried,
    declared: Declared,
    detailed: bool,
    first_policy: int,
    stop_policy: int,
    lane: Floats,
    flows: Grid,
) -> None:
    """Add a projection year's cash flows to `flows`. Unless `detailed`, only their net amounts are right."""
    policies, dates, scenarios = block.policies, block.dates, declared.rate.shape[1]
    price_level = (1 + block.expenses.inflation) ** declared.years_projected
    forget_rows(lane)
    for policy in range(first_policy, stop_policy):
        if not block.lives[policy]:
            continue
        following, its_year = fetch_ahead(block, state, policy, declared.years_projected)
        if its_year:
            prefetch(policies, (policies.cell[following], its_year))
            prefetch(block, (policies.cell[following], its_year))
        first, years = (
            dates.months_in_force[policy] + 12 * declared.years_projected,
            policies.coverage_years[policy],
        )
        if first > 12 * years:
            continue
        plan, full, row = block.terms.plan[policy], block.has_features[policy], block.term.row[policy]
        load(state, policy, lane)
        for s in range(0 if full else scenarios):
            lane[LOAN + s] = lane[_DEPOSITS + s] = 0.0
        fill_declared(block.terms, declared, plan, -1.0, lane)
        if declared.years_projected == 0:
            premium, commission, expense = overdue_premiums(
                policies, dates, block.expenses, block.treaties, policy
            )
            for s in range(scenarios):
                add(flows[0], column.PREMIUMS, s, block.lives[policy] * premium)
                add(flows[0], column.COMMISSIONS, s, block.lives[policy] * commission)
                add(flows[0], column.MAINTENANCE, s, block.lives[policy] * expense)

        step = 0
        while step < declared.months:  # a projection year covers parts of two policy years
            year, month = (first + step) // 12 + 1, (first + step) % 12
            if month == 0 and year > dates.policy_year[policy]:
                ending = position_in(policies, block.treaties, policy, year - 1)
                if block.participates[policy]:
                    _pay_dividends(
                        block, policy, year - 1, ending.benefits, declared.rate[plan], lane, flows[step]
                    )
                if row >= 0:
                    for s in range(scenarios):
                        returned = ending.benefits * block.term.endowment[row, year - 1]
                        add(flows[step], column.SURRENDERS, s, lane[LIVES + s] * returned)
                if year > years:
                    if block.term.lapses_entirely[policy]:
                        _cost_of_all_leaving(block, policy, year, price_level, scenarios, lane, flows[step])
                    _mature(block, policy, ending, scenarios, lane, flows[step])
                    break
                if full:
                    _recapture(block, policy, year - 1, scenarios, lane, flows[step])
            stop = min(month + declared.months - step, 12)
            multiple = block.term.mortality_multiple[row, year] if row >= 0 else 1.0
            q = monthly_mortality(policies, block.mortality, policy, year, declared.years_projected, multiple)
            stretch = policy, year, month, stop, q, price_level
            _project_months(block, state, *stretch, detailed, lane, flows[step:])
            step += stop - month
        store(lane, state, policy)
