"""Holdings whose cash flows are known in advance, run off at amortized cost (7.D.6, 7.F.1)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid
from vm20.engine.compiled import formula, kernel
from vm20.engine.investments.credit import grading_year, sale_spread
from vm20.engine.investments.curves import NO_SPREAD, market_value


class Bonds(NamedTuple):
    """By bond. Rates and spreads are decimals."""

    interest: Grid  # by [bond, month from 0]
    principal: Grid
    book_yield: Floats
    spread: Floats  # over Treasuries, today
    long_term_spread: Grid  # by [bond, WAL]
    costs: Grid  # annual, on statement value, by [bond, projection year - 1]


class RunOff(NamedTuple):
    """What bonds become if none is sold, by months from the valuation date."""

    value: Floats  # with accrued interest (7.D.4.c)
    cash: Floats  # interest and principal received at the end of the month that ends then
    costs: Floats  # defaults in that month, and any expense beyond the segment's
    priced_cash: Grid  # by [month, months ahead]: cash still to come, discounted for its spread alone


@formula
def _add_bond(bonds: Bonds, bond: int, run_off: RunOff) -> None:
    interest, principal = bonds.interest[bond], bonds.principal[bond]
    maturity = len(interest) - 1
    while maturity > 0 and interest[maturity] == 0 and principal[maturity] == 0:
        maturity -= 1
    growth = (1 + bonds.book_yield[bond] / 2) ** (1 / 6)
    value = owed = owed_months = 0.0
    for month in range(maturity - 1, -1, -1):
        received = interest[month + 1] + principal[month + 1]
        value = (value + received) / growth
        run_off.value[month] += value
        run_off.cash[month + 1] += received
        run_off.costs[month + 1] += value * bonds.costs[bond, grading_year(month)] / 12  # 9.F.7

        owed += principal[month + 1]
        owed_months += owed
        life = owed_months / owed if owed > 0 else maturity - month
        spread = sale_spread(bonds.spread[bond], bonds.long_term_spread[bond], month, life)
        discount, monthly, priced = 1.0, (1 + spread / 2) ** (-1 / 6), run_off.priced_cash[month]
        for ahead in range(1, maturity - month + 1):
            discount *= monthly
            priced[ahead] += (interest[month + ahead] + principal[month + ahead]) * discount


@kernel
def _add_bonds(bonds: Bonds, run_off: RunOff) -> None:
    for bond in range(len(bonds.book_yield)):
        _add_bond(bonds, bond, run_off)


def run_off(bonds: Bonds) -> RunOff:
    """Sales are pro rata, so a segment's bonds can be added up once and then scaled in each scenario."""
    months = bonds.interest.shape[1]
    # Pricing reads whole half-years ahead.
    total = RunOff(np.zeros(months), np.zeros(months), np.zeros(months), np.zeros((months, months + 6)))
    _add_bonds(bonds, total)
    return total


@formula
def sale_value(held: RunOff, month: int, curve: Floats) -> float:
    """7.E.2: what is left after `month` months, on the Treasury curve of that day."""
    months_left = len(held.value) - 1 - month
    return market_value(held.priced_cash[month], months_left, curve, NO_SPREAD) if months_left > 0 else 0.0


@kernel
def fill_sale_values(held: RunOff, curves: Grid, values: Floats) -> None:
    """By month from 0, along one scenario."""
    for month in range(len(held.value)):
        values[month] = sale_value(held, month, curves[min(month, len(curves) - 1)])
