"""Flexible premiums (9.D.4.b), and the secondary guarantees that they keep up. Neither depends on the scenario."""

from typing import NamedTuple

import numpy as np

from vm20.contracts.vocabulary import PREMIUM_PATTERNS
from vm20.engine.arrays import Floats, Grid, Ints
from vm20.engine.compiled import formula, kernel
from vm20.engine.fund import (
    CURRENT,
    FIRST_GUARANTEE,
    MONTH_SLOTS,
    SCALE_COUNT,
    Funds,
    after_charges,
    before_coi,
    charges_in,
    fill_required,
    level_premium,
    required_so_far,
)
from vm20.engine.policies import Policies

PLANNED, MINIMUM, NONE, SINGLE, LEVEL = range(len(PREMIUM_PATTERNS))
HALF_CENT = 0.005


class Funding(NamedTuple):
    """By policy."""

    pattern: Ints
    premium: Floats  # a year's if planned or level; the whole if single
    years: Ints  # from issue, in which it is paid
    balance: Grid  # by [policy, scale]: each guarantee's, net of any premiums required so far


@kernel
def _open_balances(policies: Policies, funds: Funds, funding: Funding, required: Floats) -> None:
    for policy in range(len(funding.pattern)):
        month, longest, years = funds.next_month[policy], CURRENT, 0
        for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
            if month <= 12 * funds.years[policy, scale]:
                net = funds.reported[policy, scale] - required_so_far(policies, funds, policy, scale)
                funding.balance[policy, scale] = net
            if month < 12 * funds.years[policy, scale] and funds.years[policy, scale] > years:
                longest, years = scale, funds.years[policy, scale]

        fund = funding.balance[policy, longest] if years else funds.account_value[policy]
        years, pattern = years or policies.coverage_years[policy], funding.pattern[policy]
        if pattern != PLANNED:
            funding.premium[policy] = 0.0
        if pattern == SINGLE and month < 12 * years:
            fill_required(policies, funds, policy, longest, years, 0.0, 0.0, required)
            kept = charges_in(policies, funds, policy, longest, month // 12 + 1).kept
            funding.premium[policy] = max(required[month] - fund, 0.0) / kept
        if pattern == LEVEL and month < 12 * min(years, policies.premium_years[policy]):
            funding.years[policy] = min(years, policies.premium_years[policy])
            funding.premium[policy] = level_premium(
                policies, funds, policy, longest, years, 0.0, month, fund, required
            )


def funding_for(policies: Policies, funds: Funds, pattern: Ints, planned_premium: Floats) -> Funding:
    funding = Funding(
        pattern,
        planned_premium.copy(),
        policies.premium_years.copy(),
        np.full((len(pattern), SCALE_COUNT), -np.inf),
    )
    _open_balances(policies, funds, funding, np.zeros(MONTH_SLOTS))
    return funding


@formula
def minimum_premium(policies: Policies, funds: Funds, policy: int, year: int, balance: Floats) -> float:
    """The least that keeps one guarantee up this month; infinite once all have ended."""
    least = np.inf
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        if year <= funds.years[policy, scale]:
            charges = charges_in(policies, funds, policy, scale, year)
            needed = before_coi(0.0, charges.face, charges) + charges.fee
            least = min(least, max(needed - balance[scale], 0.0) / charges.kept)
    return least


@formula
def roll_guarantees(
    policies: Policies, funds: Funds, policy: int, year: int, premium: float, a_year: int, balance: Floats
) -> float:
    """Take every guarantee through a month (7.B.1.b). Returns the best balance after its charges."""
    best = -np.inf
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        if year <= funds.years[policy, scale]:
            charges = charges_in(policies, funds, policy, scale, year)
            limit = funds.premium_limit[funds.row[policy, scale], year] * charges.face / 1000 / a_year
            left = after_charges(balance[scale], min(premium, limit), charges)
            best, balance[scale] = max(best, left), left * charges.growth
    return best + HALF_CENT
