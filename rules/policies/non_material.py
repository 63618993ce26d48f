"""Whether a secondary guarantee may count as non-material (VM-01), as 6.B.1.a and the exemption ask."""

import numpy as np
import pandas as pd

from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.rules.policies.plan_rates import years_until


def overruled(plan: Plan, policies: pd.DataFrame) -> str | None:
    """Why the plan's own terms rule out its `non_material`, if they do. The premium's size is not tested."""
    if not isinstance(plan, UniversalLifePlan):
        return None
    if not any(each.non_material for each in plan.secondary_guarantees):
        return None
    guarantee, *others = plan.secondary_guarantees
    if others:
        return "it has more than one guarantee"
    if guarantee.kind != "cumulative_premium":
        return "its guarantee is not a required premium"
    ages = np.unique(policies["issue_age"].to_numpy(np.int64))
    cover = years_until(ages, plan.coverage_years, plan.maturity_age)
    years = np.minimum(years_until(ages, guarantee.years, guarantee.to_age), cover)
    too_long = years > np.clip(20 - 2 * (ages - 60) / 3, 5, 20)
    if too_long.any():
        return f"its guarantee runs {years[too_long][0]} years from issue age {ages[too_long][0]}"
    return None


def has_material_guarantee(plan: Plan, policies: pd.DataFrame) -> bool:
    found = isinstance(plan, UniversalLifePlan) and any(
        not each.non_material for each in plan.secondary_guarantees
    )
    return found or overruled(plan, policies) is not None
