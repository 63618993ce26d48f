"""Valuation net premiums and terminal reserves of one term policy (3.B.4)."""

import math

from .lives import rated_mortality
from .npr_basis import interest_rate, lapse_rate
from .tables import valuation_q


def rated_cso(company, contract, years=None):
    """By policy year: the valuation table with the policy's ratings (3.C.1.f)."""
    return rated_mortality(contract, lambda life, t: valuation_q(company, life, t), years)


def rest_of_year(q, elapsed, interest):
    """For a life alive part-way through a year: the values of 1 on death in it, and of 1 at its end."""
    if elapsed == 1:
        return 0.0, 1.0
    discount = (1 + interest) ** -(1 - elapsed)
    alive_now = 1 - elapsed * q
    return q * (1 - discount) / (math.log(1 + interest) * alive_now), discount * (1 - q) / alive_now


class Valuation:
    """One policy on the prescribed basis, with its rated CSO rates times `multiple` (3.C.1.g)."""

    def __init__(self, company, contract, multiple=1.0):
        self.contract = contract
        self.interest = interest_rate(company, contract)
        self.q = {t: min(1.0, multiple * q) for t, q in rated_cso(company, contract).items()}
        self.lapse = {t: lapse_rate(contract, t) for t in contract.all_years}
        self.benefits = {t: self._benefits_of_year(t) for t in contract.all_years}
        self.net_premium = self._net_premiums()

    def due_to_survivors(self, year):
        """What everyone alive at the end of `year` is paid, whether or not they then lapse."""
        contract = self.contract
        if year < contract.years:
            return contract.endowment[year]
        if contract.runs_to_last_age():
            return contract.endowment[year] + contract.death_benefit[year]
        return contract.endowment[year] + contract.value_after_endowment(year)

    def _benefits_of_year(self, t):
        """3.B.7, valued at the start of year t for a policy then in force."""
        i = self.interest
        deaths = self.q[t] * self.contract.death_benefit[t] * i / math.log(1 + i)  # 3.C.4
        per_survivor = self.due_to_survivors(t) + self.lapse[t] * self.contract.value_after_endowment(t)
        return (deaths + (1 - self.q[t]) * per_survivor) / (1 + i)

    def value(self, amounts, at=0):
        """Start-of-year amounts after anniversary `at`, valued there for a policy that persists."""
        total, in_force = 0.0, 1.0
        for t in range(at + 1, self.contract.years + 1):
            total += amounts.get(t, 0.0) * in_force / (1 + self.interest) ** (t - 1 - at)
            in_force *= (1 - self.q[t]) * (1 - self.lapse[t])
        return total

    def _value_after(self, amounts, year):
        """The value at issue of the amounts of the years that follow `year`."""
        return self.value({t: amount for t, amount in amounts.items() if t > year})

    def _net_premiums(self):
        adjusted = {}
        for t, gross in self.contract.gross_premium.items():
            adjusted[t] = 0.0 if t == 1 else 0.9 * gross if t <= 5 else gross  # 3.B.4.b
        if self.value(adjusted) == 0:
            return dict.fromkeys(adjusted, 0.0)
        to_fund = self.value(self.benefits) + 2.5 * self.contract.death_benefit[1] / 1000
        share = to_fund / self.value(adjusted)
        uniform = {t: share * amount for t, amount in adjusted.items()}

        # 3.B.4.a.i to iv: only the shock with the largest ratio, and only if that is over 135%.
        shock, largest = None, 1.35
        for t in self.contract.all_years:
            if self.lapse[t] >= 0.25 and self._value_after(self.benefits, t) > 0:
                ratio = self._value_after(uniform, t) / self._value_after(self.benefits, t)
                if ratio > largest:
                    shock, largest = t, ratio
        if shock is None:
            return uniform
        later = {t: amount * 1.35 / largest for t, amount in uniform.items() if t > shock}
        earlier = {t: amount for t, amount in uniform.items() if t <= shock}
        raised_by = (to_fund - self.value(later)) / self.value(earlier)
        return {t: amount * raised_by for t, amount in earlier.items()} | later

    def terminal(self, year):
        """The reserve carried from the end of `year` into the next, after that anniversary's payments."""
        return self.value(self.benefits, at=year) - self.value(self.net_premium, at=year)

    def terminal_end(self, year):
        """In a year that ends with an endowment, only those who persist carry the later reserve."""
        return self.per_survivor(year) if self.contract.endowment[year] else self._per_policy_persisting(year)

    def _per_policy_persisting(self, year):
        return self.terminal(year) + self.due_to_survivors(year)

    def per_survivor(self, year):
        lapse, on_lapse = self.lapse[year], self.contract.value_after_endowment(year)
        return self.due_to_survivors(year) + (1 - lapse) * self.terminal(year) + lapse * on_lapse

    def in_a_mean(self, year):
        return self.terminal(year - 1), self.terminal_end(year)
