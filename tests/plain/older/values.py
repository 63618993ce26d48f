"""Present values on rates that vary by policy year, each a forward sum."""

import math

from ..npr_terminal import rest_of_year


class Basis:
    """`q` runs to age 121. Lapses fall at the year's end; a year that `lapse` lacks has none."""

    def __init__(self, q, interest, lapse=None):
        self.q, self.interest, self.lapse = q, interest, lapse or {}
        self.last_year = max(q)
        self.claim = interest / math.log(1 + interest) / (1 + interest)

    def without_lapses(self):
        return Basis(self.q, self.interest)

    def value(self, at, end, at_start=None, on_death=None, to_survivors=None):
        """At anniversary `at`, the amounts of the policy years from there to `end`."""
        total, discounted = 0.0, 1.0
        for t in range(at + 1, end + 1):
            if at_start:
                total += discounted * at_start[t]
            if on_death:
                total += discounted * self.q[t] * on_death[t] * self.claim
            discounted *= (1 - self.q[t]) * (1 - self.lapse.get(t, 0.0)) / (1 + self.interest)
            if to_survivors:
                total += discounted * to_survivors.get(t, 0.0)
        return total

    def annuity(self, at, end):
        return self.value(at, end, at_start=dict.fromkeys(self.q, 1.0))

    def term_insurance(self, at, end):
        return self.value(at, end, on_death=dict.fromkeys(self.q, 1.0))

    def whole_life(self, at):
        end = self.last_year
        return self.term_insurance(at, end) + self.value(at, end, to_survivors={end: 1.0})

    def today(self, contract, at_next_anniversary, on_death_this_year=0.0):
        now = contract.current_year
        on_death, at_year_end = rest_of_year(self.q[now], contract.elapsed, self.interest)
        persisting = 1 - self.lapse.get(now, 0.0)
        return on_death * on_death_this_year + at_year_end * persisting * at_next_anniversary

    def claims_today(self, contract, end, death_benefit):
        now = contract.current_year
        return self.today(contract, self.value(now, end, on_death=death_benefit), death_benefit[now])
