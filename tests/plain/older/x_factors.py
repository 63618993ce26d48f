"""Model #830's two tests of X factors against anticipated mortality."""

import math
from collections import defaultdict

from ..contract import contract_of
from ..lives import rated_mortality
from ..mortality import anticipated_q
from ..npr_basis import base_rate
from ..solve import bisect
from .account import accounts_of
from .fixed_premiums import segmented_policy
from .minimum_premiums import step_1
from .mortality import mortality_of
from .rules import reserve_basis
from .values import Basis


def years_with_x_factors(company, policy):
    """The first segment; for universal life, the longest among the guarantees that have not ended."""
    if contract_of(company, policy).is_universal_life:
        return max((step_1(each).ends[0] for each in accounts_of(company, policy).values()), default=0)
    return segmented_policy(company, policy).select_years


def claims(company, policies, rates_of):
    """The present value of claims, then those of this policy year and the next four, in first segments."""
    totals = [0.0] * 6
    for policy, last in policies:
        contract = contract_of(company, policy)
        q, benefit = rates_of(policy, last), contract.death_benefit
        totals[0] += Basis(q, float(base_rate(company, contract))).claims_today(contract, last, benefit)
        for ahead in range(5):
            year = contract.current_year + ahead
            if year <= last:
                totals[1 + ahead] += benefit[year] * q[year]
    return totals


def class_multiple(company, policies):
    def anticipated(policy, last):
        return rated_mortality(
            contract_of(company, policy),
            lambda life, t: anticipated_q(company, life.sex, life.risk_class, life.issue_age, t),
            last,
        )

    least = claims(company, policies, anticipated)

    def passes(multiple):
        found = claims(company, policies, lambda p, n: mortality_of(company, p).with_x_factors(n, multiple))
        return all(amount >= needed for amount, needed in zip(found, least, strict=True))

    if passes(1.0):
        return 1.0
    if not passes(math.inf):
        return math.inf
    high = 2.0
    while not passes(high):
        high *= 2
    return bisect(passes, high / 2, high)


def x_factor_multiples(company):
    """By (plan, sex, risk class), for plans with X factors and classes with a policy in its first segment."""
    classes = defaultdict(list)
    for policy in company.policies:
        if "x_factors" in company.plans[policy.plan] and reserve_basis(company, policy) == "model_830":
            last = years_with_x_factors(company, policy)
            if contract_of(company, policy).current_year <= last:
                classes[policy.plan, policy.sex, policy.risk_class].append((policy, last))
    return {key: class_multiple(company, policies) for key, policies in classes.items()}
