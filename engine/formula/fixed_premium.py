"""Basic and deficiency reserves of term and whole life (Model #830 Section 6; AG 38 Sections 1 to 6)."""

from typing import NamedTuple, TypeVar

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula, kernel
from vm20.engine.formula import exemptions
from vm20.engine.formula.exemptions import JUVENILE, NO_EXEMPTION, RENEWABLE_TERM, YRT
from vm20.engine.formula.segments import (
    TIE,
    Cover,
    Reserves,
    ValuationBasis,
    at_interest,
    copy_segments,
    fill_basic_mortality,
    fill_deficiency_mortality,
    fill_reserves,
    fill_segments,
    fill_unusual_period,
    new_cover,
    new_reserves,
    reserve_during,
    span_of,
    terminal_reserve,
)
from vm20.engine.npr.crvm import EXCESS_PREMIUM_SHARE, Span, ended_early, excess_first_premium
from vm20.engine.npr.present_values import premium_value, timed_claim_value, timed_single_premium
from vm20.engine.policies import (
    Policies,
    Schedule,
    fill_schedule,
    flat_extra,
    new_schedule,
    outlives_table,
    rated_mortality,
    years_to_table_end,
)
from vm20.engine.threads import POLICIES_IN_A_BLOCK, in_blocks

Amount = TypeVar("Amount", float, Floats)


class FixedPremiumBlock(NamedTuple):
    """By policy; then by [rate cell, policy year]."""

    policies: Policies
    basis: ValuationBasis
    policy_year: Ints
    unearned: Floats  # the share of this year's net premium that the reserve holds
    cost_held: Floats  # the share of a year's tabular cost that is its floor
    under_model_830: Flags  # if not, CRVM takes the policy as one segment
    values_tested: Flags  # for an unusual pattern
    level_years: Ints
    exemption: Ints
    nonforfeiture_interest: Floats
    reentry_rate: Grid
    guaranteed_refund: Grid


class Workings(NamedTuple):
    schedule: Schedule
    cover: Cover
    segmented: Reserves
    unitary: Reserves
    recomputed: Reserves
    unusual: Reserves
    as_endowment: Reserves  # Model #820 5B


class FixedPremiumReserves(NamedTuple):
    """By policy, as `model_830_reserves` describes them."""

    first_segment_years: Floats
    segments: Floats
    exemption: Floats
    segmented_terminal_end: Floats
    unitary_terminal_end: Floats
    deficiency_terminal_end: Floats
    segmented_reserve: Floats
    unitary_reserve: Floats
    unitary_governs: Floats
    excess_first_premium: Floats
    assumed_ending_year: Floats
    endowment_reserve: Floats
    tabular_cost_floor: Floats
    recomputed_reserve: Floats
    additions_reserve: Floats
    basic_reserve: Floats
    deficiency_reserve: Floats
    unusual_value_floor: Floats
    cash_value_floor: Floats
    reserve: Floats
    gross_premium: Floats
    valuation_net_premium: Floats
    terminal_start: Floats
    terminal_end: Floats
    tabular_cost: Floats
    q: Floats
    death_benefit: Floats


def new_workings() -> Workings:
    return Workings(new_schedule(), new_cover(), *(new_reserves() for _ in range(5)))


@formula
def _fill_cover(block: FixedPremiumBlock, policy: int, work: Workings) -> None:
    """AG 38 Sections 1 to 6: the premiums that are in effect guaranteed, with the benefits."""
    policies, schedule, cover = block.policies, work.schedule, work.cover
    cell, years = policies.cell[policy], policies.coverage_years[policy]
    fill_schedule(policies, policy, schedule)
    for year in range(1, years + 1):
        rate = min(policies.premium_rate[cell, year], block.reentry_rate[cell, year])
        if year <= block.level_years[policy]:
            rate = min(rate, policies.premium_rate[cell, 1])
        per_1000 = rate * policies.rating_multiple[policy] + flat_extra(policies, policy, year)
        per_1000 = max(per_1000 - block.guaranteed_refund[cell, year], 0.0) if rate > 0 else 0.0
        cover.premium[year] = policies.face_amount[policy] / 1000 * per_1000
        cover.gross_premium[year] = cover.premium[year] + (policies.policy_fee[policy] if rate > 0 else 0.0)
        cover.benefit[year], cover.endowment[year] = schedule.death_benefit[year], schedule.endowment[year]
        cover.unusual_value[year] = 0.0
    matures = policies.permanent[policy] or outlives_table(policies, policy)
    cover.endowment[years] += schedule.death_benefit[years] if matures else schedule.cash_value[years]


@formula
def usual_increase(before: Amount, premium: Amount, nonforfeiture_interest: Amount) -> Amount:
    """Section 6D(3): the most by which a cash value may exceed the one `before` it, and not be unusual."""
    return 1.1 * (premium + nonforfeiture_interest * (before + premium))


@formula
def _fill_unusual_values(years: int, nonforfeiture_interest: float, work: Workings) -> bool:
    """Section 6D(3). Returns whether there is one."""
    schedule, cover, found = work.schedule, work.cover, False
    for year in range(1, years):
        before = schedule.cash_value[year - 1]
        usual = usual_increase(before, cover.gross_premium[year], nonforfeiture_interest)
        work.unusual.ends[year] = schedule.cash_value[year] + schedule.endowment[year] - before > usual
        if work.unusual.ends[year]:
            cover.unusual_value[year], found = schedule.cash_value[year], True
    work.unusual.ends[years] = True
    return found


@formula
def _fill_bases(block: FixedPremiumBlock, policy: int, as_yrt: bool, work: Workings) -> int:
    """Segments and mortality. Returns the length of the first segment."""
    policies, years = block.policies, block.policies.coverage_years[policy]
    at_least = block.level_years[policy] if block.under_model_830[policy] else years
    first = fill_segments(
        policies, block.basis, policy, work.cover.premium, years, at_least, work.segmented.ends
    )
    for year in range(1, years + 1):
        work.segmented.ends[year] |= as_yrt
        work.unitary.ends[year] = year == years
    select_years = 0 if as_yrt else first
    fill_basic_mortality(policies, block.basis, policy, select_years, work.segmented.q)
    fill_deficiency_mortality(policies, block.basis, policy, select_years, True, work.recomputed.q)
    for year in range(1, years_to_table_end(policies, policy) + 1):
        work.unitary.q[year] = work.unusual.q[year] = work.as_endowment.q[year] = work.segmented.q[year]
    return 1 if as_yrt else first


@formula
def _whole_span(block: FixedPremiumBlock, policy: int) -> Span:
    return span_of(block.policies, block.basis, policy, block.policies.coverage_years[policy], 0.0)


@formula
def _today(block: FixedPremiumBlock, policy: int, cover: Cover, valued: Reserves) -> float:
    year, unearned = block.policy_year[policy], block.unearned[policy]
    return reserve_during(cover, valued, year, unearned, not block.under_model_830[policy])


@formula
def _recompute(block: FixedPremiumBlock, policy: int, basic: Reserves, work: Workings) -> bool:
    """Section 6B: quantity A, on that basic reserve's segments. Returns whether a premium is deficient."""
    copy_segments(basic, block.policies.coverage_years[policy], work.recomputed)
    span = at_interest(_whole_span(block, policy), block.basis.deficiency_interest[policy])
    return fill_reserves(work.cover, span, True, work.recomputed) > 0


@formula
def _as_endowment(block: FixedPremiumBlock, policy: int, work: Workings, out: FixedPremiumReserves) -> float:
    """Model #820 5B: the reserve of an endowment at the assumed ending date, until then."""
    excess, end = excess_first_premium(block.policies, policy, work.schedule)
    year, whole = block.policy_year[policy], _whole_span(block, policy)
    if year > end:
        return -np.inf
    at_end = work.schedule.cash_value[end] if end < whole.years else 0.0  # the cover has a last year's value
    span = ended_early(whole, end, at_end, EXCESS_PREMIUM_SHARE * excess)
    fill_reserves(work.cover, span, False, work.as_endowment)
    reserve = reserve_during(work.cover, work.as_endowment, year, block.unearned[policy], True)
    out.excess_first_premium[policy], out.assumed_ending_year[policy] = excess, end
    out.endowment_reserve[policy] = reserve
    return reserve


@formula
def _exemption_met(block: FixedPremiumBlock, policy: int, as_yrt: bool, work: Workings) -> bool:
    years, claimed = block.policies.coverage_years[policy], block.exemption[policy]
    if claimed == RENEWABLE_TERM and not exemptions.has_values(work.schedule, years):
        return exemptions.is_renewable_term(work.cover, work.segmented, years)
    if claimed == JUVENILE:
        return exemptions.is_juvenile(work.cover, work.schedule, block.policies.issue_age[policy], years)
    return as_yrt


@formula
def _tabular_year(
    block: FixedPremiumBlock, policy: int, basic: Reserves, cover: Cover, out: FixedPremiumReserves
) -> None:
    """This year's terminal reserves and premium, and the cost at its end, with any paid-up additions."""
    year, timing, interest = (
        block.policy_year[policy],
        block.basis.timing[policy],
        block.basis.interest[policy],
    )
    start, end, premium = basic.reserve[year], terminal_reserve(cover, basic, year), basic.net_premium[year]
    additions, years, q = (
        block.policies.paid_up_additions[policy],
        block.policies.coverage_years[policy],
        basic.q[year],
    )
    if additions:
        start += additions * timed_single_premium(timing, basic.q, year, years, interest)
        end += additions * timed_single_premium(timing, basic.q, year + 1, years, interest)
    claims = q * (cover.benefit[year] + additions) * timed_claim_value(timing, interest)
    unpaid = premium * (1 - premium_value(timing, q, interest))  # continuous premiums stop at death
    out.terminal_start[policy], out.terminal_end[policy], out.valuation_net_premium[policy] = (
        start,
        end,
        premium,
    )
    out.tabular_cost[policy] = (claims + unpaid) * (1 + interest) - q * end


@formula
def _basic_and_deficiency(
    block: FixedPremiumBlock, policy: int, exempt: bool, work: Workings, out: FixedPremiumReserves
) -> None:
    """Section 6A to C, and Model #820 5B."""
    cover, year = work.cover, block.policy_year[policy]
    tie = TIE * block.policies.face_amount[policy]
    out.segmented_terminal_end[policy] = at_end = terminal_reserve(cover, work.segmented, year)
    out.segmented_reserve[policy] = reserve = _today(block, policy, cover, work.segmented)
    unitary_at_end = unitary_now = False
    if not exempt:
        fill_reserves(cover, _whole_span(block, policy), False, work.unitary)
        out.unitary_terminal_end[policy] = terminal_reserve(cover, work.unitary, year)
        out.unitary_reserve[policy] = _today(block, policy, cover, work.unitary)
        unitary_at_end = out.unitary_terminal_end[policy] > at_end + tie
        unitary_now = out.unitary_reserve[policy] > reserve + tie

    basic = work.unitary if unitary_at_end else work.segmented
    deficient = _recompute(block, policy, basic, work)
    excess = terminal_reserve(cover, work.recomputed, year) - terminal_reserve(cover, basic, year)
    out.deficiency_terminal_end[policy] = excess if deficient and excess > tie else 0.0

    basic = work.unitary if unitary_now else work.segmented
    if unitary_now != unitary_at_end:
        deficient = _recompute(block, policy, basic, work)
    reserve = max(_today(block, policy, cover, basic), _as_endowment(block, policy, work, out))
    q = rated_mortality(block.policies, policy, year, block.basis.later_q[block.basis.cell[policy], year])
    on_death = timed_claim_value(block.basis.timing[policy], block.basis.interest[policy])
    cost = cover.benefit[year] * q * on_death * block.cost_held[policy]
    out.basic_reserve[policy] = reserve = max(reserve, cost)
    out.recomputed_reserve[policy] = recomputed = _today(block, policy, cover, work.recomputed)
    out.deficiency_reserve[policy] = recomputed - reserve if deficient and recomputed > reserve + tie else 0.0
    out.unitary_governs[policy], out.tabular_cost_floor[policy], out.q[policy] = unitary_now, cost, q
    _tabular_year(block, policy, basic, cover, out)


@formula
def _floors(
    block: FixedPremiumBlock, policy: int, has_unusual: bool, work: Workings, out: FixedPremiumReserves
) -> None:
    """Section 6C and D. Paid-up additions are held at their net single premium."""
    policies, schedule, year = block.policies, work.schedule, block.policy_year[policy]
    additions, held = policies.paid_up_additions[policy], 0.0
    values = schedule.cash_value[year - 1] + schedule.cash_value[year] + schedule.endowment[year]
    if additions:
        years, interest = policies.coverage_years[policy], block.basis.interest[policy]
        for each in range(year, year + 2):
            single = timed_single_premium(block.basis.timing[policy], work.segmented.q, each, years, interest)
            held += additions / 2 * single
            values += additions / 1000 * policies.paid_up_value[policies.cell[policy], each - 1]
    unusual = 0.0
    if has_unusual:
        fill_unusual_period(work.cover, _whole_span(block, policy), year, work.unusual)
        unusual = held + reserve_during(work.cover, work.unusual, year, block.unearned[policy], False)
    out.basic_reserve[policy] += held
    out.additions_reserve[policy], out.death_benefit[policy] = held, work.cover.benefit[year] + additions
    out.cash_value_floor[policy], out.unusual_value_floor[policy] = values / 2, unusual
    total = out.basic_reserve[policy] + out.deficiency_reserve[policy]
    out.reserve[policy] = max(total, max(values / 2, unusual))


@kernel
def value_policies(
    block: FixedPremiumBlock, first: int, stop: int, work: Workings, out: FixedPremiumReserves
) -> None:
    """It leaves the last policy's workings in `work`."""
    for policy in range(first, stop):
        years, has_unusual = block.policies.coverage_years[policy], False
        _fill_cover(block, policy, work)
        if block.values_tested[policy]:
            has_unusual = _fill_unusual_values(years, block.nonforfeiture_interest[policy], work)
        as_yrt = block.exemption[policy] == YRT and not (
            block.level_years[policy] > 1 or exemptions.has_values(work.schedule, years)
        )
        out.first_segment_years[policy] = _fill_bases(block, policy, as_yrt, work)
        out.segments[policy] = work.segmented.ends[: years + 1].sum()
        out.gross_premium[policy] = work.cover.gross_premium[block.policy_year[policy]]

        fill_reserves(work.cover, _whole_span(block, policy), False, work.segmented)
        exempt = _exemption_met(block, policy, as_yrt, work)
        out.exemption[policy] = block.exemption[policy] if exempt else NO_EXEMPTION
        _basic_and_deficiency(block, policy, exempt, work, out)
        _floors(block, policy, has_unusual, work, out)


def new_results(count: int) -> FixedPremiumReserves:
    return FixedPremiumReserves(*np.full((len(FixedPremiumReserves._fields), count), np.nan))


def fixed_premium_reserves(block: FixedPremiumBlock) -> FixedPremiumReserves:
    out = new_results(count := len(block.policy_year))
    list(
        in_blocks(
            lambda first, stop: value_policies(block, first, stop, new_workings(), out),
            count,
            POLICIES_IN_A_BLOCK,
        )
    )
    return out
