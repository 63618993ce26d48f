"""A segment's assets, month by month: earning, buying, selling and borrowing (7.E, 7.F.1)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Cube, Floats, Grid, Ints
from vm20.engine.compiled import formula, kernel
from vm20.engine.investments.bonds import RunOff, sale_value
from vm20.engine.investments.credit import grading_year
from vm20.engine.investments.curves import market_value, treasury_yield
from vm20.engine.investments.starting_assets import ScenarioRunOff
from vm20.engine.investments.strategy import Strategy


class AssetModel(NamedTuple):
    """The first two are what 1 of starting assets becomes if nothing is sold."""

    starting_bonds: RunOff
    by_scenario: ScenarioRunOff
    strategy: Strategy


class Portfolio(NamedTuple):
    """By scenario. Bought bonds are kept as what they will pay and earn, by [scenario, kind, month]."""

    cash: Floats  # a loan, when negative
    row: Ints  # of the model's `by_scenario`
    starting_assets: Floats  # what is left of them, measured by their value on the valuation date
    bought_value: Grid  # by [scenario, kind]
    bought_cash: Cube
    bought_income: Cube


class AssetPaths(NamedTuple):
    """By [scenario, month]; month 0 is the valuation date."""

    invested: Grid  # net assets held through the month
    income: Grid  # net of default costs, investment expense and loan interest
    gains: Grid  # on sales at the month's end
    closing: Grid  # statement value at the month's end
    borrowing_rate: Grid  # for the month, not annual


def open_portfolio(
    model: AssetModel, scenarios: Ints, starting_assets: Floats, first_flow: Floats, months: int
) -> Portfolio:
    """Starting assets (7.D.4.e, 7.D.5): holdings, cash for the first day's outflow, or a loan if negative."""
    held = np.maximum(starting_assets + np.minimum(first_flow, 0), 0)
    kinds = (len(starting_assets), len(model.strategy.years))
    ladder = (*kinds, months + 12 * int(model.strategy.years.max()) + 1)
    return Portfolio(
        starting_assets - held,
        model.by_scenario.rows_of(scenarios),
        held,
        np.zeros(kinds),
        np.zeros(ladder),
        np.zeros(ladder),
    )


@formula
def _new_money_yield(strategy: Strategy, kind: int, curve: Floats, month: int) -> float:
    """7.E.1.c, d: the scenario's Treasury rate plus the prescribed spread."""
    half_years = 2 * strategy.years[kind]
    return float(treasury_yield(curve, half_years) + strategy.spread[kind, grading_year(month), half_years])


@formula
def _statement_value(model: AssetModel, portfolio: Portfolio, scenario: int, month: int) -> float:
    """Of all but cash, with accrued interest."""
    value = 0.0
    if month < len(model.starting_bonds.value):
        value = model.starting_bonds.value[month]
    if month < model.by_scenario.value.shape[1]:
        value += model.by_scenario.value[portfolio.row[scenario], month]
    value *= portfolio.starting_assets[scenario]
    for kind in range(len(model.strategy.years)):
        value += portfolio.bought_value[scenario, kind]
    return float(value)


@formula
def _buy(strategy: Strategy, portfolio: Portfolio, scenario: int, curve: Floats, month: int) -> None:
    """7.E.1: put all spare cash into par bonds."""
    for kind in range(len(strategy.years)):
        par = portfolio.cash[scenario] * strategy.share[kind]
        half_yield = _new_money_yield(strategy, kind, curve, month) / 2
        term = 12 * strategy.years[kind]
        cash = portfolio.bought_cash[scenario, kind, month + 1 : month + term + 1]
        income = portfolio.bought_income[scenario, kind, month + 1 : month + term + 1]
        portfolio.bought_value[scenario, kind] += par
        cash[term - 1] += par
        for paid in range(5, term, 6):
            cash[paid] += par * half_yield
        growth = (1 + half_yield) ** (1 / 6)
        earned = par * (growth - 1)
        for since_coupon in range(6):
            for ahead in range(since_coupon, term, 6):
                income[ahead] += earned
            earned *= growth
    portfolio.cash[scenario] = 0.0


@formula
def _sell(
    model: AssetModel, portfolio: Portfolio, scenario: int, curve: Floats, month: int, book: float
) -> float:
    """7.E.2, 7.F.1.c: sell everything pro rata until the loan is within its limit. Returns the gain."""
    strategy, market = model.strategy, 0.0
    if portfolio.starting_assets[scenario] > 0:
        price = sale_value(model.starting_bonds, month, curve)
        if month < model.by_scenario.value.shape[1]:
            price += model.by_scenario.market_value[portfolio.row[scenario], month]
        market = portfolio.starting_assets[scenario] * price
    for kind in range(len(strategy.years)):
        cash, spreads = (
            portfolio.bought_cash[scenario, kind, month:],
            strategy.spread[kind, grading_year(month)],
        )
        market += market_value(cash, 12 * strategy.years[kind], curve, spreads)

    loan, allowed = -portfolio.cash[scenario], strategy.borrowing_limit * book
    sold = (loan - allowed) / (market - allowed) if market > loan else 1.0
    portfolio.cash[scenario] += sold * market
    portfolio.starting_assets[scenario] *= 1 - sold
    for kind in range(len(strategy.years)):
        portfolio.bought_value[scenario, kind] *= 1 - sold
        term = 12 * strategy.years[kind]
        cash = portfolio.bought_cash[scenario, kind, month + 1 : month + term + 1]
        income = portfolio.bought_income[scenario, kind, month + 1 : month + term + 1]
        for ahead in range(term):
            cash[ahead] *= 1 - sold
            income[ahead] *= 1 - sold
    return float(sold * (market - book))


@formula
def _earn(model: AssetModel, portfolio: Portfolio, scenario: int, month: int) -> float:
    """7.F.1.a, b: receive the month's coupons and maturities. Returns income less default costs."""
    held, varying, strategy = model.starting_bonds, model.by_scenario, model.strategy
    units, row = portfolio.starting_assets[scenario], portfolio.row[scenario]
    income = defaults = received = 0.0
    if month + 1 < len(held.value):
        received = units * held.cash[month + 1]
        income = units * (held.value[month + 1] - held.value[month])
        defaults = units * held.costs[month + 1]
    if month + 1 < varying.value.shape[1]:
        received += units * varying.cash[row, month + 1]
        income += units * (varying.value[row, month + 1] - varying.value[row, month])
        defaults += units * varying.costs[row, month + 1]
    income += received
    for kind in range(len(strategy.years)):
        earned = portfolio.bought_income[scenario, kind, month + 1]
        paid = portfolio.bought_cash[scenario, kind, month + 1]
        defaults += (
            portfolio.bought_value[scenario, kind] * strategy.default_cost[kind, grading_year(month)] / 12
        )
        portfolio.bought_value[scenario, kind] += earned - paid
        income += earned
        received += paid
    portfolio.cash[scenario] += received - defaults
    return income - defaults


@kernel
def project_months(
    model: AssetModel,
    portfolio: Portfolio,
    curves: Cube,
    first_month: int,
    at_start: Grid,
    at_end: Grid,
    paths: AssetPaths,
) -> None:
    """Carry every scenario through some months of net liability cash flows, by [scenario, month].

    A sale's gain belongs to the month just ended, whose assets were the ones sold. That keeps earnings
    in proportion to assets even when nearly everything is sold.
    """
    strategy = model.strategy
    for scenario in range(len(portfolio.cash)):
        for step in range(at_start.shape[1]):
            month = first_month + step
            curve = curves[scenario, min(month, curves.shape[1] - 1)]

            portfolio.cash[scenario] += at_start[scenario, step]
            book = _statement_value(model, portfolio, scenario, month)
            if portfolio.cash[scenario] > 0:
                _buy(strategy, portfolio, scenario, curve, month)
            elif book > 0 and -portfolio.cash[scenario] > strategy.borrowing_limit * book:
                paths.gains[scenario, month] = _sell(model, portfolio, scenario, curve, month, book)
                paths.closing[scenario, month] += paths.gains[scenario, month]

            loan_yield = strategy.borrowing_spread  # 7.E.2
            for kind in range(len(strategy.years)):
                loan_yield += strategy.share[kind] * _new_money_yield(strategy, kind, curve, month)
            borrowing_rate = (1 + loan_yield / 2) ** (1 / 6) - 1

            book = _statement_value(model, portfolio, scenario, month)
            invested = book + portfolio.cash[scenario]
            costs = book * strategy.expense / 12 - portfolio.cash[scenario] * borrowing_rate
            income = _earn(model, portfolio, scenario, month) - costs
            portfolio.cash[scenario] += at_end[scenario, step] - costs

            paths.invested[scenario, month + 1] = invested
            paths.income[scenario, month + 1] = income
            paths.borrowing_rate[scenario, month + 1] = borrowing_rate
            paths.closing[scenario, month + 1] = (
                _statement_value(model, portfolio, scenario, month + 1) + portfolio.cash[scenario]
            )
