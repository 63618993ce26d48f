"""Whole life whose premiums rise faster than mortality: the basic reserve of Model #830, for 3.B.6."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats
from vm20.engine.compiled import formula
from vm20.engine.formula.segments import (
    Cover,
    Reserves,
    ValuationBasis,
    fill_basic_mortality,
    fill_reserves,
    fill_segments,
    new_cover,
    new_reserves,
    span_of,
)
from vm20.engine.npr.present_values import SEMICONTINUOUS
from vm20.engine.npr.term_premiums import Workings
from vm20.engine.policies import LifeTable, Policies, Schedule, years_to_table_end


class Segments(NamedTuple):
    cover: Cover
    valued: Reserves


def new_segments() -> Segments:
    return Segments(new_cover(), new_reserves())


def basic_reserve_basis(
    first: LifeTable, later: LifeTable, interest: Floats, equal_value: Flags
) -> ValuationBasis:
    """The NPR has no deficiency reserve, so no other table, X factors or tolerance."""
    return ValuationBasis(
        interest=interest,
        tolerance=np.zeros(len(interest)),
        x_multiple=np.ones(len(interest)),
        equal_value=equal_value,
        timing=np.full(len(interest), SEMICONTINUOUS),
        net_level=np.zeros(len(interest), bool),
        deficiency_interest=interest,
        cell=first.cell,
        q=first.q,
        later_q=later.q,
        deficiency_q=first.q,
        later_deficiency_q=later.q,
        x_factor=np.ones_like(first.q),
    )


@formula
def first_of_several_segments(
    policies: Policies, basis: ValuationBasis, policy: int, schedule: Schedule, segments: Segments
) -> int:
    """Model #830 4B, on premiums without the fee. Returns the first's length, or 0 if it is the only one."""
    cover, years = segments.cover, policies.coverage_years[policy]
    for year in range(1, years + 1):
        cover.premium[year] = max(schedule.gross_premium[year] - policies.policy_fee[policy], 0.0)
        cover.benefit[year], cover.endowment[year] = schedule.death_benefit[year], 0.0
    cover.endowment[years] = schedule.death_benefit[years]
    first = fill_segments(policies, basis, policy, cover.premium, years, 0, segments.valued.ends)
    return int(first) if first < years else 0


@formula
def fill_model_830_reserves(
    policies: Policies,
    basis: ValuationBasis,
    policy: int,
    first_segment: int,
    multiple: float,
    unitary: bool,
    segments: Segments,
    work: Workings,
) -> None:
    """Model #830 4H, or 4K if `unitary`, with select rates in the first segment alone (5C)."""
    cover, valued = segments.cover, segments.valued
    years, last_year = policies.coverage_years[policy], years_to_table_end(policies, policy)
    fill_basic_mortality(policies, basis, policy, first_segment, valued.q)
    for year in range(1, last_year + 1):
        work.q[year] = valued.q[year] = min(valued.q[year] * multiple, 1.0)
        if unitary:
            valued.ends[year] = year == years
    fill_reserves(cover, span_of(policies, basis, policy, years, 0.0), False, valued)
    for year in range(1, years + 1):
        work.net_premium[year], work.reserve[year] = valued.net_premium[year], valued.reserve[year]
        work.lapse[year] = 0.0
