"""The Commissioners' reserve valuation method (3.B.6, Model #820)."""

from .npr_basis import interest_rate
from .present_values import Basis, level


def nineteen_pay_premium(basis, death_benefit):
    """The net premium of a 19-pay whole life that starts with the policy's second year."""
    end = basis.years_to_last_age
    benefits = basis.value(1, end, on_death=level(death_benefit, end), at_end=death_benefit)
    return benefits / basis.annuity(1, min(20, end))


def renewal_premium(basis, death_benefits, maturity_benefit, premium_dates):
    """Premium a before its limit, or None with no later premiums. `premium_dates` is 1 or 0 by year."""
    years = basis.contract.years
    annuity = basis.value(1, years, at_start=premium_dates)
    return (
        basis.value(1, years, on_death=death_benefits, at_end=maturity_benefit) / annuity if annuity else None
    )


def expense_allowance(basis, death_benefits, maturity_benefit, premium_dates):
    a = renewal_premium(basis, death_benefits, maturity_benefit, premium_dates)
    if a is None:
        return 0.0
    b = basis.value(0, 1, on_death=death_benefits)
    return max(min(a, nineteen_pay_premium(basis, death_benefits[2])) - b, 0.0)


class WholeLife:
    """Net premiums and terminal reserves of whole life or an endowment, read as a term `Valuation` is."""

    def __init__(self, company, contract, multiple=1.0):
        self.contract = contract
        self.interest = interest_rate(company, contract)
        self.basis = basis = Basis(company, contract, self.interest, multiple)
        self.q = basis.q
        self.lapse = level(0.0, contract.years)
        self.maturity_benefit = contract.death_benefit[contract.years]
        gross = contract.gross_premium
        self.premium_dates = {t: float(premium > 0) for t, premium in gross.items()}
        allowance = expense_allowance(
            basis, contract.death_benefit, self.maturity_benefit, self.premium_dates
        )
        share = (self._benefits(0) + allowance) / basis.value(0, contract.years, at_start=gross)
        self.net_premium = {t: share * premium for t, premium in gross.items()}
        self.net_premium[1] -= allowance

    def _benefits(self, at):
        contract = self.contract
        return self.basis.value(
            at, contract.years, on_death=contract.death_benefit, at_end=self.maturity_benefit
        )

    def terminal(self, year):
        years, additions = self.contract.years, self.contract.policy.paid_up_additions
        of_additions = self.basis.value(year, years, on_death=level(additions, years), at_end=additions)
        if year == 0:
            return of_additions
        return of_additions + self._benefits(year) - self.basis.value(year, years, at_start=self.net_premium)

    def terminal_end(self, year):
        """In the last year this is the maturity benefit."""
        return self.terminal(year)
