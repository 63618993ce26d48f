"""Liability cash flows by month, and when in the month they fall."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats

# The columns that a projection kernel adds to. Claims and their expenses fall in mid-month, the rest at
# its start. Maturities are the death benefits of those who outlive the mortality table.
COLUMNS = 9
POLICIES, PREMIUMS, CLAIMS, MATURITIES, SURRENDERS = range(5)
MAINTENANCE, CLAIM_EXPENSES, COMMISSIONS, CONVERSION_COSTS = range(5, COLUMNS)


class CashFlows(NamedTuple):
    """By month. Commissions and conversion costs are part of expenses."""

    policies: Floats
    premiums: Floats
    death_benefits: Floats
    surrender_benefits: Floats
    expenses: Floats
    commissions: Floats
    conversion_costs: Floats
    net_cash_flow: Floats
    net_at_start: Floats
    net_at_end: Floats
    benefits_at_end: Floats

    def present_value(self, discount_factors: Floats) -> Floats:
        """The value of net outflows (4.A.3, 4.A.4), on factors by [..., month from 0]."""
        return -discounted(self.net_at_start, self.net_at_end, discount_factors)

    def present_value_of_benefits(self, discount_factors: Floats) -> Floats:
        """c of 6.A.2.a.iii."""
        at_start = self.death_benefits + self.surrender_benefits - self.benefits_at_end
        return discounted(at_start, self.benefits_at_end, discount_factors)


def discounted(at_start: Floats, at_end: Floats, discount_factors: Floats) -> Floats:
    periods = len(at_start)
    return discount_factors[..., :periods] @ at_start + discount_factors[..., 1 : periods + 1] @ at_end


def summarize(flows: Floats) -> CashFlows:
    """Name a kernel's columns, and drop the empty months at the end."""
    column = flows[: np.flatnonzero(flows.any(axis=1)).max(initial=0) + 1].T
    death_benefits = column[CLAIMS] + column[MATURITIES]
    expenses = column[MAINTENANCE] + column[CLAIM_EXPENSES] + column[COMMISSIONS] + column[CONVERSION_COSTS]
    net = column[PREMIUMS] - death_benefits - column[SURRENDERS] - expenses
    at_end = -(column[CLAIMS] + column[CLAIM_EXPENSES]) / 2
    return CashFlows(
        policies=column[POLICIES],
        premiums=column[PREMIUMS],
        death_benefits=death_benefits,
        surrender_benefits=column[SURRENDERS],
        expenses=expenses,
        commissions=column[COMMISSIONS],
        conversion_costs=column[CONVERSION_COSTS],
        net_cash_flow=net,
        net_at_start=net - at_end,
        net_at_end=at_end,
        benefits_at_end=column[CLAIMS] / 2,
    )


def combine(parts: Iterable[CashFlows]) -> CashFlows:
    """The cash flows of several groups together."""
    arrays = [np.array(part) for part in parts]
    total = np.zeros((len(CashFlows._fields), max(array.shape[1] for array in arrays)))
    for array in arrays:
        total[:, : array.shape[1]] += array
    return CashFlows(*total)
