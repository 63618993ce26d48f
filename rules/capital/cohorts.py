"""The company's policies as cohorts, and the cohorts' table as the engine's arrays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.columns import in_contract
from vm20.contracts.results.assumptions import POST_LEVEL_ASSUMPTIONS
from vm20.engine.capital.cohorts import Cohorts, Lives, age_band, amount_band, cohort_sums, from_sums
from vm20.engine.capital.policy_years import Exposure, lives_of
from vm20.engine.threads import in_blocks
from vm20.rules.assumptions import behavior, experience, mortality
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.assumptions.post_level import post_level_rates
from vm20.rules.columns import flags, floats, ints
from vm20.rules.policies.selections import is_permanent
from vm20.rules.projection.projection_inputs import PolicyDecrements, term_behavior
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.run import Run
from vm20.rules.settings_files import LapseFile, PlansFile

_KEY = ["sex", "age_from", "amount_from"]
_BY_YEAR = Cohorts._fields[2:]
_LIVES_IN_A_BLOCK = 16_384


@dataclass
class CohortAssumptions:
    """Mortality and lapses for every policy. The valuation's own tables leave out most older policies."""

    mortality: pd.DataFrame
    future_improvement: pd.DataFrame
    lapse: pd.DataFrame
    post_level: pd.DataFrame


def cohort_assumptions(
    run: Run,
    policies: pd.DataFrame,
    basis: MortalityBasis,
    study: pd.DataFrame,
    lapse_file: LapseFile,
    plans_file: PlansFile,
) -> CohortAssumptions:
    """9.C and 9.D: set the assumptions as VM-20 does, whatever basis each policy is valued on."""
    segments = experience.study_segments(run, basis, study, policies)
    return CohortAssumptions(
        mortality.prudent_rates(run, basis, segments, policies),
        mortality.improvement_factors(run, basis, policies),
        behavior.lapse_rates(run, lapse_file, plans_file.settings.root, policies),
        in_contract(POST_LEVEL_ASSUMPTIONS, post_level_rates(lapse_file, policies, lambda: basis)),
    )


def project_cohorts(
    run: Run, policies: pd.DataFrame, plan_rates: pd.DataFrame, assumptions: CohortAssumptions, years: int
) -> pd.DataFrame:
    """Project policies and their amounts at risk on anticipated experience, and gather them in cohorts."""
    own = in_cell_order(policies)
    decrements = PolicyDecrements(
        run.valuation_date,
        own,
        plan_rates,
        assumptions.mortality,
        assumptions.future_improvement,
        assumptions.lapse,
    )
    block = Exposure(
        decrements.policies,
        decrements.dates,
        decrements.mortality("anticipated"),
        term_behavior(decrements, assumptions.post_level, "anticipated"),
        floats(own["net_amount_at_risk"]),
        flags(is_permanent(own) & (own["death_benefit_option"] != "B")),
    )
    rows = own[["sex", "net_amount_at_risk"]].assign(
        attained_age=own["issue_age"] + own["policy_year"] - 1, policies=1.0
    )
    return cohort_table(rows, lambda first, stop: lives_of(block, first, stop, years))


def cohort_table(rows: pd.DataFrame, lives: Callable[[int, int], Lives]) -> pd.DataFrame:
    """`rows` has the sex, attained age, policies and amount at risk of what `lives(first, stop)` projects."""
    at_risk = floats(rows["net_amount_at_risk"])
    groups = rows.assign(
        age_from=age_band(ints(rows["attained_age"])),
        amount_from=amount_band(at_risk),
        net_amount_at_risk=at_risk * rows["policies"],
    ).groupby(_KEY)
    table, cohort = groups[["policies", "net_amount_at_risk"]].sum().reset_index(), ints(groups.ngroup())
    blocks = in_blocks(
        lambda first, stop: cohort_sums(lives(first, stop), cohort[first:stop], len(table)),
        len(rows),
        _LIVES_IN_A_BLOCK,
    )
    cohorts = from_sums(np.asarray(sum(blocks)), flags(table["sex"] == "M"))
    years = pd.DataFrame({"projection_year": np.arange(cohorts.q.shape[1]) + 1})
    return table.merge(years, how="cross").assign(
        **{name: getattr(cohorts, name).ravel() for name in _BY_YEAR}
    )


def cohort_arrays(table: pd.DataFrame) -> Cohorts:
    table = table.sort_values([*_KEY, "projection_year"])
    first = table[table["projection_year"] == 1]
    grids = (floats(table[name]).reshape(len(first), -1) for name in _BY_YEAR)
    return Cohorts(floats(first["policies"]), flags(first["sex"] == "M"), *grids)
