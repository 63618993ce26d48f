"""Universal life in the projection: every policy, on every scenario of a block, a year at a time."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid
from vm20.engine.compiled import formula, inlined, kernel
from vm20.engine.fund import CURRENT, GUARANTEED, SCALE_COUNT, Charges, Funds, charges_in, death_benefit
from vm20.engine.liabilities import cash_flows as column
from vm20.engine.liabilities.accounts import Accounts, IndexTerms, revenue_sharing
from vm20.engine.liabilities.assumptions import Expenses, Mortality, costs_in, monthly_mortality
from vm20.engine.liabilities.fund_month import GUARANTEE_HOLDS, NO_FEATURES, Features, Month, live_month
from vm20.engine.liabilities.funding import (
    MINIMUM,
    Funding,
    PolicyYear,
    fill_policy_year,
)
from vm20.engine.liabilities.lanes import (
    AHEAD,
    FACE,
    FUND,
    FUND_RETURN,
    GROWTH,
    HEDGED,
    INDEXED,
    LIVES,
    LOAN,
    ROW,
    STATUS,
    Carried,
    Conduct,
    Declared,
    PlanTerms,
    add,
    carried,
    fetch_ahead,
    fill_lapse_multiples,
    has_lives,
    load,
    store,
)
from vm20.engine.liabilities.reinsurance import Reinsurance, position_in, recapture_after, yrt_premium
from vm20.engine.liabilities.secure_months import YearTerms, live_secure_months
from vm20.engine.policies import Policies, outlives_table
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.prefetching import IN_A_LINE, prefetch
from vm20.engine.rates import HALF_CENT

_LEAN_ROWS, _FULL_ROWS = STATUS // ROW + 1, FACE // ROW + 1


class UniversalLifeBlock(NamedTuple):
    """Policies and one set of assumptions for them."""

    policies: Policies
    dates: PolicyDates
    mortality: Mortality
    expenses: Expenses
    treaties: Reinsurance
    conduct: Conduct
    terms: PlanTerms
    funds: Funds
    funding: Funding
    accounts: Accounts
    index_terms: IndexTerms
    grace_months: Floats  # by plan
    index_floor: Floats  # by plan, a month's
    loan_credit: Floats  # by plan, a month's
    has_features: Flags  # loans, withdrawals, reinsurance or any account but the fixed one


class UniversalLifeState(NamedTuple):
    lanes: Carried
    guarantees: Grid  # by [policy, scale]
    months: PolicyYear  # working space


def opening_state(block: UniversalLifeBlock, scenarios: int) -> tuple[Carried, Grid]:
    """The lanes and the guarantees."""
    loan = block.conduct.loan_balance
    held = block.funding.balance.max(axis=1) + HALF_CENT >= loan
    rows = (
        np.ones(len(loan)),
        block.funds.account_value,
        np.where(held, GUARANTEE_HOLDS, 0),
        loan,
        block.policies.face_amount,
    )
    return (
        carried(np.column_stack(rows), np.where(block.has_features, _FULL_ROWS, _LEAN_ROWS), scenarios),
        block.funding.balance.copy(),
    )


@formula
def _features(block: UniversalLifeBlock, policy: int, year: int, years_projected: int) -> Features:
    conduct, terms, accounts = block.conduct, block.terms, block.accounts
    cell, plan = conduct.cell[policy], terms.plan[policy]
    indexed = accounts.indexed_share[policy]
    return Features(
        conduct.withdrawal_rate[cell, year] / 12,
        conduct.new_loan_rate[cell, year] / 12,
        conduct.loan_repayment_rate[cell, year] / 12,
        terms.loan_interest[plan],
        terms.loan_interest_paid[plan],
        terms.loan_expense[plan],
        block.loan_credit[plan],
        indexed,
        block.index_floor[plan],
        accounts.separate_share[policy],
        accounts.fund_fee[policy] / 12,
        accounts.asset_charge[policy] / 12,
        revenue_sharing(accounts, policy, years_projected) / 12,
        position_in(block.policies, block.treaties, policy, year),
    )


@formula
def _mature(
    block: UniversalLifeBlock, policy: int, full: bool, scenarios: int, lane: Floats, flows: Floats
) -> None:
    policies, funds = block.policies, block.funds
    corridor = funds.corridor[policies.cell[policy], policies.coverage_years[policy]]
    position = position_in(policies, block.treaties, policy, policies.coverage_years[policy])
    for s in range(scenarios):
        lives, fund = lane[LIVES + s], lane[FUND + s]
        loan, face = (lane[LOAN + s], lane[FACE + s]) if full else (0.0, policies.face_amount[policy])
        if outlives_table(policies, policy):
            add(
                flows,
                column.MATURITIES,
                s,
                lives * position.benefits * death_benefit(fund, face, funds.option_b[policy], corridor),
            )
        else:
            add(flows, column.SURRENDERS, s, lives * position.benefits * max(fund, loan))
        add(flows, column.LOANS_AT_START, s, lives * position.held * loan)
        add(
            flows,
            column.TRANSFERS_AT_START,
            s,
            lives * position.held * block.accounts.separate_share[policy] * max(fund - loan, 0.0),
        )


@formula
def _recapture(
    block: UniversalLifeBlock, policy: int, year: int, scenarios: int, lane: Floats, flows: Floats
) -> None:
    """8.C.12, at the end of `year`. The reinsurer's share of the cash value comes back, partly in kind."""
    policies = block.policies
    returned, repaid, fee = recapture_after(policies, block.treaties, policy, year)
    charge = (
        policies.face_amount[policy] / 1000 * block.funds.surrender_charge[policies.cell[policy], year + 1]
    )
    for s in range(scenarios if returned or fee else 0):
        lives, fund, loan = lane[LIVES + s], lane[FUND + s], lane[LOAN + s]
        separate = block.accounts.separate_share[policy] * max(fund - loan, 0.0)
        add(flows, column.SETTLEMENTS, s, lives * (repaid * max(fund - charge, loan) - fee))
        add(flows, column.LOANS_AT_START, s, -lives * returned * loan)
        add(flows, column.TRANSFERS_AT_START, s, -lives * returned * separate)


@formula
def _fill_fund_returns(mapping: Floats, returns: Grid, lane: Floats) -> None:
    """7.G.2.b: the policy's blend of the prescribed funds."""
    blend = lane[FUND_RETURN : FUND_RETURN + returns.shape[1]]
    for s in range(len(blend)):
        blend[s] = 0.0
    for fund in range(len(mapping)):
        if mapping[fund]:
            share, own = mapping[fund], returns[fund]
            for s in range(len(blend)):
                blend[s] += share * own[s]


@inlined
def _live_months(
    full: bool,
    detailed: bool,
    block: UniversalLifeBlock,
    months: PolicyYear,
    declared: Declared,
    more: Features,
    terms: YearTerms,
    policy: int,
    year: int,
    first: int,
    stop: int,
    lane: Floats,
    flows: Grid,
) -> None:
    """Callers pass constant flags, so each copy has only the work that its policies need."""
    conduct, charges, scenarios = block.conduct, terms.charges, declared.rate.shape[1]
    cell, renews = conduct.cell[policy], year > block.dates.policy_year[policy]
    grace_months = block.grace_months[block.terms.plan[policy]]
    opening, step = block.funds.next_month[policy] - 12 * (year - 1), 12 - len(flows) - first
    for month in range(first, stop):
        lapse_year, premium = max(year - (month == 0), 1), months.premium[month]
        moves, tops_up = not full or month >= opening, full and premium == np.inf
        if more.separate_share:
            _fill_fund_returns(block.accounts.mapping[policy], declared.fund_returns[step + month], lane)
        this_month = Month(
            charges if moves else Charges(1.0, 0.0, 0.0, 1.0, 1.0, charges.face, charges.option_b),
            terms.costs,
            1.0 if moves else 0.0,
            0.0 if tops_up else premium,
            1.0 if tops_up else 0.0,
            months.guarantee[month],
            terms.least_growth,
            terms.corridor,
            terms.surrender_charge,
            terms.minimal_cash_value,
            grace_months,
            terms.q,
            conduct.lapse[cell, lapse_year],
            conduct.no_cash_value_lapse[cell, lapse_year],
            conduct.no_cash_value_weight[cell, lapse_year],
            yrt_premium(more.position, renews and month == 0),
        )
        live_month(this_month, more, full, detailed, scenarios, lane, flows[month - first])


@formula
def _project_months(
    block: UniversalLifeBlock,
    state: UniversalLifeState,
    declared: Declared,
    policy: int,
    year: int,
    first: int,
    stop: int,
    price_level: float,
    full: bool,
    detailed: bool,
    lane: Floats,
    flows: Grid,
) -> None:
    """The months `first` to `stop` of a policy year, whose cash flows go in the rows of `flows` from 0."""
    policies, funds, conduct, months = block.policies, block.funds, block.conduct, state.months
    scenarios, cell, rates = declared.rate.shape[1], conduct.cell[policy], policies.cell[policy]
    a_year, persistency = block.dates.instalments_a_year[policy], conduct.persistency[cell, year]
    balance, more = state.guarantees[policy], NO_FEATURES
    fill_policy_year(
        policies, funds, block.funding, policy, year, a_year, persistency, first, stop, balance, months
    )
    if block.has_features[policy]:
        more = _features(block, policy, year, declared.years_projected)
        if first == 0 and year > block.dates.policy_year[policy]:
            _recapture(block, policy, year - 1, scenarios, lane, flows[0])
    terms = YearTerms(
        charges_in(policies, funds, policy, CURRENT, year),
        costs_in(block.expenses, more.position, policy, year, price_level),
        funds.growth[funds.row[policy, GUARANTEED], year],
        funds.corridor[rates, year],
        policies.face_amount[policy] / 1000 * funds.surrender_charge[rates, year],
        policies.face_amount[policy] * block.terms.minimal_cash_value[block.terms.plan[policy]],
        monthly_mortality(policies, block.mortality, policy, year, declared.years_projected, 1.0),
    )

    # With no loan, a guarantee holds in every scenario or in none.
    secure = not detailed and not block.has_features[policy] and lane[STATUS] == GUARANTEE_HOLDS
    for month in range(first, stop):
        secure &= months.guarantee[month] >= 0
    if secure:
        live_secure_months(terms, conduct, cell, year, months.premium, first, stop, scenarios, lane, flows)
    elif detailed:
        _live_months(True, True, block, months, declared, more, terms, policy, year, first, stop, lane, flows)
    elif full:
        _live_months(
            True, False, block, months, declared, more, terms, policy, year, first, stop, lane, flows
        )
    else:
        _live_months(
            False, False, block, months, declared, NO_FEATURES, terms, policy, year, first, stop, lane, flows
        )


@formula
def _fetch_ahead(
    block: UniversalLifeBlock, state: UniversalLifeState, policy: int, years_projected: int
) -> None:
    funds, later = block.funds, policy + AHEAD
    if policy % IN_A_LINE == 0:
        prefetch(funds, (later,))
        prefetch(block.funding, (later,))
        prefetch(block.accounts, (later,))
    prefetch(funds.row, (later, 0))
    prefetch(funds.years, (later, 0))
    prefetch(state.guarantees, (later, 0))
    following, year = fetch_ahead(block, state.lanes, policy, years_projected)
    if year:
        prefetch(funds.surrender_charge, (block.policies.cell[following], year))
        prefetch(funds.corridor, (block.policies.cell[following], year))
        for scale in range(SCALE_COUNT):
            if funds.years[following, scale]:
                prefetch(funds, (funds.row[following, scale], year))


@kernel
def project_year(
    block: UniversalLifeBlock,
    state: UniversalLifeState,
    declared: Declared,
    detailed: bool,
    first_policy: int,
    stop_policy: int,
    lane: Floats,
    flows: Grid,
) -> None:
    """Add a projection year's cash flows to `flows`. Unless `detailed`, only their net amounts are right."""
    funds, scenarios = block.funds, declared.rate.shape[1]
    price_level = (1 + block.expenses.inflation) ** declared.years_projected
    for policy in range(first_policy, stop_policy):
        _fetch_ahead(block, state, policy, declared.years_projected)
        first, years = (
            block.dates.months_in_force[policy] + 12 * declared.years_projected,
            block.policies.coverage_years[policy],
        )
        if first > 12 * years or not has_lives(state.lanes, policy):
            continue
        plan, indexed = block.terms.plan[policy], block.accounts.indexed_share[policy] * (first < 12 * years)
        tops_up, settled = block.funding.pattern[policy] == MINIMUM, first < funds.next_month[policy]
        full = detailed or block.has_features[policy] or tops_up or settled
        load(state.lanes, policy, lane)
        if full and not block.has_features[policy]:
            for s in range(scenarios):
                lane[LOAN + s], lane[FACE + s] = 0.0, block.policies.face_amount[policy]
        growth = declared.growth[plan]
        for s in range(scenarios):
            lane[GROWTH + s] = growth[s]
        least_rate = funds.growth[funds.row[policy, GUARANTEED], min(first // 12 + 1, years)] ** 12 - 1
        fill_lapse_multiples(block.terms, declared, plan, least_rate, lane)

        if indexed:
            held = position_in(block.policies, block.treaties, policy, first // 12 + 1).held
            for s in range(scenarios):
                lane[INDEXED + s] = indexed * max(lane[FUND + s] - lane[LOAN + s], 0.0)
                lane[HEDGED + s] = held * lane[LIVES + s] * lane[INDEXED + s]
                add(flows[0], column.OPTION_COSTS, s, lane[HEDGED + s] * declared.option_cost[plan, s])
        step = 0
        while step < 12:  # a projection year covers parts of two policy years
            year, month = (first + step) // 12 + 1, (first + step) % 12
            if year > years:
                _mature(block, policy, full, scenarios, lane, flows[step])
                break
            stop = min(month + 12 - step, 12)
            _project_months(
                block,
                state,
                declared,
                policy,
                year,
                month,
                stop,
                price_level,
                full,
                detailed,
                lane,
                flows[step:],
            )
            step += stop - month
        if indexed:
            for s in range(scenarios):
                lane[FUND + s] += lane[INDEXED + s] * declared.option_payoff[plan, s]
                add(flows[11], column.OPTION_PAYOFFS, s, lane[HEDGED + s] * declared.option_payoff[plan, s])
        store(lane, state.lanes, policy)
