"""The reserve of one fixed-premium policy under Model #830, or under CRVM alone."""

from dataclasses import replace
from functools import cache

from ..contract import contract_of
from ..crvm import excess_first_premium
from ..npr import paid_days
from ..npr_basis import base_rate
from ..segmentation import BILLIONTH, segment_ends
from . import exemptions
from .mortality import mortality_of
from .plan_terms import cover_of, level_years
from .rules import reserve_basis
from .segments import Reserve
from .values import Basis


@cache
def segmented_policy(company, policy):
    return SegmentedPolicy(company, policy)


class SegmentedPolicy:
    """All that does not depend on X factors."""

    def __init__(self, company, policy):
        self.contract = contract = contract_of(company, policy)
        self.mortality = mortality = mortality_of(company, policy)
        self.interest = float(base_rate(company, contract))
        self.under_model_830 = reserve_basis(company, policy) == "model_830"
        self.cover = cover = cover_of(
            company, contract, self.under_model_830 or policy.issue_date.year >= 2000
        )
        claimed = contract.plan.get("exemption") if self.under_model_830 else None

        is_yrt = claimed == "yrt" and exemptions.is_yrt(contract)
        if is_yrt:
            self.ends = list(contract.all_years)
        elif self.under_model_830:
            tolerance = contract.plan.get("segment_tolerance", 0)
            first_q, later_q = mortality.deficiency_select, mortality.deficiency_later
            self.ends = segment_ends(cover.premium, first_q, later_q, tolerance, level_years(contract))
        else:
            self.ends = [contract.years]
        self.select_years = 0 if is_yrt else self.ends[0]
        self.basis = Basis(mortality.basic(self.select_years), self.interest)
        self.segmented = Reserve(cover, self.basis, self.ends, positive=not self.under_model_830)

        is_exempt = (
            is_yrt
            or (claimed == "renewable_term" and exemptions.is_renewable_term(contract, cover, self.segmented))
            or (claimed == "juvenile" and exemptions.is_juvenile(contract, cover))
        )
        self.exemption = claimed if is_exempt else None
        self.unitary = (
            None
            if is_exempt
            else Reserve(cover, self.basis, [contract.years], positive=not self.under_model_830)
        )

    def governing(self, measure):
        """The basis with the greater reserve by that measure, and the segmented on a tie."""
        tie = BILLIONTH * self.contract.policy.face_amount
        if self.unitary and measure(self.unitary) > measure(self.segmented) + tie:
            return self.unitary
        return self.segmented

    def recomputed(self, reserve, x_multiple):
        """Quantity A of Model #830 Section 5B. X factors are Model #830's, so CRVM alone has none."""
        mortality = self.mortality
        if self.select_years == 0:
            q = mortality.deficiency_later
        else:
            q = mortality.deficiency(self.select_years, x_multiple if self.under_model_830 else float("inf"))
        ends = self.ends if reserve is self.segmented else [self.contract.years]
        return Reserve(
            self.cover, Basis(q, self.interest), ends, recomputed=True, positive=not self.under_model_830
        )

    def additions_reserve(self):
        """The mean of the year's two net single premiums for the paid-up additions."""
        now, last = self.contract.current_year, self.contract.years

        def single_premium(at):
            at_maturity = self.basis.value(at, last, to_survivors={last: 1.0}) if at < last else 1.0
            return self.basis.term_insurance(at, last) + at_maturity

        return self.contract.policy.paid_up_additions * (single_premium(now - 1) + single_premium(now)) / 2


def fixed_premium_reserve(company, policy, x_multiple=1.0):
    valued = segmented_policy(company, policy)
    contract, cover, segmented, unitary = valued.contract, valued.cover, valued.segmented, valued.unitary
    now = contract.current_year

    unpaid = [day for day in contract.due_dates(now) if day >= policy.paid_to_date]
    unearned = cost_share = 0.5
    if company.settings.get("formula_method", "mean") == "mid_terminal":
        unearned = cost_share = min(
            paid_days(company, contract) / contract.days_in_year, 1 - contract.elapsed
        )
        unpaid = [day for day in unpaid if day <= company.valuation_date]
        if unpaid:
            unearned = 0.0

    def today(reserve):
        return reserve.during(now, unearned)

    governing = valued.governing(today)
    tabular_cost = cover.death_benefit[now] * valued.mortality.later[now] * valued.basis.claim * cost_share
    basic = max(today(governing), tabular_cost)
    excess, end = excess_first_premium(contract)
    if now <= end:  # Model #820 5B
        value = {end: contract.value_after_endowment(end)} if end < contract.years else {}
        as_endowment = replace(cover, unusual=value, less=0.15 * excess)
        basic = max(basic, today(Reserve(as_endowment, valued.basis, [end], positive=True)))
    recomputed = valued.recomputed(governing, x_multiple)
    deficiency = max(today(recomputed) - basic, 0.0) * recomputed.is_deficient()
    at_end = valued.governing(lambda reserve: reserve.terminal(now))
    recomputed = valued.recomputed(at_end, x_multiple)
    deficiency_at_end = max(recomputed.terminal(now) - at_end.terminal(now), 0.0) * recomputed.is_deficient()

    additions = valued.additions_reserve()
    unusual_floor = 0.0
    if cover.unusual:  # 6D(1) and (2): the period from one to the next, or to expiry
        last = min(year for year in (*cover.unusual, contract.years) if year >= now)
        ends = [*(year for year in cover.unusual if year < now), last]
        unusual_floor = today(Reserve(cover, valued.basis, ends)) + additions
    cash_value = contract.cash_value_during(now, 0.5, policy.paid_up_additions)
    collected = max(min(governing.net_premium[now], cover.gross_premium[now]), 0.0)
    deferred = collected * max(len(unpaid) / policy.instalments - (cost_share - unearned), 0.0)
    return {
        "interest_rate": valued.interest,
        "first_segment_years": valued.ends[0],
        "exemption": valued.exemption,
        "segmented_terminal_end": segmented.terminal(now),
        "unitary_terminal_end": unitary.terminal(now) if unitary else None,
        "deficiency_terminal_end": deficiency_at_end,
        "segmented_reserve": today(segmented),
        "unitary_reserve": today(unitary) if unitary else None,
        "tabular_cost_floor": tabular_cost,
        "basic_reserve": basic + additions,
        "deficiency_reserve": deficiency,
        "unusual_value_floor": unusual_floor,
        "cash_value_floor": cash_value,
        "reserve": max(basic + additions + deficiency, unusual_floor, cash_value),
        "deferred_premium_asset": deferred,
    }
