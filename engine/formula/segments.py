"""Model #830's segments, net premiums and reserves, for any guaranteed premiums (Sections 4 to 6)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula
from vm20.engine.npr.crvm import Span, crvm_allowance, ended_early
from vm20.engine.npr.present_values import premium_value, timed_claim_value
from vm20.engine.policies import YEAR_SLOTS, Policies, rated_mortality, years_to_table_end

TIE = 1e-9
"""Amounts that differ by less than this share of the face, or ratios by this share, are equal."""


class ValuationBasis(NamedTuple):
    """By policy; then standard rates by [cell, policy year], for the first segment and for later ones."""

    interest: Floats
    tolerance: Floats
    x_multiple: Floats
    equal_value: Flags  # as in `Span`
    timing: Ints
    net_level: Flags
    deficiency_interest: Floats  # of the minimum standard (Model #820 8)
    cell: Ints
    q: Grid
    later_q: Grid
    deficiency_q: Grid
    later_deficiency_q: Grid
    x_factor: Grid


class Cover(NamedTuple):
    """What one policy guarantees, by policy year."""

    premium: Floats  # without a level fee
    gross_premium: Floats
    benefit: Floats
    endowment: Floats  # to all who reach the year's end
    unusual_value: Floats  # the cash value at the year's end if it is unusual, and otherwise 0


class Reserves(NamedTuple):
    """One way of valuing it, by policy year."""

    ends: Flags  # whether a segment ends with the year
    q: Floats
    lapse: Floats
    net_premium: Floats
    reserve: Floats  # at the year's start, before its premium


def new_cover() -> Cover:
    return Cover(*np.zeros((len(Cover._fields), YEAR_SLOTS)))


def new_reserves() -> Reserves:
    return Reserves(np.zeros(YEAR_SLOTS, bool), *np.zeros((len(Reserves._fields) - 1, YEAR_SLOTS)))


@formula
def fill_segments(
    policies: Policies,
    basis: ValuationBasis,
    policy: int,
    premium: Floats,
    years: int,
    at_least: int,
    ends: Flags,
) -> int:
    """Section 4B: a segment ends where premiums rise faster than mortality. Returns the first's length."""
    first, cell = 0, basis.cell[policy]
    for year in range(1, years):
        table = basis.later_deficiency_q if first else basis.deficiency_q
        q = rated_mortality(policies, policy, year, table[cell, year])
        next_q = rated_mortality(policies, policy, year + 1, table[cell, year + 1])
        r = max(next_q / q * (1 + basis.tolerance[policy]), 1.0) if q > 0 else 1.0
        g = premium[year + 1] / premium[year] if premium[year] > 0 else 1000.0 * (premium[year + 1] > 0)
        ends[year] = year >= at_least and g > r * (1 + TIE)
        if ends[year] and not first:
            first = year
    ends[years] = True
    return first if first else years


@formula
def fill_basic_mortality(
    policies: Policies, basis: ValuationBasis, policy: int, select_years: int, q: Floats
) -> None:
    """Section 5A and C."""
    for year in range(1, years_to_table_end(policies, policy) + 1):
        table = basis.q if year <= select_years else basis.later_q
        q[year] = rated_mortality(policies, policy, year, table[basis.cell[policy], year])


@formula
def fill_deficiency_mortality(
    policies: Policies, basis: ValuationBasis, policy: int, select_years: int, with_x: bool, q: Floats
) -> None:
    """Section 5B and C."""
    cell = basis.cell[policy]
    for year in range(1, years_to_table_end(policies, policy) + 1):
        standard = basis.later_deficiency_q[cell, year]
        if year <= select_years:
            x = min(basis.x_factor[cell, year] * basis.x_multiple[policy], 1.0) if with_x else 1.0
            standard = x * basis.deficiency_q[cell, year]
        q[year] = rated_mortality(policies, policy, year, standard)


@formula
def span_of(policies: Policies, basis: ValuationBasis, policy: int, years: int, at_end: float) -> Span:
    last_year = years_to_table_end(policies, policy)
    method = basis.timing[policy], basis.net_level[policy]
    return Span(years, at_end, basis.interest[policy], last_year, basis.equal_value[policy], 0.0, *method)


@formula
def at_interest(span: Span, interest: float) -> Span:
    method = span.timing, span.net_level
    return Span(span.years, span.at_end, interest, span.last_year, span.equal_value, span.reduction, *method)


@formula
def fill_reserves(cover: Cover, span: Span, up_to_gross: bool, valued: Reserves) -> int:
    """Section 4H and K: each segment's net premiums are one share of its premiums, and fund its benefits.

    With `up_to_gross` they are then cut to the gross premium, which gives quantity A of Section 5B.
    Returns the first year whose premium is so cut, or 0. With none there is no deficiency reserve (6B(2)).
    """
    years, interest, q = span.years, span.interest, valued.q
    on_death, deficient = timed_claim_value(span.timing, interest), 0
    last, benefits, premiums, due_dates = years, span.at_end, 0.0, 0.0
    valued.reserve[years + 1] = span.at_end
    for year in range(years, 0, -1):
        if valued.ends[year] and year < years:
            last, benefits, premiums, due_dates = year, cover.unusual_value[year], 0.0, 0.0
        later_benefits, later_due_dates = benefits, due_dates
        survives = (1 - q[year]) / (1 + interest)
        carry = survives * (1 - valued.lapse[year])
        # Until its segment's share is known, the reserve's place holds the year's own benefits.
        valued.reserve[year] = q[year] * on_death * cover.benefit[year] + survives * cover.endowment[year]
        benefits = valued.reserve[year] + carry * benefits
        paid = premium_value(span.timing, q[year], interest)
        premiums = cover.premium[year] * paid + carry * premiums
        due_dates = (cover.premium[year] > 0) * paid + carry * due_dates
        if year > 1 and not valued.ends[year - 1]:
            continue

        allowance = 0.0
        if year == 1 and premiums > 0:
            allowance = crvm_allowance(q, cover.benefit, later_benefits, later_due_dates, span)
        share = (benefits + allowance - cover.unusual_value[year - 1]) / premiums if premiums > 0 else 0.0
        for each in range(last, year - 1, -1):
            paid = premium_value(span.timing, q[each], interest)
            net = share * cover.premium[each] - (allowance / paid if each == 1 else 0.0)
            if up_to_gross and net > cover.gross_premium[each] * (1 + TIE):
                net, deficient = cover.gross_premium[each], each
            valued.net_premium[each] = net
            carry = (1 - q[each]) * (1 - valued.lapse[each]) / (1 + interest)
            valued.reserve[each] += carry * valued.reserve[each + 1] - net * paid
        if premiums > 0 and not up_to_gross:  # which is so already, but for rounding
            valued.reserve[year] = cover.unusual_value[year - 1]
    return deficient


@formula
def fill_unusual_period(cover: Cover, whole: Span, year: int, valued: Reserves) -> None:
    """Section 6D(1) and (2): the period with that year, as a policy that ends with the next unusual value."""
    while not valued.ends[year]:
        year += 1
    at_end = cover.unusual_value[year] if year < whole.years else whole.at_end
    fill_reserves(cover, ended_early(whole, year, at_end, 0.0), False, valued)


@formula
def terminal_reserve(cover: Cover, valued: Reserves, year: int) -> float:
    return float(cover.endowment[year] + valued.reserve[year + 1])


@formula
def reserve_during(cover: Cover, valued: Reserves, year: int, unearned: float, positive: bool) -> float:
    """A mean reserve if half the net premium is `unearned`, and otherwise a mid-terminal one.

    Model #820 5A, unlike Model #830, holds only `positive` terminal reserves.
    """
    least = 0.0 if positive else -np.inf
    terminals = (
        max(valued.reserve[year], least) + max(valued.reserve[year + 1], least) + cover.endowment[year]
    )
    return float(terminals / 2 + unearned * valued.net_premium[year])


@formula
def copy_segments(source: Reserves, years: int, to: Reserves) -> None:
    for year in range(1, years + 1):
        to.ends[year] = source.ends[year]
