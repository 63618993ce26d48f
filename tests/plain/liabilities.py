"""Monthly liability cash flows (7.B) that no scenario affects, and the post-level test (9.D.6).

A list of flows starts with month 1 at index 0. It ends with the month at whose start cover ends, which holds
only what survivors then collect, and may be all zeros.
"""

from .behaviour import Behaviour
from .contract import contract_of
from .dates import add_months, month_number
from .improvement import future_factor
from .lives import rated_mortality
from .mortality import anticipated_q, prudent_q

COLUMNS = ("premiums", "death_benefits", "surrender_benefits", "expenses", "start_of_month", "end_of_month")


def ratio_test_is_prudent(company):
    """6.A.2.b: the 2026 Manual no longer takes the margins out of the adjusted DR."""
    return company.edition >= 2026


def no_flows():
    return dict.fromkeys(COLUMNS, 0.0)


def pay(flows, column, amount, at_start=1.0):
    """Record an outflow, with the share `at_start` at the month's start and the rest at its end."""
    flows[column] += amount
    flows["start_of_month"] -= amount * at_start
    flows["end_of_month"] -= amount * (1 - at_start)


class Projection:
    """One policy, month by month. `in_force` is the chance that it is still there."""

    def __init__(self, company, policy, prudent):
        self.company = company
        self.policy = policy
        self.prudent = prudent
        self.contract = contract_of(company, policy)
        self.behaviour = Behaviour(company, self.contract, prudent)
        self.expenses = company.expenses_of(policy.plan)
        self.expense_load = 1 + self.expenses["margin"] if prudent else 1
        self.in_force = 1.0
        # A policy issued after the 15th is modeled as if issued on the 1st of the next month.
        modeled_issue = month_number(policy.issue_date) + (policy.issue_date.day > 15)
        self.months_at_start = month_number(company.valuation_date) + 1 - modeled_issue
        self.test_year = self.behaviour.last_level_year if self.contract.is_term else self.contract.years
        self.is_past_level = self.test_year < self.contract.current_year
        self.joint_q = rated_mortality(self.contract, self.standard_q) if policy.second_life else None

    def month_of_anniversary(self, years):
        """The projection month that begins with that anniversary."""
        return 12 * years - self.months_at_start + 1

    def expense(self, key, year):
        return self.company.rate(self.expenses[key], self.policy, year)

    def collect_instalment(self, flows, year, policies):
        self.collect(flows, year, policies * self.contract.gross_premium[year] / self.policy.instalments)

    def collect(self, flows, year, premium):
        flows["premiums"] += premium
        flows["start_of_month"] += premium
        share = self.expense("commissions", year) + self.expense("share_of_premium", year) * self.expense_load
        pay(flows, "expenses", premium * share)

    def overdue(self):
        """The year and due date of each instalment that is unpaid at the valuation date."""
        for year in range(1, self.contract.current_year + 1):
            for due in self.contract.due_dates(year):
                if self.policy.paid_to_date <= due <= self.company.valuation_date:
                    yield year, due

    def collect_overdue(self, flows):
        """Those of the level period arrive at once and in full."""
        for year, _ in self.overdue():
            if year <= self.test_year:
                self.collect_instalment(flows, year, policies=1.0)

    def open_after_level_period(self, flows):
        """The later ones are paid only by those who stay through the shock."""
        for year, due in self.overdue():
            if year > self.test_year:
                if due == self.contract.due_dates(year)[0] and year - 1 in self.behaviour.shock_years:
                    shock = self.behaviour.lapse_before_instalment(12 * (year - 1))
                    self.leave(flows, shock, self.contract.value_after_endowment(year - 1))
                self.collect_instalment(flows, year, self.in_force)

    def instalment_falls_due(self, months):
        """Whether an instalment, neither prepaid nor overdue, is due that many months from issue."""
        if months % (12 // self.policy.instalments) or not self.contract.gross_premium[months // 12 + 1]:
            return False
        due = add_months(self.policy.issue_date, months)
        return due > self.company.valuation_date and due >= self.policy.paid_to_date

    def leave(self, flows, share, cash_value):
        leaving = self.in_force * share
        pay(flows, "surrender_benefits", leaving * cash_value)
        self.in_force -= leaving
        return leaving

    def mature(self, flows, benefit):
        column = "death_benefits" if self.contract.runs_to_last_age() else "surrender_benefits"
        pay(flows, column, self.in_force * benefit)
        self.in_force = 0.0

    def death_benefit(self, year):
        return self.contract.death_benefit[year]

    def cash_value(self, months):
        return self.contract.cash_value_during(months // 12 + 1, months % 12 / 12)

    def close_year(self, flows, year, lapse_at_test_point):
        contract = self.contract
        pay(flows, "surrender_benefits", self.in_force * contract.endowment[year])
        if year == contract.years and (contract.runs_to_last_age() or not contract.is_term):
            self.mature(flows, self.death_benefit(year))
        elif year == contract.years or (lapse_at_test_point and year == self.test_year):
            self.leave(flows, 1.0, contract.value_after_endowment(year))

    def standard_q(self, life, year):
        table = prudent_q if self.prudent else anticipated_q
        return table(self.company, life.sex, life.risk_class, life.issue_age, year)

    def annual_q(self, year, projection_year):
        policy = self.policy
        age = policy.issue_age + year - 1
        improvement = future_factor(self.company, self.prudent, policy.sex, age, projection_year)
        multiple = self.behaviour.mortality_multiple(year)
        if self.joint_q:  # each life is rated already
            return min(1.0, self.joint_q[year] * improvement * multiple)
        return self.contract.rated(self.standard_q(policy, year) * improvement * multiple, year)

    def lapse(self, months):
        """The share who lapse at the start of that month from issue."""
        if self.instalment_falls_due(months):
            return self.behaviour.lapse_before_instalment(months)
        if not self.contract.gross_premium[months // 12 + 1] and self.cash_value(months) > 0:
            return self.behaviour.monthly_lapse(months)
        return 0.0

    def lapse_and_pay(self, flows, months):
        year = months // 12 + 1
        cash_value = self.cash_value(months)
        self.leave(flows, self.lapse(months), cash_value)
        if self.contract.may_convert(year):
            converting = self.leave(flows, self.behaviour.monthly_conversion(year), cash_value)
            pay(flows, "expenses", converting * self.behaviour.cost_of_conversion(year))
        if self.instalment_falls_due(months):
            self.collect_instalment(flows, year, self.in_force)

    def expenses_and_deaths(self, flows, year, projection_year, death_benefit):
        price_level = (1 + self.expenses["inflation"]) ** (projection_year - 1) * self.expense_load
        pay(flows, "expenses", self.in_force * self.expense("per_policy", year) / 12 * price_level)
        deaths = self.in_force * (1 - (1 - self.annual_q(year, projection_year)) ** (1 / 12))
        pay(flows, "death_benefits", deaths * death_benefit, at_start=0.5)
        pay(flows, "expenses", deaths * self.expense("per_death", year) * price_level, at_start=0.5)
        self.in_force -= deaths
        return deaths

    def project_policy_month(self, flows, months, projection_year):
        year = months // 12 + 1
        self.lapse_and_pay(flows, months)
        self.expenses_and_deaths(flows, year, projection_year, self.death_benefit(year))

    def run(self, lapse_at_test_point=False):
        """Every flow but the overdue instalments of the level period."""
        by_month = []
        for month in range(1, self.month_of_anniversary(self.contract.years) + 1):
            flows = no_flows()
            months = self.months_at_start + month - 1
            if month == 1 and not lapse_at_test_point:
                self.open_after_level_period(flows)
            # An anniversary late in the valuation month is modeled in month 1, but is already settled.
            if months % 12 == 0 and months // 12 >= self.contract.current_year:
                self.close_year(flows, months // 12, lapse_at_test_point)
            if month == 1 and lapse_at_test_point and self.is_past_level:
                self.leave(flows, 1.0, self.cash_value(months))
            if self.in_force > 0:
                self.project_policy_month(flows, months, projection_year=(month - 1) // 12 + 1)
            by_month.append(flows)
        return by_month


def policy_cash_flows(company, policy, prudent=True, lapse_at_test_point=False):
    projection = Projection(company, policy, prudent)
    by_month = projection.run(lapse_at_test_point)
    projection.collect_overdue(by_month[0])
    return by_month


def group_cash_flows(company, group, prudent=True, lapsed=frozenset()):
    """`lapsed` holds the ids of the policies that lapse entirely at their 9.D.6 test point."""
    totals = []
    for policy in company.policies_in(group):
        by_month = policy_cash_flows(company, policy, prudent, policy.policy_id in lapsed)
        while len(totals) < len(by_month):
            totals.append(no_flows())
        for index, flows in enumerate(by_month):
            for column in COLUMNS:
                totals[index][column] += flows[column]
    return totals


def post_level_profit(company, policy, discount_factors, prudent=True):
    """9.D.6.a: inflows less outflows from the end of the near-level period, or from today if that is past.

    `discount_factors[m]` is to the end of month m. The result is 0 for a policy that is not tested, and
    for one whose cover ends with that period.
    """
    projection = Projection(company, policy, prudent)
    if not projection.behaviour.is_tested or projection.test_year == projection.contract.years:
        return 0.0
    by_month = projection.run()
    first = 1 if projection.is_past_level else projection.month_of_anniversary(projection.test_year)
    # What is paid on the anniversary itself was earned in the level period.
    profit = by_month[first - 1]["surrender_benefits"] * discount_factors[first - 1]
    for month in range(first, len(by_month) + 1):
        flows = by_month[month - 1]
        profit += flows["start_of_month"] * discount_factors[month - 1]
        if flows["end_of_month"]:  # the last month has none, and so needs no factor
            profit += flows["end_of_month"] * discount_factors[month]
    return profit
