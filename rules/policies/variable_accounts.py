"""Plans with a separate account, and its shares in the prescribed funds (7.G.2.b, 7.J)."""

from vm20.contracts.goes_layout import ALL_FUNDS
from vm20.contracts.settings.plans import Plan, plans_of_model
from vm20.contracts.settings.universal_life import UniversalLifePlan, VariableAccount

SHARE_COLUMNS = [f"share_{fund.lower()}" for fund in ALL_FUNDS]
"""A table has only the first nine, unless a plan uses one of the others."""


def variable_plans(plans: dict[str, Plan]) -> dict[str, VariableAccount]:
    universal = plans_of_model(UniversalLifePlan, plans)
    return {code: plan.variable for code, plan in universal.items() if plan.variable}
