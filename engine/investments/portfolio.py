"""A segment's assets, month by month: earning, buying, selling and borrowing (7.E, 7.F.1)."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Cube, Floats, Grid, Ints
from vm20.engine.compiled import formula, kernel
from vm20.engine.investments.bonds import RunOff, sale_value
from vm20.engine.investments.credit import grading_year
from vm20.engine.investments.curves import market_value, monthly_rate, treasury_yield
from vm20.engine.investments.starting_assets import NO_DERIVATIVES, Derivatives, ScenarioRunOff
from vm20.engine.investments.strategy import Strategy
from vm20.engine.threads import on_shared_threads

_NO_ASSETS = 1e-6
_LEAST_ASSETS_TO_NOTIONAL = 0.25


class AssetModel(NamedTuple):
    """The first two are what 1 of starting assets other than derivatives becomes if nothing is sold."""

    starting_bonds: RunOff
    by_scenario: ScenarioRunOff
    strategy: Strategy
    derivatives: Derivatives = NO_DERIVATIVES
    not_collateral: Grid = np.zeros((0, 0))  # the part of `by_scenario.value` that supports no loan

    def part(self, numbers: Ints) -> "AssetModel":
        """For those scenarios alone."""
        rows = self.by_scenario.rows_of(numbers) if self.not_collateral.size else slice(None)
        return self._replace(
            by_scenario=self.by_scenario.part(numbers),
            derivatives=self.derivatives._replace(run_off=self.derivatives.run_off.part(numbers)),
            not_collateral=self.not_collateral[rows],
        )


class Portfolio(NamedTuple):
    """By scenario. Bought bonds are kept as what they will pay and earn, by [scenario, kind, month]."""

    cash: Floats  # a loan, when negative
    row: Ints  # of the model's `by_scenario`
    starting_assets: Floats  # what is left of them, measured by their value on the valuation date
    bought_value: Grid  # by [scenario, kind]
    bought_cash: Cube
    bought_income: Cube
    last_bought: Ints  # the month, which is far in the past if there has been no purchase
    derivative_row: Ints
    derivative_share: Floats  # what is left unsold
    last_month: Ints  # the months to the last liability cash flow, as far as it is known


class AssetPaths(NamedTuple):
    """By [scenario, month]; month 0 is the valuation date."""

    invested: Grid  # net assets held through the month
    income: Grid  # net of default costs, investment expense and loan interest
    gains: Grid  # on sales at the month's end
    closing: Grid  # statement value at the month's end
    borrowing_rate: Grid  # for the month, not annual
    derivative_flows: Grid = np.zeros((0, 0))  # what derivatives earn that is left out of income and gains


def open_portfolio(
    model: AssetModel, scenarios: Ints, starting_assets: Floats, first_flow: Floats, months: int
) -> Portfolio:
    """7.D.4.d, e, 7.D.5: the derivatives, and for the rest other holdings, or a loan if it is negative.

    The first day's outflow is held as cash.
    """
    other = starting_assets - model.derivatives.value_today
    held = np.maximum(other + np.minimum(first_flow, 0), 0)
    kinds = (len(starting_assets), len(model.strategy.years))
    ladder = (*kinds, months + 12 * int(model.strategy.years.max()) + 1)
    return Portfolio(
        other - held,
        model.by_scenario.rows_of(scenarios),
        held,
        np.zeros(kinds),
        np.zeros(ladder),
        np.zeros(ladder),
        np.full(len(scenarios), -ladder[2]),
        model.derivatives.run_off.rows_of(scenarios),
        np.full(len(scenarios), model.derivatives.share),
        np.full(len(scenarios), months),
    )


@formula
def _new_money_yield(strategy: Strategy, kind: int, curve: Floats, month: int) -> float:
    """7.E.1.c, d: the scenario's Treasury rate plus the prescribed spread."""
    half_years = 2 * strategy.years[kind]
    return float(treasury_yield(curve, half_years) + strategy.spread[kind, grading_year(month), half_years])


@formula
def _statement_value(model: AssetModel, portfolio: Portfolio, scenario: int, month: int) -> float:
    """Of all but cash and derivatives, with accrued interest."""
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
def _of_derivatives(amounts: Grid, portfolio: Portfolio, scenario: int, month: int) -> float:
    """The portfolio's share of one of the amounts in their run-off."""
    if month >= amounts.shape[1]:
        return 0.0
    return float(portfolio.derivative_share[scenario] * amounts[portfolio.derivative_row[scenario], month])


@formula
def share_in_sales(other_assets: float, notional: float) -> float:
    """The part of the derivatives that is sold along with the other assets. A remnant takes few with it."""
    least = _LEAST_ASSETS_TO_NOTIONAL * notional
    return 1.0 if other_assets >= least else other_assets / least


@formula
def _close_derivatives(model: AssetModel, portfolio: Portfolio, scenario: int, month: int) -> float:
    """At market value, once no obligation remains (7.A.1.d). Returns the gain."""
    book = _of_derivatives(model.derivatives.run_off.value, portfolio, scenario, month)
    market = _of_derivatives(model.derivatives.run_off.market_value, portfolio, scenario, month)
    gain = market - book if month > 0 else 0.0  # with no cash flows at all, they back nothing
    portfolio.cash[scenario] += book + gain
    portfolio.derivative_share[scenario] = 0.0
    return gain


@formula
def _loan_allowed(model: AssetModel, portfolio: Portfolio, scenario: int, month: int, book: float) -> float:
    """7.E.2: what may be borrowed before anything is sold."""
    if month < model.not_collateral.shape[1]:
        book -= portfolio.starting_assets[scenario] * model.not_collateral[portfolio.row[scenario], month]
    return model.strategy.borrowing_limit * max(book, 0.0)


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
        rate = monthly_rate(2 * half_yield)
        first, growth = par * rate, 1 + rate
        second, third = first * growth, first * growth**2
        fourth, fifth, sixth = first * growth**3, second * growth**3, third * growth**3
        for coupon in range(term // 6):
            for since, earned in enumerate((first, second, third, fourth, fifth, sixth)):
                income[6 * coupon + since] += earned
    portfolio.cash[scenario], portfolio.last_bought[scenario] = 0.0, month


@formula
def _months_left(strategy: Strategy, portfolio: Portfolio, scenario: int, kind: int, month: int) -> int:
    """Until the last bond of that kind that was bought matures."""
    return int(max(portfolio.last_bought[scenario] + 12 * strategy.years[kind] - month, 0))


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
        market += market_value(cash, _months_left(strategy, portfolio, scenario, kind, month), curve, spreads)

    loan, allowed = -portfolio.cash[scenario], _loan_allowed(model, portfolio, scenario, month, book)
    held = model.derivatives
    part = share_in_sales(book, portfolio.derivative_share[scenario] * held.notional)
    book += part * _of_derivatives(held.run_off.value, portfolio, scenario, month)
    market += part * _of_derivatives(held.run_off.market_value, portfolio, scenario, month)
    sold = (loan - allowed) / (market - allowed) if market > loan else 1.0
    portfolio.cash[scenario] += sold * market
    portfolio.starting_assets[scenario] *= 1 - sold
    portfolio.derivative_share[scenario] *= 1 - part * sold
    for kind in range(len(strategy.years)):
        portfolio.bought_value[scenario, kind] *= 1 - sold
        term = _months_left(strategy, portfolio, scenario, kind, month)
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


@formula
def _add_derivatives(
    model: AssetModel, portfolio: Portfolio, paths: AssetPaths, scenario: int, month: int
) -> None:
    """7.H.2.c.ii, 7.H.2.e: to the other assets' results for the month that follows `month`."""
    held, end = model.derivatives, month + 1
    opening = _of_derivatives(held.run_off.value, portfolio, scenario, month)
    closing = _of_derivatives(held.run_off.value, portfolio, scenario, end)
    cash = (
        _of_derivatives(held.run_off.cash, portfolio, scenario, end) - opening * model.strategy.expense / 12
    )
    cash -= _of_derivatives(held.run_off.costs, portfolio, scenario, end)
    others, earnings = paths.invested[scenario, end], cash + closing - opening
    rate = paths.borrowing_rate[scenario, end]
    if abs(others) > _NO_ASSETS:
        rate = paths.income[scenario, end] / others

    portfolio.cash[scenario] += cash
    paths.invested[scenario, end] += opening
    paths.closing[scenario, end] += cash + closing

    # Over a remnant of assets their earnings would swamp the rate, so the rest is a cash flow (4.A.4.e).
    least = _LEAST_ASSETS_TO_NOTIONAL * portfolio.derivative_share[scenario] * held.notional
    rate += (earnings - rate * opening) / max(others + opening, least, _NO_ASSETS)
    income = rate * (others + opening)
    paths.derivative_flows[scenario, end] = paths.income[scenario, end] + earnings - income
    paths.income[scenario, end] = income


@kernel
def _project_months(
    model: AssetModel,
    portfolio: Portfolio,
    curves: Cube,
    first_month: int,
    at_start: Grid,
    at_end: Grid,
    paths: AssetPaths,
    first_scenario: int,
    stop_scenario: int,
) -> None:
    """Carry some scenarios through some months of net liability cash flows, by [scenario, month].

    A sale's gain belongs to the month just ended, whose assets were the ones sold. That keeps earnings
    in proportion to assets even when nearly everything is sold.
    """
    strategy = model.strategy
    for scenario in range(first_scenario, stop_scenario):
        for step in range(at_start.shape[1]):
            month = first_month + step
            curve = curves[scenario, min(month, curves.shape[1] - 1)]

            portfolio.cash[scenario] += at_start[scenario, step]
            if month >= portfolio.last_month[scenario]:
                gain = _close_derivatives(model, portfolio, scenario, month)
                paths.derivative_flows[scenario, month] += gain
                paths.closing[scenario, month] += gain
            book, loan = _statement_value(model, portfolio, scenario, month), -portfolio.cash[scenario]
            if loan < 0:
                _buy(strategy, portfolio, scenario, curve, month)
            elif book > 0 and loan > _loan_allowed(model, portfolio, scenario, month, book):
                paths.gains[scenario, month] = _sell(model, portfolio, scenario, curve, month, book)
                paths.closing[scenario, month] += paths.gains[scenario, month]

            loan_yield = strategy.borrowing_spread  # 7.E.2
            for kind in range(len(strategy.years)):
                loan_yield += strategy.share[kind] * _new_money_yield(strategy, kind, curve, month)
            borrowing_rate = monthly_rate(loan_yield)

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
            if month < model.derivatives.run_off.value.shape[1]:
                _add_derivatives(model, portfolio, paths, scenario, month)


def project_months(
    model: AssetModel,
    portfolio: Portfolio,
    curves: Floats,
    first_month: int,
    at_start: Floats,
    at_end: Floats,
    paths: AssetPaths,
    threads: int = 1,
) -> None:
    """Carry every scenario through those months. Each is on its own, so `threads` changes no result."""
    project = partial(_project_months, model, portfolio, curves, first_month, at_start, at_end, paths)
    ends = [len(at_start) * each // threads for each in range(threads + 1)]
    on_shared_threads(lambda part: project(*part), [*pairwise(ends)])
