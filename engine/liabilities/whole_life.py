"""Whole life with dividends, additions or loans: every policy on a block of scenarios, a year at a time."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid
from vm20.engine.compiled import formula, inlined, kernel
from vm20.engine.liabilities import cash_flows as column
from vm20.engine.liabilities.assumptions import (
    Expenses,
    Mortality,
    costs_in,
    monthly_mortality,
    overdue_premiums,
)
from vm20.engine.liabilities.lanes import (
    FUND,
    LAPSE_MULTIPLE,
    LIVES,
    LOAN,
    ROW,
    Carried,
    Declared,
    PolicyholderBehavior,
    RatesByPlan,
    add,
    carried,
    fetch_ahead,
    fill_lapse_multiples,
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
from vm20.engine.policies import Policies, gross_premium, outlives_table
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.prefetching import prefetch

ADDITIONS = FUND
_LEAN_ROWS, _FULL_ROWS = ADDITIONS // ROW + 1, LOAN // ROW + 1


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
    dividend: Grid  # by [rate cell, policy year], per 1,000
    dividend_on_additions: Grid
    has_features: Flags  # loans or reinsurance


def opening_state(block: WholeLifeBlock, scenarios: int) -> Carried:
    rows = np.zeros((len(block.participates), _FULL_ROWS))
    rows[:, LIVES // ROW] = 1
    rows[:, ADDITIONS // ROW] = block.policies.paid_up_additions
    rows[:, LOAN // ROW] = block.conduct.loan_balance
    return carried(rows, np.where(block.has_features, _FULL_ROWS, _LEAN_ROWS), scenarios)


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
    for s in range(len(rate)):
        additions = lane[ADDITIONS + s]
        value = base_value + additions * added_value
        dividend = max(base_scale + additions * added_scale + (rate[s] - scale_rate) * value, 0.0)
        lane[ADDITIONS + s] += bought * dividend
        add(flows, column.DIVIDENDS, s, lane[LIVES + s] * paid * dividend)


@formula
def _mature(
    policies: Policies, policy: int, position: Position, scenarios: int, lane: Floats, flows: Floats
) -> None:
    per_1000 = policies.death_benefit[policies.cell[policy], policies.coverage_years[policy]]
    paid_as = column.MATURITIES if outlives_table(policies, policy) else column.SURRENDERS
    for s in range(scenarios):
        add(
            flows,
            paid_as,
            s,
            lane[LIVES + s]
            * position.benefits
            * (policies.face_amount[policy] / 1000 * per_1000 + lane[ADDITIONS + s]),
        )
        add(flows, column.LOANS_AT_START, s, lane[LIVES + s] * position.held * lane[LOAN + s])


@formula
def _recapture(
    block: WholeLifeBlock, policy: int, year: int, scenarios: int, lane: Floats, flows: Floats
) -> None:
    """8.C.12, at the end of `year`. The reinsurer's share of the cash value comes back, partly as loans."""
    policies, cell = block.policies, block.policies.cell[policy]
    returned, repaid, fee = recapture_after(policies, block.treaties, policy, year)
    for s in range(scenarios if returned or fee else 0):
        value = policies.face_amount[policy] * policies.cash_value[cell, year]
        value += lane[ADDITIONS + s] * policies.paid_up_value[cell, year]
        add(
            flows,
            column.SETTLEMENTS,
            s,
            lane[LIVES + s] * (repaid * max(value / 1000, lane[LOAN + s]) - fee),
        )
        add(flows, column.LOANS_AT_START, s, -lane[LIVES + s] * returned * lane[LOAN + s])


@inlined
def _project_months(
    full: bool,
    reinsured: bool,
    detailed: bool,
    block: WholeLifeBlock,
    policy: int,
    year: int,
    first: int,
    stop: int,
    q: float,
    price_level: float,
    scenarios: int,
    lane: Floats,
    flows: Grid,
) -> None:
    """The months `first` to `stop` of a policy year, whose cash flows go in the rows of `flows` from 0.

    Callers pass constant flags, so loans are compiled out unless `full`, and treaties unless `reinsured`.
    """
    policies, dates, conduct = block.policies, block.dates, block.conduct
    cell, own, plan = policies.cell[policy], conduct.cell[policy], block.terms.plan[policy]
    position = position_in(policies, block.treaties, policy, year) if reinsured else UNREINSURED
    costs = costs_in(block.expenses, position, policy, year, price_level)
    thousands, a_year = policies.face_amount[policy] / 1000, dates.instalments_a_year[policy]
    benefit, instalment = (
        thousands * policies.death_benefit[cell, year],
        gross_premium(policies, policy, year) / a_year,
    )
    values, prices = policies.cash_value[cell], policies.paid_up_value[cell]
    first_projected = max(dates.first_unpaid[policy], dates.next_due[policy]) - a_year * (year - 1)
    new_loan, repayment = conduct.new_loan_rate[own, year] / 12, conduct.loan_repayment_rate[own, year] / 12
    interest = block.terms.loan_interest[plan]
    loan_growth = 1 + interest * (1 - block.terms.loan_interest_paid[plan])
    # Of each 1 lent at a month's start: what is still out at its end, and what has come back by then.
    still_lent = position.held * (1 - q) * loan_growth
    repaid = position.held * (1 + interest - block.terms.loan_expense[plan]) - still_lent

    for month in range(first, stop):
        elapsed, row = month * (1 / 12), flows[month - first]
        base_value = thousands * ((1 - elapsed) * values[year - 1] + elapsed * values[year])
        added_value = ((1 - elapsed) * prices[year - 1] + elapsed * prices[year]) * (1 / 1000)
        premium, lapse = 0.0, conduct.lapse[own, max(year - (month == 0), 1)]
        if instalment > 0:
            due = month * a_year % 12 == 0 and month * a_year // 12 >= first_projected
            premium, lapse = (instalment, 1 - (1 - lapse) ** (12 // a_year)) if due else (0.0, 0.0)
        ceded_premium = yrt_premium(position, month == 0 and year > dates.policy_year[policy])
        income = premium * (position.premiums - costs.commission - costs.share_of_premium) - costs.per_policy

        for s in range(scenarios):
            lives, additions, loan = lane[LIVES + s], lane[ADDITIONS + s], lane[LOAN + s] if full else 0.0
            opening_loans, cash_value = lives * loan, base_value + additions * added_value
            stays = (instalment == 0) & (cash_value == 0)
            lapses = 0.0 if stays else lives * min(lapse * lane[LAPSE_MULTIPLE + s], 1.0)
            lives -= lapses
            surrenders = lapses * position.benefits * (max(cash_value, loan) if full else cash_value)
            at_risk = max(benefit + additions - cash_value, 0.0)
            claims = q * position.benefits * (benefit + additions) - q * position.recovered * at_risk
            lane[LIVES + s], loans_at_start = lives * (1 - q), 0.0
            if full:
                loan = min((1 - repayment) * loan + new_loan * max(cash_value - loan, 0.0), cash_value)
                lane[LOAN + s], loans_at_start = loan * loan_growth, opening_loans - lives * loan
                add(row, column.LOANS_AT_END, s, lives * loan * repaid)
                add(row, column.LOAN_BALANCE, s, lives * loan * still_lent)

            if detailed:
                add(row, column.POLICIES, s, lives)
                add(row, column.PREMIUMS, s, lives * (premium * position.premiums - at_risk * ceded_premium))
                add(row, column.SURRENDERS, s, surrenders)
                add(row, column.COMMISSIONS, s, lives * premium * costs.commission)
                add(row, column.MAINTENANCE, s, lives * (premium * costs.share_of_premium + costs.per_policy))
                add(row, column.CLAIMS, s, lives * claims)
                add(row, column.CLAIM_EXPENSES, s, lives * q * costs.per_death)
                add(row, column.LOANS_AT_START, s, position.held * loans_at_start)
                add(row, column.OWN_FUND, s, additions)
            else:
                # Flows with the same timing are netted into one column.
                at_start = lives * (income - at_risk * ceded_premium) - surrenders
                add(row, column.PREMIUMS, s, at_start + position.held * loans_at_start)
                add(row, column.CLAIMS, s, lives * (claims + q * costs.per_death))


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
    for policy in range(first_policy, stop_policy):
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
        plan, full = block.terms.plan[policy], block.has_features[policy]
        load(state, policy, lane)
        for s in range(0 if full else scenarios):
            lane[LOAN + s] = 0.0
        fill_lapse_multiples(block.terms, declared, plan, -1.0, lane)
        if declared.years_projected == 0:
            premium, commission, expense = overdue_premiums(
                policies, dates, block.expenses, block.treaties, policy
            )
            for s in range(scenarios):
                add(flows[0], column.PREMIUMS, s, premium)
                add(flows[0], column.COMMISSIONS, s, commission)
                add(flows[0], column.MAINTENANCE, s, expense)

        step = 0
        while step < 12:  # a projection year covers parts of two policy years
            year, month = (first + step) // 12 + 1, (first + step) % 12
            if month == 0 and year > dates.policy_year[policy]:
                ending = position_in(policies, block.treaties, policy, year - 1)
                if block.participates[policy]:
                    _pay_dividends(
                        block, policy, year - 1, ending.benefits, declared.rate[plan], lane, flows[step]
                    )
                if year > years:
                    _mature(policies, policy, ending, scenarios, lane, flows[step])
                    break
                if full:
                    _recapture(block, policy, year - 1, scenarios, lane, flows[step])
            stop = min(month + 12 - step, 12)
            q = monthly_mortality(policies, block.mortality, policy, year, declared.years_projected, 1.0)
            terms = (block, policy, year, month, stop, q, price_level, scenarios, lane, flows[step:])
            if detailed:
                _project_months(True, True, True, *terms)
            elif is_reinsured(block.treaties, policy):
                _project_months(True, True, False, *terms)
            elif full:
                _project_months(True, False, False, *terms)
            else:
                _project_months(False, False, False, *terms)
            step += stop - month
        store(lane, state, policy)
