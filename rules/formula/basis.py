"""The valuation basis of policies that are not under VM-20."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.keys import MORTALITY_SEGMENT
from vm20.contracts.settings.plans import Plan
from vm20.contracts.vocabulary import MODEL_830_REQUIRED
from vm20.engine.formula.segments import ValuationBasis
from vm20.engine.npr.present_values import (
    CONTINUOUS,
    CURTATE,
    CURTATE_FROM_DEATH,
    CURTATE_ON_PROOF,
    SEMICONTINUOUS,
)
from vm20.rules.columns import flags, floats
from vm20.rules.policies.paid_up import is_extended_term
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.policies.plans_in_force import PlansInForce
from vm20.rules.policies.policy_arrays import LifeTables
from vm20.rules.policies.routing import stated_rate
from vm20.rules.policies.selections import OlderPolicies
from vm20.rules.products.registry import has_fund
from vm20.rules.reserves.crvm_arrays import capped_on_equal_value
from vm20.rules.reserves.npr_inputs import with_interest
from vm20.rules.run import Run
from vm20.rules.settings_files import PlansFile
from vm20.rules.small_tables import SmallTable

X_CLASS = ["plan", *MORTALITY_SEGMENT]
_CSO_2001_ALLOWED, _CSO_2001_REQUIRED = 2003, 2009  # Model #814, adopted in December 2002
_LAST_YEARS = {"1941 CSO": 1965, "1958 CSO": 1988}  # Model #808 5-a and 5-c
_TIMINGS = {
    ("semicontinuous", "none"): SEMICONTINUOUS,
    ("continuous", "none"): CONTINUOUS,
    ("curtate", "none"): CURTATE,
    ("curtate", "on_proof"): CURTATE_ON_PROOF,
    ("curtate", "from_death"): CURTATE_FROM_DEATH,
}
_RATES = ("q", "later_q", "deficiency_q", "later_deficiency_q")


@dataclass
class OlderPlans(PlansInForce):
    validated_inforce: OlderPolicies


def warn_of_table_dates(run: Run, code: str, plan: Plan, first_year: int, last_year: int) -> None:
    """Warn of a table that does not fit a plan's years of issue. States differ, so none is refused."""
    for doubt in _untimely_tables(plan, first_year, last_year):
        run.warn_material(f"Plan {code} {doubt}. Confirm that your state allows it.")


def _untimely_tables(plan: Plan, first_year: int, last_year: int) -> Iterator[str]:
    tables = plan.valuation_table, plan.deficiency_basis
    if last_year >= _CSO_2001_REQUIRED and plan.valuation_table.name == "1980 CSO":
        yield f"is on the 1980 CSO, but has issues from {_CSO_2001_REQUIRED}, when the 2001 CSO was required"
    if last_year > _LAST_YEARS.get(name := plan.valuation_table.name or "", last_year):
        yield f"is on the {name}, but has issues after {_LAST_YEARS[name]}, when a later table was required"
    if first_year < _CSO_2001_ALLOWED and any(each.name == "2001 CSO" for each in tables):
        yield f"is on the 2001 CSO, but has issues of {first_year}, before that table was adopted"
    if first_year < MODEL_830_REQUIRED.year and (
        plan.x_factors or any(each.factors == "model_830" for each in tables)
    ):
        yield f"has Model #830's select or X factors, but has issues of {first_year}, before that model"


def bar_excess_interest(run: Run, policies: pd.DataFrame) -> None:
    """Model #820 4b: a plan's own rate may not exceed the calendar year's, where that is known."""
    above = policies[policies["interest_rate"] > policies["base_rate"] + 1e-9]
    for code, own in above.groupby("plan"):
        first = own.iloc[0]
        run.bar_filing(
            f"Plan {code!s} is valued at {first['interest_rate']:.2%}, but the most allowed for its issues "
            f"of {first['issue_date'].year} is {first['base_rate']:.2%} (Model #820 4b). Lower its "
            "valuation_interest, or correct statutory_rates.csv."
        )


def multiplied(table: SmallTable, multiple: float) -> SmallTable:
    """3.C.1.g.i: rows of `formula_mortality` with every rate raised, to at most 1."""
    return table.assign(
        **{column: np.minimum(table[column] * multiple, 1) for column in (*_RATES, "extended_term_q")}
    )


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
        self.policies = policies.assign(x_multiple=1.0)

    def as_tested(self, x_factor_tests: pd.DataFrame) -> pd.DataFrame:
        """The policies, each with the multiple of X factors that its class needs."""
        multiples = self.policies[X_CLASS].join(x_factor_tests.set_index(X_CLASS)["x_multiple"], on=X_CLASS)
        return self.policies.assign(x_multiple=multiples["x_multiple"].astype(float).fillna(1.0))

    def valuation_basis(self, policies: pd.DataFrame) -> ValuationBasis:
        tables, plans = LifeTables(self.formula_mortality, policies), PlansHeld(policies, self.plans)
        cell, grids = (
            tables.cell,
            [*(tables[column].q for column in _RATES), tables.of_first_life("x_factor")],
        )
        if (extended := flags(is_extended_term(policies))).any():
            # Extended term has further cells, with one table for every purpose.
            cell, own = cell + extended * len(grids[0]), tables["extended_term_q"].q
            grids = [
                *(np.concatenate([grid, own]) for grid in grids[:-1]),
                np.concatenate([grids[-1], np.ones_like(own)]),
            ]
        least = plans.values(lambda plan: stated_rate(plan.deficiency_interest), float)
        statutory = floats(policies["base_rate"].fillna(policies["interest_rate"]))
        # Only fixed premiums are tested apart from the basis that is held.
        statutory = np.where(has_fund(policies), floats(policies["interest_rate"]), statutory)
        return ValuationBasis(
            floats(policies["interest_rate"]),
            plans.values(lambda plan: plan.segment_tolerance, np.float64),
            floats(policies["x_multiple"]),
            capped_on_equal_value(policies, self.plans),
            plans.values(lambda plan: _TIMINGS[plan.claim_timing, plan.claim_interest], np.int64),
            plans.values(lambda plan: plan.valuation_method == "net_level"),
            np.where(np.isnan(least), statutory, least),
            cell,
            *grids,
        )
