"""Whether anticipated mortality exceeds the valuation table (3.C.1.g)."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from vm20.engine.arrays import Floats, Grid
from vm20.engine.compiled import kernel
from vm20.engine.npr.present_values import rest_of_year
from vm20.engine.policies import LifeTable, Policies, rated_mortality
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.roots import smallest_multiple

Reserves = TypeVar("Reserves", bound=tuple[Floats, ...])


class MortalityTest(NamedTuple):
    anticipated_claims: float
    cso_claims: float
    cso_multiple: float


@kernel
def _claims_by_policy(
    policies: Policies,
    dates: PolicyDates,
    table: LifeTable,
    multiple: float,
    interest: Floats,
    claims: Grid,
) -> None:
    """Fill the rows: this year's q, its death benefit, and the value at its end of all later claims."""
    for policy in range(len(interest)):
        v = 1 / (1 + interest[policy])
        immediate_payment = interest[policy] / np.log1p(interest[policy])
        q = benefit = later = 0.0
        for year in range(policies.coverage_years[policy], dates.policy_year[policy] - 1, -1):
            later = v * (q * benefit * immediate_payment + (1 - q) * later)
            q = min(
                rated_mortality(policies, policy, year, table.q[table.cell[policy], year]) * multiple, 1.0
            )
            benefit = (
                policies.face_amount[policy] / 1000 * policies.death_benefit[policies.cell[policy], year]
            )
        claims[0, policy], claims[1, policy], claims[2, policy] = q, benefit, later


def value_of_claims(
    policies: Policies,
    dates: PolicyDates,
    table: LifeTable,
    interest: Floats,
    lives: Floats | float = 1.0,
    multiple: float = 1.0,
) -> float:
    """At the valuation date, of all these policies' death claims, with no lapses."""
    q, benefit, later = rows = np.zeros((3, len(interest)))
    _claims_by_policy(policies, dates, table, multiple, interest, rows)
    on_death, on_survival = rest_of_year(q, dates.elapsed, interest)
    return float((lives * (on_death * benefit + on_survival * later)).sum())


def cso_mortality_test(
    policies: Policies,
    dates: PolicyDates,
    valuation: LifeTable,
    anticipated: LifeTable,
    interest: Floats,
    lives: Floats | float = 1.0,
) -> MortalityTest:
    """3.C.1.g.ii for one group: compare present values of death claims at the NPR rate, as 6.B.5.d does."""
    expected = value_of_claims(policies, dates, anticipated, interest, lives)
    claims = partial(value_of_claims, policies, dates, valuation, interest, lives)
    multiple = smallest_multiple(claims, expected)
    return MortalityTest(expected, claims(), multiple)


def with_cso_multiple(value: Callable[[Floats], Reserves], multiple: Floats) -> Reserves:
    """3.C.1.g: each policy takes the multiple only if that raises its NPR.

    The net premiums for 6.B.5.d always take it, because they must reflect anticipated mortality.
    """
    prescribed: Any = value(np.ones(len(multiple)))
    if (multiple == 1).all():
        return cast(Reserves, prescribed)
    adjusted: Any = value(multiple)
    higher = type(prescribed)(*np.where(adjusted.npr > prescribed.npr, adjusted, prescribed))
    return cast(Reserves, higher._replace(future_net_premiums=adjusted.future_net_premiums))
