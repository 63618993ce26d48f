"""Indexed and variable accounts (7.F.4, 7.F.6), and revenue sharing (9.G)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid
from vm20.engine.compiled import formula

REVENUE_FACTORS = np.array([1.0, 0.95, 0.90, 0.85, 0.80])
"""9.G.8.b, by projection year."""


class Accounts(NamedTuple):
    """By policy. Shares are of the fund that is not borrowed; rates are annual."""

    indexed_share: Floats
    accrued_credit: Floats  # the index credit earned by the valuation date, where it is given
    accrued_on: Floats  # otherwise, the indexed balance times the share of its segment that has gone
    separate_share: Floats
    mapping: Grid  # by [policy, prescribed fund]
    fund_fee: Floats
    asset_charge: Floats
    guaranteed_revenue: Floats  # net of its expenses
    other_revenue: Floats
    revenue_margin: Floats  # NaN in a run without margins


@formula
def revenue_sharing(accounts: Accounts, policy: int, years_projected: int) -> float:
    """9.G.6 and 9.G.8: the annual rate, net of expenses."""
    margin, share = accounts.revenue_margin[policy], 1.0
    if not np.isnan(margin):
        share = min(REVENUE_FACTORS[min(years_projected, len(REVENUE_FACTORS) - 1)], 1 - margin)
    return float(accounts.guaranteed_revenue[policy] + share * accounts.other_revenue[policy])
