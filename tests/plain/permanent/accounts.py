"""The indexed (7.F.4) and variable (7.F.6, 9.G) parts of one policy's unloaned fund."""

import math
from statistics import NormalDist

from ..solve import least_amount
from .economy import blended_growth, growth, opening_curve
from .projection import receive

REVENUE_FACTORS = [1.0, 0.95, 0.90, 0.85, 0.80]  # 9.G.8.b, by projection year


def share_of_unloaned(policy, value):
    return value / (policy.account_value - policy.loan_balance) if value else 0.0


class IndexedAccount:
    """Segments run between anniversaries. `balances` has the open one's balance in each month."""

    def __init__(self, policy, plan, economy):
        self.terms = plan.get("indexed", {})
        self.spread = plan["current"]["crediting_spread"]
        self.economy = economy
        self.share = share_of_unloaned(policy, policy.indexed_value)
        self.floor = self.terms.get("floor", 0)
        self.balances, self.hedged, self.started = [], 0.0, None

    def treasury(self, projection_year):
        return opening_curve(self.economy, projection_year)[2]

    def price(self, cap, projection_year):
        """A call at the floor less one at the cap, by Black's formula."""
        terms, accumulation = self.terms, 1 + self.treasury(projection_year)
        participation, volatility = terms.get("participation", 1), terms.get("volatility", 0.16)
        forward = accumulation - terms.get("dividend_yield", 0.02)

        def call(rise):
            sigma = max(volatility - terms.get("skew", 0.2) * rise, volatility / 2)
            d1 = (math.log(forward / (1 + rise)) + sigma**2 / 2) / sigma
            return forward * NormalDist().cdf(d1) - (1 + rise) * NormalDist().cdf(d1 - sigma)

        return participation * (call(self.floor / participation) - call(cap / participation)) / accumulation

    def budget(self, projection_year):
        if projection_year == 1:
            return max(self.terms["option_budget"], self.price(self.terms["cap"], 1))
        affordable = self.economy.earned[projection_year - 1] - self.spread - self.floor
        return max(affordable, self.terms.get("least_option_budget", 0))

    def accrued(self, policy, months_gone):
        """What the segment in progress had earned by the valuation date."""
        if not self.share or policy.accrued_index_credit is not None:
            return policy.accrued_index_credit or 0.0
        return policy.indexed_value * months_gone / 12 * self.budget(1) * (1 + self.treasury(1))

    def payoff(self, last_month):
        """For each 1 of the mean balance."""
        terms, year, budget = self.terms, self.started, self.budget(self.started)
        if self.economy.deterministic:  # 7.F.4.a
            return budget * (1 + self.treasury(year)) * (1.0 if year <= 20 else 1.08)
        months = range(max(last_month - 11, 1), last_month + 1)
        total_return = math.prod(growth(self.economy, terms.get("fund", "US"), month) for month in months) - 1
        index_return = total_return * 12 / len(months) - terms.get("dividend_yield", 0.02)
        credit, uncapped = (
            max(index_return * terms.get("participation", 1) - self.floor, 0),
            self.price(9, year),
        )
        if budget >= uncapped:
            return credit * budget / uncapped
        return min(credit, least_amount(lambda room: self.price(self.floor + room, year) >= budget))

    def buy_options(self, flows, month_of_segment, projection_year, in_force, unloaned):
        if not self.share:
            return
        if not self.balances:
            self.started = projection_year
        before = self.balances[-1] if self.balances else 0.0
        self.balances.append(self.share * unloaned)
        bought = in_force * (self.balances[-1] - before) * (12 - month_of_segment) / 12
        self.hedged += bought
        cost = self.budget(self.started) * (1 + self.treasury(self.started)) ** (month_of_segment / 12)
        friction = self.terms.get("hedge_cost", 0.02)
        receive(flows, "hedge_cash_flow", -bought * cost * (1 + friction), "start_of_month")

    def settle_options(self, flows, month):
        """Returns the credit to each policy still in force."""
        if not self.balances:
            return 0.0
        payoff, mean = self.payoff(month), sum(self.balances) / 12
        receive(flows, "hedge_cash_flow", self.hedged * payoff, "end_of_month")
        self.balances, self.hedged = [], 0.0
        return mean * payoff


class SeparateAccount:
    """`balance` is held for everyone in force. Transfers are positive toward the general account."""

    def __init__(self, company, policy, plan, economy, prudent):
        self.terms = plan.get("variable", {})
        self.economy, self.prudent = economy, prudent
        rows = [row for row in company.fund_values if row["policy_id"] == policy.policy_id]
        self.shares = {row["fund"]: share_of_unloaned(policy, float(row["value"])) for row in rows}
        self.share = sum(self.shares.values())
        self.balance = sum(float(row["value"]) for row in rows)

    def transfer(self, flows, amount, when):
        self.balance -= amount
        receive(flows, "separate_account_transfers", amount, when)

    def rebalance(self, flows, in_force, unloaned, when="start_of_month"):
        self.transfer(flows, self.balance - in_force * self.share * unloaned, when)

    def revenue_rate(self, fund, projection_year):
        factor = 1.0
        if self.prudent:
            factor = min(
                REVENUE_FACTORS[min(projection_year, 5) - 1], 1 - self.terms.get("revenue_margin", 0)
            )
        gross = fund.get("guaranteed_revenue", 0) + factor * fund.get("other_revenue", 0)
        return gross - fund.get("revenue_expense", 0)

    def earn(self, flows, month, projection_year, policies, unloaned):
        """A month's return for that many policies. Returns what each of them is credited."""
        credited = 0.0
        for name, share in self.shares.items():
            fund, held = self.terms["funds"][name], share * unloaned
            earned = held * (
                blended_growth(self.economy, fund["mapping"], month) - 1 - fund.get("fee", 0) / 12
            )
            charge = held * self.terms.get("asset_charge", 0) / 12
            self.balance += policies * earned
            self.transfer(flows, policies * charge, "end_of_month")
            revenue = policies * held * self.revenue_rate(fund, projection_year) / 12
            receive(flows, "revenue_sharing", revenue, "end_of_month")
            credited += earned - charge
        return credited

    def close(self, flows, deaths, survivors, unloaned):
        if deaths:
            self.transfer(flows, self.balance * deaths / (deaths + survivors), "end_of_month")
        self.rebalance(flows, survivors, unloaned, "end_of_month")  # loan interest moves the unloaned fund
        flows["separate_account"] = self.balance
