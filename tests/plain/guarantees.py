"""A policy's secondary guarantees, and the amounts that 3.B.1 defines for them."""

import math
from functools import cache

from .company import GUARANTEE_COLUMNS
from .contract import contract_of
from .fund import Scale, next_policy_month, yearly
from .solve import least_amount


@cache
def guarantees_of(company, policy):
    """Those that have not ended, in the plan's order."""
    contract = contract_of(company, policy)
    columns = {kind: iter(names) for kind, names in GUARANTEE_COLUMNS.items()}
    running = []
    for settings in contract.plan.get("secondary_guarantees", []):
        reported = getattr(policy, next(columns[settings["kind"]]))
        years = min(settings.get("years") or settings["to_age"] - policy.issue_age, contract.years)
        if years >= contract.current_year:
            running.append(Guarantee(company, contract, settings, years, reported))
    return running


class Guarantee:
    """`actual` is the ASG. `balance` is the fund behind it: less the required premiums, if there are any."""

    def __init__(self, company, contract, settings, years, actual):
        policy = contract.policy
        self.company, self.contract, self.settings = company, contract, settings
        self.years = years
        self.actual = actual
        self.start = next_policy_month(company, policy)
        self.scale = Scale(company, contract, settings, years)
        self.required_premium = {}
        self.required_so_far = 0.0
        if settings["kind"] == "cumulative_premium":
            for t in range(1, years + 1):
                rate = company.rate(settings["premium_rates"], policy, t) * contract.rating_multiple
                self.required_premium[t] = rate * policy.face_amount / 1000 + settings.get("policy_fee", 0)
                self.scale.fixed_charge[t] = self.required_premium[t] / 12
            self.required_so_far = -self.scale.roll(0.0, 0, self.start, {})
        self.balance = actual - self.required_so_far

    def premium_limit(self, year):
        if "premium_limit" not in self.settings:
            return math.inf
        policy = self.contract.policy
        return self.company.rate(self.settings["premium_limit"], policy, year) * policy.face_amount / 1000

    def periods(self):
        """The values of n to try in 3.B.5.c, the whole guarantee first."""
        if self.settings.get("test_every_period", True):
            return list(range(self.years, self.contract.current_year - 1, -1))
        shorter = [age - self.contract.policy.issue_age for age in self.settings.get("also_test_to_ages", [])]
        return [self.years, *(n for n in shorter if self.contract.current_year <= n < self.years)]


@cache
def period_of(guarantee, years):
    return Period(guarantee, years)


class Period:
    """A guarantee taken to the end of policy year `years`. Nothing stored here depends on mortality."""

    def __init__(self, guarantee, years):
        self.guarantee = guarantee
        self.years = years
        scale, start = guarantee.scale, guarantee.start
        self.premium_years = min(guarantee.contract.premium_years, years)
        self.level_premium = scale.level_premium(years, self.premium_years)  # 3.B.5.c.i.1
        level_fund = scale.roll(0.0, 0, start, yearly(self.level_premium, self.premium_years))
        self.level_guarantee = level_fund + guarantee.required_so_far  # 3.B.1.d
        self.required_fund = scale.required_fund(start, years, {})
        self.is_limited = "premium_limit" in guarantee.settings and guarantee.balance < self.required_fund
        self.catch_up = self._largest_premiums() if self.is_limited else {}

    def _largest_premiums(self):
        """By month, the permitted premiums that fund the guarantee soonest."""
        guarantee, scale = self.guarantee, self.guarantee.scale
        premiums = {}
        fund, month = guarantee.balance, guarantee.start
        while month < 12 * self.premium_years:

            def funds_it(premium, fund=fund, month=month):
                return scale.stays_in_force(fund, month, self.years, {month: premium})

            year = month // 12 + 1
            if funds_it(guarantee.premium_limit(year)):
                return premiums | {month: least_amount(funds_it)}
            premiums[month] = guarantee.premium_limit(year)
            fund, month = scale.roll(fund, month, 12 * year, premiums), 12 * year
        return premiums | {month: scale.required_fund(month, self.years, {}) - fund}

    def fully_funded(self, basis):
        """The FFSG of 3.B.1.b. `basis` has the guarantee's interest rate and no lapses."""
        guarantee = self.guarantee
        if not self.is_limited:
            return self.required_fund + guarantee.required_so_far
        total = guarantee.actual
        for month, premium in self.catch_up.items():
            if month == guarantee.start:
                total += premium
            else:
                total += basis.today(
                    basis.value(guarantee.contract.current_year, month // 12, at_end=premium)
                )
        return total
