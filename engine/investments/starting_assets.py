"""Starting assets whose run-off differs by scenario: cash, equities, and adding them to the rest (7.F)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid, Ints
from vm20.engine.investments.bonds import Bonds, fill_sale_values, run_off
from vm20.engine.scenarios.academy import THREE_MONTHS
from vm20.engine.threads import parallel_map


class ScenarioRunOff(NamedTuple):
    """By [scenario, month from 0], if nothing is sold. Cash and costs fall at the month's end."""

    numbers: Ints  # of the scenarios, in their set
    value: Grid
    cash: Grid
    costs: Grid
    market_value: Grid

    def rows_of(self, numbers: Ints) -> Ints:
        if not self.value.size:
            return np.zeros(len(numbers), np.int64)
        row = {number: place for place, number in enumerate(self.numbers.tolist())}
        return np.array([row[number] for number in numbers.tolist()], np.int64)

    def part(self, numbers: Ints) -> "ScenarioRunOff":
        rows = self.rows_of(numbers)
        return ScenarioRunOff(numbers, *(each[rows] for each in self[1:])) if self.value.size else self


class Derivatives(NamedTuple):
    """7.D.4.d: a segment's derivatives, in dollars, and the share of them that backs the policies."""

    run_off: ScenarioRunOff
    notional: float
    share: float

    @property
    def value_today(self) -> float:
        return self.share * float(self.run_off.value[:1, :1].sum())


def combined(numbers: Ints, parts: Iterable[Floats]) -> ScenarioRunOff:
    """The sum of run-offs of any length, each by [value / cash / costs / market value, scenario, month].

    They are used up.
    """
    total = np.zeros((4, len(numbers), 0))
    for part in parts:
        total, shorter = (part, total) if part.shape[2] > total.shape[2] else (total, part)
        total[..., : shorter.shape[2]] += shorter
    return ScenarioRunOff(numbers, *np.ascontiguousarray(total))


NO_DERIVATIVES = Derivatives(combined(np.zeros(0, np.int64), []), 0.0, 0.0)


def cash_run_off(amount: float, curves: Floats, expense: float) -> Floats:
    """Cash earns the three-month Treasury rate for a month, and is then invested like any other (7.E.1)."""
    value, cash, costs, market = paths = np.zeros((4, len(curves), 2))
    value[:, 0] = market[:, 0] = amount
    cash[:, 1], costs[:, 1] = amount * (1 + curves[:, 0, THREE_MONTHS] / 2) ** (1 / 6), amount * expense / 12
    return paths


def equity_run_off(
    book_value: float, market_value: float, returns: Floats, income_yield: float, expense: float
) -> Floats:
    """7.F.2: on a proxy fund's total returns by [scenario, month - 1], until it is sold when they end."""
    value, cash, costs, market = paths = np.zeros((4, len(returns), returns.shape[1] + 1))
    growth = np.insert(np.cumprod(np.maximum(1 + returns - income_yield / 12, 0), axis=1), 0, 1.0, axis=1)
    value[:, :-1], market[:, :-1] = book_value * growth[:, :-1], market_value * growth[:, :-1]
    cash[:, 1:], costs[:, 1:] = market[:, :-1] * income_yield / 12, value[:, :-1] * expense / 12
    cash[:, -1] += market_value * growth[:, -1]
    return paths


def supplied_run_off(bonds_by_scenario: Iterable[Bonds], curves: Floats) -> Floats:
    """7.F.1.d: holdings for which another system has projected each scenario's cash flows."""

    def one_scenario(given: tuple[Bonds, Floats]) -> Floats:
        held = run_off(given[0])
        market = np.zeros(len(held.value))
        fill_sale_values(held, np.array(given[1]), market)
        return np.array([held.value, held.cash, held.costs, market])

    return np.stack(list(parallel_map(one_scenario, zip(bonds_by_scenario, curves, strict=True))), axis=1)
