"""The policy's own fund on its guaranteed charges, and the benefits that follow (3.B.5.d, Model #585)."""

from collections import defaultdict
from functools import cache
from statistics import fmean

from .contract import contract_of
from .fund import Scale, corridor, next_policy_month, yearly


@cache
def guaranteed_fund(company, policy):
    return GuaranteedFund(company, contract_of(company, policy))


class GuaranteedFund:
    """`at_issue` and `ahead` are each (death benefits by policy year, maturity benefit)."""

    def __init__(self, company, contract, ignore_guarantees=False):
        self.company, self.contract = company, contract
        policy, years = contract.policy, contract.years
        self.scale = scale = Scale(company, contract, contract.plan["guaranteed"], years)
        self.is_model_585 = ignore_guarantees or not contract.plan.get("secondary_guarantees")
        target = policy.face_amount if self.is_model_585 else 0.0
        self.level_premium = scale.level_premium(years, contract.premium_years, target)
        self.premiums = yearly(self.level_premium, contract.premium_years)

        start = next_policy_month(company, policy)
        actual = max(policy.account_value, 0.0)
        self.required = required = scale.required_fund(start, years, self.premiums, target)
        self.funding_ratio = min(actual / required, 1.0) if required > 0 else 1.0  # 3.B.5.d.iv.2
        self.reported_benefit = scale.death_benefit(actual, policy.face_amount)
        self.at_issue = self._benefits(0.0, 0, with_corridor=False)
        self.ahead = self._benefits(max(actual, required), start, with_corridor=actual > required)  # v

    def _benefits(self, fund, start, with_corridor):
        contract, scale = self.contract, self.scale
        by_year = defaultdict(list)
        benefit = self.reported_benefit
        for month in range(start, 12 * contract.years):
            year = month // 12 + 1
            least = corridor(self.company, contract, year) if with_corridor else 0.0
            fund, benefit = scale.charge(fund, self.premiums.get(month, 0.0), year, scale.face, least)
            # The corridor's extra charges can exhaust a fund that would have lasted without it.
            fund = max(fund, 0.0) * scale.growth[year]
            by_year[year].append(benefit)
        death_benefits = {contract.current_year: self.reported_benefit}
        death_benefits |= {year: fmean(benefits) for year, benefits in by_year.items()}
        return death_benefits, max(fund, benefit) if contract.runs_to_last_age() else fund
