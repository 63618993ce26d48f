"""What a secondary guarantee needs each year, with one set of charges or two (AG 38 Steps 1 and 4)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid
from vm20.engine.compiled import formula, inlined
from vm20.engine.fund import Funds, after_charges, charges_in, need_by_month
from vm20.engine.policies import YEAR_SLOTS, Policies

MAIN, LOW = 0, 1
"""The sets of charges. The second is for a year that opens with a low balance."""

_ROUNDING = 1e-9


class Funding(NamedTuple):
    """One guarantee of one policy, by [set of charges, policy year] and then by policy year."""

    kept: Grid  # of each premium
    # A month needs at_risk x what it must end with + if_empty; or, above `ceiling`, riskless x that + fee.
    at_risk: Grid
    if_empty: Grid
    riskless: Grid
    fee: Grid
    ceiling: Grid
    # A whole year under the ceiling needs slope x what it must end with + base.
    slope: Grid
    base: Grid
    below: Floats  # the opening balance under which the second set applies; 0 if it never does
    permitted: Floats  # the most premium that counts
    least: Floats  # the least balance at the year's end that later premiums can keep in force


def new_funding() -> Funding:
    grids, by_year = np.zeros((8, 2, YEAR_SLOTS)), np.zeros((3, YEAR_SLOTS))
    return Funding(*grids, *by_year)


@formula
def fill_charges(
    policies: Policies, funds: Funds, policy: int, scale: int, which: int, funding: Funding
) -> None:
    for year in range(1, funds.years[policy, scale] + 1):
        charges = charges_in(policies, funds, policy, scale, year)
        at_risk, if_empty, riskless = need_by_month(charges)
        slope, base = 1.0, 0.0
        for _ in range(12):
            slope, base = at_risk * slope, at_risk * base + if_empty
        funding.kept[which, year], funding.fee[which, year] = charges.kept, charges.fee
        funding.at_risk[which, year], funding.if_empty[which, year] = at_risk, if_empty
        funding.riskless[which, year] = riskless
        funding.slope[which, year], funding.base[which, year] = slope, base
        funding.ceiling[which, year] = (
            (if_empty - charges.fee) / (riskless - at_risk) if riskless > at_risk else 1e300
        )


@formula
def fill_terms(
    policies: Policies, funds: Funds, policy: int, scale: int, below: float, funding: Funding
) -> None:
    """`below`, `permitted` and `least`, once the charges are filled in."""
    years, thousands = funds.years[policy, scale], policies.face_amount[policy] / 1000
    funding.least[years] = 0.0
    for year in range(years, 0, -1):
        funding.below[year] = below * thousands if year > 1 else 0.0
        limit = funds.premium_limit[funds.row[policy, scale], year] * thousands
        funding.permitted[year] = min(limit, 1e300) if year <= policies.premium_years[policy] else 0.0
        funding.least[year - 1] = opening_need(
            funding, year, 12, funding.least[year], funding.permitted[year]
        )


@inlined
def need(funding: Funding, which: int, year: int, months: int, at_end: float) -> float:
    """The least balance that lasts the year's last `months` on one set, and ends with `at_end`."""
    needed = funding.slope[which, year] * at_end + funding.base[which, year]
    if months == 12 and max(needed, at_end) <= funding.ceiling[which, year]:
        return float(needed)
    needed = at_end
    for _ in range(months):
        needed = max(
            funding.at_risk[which, year] * needed + funding.if_empty[which, year],
            funding.riskless[which, year] * needed + funding.fee[which, year],
        )
    return float(needed)


@inlined
def opening_need(funding: Funding, year: int, months: int, at_end: float, premium: float) -> float:
    """The same before a premium, where the balance itself chooses the set. No greater balance falls short."""
    main = max(need(funding, MAIN, year, months, at_end) - premium * funding.kept[MAIN, year], 0.0)
    below = funding.below[year]
    if main >= below:
        return float(main)
    return float(
        min(max(need(funding, LOW, year, months, at_end) - premium * funding.kept[LOW, year], 0.0), below)
    )


@formula
def set_for(funding: Funding, year: int, opening: float) -> int:
    return LOW if opening < funding.below[year] * (1 - _ROUNDING) else MAIN


@formula
def full_funding(funding: Funding, month: int, years: int) -> float:
    """Step 4: the least balance at the start of `month` that stays in force for `years` with no premium."""
    needed = 0.0
    for year in range(years, month // 12, -1):
        needed = opening_need(funding, year, min(12 * year - month, 12), needed, 0.0)
    return needed


@formula
def year_end_balance(funding: Funding, which: int, year: int, paid_in: float) -> float:
    """The inverse of `need`, from the balance once the year's premium is in."""
    balance = (paid_in - funding.base[which, year]) / funding.slope[which, year]
    if max(balance, paid_in) <= funding.ceiling[which, year]:
        return float(balance)
    balance = paid_in
    for _ in range(12):
        balance = min(
            (balance - funding.if_empty[which, year]) / funding.at_risk[which, year],
            (balance - funding.fee[which, year]) / funding.riskless[which, year],
        )
    return float(balance)


@formula
def balance_during(
    policies: Policies, funds: Funds, policy: int, scale: int, opening: float, premium: float
) -> float:
    """At the start of the next policy month, from that of its year."""
    month = funds.next_month[policy]
    charges = charges_in(policies, funds, policy, scale, month // 12 + 1)
    for each in range(month % 12):
        opening = after_charges(opening, 0.0 if each else premium, charges) * charges.growth
    return opening
