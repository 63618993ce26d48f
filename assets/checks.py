"""Checks of units, of readiness to project, and of the conditions that the regulation puts on elections."""

import pandas as pd

from vm20.assets.capital import charge as capital
from vm20.assets.inputs import SOURCES
from vm20.contracts.results.close import PROJECTED_SEGMENTS, UNIT_CHECKS
from vm20.contracts.results.exhibits import MODEL_CONDITIONS, NPR_CONDITIONS
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.company.files import Files
from vm20.resources.plausibility.company import CheckedTables, company_doubts
from vm20.resources.plausibility.confirming import stray_entries
from vm20.resources.plausibility.reporting import report_doubts
from vm20.rules.checks.asset_conditions import ProjectedAssets
from vm20.rules.checks.conditions import report_conditions
from vm20.rules.checks.model_conditions import (
    dividend_liabilities,
    hedging_is_modeled,
    mean_reversion_is_rounded,
    option_budgets,
)
from vm20.rules.checks.npr_conditions import (
    preferred_classes,
    shorter_guarantee_periods,
    tables_by_class,
    unusual_cash_values,
)
from vm20.rules.checks.readiness import TABLES_REVIEWED, ReadinessReview
from vm20.rules.policies.selections import Vm20Policies
from vm20.rules.reserves.npr_inputs import NprInputs
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile, CompanyFile, EarlyRunFile, MarketFile, PlansFile
from vm20.rules.variants import Revaluation

_CAPITAL = (
    capital.capital_file,
    capital.c2_factors_file,
    capital.group_life_file,
    capital.capital_positions_file,
)
_CHECKED_FILES = (*SOURCES, *(each.name for each in _CAPITAL))


@artifact(UNIT_CHECKS, ui_group="reporting/checks", of_every_company=True, also_reads=_CHECKED_FILES)
def unit_checks(run: QuarterRun, company_file: CompanyFile, tables: CheckedTables) -> pd.DataFrame:
    """9.A: list each rate and amount that is implausible in its unit, and warn of those not confirmed."""
    files = Files(file for name in _CHECKED_FILES for file in run.files_in_use(name))
    confirmed = company_file.settings.confirmed_units
    run.warnings += stray_entries(confirmed, files)
    return report_doubts(run, company_doubts(files, tables, run.valuation_date), confirmed)


@artifact(NPR_CONDITIONS, ui_group="npr", is_exhibit=True)
def npr_conditions(
    run: Run,
    basis: NprInputs,
    company_file: CompanyFile,
    fund_charges: pd.DataFrame,
    npr_mortality_tests: pd.DataFrame,
    prudent_mortality: pd.DataFrame,
    net_premium_reserves: pd.DataFrame,
) -> pd.DataFrame:
    """3.B, 3.C.1: test whether the NPR's elections are open to the company, and what they leave out."""
    company = company_file.settings
    return report_conditions(
        run,
        shorter_guarantee_periods(basis, fund_charges, npr_mortality_tests),
        unusual_cash_values(basis, company, net_premium_reserves, npr_mortality_tests),
        tables_by_class(basis.policies, company, basis.plans_file),
        preferred_classes(basis, company, prudent_mortality),
    )


@artifact(MODEL_CONDITIONS, ui_group="reporting/checks", needs_projection=True, modeled=True, is_exhibit=True)
def model_conditions(
    run: Run,
    validated_inforce: Vm20Policies,
    plan_rates: pd.DataFrame,
    assets: ProjectedAssets,
    prescribed_scenarios: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    company_file: CompanyFile,
    plans_file: PlansFile,
    market_file: MarketFile,
    balances_file: BalancesFile,
) -> pd.DataFrame:
    """Section 7: test the conditions on the cash-flow model that no single file can show."""
    modeled = validated_inforce[
        validated_inforce["policy_group"].isin(deterministic_reserves["policy_group"])
    ]
    return report_conditions(
        run,
        dividend_liabilities(deterministic_reserves, modeled, plan_rates),
        assets.conditions(validated_inforce, modeled),
        hedging_is_modeled(company_file.settings, plans_file.settings.root, balances_file.settings, modeled),
        option_budgets(plans_file.settings.root, modeled, prescribed_scenarios),
        mean_reversion_is_rounded(market_file.settings),
    )


@artifact(PROJECTED_SEGMENTS, ui_group="reporting/checks", of_every_company=True, also_reads=TABLES_REVIEWED)
def projected_segments(run: Run, valuation: Revaluation, early_run_file: EarlyRunFile) -> pd.DataFrame:
    """7.A.1.b: list the segments to be projected, and refuse beforehand what their projections would."""
    review = ReadinessReview(run, valuation)
    review.check_amounts()
    segments = pd.DataFrame() if early_run_file.is_given else review.segments_to_project()
    review.refuse_problems()
    return segments
