"""What the company keeps of a policy under its modeled treaties (8.C.3, 8.C.4, 8.C.15, 8.C.16).

A treaty that cedes has a positive share, and one that assumes a negative one.
"""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula
from vm20.engine.policies import Policies, flat_extra


class Reinsurance(NamedTuple):
    """By policy; then by cession, each policy's assumed ones first; then by [row, policy year]."""

    first: Ints  # of its cessions, with one more entry for the end
    direct: Flags  # the company wrote it
    share: Floats  # of the whole policy
    yrt: Flags
    monthly: Flags  # of YRT premiums
    full_allowances: Flags
    collected: Floats  # of what the counterparty owes
    last_year: Ints  # the policy year at whose end it is recaptured
    row: Ints
    premium_rate: Grid  # annual, per 1,000 at risk
    allowance: Grid  # a share of the reinsurance premium
    allowance_per_policy: Grid
    recapture_fee: Grid


class Position(NamedTuple):
    """In one policy year: multiples of the policy's own amounts, then what treaties add."""

    held: float  # of its loans, accounts and hedges
    premiums: float
    benefits: float
    policy_expenses: float
    premium_expenses: float
    commissions: float
    allowance: float  # paid less received, on each 1 of gross premium
    allowance_per_policy: float  # the same, a year
    recovered: float  # of each 1 at risk, on death
    yrt_annual: float  # paid for each 1 at risk, on the anniversary
    yrt_monthly: float  # the same, each month


UNREINSURED = Position(1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class Recapture(NamedTuple):
    returned: float  # the share of the policy that comes back
    repaid: float  # the share of its cash value that comes with it
    fee: float


@formula
def position_in(policies: Policies, treaties: Reinsurance, policy: int, year: int) -> Position:
    direct = 1.0 if treaties.direct[policy] else 0.0
    held = premiums = benefits = written = administered = direct
    allowance = per_policy = recovered = annual = monthly = reimbursed = 0.0
    assumed_allowance = assumed_per_policy = 0.0
    for each in range(treaties.first[policy], treaties.first[policy + 1]):
        if year > treaties.last_year[each]:
            continue
        share, row = treaties.share[each], treaties.row[each]
        # Only what comes in is put in doubt: recoveries if the company cedes, and premiums if it assumes.
        on_premiums = share * (treaties.collected[each] if share < 0 else 1.0)
        on_benefits = share * (treaties.collected[each] if share > 0 else 1.0)
        rate, amount = treaties.allowance[row, year], treaties.allowance_per_policy[row, year]
        per_policy -= on_benefits * amount
        if share < 0:
            administered, assumed_per_policy = 1.0, assumed_per_policy - share * amount
        if treaties.yrt[each]:
            per_1000 = treaties.premium_rate[row, year] * policies.rating_multiple[policy]
            premium = (
                (per_1000 + flat_extra(policies, policy, year)) / 1000 * (on_premiums - on_benefits * rate)
            )
            annual += 0.0 if treaties.monthly[each] else premium
            monthly += premium / 12 if treaties.monthly[each] else 0.0
            recovered += on_benefits
        else:
            held, premiums, benefits = held - share, premiums - on_premiums, benefits - on_benefits
            allowance -= on_benefits * rate
            if share < 0:
                written, assumed_allowance = written - share, assumed_allowance - share * rate
            elif treaties.full_allowances[each] and written > 0:
                reimbursed += on_benefits / written
    kept = 1 - reimbursed
    return Position(
        held,
        premiums,
        benefits,
        kept * administered,
        kept * written,
        kept * direct,
        allowance - reimbursed * assumed_allowance,
        per_policy - reimbursed * assumed_per_policy,
        recovered,
        annual,
        monthly,
    )


@formula
def recapture_after(policies: Policies, treaties: Reinsurance, policy: int, year: int) -> Recapture:
    """8.C.12, at the end of `year`."""
    returned = repaid = fee = 0.0
    for each in range(treaties.first[policy], treaties.first[policy + 1]):
        if treaties.last_year[each] == year:
            share, collected = treaties.share[each], treaties.collected[each]
            coinsured, rate = (
                0.0 if treaties.yrt[each] else share,
                treaties.recapture_fee[treaties.row[each], year],
            )
            returned += coinsured
            repaid += coinsured * (collected if share > 0 else 1.0)
            fee += share * (collected if share < 0 else 1.0) * policies.face_amount[policy] / 1000 * rate
    return Recapture(returned, repaid, fee)


@formula
def yrt_premium(position: Position, anniversary: bool) -> float:
    """Due at the start of a month, for each 1 at risk."""
    return position.yrt_monthly + (position.yrt_annual if anniversary else 0.0)


@formula
def is_reinsured(treaties: Reinsurance, policy: int) -> bool:
    """Whether its position is ever other than `UNREINSURED`."""
    return bool(treaties.first[policy] < treaties.first[policy + 1] or not treaties.direct[policy])


def has_treaties(treaties: Reinsurance) -> Flags:
    """The same, by policy."""
    return (np.diff(treaties.first) > 0) | ~treaties.direct


def held_shares(treaties: Reinsurance) -> Floats:
    """By policy: `Position.held` on the valuation date."""
    policy = np.repeat(np.arange(len(treaties.direct)), np.diff(treaties.first))
    ceded = np.bincount(policy, treaties.share * ~treaties.yrt, len(treaties.direct))
    return treaties.direct.astype(np.float64) - ceded
