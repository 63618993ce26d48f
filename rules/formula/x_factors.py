"""The tests of X factors (Model #830 5B)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from vm20.contracts.coverage import count_policies, mapped, row_ids
from vm20.contracts.keys import BASIS
from vm20.contracts.problems import refuse
from vm20.contracts.results.formula import X_FACTOR_TESTS
from vm20.contracts.settings.plans import Plan
from vm20.engine.formula.x_factors import x_factor_test
from vm20.rules.assumptions.mortality_basis import segment_name
from vm20.rules.columns import floats
from vm20.rules.formula.basis import X_CLASS, OlderBasis
from vm20.rules.formula.fixed_premium_block import FixedPremiumInputs
from vm20.rules.formula.guarantee_block import GuaranteeInputs
from vm20.rules.policies.paid_up import PlanRates, is_paid_up
from vm20.rules.policies.plans_held import PlansHeld, on_basis
from vm20.rules.policies.policy_arrays import LifeTables, dates_of, policy_terms
from vm20.rules.policies.selections import require_policies
from vm20.rules.products.registry import has_formula_method
from vm20.rules.rates import Rates, missing_rates
from vm20.rules.run import Run


def has_x_factors(policies: pd.DataFrame, plans: Mapping[str, Plan]) -> pd.Series:
    return ~is_paid_up(policies) & PlansHeld(policies, plans).values(lambda plan: bool(plan.x_factors))


def cut_to_first_segment(
    policies: pd.DataFrame, fixed: FixedPremiumInputs, guarantees: GuaranteeInputs
) -> pd.DataFrame:
    """End each policy's coverage with its first segment, which is as far as X factors apply."""
    # X factors do not move the segments.
    valued = [
        inputs.valued(own)
        for inputs, own in (
            (fixed, policies[has_formula_method(policies, "fixed_premium")]),
            (guarantees, policies[policies["ag38_section"].notna()]),
        )
        if len(own)
    ]
    each = require_policies(pd.concat([pd.DataFrame(), *valued]))
    first_segment = each["first_segment_years"].groupby(row_ids(each)).max()
    return policies.assign(coverage_years=mapped(policies, first_segment).fillna(0).astype(np.int64))


def refuse_missing_x_factors(basis: OlderBasis, policies: pd.DataFrame) -> None:
    longest = policies.groupby([*X_CLASS, "issue_age", BASIS], as_index=False)[["coverage_years"]].max()
    years = basis.formula_mortality.merge(longest).query("policy_year <= coverage_years and x_factor.isna()")
    years = years.assign(attained_age=years["issue_age"] + years["policy_year"] - 1)
    for _, gaps in years.groupby(["plan", BASIS]):
        factors = on_basis(basis.plans[gaps["plan"].iloc[0]], gaps[BASIS].iloc[0]).x_factors
        assert factors
        table = Rates(basis.plans_file, factors)
        refuse(missing_rates(table.path, gaps[table.keys]))


def x_factor_results(basis: OlderBasis, policies: pd.DataFrame, mortality: pd.DataFrame) -> pd.DataFrame:
    """Model #830 5B: test each class of the policies that are still in their first segment."""
    in_first_segment, rows = policies[policies["coverage_years"] >= policies["policy_year"]], []
    for x_class, own in in_first_segment.groupby(X_CLASS):
        tables = LifeTables(basis.formula_mortality, own)
        test = x_factor_test(
            policy_terms(own, PlanRates(basis.plan_rates, own)),
            dates_of(own, basis.run.valuation_date),
            tables["deficiency_q"],
            tables.of_first_life("x_factor"),
            LifeTables(mortality, own)["anticipated_q"],
            floats(own["interest_rate"]),
        )
        rows.append(
            {**dict(zip(X_CLASS, x_class, strict=True)), "policies": count_policies(own), **test._asdict()}
        )
    return pd.DataFrame(rows, columns=list(X_FACTOR_TESTS.columns))


def warn_of_raised_x_factors(run: Run, tests: pd.DataFrame) -> None:
    for plan, raised in tests[(tests["x_multiple"] > 1) | ~tests["passed"].astype(bool)].groupby("plan"):
        classes = ", ".join(
            f"{segment_name(row)} " + (f"x {row['x_multiple']:.4f}" if row["passed"] else "to 100%")
            for row in raised.to_dict("records")
        )
        run.warn(
            f"The X factors of plan {plan!s} are below anticipated mortality, and are raised: {classes}."
        )
