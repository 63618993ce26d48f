"""Indexed and variable accounts (7.F.4, 7.F.6), and revenue sharing (9.G)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid, Ints
from vm20.engine.compiled import formula

REVENUE_FACTORS = np.array([1.0, 0.95, 0.90, 0.85, 0.80])
"""9.G.8.b, by projection year."""


class IndexTerms(NamedTuple):
    """By plan. A plan with no indexed account has a budget of 0."""

    fund: Ints
    dividend_yield: Floats
    cap: Floats
    floor: Floats
    participation: Floats
    option_budget: Floats
    least_option_budget: Floats
    hedge_cost: Floats


class Accounts(NamedTuple):
    """By policy. Shares are of the fund that is not borrowed; rates are annual."""

    indexed_share: Floats
    separate_share: Floats
    mapping: Grid  # by [policy, prescribed fund]
    fund_fee: Floats
    asset_charge: Floats
    guaranteed_revenue: Floats  # net of its expenses
    other_revenue: Floats
    revenue_margin: Floats  # NaN in a run without margins


def option_budget(terms: IndexTerms, declared_rate: Floats, first_year: bool) -> Floats:
    """7.C.3, by [plan, scenario]: what the declared rate leaves for options once the floor is paid for."""
    today = terms.option_budget[:, None]
    later = np.maximum(declared_rate - terms.floor[:, None], terms.least_option_budget[:, None])
    return np.where(today > 0, np.broadcast_to(today, later.shape) if first_year else later, 0.0)


def option_payoff(terms: IndexTerms, budget: Floats, fund_returns: Floats) -> Floats:
    """7.F.4.b, by [plan, scenario], from a year's returns by [month, fund, scenario]."""
    index_return = (1 + fund_returns[:, terms.fund]).prod(axis=0) - 1 - terms.dividend_yield[:, None]
    floor, today = terms.floor[:, None], terms.option_budget[:, None]
    credit = np.clip(terms.participation[:, None] * index_return, floor, terms.cap[:, None]) - floor
    payoff: Floats = np.divide(budget * credit, today, out=np.zeros_like(budget), where=today > 0)
    return payoff


def prescribed_option_payoff(budget: Floats, one_year_treasury: Floats, years_projected: int) -> Floats:
    """7.F.4.a, for the DR."""
    return budget * (1.0 if years_projected < 20 else 1.08) * (1 + one_year_treasury)


@formula
def revenue_sharing(accounts: Accounts, policy: int, years_projected: int) -> float:
    """9.G.6 and 9.G.8: the annual rate, net of expenses."""
    margin, share = accounts.revenue_margin[policy], 1.0
    if not np.isnan(margin):
        share = min(REVENUE_FACTORS[min(years_projected, len(REVENUE_FACTORS) - 1)], 1 - margin)
    return float(accounts.guaranteed_revenue[policy] + share * accounts.other_revenue[policy])
