"""Which rules a policy falls under, by its plan and issue date."""

from datetime import date


def reserve_basis(company, policy):
    plan = company.plans[policy.plan]
    if policy.issue_date >= plan.get("vm20_from", date.max):
        return "vm20"
    if policy.issue_date >= plan.get("model_830_from", date.max):
        return "model_830"
    return plan.get("reserve_basis", "vm20")


def ag38_section(policy):
    """The dates that head Sections 8A to 8E, and the guideline's Effective Date."""
    if policy.issue_date < date(2003, 1, 1):
        return "7"
    if policy.issue_date < date(2005, 7, 1):
        return "8A"
    if policy.issue_date <= date(2006, 12, 31):
        return "8B"
    if policy.issue_date <= date(2012, 12, 31):
        return "8C"
    return "8E"
