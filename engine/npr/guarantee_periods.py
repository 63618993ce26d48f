"""The most that each period of a guarantee can give under 3.B.5.c, found for all of them together.

While a fund is below the death benefit, what it needs is linear in what it will need later. Sums over the
years then serve every period, and give its reserve but for rounding. A fund that must pass the death benefit
needs more than those sums say, and they give an upper bound. So a period whose bound is below a reserve
already found cannot govern, and is never worked month by month.
"""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula
from vm20.engine.fund import Funds, charges_in, level_premium, need_by_month, roll_forward
from vm20.engine.npr.present_values import claim_value
from vm20.engine.npr.secondary_guarantee import (
    LAPSE_AT_ISSUE,
    Guarantee,
    GuaranteeWorkings,
    funded_share,
    guarantee_lapse_rate,
    permitted_premiums,
    single_premium_today,
)
from vm20.engine.npr.term_premiums import ALLOWANCE_PER_1000
from vm20.engine.policies import YEAR_SLOTS, Policies

ROUNDING = 1e-11
"""The share of an amount by which the sums may differ from the same figure worked month by month."""


class Periods(NamedTuple):
    """By the policy year with which a period ends, unless it says otherwise."""

    carried: Floats  # by year: what 1 needed at its end needs at its start
    charges: Floats  # by year: what its own charges need at its start
    premium: Floats  # the level premium is at least this
    highest_premium: Floats  # and at most this
    allowance: Floats  # E, at the least
    annuities: Floats  # from each of years 1 to 5; in place 0, from the next anniversary
    survival: Floats  # the next term of each of those
    bound: Floats


def new_periods() -> Periods:
    return Periods(*np.zeros((len(Periods._fields), YEAR_SLOTS)))


@formula
def _over_months(at_risk: float, if_empty: float, months: int) -> tuple[float, float]:
    """The line of `need_by_month` that has a cost of insurance, followed for so many months."""
    carried, charges = 1.0, 0.0
    for _ in range(months):
        carried, charges = at_risk * carried, at_risk * charges + if_empty
    return carried, charges


@formula
def _fill_premiums(
    policies: Policies, funds: Funds, guarantee: Guarantee, required: Floats, periods: Periods
) -> None:
    """3.B.5.c.i.1: by the end of each year, the premiums so far must have paid for the charges so far."""
    policy, scale = guarantee.policy, guarantee.scale
    last = funds.years[policy, scale]
    to_issue, charged, paid, premium, room = 1.0, 0.0, 0.0, 0.0, np.inf
    for_longest = np.nan
    for year in range(1, last + 1):
        charges = charges_in(policies, funds, policy, scale, year)
        at_risk, if_empty, riskless = need_by_month(charges)
        periods.carried[year], periods.charges[year] = _over_months(at_risk, if_empty, 12)
        before, before_to_issue = charged, to_issue
        if year <= policies.premium_years[policy]:
            paid += to_issue * charges.kept
        charged += to_issue * periods.charges[year]
        to_issue *= periods.carried[year]
        periods.premium[year] = periods.highest_premium[year] = premium = max(premium, charged / paid)

        if riskless > at_risk:  # `room` is the most that can be charged before the other line is the higher
            crossing = (if_empty - charges.fee) / (riskless - at_risk)
            room = min(room, min(before + crossing * before_to_issue, charged + crossing * to_issue))
        if charged > room:
            if np.isnan(for_longest):
                for_longest = level_premium(policies, funds, policy, scale, last, 0.0, 0, 0.0, required)
            periods.highest_premium[year] = for_longest


@formula
def _fill_allowances(
    policies: Policies, guarantee: Guarantee, q: Floats, last: int, periods: Periods
) -> None:
    """3.B.5.c.i.2 and 3. A higher premium lowers E, by spreading the 2.50 per 1,000 more thinly."""
    face, now = policies.face_amount[guarantee.policy], guarantee.policy_year
    annuities, survival, on_death = periods.annuities, periods.survival, claim_value(guarantee.interest)
    for each in range(6):
        annuities[each], survival[each] = 0.0, 1.0
    benefits = 0.0
    for year in range(1, last + 1):
        benefits += survival[1] * q[year] * on_death
        carry = (1 - q[year]) * (1 - LAPSE_AT_ISSUE) / (1 + guarantee.interest)
        paying = year <= policies.premium_years[guarantee.policy]
        for each in range(0 if year > now else 1, min(year, 5) + 1):
            annuities[each] += survival[each] * paying
            survival[each] *= carry
        periods.allowance[year], premium = 0.0, periods.highest_premium[year]
        if annuities[0] > 0 and premium > 0:
            share = (1 + ALLOWANCE_PER_1000 * face / 1000 / premium) / annuities[1]
            for each in range(2, min(now, 5) + 1):
                share += 0.1 / annuities[each]
            periods.allowance[year] = face * benefits / annuities[1] * annuities[0] * share


@formula
def fill_bounds(
    policies: Policies, funds: Funds, guarantee: Guarantee, work: GuaranteeWorkings, periods: Periods
) -> None:
    """`periods.bound`, for each period that has not ended. Every step errs towards the greater reserve."""
    policy, scale, now = guarantee.policy, guarantee.scale, guarantee.policy_year
    last, month, actual = funds.years[policy, scale], funds.next_month[policy], guarantee.actual
    _fill_premiums(policies, funds, guarantee, work.required, periods)
    _fill_allowances(policies, guarantee, work.q, last, periods)

    # The LSG is concave in the premium, so it is never below this chord, and is nearly always on it.
    lowest, highest = periods.premium[now], periods.premium[last]
    on_lowest = roll_forward(policies, funds, policy, scale, 0.0, lowest, 0, month)
    on_highest = roll_forward(policies, funds, policy, scale, 0.0, highest, 0, month)
    slope = (on_highest - on_lowest) / (highest - lowest) if highest > lowest else 0.0

    at_risk, if_empty, _ = need_by_month(charges_in(policies, funds, policy, scale, now))
    to_today, needed = _over_months(at_risk, if_empty, 12 * now - month)
    for years in range(now, last + 1):
        if years > now:
            needed += to_today * periods.charges[years]
            to_today *= periods.carried[years]
        fully_funded = (guarantee.required_so_far + needed) * (1 - ROUNDING)
        if guarantee.is_limited and actual < fully_funded:
            work.required[12 * years] = later = 0.0
            for year in range(years, now, -1):
                work.required[12 * year - 12] = later = periods.charges[year] + periods.carried[year] * later
            work.required[month] = needed
            fully_funded = actual + permitted_premiums(policies, funds, guarantee, years, work) * (
                1 - ROUNDING
            )
        level = guarantee.required_so_far + on_lowest + slope * (periods.premium[years] - lowest)
        lapse = guarantee_lapse_rate(actual, level, fully_funded, guarantee.fund_ratio)
        single_premium = single_premium_today(guarantee, work.q, years, lapse)
        allowance = periods.allowance[years] * guarantee.on_survival * (1 - LAPSE_AT_ISSUE)
        periods.bound[years] = funded_share(actual, fully_funded) * single_premium - allowance
