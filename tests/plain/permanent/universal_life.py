"""Universal life on one scenario, in the seven monthly steps of docs/methods/permanent-cash-flows.md."""

from collections import Counter

from ..fund import Scale, corridor, next_policy_month, surrender_charge
from ..guarantees import guarantees_of
from ..liabilities import pay
from .accounts import IndexedAccount, SeparateAccount
from .economy import opening_curve
from .premiums import Premiums
from .projection import Projection

HALF_A_CENT = 0.005


class UniversalLife(Projection):
    """Amounts are for one policy in force. `statements` has its fund's movements in each month lived."""

    def __init__(self, company, policy, prudent, economy):
        super().__init__(company, policy, prudent, economy)
        contract = self.contract
        self.plan = plan = contract.plan
        limit = Scale(company, contract, plan["guaranteed"], contract.years)
        self.current = Scale(
            company, contract, plan["current"], contract.years, plan["guaranteed"]["interest"], limit
        )
        self.corridor = {t: corridor(company, contract, t) for t in contract.all_years}
        self.next_policy_month = next_policy_month(company, policy)
        self.fund, self.face = policy.account_value, policy.face_amount
        self.guarantees = guarantees_of(company, policy)
        self.balances = {guarantee: guarantee.balance for guarantee in self.guarantees}
        self.held = self.guarantee_holds(contract.current_year)
        self.months_in_grace = 0
        self.premiums = Premiums(self)
        self.indexed = IndexedAccount(policy, plan, economy)
        self.separate = SeparateAccount(company, policy, plan, economy, prudent)
        self.statements = []
        self.caught_up = 0.0
        months_gone = self.months_at_start - 12 * (contract.current_year - 1)
        self.accrued = self.indexed.accrued(policy, months_gone)
        self.credited_today = self.accrued if months_gone == 12 else 0.0
        self.fund, self.accrued = self.fund + self.credited_today, self.accrued - self.credited_today

    def running(self, year):
        return [guarantee for guarantee in self.guarantees if year <= guarantee.years]

    def guarantee_holds(self, year):
        return any(self.balances[guarantee] >= self.loan - HALF_A_CENT for guarantee in self.running(year))

    def unloaned(self):
        return max(self.fund - self.loan, 0.0)

    def net_cash_value(self, year):
        return max(self.fund - surrender_charge(self.company, self.contract, year) - self.loan, 0.0)

    def death_benefit(self, year):
        return self.current.death_benefit(self.fund, self.face, self.corridor[year])

    def credited_rate(self, year, projection_year):
        current = self.plan["current"]
        rate = current["interest"]
        if projection_year > 1:
            rate = self.economy.earned[projection_year - 1] - current["crediting_spread"]
        return max(rate, self.company.rate(self.plan["guaranteed"]["interest"], self.policy, year))

    def lapse(self, months):
        year = months // 12 + 1
        ordinary = min(1.0, self.behaviour.monthly_lapse(months) * self.lapse_multiple)
        if self.net_cash_value(year) > 0 or not self.guarantees:
            return ordinary
        protected = 1.0 if self.held else self.bill(year, self.balances_after_this_month(months))[1]
        return ordinary + protected * (self.behaviour.lapse_without_cash_value(months, ordinary) - ordinary)

    def balances_after_this_month(self, months):
        """With no cash value, so with no withdrawal."""
        if months < self.next_policy_month or self.premiums.pattern != "planned":
            return self.balances
        return self.charged_guarantees(months // 12 + 1, self.premiums.due(months))

    def charged_guarantees(self, year, premium):
        payments = {"planned": self.policy.instalments, "minimum": 12}.get(self.premiums.pattern, 1)
        return {
            each: each.scale.charge(
                self.balances[each], min(premium, each.premium_limit(year) / payments), year, self.face
            )[0]
            for each in self.running(year)
        }

    def bill(self, year, balances):
        """The least premium that restores a guarantee, and the share of those in force who would pay it."""
        bills = [
            max(self.loan - balances[each], 0.0) / (1 - each.scale.load[year])
            for each in self.running(year)
            if each.settings.get("catch_up", True)
        ]
        paying = self.premiums.share_paying(year, self.caught_up + min(bills)) if bills else 0.0
        if not paying:
            return 0.0, 0.0
        return min(bills), paying / (
            self.premiums.share_paying(year, self.caught_up) if self.caught_up else 1
        )

    def catch_up(self, flows, year, bill):
        self.collect(flows, year, self.in_force * bill)
        self.caught_up += bill
        self.fund += bill * (1 - self.current.load[year])
        for guarantee in self.running(year):
            self.balances[guarantee] += bill * (1 - guarantee.scale.load[year])

    def withdraw(self, flows, year):
        amount = self.net_cash_value(year) * self.behaviour.monthly_share("withdrawal_rates", year)
        pay(flows, "surrender_benefits", self.in_force * amount)
        self.fund -= amount
        for guarantee in self.running(year):
            self.balances[guarantee] -= amount
        if self.policy.death_benefit_option == "A":
            self.face = max(self.face - amount, 0.0)
        return amount

    def take_premium_and_charges(self, flows, months, statement):
        """Step 4. Returns the month's death benefit."""
        year, scale = months // 12 + 1, self.current
        premium = self.premiums.due(months)
        self.collect(flows, year, self.in_force * premium)
        load, fees = premium * scale.load[year], scale.fixed_charge[year]
        before_coi = self.fund + premium - load - fees
        self.fund, benefit = scale.charge(self.fund, premium, year, self.face, self.corridor[year])
        coi = scale.coi[year] * max(benefit / scale.discount[year] - before_coi, 0.0)
        statement["premium"], statement["charges"] = premium, load + fees + coi
        statement["in_corridor"] = benefit > scale.death_benefit(before_coi, self.face) + HALF_A_CENT
        self.balances |= self.charged_guarantees(year, premium)
        return benefit

    def test_for_grace(self, flows, year, statement):
        """Step 5."""
        self.held = self.guarantee_holds(year)
        exhausted = not self.held and self.fund < self.loan - 1e-7
        statement["months_in_grace"] = self.months_in_grace = self.months_in_grace + 1 if exhausted else 0
        bill, paying = self.bill(year, self.balances) if exhausted else (0.0, 0.0)
        if paying == 1 or self.months_in_grace > self.plan.get("grace_months", 2):
            self.leave(flows, 1 - paying, 0.0)
            if paying:
                self.catch_up(flows, year, bill)
                statement["premium"] += bill
                statement["charges"] += bill * self.current.load[year]
                statement["share_caught_up"] = paying
                self.held, self.months_in_grace = True, 0
        if self.held and self.fund < self.loan:
            statement["made_up"] = self.loan - self.fund
            self.fund = self.loan

    def credit_interest(self, flows, month, year, projection_year, policies):
        """Step 7."""
        unloaned = self.unloaned()
        fixed_share = 1 - self.indexed.share - self.separate.share
        balances_and_rates = [
            (unloaned * fixed_share, self.credited_rate(year, projection_year)),
            (unloaned * self.indexed.share, self.indexed.floor),
            (max(min(self.fund, self.loan), 0.0), self.plan.get("loans", {}).get("credited_rate", 0)),
        ]
        interest = sum(balance * ((1 + rate) ** (1 / 12) - 1) for balance, rate in balances_and_rates)
        interest += self.separate.earn(flows, month, projection_year, policies, unloaned)
        self.fund += interest
        for guarantee in self.running(year):
            self.balances[guarantee] *= guarantee.scale.growth[year]
        return interest

    def live(self, flows, month, months, projection_year):
        year = months // 12 + 1
        statement = Counter(opening=self.fund)
        self.statements.append(statement)
        # Issued after the 15th: the reported balances already include this policy month.
        moves = months >= self.next_policy_month
        self.leave(flows, self.lapse(months), self.net_cash_value(year) + self.loan)
        benefit = self.death_benefit(year)
        if moves:
            statement["withdrawal"] = self.withdraw(flows, year)
            benefit = self.take_premium_and_charges(flows, months, statement)
            self.test_for_grace(flows, year, statement)
            self.move_loan(flows, year, self.net_cash_value(year))
        self.separate.rebalance(flows, self.in_force, self.unloaned())

        policies = self.in_force
        self.indexed.buy_options(flows, months % 12, projection_year, policies, self.unloaned())
        deaths = self.expenses_and_deaths(flows, year, projection_year, benefit)
        if moves:
            statement["interest"] = self.credit_interest(flows, month, year, projection_year, policies)
        self.close_loan(flows, deaths, accrue=moves)
        self.separate.close(flows, deaths, self.in_force, self.unloaned())
        if months % 12 == 11:
            statement["index_credit"] = self.indexed.settle_options(flows, month) + self.accrued
            self.accrued = 0.0
            self.fund += statement["index_credit"]
        statement["closing"] = self.fund

    def project_month(self, flows, month, months, projection_year):
        if month == self.last_month:
            at_last_age = self.contract.runs_to_last_age()
            self.mature(
                flows, self.death_benefit(self.contract.years) if at_last_age else max(self.fund, self.loan)
            )
            self.separate.rebalance(flows, 0.0, 0.0)
        if self.in_force == 0:
            if months % 12 == 11:  # the options outlast the policy
                self.indexed.settle_options(flows, month)
            return
        if month % 12 == 1:
            credited = self.credited_rate(months // 12 + 1, projection_year)
            curve = opening_curve(self.economy, projection_year)
            self.lapse_multiple = self.behaviour.dynamic_multiple(curve, credited)
        self.live(flows, month, months, projection_year)
