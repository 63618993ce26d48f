"""The secondary guarantee that low guaranteed charges make, and its reserve (Model #830 7A(1)(b), B, C)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats, Ints
from vm20.engine.compiled import formula, kernel
from vm20.engine.formula import segments
from vm20.engine.formula.segments import TIE, Cover, Reserves, ValuationBasis
from vm20.engine.fund import GUARANTEED, Charges, Funds, charges_in, need_by_month
from vm20.engine.npr.present_values import claim_value
from vm20.engine.policies import Policies, rated_mortality, years_to_table_end
from vm20.engine.threads import POLICIES_IN_A_BLOCK, in_blocks

_ROUNDING = 1e-8  # a monthly rate per 1,000 is printed to five places


class ImplicitBlock(NamedTuple):
    """By policy. A monthly valuation rate is either a twelfth of the annual one, or compounds to it."""

    policies: Policies
    funds: Funds
    basis: ValuationBasis
    policy_year: Ints
    in_scope: Flags
    found_on_twelfths: Flags  # the rate that decides whether there is a guarantee
    ended_on_twelfths: Flags  # and the one that decides when it ends
    multiple: Floats  # of the basic reserve's mortality (VM-20 3.C.1.g)


class Workings(NamedTuple):
    cover: Cover
    basic: Reserves
    recomputed: Reserves


class ImplicitReserves(NamedTuple):
    """By policy, as `implicit_guarantees` describes them. They are NaN if it has none, or that has ended."""

    years: Floats
    first_segment_years: Floats
    segments: Floats
    minimum_premium: Floats
    one_year_premium: Floats
    segmented_reserve: Floats
    tabular_cost_floor: Floats
    recomputed_reserve: Floats
    basic_reserve: Floats
    deficiency_reserve: Floats
    reserve: Floats


def new_workings() -> Workings:
    cover, basic = segments.new_cover(), segments.new_reserves()
    recomputed = segments.new_reserves()._replace(ends=basic.ends)
    return Workings(cover._replace(gross_premium=cover.premium), basic, recomputed)


@formula
def minimum_premium(charges: Charges) -> float:
    """7A(4): paid at a year's start, it takes a zero fund to a zero fund."""
    at_risk, if_empty, riskless = need_by_month(charges)
    needed = 0.0
    for _ in range(12):
        needed = max(at_risk * needed + if_empty, riskless * needed + charges.fee)
    return needed / charges.kept


@formula
def _later_q(block: ImplicitBlock, policy: int, year: int) -> float:
    return rated_mortality(block.policies, policy, year, block.basis.later_q[block.basis.cell[policy], year])


@formula
def _one_year_premium(block: ImplicitBlock, policy: int, year: int, on_twelfths: bool) -> float:
    """7A(5) and (6): the same on the valuation basis, with the fund's monthly processing."""
    q, growth = _later_q(block, policy, year), (1 + block.basis.interest[policy]) ** (1 / 12)
    coi = max((q / 12 if on_twelfths else 1 - (1 - q) ** (1 / 12)) - _ROUNDING, 0.0)
    face, option_b = block.policies.face_amount[policy], block.funds.option_b[policy]
    return minimum_premium(Charges(1.0, 0.0, coi, growth, 1 / growth, face, option_b))


@formula
def _last_year_below(block: ImplicitBlock, policy: int, on_twelfths: bool) -> int:
    """7A(1)(b): the last year whose minimum premium is below its one-year valuation premium, or 0."""
    growth = (1 + block.basis.interest[policy]) ** (1 / 12)
    for year in range(block.policies.coverage_years[policy], 0, -1):
        charges = charges_in(block.policies, block.funds, policy, GUARANTEED, year)
        if on_twelfths and charges.growth <= growth and charges.coi >= _later_q(block, policy, year) / 12:
            continue  # as most years of most plans do
        if minimum_premium(charges) < _one_year_premium(block, policy, year, on_twelfths) * (1 - TIE):
            return year
    return 0


@formula
def _value(block: ImplicitBlock, policy: int, years: int, work: Workings, out: ImplicitReserves) -> None:
    """7B and C: mean reserves for the face, on the minimum premiums, with no lapses or X factors."""
    policies, basis, cover, now = block.policies, block.basis, work.cover, block.policy_year[policy]
    face, multiple = policies.face_amount[policy], block.multiple[policy]
    for year in range(1, years + 1):
        cover.premium[year] = minimum_premium(charges_in(policies, block.funds, policy, GUARANTEED, year))
        cover.benefit[year] = face
    first = segments.fill_segments(policies, basis, policy, cover.premium, years, 0, work.basic.ends)
    segments.fill_basic_mortality(policies, basis, policy, first, work.basic.q)
    segments.fill_deficiency_mortality(policies, basis, policy, first, False, work.recomputed.q)
    for year in range(1, years_to_table_end(policies, policy) + 1):
        work.basic.q[year] = min(work.basic.q[year] * multiple, 1.0)
    span = segments.span_of(policies, basis, policy, years, 0.0)
    segments.fill_reserves(cover, span, False, work.basic)
    deficient = segments.fill_reserves(cover, span, True, work.recomputed) > 0

    segmented = segments.reserve_during(cover, work.basic, now, 0.5, False)
    recomputed = segments.reserve_during(cover, work.recomputed, now, 0.5, False)
    cost = face * min(_later_q(block, policy, now) * multiple, 1.0) * claim_value(span.interest) / 2
    basic = max(segmented, cost)
    deficiency = recomputed - basic if deficient and recomputed > basic + TIE * face else 0.0
    out.years[policy], out.first_segment_years[policy] = years, first
    out.segments[policy], out.minimum_premium[policy] = work.basic.ends[: years + 1].sum(), cover.premium[now]
    out.one_year_premium[policy] = _one_year_premium(block, policy, now, block.ended_on_twelfths[policy])
    out.segmented_reserve[policy], out.tabular_cost_floor[policy] = segmented, cost
    out.recomputed_reserve[policy], out.basic_reserve[policy] = recomputed, basic
    out.deficiency_reserve[policy], out.reserve[policy] = deficiency, basic + deficiency


@kernel
def value_policies(
    block: ImplicitBlock, first: int, stop: int, work: Workings, out: ImplicitReserves
) -> None:
    """It leaves the last policy's workings in `work`."""
    for policy in range(first, stop):
        if block.in_scope[policy] and _last_year_below(block, policy, block.found_on_twelfths[policy]):
            years = _last_year_below(block, policy, block.ended_on_twelfths[policy])
            if years >= block.policy_year[policy]:
                _value(block, policy, years, work, out)


def new_results(count: int) -> ImplicitReserves:
    return ImplicitReserves(*np.full((len(ImplicitReserves._fields), count), np.nan))


def implicit_reserves(block: ImplicitBlock) -> ImplicitReserves:
    out = new_results(count := len(block.policy_year))

    def value_block(first: int, stop: int) -> None:
        value_policies(block, first, stop, new_workings(), out)

    if block.in_scope.any():
        list(in_blocks(value_block, count, POLICIES_IN_A_BLOCK))
    return out
