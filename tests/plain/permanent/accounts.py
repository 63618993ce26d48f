"""The indexed (7.F.4) and variable (7.F.6, 9.G) parts of one policy's unloaned fund."""

import math

from .economy import blended_growth, growth, opening_curve
from .projection import receive

REVENUE_FACTORS = [1.0, 0.95, 0.90, 0.85, 0.80]  # 9.G.8.b, by projection year


def share_of_unloaned(policy, value):
    return value / (policy.account_value - policy.loan_balance) if value else 0.0


class IndexedAccount:
    def __init__(self, policy, plan, economy):
        self.terms = plan.get("indexed", {})
        self.spread = plan["current"]["crediting_spread"]
        self.economy = economy
        self.share = share_of_unloaned(policy, policy.indexed_value)
        self.floor = self.terms.get("floor", 0)
        self.hedged = self.hedged_per_policy = 0.0

    def budget(self, projection_year):
        if projection_year == 1:
            return self.terms["option_budget"]
        affordable = self.economy.earned[projection_year - 1] - self.spread - self.floor
        return max(affordable, self.terms.get("least_option_budget", 0))

    def payoff(self, projection_year):
        """For each 1 of the opening balance."""
        terms, budget = self.terms, self.budget(projection_year)
        if self.economy.deterministic:  # 7.F.4.a
            one_year_treasury = opening_curve(self.economy, projection_year)[2]
            return budget * (1 + one_year_treasury) * (1.0 if projection_year <= 20 else 1.08)
        months = range(12 * projection_year - 11, 12 * projection_year + 1)
        total_return = math.prod(growth(self.economy, terms.get("fund", "US"), month) for month in months) - 1
        credit = (total_return - terms.get("dividend_yield", 0.02)) * terms.get("participation", 1)
        return budget / terms["option_budget"] * (min(max(credit, self.floor), terms["cap"]) - self.floor)

    def buy_options(self, flows, projection_year, in_force, unloaned):
        self.hedged_per_policy = self.share * unloaned
        self.hedged = in_force * self.hedged_per_policy
        if self.hedged:
            receive(flows, "hedge_cash_flow", -self.hedged * self.budget(projection_year), "start_of_month")

    def settle_options(self, flows, projection_year):
        """Returns the credit to each policy still in force."""
        if not self.hedged:
            return 0.0
        payoff = self.payoff(projection_year)
        receive(flows, "hedge_cash_flow", self.hedged * payoff, "end_of_month")
        self.hedged = 0.0
        return self.hedged_per_policy * payoff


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
