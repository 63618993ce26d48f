"""Steps 3 to 9 of AG 38 Sections 8A, 8B, 8C and 8E, from what a guarantee needs and holds; and Section 7."""

from typing import NamedTuple

import numpy as np

from vm20.contracts.vocabulary import AG38_SECTIONS
from vm20.engine.compiled import formula
from vm20.engine.rates import HALF_CENT

SECTION_7, SECTION_8A, SECTION_8B, SECTION_8C, SECTION_8E = range(len(AG38_SECTIONS))

LOAD_ALLOWANCE = 0.07


class GuaranteeStatus(NamedTuple):
    """How a guarantee stands, whatever the period tried."""

    section: int
    method_ii: bool
    balance: float  # not below 0 (Section 7)
    minimum_balance: float
    required_so_far: float
    share_kept: float
    surrender_charge: float
    negligible: float


class Period(NamedTuple):
    """Its values to the end of a segment, or of the whole guarantee."""

    basic: float
    deficiency: float
    deficiency_at_issue: float
    full_funding: float
    single_premium: float
    net_premium_ratio: float  # the net level premium for the period, over that for life


class Steps(NamedTuple):
    excess: float
    divisor: float
    ratio: float
    additional: float
    reduced_deficiency: float
    surrender_share: float
    reserve: float


@formula
def lapse_rate(issue_age: int, year: int) -> float:
    """Step 2 of 8C and 8E: the most that may be assumed at the end of a policy year."""
    if issue_age <= 50:
        last = 30
    elif issue_age <= 60:
        last = 80 - issue_age
    elif issue_age <= 70:
        last = 20
    else:
        last = 90 - issue_age
    return 0.0 if year > last else 0.02 if year <= 5 else 0.01


@formula
def _prefunding(standing: GuaranteeStatus, period: Period) -> tuple[float, float, float]:
    """Steps 3 and 4: the excess, what it is divided by, and the ratio."""
    excess, needed = standing.balance, period.full_funding
    if standing.method_ii:
        excess -= standing.minimum_balance
        if excess < -HALF_CENT:
            needed = standing.minimum_balance
        else:
            excess, needed = max(excess, 0.0), needed - max(standing.minimum_balance, 0.0)
    if standing.section == SECTION_8A:
        divisor, most = (needed - standing.minimum_balance) / standing.share_kept, np.inf
    else:
        divisor, most = needed / (1 - LOAD_ALLOWANCE), 1.0
    if divisor <= standing.negligible:
        return excess, divisor, -1.0 if excess < 0 else 1.0
    return excess, divisor, min(max(excess / divisor, -1.0), most)


@formula
def nine_steps(standing: GuaranteeStatus, period: Period) -> Steps:
    floor = period.basic + period.deficiency
    if standing.section == SECTION_7:
        return Steps(np.nan, np.nan, np.nan, np.nan, period.deficiency, np.nan, floor)
    excess, divisor, ratio = _prefunding(standing, period)

    additional = ratio * (period.single_premium - floor)  # Step 6
    if excess < 0:
        to_fund = period.full_funding + standing.required_so_far
        funded = (standing.balance + standing.required_so_far) / to_fund if to_fund > 0 else 1.0
        additional = ratio * period.basic - period.deficiency
        additional += max(period.deficiency_at_issue * (1 - funded), 0.0)
    reduced = max(period.deficiency * (1 - max(ratio, 0.0)), 0.0)  # Step 7

    share = period.net_premium_ratio  # Step 8
    if standing.section == SECTION_8A:
        share = 1.0
    elif standing.section == SECTION_8B and standing.balance >= period.full_funding:
        share = 0.0
    reserve = min(period.single_premium, floor + additional) - share * standing.surrender_charge
    if standing.section == SECTION_8E:
        reserve = max(reserve, floor + additional if excess < 0 else floor)
    elif reserve < floor:
        reserve, reduced = floor, period.deficiency
    return Steps(excess, divisor, ratio, additional, reduced, share, reserve)


@formula
def share_left_after(catch_up_amount: float, reserve: float) -> float:
    """Section 7: the amount comes off the basic and deficiency reserves in proportion."""
    if catch_up_amount == 0:
        return 1.0
    return max(1 - catch_up_amount / reserve, 0.0) if reserve > 0 else 0.0
