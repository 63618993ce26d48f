"""The net premium reserve at the valuation date (3.B.3), its floors (3.D.1) and the 3.C.1.g test."""

import math
from functools import cache

from .contract import contract_of
from .mortality import anticipated_q
from .npr_basis import interest_rate
from .npr_terminal import Valuation, rated_cso, rest_of_year
from .solve import smallest_multiple


def future_claims(contract, rates, interest, multiple=1.0):
    """Death claims after the valuation date, with no lapses."""
    now = contract.current_year
    on_death, at_year_end = rest_of_year(min(1.0, multiple * rates[now]), contract.elapsed, interest)
    value = contract.death_benefit[now] * on_death
    paid_at_once = interest / math.log(1 + interest)
    alive = 1.0
    for t in range(now + 1, contract.years + 1):
        q = min(1.0, multiple * rates[t])
        claims = alive * q * contract.death_benefit[t] * paid_at_once
        value += at_year_end * claims / (1 + interest) ** (t - now)
        alive *= 1 - q
    return value


@cache
def group_multiple(company, group):
    anticipated_claims = 0.0
    on_cso = []
    for policy in company.policies_in(group):
        contract = contract_of(company, policy)
        interest = interest_rate(company, contract)
        anticipated = {
            t: contract.rated(anticipated_q(company, policy.sex, policy.risk_class, policy.issue_age, t), t)
            for t in contract.all_years
        }
        anticipated_claims += future_claims(contract, anticipated, interest)
        on_cso.append((contract, rated_cso(company, contract), interest))
    return smallest_multiple(
        lambda multiple: sum(future_claims(*basis, multiple) for basis in on_cso), anticipated_claims
    )


def group_multiples(company):
    """3.C.1.g: by group, the multiple of the CSO that covers anticipated claims; 1 if none is needed."""
    return {group: group_multiple(company, group) for group in company.groups}


def paid_days(company, contract):
    """Whole days strictly between the valuation date and the later of the paid-to and next due dates."""
    dates = contract.due_dates(contract.current_year) + contract.due_dates(contract.current_year + 1)
    next_due = min(day for day in dates if day > company.valuation_date)
    return (max(next_due, contract.policy.paid_to_date) - company.valuation_date).days - 1


def policy_reserve(company, policy, multiple=1.0):
    contract = contract_of(company, policy)
    basis = Valuation(company, contract, multiple)
    method = company.settings.get("npr_method", "mean")
    t, s = contract.current_year, contract.elapsed
    start = basis.terminal(t - 1)
    end = basis.terminal(t) + basis.due_to_survivors(t)
    premium = basis.net_premium[t]
    paid_share = paid_days(company, contract) / contract.days_in_year
    unpaid = [day for day in contract.due_dates(t) if day >= policy.paid_to_date]

    if method == "mean":
        reserve = (start + premium + end) / 2
    elif method == "mid_terminal":
        reserve = (start + end) / 2 + premium * min(paid_share, 1 - s)
        # This reserve assumes no premium beyond the next due date, so none is deferred.
        unpaid = [day for day in unpaid if day <= company.valuation_date]
    else:
        on_death, at_year_end = rest_of_year(basis.q[t], s, basis.interest)
        cost_of_lapses = basis.lapse[t] * (contract.value_after_endowment(t) - basis.terminal(t))
        reserve = contract.death_benefit[t] * on_death + at_year_end * (end + cost_of_lapses)

    half_year = company.settings.get("cost_of_insurance_floor") == "half_year"
    cost_of_insurance = contract.death_benefit[t] * basis.q[t] * (0.5 if half_year else paid_share)
    cash_value = contract.cash_value_during(t, s if method == "exact" else 0.5)
    return {
        "interest_rate": basis.interest,
        "valuation_net_premium": premium,
        "terminal_start": start,
        "terminal_end": end,
        "npr": max(reserve, cost_of_insurance, cash_value),
        "deferred_premium_asset": premium * len(unpaid) / policy.instalments,
    }


def reserves(company):
    """By policy. Every figure is on the basis with the greater NPR, and on the plain CSO if they tie."""
    result = {}
    for policy in company.policies:
        unadjusted = policy_reserve(company, policy)
        adjusted = policy_reserve(company, policy, group_multiple(company, policy.group))
        result[policy.policy_id] = adjusted if adjusted["npr"] > unadjusted["npr"] else unadjusted
    return result
