"""The Commissioners' reserve valuation method (3.B.6, Model #820), with Model #830's segments."""

import math
from fractions import Fraction
from itertools import pairwise
from statistics import fmean

from .npr_basis import base_rate, interest_rate
from .present_values import Basis, level
from .segmentation import segments_and_mortality


def nineteen_pay_premium(basis, death_benefit):
    """The net premium of a 19-pay whole life that starts with the policy's second year."""
    end = basis.years_to_last_age
    benefits = basis.value(1, end, on_death=level(death_benefit, end), at_end=death_benefit)
    return benefits / basis.annuity(1, min(20, end))


def level_amount(plan, basis, death_benefits, years):
    """The equivalent level amount of the renewal years, on which the cap is taken."""
    if plan.get("equivalent_amount") == "present_value":
        return basis.value(1, years, on_death=death_benefits) / basis.value(
            1, years, on_death=level(1, years)
        )
    return fmean(death_benefits[t] for t in range(2, min(years, 10) + 1))


def excess_first_premium(contract):
    """Model #820 5B: the excess, and the year that ends with the assumed ending date, or else 0."""
    if contract.years < 2:
        return 0.0, 0
    first, second = (contract.premium_rate[t] * contract.death_benefit[3 - t] for t in (1, 2))
    excess = contract.scheduled_premium[1] - contract.scheduled_premium[2]
    if excess <= 0 or first <= second * (1 + 1e-9):
        return 0.0, 0
    sums = {t: contract.endowment[t] + contract.value_after_endowment(t) for t in contract.all_years}
    if not contract.is_term or contract.runs_to_last_age():
        sums[contract.years] = contract.death_benefit[contract.years]
    return excess, next((t for t, amount in sums.items() if amount > excess * (1 + 1e-9)), 0)


def renewal_premium(basis, death_benefits, maturity_benefit, premium_dates, end=None):
    """Premium a before its limit, or None with no later premiums. `premium_dates` is 1 or 0 by year."""
    years = end or basis.contract.years
    annuity = basis.value(1, years, at_start=premium_dates)
    return (
        basis.value(1, years, on_death=death_benefits, at_end=maturity_benefit) / annuity if annuity else None
    )


def expense_allowance(basis, death_benefits, maturity_benefit, premium_dates, end=None, years=None, less=0.0):
    """a - b, measured over the years to `end`, of a policy that runs for `years`. Both default to all."""
    a = renewal_premium(basis, death_benefits, maturity_benefit, premium_dates, end)
    if a is None:
        return 0.0
    b = basis.value(0, 1, on_death=death_benefits)
    amount = level_amount(basis.contract.plan, basis, death_benefits, years or basis.contract.years)
    return max(min(a, nineteen_pay_premium(basis, amount)) - less - b, 0.0)


def unusual_values(company, contract):
    """Model #830 6D(3): by policy year, the cash values that rise by more than is usual."""
    quarter_percents = math.floor(base_rate(company, contract) * Fraction(5, 4) * 400 + Fraction(1, 2))
    interest, found = contract.plan.get("nonforfeiture_interest", quarter_percents / 400), {}
    for t in range(1, contract.years):
        before, premium = contract.value_after_endowment(t - 1), contract.gross_premium[t]
        if contract.cash_value[t] - before > 1.1 * premium + 1.1 * interest * (before + premium):
            found[t] = contract.cash_value[t]
    return found


class WholeLife:
    """Net premiums and terminal reserves of whole life or an endowment, read as a term `Valuation` is.

    They are the unitary ones unless `segmented`. With one segment the two are the same.
    """

    def __init__(
        self, company, contract, multiple=1.0, segmented=False, between_unusual=False, as_endowment=False
    ):
        self.contract = contract
        self.interest = interest_rate(company, contract)
        self.segment_ends, rates = segments_and_mortality(company, contract)
        self.basis = basis = Basis(company, contract, self.interest, multiple, rates=rates)
        self.q = basis.q
        self.lapse = level(0.0, contract.years)
        self.maturity_benefit = contract.death_benefit[contract.years]
        premiums = contract.gross_premium if len(self.segment_ends) == 1 else contract.premium_without_fee
        self.premium_dates = {t: float(premium > 0) for t, premium in premiums.items()}
        self.unusual = unusual_values(company, contract)
        self.on_model_820 = len(self.segment_ends) == 1 and not between_unusual
        ends = self.segment_ends if segmented else [contract.years]
        self.years, self.less = contract.years, 0.0
        if between_unusual:  # Model #830 6D(1) and (2): each period is a policy of its own
            premiums, ends = contract.premium_without_fee, [*self.unusual, contract.years]
            self.years = min(end for end in ends if end >= contract.current_year)
            ends = [end for end in ends if end <= self.years]
        if as_endowment:  # Model #820 5B
            excess, self.years = excess_first_premium(contract)
            premiums, ends, self.less, self.on_model_820 = (
                contract.gross_premium,
                [self.years],
                0.15 * excess,
                True,
            )
            self.unusual = {self.years: contract.cash_value[self.years]}
        self.net_premium = self._net_premiums(premiums, ends)

    def _net_premiums(self, premiums, ends):
        """In each segment, the one share of its premiums that funds it. The first has the allowance."""
        allowance = expense_allowance(
            self.basis,
            self.contract.death_benefit,
            self._due_at(ends[0]),
            self.premium_dates,
            ends[0],
            self.years,
            self.less,
        )
        net = {}
        for start, end in pairwise([0, *ends]):
            to_fund = self._benefits(start, end) + (allowance if start == 0 else -self._due_at(start))
            to_pay = self.basis.value(start, end, at_start=premiums)
            share = to_fund / to_pay if to_pay else 0.0
            net |= {t: share * premiums[t] for t in range(start + 1, end + 1)}
        net[1] -= allowance
        return net

    def _due_at(self, end):
        return self.maturity_benefit if end == self.contract.years else self.unusual.get(end, 0.0)

    def _benefits(self, at, end):
        return self.basis.value(at, end, on_death=self.contract.death_benefit, at_end=self._due_at(end))

    def _of_additions(self, year):
        years, additions = self.contract.years, self.contract.policy.paid_up_additions
        return self.basis.value(year, years, on_death=level(additions, years), at_end=additions)

    def in_a_mean(self, year):
        """Model #820 5A holds the excess, if any. Model #830 has no such limit."""
        if not self.on_model_820:
            return self.terminal(year - 1), self.terminal(year)
        return tuple(max(self.terminal(t), self._of_additions(t)) for t in (year - 1, year))

    def per_survivor(self, year):
        return self.terminal(year)

    def terminal(self, year):
        years, of_additions = self.years, self._of_additions(year)
        if year == 0:
            return of_additions
        net_premiums = self.basis.value(year, years, at_start=self.net_premium)
        return of_additions + self._benefits(year, years) - net_premiums

    def terminal_end(self, year):
        """In the last year this is the maturity benefit."""
        return self.terminal(year)
