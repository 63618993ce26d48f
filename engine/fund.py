"""A universal life fund, real or shadow, month by month. Months are counted from issue, from 0."""

from typing import NamedTuple

import numpy as np

from vm20.contracts.vocabulary import BALANCE_COLUMNS, SCALES
from vm20.engine.arrays import Floats, Grid, IntGrid, Ints
from vm20.engine.compiled import formula, inlined
from vm20.engine.policies import YEAR_SLOTS, Policies, flat_extra

GUARANTEED, CURRENT, FIRST_GUARANTEE = 0, 1, 2
FIRST_CUMULATIVE = SCALES.index(BALANCE_COLUMNS["cumulative_premium"][0])
SCALE_COUNT = len(SCALES)
MONTH_SLOTS = 12 * YEAR_SLOTS

_MOST_STEPS = 200


class Funds(NamedTuple):
    """By policy; then by [policy, scale]; then by [row or rate cell, policy year]."""

    option_b: Floats  # 1 if the death benefit includes the fund, else 0
    account_value: Floats
    next_month: Ints  # the policy month at whose start balances stand
    row: IntGrid
    years: IntGrid  # for which the scale runs; 0 if the policy lacks it
    reported: Grid  # a guarantee's balance, as the in-force file gives it
    premium_load: Grid
    monthly_fee: Grid
    monthly_per_1000: Grid
    coi_rate: Grid
    growth: Grid  # a month's
    premium_limit: Grid
    ends_period: Grid
    surrender_charge: Grid
    corridor: Grid


class Charges(NamedTuple):
    """What one scale does to one policy in each month of a policy year."""

    kept: float  # of each premium
    fee: float
    coi: float  # for each 1 at risk
    growth: float
    discount: float  # of the death benefit, for a month
    face: float
    option_b: float


def tax_corridor(attained_age: Ints) -> Floats:
    """The percentages of Internal Revenue Code section 7702(d)(2), as multiples."""
    ages = [40, 45, 50, 55, 60, 65, 70, 75, 90, 95]
    return np.interp(attained_age, ages, [2.5, 2.15, 1.85, 1.5, 1.3, 1.2, 1.15, 1.05, 1.05, 1.0])


@formula
def charges_in(policies: Policies, funds: Funds, policy: int, scale: int, year: int) -> Charges:
    row, face = funds.row[policy, scale], policies.face_amount[policy]
    per_1000, coi = funds.monthly_per_1000[row, year], 0.0
    if scale >= FIRST_CUMULATIVE:
        per_1000 *= policies.rating_multiple[policy]
    else:
        coi = (
            funds.coi_rate[row, year] * policies.mortality_multiple[policy]
            + flat_extra(policies, policy, year) / 12
        )
    discount_row = funds.row[policy, GUARANTEED] if scale == CURRENT else row
    return Charges(
        1 - funds.premium_load[row, year],
        funds.monthly_fee[row, year] + per_1000 * face / 1000,
        min(coi / 1000, 1.0),
        funds.growth[row, year],
        1 / funds.growth[discount_row, year],
        face,
        funds.option_b[policy],
    )


@inlined
def death_benefit(fund: float, face: float, option_b: float, corridor: float) -> float:
    return max(face + option_b * max(fund, 0.0), corridor * fund)


@inlined
def after_coi(fund: float, benefit: float, charges: Charges) -> float:
    return fund - charges.coi * max(benefit * charges.discount - fund, 0.0)


@inlined
def before_coi(left: float, face: float, charges: Charges) -> float:
    """The fund that leaves `left`, which is not below 0, once the cost of insurance is taken."""
    at_risk = max((face + charges.option_b * left) * charges.discount - left, 0.0)
    return left + at_risk * (charges.coi / (1 + charges.coi * (1 - charges.option_b * charges.discount)))


@inlined
def after_charges(fund: float, premium: float, charges: Charges) -> float:
    """A month's premium and charges, without the corridor."""
    fund += premium * charges.kept - charges.fee
    # A level benefit does not wait for the fund, so the months follow each other sooner.
    benefit = death_benefit(fund, charges.face, 1.0, 0.0) if charges.option_b else charges.face
    return after_coi(fund, benefit, charges)


@formula
def roll_forward(
    policies: Policies,
    funds: Funds,
    policy: int,
    scale: int,
    fund: float,
    premium: float,
    first: int,
    stop: int,
) -> float:
    """The fund at the start of month `stop`, from that of `first`, with a level annual premium."""
    for year in range(first // 12 + 1, (stop + 11) // 12 + 1):
        charges = charges_in(policies, funds, policy, scale, year)
        for month in range(max(first, 12 * year - 12), min(stop, 12 * year)):
            paid = premium if month % 12 == 0 and year <= policies.premium_years[policy] else 0.0
            fund = after_charges(fund, paid, charges) * charges.growth
    return fund


@inlined
def need_by_month(charges: Charges) -> tuple[float, float, float]:
    """`before_coi` of a discounted need, with the fee, as the higher of two lines, quicker to follow.

    They are at_risk x need + if_empty, and riskless x need + the fee. Returns those three terms.
    """
    riskless = 1 / charges.growth
    at_risk = riskless / (1 + charges.coi * (1 - charges.option_b * charges.discount))
    return at_risk, before_coi(0.0, charges.face, charges) + charges.fee, riskless


@inlined
def fill_required(
    policies: Policies,
    funds: Funds,
    policy: int,
    scale: int,
    years: int,
    at_end: float,
    premium: float,
    required: Floats,
) -> None:
    """The least fund at the start of each month that stays in force for `years` and ends with `at_end`."""
    required[12 * years] = needed = at_end
    for year in range(years, 0, -1):
        charges = charges_in(policies, funds, policy, scale, year)
        at_risk, if_empty, riskless = need_by_month(charges)
        months = required[12 * year - 12 : 12 * year]
        for month in range(11, -1, -1):
            months[month] = needed = max(
                max(riskless * needed + charges.fee, if_empty), at_risk * needed + if_empty
            )
        if year <= policies.premium_years[policy]:
            months[0] = needed = needed - premium * charges.kept


@formula
def level_premium(
    policies: Policies,
    funds: Funds,
    policy: int,
    scale: int,
    years: int,
    at_end: float,
    month: int,
    fund: float,
    required: Floats,
) -> float:
    """The least premium, paid at `month` and each later anniversary, that makes `fund` enough (3.B.5.c.i.1).

    It leaves `required` filled in for that premium. The shortfall is convex and piecewise linear in the
    premium, so secant steps from below never overshoot, and land exactly once they reach the last piece.
    """
    first_kept = charges_in(policies, funds, policy, scale, month // 12 + 1).kept if month % 12 else 0.0
    premium = before = shortfall_before = 0.0
    for step in range(_MOST_STEPS):
        fill_required(policies, funds, policy, scale, years, at_end, premium, required)
        shortfall = required[month] - fund - first_kept * premium
        if step == 0:
            move = shortfall / (2 * years + 2)
        else:
            move = shortfall * (premium - before) / (shortfall_before - shortfall)
        if not abs(move) > 1e-13 * premium or shortfall == shortfall_before or premium + move <= 0:
            break
        before, shortfall_before, premium = premium, shortfall, premium + move
    return premium


@formula
def required_so_far(policies: Policies, funds: Funds, policy: int, scale: int) -> float:
    """The accumulated premiums that a cumulative premium guarantee has required; 0 for a shadow account."""
    if scale < FIRST_CUMULATIVE:
        return 0.0
    return -roll_forward(policies, funds, policy, scale, 0.0, 0.0, 0, funds.next_month[policy])
