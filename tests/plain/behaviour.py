"""What policyholders do in the modeled reserves (9.D): lapse, select against the company, pay and borrow."""

import math
from datetime import date
from itertools import pairwise

from .curves import TENOR_NAMES
from .dates import anniversary


def year_just_lived(months_since_issue):
    """The policy year that the previous month was in; the first, for a policy just issued."""
    return max((months_since_issue - 1) // 12 + 1, 1)


def _substantial_rises(contract):
    """By the year that each follows, the multiple."""
    rate = contract.premium_rate
    return {t: rate[t + 1] / rate[t] for t in range(1, contract.years) if 0 < 1.5 * rate[t] <= rate[t + 1]}


def _without_small_steps(contract, steep):
    """Near-level periods run on through a lone lesser rise, if the next substantial one is steep."""
    rises, periods = _substantial_rises(contract), []
    ends = {period[-1] for period in contract.near_level_periods[:-1]}
    for period in contract.near_level_periods:
        end = period[0] - 1
        lone = end not in rises and end - 1 not in ends and end + 1 not in ends - set(rises)
        if periods and lone and next((rises[t] for t in rises if t > end), 1) >= steep:
            periods[-1] = periods[-1] + period
        else:
            periods.append(period)
    return periods


class Behaviour:
    def __init__(self, company, contract, prudent):
        self.company = company
        self.contract = contract
        self.prudent = prudent
        self.settings = company.lapse[contract.policy.plan]
        periods = _without_small_steps(contract, 2 if "shock_rate" in self.settings else 1.5)
        # An owner who has paid nothing since a level period ended has yet to choose whether to go on.
        begun = range(1, contract.current_year + 1)
        policy = contract.policy
        paid_to = policy.paid_to_date or date.max  # universal life has none
        now = max((t for t in begun if anniversary(policy.issue_date, t - 1) < paid_to), default=1)
        renewals = [period[-1] for period in periods[:-1] if len(period) >= max(2, min(5, len(periods[0])))]
        next_rise = next(period[-1] for period in periods if now in period)
        past = [year for year in renewals if year < now and next_rise not in renewals]
        self.last_level_year = max(past, default=next_rise)
        self.shock_years = set()
        if "shock_rate" in self.settings:
            self.shock_years = {
                self.last_level_year,
                *(renewals if self.settings.get("repeat_shocks") else []),
            }
        rises = _substantial_rises(contract)
        level = {period[-1] for period in contract.near_level_periods if len(period) > 1}
        steep = any(
            later in level and (earlier == 0 or later - earlier >= 5)
            for earlier, later in pairwise([0, *rises])
        )
        self.is_tested = contract.is_term and (steep or "shock_rate" in self.settings)

    def _rate(self, key, year):
        return self.company.rate(self.settings[key], self.contract.policy, year)

    def _years_since_shock(self, year):
        """1 in the year after the latest shock; 0 until there has been one."""
        return year - max((shock for shock in self.shock_years if shock < year), default=year)

    def annual_lapse(self, year):
        since = self._years_since_shock(year)
        if since and "post_level_rates" in self.settings:
            return self._rate("post_level_rates", since)
        return self._with_margin("rates", year)

    def _with_margin(self, key, year):
        margin = self._rate("margin", year) if self.prudent else 0
        return min(1.0, self._rate(key, year) * (1 + margin))

    def monthly_lapse(self, months_since_issue):
        return 1 - (1 - self.annual_lapse(year_just_lived(months_since_issue))) ** (1 / 12)

    def _industry_lapse(self, year):
        """9.D.5, with the margin: the study's annual rate or, from 2026, the more conservative of two."""
        study = self._with_margin("no_cash_value_rates", year)
        if self.company.edition < 2026:
            return study
        own_key = "own_no_cash_value_rates" if "own_no_cash_value_rates" in self.settings else "rates"
        own = self._with_margin(own_key, year)
        choices = {"lower_rate": min(study, own), "study": study, "own": own}
        return choices[self.settings.get("more_conservative", "lower_rate")]

    def lapse_without_cash_value(self, months_since_issue, ordinary):
        """9.D.5: the monthly rate under a guarantee, graded in from the `ordinary` one."""
        year = year_just_lived(months_since_issue)
        rate = 1 - (1 - self._industry_lapse(year)) ** (1 / 12)
        if "last_credible_duration" not in self.settings:
            return rate
        weight = min(max((year - self.settings["last_credible_duration"]) / 5, 0), 1)
        return weight * rate + (1 - weight) * ordinary

    def dynamic_multiple(self, curve, credited):
        if "dynamic" not in self.settings:
            return 1.0
        dynamic = self.settings["dynamic"]
        treasury = curve[TENOR_NAMES.index(dynamic.get("competitor_tenor", "5y"))]
        gap = treasury + dynamic.get("competitor_spread", 0) - credited
        noticed = math.copysign(max(abs(gap) - dynamic.get("threshold", 0), 0), gap)
        multiple = 1 + dynamic["sensitivity"] * 100 * noticed
        return min(max(multiple, dynamic.get("least_multiple", 0.5)), dynamic.get("most_multiple", 3))

    def monthly_share(self, key, year):
        """A twelfth of an annual rate of withdrawal, borrowing or repayment."""
        return self._rate(key, year) / 12 if key in self.settings else 0.0

    def share_of_planned_premium(self, year):
        share = self._rate("premium_persistency", year) if "premium_persistency" in self.settings else 1.0
        return share * (1 + self.settings.get("premium_margin", 0)) if self.prudent else share

    def lapse_before_instalment(self, months_since_issue):
        year = (months_since_issue - 1) // 12 + 1  # that of the month just ended
        if months_since_issue % 12 == 0 and year in self.shock_years:
            return self._rate("shock_rate", year)
        return 1 - (1 - self.annual_lapse(year)) ** (1 / self.contract.policy.instalments)

    def mortality_multiple(self, year):
        since = self._years_since_shock(year)
        if since and "post_level_mortality" in self.settings:
            return self._rate("post_level_mortality", since)
        return 1.0

    def monthly_conversion(self, year):
        return 1 - (1 - self._rate("conversion_rates", year)) ** (1 / 12)

    def cost_of_conversion(self, year):
        """9.C.4.d, for one policy."""
        margin = self.settings.get("conversion_margin", 0) if self.prudent else 0
        return self._rate("conversion_cost", year) * (1 + margin) * self.contract.death_benefit[year] / 1000
