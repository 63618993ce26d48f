"""The NPR of term and whole life, from terminal reserves (3.B.3) to the floors (3.D.1)."""

from typing import Literal, NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats
from vm20.engine.compiled import formula, kernel
from vm20.engine.formula.segments import TIE, ValuationBasis, span_of
from vm20.engine.npr.crvm import EXCESS_PREMIUM_SHARE, ended_early, excess_first_premium, fill_crvm_reserves
from vm20.engine.npr.mortality_test import with_cso_multiple
from vm20.engine.npr.present_values import net_single_premium, rest_of_year
from vm20.engine.npr.segmented import (
    Segments,
    basic_reserve_basis,
    fill_model_830_reserves,
    first_of_several_segments,
    new_segments,
)
from vm20.engine.npr.term_lapse import fill_lapse_rates
from vm20.engine.npr.term_premiums import Workings, fill_present_values, fill_reserves, new_workings
from vm20.engine.npr.unusual_values import fill_floor_reserves, fill_unusual_values
from vm20.engine.policies import (
    LifeTable,
    Policies,
    Schedule,
    fill_schedule,
    fill_valuation_mortality,
    new_schedule,
    outlives_table,
)
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.threads import POLICIES_IN_A_BLOCK, in_blocks

Method = Literal["mean", "mid_terminal", "exact"]
Floor = Literal["paid_to_date", "half_year"]
SEGMENTED, UNITARY, UNUSUAL_VALUES, AS_ENDOWMENT = range(4)  # the ways in which whole life may be valued


class CurrentYear(NamedTuple):
    """By policy, for the policy year in which the valuation date falls."""

    net_premium: Floats
    terminal_start: Floats
    terminal_end: Floats
    survivor_value: Floats  # at the year's end, before anyone has lapsed
    below_zero: Floats  # by how much the two terminal reserves are, where a mean counts them as 0
    paid_for: Floats  # cover paid for beyond the valuation date, in years
    q: Floats
    death_benefit: Floats
    cash_value_start: Floats
    cash_value_end: Floats
    net_premium_ratio: Floats
    limited_shock_year: Floats
    first_segment_years: Floats  # 0 unless it is whole life with more than one
    has_unusual_value: Floats
    excess_first_premium: Floats
    assumed_ending_year: Floats  # 0 unless Model #820 5B applies
    future_net_premiums: Floats
    future_gross_premiums: Floats


class FixedPremiumReserves(NamedTuple):
    npr: Floats
    deferred_premium_asset: Floats
    valuation_net_premium: Floats
    terminal_start: Floats
    terminal_end: Floats
    survivor_value: Floats
    death_benefit: Floats
    reserve_before_floors: Floats
    cost_of_insurance_floor: Floats
    cash_value_floor: Floats
    unusual_value_floor: Floats
    excess_first_premium: Floats
    assumed_ending_year: Floats
    endowment_reserve: Floats
    nonforfeiture_interest: Floats
    net_premium_ratio: Floats
    limited_shock_year: Floats
    first_segment_years: Floats
    segmented_reserve: Floats
    unitary_reserve: Floats
    cso_multiple: Floats
    q: Floats
    net_amount_at_risk: Floats
    future_net_premiums: Floats
    future_gross_premiums: Floats


@kernel
def _value_current_year(
    policies: Policies,
    dates: PolicyDates,
    basis: ValuationBasis,
    nonforfeiture_interest: Floats,
    multiple: Floats,
    way: int,
    first: int,
    stop: int,
    schedule: Schedule,
    work: Workings,
    segments: Segments,
    current: CurrentYear,
) -> None:
    mortality, interest = LifeTable(basis.cell, basis.q), basis.interest
    for policy in range(first, stop):
        if way != SEGMENTED and not policies.permanent[policy]:
            continue
        years, year = policies.coverage_years[policy], dates.policy_year[policy]
        fill_schedule(policies, policy, schedule)
        fill_valuation_mortality(policies, mortality, policy, multiple[policy], work.q)
        matures = policies.permanent[policy] or outlives_table(policies, policy)
        at_expiry = schedule.death_benefit[years] if matures else schedule.cash_value[years]
        first_segment, unusual, excess, end = 0, False, 0.0, 0
        span = span_of(policies, basis, policy, years, at_expiry)
        if policies.permanent[policy]:
            excess, end = excess_first_premium(policies, policy, schedule)
            first_segment = first_of_several_segments(policies, basis, policy, schedule, segments)
            unusual = fill_unusual_values(schedule, years, nonforfeiture_interest[policy], segments.cover)
        if first_segment:
            fill_model_830_reserves(
                policies, basis, policy, first_segment, multiple[policy], way == UNITARY, segments, work
            )
            ratio, shock_year = np.nan, 0
        elif policies.permanent[policy]:
            ratio, shock_year = fill_crvm_reserves(schedule, span, work), 0
        else:
            fill_lapse_rates(schedule, years, work.lapse)
            fill_present_values(schedule, years, at_expiry, interest[policy], work)
            ratio, shock_year = fill_reserves(schedule, years, work)
        if way == UNUSUAL_VALUES:
            fill_floor_reserves(span, year, segments, work)
        elif way == AS_ENDOWMENT and year <= end:
            at_end = schedule.cash_value[end] if end < years else at_expiry
            fill_crvm_reserves(schedule, ended_early(span, end, at_end, EXCESS_PREMIUM_SHARE * excess), work)

        endowment, cash_value = schedule.endowment[year], schedule.cash_value[year]
        persisting = work.reserve[year + 1] if year < years else at_expiry
        current.net_premium[policy] = work.net_premium[year]
        current.terminal_start[policy] = work.reserve[year]
        current.survivor_value[policy] = endowment + persisting + work.lapse[year] * (cash_value - persisting)
        # An endowment goes to every survivor, and the reserve that follows only to those who persist.
        current.terminal_end[policy] = current.survivor_value[policy] if endowment > 0 else persisting
        if way == AS_ENDOWMENT or (
            policies.permanent[policy] and not first_segment and way != UNUSUAL_VALUES
        ):
            # Model #820 5A holds only a positive excess.
            current.below_zero[policy] = max(-work.reserve[year], 0.0) + max(-persisting, 0.0)
        current.paid_for[policy] = _paid_for(dates, policy, schedule, years)
        current.q[policy] = work.q[year]
        current.death_benefit[policy] = schedule.death_benefit[year]
        current.cash_value_start[policy] = schedule.cash_value[year - 1]
        current.cash_value_end[policy] = endowment + cash_value
        current.net_premium_ratio[policy] = ratio
        current.limited_shock_year[policy] = shock_year
        current.first_segment_years[policy], current.has_unusual_value[policy] = first_segment, unusual
        current.excess_first_premium[policy], current.assumed_ending_year[policy] = excess, end
        for later in range(year + 1, years + 1):
            current.future_net_premiums[policy] += work.net_premium[later]
            current.future_gross_premiums[policy] += schedule.gross_premium[later]
        if policies.paid_up_additions[policy]:
            _add_additions(policies, policy, year, work.q, interest[policy], current)


@formula
def _paid_for(dates: PolicyDates, policy: int, schedule: Schedule, years: int) -> float:
    """3.D.1.a. A paid-up policy may be shown as paid to maturity, but years with no premium do not count."""
    year, last = dates.policy_year[policy], years
    while last > year and schedule.gross_premium[last] == 0:
        last -= 1
    if dates.first_unpaid[policy] > last * dates.instalments_a_year[policy]:
        return float(last - year + 1 - dates.elapsed[policy])
    return float(dates.paid_for[policy])


@formula
def _add_additions(
    policies: Policies, policy: int, year: int, q: Floats, interest: float, current: CurrentYear
) -> None:
    """Paid-up additions are held at their net single premium."""
    additions, years = policies.paid_up_additions[policy], policies.coverage_years[policy]
    at_end = additions * net_single_premium(q, year + 1, years, interest, 0.0, 1.0)
    current.terminal_start[policy] += additions * net_single_premium(q, year, years, interest, 0.0, 1.0)
    current.terminal_end[policy] += at_end
    current.survivor_value[policy] += at_end
    current.death_benefit[policy] += additions
    values = policies.paid_up_value[policies.cell[policy]]
    current.cash_value_start[policy] += additions / 1000 * values[year - 1]
    current.cash_value_end[policy] += additions / 1000 * values[year]


def reserve_before_floors(
    method: Method, current: CurrentYear, dates: PolicyDates, interest: Floats
) -> Floats:
    """3.B.3: the terminal reserves, adjusted for the net premium not yet earned."""
    if method == "exact":
        on_death, on_survival = rest_of_year(current.q, dates.elapsed, interest)
        return on_death * current.death_benefit + on_survival * current.survivor_value
    unearned = 0.5 if method == "mean" else np.minimum(dates.paid_for, 1 - dates.elapsed)
    terminals = current.terminal_start + current.terminal_end + current.below_zero
    reserve: Floats = terminals / 2 + unearned * current.net_premium
    return reserve


def deferred_premium_asset(method: Method, net_premium: Floats, dates: PolicyDates) -> Floats:
    """2.A.1.c: this year's net premiums that the reserve takes as paid, though they are not."""
    year_end = dates.policy_year * dates.instalments_a_year
    taken_as_paid = dates.next_due if method == "mid_terminal" else year_end
    unpaid = taken_as_paid - np.maximum(dates.first_unpaid, year_end - dates.instalments_a_year)
    # The allowance can take a low first premium below zero, and then none of it is deferred.
    asset: Floats = np.maximum(net_premium, 0) * np.maximum(unpaid, 0) / dates.instalments_a_year
    return asset


def fixed_premium_reserves(
    policies: Policies,
    dates: PolicyDates,
    mortality: LifeTable,
    after_first_segment: LifeTable,
    cso_multiple: Floats,
    interest: Floats,
    method: Method,
    floor: Floor,
    nonforfeiture_interest: Floats,
    hold_unusual_values: bool,
    equal_value: Flags,
) -> FixedPremiumReserves:
    """The NPR of 3.B.4 or 3.B.6, with the floors of 3.D.1, of Model #820 5B and of Model #830 6D."""
    count, basis = len(interest), basic_reserve_basis(mortality, after_first_segment, interest, equal_value)

    def current_year(multiple: Floats, way: int) -> tuple[CurrentYear, Floats]:
        current = CurrentYear(*np.zeros((len(CurrentYear._fields), count)))

        def value_block(first: int, stop: int) -> None:
            scratch = new_schedule(), new_workings(), new_segments()
            _value_current_year(
                policies, dates, basis, nonforfeiture_interest, multiple, way, first, stop, *scratch, current
            )

        list(in_blocks(value_block, count, POLICIES_IN_A_BLOCK))
        return current, reserve_before_floors(method, current, dates, interest)

    def value(multiple: Floats) -> FixedPremiumReserves:
        current, segmented = current_year(multiple, SEGMENTED)
        reserve = unitary = segmented
        if (several := current.first_segment_years > 0).any():  # Model #830 6A
            as_one, unitary = current_year(multiple, UNITARY)
            governs = several & (unitary > segmented + TIE * policies.face_amount)
            current, reserve = (
                CurrentYear(*np.where(governs, as_one, current)),
                np.where(governs, unitary, segmented),
            )
        unusual, unusual_floor = current.has_unusual_value > 0, np.full(count, np.nan)
        if hold_unusual_values and unusual.any():
            unusual_floor[unusual] = current_year(multiple, UNUSUAL_VALUES)[1][unusual]
        ahead, as_endowment = current.assumed_ending_year >= dates.policy_year, np.full(count, np.nan)
        if ahead.any():
            as_endowment[ahead] = current_year(multiple, AS_ENDOWMENT)[1][ahead]
        claims = np.minimum(current.q * (0.5 if floor == "half_year" else current.paid_for), 1.0)
        cost = current.death_benefit * claims
        share = dates.elapsed if method == "exact" else 0.5
        cash_value = (1 - share) * current.cash_value_start + share * current.cash_value_end
        return FixedPremiumReserves(
            npr=np.maximum(
                np.fmax(reserve, as_endowment), np.maximum(cost, np.fmax(cash_value, unusual_floor))
            ),
            deferred_premium_asset=deferred_premium_asset(method, current.net_premium, dates),
            valuation_net_premium=current.net_premium,
            terminal_start=current.terminal_start,
            terminal_end=current.terminal_end,
            survivor_value=current.survivor_value,
            death_benefit=current.death_benefit,
            reserve_before_floors=reserve,
            cost_of_insurance_floor=cost,
            cash_value_floor=cash_value,
            unusual_value_floor=unusual_floor,
            excess_first_premium=np.where(ahead, current.excess_first_premium, np.nan),
            assumed_ending_year=np.where(ahead, current.assumed_ending_year, np.nan),
            endowment_reserve=as_endowment,
            nonforfeiture_interest=np.where(unusual, nonforfeiture_interest, np.nan),
            net_premium_ratio=current.net_premium_ratio,
            limited_shock_year=current.limited_shock_year,
            first_segment_years=np.where(several, current.first_segment_years, np.nan),
            segmented_reserve=np.where(several, segmented, np.nan),
            unitary_reserve=np.where(several, unitary, np.nan),
            cso_multiple=multiple,
            q=current.q,
            net_amount_at_risk=np.maximum(current.death_benefit - cash_value, 0),
            future_net_premiums=current.future_net_premiums,
            future_gross_premiums=current.future_gross_premiums,
        )

    return with_cso_multiple(value, cso_multiple)
