"""A policy's rated valuation mortality under Model #830, by policy year to age 121."""

from functools import cache

from ..contract import LAST_AGE, contract_of
from ..lives import rated_mortality
from ..tables import table_q


@cache
def mortality_of(company, policy):
    return Mortality(company, contract_of(company, policy))


class Mortality:
    def __init__(self, company, contract):
        self.company, self.contract = company, contract
        self.years = LAST_AGE - contract.policy.issue_age
        valuation_table = contract.plan["valuation_table"]
        self.deficiency_table = contract.plan.get("deficiency_table", valuation_table)
        self.select, self.later = self._select_and_later(valuation_table)
        self.deficiency_select, self.deficiency_later = self._select_and_later(self.deficiency_table)

    def _select_and_later(self, table):
        def rates(select):
            return rated_mortality(
                self.contract, lambda life, t: table_q(self.company, table, life, t, select), self.years
            )

        select = table.get("select", False)
        # Ten-year factors outlast a shorter first segment.
        return rates(select), rates(select and table.get("select_factors") == "ten_year")

    def x_factor(self, year, multiple):
        factor = self.company.rate(self.contract.plan.get("x_factors", 1), self.contract.policy, year)
        return min(1.0, multiple * factor)

    def with_x_factors(self, first_segment, multiple):
        """The deficiency rates of the first segment. Ratings come after the X factor."""
        table = self.deficiency_table
        if self.contract.plan.get("last_survivor"):
            return {
                t: self.deficiency_select[t] * self.x_factor(t, multiple) for t in range(1, first_segment + 1)
            }

        def standard(life, t):
            q = table_q(self.company, table, life, t, table.get("select", False))
            return q * self.x_factor(t, multiple)

        return rated_mortality(self.contract, standard, first_segment)

    def basic(self, first_segment):
        return {t: (self.select if t <= first_segment else self.later)[t] for t in self.select}

    def deficiency(self, first_segment, x_multiple):
        """An infinite multiple makes every X factor 1."""
        return self.deficiency_later | self.with_x_factors(first_segment, x_multiple)
