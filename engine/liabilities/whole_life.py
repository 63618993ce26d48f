"""Whole life with dividends, additions or loans: every policy on a block of scenarios, a year at a time."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Cube, Flags, Floats, Grid
from vm20.engine.compiled import formula, kernel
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
    LANES,
    LAPSE_MULTIPLE,
    LIVES,
    LOAN,
    Conduct,
    Declared,
    PlanTerms,
    add,
    fill_lapse_multiples,
    load,
    store,
)
from vm20.engine.liabilities.reinsurance import (
    Position,
    Reinsurance,
    position_in,
    recapture_after,
    yrt_premium,
)
from vm20.engine.policies import Policies, gross_premium, outlives_table
from vm20.engine.policy_dates import PolicyDates

ADDITIONS = FUND
_ROWS = LOAN // LANES + 1


class WholeLifeBlock(NamedTuple):
    """Policies and one set of assumptions for them."""

    policies: Policies
    dates: PolicyDates
    mortality: Mortality
    expenses: Expenses
    treaties: Reinsurance
    conduct: Conduct
    terms: PlanTerms
    participates: Flags
    buys_additions: Flags
    dividend: Grid  # by [rate cell, policy year], per 1,000
    dividend_on_additions: Grid


def opening_state(block: WholeLifeBlock, scenarios: int) -> Cube:
    """By [policy, row, scenario]."""
    state = np.zeros((len(block.participates), _ROWS, scenarios))
    state[:, LIVES // LANES] = 1
    state[:, ADDITIONS // LANES] = block.policies.paid_up_additions[:, None]
    state[:, LOAN // LANES] = block.conduct.loan_balance[:, None]
    return state


@formula
def _pay_dividends(
    block: WholeLifeBlock, policy: int, year: int, kept: float, rate: Floats, lane: Floats, flows: Floats
) -> None:
    """7.C: the scale at the end of `year`, moved by the change in dividend interest on the cash value."""
    policies, cell = block.policies, block.policies.cell[policy]
    thousands, scale_rate = (
        policies.face_amount[policy] / 1000,
        block.terms.current_rate[block.terms.plan[policy]],
    )
    for s in range(len(rate)):
        added = lane[ADDITIONS + s] / 1000
        value = (
            thousands * policies.cash_value[cell, year - 1] + added * policies.paid_up_value[cell, year - 1]
        )
        scale = thousands * block.dividend[cell, year] + added * block.dividend_on_additions[cell, year]
        dividend = max(scale + (rate[s] - scale_rate) * value, 0.0)
        if block.buys_additions[policy]:
            lane[ADDITIONS + s] += 1000 * dividend / policies.paid_up_value[cell, year]
        else:
            add(flows, column.DIVIDENDS, s, lane[LIVES + s] * kept * dividend)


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


@formula
def _live_month(
    block: WholeLifeBlock,
    policy: int,
    duration: int,
    position: Position,
    q: float,
    price_level: float,
    scenarios: int,
    lane: Floats,
    flows: Floats,
) -> None:
    policies, dates, conduct = block.policies, block.dates, block.conduct
    year, elapsed = duration // 12 + 1, duration % 12 / 12
    cell, own, plan = policies.cell[policy], conduct.cell[policy], block.terms.plan[policy]
    thousands, a_year = policies.face_amount[policy] / 1000, dates.instalments_a_year[policy]
    benefit = thousands * policies.death_benefit[cell, year]
    values, prices = policies.cash_value[cell], policies.paid_up_value[cell]
    base_value = thousands * ((1 - elapsed) * values[year - 1] + elapsed * values[year])
    added_value = ((1 - elapsed) * prices[year - 1] + elapsed * prices[year]) / 1000

    premium = gross_premium(policies, policy, year) / a_year
    lapse = conduct.lapse[own, max((duration - 1) // 12 + 1, 1)]
    if premium > 0:
        due = duration * a_year % 12 == 0 and duration * a_year // 12 >= max(
            dates.first_unpaid[policy], dates.next_due[policy]
        )
        premium, lapse = (premium, 1 - (1 - lapse) ** (12 // a_year)) if due else (0.0, 0.0)
    paid_up = gross_premium(policies, policy, year) == 0
    costs = costs_in(block.expenses, position, policy, year, price_level)
    new_loan, repayment = conduct.new_loan_rate[own, year] / 12, conduct.loan_repayment_rate[own, year] / 12
    interest, added_to_loan = block.terms.loan_interest[plan], 1 - block.terms.loan_interest_paid[plan]
    ceded_premium = yrt_premium(position, duration % 12 == 0 and year > dates.policy_year[policy])

    for s in range(scenarios):
        lives, additions, loan = lane[LIVES + s], lane[ADDITIONS + s], lane[LOAN + s]
        opening_loans, cash_value = lives * loan, base_value + additions * added_value
        lapses = 0.0 if paid_up & (cash_value == 0) else lives * min(lapse * lane[LAPSE_MULTIPLE + s], 1.0)
        lives -= lapses
        add(flows, column.SURRENDERS, s, lapses * position.benefits * max(cash_value, loan))
        loan = min(loan + new_loan * max(cash_value - loan, 0.0) - repayment * loan, cash_value)
        loans, deaths, at_risk = lives * loan, lives * q, max(benefit + additions - cash_value, 0.0)
        loan += loan * interest * added_to_loan
        add(flows, column.POLICIES, s, lives)
        add(flows, column.PREMIUMS, s, lives * (premium * position.premiums - at_risk * ceded_premium))
        add(flows, column.COMMISSIONS, s, lives * premium * costs.commission)
        add(flows, column.MAINTENANCE, s, lives * (premium * costs.share_of_premium + costs.per_policy))
        add(
            flows,
            column.CLAIMS,
            s,
            deaths * ((benefit + additions) * position.benefits - at_risk * position.recovered),
        )
        add(flows, column.CLAIM_EXPENSES, s, deaths * costs.per_death)
        add(flows, column.LOANS_AT_START, s, position.held * (opening_loans - loans))
        add(flows, column.LOANS_AT_END, s, position.held * (loans * (1 + interest) - (lives - deaths) * loan))
        add(flows, column.LOAN_BALANCE, s, position.held * (lives - deaths) * loan)
        add(flows, column.OWN_FUND, s, additions)
        lane[LIVES + s], lane[LOAN + s] = lives - deaths, loan


@kernel
def project_year(block: WholeLifeBlock, state: Cube, declared: Declared, lane: Floats, flows: Grid) -> None:
    """Add a projection year's cash flows to `flows`."""
    policies, dates, scenarios = block.policies, block.dates, declared.rate.shape[1]
    price_level = (1 + block.expenses.inflation) ** declared.years_projected
    for policy in range(len(block.participates)):
        first, years = (
            dates.months_in_force[policy] + 12 * declared.years_projected,
            policies.coverage_years[policy],
        )
        if first > 12 * years:
            continue
        plan, q = block.terms.plan[policy], 0.0
        load(state[policy], _ROWS, lane)
        fill_lapse_multiples(block.terms, declared, plan, -1.0, lane)
        if declared.years_projected == 0:
            premium, commission, expense = overdue_premiums(
                policies, dates, block.expenses, block.treaties, policy
            )
            for s in range(scenarios):
                add(flows[0], column.PREMIUMS, s, premium)
                add(flows[0], column.COMMISSIONS, s, commission)
                add(flows[0], column.MAINTENANCE, s, expense)

        position = position_in(
            policies, block.treaties, policy, max((first + 11) // 12, dates.policy_year[policy])
        )
        for step in range(12):
            year, anniversary = (first + step) // 12 + 1, (first + step) % 12 == 0
            renews = anniversary and year > dates.policy_year[policy]
            if renews and block.participates[policy]:
                _pay_dividends(
                    block, policy, year - 1, position.benefits, declared.rate[plan], lane, flows[step]
                )
            if year > years:
                _mature(policies, policy, position, scenarios, lane, flows[step])
                break
            if renews:
                _recapture(block, policy, year - 1, scenarios, lane, flows[step])
                position = position_in(policies, block.treaties, policy, year)
            if step == 0 or anniversary:
                q = monthly_mortality(policies, block.mortality, policy, year, declared.years_projected, 1.0)
            _live_month(block, policy, first + step, position, q, price_level, scenarios, lane, flows[step])
        store(lane, _ROWS, state[policy])
