"""What a fixed-premium policy guarantees, once AG 38 Sections 1 to 5a are read into it."""

import math
from fractions import Fraction

from ..npr_basis import base_rate
from .segments import Cover


def level_years(contract):
    return contract.plan.get("level_premium", {}).get("years", 0)


def premium_rate(company, contract, year):
    rate = contract.premium_rate[year]
    if year <= level_years(contract):  # Sections 1 to 3
        rate = min(rate, contract.premium_rate[1])
    reentry = contract.plan.get("reentry")
    if reentry and 0 < year - reentry["after_years"] <= reentry["years"]:  # Section 5a
        rate = min(rate, company.rate(reentry["premium_rates"], contract.policy, year))
    return rate


def premiums(company, contract):
    """By policy year: the premium without the policy fee, and the gross premium."""
    plan, policy = contract.plan, contract.policy
    premium, gross = {}, {}
    for t in contract.all_years:
        rate = premium_rate(company, contract, t)
        if rate == 0:
            premium[t] = gross[t] = 0.0
            continue
        refund = company.rate(plan.get("guaranteed_refunds", 0), policy, t)  # Section 4
        per_1000 = max(rate * contract.rating_multiple + contract.flat_extra(t) - refund, 0.0)
        premium[t] = per_1000 * policy.face_amount / 1000
        gross[t] = premium[t] + plan.get("policy_fee", 0)
    return premium, gross


def nonforfeiture_interest(company, contract):
    quarter_percents = math.floor(base_rate(company, contract) * Fraction(5, 4) * 400 + Fraction(1, 2))
    return contract.plan.get("nonforfeiture_interest", quarter_percents / 400)


def unusual_values(company, contract, gross):
    """Model #830's unusual cash values by year, less any return of premium, which is funded as a benefit."""
    interest = nonforfeiture_interest(company, contract)
    unusual = {}
    for t in range(1, contract.years):
        before = contract.value_after_endowment(t - 1)
        rise = max(contract.cash_value[t], contract.endowment[t]) - before
        if rise > 1.1 * gross[t] + 1.1 * interest * (before + gross[t]):
            unusual[t] = contract.value_after_endowment(t)
    return unusual


def cover_of(company, contract, values_tested):
    premium, gross = premiums(company, contract)
    last = contract.years
    endowments = dict(contract.endowment)
    endowments[last] += (
        contract.value_after_endowment(last) if contract.is_term else contract.death_benefit[last]
    )
    unusual = unusual_values(company, contract, gross) if values_tested else {}
    return Cover(premium, gross, contract.death_benefit, endowments, unusual, contract.plan)
