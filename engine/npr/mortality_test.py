"""Whether anticipated mortality exceeds the valuation table (3.C.1.g)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid, Ints
from vm20.engine.compiled import kernel
from vm20.engine.npr.term import rest_of_year
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.roots import smallest_multiple
from vm20.engine.term_policy import TermPolicies, rated_mortality


class MortalityTest(NamedTuple):
    anticipated_claims: float
    cso_claims: float
    cso_multiple: float


@kernel
def _claims_by_policy(
    policies: TermPolicies,
    dates: PolicyDates,
    cell: Ints,
    table: Grid,
    multiple: float,
    interest: Floats,
    claims: Grid,
) -> None:
    """Fill the rows: this year's q, its death benefit, and the value at its end of all later claims."""
    for policy in range(len(cell)):
        v = 1 / (1 + interest[policy])
        immediate_payment = interest[policy] / np.log1p(interest[policy])
        q = benefit = later = 0.0
        for year in range(policies.coverage_years[policy], dates.policy_year[policy] - 1, -1):
            later = v * (q * benefit * immediate_payment + (1 - q) * later)
            q = min(rated_mortality(policies, policy, year, table[cell[policy], year]) * multiple, 1.0)
            benefit = (
                policies.face_amount[policy] / 1000 * policies.death_benefit[policies.cell[policy], year]
            )
        claims[0, policy], claims[1, policy], claims[2, policy] = q, benefit, later


def cso_mortality_test(
    policies: TermPolicies,
    dates: PolicyDates,
    valuation_q: Grid,
    life_cell: Ints,
    anticipated_q: Grid,
    interest: Floats,
) -> MortalityTest:
    """3.C.1.g.ii for one group: compare present values of death claims at the NPR rate, as 6.B.5.d does."""

    def claims(cell: Ints, table: Grid, multiple: float) -> float:
        q, benefit, later = rows = np.zeros((3, len(cell)))
        _claims_by_policy(policies, dates, cell, table, multiple, interest, rows)
        on_death, on_survival = rest_of_year(q, dates.elapsed, interest)
        return float((on_death * benefit + on_survival * later).sum())

    anticipated = claims(life_cell, anticipated_q, 1.0)
    multiple = smallest_multiple(lambda multiple: claims(policies.cell, valuation_q, multiple), anticipated)
    return MortalityTest(anticipated, claims(policies.cell, valuation_q, 1.0), multiple)
