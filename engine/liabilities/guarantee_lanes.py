"""Guarantee balances that differ by scenario, through withdrawals, loans or catch-up premiums (7.B.1.b).

Until they can differ, `funding.py` rolls them once for all scenarios. A policy's `rows` here are by scenario:
first the catch-up premiums that it has paid, then a balance for each guarantee that it has.
"""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid
from vm20.engine.compiled import formula, inlined
from vm20.engine.fund import (
    FIRST_GUARANTEE,
    SCALE_COUNT,
    Charges,
    Funds,
    after_coi,
    before_coi,
    charges_in,
    death_benefit,
)
from vm20.engine.liabilities.lanes import (
    BILL,
    FACE,
    FUND,
    GUARANTEE,
    LEAST_PREMIUM,
    LIVES,
    LOAN,
    STATUS,
    WILLING,
    WITHDRAWN,
)
from vm20.engine.policies import Policies
from vm20.engine.rates import HALF_CENT

_NO_BILL = 1e100


class CatchUp(NamedTuple):
    """Who pays what a guarantee is short of (9.D.1), by plan."""

    share: Floats
    limit: Floats  # in years of the premium that is being paid; it may be infinite
    allowed: Grid  # by [plan, scale]: 1 if the contract lets that guarantee's arrears be made up


class Billing(NamedTuple):
    """One policy's terms in a policy year."""

    policy: int
    plan: int
    year: int
    payments: int  # in a year, over which a premium limit is spread
    pays_least: bool
    share: float  # of owners who catch up
    reach: float  # the total of bills at which the last of them stops; 0 if none is billed


@formula
def spread_balances(funds: Funds, policy: int, balance: Floats, rows: Grid) -> None:
    row = 0
    for s in range(rows.shape[1]):
        rows[0, s] = 0.0
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        if funds.years[policy, scale]:
            row += 1
            for s in range(rows.shape[1]):
                rows[row, s] = balance[scale]


@formula
def rejoin(paid: Floats, lane: Floats) -> bool:
    """Whether no one in force has caught up. The first lane then has the status of those who are left."""
    status = lane[STATUS]
    for s in range(len(paid) - 1, -1, -1):
        if lane[LIVES + s]:
            if paid[s]:
                return False
            status = lane[STATUS + s]
    lane[STATUS] = status
    return True


@formula
def clear_lanes(scenarios: int, lane: Floats) -> None:
    """For months in which the balances are alike in every scenario."""
    for s in range(scenarios):
        lane[GUARANTEE + s] = -np.inf
        lane[LEAST_PREMIUM + s] = lane[BILL + s] = lane[WILLING + s] = 0.0


@inlined
def _face(charges: Charges, s: int, lane: Floats) -> float:
    return float(max(lane[FACE + s] - (1 - charges.option_b) * lane[WITHDRAWN + s], 0.0))


@inlined
def _fill_least_premium(charges: Charges, balance: Floats, lane: Floats) -> None:
    """9.D.4.b.i: what keeps the cheapest guarantee at the loan."""
    for s in range(len(balance)):
        needed = before_coi(lane[LOAN + s], _face(charges, s, lane), charges) + charges.fee
        least = max(needed - balance[s] + lane[WITHDRAWN + s], 0.0) / charges.kept
        lane[LEAST_PREMIUM + s] = min(lane[LEAST_PREMIUM + s], least)


@inlined
def _charge(
    charges: Charges, premium: float, limit: float, unbilled: float, balance: Floats, lane: Floats
) -> None:
    grossed_up = 1 / charges.kept
    for s in range(len(balance)):
        counted = min(premium + lane[LEAST_PREMIUM + s], limit)
        fund = balance[s] - lane[WITHDRAWN + s] + (counted * charges.kept - charges.fee)
        fund = after_coi(fund, death_benefit(fund, _face(charges, s, lane), charges.option_b, 0.0), charges)
        balance[s] = fund
        lane[GUARANTEE + s] = max(lane[GUARANTEE + s], fund + HALF_CENT)
        lane[BILL + s] = min(lane[BILL + s], max((lane[LOAN + s] - fund) * grossed_up, unbilled))


@inlined
def _fill_willing(billing: Billing, paid: Floats, lane: Floats) -> None:
    """The share of those in force who would pay the bill.

    Of the owners who catch up, all pay until the bills add up to half of `reach`, and then evenly fewer.
    """
    slope, share = (2 / billing.reach, billing.share) if billing.reach else (0.0, 0.0)
    for s in range(len(paid)):
        bill = lane[BILL + s]
        so_far = min(2 - slope * paid[s], 1.0)
        after = min(2 - slope * (paid[s] + bill), 1.0)
        pays = (after > 0) & (bill < _NO_BILL) & (share > 0)
        willing = (1.0 if paid[s] > 0 else share) * after / max(so_far, 1e-300)
        lane[WILLING + s], lane[BILL + s] = (willing, bill) if pays else (0.0, 0.0)


@formula
def charge_guarantees(
    policies: Policies,
    funds: Funds,
    catch_up: CatchUp,
    billing: Billing,
    moves: bool,
    premium: float,
    withdrawal: float,
    surrender_charge: float,
    rows: Grid,
    lane: Floats,
) -> None:
    """A month's withdrawal, premium and charges. It fills the lanes that the fund's own month then reads."""
    policy, year, pays_least = billing.policy, billing.year, billing.pays_least and moves
    rate, least = withdrawal if moves else 0.0, np.inf if pays_least else 0.0
    for s in range(rows.shape[1]):
        lane[WITHDRAWN + s] = rate * max(lane[FUND + s] - surrender_charge - lane[LOAN + s], 0.0)
        lane[GUARANTEE + s], lane[BILL + s], lane[LEAST_PREMIUM + s] = -np.inf, _NO_BILL, least
    row = 0
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT if pays_least else 0):
        row += funds.years[policy, scale] > 0
        if year <= funds.years[policy, scale]:
            _fill_least_premium(charges_in(policies, funds, policy, scale, year), rows[row], lane)
    row = 0
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        row += funds.years[policy, scale] > 0
        if year <= funds.years[policy, scale]:
            charges = charges_in(policies, funds, policy, scale, year)
            if not moves:
                charges = Charges(charges.kept, 0.0, 0.0, 1.0, 1.0, charges.face, charges.option_b)
            limit = funds.premium_limit[funds.row[policy, scale], year] * charges.face / 1000
            unbilled = 0.0 if catch_up.allowed[billing.plan, scale] else _NO_BILL
            _charge(charges, premium, limit / billing.payments, unbilled, rows[row], lane)
    _fill_willing(billing, rows[0], lane)


@formula
def credit_guarantees(policies: Policies, funds: Funds, billing: Billing, rows: Grid, lane: Floats) -> None:
    """The month's end: each guarantee takes any bill that was paid, and its interest."""
    policy, paid, row = billing.policy, rows[0], 0
    for s in range(len(paid)):
        paid[s] += lane[BILL + s]
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        row += funds.years[policy, scale] > 0
        if billing.year <= funds.years[policy, scale]:
            charges, balance = charges_in(policies, funds, policy, scale, billing.year), rows[row]
            for s in range(len(balance)):
                balance[s] = (balance[s] + lane[BILL + s] * charges.kept) * charges.growth
