"""The bonds that a portfolio has bought, worked back from what they will pay and earn."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vm20.engine.investments.portfolio import Portfolio

_DUST = 1e-9


class Purchase(NamedTuple):
    kind: int
    months_left: int
    par: float
    coupon: float


def purchases(portfolio: Portfolio, month: int) -> Iterator[Purchase]:
    """On the first scenario. Only one bond of a kind pays in the last month that any does."""
    for kind, value in enumerate(portfolio.bought_value[0]):
        cash, income = (
            each[0, kind, month:].copy() for each in (portfolio.bought_cash, portfolio.bought_income)
        )
        for last in np.flatnonzero(cash[1:])[::-1] + 1:
            if cash[last] > _DUST * max(value, 1.0):
                growth = 1 / (1 - income[last] / cash[last])
                par, before = cash[last] / growth**6, np.arange(last, 0, -1)
                cash[before[::6]] -= par * (growth**6 - 1)
                income[before] -= par * (growth - 1) * growth ** (5 - (last - before) % 6)
                yield Purchase(kind, int(last), float(par), float(2 * (growth**6 - 1)))
