"""A company's own policies as the capital model's lives."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Flags, Floats
from vm20.engine.capital.cohorts import Lives
from vm20.engine.compiled import formula, kernel
from vm20.engine.liabilities.assumptions import Mortality
from vm20.engine.liabilities.term_behavior import Behavior, Persistency, fill_persistency, new_persistency
from vm20.engine.policies import YEAR_SLOTS, Policies, rated_mortality
from vm20.engine.policy_dates import PolicyDates

PERMANENT_INTEREST = 0.035
"""C-2, "Reserve Factors"."""


class Exposure(NamedTuple):
    policies: Policies
    dates: PolicyDates
    mortality: Mortality
    behavior: Behavior
    at_risk: Floats  # today
    reserve_builds: Flags  # towards the death benefit


@formula
def _fill_annuities(block: Exposure, policy: int, annuity: Floats) -> None:
    """To the end of cover. A level premium reserve leaves at risk an amount in proportion to these."""
    table, years = block.mortality.table, block.policies.coverage_years[policy]
    annuity[years + 1] = 0.0
    for year in range(years, block.dates.policy_year[policy] - 1, -1):
        q = rated_mortality(block.policies, policy, year, table.q[table.cell[policy], year])
        annuity[year] = 1 + (1 - q) * annuity[year + 1] / (1 + PERMANENT_INTEREST)


@kernel
def _fill_lives(block: Exposure, first: int, persistency: Persistency, shape: Floats, out: Lives) -> None:
    policies, mortality = block.policies, block.mortality
    for row in range(len(out.policies)):
        policy = first + row
        cell, now, years = (
            policies.cell[policy],
            block.dates.policy_year[policy],
            policies.coverage_years[policy],
        )
        fill_persistency(block.behavior, policy, policies.premium_rate[cell], now, years, persistency)
        if block.reserve_builds[policy]:
            _fill_annuities(block, policy, shape)
        for year in range(now, years + 1):
            shape[year] = (shape[year] if block.reserve_builds[policy] else 1.0) * policies.death_benefit[
                cell, year
            ]

        for later in range(min(out.q.shape[1], years - now + 1)):
            year, improved = now + later, min(later, mortality.improvement.shape[2] - 1)
            q = mortality.table.q[mortality.table.cell[policy], year] * persistency.mortality_multiple[year]
            q *= mortality.improvement[mortality.sex[policy], out.attained_age[row] + later, improved]
            out.q[row, later] = rated_mortality(policies, policy, year, q)
            out.at_risk[row, later] = block.at_risk[policy] * shape[year] / shape[now] if shape[now] else 0.0
            if year < years:
                shock = persistency.shock[year]
                out.lapse[row, later] = persistency.lapse[year] if np.isnan(shock) else shock


def lives_of(block: Exposure, first: int, stop: int, years: int) -> Lives:
    """C-2, "Lapse Rates" to "Reserve Factors", on the company's own assumptions."""
    rows, shape = slice(first, stop), (stop - first, years + 1)
    lives = Lives(
        policies=np.ones(stop - first),
        attained_age=block.policies.issue_age[rows] + block.dates.policy_year[rows] - 1,
        elapsed=block.dates.elapsed[rows],
        q=np.zeros(shape),
        lapse=np.ones(shape),
        at_risk=np.zeros(shape),
    )
    _fill_lives(block, first, new_persistency(), np.zeros(YEAR_SLOTS), lives)
    return lives
