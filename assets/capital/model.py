"""The stochastic model of mortality capital, on the company's own policies and on an industry mix."""

from dataclasses import dataclass, replace

import pandas as pd

from vm20.contracts.columns import in_contract
from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.reader_warnings import collecting
from vm20.contracts.results.assumptions import MORTALITY_STUDY
from vm20.contracts.results.capital import (
    C2_COHORTS,
    C2_INDUSTRY_FACTORS,
    C2_MODEL_RESULTS,
    C2_SCENARIO_LOSSES,
    TOTAL,
)
from vm20.contracts.settings.capital import CapitalModel
from vm20.contracts.vocabulary import CATEGORIES
from vm20.engine.capital import need
from vm20.engine.capital.losses import simulated_losses
from vm20.engine.rates import HALF_CENT
from vm20.graph.artifact import artifact, source
from vm20.published.prescribed import bundled
from vm20.resources.company.business import ALL_BUSINESS
from vm20.resources.company.files import Files
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.plausibility.reporting import warn_of_units
from vm20.resources.readers.experience_study import read_study
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.capital.cohorts import CohortAssumptions, cohort_arrays, cohort_assumptions, project_cohorts
from vm20.rules.capital.model import (
    ModelParameters,
    industry_factors,
    model_result,
    scenario_deficiencies,
    shocks_for,
    warn_of_small_block,
)
from vm20.rules.policies.selections import require_policies
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, LapseFile, MortalitySettingsFile, PlansFile

capital_model_file = source(
    "capital_model_file",
    "reporting/capital_model",
    "The model's parameters, where they are not the Academy's (C-2, Inputs and Assumptions).",
    CapitalModel,
    on_request="capital",
)


@dataclass
class AssumptionFiles:
    company_file: CompanyFile
    plans_file: PlansFile
    experience_file: Files
    mortality_file: MortalitySettingsFile
    lapse_file: LapseFile

    def for_policies(self, run: Run, policies: pd.DataFrame) -> CohortAssumptions:
        """Set these policies' assumptions, without repeating the valuation's warnings about them."""
        quiet, basis = (
            replace(run, warnings=[]),
            MortalityBasis(self.mortality_file, self.company_file.settings),
        )
        with collecting(quiet.warnings):
            study = in_contract(MORTALITY_STUDY, read_study(quiet, self.experience_file, basis))
            return cohort_assumptions(quiet, policies, basis, study, self.lapse_file, self.plans_file)


@artifact(C2_COHORTS, ui_group="reporting/capital_model", only_for=ALL_BUSINESS, on_request="capital")
def c2_cohorts(
    run: Run,
    net_amounts_at_risk: pd.DataFrame,
    validated_inforce: pd.DataFrame,
    plan_rates: pd.DataFrame,
    files: AssumptionFiles,
    capital_model_file: SettingsWithFiles[CapitalModel],
) -> pd.DataFrame:
    """C-2: gather each category's policies in cohorts, and project them over its exposure period."""
    warn_of_units(run, capital_model_file.files, files.company_file)
    years = dict(capital_model_file.settings.exposure_years)
    at_risk = net_amounts_at_risk[[*ROW_KEY, "category", "net_amount_at_risk"]]
    policies = require_policies(
        validated_inforce.drop(columns="category").merge(at_risk[at_risk["net_amount_at_risk"] >= HALF_CENT])
    )
    assumptions = files.for_policies(run, validated_inforce)
    return pd.concat(
        project_cohorts(run, own, plan_rates, assumptions, years[str(category)]).assign(category=category)
        for category, own in policies.groupby("category")
    )


@artifact(C2_SCENARIO_LOSSES, ui_group="reporting/capital_model", only_for=ALL_BUSINESS, on_request="capital")
def c2_scenario_losses(run: Run, c2_cohorts: pd.DataFrame, parameters: ModelParameters) -> pd.DataFrame:
    """C-2: simulate each category's losses, with the level, trend and catastrophes that all share."""
    model, losses = parameters.model, {}
    shocks = shocks_for(model, require_policies(c2_cohorts))
    warn_of_small_block(run, model, c2_cohorts)
    for category, own in c2_cohorts.groupby("category"):
        run.progress(str(category))
        losses[category] = simulated_losses(cohort_arrays(own), shocks, model, 1 + CATEGORIES.index(category))
    losses[TOTAL] = need.together(list(losses.values()))
    return pd.concat(
        scenario_deficiencies(own, parameters).assign(category=category) for category, own in losses.items()
    )


@artifact(C2_MODEL_RESULTS, ui_group="reporting/capital_model", only_for=ALL_BUSINESS, on_request="capital")
def c2_model_results(
    c2_scenario_losses: pd.DataFrame, c2_cohorts: pd.DataFrame, parameters: ModelParameters
) -> pd.DataFrame:
    """C-2: give the capital and the factor that the scenarios call for, by category and in total."""
    rows = []
    for category in (*CATEGORIES, TOTAL):
        if len(own := c2_cohorts if category == TOTAL else c2_cohorts[c2_cohorts["category"] == category]):
            scenarios = c2_scenario_losses[c2_scenario_losses["category"] == category]
            rows.append({"category": category, **model_result(own, scenarios, parameters)})
    return pd.DataFrame(rows)


@artifact(
    C2_INDUSTRY_FACTORS, ui_group="reporting/capital_model", only_for=ALL_BUSINESS, on_request="capital"
)
def c2_industry_factors(run: Run, parameters: ModelParameters) -> pd.DataFrame:
    """C-2 Sensitivities: run the model on an industry mix, for each case that the Academy published."""
    cases = bundled("c2_published").fillna(
        {"attained_age": 0, "reserve_margin": parameters.model.reserve_margin}
    )
    blocks = cases.astype({"attained_age": int}).groupby(
        ["line", "policies", "attained_age", "reserve_margin"]
    )
    tables = []
    for number, (_, own) in enumerate(blocks, 1):
        run.progress(f"block {number} of {len(blocks)}")
        tables.append(industry_factors(own, parameters))
    return pd.concat(tables).sort_index()
