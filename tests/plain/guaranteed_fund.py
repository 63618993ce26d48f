"""The policy's own fund on its guaranteed charges, and the benefits that follow (3.B.5.d, Model #585)."""

from collections import defaultdict
from functools import cache
from statistics import fmean

from .contract import contract_of
from .fund import Scale, corridor, next_policy_month, yearly
from .solve import least_amount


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
        self.is_fixed = contract.plan.get("fixed_premium", False)
        if self.is_fixed:
            self.level_premium = policy.planned_premium
        elif self.is_model_585:
            self.level_premium = least_amount(lambda premium: self._matures(0.0, 0, premium))
        else:
            self.level_premium = scale.level_premium(years, contract.premium_years)
        self.premiums = yearly(self.level_premium, contract.premium_years)

        start = next_policy_month(company, policy)
        actual = max(policy.account_value, 0.0)
        self.required = required = self._required(start)
        flexible = required > 0 and not self.is_fixed
        self.funding_ratio = min(actual / required, 1.0) if flexible else 1.0  # 3.B.5.d.iv.2
        self.reported_benefit = scale.death_benefit(actual, policy.face_amount)
        opening = max(self._required(0), 0.0) if self.is_fixed else 0.0
        self.at_issue = self._benefits(opening, 0, self.is_model_585)
        self.ahead = self._benefits(max(actual, required), start, self.is_model_585 or actual > required)  # v

    def _matures(self, fund, start, premium):
        """Model #585: with the corridor, and whatever the fund does on the way."""
        contract, scale = self.contract, self.scale
        for year in range(start // 12 + 1, contract.years + 1):
            least = corridor(self.company, contract, year)
            for month in range(max(start, 12 * year - 12), 12 * year):
                paid = premium if month % 12 == 0 and year <= contract.premium_years else 0.0
                fund = scale.charge(fund, paid, year, scale.face, least)[0] * scale.growth[year]
        return fund >= scale.face

    def _required(self, start):
        if not self.is_model_585:
            return self.scale.required_fund(start, self.contract.years, self.premiums)
        lowest = -self.level_premium * self.contract.years
        return lowest + least_amount(lambda fund: self._matures(lowest + fund, start, self.level_premium))

    def _benefits(self, fund, start, with_corridor):
        contract, scale = self.contract, self.scale
        by_year = defaultdict(list)
        benefit = self.reported_benefit
        for month in range(start, 12 * contract.years):
            year = month // 12 + 1
            least = corridor(self.company, contract, year) if with_corridor else 0.0
            fund, benefit = scale.charge(fund, self.premiums.get(month, 0.0), year, scale.face, least)
            # The corridor's extra charges can exhaust a fund that would have lasted without it.
            fund = (fund if self.is_model_585 else max(fund, 0.0)) * scale.growth[year]
            by_year[year].append(benefit)
        death_benefits = {contract.current_year: self.reported_benefit}
        death_benefits |= {year: fmean(benefits) for year, benefits in by_year.items()}
        return death_benefits, max(fund, benefit) if contract.runs_to_last_age() else fund
