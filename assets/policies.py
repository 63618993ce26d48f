"""The validated in-force and its plans' rates."""

import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.inputs import INFORCE_PATH
from vm20.contracts.results.policies import PLAN_RATES, VALIDATED_INFORCE
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plans
from vm20.resources.folder import Files
from vm20.resources.inforce import read_inforce
from vm20.resources.plans import rates_by_year, read_plans, refuse_implausible
from vm20.resources.settings import path_of, read_settings


@artifact(VALIDATED_INFORCE, "policies")
def validated_inforce(run: Run, inforce_file: Files, plans_file: Files, company_file: Files) -> pd.DataFrame:
    company = read_settings(company_file, Company)
    return read_inforce(inforce_file[INFORCE_PATH], plans_file, company, run.valuation_date, run.warn)


@artifact(PLAN_RATES, "policies")
def plan_rates(validated_inforce: pd.DataFrame, plans_file: Files, company_file: Files) -> pd.DataFrame:
    company = read_settings(company_file, Company)
    plans = read_plans(plans_file, company)
    tables = []
    for code, policies in validated_inforce.groupby("plan"):
        tables.append(rates_by_year(plans_file, company, plans[str(code)], policies))
        refuse_implausible(path_of(plans_file, Plans), str(code), plans[str(code)], tables[-1])
    return pd.concat(tables)
