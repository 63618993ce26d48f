"""The terms that each policy takes from its plan."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.engine.arrays import Ints
from vm20.engine.policy_dates import policy_years
from vm20.rules.policies.plan_rates import years_until
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.products.registry import product_of


def with_plan_terms(policies: pd.DataFrame, plans: PlansHeld, valuation_date: date) -> pd.DataFrame:
    """Add to the policies their kind, their periods, their fee and their ratings."""
    policies = policies.fillna({"table_rating": 0, "flat_extra": 0, "flat_extra_years": 0})
    ages: Ints = policies["issue_age"].to_numpy()
    coverage_years, premium_years, conversion_years, guarantee_years = np.zeros((4, len(ages)), np.int64)
    interest_sensitive = np.zeros(len(ages), bool)
    for plan, own in plans:
        product, age = product_of(plan), ages[own]
        coverage_years[own] = cover = years_until(age, plan.coverage_years, plan.end_age)
        premium_years[own] = np.minimum(years_until(age, plan.premium_years, plan.premium_to_age), cover)
        conversion_years[own], guarantee_years[own] = product.conversion_and_guarantee_years(age, cover)
        interest_sensitive[own] = product.is_interest_sensitive(policies.iloc[own])
    extra_per_table = plans.values(lambda plan: plan.extra_per_table, float)
    return policies.assign(
        kind=plans.texts(lambda plan: plan.kind),
        interest_sensitive=interest_sensitive,
        policy_year=policy_years(valuation_date, policies["issue_date"].to_numpy()),
        coverage_years=coverage_years,
        premium_years=premium_years,
        conversion_years=conversion_years,
        guarantee_years=guarantee_years,
        policy_fee=plans.values(lambda plan: product_of(plan).policy_fee, float),
        rating_multiple=1 + policies["table_rating"] * extra_per_table,
        second_rating_multiple=1 + policies["second_table_rating"].fillna(0) * extra_per_table,
    )
