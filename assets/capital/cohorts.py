"""The company's policies as cohorts, and the cohorts' table as the engine's arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vm20.contracts.columns import in_contract
from vm20.contracts.reader_warnings import collecting
from vm20.contracts.results.assumptions import MORTALITY_STUDY, POST_LEVEL_ASSUMPTIONS
from vm20.contracts.results.capital import C2_COHORTS
from vm20.contracts.settings.capital import CapitalModel
from vm20.engine.capital.cohorts import Cohorts, Lives, age_band, amount_band, cohort_sums, from_sums
from vm20.engine.capital.policy_years import Exposure, lives_of
from vm20.engine.rates import HALF_CENT
from vm20.engine.threads import in_blocks
from vm20.graph.artifact import artifact
from vm20.resources.company.business import ALL_BUSINESS
from vm20.resources.company.files import Files
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.plausibility.reporting import warn_of_units
from vm20.resources.readers.experience_study import read_study
from vm20.rules.assumptions import behavior, experience, mortality
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.columns import flags, floats, ints
from vm20.rules.policies.selections import require_policies
from vm20.rules.projection.projection_inputs import PolicyAssumptions, ProjectionInputs, term_behavior
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, LapseFile, MortalitySettingsFile, PlansFile

_KEY = ["sex", "age_from", "amount_from"]
_BY_YEAR = Cohorts._fields[2:]
_LIVES_IN_A_BLOCK = 16_384


@dataclass
class AssumptionFiles:
    company_file: CompanyFile
    plans_file: PlansFile
    experience_file: Files
    mortality_file: MortalitySettingsFile
    lapse_file: LapseFile

    def for_policies(self, run: Run, policies: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """As VM-20 makes them. The valuation's own tables leave out most older policies."""
        run, basis = (
            replace(run, warnings=[]),
            MortalityBasis(self.mortality_file, self.company_file.settings),
        )
        with collecting(run.warnings):
            study = in_contract(MORTALITY_STUDY, read_study(run, self.experience_file, basis))
            segments = experience.study_segments(run, basis, study, policies)
            return {
                "prudent_mortality": mortality.prudent_rates(run, basis, segments, policies),
                "future_improvement": mortality.improvement_factors(run, basis, policies),
                "prudent_lapse": behavior.lapse_rates(
                    self.lapse_file, self.plans_file.settings.root, policies
                ),
                "post_level_assumptions": in_contract(
                    POST_LEVEL_ASSUMPTIONS, behavior.post_level_rates(self.lapse_file)
                ),
            }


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


def as_arrays(table: pd.DataFrame) -> Cohorts:
    table = table.sort_values([*_KEY, "projection_year"])
    first = table[table["projection_year"] == 1]
    grids = (floats(table[name]).reshape(len(first), -1) for name in _BY_YEAR)
    return Cohorts(floats(first["policies"]), flags(first["sex"] == "M"), *grids)


@artifact(C2_COHORTS, ui_group="capital_model", only_for=ALL_BUSINESS, on_request="capital")
def c2_cohorts(
    run: Run,
    net_amounts_at_risk: pd.DataFrame,
    validated_inforce: pd.DataFrame,
    plan_rates: pd.DataFrame,
    files: AssumptionFiles,
    capital_model_file: SettingsWithFiles[CapitalModel],
) -> pd.DataFrame:
    warn_of_units(run, capital_model_file.files, files.company_file)
    exposure_years = dict(capital_model_file.settings.exposure_years)
    at_risk = net_amounts_at_risk[["policy_id", "category", "net_amount_at_risk"]]
    policies = require_policies(
        validated_inforce.drop(columns="category").merge(at_risk[at_risk["net_amount_at_risk"] >= HALF_CENT])
    )
    made, unused = files.for_policies(run, validated_inforce), pd.DataFrame()
    book = ProjectionInputs(
        run,
        policies,
        plan_rates,
        made["prudent_mortality"],
        made["future_improvement"],
        made["prudent_lapse"],
        prudent_expenses=unused,
        validated_cessions=unused,
        treaty_rates=unused,
    )
    return pd.concat(
        _of_category(
            PolicyAssumptions(book, in_cell_order(own)),
            made["post_level_assumptions"],
            exposure_years[str(category)],
        ).assign(category=category)
        for category, own in policies.groupby("category")
    )


def _of_category(
    assumed: PolicyAssumptions, post_level_assumptions: pd.DataFrame, years: int
) -> pd.DataFrame:
    own = assumed.table
    block = Exposure(
        assumed.policies,
        assumed.dates,
        assumed.mortality("anticipated"),
        term_behavior(assumed, post_level_assumptions, "anticipated"),
        floats(own["net_amount_at_risk"]),
        flags((own["kind"] != "term") & (own["death_benefit_option"] != "B")),
    )
    rows = own[["sex", "net_amount_at_risk"]].assign(
        attained_age=own["issue_age"] + own["policy_year"] - 1, policies=1.0
    )
    return cohort_table(rows, lambda first, stop: lives_of(block, first, stop, years))
