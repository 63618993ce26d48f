"""Plans' terms for CRVM and Model #585, on any basis, as the arrays that the engine takes."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from vm20.contracts.settings.plans import Model, Plan, plans_of_model
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.engine.arrays import Flags, Floats
from vm20.engine.formula.implicit_guarantee import ImplicitBlock
from vm20.engine.formula.segments import ValuationBasis
from vm20.engine.fund import Funds
from vm20.engine.npr.guaranteed_fund import MaturityTerms
from vm20.engine.policies import Policies
from vm20.engine.policy_dates import PolicyDates
from vm20.rules.columns import floats
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.policies.routing import is_within_model_830
from vm20.rules.run import Run


def _where(policies: pd.DataFrame, plans: Mapping[str, Model], test: Callable[[Model], object]) -> Flags:
    return np.array(policies["plan"].isin([code for code, plan in plans.items() if test(plan)]))


def capped_on_equal_value(policies: pd.DataFrame, plans: Mapping[str, Plan]) -> Flags:
    return _where(policies, plans, lambda plan: plan.equivalent_amount == "present_value")


def stated_nonforfeiture_interest(policies: pd.DataFrame, plans: Mapping[str, Plan]) -> Floats:
    """It is NaN for a policy whose plan states none."""
    return PlansHeld(policies, plans).values(
        lambda plan: getattr(plan, "nonforfeiture_interest", None), float
    )


def maturity_terms(policies: pd.DataFrame, plans: Mapping[str, Plan]) -> MaturityTerms:
    fixed = _where(policies, plans_of_model(UniversalLifePlan, plans), lambda plan: plan.fixed_premium)
    premium = np.where(fixed, floats(policies["planned_premium"].fillna(0.0)), np.nan)
    return MaturityTerms(premium, capped_on_equal_value(policies, plans))


def implicit_block(
    policies: pd.DataFrame,
    plans: Mapping[str, Plan],
    terms: Policies,
    dates: PolicyDates,
    funds: Funds,
    basis: ValuationBasis,
) -> ImplicitBlock:
    """Model #830 3A leaves out variable life. A plan that states no monthly mortality may have either."""
    universal = plans_of_model(UniversalLifePlan, plans)

    def stating(way: str) -> Flags:
        return _where(policies, universal, lambda plan: plan.monthly_mortality == way)

    variable = _where(policies, universal, lambda plan: plan.variable)
    return ImplicitBlock(
        terms,
        funds,
        basis,
        dates.policy_year,
        in_scope=np.array(is_within_model_830(policies)) & ~variable,
        found_on_twelfths=~stating("compound"),
        ended_on_twelfths=stating("twelfth"),
        multiple=np.ones(len(policies)),
    )


def tell_of_implicit_guarantees(run: Run, policies: pd.DataFrame, where: str) -> None:
    if len(policies):
        plans = ", ".join(sorted(policies["plan"].unique()))
        run.warn(
            f"{len(policies):,} policies of {plans}, such as {policies['policy_id'].min()}, have a secondary "
            "guarantee under Model #830 7A(1)(b), as a minimum premium on their guaranteed charges is below "
            f"the one-year valuation premium. They hold at least its reserve, which is in {where}."
        )
