"""The tests of X factors."""

import numpy as np
import pandas as pd

from vm20.contracts.problems import refuse
from vm20.contracts.results.formula import X_FACTOR_TESTS
from vm20.engine.formula.x_factors import x_factor_test
from vm20.graph.artifact import artifact
from vm20.rules.columns import floats
from vm20.rules.formula.basis import X_CLASS, OlderBasis
from vm20.rules.formula.fixed_premium_block import FixedPremiumBook
from vm20.rules.formula.guarantee_block import GuaranteeBook
from vm20.rules.policies.policy_arrays import LifeTables, dates_of, policy_terms
from vm20.rules.policies.selections import require_policies
from vm20.rules.rate_cells import ByCell
from vm20.rules.rates import Rates, missing_rates
from vm20.rules.run import Run


@artifact(X_FACTOR_TESTS, ui_group="formula_basis", only_for=["x_factors"])
def x_factor_tests(
    run: Run, fixed: FixedPremiumBook, guarantees: GuaranteeBook, formula_prudent_mortality: pd.DataFrame
) -> pd.DataFrame:
    basis, rows = fixed.basis, []
    policies = basis.policies[
        basis.policies["plan"].isin([code for code, plan in basis.plans.items() if plan.x_factors])
    ]
    # X factors do not move the segments.
    valued = [
        book.valued(own)
        for book, own in (
            (fixed, policies[policies["kind"] != "universal_life"]),
            (guarantees, policies[policies["ag38_section"].notna()]),
        )
        if len(own)
    ]
    first_segment = (
        require_policies(pd.concat([pd.DataFrame(), *valued]))
        .groupby("policy_id")["first_segment_years"]
        .max()
    )
    policies = policies.assign(
        coverage_years=policies["policy_id"].map(first_segment).fillna(0).astype(np.int64)
    )
    _refuse_missing_factors(basis, policies)

    for (plan, sex, risk_class), own in policies[
        policies["coverage_years"] >= policies["policy_year"]
    ].groupby(X_CLASS):
        tables = LifeTables(basis.formula_mortality, own)
        test = x_factor_test(
            policy_terms(own, ByCell(basis.plan_rates, own)),
            dates_of(own, run.valuation_date),
            tables["deficiency_q"],
            tables.of_first_life("x_factor"),
            LifeTables(formula_prudent_mortality, own)["anticipated_q"],
            floats(own["interest_rate"]),
        )
        rows.append(
            {"plan": plan, "sex": sex, "risk_class": risk_class, "policies": len(own), **test._asdict()}
        )
    table = pd.DataFrame(rows, columns=list(X_FACTOR_TESTS.columns))
    for plan, raised in table[(table["x_multiple"] > 1) | ~table["passed"].astype(bool)].groupby("plan"):
        classes = ", ".join(
            f"{row['sex']} {row['risk_class']} "
            + (f"x {row['x_multiple']:.4f}" if row["passed"] else "to 100%")
            for row in raised.to_dict("records")
        )
        run.warn(
            f"The X factors of plan {plan!s} are below anticipated mortality, and are raised: {classes}."
        )
    return table


def _refuse_missing_factors(basis: OlderBasis, policies: pd.DataFrame) -> None:
    longest = policies.groupby([*X_CLASS, "issue_age"], as_index=False)[["coverage_years"]].max()
    years = basis.formula_mortality.merge(longest).query("policy_year <= coverage_years and x_factor.isna()")
    for code, gaps in years.assign(attained_age=years["issue_age"] + years["policy_year"] - 1).groupby(
        "plan"
    ):
        factors = basis.plans[str(code)].x_factors
        assert factors
        table = Rates(basis.plans_file, factors)
        refuse(missing_rates(table.path, gaps[table.keys]))
