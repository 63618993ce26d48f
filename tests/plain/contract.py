"""What one policy guarantees, year by year: premiums, level periods, benefits and cash values."""

import math
from functools import cache

from .dates import add_months, anniversary, policy_year_on

LAST_AGE = 121


@cache
def contract_of(company, policy):
    return Contract(company, policy)


class Contract:
    """Amounts are dicts by policy year, from 1 to `years`. `current_year` is that of the valuation date."""

    def __init__(self, company, policy):
        self.policy = policy
        self.plan = plan = company.plans[policy.plan]
        self.is_term = plan["kind"] == "term"
        self.is_universal_life = plan["kind"] == "universal_life"
        end_age = plan.get("expiry_age" if self.is_term else "maturity_age")
        self.years = plan.get("coverage_years") or end_age - policy.issue_age
        self.premium_years = min(self._premium_years(), self.years)
        self.all_years = range(1, self.years + 1)
        self.rating_multiple = self.multiple_of(policy)

        self.current_year = policy_year_on(policy.issue_date, company.valuation_date)
        year_began = anniversary(policy.issue_date, self.current_year - 1)
        self.days_in_year = (anniversary(policy.issue_date, self.current_year) - year_began).days
        self.elapsed = ((company.valuation_date - year_began).days + 1) / self.days_in_year

        thousands = policy.face_amount / 1000
        self.death_benefit = {}
        self.scheduled_premium = {}
        self.gross_premium = {}
        self.premium_without_fee = {}
        self.premium_rate = {}
        for t in self.all_years:
            self.death_benefit[t] = thousands * company.rate(plan.get("death_benefits", 1000), policy, t)
            rate = company.rate(plan.get("premium_rates", 0), policy, t) if t <= self.premium_years else 0
            self.premium_rate[t] = rate
            if rate == 0:
                self.scheduled_premium[t] = self.gross_premium[t] = self.premium_without_fee[t] = 0.0
                continue
            self.scheduled_premium[t] = thousands * rate * self.rating_multiple + plan.get("policy_fee", 0)
            self.gross_premium[t] = self.scheduled_premium[t] + thousands * self.flat_extra(t)
            self.premium_without_fee[t] = thousands * (rate * self.rating_multiple + self.flat_extra(t))

        self.level_periods = self._level_periods()
        self.endowment = dict.fromkeys(self.all_years, 0.0)
        self.near_level_periods = self._near_level_periods()
        self.endowment_year = 0
        if plan.get("return_of_premium"):
            due = min(plan.get("return_of_premium_year", self.near_level_periods[0][-1]), self.years)
            self.endowment_year, self.endowment[due] = (
                due,
                plan["return_of_premium"] * self._premiums_through(due),
            )

        self.cash_value = {}
        for t in self.all_years:
            if "cash_value_shares" in plan:
                share = company.rate(plan["cash_value_shares"], policy, t)
                self.cash_value[t] = 0.0 if 0 < self.endowment_year < t else share * self._premiums_through(t)
            else:
                self.cash_value[t] = thousands * company.rate(plan.get("cash_values", 0), policy, t)

        # Per unit of paid-up additions, from the end of year 0.
        self.paid_up_value = {0: 0.0}
        for t in self.all_years:
            self.paid_up_value[t] = company.rate(plan.get("paid_up_values", 0), policy, t) / 1000

    def multiple_of(self, life):
        return 1 + life.table_rating * self.plan.get("extra_per_table", 0.25)

    def _premium_years(self):
        if "premium_to_age" in self.plan:
            return self.plan["premium_to_age"] - self.policy.issue_age
        return self.plan.get("premium_years", self.years)

    def _premiums_through(self, year):
        return sum(self.gross_premium[t] for t in range(1, year + 1))

    def _level_periods(self):
        """Runs of equal scheduled premiums, each a list of policy years."""
        periods = [[1]]
        for t in self.all_years[1:]:
            if math.isclose(self.scheduled_premium[t], self.scheduled_premium[t - 1], rel_tol=1e-12):
                periods[-1].append(t)
            else:
                periods.append([t])
        return periods

    def _near_level_periods(self):
        """Runs in which the rate never rises by more than 2% (9.D.6.a)."""
        periods = [[1]]
        for t in self.all_years[1:]:
            if 0 < 1.02 * self.premium_rate[t - 1] < self.premium_rate[t]:
                periods.append([])
            periods[-1].append(t)
        return periods

    def level_period(self, year):
        return next(period for period in self.level_periods if year in period)

    def flat_extra(self, year):
        return self.policy.flat_extra if year <= self.policy.flat_extra_years else 0.0

    def rated(self, q, year):
        """A standard rate raised for a substandard life (3.C.1.f, 9.C.7.e)."""
        return min(1.0, q * self.rating_multiple + self.flat_extra(year) / 1000)

    def value_after_endowment(self, year):
        """What a lapse collects at the end of `year`, on top of any endowment."""
        return max(self.cash_value[year] - self.endowment[year], 0.0) if year else 0.0

    def cash_value_during(self, year, share, additions=0.0):
        """The cash value once `share` of the policy year has gone."""
        opening = self.value_after_endowment(year - 1) + additions * self.paid_up_value[year - 1]
        closing = max(self.cash_value[year], self.endowment[year]) + additions * self.paid_up_value[year]
        return opening + share * (closing - opening)

    def runs_to_last_age(self):
        return self.policy.issue_age + self.years >= LAST_AGE

    def may_convert(self, year):
        right = self.plan.get("conversion")
        if right is None:
            return False
        age = self.policy.issue_age + year - 1
        return year <= right.get("years", math.inf) and age < right.get("to_age", math.inf)

    def due_dates(self, year):
        """The dates of that policy year's instalments, whether or not the year has a premium."""
        months = range(12 * (year - 1), 12 * year, 12 // self.policy.instalments)
        return [add_months(self.policy.issue_date, month) for month in months]
