"""Whole life and endowments, with dividends, paid-up additions and loans."""

from ..liabilities import pay
from .economy import opening_curve
from .projection import Projection


class WholeLife(Projection):
    def __init__(self, company, policy, prudent, economy):
        super().__init__(company, policy, prudent, economy)
        self.dividends = self.contract.plan.get("dividends")
        self.additions = policy.paid_up_additions

    def death_benefit(self, year):
        return self.contract.death_benefit[year] + self.additions

    def cash_value(self, months):
        return self.contract.cash_value_during(months // 12 + 1, months % 12 / 12, self.additions)

    def lapse(self, months):
        return min(1.0, super().lapse(months) * self.lapse_multiple)

    def dividend_interest(self, projection_year):
        if projection_year == 1:
            return self.dividends["interest"]
        return self.economy.earned[projection_year - 1] - self.dividends["spread"]

    def pay_dividend(self, flows, year, projection_year):
        """At the end of `year`. The excess interest is on the cash value with which that year began."""
        dividends, policy = self.dividends, self.policy
        dividend = self.company.rate(dividends["scale"], policy, year) * policy.face_amount / 1000
        dividend += self.company.rate(dividends.get("on_additions", 0), policy, year) * self.additions / 1000
        excess_interest = self.dividend_interest(projection_year) - dividends["interest"]
        dividend = max(dividend + excess_interest * self.cash_value(12 * (year - 1)), 0.0)
        if (policy.dividend_option or dividends.get("option", "cash")) == "cash":
            pay(flows, "dividends", self.in_force * dividend)
        else:
            self.additions += dividend / self.contract.paid_up_value[year]

    def project_month(self, flows, month, months, projection_year):
        if month == 1:
            self.collect_overdue(flows)
        if self.dividends and month % 12 == 1:
            curve = opening_curve(self.economy, projection_year)
            self.lapse_multiple = self.behaviour.dynamic_multiple(
                curve, self.dividend_interest(projection_year)
            )
        if months % 12 == 0 and months // 12 >= self.contract.current_year:
            if self.dividends:
                self.pay_dividend(flows, months // 12, projection_year)
            self.close_year(flows, months // 12, lapse_at_test_point=False)
        if self.in_force == 0:
            return

        year = months // 12 + 1
        self.lapse_and_pay(flows, months)
        cash_value = self.cash_value(months)
        self.move_loan(flows, year, max(cash_value - self.loan, 0.0))
        self.repay(flows, max(self.loan - cash_value, 0.0))
        deaths = self.expenses_and_deaths(flows, year, projection_year, self.death_benefit(year))
        self.close_loan(flows, deaths)
