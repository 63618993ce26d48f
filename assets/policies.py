"""The validated in-force, and its plans' rates."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from vm20.assets.artifact import Run, Vm20Policies, artifact
from vm20.assets.inputs import INFORCE_PATH
from vm20.contracts.results.policies import (
    FUND_CHARGES,
    PLAN_RATES,
    VALIDATED_INFORCE,
    VALUATION_MORTALITY,
    VARIABLE_ACCOUNTS,
)
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan, Plans
from vm20.resources import plan_rates as rates
from vm20.resources.folder import Files
from vm20.resources.fund_values import read_variable_accounts
from vm20.resources.inforce import read_inforce
from vm20.resources.settings import path_of, read_settings


@artifact(VALIDATED_INFORCE, "policies")
def validated_inforce(run: Run, inforce_file: Files, plans_file: Files, company_file: Files) -> pd.DataFrame:
    company = read_settings(company_file, Company)
    return read_inforce(inforce_file[INFORCE_PATH], plans_file, company, run.valuation_date, run.warn)


@dataclass
class PlansInForce:
    validated_inforce: pd.DataFrame
    plans_file: Files

    def __iter__(self) -> Iterator[tuple[str, Plan, pd.DataFrame]]:
        """Each plan, with a policy for each kind of life and face that it has."""
        plans = read_settings(self.plans_file, Plans).root
        return (
            (str(code), plans[str(code)], policies)
            for code, policies in rates.one_of_each(self.validated_inforce).groupby("plan")
        )


@dataclass
class Vm20Plans(PlansInForce):
    validated_inforce: Vm20Policies


@artifact(PLAN_RATES, "policies")
def plan_rates(plans: PlansInForce) -> pd.DataFrame:
    tables = []
    for code, plan, policies in plans:
        tables.append(rates.premiums_and_values(plans.plans_file, plan, policies).years)
        rates.refuse_implausible(path_of(plans.plans_file, Plans), code, plan, tables[-1])
    return pd.concat(tables)


@artifact(FUND_CHARGES, "policies")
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


@artifact(VARIABLE_ACCOUNTS, "policies")
def variable_accounts(
    run: Run, inforce_file: Files, validated_inforce: pd.DataFrame, plans_file: Files
) -> pd.DataFrame:
    return read_variable_accounts(
        inforce_file, read_settings(plans_file, Plans).root, validated_inforce, run.warn
    )


@artifact(VALUATION_MORTALITY, "npr")
def valuation_mortality(plans: Vm20Plans, company_file: Files) -> pd.DataFrame:
    company = read_settings(company_file, Company)
    return pd.concat(
        rates.valuation_mortality(plans.plans_file, company, plan, policies).years
        for _, plan, policies in plans
    )
