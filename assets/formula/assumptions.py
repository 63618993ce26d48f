"""Anticipated and prudent assumptions for older policies, made by VM-20's rules but apart from its own."""

from functools import partial

import pandas as pd

from vm20.contracts.results.assumptions import (
    FUTURE_IMPROVEMENT,
    MORTALITY_SEGMENTS,
    PRUDENT_EXPENSES,
    PRUDENT_LAPSE,
    PRUDENT_MORTALITY,
)
from vm20.contracts.results.formula import for_older_policies
from vm20.graph.artifact import artifact
from vm20.rules.assumptions import behavior, experience, mortality
from vm20.rules.assumptions.expenses import expense_rates
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.formula.x_factors import has_x_factors
from vm20.rules.policies.routing import is_projected_by_ag38, of_exempt_plans
from vm20.rules.policies.selections import Ag38Policies, OlderPolicies, require_policies
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, ExpenseFile, LapseFile, MortalitySettingsFile, PlansFile

_for_tests_too = partial(
    artifact,
    ui_group="prudent_estimates/older_business",
    only_for=("x_factors", "exempt", "projected_guarantees"),
)
_for_projections = partial(
    artifact, ui_group="prudent_estimates/older_business", only_for=("projected_guarantees",)
)


def _needing_mortality(older: pd.DataFrame, plans_file: PlansFile) -> pd.DataFrame:
    with_x_factors = has_x_factors(older, plans_file.settings.root)
    return require_policies(older[is_projected_by_ag38(older) | with_x_factors | of_exempt_plans(older)])


@_for_tests_too(for_older_policies(MORTALITY_SEGMENTS), ui_group="mortality_segments")
def formula_mortality_segments(
    run: Run,
    mortality_study: pd.DataFrame,
    validated_inforce: OlderPolicies,
    plans_file: PlansFile,
    mortality_file: MortalitySettingsFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    """9.C.2 for older policies whose X factors or exemption are tested, or that AG 38 projects."""
    policies = _needing_mortality(validated_inforce, plans_file)
    basis = MortalityBasis(mortality_file, company_file.settings)
    return experience.study_segments(run, basis, mortality_study, policies)


@_for_tests_too(for_older_policies(PRUDENT_MORTALITY))
def formula_prudent_mortality(
    run: Run,
    formula_mortality_segments: pd.DataFrame,
    validated_inforce: OlderPolicies,
    plans_file: PlansFile,
    mortality_file: MortalitySettingsFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    """9.C.1 for the same policies."""
    policies = _needing_mortality(validated_inforce, plans_file)
    basis = MortalityBasis(mortality_file, company_file.settings)
    return mortality.prudent_rates(run, basis, formula_mortality_segments, policies)


@_for_projections(for_older_policies(FUTURE_IMPROVEMENT))
def formula_future_improvement(
    run: Run,
    validated_inforce: Ag38Policies,
    mortality_file: MortalitySettingsFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    """9.C.7.f for the policies that AG 38 8C and 8D project."""
    return mortality.improvement_factors(
        run, MortalityBasis(mortality_file, company_file.settings), validated_inforce
    )


@_for_projections(for_older_policies(PRUDENT_LAPSE))
def formula_prudent_lapse(
    run: Run, lapse_file: LapseFile, plans_file: PlansFile, validated_inforce: Ag38Policies
) -> pd.DataFrame:
    """9.D for the same policies."""
    return behavior.lapse_rates(run, lapse_file, plans_file.settings.root, validated_inforce)


@_for_projections(for_older_policies(PRUDENT_EXPENSES))
def formula_prudent_expenses(
    run: Run, expense_file: ExpenseFile, plans_file: PlansFile, validated_inforce: pd.DataFrame
) -> pd.DataFrame:
    """9.E for the same policies."""
    policies = require_policies(validated_inforce[is_projected_by_ag38(validated_inforce)])
    return expense_rates(
        expense_file, plans_file.settings.root, policies, validated_inforce, run.valuation_date
    )
