"""The mortality study, and the prudent estimate assumptions of VM-20's policies (Section 9)."""

import pandas as pd

from vm20.contracts.results.assumptions import (
    DYNAMIC_BEHAVIOR,
    FUTURE_IMPROVEMENT,
    MORTALITY_SEGMENTS,
    MORTALITY_STUDY,
    POST_LEVEL_ASSUMPTIONS,
    PRUDENT_EXPENSES,
    PRUDENT_LAPSE,
    PRUDENT_MORTALITY,
)
from vm20.graph.artifact import artifact
from vm20.resources.company.files import Files
from vm20.resources.readers.experience_study import read_study
from vm20.rules.assumptions import behavior, experience, mortality
from vm20.rules.assumptions.expenses import expense_rates
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.assumptions.post_level import post_level_rates
from vm20.rules.policies.selections import Vm20Policies, require_policies, under_vm20
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, ExpenseFile, LapseFile, MortalitySettingsFile, PlansFile


@artifact(MORTALITY_STUDY, ui_group="mortality_segments")
def mortality_study(
    run: Run, experience_file: Files, mortality_file: MortalitySettingsFile, company_file: CompanyFile
) -> pd.DataFrame:
    """9.C.2: read the company's experience, and set it against the industry tables."""
    basis = MortalityBasis(mortality_file, company_file.settings)
    return read_study(run, experience_file, basis)


@artifact(MORTALITY_SEGMENTS, ui_group="mortality_segments")
def mortality_segments(
    run: Run,
    mortality_study: pd.DataFrame,
    validated_inforce: Vm20Policies,
    mortality_file: MortalitySettingsFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    """9.C.2, 9.C.5: find each segment's ratio of actual to expected deaths, and its credibility."""
    basis = MortalityBasis(mortality_file, company_file.settings)
    return experience.study_segments(run, basis, mortality_study, validated_inforce)


@artifact(PRUDENT_MORTALITY, ui_group="prudent_estimates")
def prudent_mortality(
    run: Run,
    mortality_segments: pd.DataFrame,
    validated_inforce: Vm20Policies,
    mortality_file: MortalitySettingsFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    """9.C.1: grade the company's mortality to the industry's, each with its margin."""
    basis = MortalityBasis(mortality_file, company_file.settings)
    return mortality.prudent_rates(run, basis, mortality_segments, validated_inforce)


@artifact(FUTURE_IMPROVEMENT, ui_group="prudent_estimates")
def future_improvement(
    run: Run,
    validated_inforce: Vm20Policies,
    mortality_file: MortalitySettingsFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    """9.C.7.f: improve mortality beyond the valuation date."""
    return mortality.improvement_factors(
        run, MortalityBasis(mortality_file, company_file.settings), validated_inforce
    )


@artifact(PRUDENT_LAPSE, ui_group="prudent_estimates")
def prudent_lapse(
    run: Run, lapse_file: LapseFile, plans_file: PlansFile, validated_inforce: Vm20Policies
) -> pd.DataFrame:
    """9.D: give lapses, premium persistency and conversions, with and without their margins."""
    return behavior.lapse_rates(run, lapse_file, plans_file.settings.root, validated_inforce)


@artifact(POST_LEVEL_ASSUMPTIONS, ui_group="prudent_estimates")
def post_level_assumptions(
    lapse_file: LapseFile,
    validated_inforce: pd.DataFrame,
    mortality_file: MortalitySettingsFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    """9.C.7.e, 9.D.6: give lapses and anti-selection in each year after a level premium period."""
    return post_level_rates(
        lapse_file, validated_inforce, lambda: MortalityBasis(mortality_file, company_file.settings)
    )


@artifact(DYNAMIC_BEHAVIOR, ui_group="prudent_estimates")
def dynamic_behavior(lapse_file: LapseFile) -> pd.DataFrame:
    """9.D.2: give each plan's response to interest rates, its premium patterns and its skew of lapses."""
    return pd.DataFrame(
        behavior.behavior_by_plan(code, lapse) for code, lapse in lapse_file.settings.root.items()
    )


@artifact(PRUDENT_EXPENSES, ui_group="prudent_estimates")
def prudent_expenses(
    run: Run, expense_file: ExpenseFile, plans_file: PlansFile, validated_inforce: pd.DataFrame
) -> pd.DataFrame:
    """9.E: give expenses and commissions, with and without their margin."""
    policies = require_policies(under_vm20(validated_inforce))
    return expense_rates(
        expense_file, plans_file.settings.root, policies, validated_inforce, run.valuation_date
    )
