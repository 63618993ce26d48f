"""Lapses and anti-selection around the end of a level period, for the modeled reserves (9.D)."""


class Behaviour:
    def __init__(self, company, contract, prudent):
        self.company = company
        self.contract = contract
        self.prudent = prudent
        self.settings = company.lapse[contract.policy.plan]
        self.shock_years = self._shock_years()

    def _shock_years(self):
        """The policy years that end in a shock."""
        if "shock_rate" not in self.settings:
            return set()
        now = self.contract.current_year
        current = self.contract.level_period(now)
        long_ends = [period[-1] for period in self.contract.level_periods if len(period) > 1]
        earlier_ends = [year for year in long_ends if year < now]
        years = {earlier_ends[-1] if len(current) == 1 and earlier_ends else current[-1]}
        if self.settings.get("repeat_shocks"):
            years.update(long_ends)
        return years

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
