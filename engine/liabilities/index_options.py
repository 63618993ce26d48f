"""The options behind an indexed account (7.F.4): what they cost, what a budget buys, and what they pay."""

from math import erfc, log, sqrt
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid, Ints
from vm20.engine.compiled import formula, kernel

_HIGHEST_CAP, _MOST_STEPS, _NEAR_ENOUGH = 5.0, 100, 1e-14
_MONTHS = np.arange(12)[:, None, None]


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
    volatility: Floats
    skew: Floats


class Options(NamedTuple):
    """For 1 of the segments that start in one projection year, by [plan, scenario]."""

    budget: Floats
    cap: Floats
    multiple: Floats  # above 1 only if the budget buys more than the credit with no cap
    growth: Floats  # 1 plus the one-year Treasury, by scenario
    years_projected: int


@formula
def _call(terms: IndexTerms, plan: int, credit: float, growth: float) -> float:
    """Black's price of the year's credit above `credit`. Skew takes off at most half of the volatility."""
    share, at_the_money = terms.participation[plan], terms.volatility[plan]
    forward, strike = growth - terms.dividend_yield[plan], 1 + credit / share
    volatility = max(at_the_money - terms.skew[plan] * (strike - 1), at_the_money / 2)
    d = log(forward / strike) / volatility + volatility / 2
    value = forward * erfc(-d / sqrt(2)) - strike * erfc((volatility - d) / sqrt(2))
    return float(share * value / 2 / growth)


def price_of_terms(terms: IndexTerms, plan: int, one_year_treasury: float) -> float:
    """Of the options for today's cap, floor and participation."""
    floor, cap = (_call(terms, plan, each[plan], 1 + one_year_treasury) for each in (terms.floor, terms.cap))
    return floor - cap


@formula
def _cap_bought(terms: IndexTerms, plan: int, uncapped: float, budget: float, growth: float) -> float:
    """The cap at which selling the credit above it brings the price down to the budget.

    It takes secant steps up from the floor, and bisects if one leaves what has been bracketed.
    """
    low, high, to_sell = terms.floor[plan], _HIGHEST_CAP, uncapped - budget
    if budget <= 0 or to_sell <= _call(terms, plan, high, growth):
        return float(low if budget <= 0 else high)
    before, gap_before, cap = low, budget, low + budget
    for _ in range(_MOST_STEPS):
        gap = _call(terms, plan, cap, growth) - to_sell
        low, high = (cap, high) if gap > 0 else (low, cap)
        step = gap * (cap - before) / (gap_before - gap)
        if min(high - low, abs(step)) <= _NEAR_ENOUGH:
            break
        before, gap_before, cap = cap, gap, cap + step if low < cap + step < high else (low + high) / 2
    return float(cap)


@kernel
def _buy(
    terms: IndexTerms, first_year: bool, growth: Floats, budget: Grid, cap: Grid, multiple: Grid
) -> None:
    for plan in range(len(budget)):
        for s in range(len(growth) if terms.option_budget[plan] else 0):
            uncapped = _call(terms, plan, terms.floor[plan], growth[s])
            if first_year:
                price = uncapped - _call(terms, plan, terms.cap[plan], growth[s])
                budget[plan, s] = max(terms.option_budget[plan], price)
            cap[plan, s] = _cap_bought(terms, plan, uncapped, budget[plan, s], growth[s])
            multiple[plan, s] = max(budget[plan, s] / max(uncapped, 1e-9), 1.0)


def options_bought(
    terms: IndexTerms, declared_rate: Floats, one_year_treasury: Floats, years_projected: int, as_today: bool
) -> Options:
    """7.C.3, 7.C.4: the budget is what the declared rate leaves over the floor, and sets the cap.

    Today's terms are promised, so the first year's budget is at least their price.
    """
    left = np.maximum(declared_rate - terms.floor[:, None], terms.least_option_budget[:, None])
    budget, growth = np.where(terms.option_budget[:, None] > 0, left, 0.0), 1 + one_year_treasury
    cap, multiple = np.zeros((2, *budget.shape))
    _buy(terms, as_today, growth, budget, cap, multiple)
    return Options(budget, cap, multiple, growth, years_projected)


def option_costs(terms: IndexTerms, *years: Options) -> Floats:
    """With friction (7.K.2), by [month of the segment, plan, scenario], for each of `years` in turn."""
    with_interest = [each.budget * each.growth ** (_MONTHS / 12) for each in years]
    return np.concatenate(with_interest) * (1 + terms.hedge_cost[:, None])


def prescribed_payoffs(before: Options, now: Options) -> Floats:
    """7.F.4.a, for the DR, by [month in which the segment ends, plan, scenario]."""
    earlier, later = (
        each.budget * each.growth * (1.0 if each.years_projected < 20 else 1.08) for each in (before, now)
    )
    return np.where(_MONTHS < 11, earlier, later)


def scenario_payoffs(
    terms: IndexTerms, before: Options, now: Options, last_year: Floats | None, this_year: Floats
) -> Floats:
    """7.F.4.b: the same from each segment's own months of returns, which are by [month, fund, scenario].

    With no `last_year`, a segment has only the months that are left of it, and that share of its terms.
    """
    growth, share = (1 + this_year[:, terms.fund]).cumprod(axis=0), (_MONTHS + 1) / 12
    if last_year is not None:
        growth[:11] *= (1 + last_year[:0:-1, terms.fund]).cumprod(axis=0)[::-1]
        share = np.ones_like(share)
    credit = terms.participation[:, None] * ((growth - 1) / share - terms.dividend_yield[:, None])
    floor, cap = terms.floor[:, None], np.where(_MONTHS < 11, before.cap, now.cap)
    multiple = np.where(_MONTHS < 11, before.multiple, now.multiple)
    return np.ascontiguousarray(multiple * (np.clip(credit, floor, cap) - floor))
