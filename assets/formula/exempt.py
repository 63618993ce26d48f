"""Whether business that is exempt from VM-20 anticipates more claims than its table gives (3.C.1.g.i)."""

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.formula import EXEMPT_MORTALITY_TESTS
from vm20.engine.npr.mortality_test import MortalityTest, value_of_claims
from vm20.engine.roots import smallest_multiple
from vm20.graph.artifact import artifact
from vm20.rules.columns import floats
from vm20.rules.formula.basis import OlderPlans, multiplied
from vm20.rules.policies import plan_rates as rates
from vm20.rules.policies.policy_arrays import LifeTables, dates_of, policy_terms
from vm20.rules.policies.routing import of_exempt_plans
from vm20.rules.rate_cells import ByCell
from vm20.rules.reserves.npr import with_interest
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile


@artifact(EXEMPT_MORTALITY_TESTS, ui_group="formula_basis", only_for=["exempt"])
def exempt_mortality_tests(
    run: Run,
    plans: OlderPlans,
    company_file: CompanyFile,
    plan_rates: pd.DataFrame,
    npr_interest_rates: pd.DataFrame,
    formula_prudent_mortality: pd.DataFrame,
) -> pd.DataFrame:
    def test_of(policies: pd.DataFrame, table: pd.DataFrame) -> MortalityTest:
        terms = policy_terms(policies, ByCell(plan_rates, policies))
        dates, interest = dates_of(policies, run.valuation_date), floats(policies["base_rate"])

        def claims(multiple: float) -> float:
            return value_of_claims(
                terms, dates, LifeTables(multiplied(table, multiple), policies)["q"], interest
            )

        anticipated = LifeTables(formula_prudent_mortality, policies)["anticipated_q"]
        expected = value_of_claims(terms, dates, anticipated, interest)
        return MortalityTest(expected, claims(1.0), smallest_multiple(claims, expected))

    company, rows = company_file.settings, []
    exempt = with_interest(plans.validated_inforce, npr_interest_rates)[
        of_exempt_plans(plans.validated_inforce)
    ]
    for code, plan, lives in plans:
        if len(own := exempt[exempt["plan"] == code]):
            test = test_of(own, rates.formula_mortality(plans.plans_file, company, plan, lives).years)
            if np.isinf(test.cso_multiple):
                found = "no multiple of the valuation table reaches anticipated mortality (3.C.1.g.i)"
                raise InputError(Problem("plans.toml", code, found, "check the table for rates of 0"))
            rows.append({"plan": code, **test._asdict()})
    return pd.DataFrame(rows)
