"""Whether business that is exempt from VM-20 anticipates more claims than its table gives (3.C.1.g.i)."""

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.vocabulary import VM20_REQUIRED
from vm20.engine.npr.mortality_test import MortalityTest, value_of_claims
from vm20.engine.roots import smallest_multiple
from vm20.rules.assumptions.mortality import rates_for_cso_test
from vm20.rules.columns import floats
from vm20.rules.formula.basis import multiplied
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.policy_arrays import LifeTables, dates_of, policy_terms
from vm20.rules.reserves.npr_basis import with_margins
from vm20.rules.run import Run
from vm20.rules.small_tables import SmallTable


def exempt_plan_test(
    run: Run,
    code: str,
    policies: pd.DataFrame,
    plan_rates: pd.DataFrame,
    valuation_table: SmallTable,
    mortality: pd.DataFrame,
) -> MortalityTest:
    """3.C.1.g.i: find the least multiple of a plan's valuation table that covers its anticipated claims."""
    terms = policy_terms(policies, PlanRates(plan_rates, policies))
    dates = dates_of(policies, run.valuation_date)
    interest = floats(policies["interest_rate"])

    def claims(multiple: float) -> float:
        q = LifeTables(multiplied(valuation_table, multiple).frame(), policies)["q"]
        return value_of_claims(terms, dates, q, interest)

    anticipated = LifeTables(rates_for_cso_test(run.edition, mortality), policies)["q"]
    expected = value_of_claims(terms, dates, anticipated, interest)
    test = MortalityTest(expected, claims(1.0), smallest_multiple(claims, expected))
    if np.isinf(test.cso_multiple):
        found = "no multiple of the valuation table reaches anticipated mortality (3.C.1.g.i)"
        raise InputError(Problem("plans.toml", code, found, "check the table for rates of 0"))
    return test


def warn_of_exempt_test(run: Run, code: str, last_issue_year: int, multiple: float | None) -> None:
    """Warn if a plan needs the test and has no `multiple` from it, or if the test raises its table."""
    if last_issue_year >= VM20_REQUIRED.year and multiple is None:
        run.bar_filing(
            f"Plan {code} is exempt from VM-20, and its mortality is not tested against the anticipated. "
            f"Give {PATHS[Mortality]} to make that test (3.C.1.g.i)."
        )
    if multiple is not None and multiple > 1:
        run.warn(
            f"Plan {code} anticipates more claims{with_margins(run)} than its valuation table gives, so its "
            f"reserves use {multiple:.4f} times that table (3.C.1.g.i)."
        )
