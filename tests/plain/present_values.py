"""Present values for permanent policies, with the timing of 3.B.2 and 3.C.4."""

import math

from .contract import LAST_AGE
from .npr_terminal import rated_cso, rest_of_year


class Basis:
    """One policy's CSO rates times `multiple`, with one interest rate and one lapse rate.

    Values `at` an anniversary are for a policy that persists there. `rates`, to age 121, replace the CSO's.
    """

    def __init__(self, company, contract, interest, multiple=1.0, lapse=0.0, rates=None):
        self.contract = contract
        self.interest = interest
        self.lapse = lapse
        # The 19-pay limit looks past an earlier maturity.
        self.years_to_last_age = LAST_AGE - contract.policy.issue_age
        rates = rates or rated_cso(company, contract, self.years_to_last_age)
        self.q = {t: min(1.0, multiple * q) for t, q in rates.items()}

    def value(self, at, end, at_start=None, on_death=None, at_end=0.0):
        """Amounts by policy year, due at its start or on death in it, and one for survivors to year `end`."""
        i = self.interest
        total, discounted = 0.0, 1.0
        for t in range(at + 1, end + 1):
            if at_start:
                total += discounted * at_start[t]
            if on_death:
                total += discounted * self.q[t] * on_death[t] * i / math.log(1 + i) / (1 + i)
            discounted *= (1 - self.q[t]) * (1 - self.lapse) / (1 + i)
        return total + discounted * at_end

    def annuity(self, at, end):
        return self.value(at, end, at_start=level(1.0, end))

    def today(self, at_next_anniversary, on_death_this_year=0.0):
        """The value at the valuation date. This year's lapse falls at its end."""
        q = self.q[self.contract.current_year]
        on_death, at_year_end = rest_of_year(q, self.contract.elapsed, self.interest)
        return on_death * on_death_this_year + at_year_end * (1 - self.lapse) * at_next_anniversary

    def benefits_today(self, end, on_death, at_end=0.0):
        now = self.contract.current_year
        return self.today(self.value(now, end, on_death=on_death, at_end=at_end), on_death[now])


def level(amount, years):
    return dict.fromkeys(range(1, years + 1), amount)
