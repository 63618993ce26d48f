"""The valuation basis of policies that are not under VM-20."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.keys import MORTALITY_SEGMENT
from vm20.contracts.settings.plans import Plan
from vm20.contracts.vocabulary import MODEL_830_REQUIRED
from vm20.engine.formula.segments import ValuationBasis
from vm20.rules.columns import floats, looked_up
from vm20.rules.policies.plans_in_force import PlansInForce
from vm20.rules.policies.policy_arrays import LifeTables
from vm20.rules.policies.selections import OlderPolicies
from vm20.rules.reserves.crvm_arrays import capped_on_equal_value
from vm20.rules.reserves.npr_inputs import with_interest
from vm20.rules.run import Run
from vm20.rules.settings_files import PlansFile
from vm20.rules.small_tables import SmallTable

X_CLASS = ["plan", *MORTALITY_SEGMENT]
_CSO_2001_ALLOWED, _CSO_2001_REQUIRED = 2003, 2009  # Model #814, adopted in December 2002
_RATES = ("q", "later_q", "deficiency_q", "later_deficiency_q")


@dataclass
class OlderPlans(PlansInForce):
    validated_inforce: OlderPolicies


def warn_of_table_dates(run: Run, code: str, plan: Plan, first_year: int, last_year: int) -> None:
    """Warn of a table that does not fit a plan's years of issue. States differ, so none is refused."""
    for doubt in _untimely_tables(plan, first_year, last_year):
        run.warn(f"Plan {code} {doubt}. Confirm that your state allows it.")


def _untimely_tables(plan: Plan, first_year: int, last_year: int) -> Iterator[str]:
    tables = plan.valuation_table, plan.deficiency_basis
    if last_year >= _CSO_2001_REQUIRED and plan.valuation_table.name == "1980 CSO":
        yield f"is on the 1980 CSO, but has issues from {_CSO_2001_REQUIRED}, when the 2001 CSO was required"
    if first_year < _CSO_2001_ALLOWED and any(each.name == "2001 CSO" for each in tables):
        yield f"is on the 2001 CSO, but has issues of {first_year}, before that table was adopted"
    if first_year < MODEL_830_REQUIRED.year and (
        plan.x_factors or any(each.factors == "model_830" for each in tables)
    ):
        yield f"has Model #830's select or X factors, but has issues of {first_year}, before that model"


def multiplied(table: SmallTable, multiple: float) -> SmallTable:
    """3.C.1.g.i: rows of `formula_mortality` with every rate raised, to at most 1."""
    return table.assign(**{column: np.minimum(table[column] * multiple, 1) for column in _RATES})


@dataclass
class OlderBasis:
    """The policies, and what every one of their reserves needs."""

    run: Run
    validated_inforce: OlderPolicies
    plans_file: PlansFile
    plan_rates: pd.DataFrame
    formula_mortality: pd.DataFrame
    npr_interest_rates: pd.DataFrame

    def __post_init__(self) -> None:
        self.plans = self.plans_file.settings.root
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
