"""One policy's indexed account (7.F.4), whose segments run from one anniversary to the next."""

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula
from vm20.engine.liabilities import cash_flows as column
from vm20.engine.liabilities.accounts import Accounts
from vm20.engine.liabilities.lanes import (
    COVERED,
    FUND,
    HEDGED,
    INDEXED,
    MEAN_INDEXED,
    UNLOANED,
    Declared,
    add,
)


@formula
def credit_accrued(accounts: Accounts, declared: Declared, policy: int, plan: int, lane: Floats) -> None:
    """What the segment in progress had earned by the valuation date. Its options are starting assets."""
    given, balance, rate = (
        accounts.accrued_credit[policy],
        accounts.accrued_on[policy],
        declared.accrual[plan],
    )
    for s in range(len(rate)):
        lane[FUND + s] += given + balance * rate[s]


@formula
def buy_options(share: float, held: float, month: int, cost: Floats, lane: Floats, flows: Floats) -> None:
    """For what has entered or left the account this month, in proportion to the rest of its segment."""
    left = 1 - month / 12
    for s in range(len(cost)):
        indexed = share * lane[UNLOANED + s]
        added = left * (indexed - lane[INDEXED + s])
        bought = held * lane[COVERED + s] * added
        lane[INDEXED + s] = indexed
        lane[MEAN_INDEXED + s] += added
        lane[HEDGED + s] += bought
        add(flows, column.OPTION_COSTS, s, bought * cost[s])


@formula
def end_segment(payoff: Floats, lane: Floats, flows: Floats) -> None:
    """The options pay, and those still in force are credited on the segment's mean balance."""
    for s in range(len(payoff)):
        lane[FUND + s] += lane[MEAN_INDEXED + s] * payoff[s]
        add(flows, column.OPTION_PAYOFFS, s, lane[HEDGED + s] * payoff[s])
        lane[INDEXED + s] = lane[MEAN_INDEXED + s] = lane[HEDGED + s] = 0.0
