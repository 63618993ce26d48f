"""Flexible premiums (9.D.4.b) and the guarantees that they keep up, while alike in every scenario."""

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
    Charges,
    Funds,
    after_charges,
    before_coi,
    charges_in,
    fill_required,
    level_premium,
    required_so_far,
)
from vm20.engine.policies import Policies
from vm20.engine.rates import HALF_CENT

PLANNED, MINIMUM, NONE, SINGLE, LEVEL = range(len(PREMIUM_PATTERNS))


class Funding(NamedTuple):
    """By policy."""

    pattern: Ints
    premium: Floats  # a year's if planned or level; the whole if single
    years: Ints  # from issue, in which it is paid
    balance: Grid  # by [policy, scale]: each guarantee's, net of any premiums required so far


class PolicyYear(NamedTuple):
    """By month of one policy's year."""

    premium: Floats  # infinite if it is whatever keeps the fund in force
    guarantee: Floats  # the best balance after the month's charges
    opening: Floats  # by scale: the balances before the first of these months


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


def reported_balances(policies: Policies, funds: Funds, balance: Floats) -> Floats:
    """Guarantees' projected balances by [policy, scale], as an in-force file would give them."""
    count, nothing_paid = len(balance), funds._replace(reported=np.zeros_like(funds.reported))
    arrears = funding_for(policies, nothing_paid, np.full(count, PLANNED), np.zeros(count)).balance
    return np.subtract(balance, arrears, out=np.zeros_like(balance), where=np.isfinite(arrears))


@formula
def _least_premium(charges: Charges, balance: float) -> float:
    """What keeps a guarantee up for a month."""
    return max(before_coi(0.0, charges.face, charges) + charges.fee - balance, 0.0) / charges.kept


@formula
def _pay_minimum(
    policies: Policies,
    funds: Funds,
    policy: int,
    year: int,
    first: int,
    stop: int,
    balance: Floats,
    months: PolicyYear,
) -> None:
    """Each month, the least that keeps one guarantee up; infinite once all have ended."""
    running = 0
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        running += year <= funds.years[policy, scale]
    for month in range(first, stop):
        months.premium[month] = np.inf
    if running < 2:
        _roll_guarantees(policies, funds, policy, year, 12, first, stop, balance, months)
        return
    for month in range(first, stop):
        for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
            if year <= funds.years[policy, scale]:
                least = _least_premium(charges_in(policies, funds, policy, scale, year), balance[scale])
                months.premium[month] = min(months.premium[month], least)
        _roll_guarantees(policies, funds, policy, year, 12, month, month + 1, balance, months)


@formula
def _roll_guarantees(
    policies: Policies,
    funds: Funds,
    policy: int,
    year: int,
    a_year: int,
    first: int,
    stop: int,
    balance: Floats,
    months: PolicyYear,
) -> None:
    """Take every guarantee through some months of a policy year (7.B.1.b). The first sets an open premium."""
    premium, guarantee = months.premium, months.guarantee
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        if year <= funds.years[policy, scale]:
            charges, fund = charges_in(policies, funds, policy, scale, year), balance[scale]
            limit = funds.premium_limit[funds.row[policy, scale], year] * charges.face / 1000 / a_year
            for month in range(first, stop):
                if premium[month] == np.inf:
                    premium[month] = _least_premium(charges, fund)
                fund = after_charges(fund, min(premium[month], limit), charges)
                guarantee[month] = max(guarantee[month], fund + HALF_CENT)
                fund *= charges.growth
            balance[scale] = fund


@formula
def fill_policy_year(
    policies: Policies,
    funds: Funds,
    funding: Funding,
    policy: int,
    year: int,
    a_year: int,
    persistency: float,
    first: int,
    stop: int,
    balance: Floats,
    months: PolicyYear,
) -> None:
    """Premiums and guarantees in the months `first` to `stop` of a policy year."""
    pattern, amount = funding.pattern[policy], funding.premium[policy]
    paying, opening = year <= funding.years[policy], funds.next_month[policy] - 12 * (year - 1)
    for month in range(first, stop):
        months.premium[month], months.guarantee[month] = 0.0, -np.inf
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        months.opening[scale] = balance[scale]
    first = max(first, opening)
    if paying and pattern == MINIMUM:
        _pay_minimum(policies, funds, policy, year, first, stop, balance, months)
        return
    if paying and pattern == PLANNED:
        for month in range(0, stop, 12 // a_year):
            months.premium[month] = amount / a_year * persistency if month >= first else 0.0
    elif paying and first < stop and (first == opening or (pattern == LEVEL and first == 0)):
        months.premium[first] = amount
    payments = a_year if pattern == PLANNED else 1
    _roll_guarantees(policies, funds, policy, year, payments, first, stop, balance, months)
