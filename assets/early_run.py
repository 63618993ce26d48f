"""Modeled reserves that were computed up to three months early, brought to the valuation date (2.E)."""

import pandas as pd

from vm20.assets.inputs import EARLY_RUN_PATH
from vm20.contracts.results.reserves import EARLY_RUN_ADJUSTMENTS
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.projection import Expenses, Lapses
from vm20.contracts.settings.treaties import Treaties
from vm20.graph.artifact import OtherDate, QuarterRun, artifact
from vm20.resources.company.early_date import changed_assumption_files, checked_date, early_date
from vm20.resources.company.settings import SettingsWithFiles
from vm20.rules.bundles import bundle
from vm20.rules.policies.selections import Vm20Policies
from vm20.rules.projection.groups import Groups
from vm20.rules.reserves.early_run import (
    EarlyValuation,
    adjusted_reserves,
    check_still_applies,
    warn_of_limits,
)
from vm20.rules.settings_files import EarlyRunFile

_ASSUMPTIONS = ("mortality_file", "lapse_file", "expense_file", "treaties_file")
EARLY_TABLES = (
    *_ASSUMPTIONS,
    "balances_file",
    "group_minimum_reserves",
    "pre_reinsurance_minimum_reserves",
    "exclusion_tests",
    "treaty_balances",
    "scenario_sources",
    "valuation_manual",
    "section_8d_reserves",
    "asset_adequacy_tests",
)
"""What is read from the earlier valuation. Once that is closed, its files may differ from the folder's."""


@artifact(
    EARLY_RUN_ADJUSTMENTS,
    ui_group="minimum_reserves",
    only_with=(EARLY_RUN_PATH,),
    of_every_company=True,
    other_date=OtherDate(early_date, EARLY_TABLES),
)
def early_run_adjustments(
    run: QuarterRun,
    early_run_file: EarlyRunFile,
    groups: Groups,
    treaties_file: SettingsWithFiles[Treaties],
    mortality_file: SettingsWithFiles[Mortality],
    lapse_file: SettingsWithFiles[Lapses],
    expense_file: SettingsWithFiles[Expenses],
    validated_inforce: Vm20Policies,
    net_premium_reserves: pd.DataFrame,
) -> pd.DataFrame:
    """2.E: adjust the DR and SR of an earlier date to the valuation date."""
    day = checked_date(early_run_file, run.inputs)
    tables = {name: run.others.current(day, name) for name in EARLY_TABLES}
    early = bundle(EarlyValuation, run, tables)
    check_still_applies(run, early_run_file, early, groups, treaties_file, validated_inforce)
    then = [tables[name].files for name in _ASSUMPTIONS]
    now = [each.files for each in (mortality_file, lapse_file, expense_file, treaties_file)]
    warn_of_limits(run, day, early, changed_assumption_files(then, now))
    return adjusted_reserves(early_run_file, early, validated_inforce, net_premium_reserves)
