"""Universal life in the projection: every policy, on every scenario of a block, a year at a time."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid
from vm20.engine.compiled import formula, inlined, kernel
from vm20.engine.fund import (
    CURRENT,
    FIRST_GUARANTEE,
    GUARANTEED,
    SCALE_COUNT,
    Charges,
    Funds,
    charges_in,
    death_benefit,
)
from vm20.engine.liabilities import cash_flows as column
from vm20.engine.liabilities.accounts import Accounts, revenue_sharing
from vm20.engine.liabilities.assumptions import (
    Expenses,
    Mortality,
    costs_in,
    exit_cost,
    monthly_mortality,
    skewed,
    with_target,
)
from vm20.engine.liabilities.fund_month import (
    GUARANTEE_HOLDS,
    NO_FEATURES,
    Features,
    Month,
    project_policy_month,
)
from vm20.engine.liabilities.funding import (
    MINIMUM,
    PLANNED,
    Funding,
    PolicyYear,
    fill_policy_year,
)
from vm20.engine.liabilities.guarantee_lanes import (
    Billing,
    CatchUp,
    charge_guarantees,
    clear_lanes,
    credit_guarantees,
    rejoin,
    spread_balances,
)
from vm20.engine.liabilities.index_options import IndexTerms
from vm20.engine.liabilities.index_segments import buy_options, credit_accrued, end_segment
from vm20.engine.liabilities.lanes import (
    AHEAD,
    BILL,
    COVERED,
    FACE,
    FUND,
    FUND_RETURN,
    HEDGED,
    LIVES,
    LOAN,
    OUT_OF_GRACE,
    ROW,
    STATUS,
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
    has_any,
    load,
    store,
    unfilled,
)
from vm20.engine.liabilities.reinsurance import Reinsurance, position_in, recapture_after, yrt_premium
from vm20.engine.liabilities.ulsg_fast_path import YearTerms, live_secure_months
from vm20.engine.policies import Policies, outlives_table
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.prefetching import IN_A_LINE, prefetch
from vm20.engine.rates import HALF_CENT

_LEAN_ROWS, _FULL_ROWS, _INDEXED_ROWS = (last // ROW + 1 for last in (STATUS, FACE, HEDGED))
_LEAST_USUAL_PREMIUM = 0.001  # of the face, so that a paid-up owner also makes up a small shortfall

FORFEITED, FORFEITED_FACE, CAUGHT_UP = _OUTCOMES = range(3)
"""For 1 policy today: who lapses unfunded before its guarantees end, their face, and catch-up premiums."""


class UniversalLifeBlock(NamedTuple):
    """Policies and one set of assumptions for them."""

    policies: Policies
    dates: PolicyDates
    mortality: Mortality
    expenses: Expenses
    treaties: Reinsurance
    conduct: PolicyholderBehavior
    terms: RatesByPlan
    funds: Funds
    funding: Funding
    catch_up: CatchUp
    accounts: Accounts
    index_terms: IndexTerms
    grace_months: Floats  # by plan
    index_floor: Floats  # by plan, a month's
    loan_credit: Floats  # by plan, a month's
    takes_money: Flags  # loans or withdrawals
    has_features: Flags  # loans, withdrawals, reinsurance, other expenses or any account but the fixed one
    lives: Floats  # that each policy stands for. With none it is left out


class UniversalLifeState(NamedTuple):
    lanes: Carried
    guarantees: Grid  # by [policy, scale]
    apart: Flags  # whether the policy's balances differ by scenario, and so are in `guarantee_lanes`
    guarantee_lanes: Carried
    outcomes: Grid  # by [policy, outcome], on the first scenario of a detailed run
    months: PolicyYear  # working space

    def with_own_months(self) -> "UniversalLifeState":
        """For one thread."""
        return self._replace(months=PolicyYear(np.zeros(12), np.zeros(12), np.zeros(SCALE_COUNT)))

    def first_guarantees(self, funds: Funds) -> Floats:
        """By [policy, scale], on the first scenario."""
        has = (funds.years > 0) & (np.arange(SCALE_COUNT) >= FIRST_GUARANTEE) & self.apart[:, None]
        rows, balances = (
            self.guarantee_lanes.first_row[:-1, None] + has.cumsum(axis=1),
            self.guarantees.copy(),
        )
        balances[has] = self.guarantee_lanes.rows[rows[has], 0]
        return balances


def opening_state(block: UniversalLifeBlock, scenarios: int) -> UniversalLifeState:
    loan = block.conduct.loan_balance
    held = block.funding.balance.max(axis=1) + HALF_CENT >= loan
    rows = np.zeros((len(loan), _INDEXED_ROWS))
    rows[:, LIVES // ROW], rows[:, FUND // ROW] = block.lives, block.funds.account_value
    rows[:, STATUS // ROW] = np.where(held, GUARANTEE_HOLDS, 0)
    rows[:, LOAN // ROW], rows[:, FACE // ROW] = loan, block.policies.face_amount
    needed = np.where(block.has_features, _FULL_ROWS, _LEAN_ROWS)
    needed = np.where(block.accounts.indexed_share > 0, _INDEXED_ROWS, needed) * (block.lives > 0)
    guarantees = (block.funds.years[:, FIRST_GUARANTEE:] > 0).sum(axis=1) * (block.lives > 0)
    return UniversalLifeState(
        carried(rows, needed, scenarios),
        block.funding.balance.copy(),
        np.zeros(len(loan), bool),
        unfilled(guarantees + (guarantees > 0), scenarios),
        np.zeros((len(loan), len(_OUTCOMES))),
        PolicyYear(*np.zeros((3, 0))),
    )


@formula
def _features(block: UniversalLifeBlock, policy: int, year: int, years_projected: int) -> Features:
    conduct, terms, accounts = block.conduct, block.terms, block.accounts
    cell, plan = conduct.cell[policy], terms.plan[policy]
    indexed, position = (
        accounts.indexed_share[policy],
        position_in(block.policies, block.treaties, policy, year),
    )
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
        position.policy_expenses * block.expenses.share_of_fund[block.expenses.cell[policy], year],
        position,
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


@formula
def _is_guaranteed(funds: Funds, policy: int, year: int) -> bool:
    """Whether any guarantee's period reaches that year."""
    longest = 0
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        longest = max(longest, funds.years[policy, scale])
    return year <= longest


@formula
def _billing(block: UniversalLifeBlock, policy: int, year: int) -> Billing:
    """The patterns of 9.D.4.b are paid as they are prescribed, so only planned premiums are caught up."""
    funding, plan = block.funding, block.terms.plan[policy]
    pattern, paying = funding.pattern[policy], year <= funding.years[policy]
    share, reach = block.catch_up.share[plan], 0.0
    if pattern == PLANNED and share:
        usual = paying * funding.premium[policy] * block.conduct.persistency[block.conduct.cell[policy], year]
        reach = block.catch_up.limit[plan] * max(
            usual, _LEAST_USUAL_PREMIUM * block.policies.face_amount[policy]
        )
    payments = (
        block.dates.instalments_a_year[policy] if pattern == PLANNED else 12 if pattern == MINIMUM else 1
    )
    return Billing(policy, plan, year, payments, paying and pattern == MINIMUM, share, reach)


@formula
def _may_be_billed(
    block: UniversalLifeBlock, months: PolicyYear, billing: Billing, first: int, stop: int, status: float
) -> bool:
    """Whether, in some of these months, the guarantees are short by no more than an owner would pay."""
    opening = block.funds.next_month[billing.policy] - 12 * (billing.year - 1)
    short, best = status != GUARANTEE_HOLDS, -np.inf
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        best = max(best, months.opening[scale])
    for month in range(max(first, opening), stop):
        short, best = short or months.guarantee[month] < 0, max(best, months.guarantee[month])
    return bool(short and billing.reach > 0 and best > -billing.reach)


@inlined
def _live_months(
    by_lane: bool,
    full: bool,
    detailed: bool,
    block: UniversalLifeBlock,
    state: UniversalLifeState,
    declared: Declared,
    more: Features,
    terms: YearTerms,
    billing: Billing,
    apart: bool,
    rows: Grid,
    first: int,
    stop: int,
    lane: Floats,
    flows: Grid,
) -> None:
    """Callers pass constant flags, so each copy has only the work that its policies need."""
    policies, funds, months = block.policies, block.funds, state.months
    policy, plan, year = billing.policy, billing.plan, billing.year
    conduct, charges, scenarios = block.conduct, terms.charges, declared.rate.shape[1]
    is_issued = year == 1 and funds.next_month[policy] == 0  # as a forecast's new policy is, in this year
    cell, renews = conduct.cell[policy], year > block.dates.policy_year[policy] or is_issued
    opening, step = funds.next_month[policy] - 12 * (year - 1), 12 - len(flows) - first
    for month in range(first, stop):
        fetch_state(state.lanes, policy, step + month)
        lapse_year, row = max(year - (month == 0), 1), flows[month - first]
        premium = 0.0 if apart and billing.pays_least else months.premium[month]
        moves, tops_up = not full or month >= opening, full and premium == np.inf
        if more.separate_share:
            _fill_fund_returns(block.accounts.mapping[policy], declared.fund_returns[step + month], lane)
        if apart:
            charge_guarantees(
                policies,
                funds,
                block.catch_up,
                billing,
                moves,
                premium,
                more.withdrawal,
                terms.surrender_charge,
                rows,
                lane,
            )
        lapse, without_value = conduct.lapse[cell, lapse_year], conduct.no_cash_value_lapse[cell, lapse_year]
        skew_row = conduct.skew.row[policy]
        if skew_row >= 0:
            share = conduct.skew.shares[skew_row, 12, month]
            lapse, without_value = skewed(lapse, share), skewed(without_value, share)
        if is_issued and month == 0:
            lapse = without_value = 0.0
        cost = recovered = 0.0
        if full and block.expenses.others[policy]:
            months_in_force, a_year = 12 * year - 12 + month, block.dates.instalments_a_year[policy]
            price_level = (1 + block.expenses.inflation) ** declared.years_projected
            cost, recovered = exit_cost(
                block.expenses, more.position, policy, months_in_force, a_year, price_level
            )
        this_month = Month(
            charges if moves else Charges(1.0, 0.0, 0.0, 1.0, 1.0, charges.face, charges.option_b),
            terms.costs,
            1.0 if moves else 0.0,
            0.0 if tops_up else premium,
            1.0 if tops_up else 0.0,
            -np.inf if apart else months.guarantee[month],
            terms.least_growth,
            terms.corridor,
            terms.surrender_charge,
            terms.minimal_cash_value,
            block.grace_months[plan],
            terms.q,
            lapse,
            without_value,
            conduct.no_cash_value_weight[cell, lapse_year],
            yrt_premium(more.position, renews and month == 0),
            cost,
            recovered,
        )
        project_policy_month(this_month, more, by_lane, full, detailed, scenarios, lane, row)
        if apart and moves:
            credit_guarantees(policies, funds, billing, rows, lane)
        if detailed and _is_guaranteed(funds, policy, year):
            state.outcomes[policy, FORFEITED] += lane[OUT_OF_GRACE]
            state.outcomes[policy, FORFEITED_FACE] += lane[OUT_OF_GRACE] * lane[FACE]
            state.outcomes[policy, CAUGHT_UP] += lane[COVERED] * lane[BILL]
        if more.indexed_share:
            options = declared.option_cost[month + 12 * (step < 0), plan]
            buy_options(more.indexed_share, more.position.held, month, options, lane, row)
            if month == 11:
                end_segment(declared.option_payoff[step + month, plan], lane, row)
                if declared.years_projected == 0 and 12 * year - 12 < funds.next_month[policy]:
                    credit_accrued(block.accounts, declared, policy, plan, lane)


@formula
def _fill_without_features(block: UniversalLifeBlock, policy: int, scenarios: int, lane: Floats) -> None:
    """The rows that such a policy does not carry."""
    for s in range(0 if block.has_features[policy] else scenarios):
        lane[LOAN + s], lane[FACE + s] = 0.0, block.policies.face_amount[policy]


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
    costs = costs_in(block.expenses, more.position, policy, year, price_level)
    if len(block.expenses.target_premium):
        # Planned instalments before these months have used up some of the year's target.
        since = max(first, funds.next_month[policy] - 12 * (year - 1))
        planned = (block.funding.pattern[policy] == PLANNED) * block.funding.premium[policy] * persistency
        paid = planned * ((since * a_year + 11) // 12) / a_year
        costs = with_target(
            costs, block.expenses, more.position, policy, year, paid, months.premium[first:stop].sum()
        )
    terms = YearTerms(
        charges_in(policies, funds, policy, CURRENT, year),
        costs,
        funds.growth[funds.row[policy, GUARANTEED], year],
        funds.corridor[rates, year],
        policies.face_amount[policy] / 1000 * funds.surrender_charge[rates, year],
        policies.face_amount[policy] * block.terms.minimal_cash_value[block.terms.plan[policy]],
        monthly_mortality(policies, block.mortality, policy, year, declared.years_projected, 1.0),
    )

    # Unless its balances are apart, a guarantee holds in every scenario or in none.
    secure = lane[STATUS] == GUARANTEE_HOLDS and not (block.has_features[policy] or state.apart[policy])
    secure &= conduct.skew.row[policy] < 0 and (year > 1 or funds.next_month[policy] > 0)
    for month in range(first, stop):
        secure &= months.guarantee[month] >= 0
    if secure:
        live_secure_months(
            terms, conduct, state.lanes, policy, year, months, first, stop, detailed, lane, flows
        )
        return

    billing, own = _billing(block, policy, year), state.guarantee_lanes
    rows = own.rows[own.first_row[policy] : own.first_row[policy + 1]]
    apart = _is_guaranteed(funds, policy, year) and (
        state.apart[policy]
        or block.takes_money[policy]
        or _may_be_billed(block, months, billing, first, stop, lane[STATUS])
    )
    if apart:
        _fill_without_features(block, policy, scenarios, lane)
        if not state.apart[policy]:
            spread_balances(funds, policy, months.opening, rows)
    elif full:
        clear_lanes(scenarios, lane)
    rest = billing, apart, rows, first, stop, lane, flows
    if detailed:
        _live_months(True, True, True, block, state, declared, more, terms, *rest)
    elif full:
        _live_months(True, True, False, block, state, declared, more, terms, *rest)
    elif apart:
        _live_months(True, False, False, block, state, declared, NO_FEATURES, terms, *rest)
    else:
        _live_months(False, False, False, block, state, declared, NO_FEATURES, terms, *rest)
    if apart:
        state.apart[policy] = block.takes_money[policy] or not rejoin(rows[0], lane)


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
    forget_rows(lane)
    for policy in range(first_policy, stop_policy):
        if not block.lives[policy]:
            continue
        _fetch_ahead(block, state, policy, declared.years_projected)
        first, years = (
            block.dates.months_in_force[policy] + 12 * declared.years_projected,
            block.policies.coverage_years[policy],
        )
        plan, indexed = block.terms.plan[policy], block.accounts.indexed_share[policy] > 0
        # Options that have been bought outlast the policy.
        if first > 12 * years or not (
            has_any(state.lanes, policy, LIVES) or (indexed and has_any(state.lanes, policy, HEDGED))
        ):
            continue
        tops_up, settled = block.funding.pattern[policy] == MINIMUM, first < funds.next_month[policy]
        full = detailed or block.has_features[policy] or tops_up or settled
        load(state.lanes, policy, lane)
        if full:
            _fill_without_features(block, policy, scenarios, lane)
        least_rate = funds.growth[funds.row[policy, GUARANTEED], min(first // 12 + 1, years)] ** 12 - 1
        fill_declared(block.terms, declared, plan, least_rate, lane)

        if indexed and declared.years_projected == 0 and first % 12 == 0 and not settled:
            credit_accrued(block.accounts, declared, policy, plan, lane)  # its segment ends today
        step = 0
        while step < declared.months:  # a projection year covers parts of two policy years
            year, month = (first + step) // 12 + 1, (first + step) % 12
            if year > years:
                _mature(block, policy, full, scenarios, lane, flows[step])
                break
            stop = min(month + declared.months - step, 12)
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
        store(lane, state.lanes, policy)
