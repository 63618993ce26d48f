"""The data checks: a reviewing actuary's tests and the company's own, which Great Expectations runs."""

import pandas as pd

from vm20.assets.inputs import CHECK_PATHS, LAST_QUARTER
from vm20.contracts.expectations import DATA_TABLES, RESERVE_TABLES
from vm20.contracts.paths import CONTROL_TOTALS_PATH, LEDGER_PATH
from vm20.contracts.results.close import (
    COMPANY_DATA_CHECKS,
    COMPANY_RESERVE_CHECKS,
    INFORCE_CHECKS,
    LEDGER_CHECKS,
    PLAN_YEAR_TOTALS,
    RESERVE_CHECKS,
)
from vm20.contracts.settings.expectations import Expectations
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.operations import Checks
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.company.files import Files
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.expectations import validate
from vm20.resources.readers.control_totals import read_control_totals, read_ledger
from vm20.rules.checks.cells import reserve_totals
from vm20.rules.checks.company_expectations import company_suite
from vm20.rules.checks.control_totals import against_control_totals, against_ledger, shown_as_in_force
from vm20.rules.checks.inforce import against_last_quarter
from vm20.rules.checks.outcomes import report_measures
from vm20.rules.checks.reserves import Reserves, refuse_unknown_groups, reserve_suites
from vm20.rules.run import Run
from vm20.rules.settings_files import ChecksFile, CompanyFile, ExpectationsFile
from vm20.rules.variants import Revaluation

_GROUP, _OWN_PATHS = "reporting/checks", (PATHS[Expectations],)


@artifact(INFORCE_CHECKS, _GROUP, only_with=CHECK_PATHS, looks_back=LAST_QUARTER, of_every_company=True)
def inforce_checks(
    run: QuarterRun,
    checks_file: SettingsWithFiles[Checks],
    company_file: CompanyFile,
    validated_inforce: pd.DataFrame,
    validated_riders: pd.DataFrame,
    unvalued_rows: pd.DataFrame,
) -> pd.DataFrame:
    """3.A.1: hold the in-force against control totals and against last quarter's."""
    settings, file = checks_file.settings, checks_file.files.get(CONTROL_TOTALS_PATH)
    refuse_unknown_groups(settings, company_file.settings)
    in_force = shown_as_in_force(validated_inforce, validated_riders, unvalued_rows)
    totals = read_control_totals(file, in_force["plan"]) if file else None
    day, opening = run.others.previous("validated_inforce")
    suites = {
        "control_totals": against_control_totals(validate, in_force, totals, settings),
        **against_last_quarter(validate, opening, validated_inforce, day, settings),
    }
    return report_measures(run, suites)


@artifact(PLAN_YEAR_TOTALS, _GROUP, only_with=(*CHECK_PATHS, *_OWN_PATHS), of_every_company=True)
def plan_year_totals(
    validated_inforce: pd.DataFrame, policy_allocation: pd.DataFrame, formula_reserves: pd.DataFrame
) -> pd.DataFrame:
    """2.C: total the policies and their reserves by plan and issue year."""
    return reserve_totals(validated_inforce, policy_allocation, formula_reserves)


@artifact(
    RESERVE_CHECKS,
    _GROUP,
    only_with=CHECK_PATHS,
    looks_back=(*LAST_QUARTER, "policy_allocation"),
    of_every_company=True,
)
def reserve_checks(
    run: QuarterRun,
    checks_file: ChecksFile,
    company_file: CompanyFile,
    group_minimum_reserves: pd.DataFrame,
    formula_reserves: pd.DataFrame,
    plan_year_totals: pd.DataFrame,
) -> pd.DataFrame:
    """2.A: hold each reserve, and each reserve per 1,000, against its range and against last quarter's."""
    refuse_unknown_groups(checks_file.settings, company_file.settings)
    day, groups = run.others.previous("group_minimum_reserves")
    opening = None if groups is None else Reserves.stored(groups, lambda name: run.others.previous(name)[1])
    closing = Reserves.of(group_minimum_reserves, formula_reserves, plan_year_totals)
    return report_measures(run, reserve_suites(run, validate, opening, closing, day, checks_file.settings))


@artifact(LEDGER_CHECKS, _GROUP, only_with=(*CHECK_PATHS, LEDGER_PATH), of_every_company=True)
def ledger_checks(
    run: Run,
    ledger_file: Files,
    checks_file: ChecksFile,
    company_file: CompanyFile,
    validated_holdings: pd.DataFrame,
) -> pd.DataFrame:
    """7.D.4: hold the assets against the ledger."""
    file = ledger_file.get(LEDGER_PATH)
    ledger = read_ledger(file, company_file.settings.segments.values()) if file else None
    measures = against_ledger(validate, validated_holdings, ledger, checks_file.settings)
    return report_measures(run, {"ledger": measures})


@artifact(COMPANY_DATA_CHECKS, _GROUP, DATA_TABLES, only_with=_OWN_PATHS, of_every_company=True)
def company_data_checks(run: Run, expectations_file: ExpectationsFile, tables: Revaluation) -> pd.DataFrame:
    """3.A.1: test the company's own expectations of the tables that `vm20 check` makes."""
    return report_measures(run, company_suite(validate, expectations_file.settings, tables, DATA_TABLES))


@artifact(COMPANY_RESERVE_CHECKS, _GROUP, RESERVE_TABLES, only_with=_OWN_PATHS, of_every_company=True)
def company_reserve_checks(
    run: Run, expectations_file: ExpectationsFile, tables: Revaluation
) -> pd.DataFrame:
    """2.A: test the company's own expectations of its reserves."""
    return report_measures(run, company_suite(validate, expectations_file.settings, tables, RESERVE_TABLES))
