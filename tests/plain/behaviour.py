"""Lapses and anti-selection around the end of a level period, for the modeled reserves (9.D)."""


class Behaviour:
    def __init__(self, company, contract, prudent):
        self.company = company
        self.contract = contract
        self.prudent = prudent
        self.settings = company.lapse[contract.policy.plan]
        periods, now = contract.near_level_periods, contract.current_year
        renewals = [period[-1] for period in periods[:-1] if len(period) >= max(2, min(5, len(periods[0])))]
        next_rise = next(period[-1] for period in periods if now in period)
        past = [year for year in renewals if year < now and next_rise not in renewals]
        self.test_year = now if past else next_rise
        self.shock_years = set()
        if "shock_rate" in self.settings:
            self.shock_years = {
                max(past, default=next_rise),
                *(renewals if self.settings.get("repeat_shocks") else []),
            }
        end, rate = periods[0][-1], contract.premium_rate
        steep = 5 <= end < contract.years and rate[end + 1] >= 1.5 * rate[end]
        self.is_tested = steep or "shock_rate" in self.settings

    def _rate(self, key, year):
        return self.company.rate(self.settings[key], self.contract.policy, year)

    def _years_since_shock(self, year):
        """1 in the year after the latest shock; 0 until there has been one."""
        return year - max((shock for shock in self.shock_years if shock < year), default=year)

    def annual_lapse(self, year):
        since = self._years_since_shock(year)
        if since and "post_level_rates" in self.settings:
            return self._rate("post_level_rates", since)
        margin = self._rate("margin", year) if self.prudent else 0
        return min(1.0, self._rate("rates", year) * (1 + margin))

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
