"""The net premium reserve (3.B.3), its floors (3.D.1), and the 3.C.1.g and 6.B tests."""

import math
from functools import cache

from . import npr_universal
from .contract import contract_of
from .crvm import WholeLife, excess_first_premium
from .dates import add_months
from .lives import rated_mortality
from .mortality import anticipated_q, ungraded_q
from .npr_basis import interest_rate
from .npr_terminal import Valuation, rated_cso, rest_of_year
from .segmentation import BILLIONTH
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
    """The 2026 Manual adds the margins of 9.C.6 to the anticipated mortality of 3.C.1.g and 6.B.5.d."""
    tested_q = ungraded_q if company.edition >= 2026 else anticipated_q
    anticipated_claims = 0.0
    on_cso = []
    for policy in company.policies_in(group):
        contract = contract_of(company, policy)
        interest = interest_rate(company, contract)
        anticipated = rated_mortality(
            contract, lambda life, t: tested_q(company, life.sex, life.risk_class, life.issue_age, t)
        )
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


def reserve_before_floors(company, basis):
    """On the valuation date, by the company's method."""
    contract, method = basis.contract, company.settings.get("npr_method", "mean")
    t, s = contract.current_year, contract.elapsed
    (start, end), premium = basis.in_a_mean(t), basis.net_premium[t]
    if method == "mean":
        return (start + premium + end) / 2
    if method == "mid_terminal":
        return (start + end) / 2 + premium * min(paid_days(company, contract) / contract.days_in_year, 1 - s)
    death_benefit = contract.death_benefit[t] + contract.policy.paid_up_additions
    on_death, at_year_end = rest_of_year(basis.q[t], s, basis.interest)
    return death_benefit * on_death + at_year_end * basis.per_survivor(t)


def governing_whole_life(company, contract, multiple=1.0):
    """Whichever of the segmented and the unitary is the greater before floors; the segmented on a tie."""
    segmented = WholeLife(company, contract, multiple, segmented=True)
    unitary = WholeLife(company, contract, multiple)
    excess = reserve_before_floors(company, unitary) - reserve_before_floors(company, segmented)
    return unitary if excess > BILLIONTH * contract.policy.face_amount else segmented


def policy_reserve(company, policy, multiple=1.0):
    contract = contract_of(company, policy)
    if contract.is_universal_life:
        return npr_universal.valuation(company, policy, multiple).row()
    basis = (Valuation if contract.is_term else governing_whole_life)(company, contract, multiple)
    method = company.settings.get("npr_method", "mean")
    t, s = contract.current_year, contract.elapsed
    death_benefit = contract.death_benefit[t] + policy.paid_up_additions
    premium = basis.net_premium[t]
    paid_share = paid_days(company, contract) / contract.days_in_year
    unpaid = [day for day in contract.due_dates(t) if day >= policy.paid_to_date]
    if method == "mid_terminal":
        # This reserve assumes no premium beyond the next due date, so none is deferred.
        unpaid = [day for day in unpaid if day <= company.valuation_date]

    half_year = company.settings.get("cost_of_insurance_floor") == "half_year"
    last = max(year for year in contract.all_years if contract.gross_premium[year] or year == t)
    if policy.paid_to_date > add_months(policy.issue_date, 12 * last):
        paid_share = last - (t - 1 + s)  # no premium paid for any later year
    cost_of_insurance = death_benefit * min(basis.q[t] * (0.5 if half_year else paid_share), 1.0)
    cash_value = contract.cash_value_during(t, s if method == "exact" else 0.5, policy.paid_up_additions)
    floors = [cost_of_insurance, cash_value]
    if not contract.is_term and basis.unusual and company.settings.get("hold_unusual_cash_values", True):
        floors.append(
            reserve_before_floors(company, WholeLife(company, contract, multiple, between_unusual=True))
        )
    if not contract.is_term and t <= excess_first_premium(contract)[1]:
        floors.append(
            reserve_before_floors(company, WholeLife(company, contract, multiple, as_endowment=True))
        )
    return {
        "interest_rate": basis.interest,
        "valuation_net_premium": premium,
        "terminal_start": basis.terminal(t - 1),
        "terminal_end": basis.terminal_end(t),
        "npr": max(reserve_before_floors(company, basis), *floors),
        "deferred_premium_asset": max(premium, 0.0) * len(unpaid) / policy.instalments,
    }


def multiple_held(company, policy):
    """The group's multiple if it raises this policy's NPR, and otherwise 1."""
    multiple = group_multiple(company, policy.group)
    raises = policy_reserve(company, policy, multiple)["npr"] > policy_reserve(company, policy)["npr"]
    return multiple if raises else 1.0


def reserves(company):
    """By policy. Every figure is on the basis with the greater NPR, and on the plain CSO if they tie."""
    return {
        policy.policy_id: policy_reserve(company, policy, multiple_held(company, policy))
        for policy in company.policies
    }


def universal_life_details(company):
    """By universal life policy, on the same basis as its NPR."""
    return {
        policy.policy_id: npr_universal.valuation(company, policy, multiple_held(company, policy)).details()
        for policy in company.policies
        if contract_of(company, policy).is_universal_life
    }


def net_premium_test(company, group):
    """6.B.2.a: the net and the gross premiums after this policy year, with no discount or decrement."""
    multiple = group_multiple(company, group)  # 6.B.5.d
    net = gross = 0.0
    for policy in company.policies_in(group):
        contract = contract_of(company, policy)
        if contract.is_term:
            raise ValueError("6.B.1 bars term from the net premium test")
        if contract.is_universal_life:
            valuation = npr_universal.valuation(company, policy, multiple)
            net += valuation.future_net_premiums()
            gross += valuation.future_gross_premiums()
        else:
            later = range(contract.current_year + 1, contract.years + 1)
            net_premium = governing_whole_life(company, contract, multiple).net_premium
            net += sum(net_premium[t] for t in later)
            gross += sum(contract.gross_premium[t] for t in later)
    return net, gross
