"""The valuation basis of policies that are not under VM-20, and that basis as the engine's arrays."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.results.formula import FORMULA_MORTALITY, LOW_BALANCE_CHARGES
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.plans import Plan
from vm20.contracts.vocabulary import MODEL_830_REQUIRED, VM20_REQUIRED
from vm20.graph.artifact import artifact
from vm20.rules.formula.basis import OlderPlans, multiplied
from vm20.rules.policies import plan_rates as rates
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile

_CSO_2001_ALLOWED, _CSO_2001_REQUIRED = 2003, 2009  # Model #814, adopted in December 2002


def _out_of_its_time(plan: Plan, first_year: int, last_year: int) -> Iterator[str]:
    """States adopted each of these on dates of their own, so none is refused."""
    tables = plan.valuation_table, plan.deficiency_basis
    if last_year >= _CSO_2001_REQUIRED and plan.valuation_table.name == "1980 CSO":
        yield f"is on the 1980 CSO, but has issues from {_CSO_2001_REQUIRED}, when the 2001 CSO was required"
    if first_year < _CSO_2001_ALLOWED and any(each.name == "2001 CSO" for each in tables):
        yield f"is on the 2001 CSO, but has issues of {first_year}, before that table was adopted"
    if first_year < MODEL_830_REQUIRED.year and (
        plan.x_factors or any(each.factors == "model_830" for each in tables)
    ):
        yield f"has Model #830's select or X factors, but has issues of {first_year}, before that model"


@artifact(FORMULA_MORTALITY, ui_group="formula_basis", only_for=["formula"])
def formula_mortality(
    run: Run, plans: OlderPlans, company_file: CompanyFile, exempt_mortality_tests: pd.DataFrame
) -> pd.DataFrame:
    multiples = exempt_mortality_tests.set_index("plan")["cso_multiple"].to_dict()
    company, tables = company_file.settings, []
    issued = plans.validated_inforce.groupby("plan")["issue_date"].agg(["min", "max"])
    for code, plan, policies in plans:
        for doubt in _out_of_its_time(plan, issued["min"][code].year, issued["max"][code].year):
            run.warn(f"Plan {code} {doubt}. Confirm that your state allows it.")
        if issued["max"][code].year >= VM20_REQUIRED.year and code not in multiples:
            run.warn(
                f"Plan {code} is exempt from VM-20, and its mortality is not tested against the anticipated. "
                f"Give {PATHS[Mortality]} to make that test (3.C.1.g.i)."
            )
        if (multiple := multiples.get(code, 1.0)) > 1:
            run.warn(
                f"Plan {code} anticipates more claims than its valuation table gives, so its reserves use "
                f"{multiple:.4f} times that table (3.C.1.g.i)."
            )
        tables.append(
            multiplied(rates.formula_mortality(plans.plans_file, company, plan, policies).years, multiple)
        )
    return pd.concat(tables)


@artifact(LOW_BALANCE_CHARGES, ui_group="formula_basis", only_for=["formula"])
def low_balance_charges(plans: OlderPlans) -> pd.DataFrame:
    scales = (
        each
        for _, plan, policies in plans
        for each in rates.low_balance_charges(plans.plans_file, plan, policies)
    )
    return pd.concat([pd.DataFrame(), *(scale.years for scale in scales)])
