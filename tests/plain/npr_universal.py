"""The NPR of one universal life policy (3.B.5, 3.B.6), its floors (3.D.2) and its premiums for 6.B."""

from collections import namedtuple
from functools import cache

from . import crvm
from .contract import contract_of
from .dates import add_months
from .fund import next_policy_month, surrender_charge
from .guaranteed_fund import guaranteed_fund
from .guarantees import guarantees_of, period_of
from .npr_basis import interest_rate, raised_rate
from .present_values import Basis, level

WithGuarantee = namedtuple("WithGuarantee", "period fully_funded lapse reserve")


def unamortized_allowance(basis, net_premium, gross_premium, premium_years):
    """E of 3.B.5.c.i.3 and 3.B.5.d.iii, at the next anniversary."""
    t = basis.contract.current_year
    if t >= premium_years:
        return 0.0
    x, y, z = gross_premium, 0.1 * gross_premium, 2.5 * basis.contract.policy.face_amount / 1000
    c = sum(1 / basis.annuity(w, premium_years) for w in range(1, min(t, 5)))
    yearly = (x + z) / basis.annuity(0, premium_years) + y * c
    return net_premium / gross_premium * basis.annuity(t, premium_years) * yearly


def guarantee_lapse(actual, fully_funded, level_guarantee, funding_ratio):
    """3.C.3.c."""
    if fully_funded > level_guarantee:
        shortfall = min(max((fully_funded - actual) / (fully_funded - level_guarantee), 0.0), 1.0)
    else:
        shortfall = 0.0 if actual >= fully_funded else 1.0
    return shortfall * 0.01 + (1 - shortfall) * 0.005 * funding_ratio


@cache
def valuation(company, policy, multiple):
    return UniversalLife(company, contract_of(company, policy), multiple)


class UniversalLife:
    def __init__(self, company, contract, multiple):
        self.company, self.contract, self.multiple = company, contract, multiple
        self.fund = guaranteed_fund(company, contract.policy)
        self.basis = Basis(company, contract, interest_rate(company, contract), multiple)
        self.net_premium, self.reserve_without = self._without_guarantee()
        self.guarantees = guarantees_of(company, contract.policy)
        tried = [self._with_guarantee(period_of(each, n)) for each in self.guarantees for n in each.periods()]
        self.governing = max(tried, key=lambda result: result.reserve, default=None)

    def _without_guarantee(self):
        """3.B.5.d or Model #585: the valuation net premium and the reserve."""
        contract, basis, fund = self.contract, self.basis, self.fund
        paying = contract.premium_years
        death_benefits, at_maturity = fund.at_issue
        annuity = basis.annuity(0, paying)
        net = basis.value(0, contract.years, on_death=death_benefits, at_end=at_maturity) / annuity
        if fund.is_model_585:
            premium_dates = {t: float(t <= paying) for t in contract.all_years}
            # An allowance that runs off with the annuity is a level addition to the net premium.
            net += crvm.expense_allowance(basis, death_benefits, at_maturity, premium_dates) / annuity
            allowance = 0.0
        else:
            allowance = unamortized_allowance(basis, net, fund.level_premium, paying)
        credits = basis.today(net * basis.annuity(contract.current_year, paying) + allowance)
        return net, fund.funding_ratio * (basis.benefits_today(contract.years, *fund.ahead) - credits)

    def _guarantee_basis(self, lapse):
        return Basis(
            self.company, self.contract, raised_rate(self.company, self.contract), self.multiple, lapse
        )

    def _guarantee_net_premium(self, period, basis):
        """3.B.5.c.i.2."""
        face = level(self.contract.policy.face_amount, period.years)
        return basis.value(0, period.years, on_death=face) / basis.annuity(0, period.premium_years)

    def _with_guarantee(self, period):
        """3.B.5.c."""
        at_issue = self._guarantee_basis(lapse=0.01)
        net = self._guarantee_net_premium(period, at_issue)
        allowance = unamortized_allowance(at_issue, net, period.level_premium, period.premium_years)

        actual = period.guarantee.actual
        fully_funded = period.fully_funded(self._guarantee_basis(lapse=0.0))
        lapse = guarantee_lapse(actual, fully_funded, period.level_guarantee, self.fund.funding_ratio)
        benefits = level(self.fund.reported_benefit, period.years)
        single_premium = self._guarantee_basis(lapse).benefits_today(period.years, benefits)
        funded = min(max(actual / fully_funded, 0.0), 1.0) if fully_funded > 0 else 1.0
        return WithGuarantee(period, fully_funded, lapse, funded * single_premium - at_issue.today(allowance))

    def floor(self):
        """3.D.2."""
        company, contract, policy = self.company, self.contract, self.contract.policy
        next_charge = add_months(policy.issue_date, next_policy_month(company, policy))
        days = (next_charge - company.valuation_date).days - 1
        at_risk = max(self.fund.reported_benefit - policy.account_value, 0.0)
        cost_of_insurance = self.basis.q[contract.current_year] * at_risk * days / contract.days_in_year
        cash_value = policy.account_value - surrender_charge(company, contract, contract.current_year)
        return max(cost_of_insurance, cash_value)

    def implicit(self):
        """3.B.6 takes in the basic reserve of Model #830 Section 7, if there is one."""
        from .older.implicit_guarantee import implicit_reserve  # which imports this module's users

        found = self.fund.is_model_585 and implicit_reserve(self.company, self.contract.policy, self.multiple)
        return [found["basic_reserve"]] if found else []

    def row(self):
        with_guarantee = [self.governing.reserve] if self.governing else self.implicit()
        return {
            "interest_rate": None,
            "valuation_net_premium": None,
            "terminal_start": None,
            "terminal_end": None,
            "npr": max(self.floor(), self.reserve_without, *with_guarantee),
            "deferred_premium_asset": 0.0,
        }

    def details(self):
        governing = self.governing
        return {
            "interest_rate": self.basis.interest,
            "level_premium": self.fund.level_premium,
            "reserve_without_sg": max([self.reserve_without, *self.implicit()]),
            "sg_level_premium": governing.period.level_premium if governing else None,
            "fully_funded_sg": governing.fully_funded if governing else None,
            "sg_lapse_rate": governing.lapse if governing else None,
            "reserve_with_sg": governing.reserve if governing else None,
        }

    def future_net_premiums(self):
        """6.B.5."""
        now = self.contract.current_year
        total = self.net_premium * max(self.contract.premium_years - now, 0)
        if self.governing is None:
            return total
        period = self.governing.period
        net = self._guarantee_net_premium(period, self._guarantee_basis(lapse=0.0))
        return max(total, net * max(period.premium_years - now, 0))

    def future_gross_premiums(self):
        """6.B.6.a. Of two specified premiums, the lower is enough to keep the policy in force."""
        total = 0.0
        in_force = self.fund.scale.level_premium(self.contract.years, self.contract.premium_years)
        if self.fund.is_fixed:
            in_force = self.fund.level_premium
        for t in range(self.contract.current_year + 1, self.contract.premium_years + 1):
            specified = [each.required_premium[t] for each in self.guarantees if t in each.required_premium]
            total += min(specified, default=in_force)
        return total
