"""The validated in-force, and its plans' rates."""

import pandas as pd

from vm20.contracts.paths import INFORCE_PATH
from vm20.contracts.results.policies import (
    FUND_CHARGES,
    PLAN_RATES,
    VALIDATED_INFORCE,
    VALUATION_MORTALITY,
    VARIABLE_ACCOUNTS,
)
from vm20.graph.artifact import artifact
from vm20.resources.company.files import Files
from vm20.resources.readers.fund_values import read_variable_accounts
from vm20.resources.readers.inforce import read_inforce
from vm20.rules.policies import plan_rates as rates
from vm20.rules.policies.plans_in_force import PlansInForce, Vm20Plans
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, PlansFile


@artifact(VALIDATED_INFORCE, ui_group="policies")
def validated_inforce(
    run: Run, inforce_file: Files, plans_file: PlansFile, company_file: CompanyFile
) -> pd.DataFrame:
    company = company_file.settings
    return read_inforce(inforce_file[INFORCE_PATH], plans_file, company, run.valuation_date, run.warn)


@artifact(PLAN_RATES, ui_group="policies")
def plan_rates(plans: PlansInForce) -> pd.DataFrame:
    tables = []
    for code, plan, policies in plans:
        tables.append(rates.premiums_and_values(plans.plans_file, plan, policies).years)
        rates.refuse_implausible(plans.plans_file.path, code, plan, tables[-1])
    return pd.concat(tables)


@artifact(FUND_CHARGES, ui_group="policies")
def fund_charges(run: Run, plans: PlansInForce) -> pd.DataFrame:
    tables = [pd.DataFrame()]
    for code, plan, policies in plans:
        if scales := list(rates.fund_charges(plans.plans_file, plan, policies)):
            tables += [scale.years for scale in scales]
            for charge in rates.above_the_guarantee(*scales[:2]):
                run.warn(
                    f"The current {charge} of plan {code} exceeds the guaranteed, which is charged instead."
                )
    return pd.concat(tables)


@artifact(VARIABLE_ACCOUNTS, ui_group="policies")
def variable_accounts(
    run: Run, inforce_file: Files, validated_inforce: pd.DataFrame, plans_file: PlansFile
) -> pd.DataFrame:
    return read_variable_accounts(inforce_file, plans_file.settings.root, validated_inforce, run.warn)


@artifact(VALUATION_MORTALITY, ui_group="npr")
def valuation_mortality(plans: Vm20Plans, company_file: CompanyFile) -> pd.DataFrame:
    company = company_file.settings
    return pd.concat(
        rates.valuation_mortality(plans.plans_file, company, plan, policies).years
        for _, plan, policies in plans
    )
