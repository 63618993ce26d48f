"""The two tests that X factors must pass (Model #830 Section 5B)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid
from vm20.engine.npr.mortality_test import value_of_claims
from vm20.engine.policies import YEAR_SLOTS, LifeTable, Policies
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.roots import smallest_multiple

_YEARS_AHEAD = 5


class XFactorTest(NamedTuple):
    anticipated_claims: float
    x_claims: float
    least_yearly_ratio: float
    x_multiple: float
    passed: bool


def _yearly_claims(policies: Policies, dates: PolicyDates, table: LifeTable) -> Floats:
    year = np.minimum(dates.policy_year + np.arange(_YEARS_AHEAD)[:, None], YEAR_SLOTS - 1)
    extra = policies.flat_extra * (year <= policies.flat_extra_years) / 1000
    q = np.minimum(table.q[table.cell, year] * policies.mortality_multiple + extra, 1.0)
    claims = q * policies.face_amount / 1000 * policies.death_benefit[policies.cell, year]
    return np.asarray(np.where(year <= policies.coverage_years, claims, 0.0).sum(axis=1))


def x_factor_test(
    policies: Policies,
    dates: PolicyDates,
    select: LifeTable,
    x_factor: Grid,
    anticipated: LifeTable,
    interest: Floats,
) -> XFactorTest:
    """For one class, whose `coverage_years` have been cut to the first segment."""

    def claims(table: LifeTable) -> Floats:
        return np.append(
            value_of_claims(policies, dates, table, interest), _yearly_claims(policies, dates, table)
        )

    def with_x(multiple: float) -> Floats:
        return claims(LifeTable(select.cell, select.q * np.minimum(multiple * x_factor, 1.0)))

    expected, given = claims(anticipated), with_x(1.0)
    due = expected > 0
    multiple = smallest_multiple(
        lambda multiple: (with_x(multiple)[due] / expected[due]).min(initial=np.inf), 1.0
    )
    yearly = (given[1:] / np.where(due, expected, np.nan)[1:])[due[1:]]
    return XFactorTest(
        expected[0],
        given[0],
        yearly.min() if len(yearly) else np.nan,
        min(multiple, 1 / np.nanmin(x_factor)),
        bool(np.isfinite(multiple)),
    )
