"""The terms that each policy takes from its plan."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.settings.plans import Plan
from vm20.engine.arrays import Ints
from vm20.engine.policy_dates import policy_years
from vm20.rules.policies.plan_rates import years_until
from vm20.rules.products.product import Product


def with_plan_terms(policies: pd.DataFrame, product: Product[Plan], valuation_date: date) -> pd.DataFrame:
    """Add to one plan's policies their kind, their periods, their fee and their ratings."""
    plan = product.plan
    age: Ints = policies["issue_age"].to_numpy()
    coverage_years = years_until(age, plan.coverage_years, plan.end_age)
    conversion_years, guarantee_years = product.conversion_and_guarantee_years(age, coverage_years)
    policies = policies.fillna({"table_rating": 0, "flat_extra": 0, "flat_extra_years": 0})
    return policies.assign(
        kind=plan.kind,
        interest_sensitive=product.is_interest_sensitive(policies),
        policy_year=policy_years(valuation_date, policies["issue_date"].to_numpy()),
        coverage_years=coverage_years,
        premium_years=np.minimum(years_until(age, plan.premium_years, plan.premium_to_age), coverage_years),
        conversion_years=conversion_years,
        guarantee_years=guarantee_years,
        policy_fee=product.policy_fee,
        rating_multiple=1 + plan.extra_per_table * policies["table_rating"],
        second_rating_multiple=1 + plan.extra_per_table * policies["second_table_rating"].fillna(0),
    )
