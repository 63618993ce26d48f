"""The valuation basis of policies that are not under VM-20, and that basis as the engine's arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.assets.artifact import OlderPolicies, Run, artifact
from vm20.assets.cells import floats
from vm20.assets.crvm_arrays import capped_on_equal_value
from vm20.assets.npr import with_interest
from vm20.assets.policies import PlansInForce
from vm20.assets.policy_arrays import LifeTables
from vm20.contracts.results.formula import FORMULA_MORTALITY, LOW_BALANCE_CHARGES
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.plans import Plan, Plans
from vm20.contracts.vocabulary import MODEL_830_REQUIRED, VM20_REQUIRED
from vm20.engine.formula.segments import ValuationBasis
from vm20.resources import plan_rates as rates
from vm20.resources.folder import Files
from vm20.resources.settings import PATHS, read_settings
from vm20.resources.tables import looked_up

X_CLASS = ["plan", "sex", "risk_class"]

_RATES = ("q", "later_q", "deficiency_q", "later_deficiency_q")
_CSO_2001_ALLOWED, _CSO_2001_REQUIRED = 2003, 2009  # Model #814, adopted in December 2002


@dataclass
class OlderPlans(PlansInForce):
    validated_inforce: OlderPolicies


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


def multiplied(table: pd.DataFrame, multiple: float) -> pd.DataFrame:
    """3.C.1.g.i: rows of `formula_mortality` with every rate raised, to at most 1."""
    return table.assign(**{column: (table[column] * multiple).clip(upper=1) for column in _RATES})


@artifact(FORMULA_MORTALITY, "formula_basis", only_for=["formula"])
def formula_mortality(
    run: Run, plans: OlderPlans, company_file: Files, exempt_mortality_tests: pd.DataFrame
) -> pd.DataFrame:
    multiples = exempt_mortality_tests.set_index("plan")["cso_multiple"].to_dict()
    company, tables = read_settings(company_file, Company), []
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


@artifact(LOW_BALANCE_CHARGES, "formula_basis", only_for=["formula"])
def low_balance_charges(plans: OlderPlans) -> pd.DataFrame:
    scales = (
        each
        for _, plan, policies in plans
        for each in rates.low_balance_charges(plans.plans_file, plan, policies)
    )
    return pd.concat([pd.DataFrame(), *(scale.years for scale in scales)])


@dataclass
class OlderBasis:
    """The policies, and what every one of their reserves needs."""

    run: Run
    validated_inforce: OlderPolicies
    plans_file: Files
    plan_rates: pd.DataFrame
    formula_mortality: pd.DataFrame
    npr_interest_rates: pd.DataFrame

    def __post_init__(self) -> None:
        self.plans = read_settings(self.plans_file, Plans).root
        policies = with_interest(self.validated_inforce, self.npr_interest_rates)
        self.policies = policies.assign(interest_rate=policies["base_rate"], x_multiple=1.0)

    def as_tested(self, x_factor_tests: pd.DataFrame) -> pd.DataFrame:
        """The policies, each with the multiple of X factors that its class needs."""
        multiples = self.policies[X_CLASS].join(x_factor_tests.set_index(X_CLASS)["x_multiple"], on=X_CLASS)
        return self.policies.assign(x_multiple=multiples["x_multiple"].astype(float).fillna(1.0))

    def valuation_basis(self, policies: pd.DataFrame) -> ValuationBasis:
        tables = LifeTables(self.formula_mortality, policies)
        tolerance = looked_up(
            policies["plan"], {code: plan.segment_tolerance for code, plan in self.plans.items()}
        )
        return ValuationBasis(
            floats(policies["interest_rate"]),
            tolerance.astype(np.float64),
            floats(policies["x_multiple"]),
            capped_on_equal_value(policies, self.plans),
            tables.cell,
            tables["q"].q,
            tables["later_q"].q,
            tables["deficiency_q"].q,
            tables["later_deficiency_q"].q,
            tables.of_first_life("x_factor"),
        )
