"""How much of a fixed-premium policy lapses, converts and dies in each month (9.C, 9.D)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid
from vm20.engine.compiled import formula, inlined
from vm20.engine.liabilities.assumptions import Mortality
from vm20.engine.liabilities.term_behavior import Behavior, Persistency
from vm20.engine.liabilities.twelves import Twelve, product_before, put_from, twelve_from
from vm20.engine.policies import YEAR_SLOTS, Policies, Schedule, cash_value_during, rated_mortality
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.series import binomial_terms, sum_of

_STEP = np.repeat([0.0, 1.0], 12)
_DUE = np.array([np.arange(12) % (12 // max(a_year, 1)) == 0 for a_year in range(13)], np.float64)
_TWO_THIRDS = binomial_terms(2 / 3, 14)
_SERIES_HOLDS_TO = 1 - 0.9**8


class ModalRates(NamedTuple):
    """By [times a year, policy year]. Powers are dear, so these are kept from one policy to the next."""

    annual: Grid
    modal: Grid


class Rates(NamedTuple):
    """One policy's. A year's mortality is at [2 * year], and at the next place once it has improved."""

    annual_q: Floats
    monthly_q: Floats
    skewed: Floats  # by month of one year
    lapse: ModalRates
    conversion: ModalRates


class Lives(NamedTuple):
    """Shares of one policy. In a month, lapses come first, then conversions, then deaths."""

    leaving: Floats  # by month since issue, on lapse or conversion
    conversions: Floats  # only in years that have a rate of conversion
    exposed: Floats  # those who stay, and so pay any instalment
    deaths: Floats
    at_year_end: Floats  # by policy year; the one before the projection has those in force as it begins


def new_rates() -> Rates:
    modal = (ModalRates(*pair) for pair in np.zeros((2, 2, 13, YEAR_SLOTS)))
    return Rates(np.zeros(2 * YEAR_SLOTS), np.zeros(2 * YEAR_SLOTS), np.zeros(12), *modal)


def new_lives() -> Lives:
    return Lives(*np.zeros((len(Lives._fields), 12 * YEAR_SLOTS)))


@inlined
def policy_years(first: int, last: int) -> range:
    return range(max(first, 1), last + 1)


@inlined
def from_month(month_of_year: int) -> Twelve:
    """1 in that month of a policy year, counting from 0, and in the later ones. It is 0 before."""
    return twelve_from(_STEP, 12 - min(max(month_of_year, 0), 12))


@inlined
def instalment_months(dates: PolicyDates, policy: int) -> tuple[Twelve, int]:
    """1 in the months of a year that have an instalment; and the month since issue of the next to pay."""
    a_year = dates.instalments_a_year[policy]
    return twelve_from(_DUE[a_year], 0), max(
        dates.first_unpaid[policy], dates.next_due[policy]
    ) * 12 // a_year


@inlined
def _fill_monthly(annual: Floats, monthly: Floats) -> None:
    """1 - (1 - q)^(1/12). Square roots and a binomial series are as exact as a power, and are vectorized."""
    for each in range(len(annual)):
        half = np.sqrt(1 - annual[each])
        quarter = np.sqrt(half)
        x = annual[each] / ((1 + half) * (1 + quarter) * (1 + np.sqrt(quarter)))  # the rate for 1/8 of a year
        monthly[each] = -sum_of(_TWO_THIRDS, -x)


@formula
def fill_mortality(
    policies: Policies,
    mortality: Mortality,
    policy: int,
    multiples: Floats,
    first: int,
    last: int,
    out: Rates,
) -> None:
    """The prudent rates of those years, with future improvement (9.C.7.f) and the adjustments of 9.C.7.e.

    They are those of `monthly_mortality`, with the projection beginning in the year `first`.
    """
    table = mortality.table.q[mortality.table.cell[policy]]
    improvement = mortality.improvement[mortality.sex[policy]]
    annual, final, highest = out.annual_q, improvement.shape[1] - 1, 0.0
    issue_age = policies.issue_age[policy]
    for year in policy_years(first, last):
        q, factors = table[year] * multiples[year], improvement[max(issue_age + year - 1, 0)]
        early = late = rated_mortality(policies, policy, year, q * factors[max(min(year - first, final), 0)])
        if first < year <= first + final:
            early = rated_mortality(policies, policy, year, q * factors[year - first - 1])
        annual[2 * year], annual[2 * year + 1], highest = early, late, max(highest, max(early, late))
    annual, monthly = annual[2 * first : 2 * last + 2], out.monthly_q[2 * first : 2 * last + 2]
    _fill_monthly(annual, monthly)
    if highest > _SERIES_HOLDS_TO:
        for each in range(len(annual)):
            if annual[each] > _SERIES_HOLDS_TO:
                monthly[each] = 1 - (1 - annual[each]) ** (1 / 12)


@inlined
def _fill_modal(annual: Floats, a_year: int, first: int, last: int, kept: ModalRates) -> None:
    """For those policy years, the rate that comes to `annual` when it is taken `a_year` times."""
    known, modal = kept.annual[a_year], kept.modal[a_year]
    for year in policy_years(first, last):
        if annual[year] != known[year]:
            known[year], modal[year] = annual[year], modal[year - 1]
            if annual[year] != known[year - 1]:
                modal[year] = 1 - (1 - annual[year]) ** (1 / a_year)


@inlined
def by_month(first: float, others: float) -> Twelve:
    """One amount in the month of the anniversary, and another in the rest."""
    return (1.0 - from_month(1)) * first + from_month(1) * others


@formula
def _paid_up_lapses(
    schedule: Schedule, persistency: Persistency, year: int, kept: ModalRates
) -> tuple[float, float]:
    """In a year's first month and its others. With no premium, a policy lapses only if it has a value."""
    opening, closing = cash_value_during(schedule, year, 0.0), cash_value_during(schedule, year, 1.0)
    _fill_modal(persistency.lapse, 12, year - 1, year, kept)
    first = kept.modal[12, max(year - 1, 1)] if opening > 0 else 0.0
    return first, kept.modal[12, year] if opening + closing > 0 else 0.0


@formula
def _fill_skewed(persistency: Persistency, year: int, shares: Floats, out: Floats) -> None:
    for month in range(12):
        out[month] = 1 - (1 - persistency.lapse[max(year - (month == 0), 1)]) ** shares[month]


@formula
def fill_lives(
    dates: PolicyDates,
    behavior: Behavior,
    policy: int,
    schedule: Schedule,
    persistency: Persistency,
    rates: Rates,
    lives: float,
    last_year: int,
    out: Lives,
) -> None:
    """9.D: follow `lives` from the start of the projection until `last_year` ends.

    A policy lapses as an instalment falls due. On an anniversary, the rate is that of the year just lived.
    """
    in_force, a_year = dates.months_in_force[policy], dates.instalments_a_year[policy]
    first_year, conversion_rate = in_force // 12 + 1, behavior.conversion_rate[behavior.cell[policy]]
    _fill_modal(persistency.lapse, a_year, first_year - 1, last_year, rates.lapse)
    _fill_modal(conversion_rate, 12, first_year, last_year, rates.conversion)
    modal_lapse, conversion, monthly_q = (
        rates.lapse.modal[a_year],
        rates.conversion.modal[12],
        rates.monthly_q,
    )
    premium, shock, skew_row = schedule.gross_premium, persistency.shock, behavior.skew.row[policy]
    instalments, next_premium = instalment_months(dates, policy)
    late, out.at_year_end[first_year - 1] = from_month(in_force % 12), lives

    for year in policy_years(first_year, last_year):
        start, just_lived = 12 * (year - 1), max(year - 1, 1)
        if premium[year] > 0:
            on_anniversary = modal_lapse[just_lived] if np.isnan(shock[just_lived]) else shock[just_lived]
            lapse = by_month(on_anniversary, modal_lapse[year]) * instalments
            if skew_row >= 0:
                _fill_skewed(persistency, year, behavior.skew.shares[skew_row, a_year], rates.skewed)
                if not np.isnan(shock[just_lived]):
                    rates.skewed[0] = shock[just_lived]
                lapse = twelve_from(rates.skewed, 0) * instalments
            if start < next_premium:
                lapse = lapse * from_month(next_premium - start)
        else:
            first, later = _paid_up_lapses(schedule, persistency, year, rates.lapse)
            lapse = by_month(first, later)
            if skew_row >= 0:
                _fill_skewed(persistency, year, behavior.skew.shares[skew_row, 12], rates.skewed)
                lapse = twelve_from(rates.skewed, 0) * by_month(1.0 * (first > 0), 1.0 * (later > 0))
        if start == 0 and dates.next_due[policy] == 0:  # a forecast issues it now, with its first premium
            lapse = lapse * from_month(1)
        # Mortality improves as each projection year begins, which is in the first of the `late` months.
        q = (1.0 - late) * monthly_q[2 * year] + late * monthly_q[2 * year + 1]
        converting = (1.0 - lapse) * conversion[year]
        staying = 1.0 - lapse - converting
        surviving = staying - staying * q
        if start < in_force:  # nobody leaves in the months that are past
            surviving = (1.0 - late) + late * surviving
        share = product_before(surviving)
        opening, lives = lives * share, lives * (share[11] * surviving[11])
        out.at_year_end[year] = lives
        put_from(out.leaving, start, opening * (lapse + converting))
        if conversion[year]:
            put_from(out.conversions, start, opening * converting)
        put_from(out.exposed, start, opening * staying)
        put_from(out.deaths, start, opening * staying * q)
