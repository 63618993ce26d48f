"""One month of one universal life policy, on every scenario of a block (7.B.1)."""

from typing import NamedTuple

from vm20.engine.arrays import Floats
from vm20.engine.compiled import inlined
from vm20.engine.fund import Charges, after_coi, before_coi, death_benefit
from vm20.engine.liabilities import cash_flows as column
from vm20.engine.liabilities.assumptions import Costs
from vm20.engine.liabilities.lanes import (
    BILL,
    COVERED,
    FACE,
    FUND,
    FUND_RETURN,
    GROWTH,
    GUARANTEE,
    LAPSE_MULTIPLE,
    LEAST_PREMIUM,
    LIVES,
    LOAN,
    OUT_OF_GRACE,
    STATUS,
    UNLOANED,
    WILLING,
    add,
)
from vm20.engine.liabilities.reinsurance import UNREINSURED, Position

GUARANTEE_HOLDS = -1.0
"""A STATUS. Otherwise it is the number of months in a row for which the fund has been exhausted."""

_ROUNDING = 1e-7


class Month(NamedTuple):
    """What is the same in every scenario."""

    charges: Charges
    costs: Costs
    moves: float  # 0 in a first month whose premium, charges and interest are already in the fund
    premium: float
    tops_up: float  # 1 if the policyholder pays just enough to stay in force
    guarantee: float  # the best balance among the guarantees, after this month's charges, unless in lanes
    least_growth: float
    corridor: float
    surrender_charge: float
    minimal_cash_value: float
    grace_months: float
    q: float
    lapse: float
    no_cash_value_lapse: float
    no_cash_value_weight: float
    yrt_premium: float
    exit_cost: float
    chargeback: float


class Features(NamedTuple):
    """What only some policies have, as monthly rates."""

    withdrawal: float
    new_loan: float
    loan_repayment: float
    loan_interest: float
    loan_interest_paid: float
    loan_expense: float
    loan_credit: float
    indexed_share: float
    index_floor: float
    separate_share: float
    fund_fee: float
    asset_charge: float
    revenue: float
    fund_expense: float
    position: Position


NO_FEATURES = Features(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, UNREINSURED)


@inlined
def project_policy_month(
    month: Month,
    more: Features,
    by_lane: bool,
    full: bool,
    detailed: bool,
    scenarios: int,
    lane: Floats,
    flows: Floats,
) -> None:
    """Callers pass constant flags, so features are compiled out unless `full`.

    If `by_lane`, as it must be when `full`, it reads what `guarantee_lanes.py` has left in the lanes.
    """
    charges, costs, position = month.charges, month.costs, more.position
    in_corridor = 1 / max(1 - charges.coi * (month.corridor * charges.discount - 1), 0.01)  # fund for 1 left
    kept = position.premiums - costs.commission - costs.share_of_premium
    new_loan, repayment = month.moves * more.new_loan, month.moves * more.loan_repayment
    loan_interest, revenue = month.moves * more.loan_interest, month.moves * more.revenue
    loan_expense = month.moves * more.loan_expense
    for s in range(scenarios):
        lives, fund = lane[LIVES + s], lane[FUND + s]
        status = lane[STATUS + s]
        loan, face = (lane[LOAN + s], lane[FACE + s]) if full else (0.0, charges.face)
        opening_loans, opening_separate = lives * loan, lives * more.separate_share * max(fund - loan, 0.0)

        cash_value = max(fund - month.surrender_charge - loan, 0.0)
        lapse = min(month.lapse * lane[LAPSE_MULTIPLE + s], 1.0)
        guarantee = max(month.guarantee, lane[GUARANTEE + s]) if by_lane else month.guarantee
        willing = lane[WILLING + s] if by_lane else 0.0
        # 9.D.5. An owner who would catch up counts on the guarantee as one who has kept it up does.
        protected = month.no_cash_value_weight * (1.0 if status == GUARANTEE_HOLDS else willing)
        weight = protected if cash_value <= month.minimal_cash_value else 0.0
        lapse += weight * (month.no_cash_value_lapse - lapse)
        surrenders = lives * lapse * (cash_value + loan if full else cash_value)
        lapses = lives * lapse
        lives -= lapses

        premium = month.premium
        if full:
            withdrawal = month.moves * more.withdrawal * cash_value
            surrenders += lives * withdrawal
            fund -= withdrawal
            face = max(face - (1 - charges.option_b) * withdrawal, 0.0)
            needed = max(before_coi(loan, face, charges), loan * in_corridor) + charges.fee
            premium += month.tops_up * max(needed - fund, 0.0) / charges.kept + lane[LEAST_PREMIUM + s]
        premiums = lives * premium
        fund += premium * charges.kept - charges.fee
        benefit = death_benefit(fund, face, charges.option_b, month.corridor)
        fund = after_coi(fund, benefit, charges)

        holds = guarantee >= loan
        exhausted = max(status, 0.0) + 1 if fund < loan - _ROUNDING else 0.0
        moved_on = GUARANTEE_HOLDS if holds else exhausted
        status = (moved_on if month.moves else status) if full else moved_on
        # A bill is settled when grace runs out, or at once if everyone pays it.
        settles = (status > month.grace_months) | (by_lane & (status > 0) & (willing >= 1))
        staying = lives * willing if settles else lives
        leaving, lives = lives - staying, staying
        if full:
            surrenders += leaving * loan
        if by_lane:
            paid = lane[BILL + s] if settles else 0.0
            premiums += lives * paid
            fund += paid * charges.kept
            status = GUARANTEE_HOLDS if settles & (willing > 0) else status
            lane[BILL + s] = paid
        raised = (holds | settles) & (month.moves > 0) if full else holds | settles
        fund = max(fund, loan) if raised else fund
        deaths, claim = lives * month.q, benefit
        growth = max(lane[GROWTH + s], month.least_growth)

        if full:
            at_risk = max(benefit - max(fund, 0.0), 0.0)
            claim, ceded = (
                benefit * position.benefits - at_risk * position.recovered,
                lives * at_risk * month.yrt_premium,
            )
            surrenders *= position.benefits
            expenses = (lapses + leaving) * month.exit_cost + lives * max(fund, 0.0) * more.fund_expense
            recovered = (lapses + leaving) * month.chargeback
            borrowable = max(fund - month.surrender_charge - loan, 0.0)
            loan += new_loan * borrowable - repayment * loan
            unloaned, fund_return = max(fund - loan, 0.0), lane[FUND_RETURN + s] - more.fund_fee
            loans, separate = lives * loan, lives * more.separate_share * unloaned
            credited = (1 - more.indexed_share - more.separate_share) * (growth - 1)
            credited += more.indexed_share * more.index_floor + more.separate_share * (
                fund_return - more.asset_charge
            )
            fund += month.moves * (unloaned * credited + min(loan, max(fund, 0.0)) * more.loan_credit)
            loan += loan * loan_interest * (1 - more.loan_interest_paid)
            closing_loans = (lives - deaths) * loan
            closing_separate = (lives - deaths) * more.separate_share * max(fund - loan, 0.0)

            # Whatever moves a balance, other than its own return, passes through the general account (4.A.4).
            loans_at_start, loans_at_end = (
                opening_loans - loans,
                loans * (1 + loan_interest - loan_expense) - closing_loans,
            )
            transfers_at_start = opening_separate - separate
            transfers_at_end = separate * (1 + month.moves * fund_return) - closing_separate
            lane[LOAN + s], lane[FACE + s], held = loan, face, position.held
            lane[COVERED + s], lane[UNLOANED + s] = lives, unloaned
        else:
            fund = max(fund, fund * growth)
        lane[LIVES + s], lane[FUND + s], lane[STATUS + s] = lives - deaths, fund, status

        if detailed:
            add(flows, column.POLICIES, s, lives)
            add(flows, column.PREMIUMS, s, premiums * position.premiums - ceded)
            add(flows, column.SURRENDERS, s, surrenders)
            add(flows, column.COMMISSIONS, s, premiums * costs.commission - recovered)
            add(
                flows,
                column.MAINTENANCE,
                s,
                premiums * costs.share_of_premium + lives * costs.per_policy + expenses,
            )
            add(flows, column.CLAIMS, s, deaths * claim)
            add(flows, column.CLAIM_EXPENSES, s, deaths * costs.per_death)
            add(flows, column.LOANS_AT_START, s, held * loans_at_start)
            add(flows, column.LOANS_AT_END, s, held * loans_at_end)
            add(flows, column.LOAN_BALANCE, s, held * closing_loans)
            add(flows, column.TRANSFERS_AT_START, s, held * transfers_at_start)
            add(flows, column.TRANSFERS_AT_END, s, held * transfers_at_end)
            add(flows, column.SEPARATE_ACCOUNT, s, held * closing_separate)
            add(flows, column.REVENUE, s, held * separate * revenue)
            add(flows, column.OWN_FUND, s, fund)
            add(flows, column.OWN_GUARANTEE, s, max(guarantee, 0.0))
            lane[OUT_OF_GRACE + s] = leaving
        else:
            # Flows with the same timing are netted into one column.
            at_start = premiums * kept - surrenders - lives * costs.per_policy
            add(
                flows,
                column.PREMIUMS,
                s,
                at_start - ceded - expenses + recovered + held * (loans_at_start + transfers_at_start)
                if full
                else at_start,
            )
            add(flows, column.CLAIMS, s, deaths * (claim + costs.per_death))
            if full:
                add(flows, column.REVENUE, s, held * (loans_at_end + transfers_at_end + separate * revenue))
                add(flows, column.LOAN_BALANCE, s, held * (closing_loans + closing_separate))
