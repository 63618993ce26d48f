"""A secondary guarantee under Model #830 Section 7 and AG 38: Steps 1 and 2, and the greatest segment."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula, kernel
from vm20.engine.formula import funding as funded
from vm20.engine.formula import minimum_premiums, nine_steps, segments
from vm20.engine.formula.funding import LOW, MAIN, Funding
from vm20.engine.formula.minimum_premiums import LEVEL, STANDARD_PATTERNS, Path, Patterns
from vm20.engine.formula.nine_steps import SECTION_8B, SECTION_8C, GuaranteeStatus, Period, Steps
from vm20.engine.formula.segments import TIE, Cover, Reserves, ValuationBasis
from vm20.engine.fund import Funds, fill_required, required_so_far
from vm20.engine.npr.present_values import annuity, claim_value, net_single_premium, rest_of_year
from vm20.engine.npr.secondary_guarantee import (
    Guarantee,
    GuaranteeWorkings,
    fill_largest_premiums,
    new_guarantee_workings,
    permitted_premiums,
)
from vm20.engine.policies import LifeTable, Policies, rated_mortality, years_to_table_end
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.threads import in_blocks

SEARCHED = -1
"""In the place of a pattern: Method II finds it."""

_ROWS_IN_A_BLOCK = 1024


class Guarantees(NamedTuple):
    """A row for each guarantee of each policy."""

    policy: Ints
    scale: Ints
    section: Ints
    pattern: Ints
    first_own: Ints  # the range of the company's own patterns that it tries
    stop_own: Ints
    below: Floats  # per 1,000; 0 with one set of charges
    lapse_multiple: Floats


class PrudentBasis(NamedTuple):
    """8D.b: for deficiency reserves, if they are to be on the assumptions of the deterministic reserve."""

    applies: Flags  # by policy
    mortality: LifeTable
    cell: Ints
    lapse: Grid


class GuaranteeBlock(NamedTuple):
    policies: Policies
    dates: PolicyDates
    funds: Funds
    low_balance: Funds
    basis: ValuationBasis
    prudent: PrudentBasis
    patterns: Patterns
    guarantees: Guarantees


class Workings(NamedTuple):
    funding: Funding
    path: Path
    cover: Cover
    basic: Reserves
    recomputed: Reserves
    limited: GuaranteeWorkings


class GuaranteeReserves(NamedTuple):
    """By row, as `ag38_steps` describes them."""

    pattern: Floats
    first_segment_years: Floats
    segments: Floats
    years: Floats
    step_1_premium: Floats
    step_2_basic: Floats
    step_2_deficiency: Floats
    balance: Floats
    required_so_far: Floats
    minimum_balance: Floats
    step_3_excess: Floats
    full_funding: Floats
    share_kept: Floats
    step_4_divisor: Floats
    step_4_ratio: Floats
    step_5_single_premium: Floats
    deficiency_at_issue: Floats
    step_6_additional: Floats
    step_7_deficiency: Floats
    surrender_charge: Floats
    surrender_share: Floats
    step_8_reserve: Floats
    step_9_basic: Floats
    catch_up_amount: Floats
    basic_reserve: Floats
    deficiency_reserve: Floats
    reserve: Floats


def new_workings() -> Workings:
    cover = segments.new_cover()
    basic, recomputed = segments.new_reserves(), segments.new_reserves()
    return Workings(
        funded.new_funding(),
        minimum_premiums.new_path(),
        cover._replace(gross_premium=cover.premium),
        basic,
        recomputed._replace(ends=basic.ends),
        new_guarantee_workings(basic.q),
    )


@formula
def _prepare(block: GuaranteeBlock, row: int, work: Workings) -> None:
    """What does not depend on the premiums."""
    policies, terms = block.policies, block.guarantees
    policy, scale = terms.policy[row], terms.scale[row]
    funded.fill_charges(policies, block.funds, policy, scale, MAIN, work.funding)
    if terms.below[row] > 0:
        funded.fill_charges(policies, block.low_balance, policy, scale, LOW, work.funding)
    funded.fill_terms(policies, block.funds, policy, scale, terms.below[row], work.funding)
    share = terms.lapse_multiple[row] if terms.section[row] >= SECTION_8C else 0.0
    for year in range(1, block.funds.years[policy, scale] + 1):
        work.cover.benefit[year] = policies.face_amount[policy]
        work.basic.lapse[year] = lapse = share * nine_steps.lapse_rate(policies.issue_age[policy], year)
        prudent = block.prudent
        work.recomputed.lapse[year] = (
            prudent.lapse[prudent.cell[policy], year] if prudent.applies[policy] else lapse
        )


@formula
def _value_pattern(
    block: GuaranteeBlock, row: int, pattern: int, with_x: bool, work: Workings
) -> tuple[int, int]:
    """Steps 1 and 2 on one pattern.

    Returns the length of the first segment, or 0 if it cannot be paid; and the first deficient year, or 0.
    """
    policies, basis, policy = block.policies, block.basis, block.guarantees.policy[row]
    years, cover = block.funds.years[policy, block.guarantees.scale[row]], work.cover
    paying, last_year = (
        min(policies.premium_years[policy], years),
        years_to_table_end(policies, policy),
    )
    if not minimum_premiums.fill_premiums(
        work.funding, block.patterns, pattern, years, paying, cover.premium, work.path
    ):
        return 0, 0
    first = segments.fill_segments(policies, basis, policy, cover.premium, years, 0, work.basic.ends)
    segments.fill_basic_mortality(policies, basis, policy, first, work.basic.q)
    segments.fill_deficiency_mortality(policies, basis, policy, first, with_x, work.recomputed.q)
    if block.prudent.applies[policy]:
        table = block.prudent.mortality
        for year in range(1, last_year + 1):
            work.recomputed.q[year] = rated_mortality(
                policies, policy, year, table.q[table.cell[policy], year]
            )
    span = segments.span_of(policies, basis, policy, years, 0.0)
    segments.fill_reserves(cover, span, False, work.basic)
    return first, segments.fill_reserves(cover, span, True, work.recomputed)


@formula
def _most_deficient_pattern(block: GuaranteeBlock, row: int, work: Workings) -> int:
    """8E Step 1, Method II: the greatest deficiency reserve at issue, or failing any, the nearest to one."""
    terms, found, greatest = block.guarantees, LEVEL, -np.inf
    tie = TIE * block.policies.face_amount[terms.policy[row]]
    for place in range(LEVEL, STANDARD_PATTERNS + terms.stop_own[row] - terms.first_own[row]):
        pattern = place if place < STANDARD_PATTERNS else place + terms.first_own[row]
        if _value_pattern(block, row, pattern, False, work)[0]:
            excess = work.recomputed.reserve[1] - work.basic.reserve[1]
            if excess > greatest + tie:
                found, greatest = pattern, excess
    return found


@formula
def _standing(block: GuaranteeBlock, row: int, work: Workings) -> GuaranteeStatus:
    policies, funds, terms = block.policies, block.funds, block.guarantees
    policy, scale = terms.policy[row], terms.scale[row]
    face, year = policies.face_amount[policy], funds.next_month[policy] // 12 + 1
    minimum = work.path.opening[year]
    if funds.next_month[policy] % 12:
        charged = block.low_balance if work.path.charged[year] == LOW else funds
        minimum = funded.balance_during(policies, charged, policy, scale, minimum, work.cover.premium[year])
    past = required_so_far(policies, funds, policy, scale)
    charge = face / 1000 * funds.surrender_charge[policies.cell[policy], block.dates.policy_year[policy]]
    return GuaranteeStatus(
        terms.section[row],
        terms.pattern[row] == SEARCHED,
        max(funds.reported[policy, scale] - past, 0.0),
        minimum,
        past,
        work.funding.kept[MAIN, min(year, funds.years[policy, scale])],
        min(charge, max(funds.account_value[policy], 0.0)),
        TIE * face,
    )


@formula
def _full_funding(
    block: GuaranteeBlock, row: int, years: int, standing: GuaranteeStatus, work: Workings
) -> float:
    """Step 4. A guarantee that cannot be funded in advance counts the premiums that it still needs."""
    policies, funds = block.policies, block.funds
    policy, scale = block.guarantees.policy[row], block.guarantees.scale[row]
    needed = funded.full_funding(work.funding, funds.next_month[policy], years)
    is_limited = standing.section >= SECTION_8B and funds.premium_limit[funds.row[policy, scale], 1] < np.inf
    if is_limited and standing.balance < needed:
        fill_required(policies, funds, policy, scale, years, 0.0, 0.0, work.limited.required)
        now, interest = block.dates.policy_year[policy], block.basis.interest[policy]
        on_death, on_survival = rest_of_year(work.basic.q[now], block.dates.elapsed[policy], interest)
        face, balance = policies.face_amount[policy], standing.balance
        limited = Guarantee(
            policy, scale, now, interest, on_death, on_survival, face, 1.0, balance, 0.0, True
        )
        fill_largest_premiums(policies, funds, limited, work.limited)
        needed = balance + permitted_premiums(policies, funds, limited, years, work.limited)
    return needed


@formula
def _record(row: int, years: int, period: Period, steps: Steps, out: GuaranteeReserves) -> None:
    out.years[row], out.step_2_basic[row], out.step_2_deficiency[row] = years, period.basic, period.deficiency
    out.step_7_deficiency[row], out.step_8_reserve[row] = steps.reduced_deficiency, steps.reserve
    out.step_9_basic[row] = steps.reserve - steps.reduced_deficiency
    if not np.isnan(steps.ratio):
        out.step_3_excess[row], out.full_funding[row] = steps.excess, period.full_funding
        out.step_4_divisor[row], out.step_4_ratio[row] = steps.divisor, steps.ratio
        out.step_5_single_premium[row], out.step_6_additional[row] = period.single_premium, steps.additional
        out.surrender_share[row] = steps.surrender_share
        out.deficiency_at_issue[row] = period.deficiency_at_issue if steps.excess < 0 else np.nan


@formula
def _greatest_over_segments(
    block: GuaranteeBlock,
    row: int,
    standing: GuaranteeStatus,
    deficient: int,
    work: Workings,
    out: GuaranteeReserves,
) -> None:
    """Steps 2 to 9 to each possible end. Every value to that end is a running sum over the years."""
    policies, basic, again = block.policies, work.basic, work.recomputed
    policy, face = block.guarantees.policy[row], work.cover.benefit[1]
    now, years = block.dates.policy_year[policy], block.funds.years[policy, block.guarantees.scale[row]]
    interest, last_year = block.basis.interest[policy], years_to_table_end(policies, policy)
    on_death, v = claim_value(interest), 1 / (1 + interest)
    for_life = net_single_premium(basic.q, 1, last_year, interest, 0.0, 1.0)
    for_life /= annuity(basic.q, 1, last_year, interest, 0.0)
    mean = max(segments.reserve_during(work.cover, basic, now, 0.5, False), 0.0)
    benefit = face + block.funds.option_b[policy] * max(block.funds.account_value[policy], 0.0)
    single, to_claims = rest_of_year(basic.q[now], block.dates.elapsed[policy], interest)
    to_claims *= 1 - basic.lapse[now]

    term = due_dates = at_issue = at_year_end = 0.0
    unlapsed = from_issue = from_year_end = 1.0
    greatest = -np.inf
    for year in range(1, years + 1):
        term, due_dates = term + unlapsed * basic.q[year] * on_death, due_dates + unlapsed
        unlapsed *= v * (1 - basic.q[year])
        outflow = face * again.q[year] * on_death - again.net_premium[year]
        carry = v * (1 - again.q[year]) * (1 - again.lapse[year])
        at_issue, from_issue = at_issue + from_issue * outflow, from_issue * carry
        if year > now:
            at_year_end, from_year_end = at_year_end + from_year_end * outflow, from_year_end * carry
            single += to_claims * basic.q[year] * on_death
            to_claims *= v * (1 - basic.q[year]) * (1 - basic.lapse[year])
        if year < now or not (year == years or (basic.ends[year] and standing.section >= SECTION_8B)):
            continue

        initial = (
            face * again.q[now] * on_death + v * (1 - again.q[now]) * (1 - again.lapse[now]) * at_year_end
        )
        deficiency = (initial + at_year_end) / 2 - mean
        period = Period(
            mean,
            deficiency if 0 < deficient <= year and deficiency > standing.negligible else 0.0,
            max(at_issue - basic.reserve[1], 0.0),
            _full_funding(block, row, year, standing, work),
            benefit * single,
            term / due_dates / for_life,
        )
        steps = nine_steps.nine_steps(standing, period)
        if not steps.reserve <= greatest + standing.negligible:
            greatest = steps.reserve
            _record(row, year, period, steps, out)


@kernel
def value_guarantees(
    block: GuaranteeBlock, first: int, stop: int, work: Workings, out: GuaranteeReserves
) -> None:
    """It leaves the last row's workings in `work`."""
    for row in range(first, stop):
        policy, scale, pattern = (
            block.guarantees.policy[row],
            block.guarantees.scale[row],
            block.guarantees.pattern[row],
        )
        _prepare(block, row, work)
        out.pattern[row] = pattern = (
            _most_deficient_pattern(block, row, work) if pattern == SEARCHED else pattern
        )
        out.first_segment_years[row], deficient = _value_pattern(block, row, pattern, True, work)
        out.segments[row] = work.basic.ends[: block.funds.years[policy, scale] + 1].sum()
        out.step_1_premium[row] = work.cover.premium[block.dates.policy_year[policy]]

        standing = _standing(block, row, work)
        _greatest_over_segments(block, row, standing, deficient, work, out)
        out.balance[row] = block.funds.reported[policy, scale] - standing.required_so_far
        out.required_so_far[row], out.minimum_balance[row] = (
            standing.required_so_far,
            standing.minimum_balance,
        )
        out.share_kept[row], out.surrender_charge[row] = standing.share_kept, standing.surrender_charge

        out.catch_up_amount[row] = max(-out.balance[row], 0.0) / standing.share_kept
        left = nine_steps.share_left_after(out.catch_up_amount[row], out.step_8_reserve[row])
        out.basic_reserve[row], out.reserve[row] = (
            left * out.step_9_basic[row],
            left * out.step_8_reserve[row],
        )
        out.deficiency_reserve[row] = left * out.step_7_deficiency[row]


def new_results(count: int) -> GuaranteeReserves:
    return GuaranteeReserves(*np.full((len(GuaranteeReserves._fields), count), np.nan))


def guarantee_reserves(block: GuaranteeBlock) -> GuaranteeReserves:
    out = new_results(count := len(block.guarantees.policy))
    list(
        in_blocks(
            lambda first, stop: value_guarantees(block, first, stop, new_workings(), out),
            count,
            _ROWS_IN_A_BLOCK,
        )
    )
    return out
