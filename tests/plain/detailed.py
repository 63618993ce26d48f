"""The monthly projections with skewed and selective lapses, mixed premium patterns and every expense."""

import math
from collections import Counter
from copy import copy
from itertools import zip_longest

from . import liabilities, permanent
from .behaviour import Behaviour, year_just_lived
from .company import Company, Life
from .liabilities import pay
from .permanent.economy import opening_curve
from .random_company.writer import Writer
from .tables import industry_q
from .whole_extract.block import EXPENSES, Block

NO_COSTS = dict.fromkeys(
    ("per_1000", "per_surrender", "share_of_account_value", "premium_tax", "chargebacks", "overhead"), 0
)


class DetailedBlock(Block):
    """`formulas` says, as a function of a policy and a year, what a table with further keys holds."""

    def __init__(self, **settings):
        super().__init__(**settings)
        self.mortality, self.expenses, self.formulas, self.own_columns = {}, {"plans": {}}, {}, []

    def write(self, folder):
        super().write(folder)
        writer = Writer(folder, self.day)
        mortality = {
            "historical_improvement": 0.005,
            "future_improvement": 0.004,
            "anticipated_future_improvement": 0.007,
            "industry_tables": {"NS": {"name": "2015 VBT"}, "SM": {"name": "2015 VBT"}},
        }
        writer.toml("assumptions/mortality.toml", mortality | self.mortality)
        writer.toml("assumptions/expense.toml", EXPENSES | self.expenses)
        if self.own_columns:
            writer.toml("formats.toml", {"inforce": {"own": self.own_columns}})
        return folder


class DetailedCompany(Company):
    def __init__(self, block, folder):
        self.block = block
        super().__init__(folder, block.day)

    def rows(self, name):
        rows = super().rows(name)
        if name != "inforce.csv":
            return rows
        in_force = [row for row in rows if row.get("status") != "terminated"]
        return [row for row in in_force for _ in range(int(row.get("policy_count") or 1))]

    def rate(self, setting, life, year):
        if isinstance(setting, str) and setting in self.block.formulas:
            return self.block.formulas[setting](self.block.row(life.policy_id), year)
        return super().rate(setting, life, year)

    def expenses_of(self, plan):
        given = NO_COSTS | super().expenses_of(plan)
        return given | {"margin": 0, "margin_by_year": given["margin"]}

    def table_q(self, policy, issue_age, year):
        return industry_q(self, Life(policy.sex, policy.risk_class, issue_age), year)


def stayers_rates(own, new, select, stayers):
    """Dukes-MacDonald, by year from the shock: the stayers take the deaths that the select lives do not."""
    rates = []
    for q, q_new in zip(own, new, strict=True):
        select_deaths = select * min(q, q_new)
        deaths = min((select + stayers) * q - select_deaths, stayers)
        rates.append(deaths / stayers if stayers else 1.0)
        select, stayers = select - select_deaths, stayers - deaths
    return rates


class DetailedBehaviour(Behaviour):
    def skewed(self, even, months, count):
        """A rate of lapse for `count` even months, moved to those that end `months` from issue."""
        skew = self.settings.get("skew", [1 / 12] * 12)
        share = sum(skew[month % 12] for month in range(months - count, months))
        return 1 - (1 - even) ** (share * 12 / count)

    def is_shock(self, months):
        return months % 12 == 0 and months // 12 in self.shock_years

    def monthly_lapse(self, months):
        return self.skewed(super().monthly_lapse(months), months, 1)

    def lapse_without_cash_value(self, months, ordinary):
        return self.skewed(super().lapse_without_cash_value(months, ordinary), months, 1)

    def lapse_before_instalment(self, months):
        even = super().lapse_before_instalment(months)
        count = 12 // self.contract.policy.instalments
        return even if self.is_shock(months) else self.skewed(even, months, count)

    def share_of_planned_premium(self, year):
        share = self._rate("premium_persistency", year) if "premium_persistency" in self.settings else 1.0
        return share * (1 + self._rate("premium_margin", year) if "premium_margin" in self.settings else 1)

    def mortality_multiple(self, year):
        method, since = self.settings.get("post_level_mortality"), self._years_since_shock(year)
        if not since or not isinstance(method, dict):
            return super().mortality_multiple(year)
        policy, last_level, years = self.contract.policy, year - since, range(1, since + 1)
        shock = self._rate("shock_rate", last_level)
        select = method.get("effectiveness", 1) * max(shock - self._rate("rates", last_level), 0)
        own = [self.company.table_q(policy, policy.issue_age, last_level + t) for t in years]
        new = [self.company.table_q(policy, policy.issue_age + last_level, t) for t in years]
        return stayers_rates(own, new, select, 1 - shock)[-1] / own[-1]


class Detailed:
    """`months` counts from issue to the start of the month that is being projected."""

    def __init__(self, company, policy, *arguments):
        super().__init__(company, policy, True, *arguments)
        self.behaviour = DetailedBehaviour(company, self.contract, True)
        self.months, self.projection_year = self.months_at_start, 1

    def load(self, year):
        return 1 + self.expense("margin_by_year", year)

    def inflated(self, year):
        return (1 + self.expenses["inflation"]) ** (self.projection_year - 1) * self.load(year)

    def commission_rate(self, year):
        return self.expense("commissions", year)

    def collect(self, flows, year, premium):
        flows["premiums"] += premium
        flows["start_of_month"] += premium
        share = self.expense("share_of_premium", year) * self.load(year) + self.expense("premium_tax", year)
        pay(flows, "expenses", premium * (share + self.commission_rate(year)))

    def first_year_commissions(self):
        instalments = self.policy.instalments
        paid = min(math.ceil(self.months * instalments / 12), instalments) / instalments
        if not self.contract.is_universal_life:
            return paid * self.contract.gross_premium[1] * self.expense("commissions", 1)
        return self.commissions_on(paid * self.policy.planned_premium, 1)

    def leave(self, flows, share, cash_value):
        leaving, year = super().leave(flows, share, cash_value), year_just_lived(self.months)
        if self.months < 12 * self.contract.years:
            recovered = self.expense("chargebacks", year) * self.first_year_commissions()
            cost = self.expense("per_surrender", year) * self.inflated(year)
            pay(flows, "expenses", leaving * (cost - recovered))
        return leaving

    def overhead(self):
        policies = self.company.policies
        if self.expenses.get("overhead_by") == "face":
            share = self.policy.face_amount / sum(each.face_amount for each in policies)
            return self.expenses["overhead"] * share
        return self.expenses["overhead"] / len(policies)

    def expenses_and_deaths(self, flows, year, projection_year, death_benefit):
        yearly = self.expense("per_1000", year) * self.policy.face_amount / 1000 + self.overhead()
        pay(flows, "expenses", self.in_force * yearly / 12 * self.inflated(year))
        if self.contract.is_universal_life:
            on_fund = self.expense("share_of_account_value", year) * max(self.fund, 0)
            pay(flows, "expenses", self.in_force * on_fund / 12 * self.load(year))
        self.expense_load = self.load(year)
        return super().expenses_and_deaths(flows, year, projection_year, death_benefit)


class Fixed(Detailed, liabilities.Projection):
    """Term, and whole life with no dividends. `economy` matters only to dynamic lapses."""

    def __init__(self, company, policy, economy):
        super().__init__(company, policy)
        self.economy = economy

    def responds(self):
        if "dynamic" not in self.behaviour.settings or not self.contract.is_term:
            return "dynamic" in self.behaviour.settings
        opening_is_paid = self.policy.paid_to_date > self.contract.due_dates(self.contract.current_year)[0]
        return opening_is_paid and not self.is_past_level

    def lapse(self, months):
        if not self.responds() or self.behaviour.is_shock(months):
            return super().lapse(months)
        dynamic = self.behaviour.settings["dynamic"]
        five_years = self.economy.curves[0][5] + dynamic.get("competitor_spread", 0)
        curve = opening_curve(self.economy, self.projection_year)
        multiple = self.behaviour.dynamic_multiple(curve, dynamic.get("policy_rate", five_years))
        return min(1.0, super().lapse(months) * multiple)

    def move_to(self, months):
        self.months, self.projection_year = months, (months - self.months_at_start) // 12 + 1

    def close_year(self, flows, year, lapse_at_test_point):
        self.move_to(12 * year)
        super().close_year(flows, year, lapse_at_test_point)

    def project_policy_month(self, flows, months, projection_year):
        self.move_to(months)
        super().project_policy_month(flows, months, projection_year)

    def run(self):
        by_month = super().run(self.company.block.row(self.policy.policy_id)["plan"].endswith("profit"))
        self.collect_overdue(by_month[0])
        return by_month


class OnScenario(Detailed):
    def project_month(self, flows, month, months, projection_year):
        self.months, self.projection_year = months, projection_year
        super().project_month(flows, month, months, projection_year)


class Participating(OnScenario, permanent.WholeLife):
    pass


class UniversalLife(OnScenario, permanent.UniversalLife):
    def commissions_on(self, premiums, year):
        """All that a policy year's premiums so far have earned."""
        if "target_premium" not in self.expenses:
            return premiums * self.expense("commissions", year)
        within = min(premiums, self.expense("target_premium", year) * self.policy.face_amount / 1000)
        excess = (premiums - within) * self.expense("excess_commissions", year)
        return within * self.expense("commissions", year) + excess

    def commission_rate(self, year):
        if "target_premium" not in self.expenses:
            return self.expense("commissions", year)
        opening = self.months_at_start + 12 * (self.projection_year - 1)
        first, end = max(opening, 12 * (year - 1), self.next_policy_month), min(opening + 12, 12 * year)
        before = sum(map(self.premiums.due, range(12 * (year - 1), first)))
        part = sum(map(self.premiums.due, range(first, end)))
        earned = self.commissions_on(before + part, year) - self.commissions_on(before, year)
        return earned / part if part else self.expense("commissions", year)


def total(weighted):
    """Of (weight, flows by month) pairs."""
    weights, flows = zip(*weighted, strict=True)
    totals = []
    for month in zip_longest(*flows, fillvalue={}):
        totals.append(Counter())
        for weight, each in zip(weights, month, strict=True):
            totals[-1].update({column: weight * amount for column, amount in each.items()})
    return totals


def with_lapses(company, plan, **changes):
    changed = copy(company)
    changed.lapse = company.lapse | {plan: company.lapse[plan] | changes}
    return changed


def cash_flows(company, policy, economy):
    """On prudent assumptions. A term plan whose code ends in `profit` lapses entirely under 9.D.6."""
    plan, lapses = company.plans[policy.plan], company.lapse[policy.plan]
    if plan["kind"] != "universal_life":
        return (Participating if "dividends" in plan else Fixed)(company, policy, economy).run()
    patterns = lapses.get("premium_patterns", {lapses.get("premium_pattern", "planned"): 1})
    return total(
        (share, UniversalLife(with_lapses(company, policy.plan, premium_pattern=name), policy, economy).run())
        for name, share in patterns.items()
    )


def group_cash_flows(company, group, economy=None):
    return total((1, cash_flows(company, policy, economy)) for policy in company.policies_in(group))
