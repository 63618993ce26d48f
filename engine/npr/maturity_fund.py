"""The guaranteed maturity premium and fund of Model #585 Section 5A."""

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula
from vm20.engine.fund import GUARANTEED, Charges, Funds, charges_in
from vm20.engine.policies import Policies

LEAST_SHARE_LEFT = 0.5
"""Of a fund in the corridor, after a month's cost of insurance. One that lost it all could not mature."""

_MOST_STEPS = 200


@formula
def _line(charges: Charges, fixed: float, of_fund: float) -> tuple[float, float]:
    """For a death benefit of `fixed` + `of_fund` x the fund: a month needs slope x its end + base."""
    share_left = max(1 + charges.coi * (1 - of_fund * charges.discount), LEAST_SHARE_LEFT)
    return 1 / charges.growth / share_left, charges.coi * fixed * charges.discount / share_left


@formula
def fill_maturity_fund(policies: Policies, funds: Funds, policy: int, premium: float, fund: Floats) -> float:
    """At the start of each month, the fund that matures the policy with that premium. It may be negative.

    The death benefit is the greatest of some lines in the fund, and so is what a month needs.
    Returns by how much the fund at issue falls for 1 more of premium.
    """
    years, fall = policies.coverage_years[policy], 0.0
    fund[12 * years] = needed = policies.face_amount[policy]
    for year in range(years, 0, -1):
        charges = charges_in(policies, funds, policy, GUARANTEED, year)
        lines = (
            _line(charges, charges.face, 0.0),
            _line(charges, charges.face, charges.option_b),
            _line(charges, 0.0, funds.corridor[policies.cell[policy], year]),
        )
        riskless = 1 / charges.growth
        for month in range(12 * year - 1, 12 * year - 13, -1):
            steepness, most = riskless, riskless * needed
            for slope, base in lines:
                if slope * needed + base > most:
                    steepness, most = slope, slope * needed + base
            fund[month] = needed = most + charges.fee
            fall *= steepness
        if year <= policies.premium_years[policy]:
            fund[12 * year - 12] = needed = needed - premium * charges.kept
            fall += charges.kept
    return fall


@formula
def maturity_premium(policies: Policies, funds: Funds, policy: int, fund: Floats) -> float:
    """The level premium that matures the policy from a zero fund, whether or not it covers early charges.

    It leaves `fund` filled in. That at issue is convex in the premium, so Newton's steps never overshoot.
    """
    premium = 0.0
    for _ in range(_MOST_STEPS):
        fall = fill_maturity_fund(policies, funds, policy, premium, fund)
        if not fund[0] / fall > 1e-13 * premium:
            break
        premium += fund[0] / fall
    return premium
