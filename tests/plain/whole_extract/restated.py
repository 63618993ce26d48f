"""Each policy of a block restated on an ordinary plan of its own, which the rest of `plain` can value.

A banded fee becomes a number, a graded benefit a list by year, and two lives one table. What cannot be said
that way is added to the monthly projection.
"""

from datetime import date
from functools import cache
from types import SimpleNamespace

from .. import liabilities, permanent
from ..company import Company
from ..contract import contract_of
from ..liabilities import pay
from ..mortality import anticipated_q, prudent_q
from ..npr import future_claims, policy_reserve
from ..npr_basis import interest_rate
from ..npr_terminal import rated_cso
from ..solve import smallest_multiple
from .block import PAID_UP, calendar, in_year, years_of
from .formula import last_year
from .riders import riders_of
from .tables import LAST_AGE, first_death, policy_rates, second_life, second_multiple


def graded_benefits(plan, rates, years):
    terms, benefits = plan["graded_benefit"], []
    for t in range(1, years + 1):
        growth = 1 + terms.get("interest", 0)
        paid = sum(rates[k - 1] * growth ** (t - k + 0.5) for k in range(1, t + 1))
        full = in_year(plan.get("death_benefits", 1000), t)
        benefits.append(min(terms.get("premium_multiple", 1) * paid, full) if t <= terms["years"] else full)
    return benefits


def as_paid_up(plan, row, day):
    if row["status"] == "reduced_paid_up":
        plan = plan | {"cash_values": plan.get("paid_up_values", 0), "death_benefits": 1000}
        if "dividends" in plan:
            plan["dividends"] = plan["dividends"] | {"scale": plan["dividends"].get("on_additions", 0)}
        return plan | {"premium_rates": 0}
    (years, share), now = last_year(row), calendar(row, day)
    if now.year == years:  # only the time that is still to come counts
        share = (share - (1 - now.left)) / now.left
    return {
        "kind": "term",
        "group": plan["group"],
        "coverage_years": years,
        "death_benefits": [1000] * (years - 1) + [1000 * share],
        "cash_values": [0] * (years - 1) + [1000 * row.get("pure_endowment", 0) / row["face_amount"]],
    }


class Restated(Company):
    """For the NPR, or if `as_billed` for the projection. Every policy's plan is named for the policy."""

    def __init__(self, block, folder, as_billed=False):
        self.block, self.as_billed, self._tables, self.own_rates = block, as_billed, {}, {}
        super().__init__(folder, block.day)
        self.by_id = {policy.policy_id: policy for policy in self.policies}

    def rows(self, name):
        rows = super().rows(name)
        if name != "inforce.csv":
            return rows
        return [row for row in rows if not row.get("coverage") and row["plan"] in self.block.lapses]

    def table(self, name):
        if name in self.own_rates:
            return SimpleNamespace(look_up=lambda policy_year, **_: self.own_rates[name][policy_year - 1])
        return super().table(name)

    def by_year(self, setting, life, years):
        return [self.rate(setting, SimpleNamespace(**life), t) for t in range(1, years + 1)]

    def joint_charges(self, setting, row, years):
        """Joining the lives' annual rates is the same as joining their monthly ones."""
        second = second_life(row) | {"face_amount": row["face_amount"]}
        pairs = zip(self.by_year(setting, row, years), self.by_year(setting, second, years), strict=True)
        return [1000 * first_death(one / 1000, other / 1000 * second_multiple(row)) for one, other in pairs]

    def _policy(self, text):
        name = text["policy_id"]
        row = self.block.row(name)
        plan = dict(self.block.plans[row["plan"]])
        years, _ = years_of(plan, row["issue_age"])
        self.own_rates[name] = policy_rates(plan, row)
        plan["valuation_table"] = {"file": name}
        [plan["policy_fee"]] = self.by_year(plan.get("policy_fee", 0), row, 1)
        if "graded_benefit" in plan:
            rates = self.by_year(plan["premium_rates"], row, years)
            plan["death_benefits"] = graded_benefits(plan, rates, years)
        if self.as_billed and "current_premium_rates" in plan:
            plan["premium_rates"] = plan["current_premium_rates"]
        if plan["kind"] == "universal_life" and plan.get("first_death"):

            def joined(scale):
                return scale | {"coi_rates": self.joint_charges(scale["coi_rates"], row, years)}

            plan |= {key: joined(plan[key]) for key in ("guaranteed", "current")}
            plan["secondary_guarantees"] = [joined(each) for each in plan.get("secondary_guarantees", [])]
        if row.get("status") in PAID_UP:
            plan, text = as_paid_up(plan, row, self.block.day), text | {"paid_to_date": str(date.max)}
        if row["sex"] == "U":  # which now decides only the future improvement
            text = text | {"sex": "M" if plan["male_share"] >= 0.5 else "F"}
        self.plans[name], self.lapse[name] = plan, self.lapse[row["plan"]]
        return super()._policy(text | {"plan": name})


def company_q(company, row, year, table):
    """The company's prudent or anticipated rate for a policy, whatever its lives and its age basis."""
    plan = company.block.plans[row["plan"]]
    shifts = {("ALB", "ANB"): 1, ("ANB", "ALB"): -1}
    shift = shifts.get((plan.get("age_basis"), company.settings["age_basis"]), 0)

    def of_life(life):
        share = {"M": 1, "F": 0, "U": plan.get("male_share")}[life["sex"]]
        return sum(
            weight
            / 2
            * (table(company, sex, life["risk_class"], age, year) if age + year - 1 <= LAST_AGE else 1)
            for sex, weight in (("M", share), ("F", 1 - share))
            for age in (life["issue_age"], life["issue_age"] + shift)
        )

    if not plan.get("first_death"):
        return of_life(row)
    return first_death(of_life(row), of_life(second_life(row)) * second_multiple(row))


@cache
def cso_multiple(company, group):
    """3.C.1.g, for a group with no paid-up policies."""
    anticipated, on_cso = 0.0, []
    for policy in company.policies_in(group):
        contract, row = contract_of(company, policy), company.block.row(policy.policy_id)
        interest = interest_rate(company, contract)
        rates = {t: company_q(company, row, t, anticipated_q) for t in contract.all_years}
        anticipated += future_claims(contract, rates, interest)
        on_cso.append((contract, rated_cso(company, contract), interest))
    return smallest_multiple(lambda by: sum(future_claims(*each, by) for each in on_cso), anticipated)


def net_premium_reserve(company, policy):
    """The multiple of 3.C.1.g is taken only if it raises the policy's NPR."""
    multiples = sorted({1.0, cso_multiple(company, policy.group)})
    return max((policy_reserve(company, policy, each) for each in multiples), key=lambda found: found["npr"])


class AsSold:
    """Modal premiums, riders that go with the base policy, and the company's mortality for any lives."""

    def __init__(self, company, policy, *arguments):
        self.row = company.block.row(policy.policy_id)
        self.terms = company.block.plans[self.row["plan"]]
        self.riders = [
            each for each in riders_of(company.block, policy.policy_id).values() if each.is_with_base
        ]
        self.rider_claims = {}
        super().__init__(company, policy, *arguments)

    def standard_q(self, life, year):
        return company_q(self.company, self.row, year, prudent_q)

    def collect_instalment(self, flows, year, policies):
        mode, annual = self.row.get("premium_mode"), self.contract.gross_premium[year]
        factor = self.terms.get("modal_factors", {}).get(mode, 1 / self.policy.instalments)
        fee = self.terms.get("modal_fees", {}).get(mode, 0) if annual else 0
        self.collect(flows, year, policies * (annual * factor + fee))

    def expenses_and_deaths(self, flows, year, projection_year, death_benefit):
        if year not in self.rider_claims:
            self.rider_claims[year] = sum(each.projected_claims(year - each.later) for each in self.riders)
        kept = (
            1 - self.expense("commissions", year) - self.expense("share_of_premium", year) * self.expense_load
        )
        premiums = sum(each.premium(year - each.later) for each in self.riders)
        pay(flows, "expenses", self.in_force * (self.rider_claims[year] - kept * premiums) / 12)
        return super().expenses_and_deaths(flows, year, projection_year, death_benefit)


class Fixed(AsSold, liabilities.Projection):
    pass


class UniversalLife(AsSold, permanent.UniversalLife):
    pass


class Participating(AsSold, permanent.WholeLife):
    """`deposit` holds the dividends that one policy has left with the company since the valuation date."""

    deposit = 0.0

    def pay_dividend(self, flows, year, projection_year):
        option = self.policy.dividend_option or self.dividends.get("option", "cash")
        if option == "additions":
            return super().pay_dividend(flows, year, projection_year)
        thousands = self.policy.face_amount / 1000
        excess = self.dividend_interest(projection_year) - self.dividends["interest"]
        dividend = in_year(self.dividends["scale"], year) * thousands
        dividend += in_year(self.dividends.get("on_additions", 0), year) * self.additions / 1000
        dividend = max(dividend + excess * self.cash_value(12 * (year - 1)), 0.0)
        if option == "accumulate":
            self.deposit += dividend
            return None
        return pay(flows, "dividends", self.in_force * dividend)

    def project_month(self, flows, month, months, projection_year):
        before = self.in_force
        super().project_month(flows, month, months, projection_year)
        if self.deposit:
            pay(flows, "dividends", (before - self.in_force) * self.deposit)
            rate = max(self.dividends["accumulation_interest"], self.dividend_interest(projection_year))
            self.deposit *= (1 + rate) ** (1 / 12)


def cash_flows(company, policy, economy=None):
    """On prudent assumptions. Only universal life and policies with dividends need an economy."""
    plan = company.plans[policy.plan]
    if plan["kind"] == "universal_life":
        return UniversalLife(company, policy, True, economy).run()
    if "dividends" in plan:
        return Participating(company, policy, True, economy).run()
    projection = Fixed(company, policy, True)
    by_month = projection.run()
    projection.collect_overdue(by_month[0])
    return by_month
