"""One month of one whole life policy, on every scenario of a block (7.B.1)."""

from typing import NamedTuple

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula, inlined
from vm20.engine.liabilities import cash_flows as column
from vm20.engine.liabilities.assumptions import Costs
from vm20.engine.liabilities.lanes import FUND, LIVES, LOAN, STAYING, add
from vm20.engine.liabilities.reinsurance import Position

ADDITIONS = FUND


class Month(NamedTuple):
    """What is the same in every scenario."""

    costs: Costs
    benefit: float
    premium: float
    base_value: float
    added_value: float  # of each 1 of paid-up additions
    q: float
    yrt_premium: float
    may_lapse: bool
    paid_up: bool


class Loans(NamedTuple):
    """A month's rates. The last two are of each 1 that is lent at the month's start."""

    new: float
    repayment: float
    growth: float
    still_lent: float  # at the month's end
    repaid: float  # by then


class Exits(NamedTuple):
    """What a month's lapses and conversions cost, beyond the cash value that a lapse takes."""

    may_lapse: bool
    only_with_additions: bool
    cost: float
    recovered: float
    conversion: float
    value: float
    conversion_cost: float


@formula
def leave_early(exits: Exits, scenarios: int, lane: Floats, flows: Floats) -> None:
    """Take the month's conversions, which are of those who do not lapse, and the costs of all who leave."""
    for s in range(scenarios):
        lapses = exits.may_lapse & (not exits.only_with_additions or lane[ADDITIONS + s] != 0)
        lives, staying = lane[LIVES + s], lane[STAYING + s] if lapses else 1.0
        leaving = lives * (1 - staying * (1 - exits.conversion))
        add(flows, column.MAINTENANCE, s, leaving * exits.cost)
        add(flows, column.COMMISSIONS, s, -leaving * exits.recovered)
        # Those who would convert, but lapse first, are paid their value here too.
        add(flows, column.SURRENDERS, s, lives * exits.conversion * exits.value)
        add(flows, column.CONVERSION_COSTS, s, lives * staying * exits.conversion * exits.conversion_cost)
        lane[LIVES + s] = lives * (1 - exits.conversion)


@inlined
def _borrowed(loans: Loans, loan: float, cash_value: float) -> float:
    """The loan after the month's repayments and new borrowing, which never exceeds the cash value."""
    return min((1 - loans.repayment) * loan + loans.new * max(cash_value - loan, 0.0), cash_value)


@inlined
def live_month(
    month: Month,
    loans: Loans,
    position: Position,
    detailed: bool,
    scenarios: int,
    lane: Floats,
    flows: Floats,
) -> None:
    """Callers pass a constant flag, so that the columns are compiled out unless `detailed`."""
    costs, premium, q = month.costs, month.premium, month.q
    income = premium * (position.premiums - costs.commission - costs.share_of_premium) - costs.per_policy
    for s in range(scenarios):
        opening, additions, loan = lane[LIVES + s], lane[ADDITIONS + s], lane[LOAN + s]
        cash_value, staying = month.base_value + additions * month.added_value, lane[STAYING + s]
        lapses = month.may_lapse & (not month.paid_up or cash_value != 0)
        lives = opening * staying if lapses else opening
        surrenders = (opening - lives) * position.benefits * max(cash_value, loan)
        at_risk = max(month.benefit + additions - cash_value, 0.0)
        claims = q * position.benefits * (month.benefit + additions) - q * position.recovered * at_risk
        borrowed = _borrowed(loans, loan, cash_value)
        loans_at_start = position.held * (opening * loan - lives * borrowed)
        lane[LIVES + s], lane[LOAN + s] = lives * (1 - q), borrowed * loans.growth
        add(flows, column.LOANS_AT_END, s, lives * borrowed * loans.repaid)
        if detailed:
            add(flows, column.POLICIES, s, lives)
            add(
                flows, column.PREMIUMS, s, lives * (premium * position.premiums - at_risk * month.yrt_premium)
            )
            add(flows, column.SURRENDERS, s, surrenders)
            add(flows, column.COMMISSIONS, s, lives * premium * costs.commission)
            add(flows, column.MAINTENANCE, s, lives * (premium * costs.share_of_premium + costs.per_policy))
            add(flows, column.CLAIMS, s, lives * claims)
            add(flows, column.CLAIM_EXPENSES, s, lives * q * costs.per_death)
            add(flows, column.LOANS_AT_START, s, loans_at_start)
            add(flows, column.LOAN_BALANCE, s, lives * borrowed * loans.still_lent)
            add(flows, column.OWN_FUND, s, additions)
        else:
            # Flows with the same timing are netted into one column.
            at_start = lives * (income - at_risk * month.yrt_premium) - surrenders
            add(flows, column.PREMIUMS, s, at_start + loans_at_start)
            add(flows, column.CLAIMS, s, lives * (claims + q * costs.per_death))


@inlined
def _live_unreinsured(
    month: Month, loans: Loans, borrows: bool, may_lapse: bool, scenarios: int, lane: Floats, flows: Floats
) -> None:
    """Claims are half at the month's start and half at its end, so two columns can take every flow."""
    costs, half_q = month.costs, month.q / 2
    income = month.premium * (1 - costs.commission - costs.share_of_premium) - costs.per_policy
    half_base_claim = half_q * (month.benefit + costs.per_death)
    for s in range(scenarios):
        opening, additions = lane[LIVES + s], lane[ADDITIONS + s]
        cash_value, loan = (
            month.base_value + additions * month.added_value,
            lane[LOAN + s] if borrows else 0.0,
        )
        lives = opening * lane[STAYING + s] if may_lapse else opening
        at_end = -half_base_claim - half_q * additions
        at_start = income + at_end
        if borrows:
            borrowed = _borrowed(loans, loan, cash_value)
            at_start, at_end = at_start + (loan - borrowed), at_end + borrowed * loans.repaid
            lane[LOAN + s] = borrowed * loans.growth
        surrenders = (opening - lives) * max(cash_value - loan, 0.0) if may_lapse else 0.0
        add(flows, column.PREMIUMS, s, lives * at_start - surrenders)
        add(flows, column.LOANS_AT_END, s, lives * at_end)
        lane[LIVES + s] = lives * (1 - month.q)


@inlined
def live_plain_month(
    month: Month, loans: Loans, borrows: bool, scenarios: int, lane: Floats, flows: Floats
) -> None:
    """The net flows of `live_month`, for a policy that has no treaty and is not paid up without a value."""
    if borrows and month.may_lapse:
        _live_unreinsured(month, loans, True, True, scenarios, lane, flows)
    elif borrows:
        _live_unreinsured(month, loans, True, False, scenarios, lane, flows)
    elif month.may_lapse:
        _live_unreinsured(month, loans, False, True, scenarios, lane, flows)
    else:
        _live_unreinsured(month, loans, False, False, scenarios, lane, flows)
