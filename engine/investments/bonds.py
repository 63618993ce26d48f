"""The bonds held on the valuation date, run off at amortized cost (7.D.6, 7.F.1)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from vm20.engine.arrays import Floats, Grid, Ints
from vm20.engine.compiled import formula, kernel
from vm20.engine.investments.credit import CURRENT_WEIGHT, LONGEST_WAL

BOOK_YIELD_LIMITS = (-0.5, 1.0)


class Bonds(NamedTuple):
    """By bond. Rates and spreads are decimals."""

    par: Floats
    coupon: Floats
    months_to_maturity: Ints
    book_yield: Floats
    oas: Floats
    long_term_spread: Grid  # by [bond, WAL]
    default_cost: Grid  # by [bond, projection year - 1]


class RunOff(NamedTuple):
    """What 1 of statement value becomes if nothing is sold, by months from the valuation date."""

    value: Floats  # with accrued interest (7.D.4.c)
    cash: Floats  # coupons and par received at the end of the month that ends then
    default_cost: Floats  # of that month
    priced_cash: Grid  # by [month, months ahead]: cash still to come, discounted for its spread alone


def clean_price(bond_yield: Floats, coupon: Floats, months: Ints) -> Floats:
    """The price of 1 of par, without accrued interest, at a bond-equivalent yield."""
    bond_yield = np.where(bond_yield == 0, 1e-15, bond_yield)
    lost_to_discount = -np.expm1(-months / 6 * np.log1p(bond_yield / 2))
    price: Floats = 1 + (coupon / bond_yield - 1) * lost_to_discount
    return price


def book_yield(price: Floats, coupon: Floats, months: Ints) -> Floats:
    """The constant yield at which amortized cost reaches par; NaN if no plausible one does."""
    found = find_root(
        lambda trial, price, coupon, months: clean_price(trial, coupon, months) - price,
        BOOK_YIELD_LIMITS,
        args=(price, coupon, months),
    )
    return np.where(found.success, found.x, np.nan)


@formula
def _add_bond(bonds: Bonds, bond: int, run_off: RunOff) -> None:
    maturity, par = bonds.months_to_maturity[bond], bonds.par[bond]
    coupon = par * bonds.coupon[bond] / 2
    growth = (1 + bonds.book_yield[bond] / 2) ** (1 / 6)
    value = 0.0
    for month in range(maturity - 1, -1, -1):
        year = min(month // 12, len(CURRENT_WEIGHT) - 1)
        months_left = maturity - month
        received = (coupon if months_left % 6 == 1 else 0.0) + (par if months_left == 1 else 0.0)
        value = (value + received) / growth
        run_off.value[month] += value
        run_off.cash[month + 1] += received
        run_off.default_cost[month + 1] += value * bonds.default_cost[bond, year] / 12  # 9.F.7

        long_term = bonds.long_term_spread[bond, min(max((months_left + 6) // 12, 1), LONGEST_WAL)]
        half_spread = (long_term + CURRENT_WEIGHT[year] * (bonds.oas[bond] - long_term)) / 2
        discount = (1 + half_spread) ** (-months_left / 6)
        run_off.priced_cash[month, months_left] += par * discount
        for ahead in range(months_left, 0, -6):
            run_off.priced_cash[month, ahead] += coupon * discount
            discount *= 1 + half_spread


@kernel
def _add_bonds(bonds: Bonds, run_off: RunOff) -> None:
    for bond in range(len(bonds.par)):
        _add_bond(bonds, bond, run_off)


def run_off(bonds: Bonds) -> RunOff:
    """Sales are pro rata, so a segment's bonds can be added up once and then scaled in each scenario."""
    months = int(bonds.months_to_maturity.max()) + 1
    # Pricing reads whole half-years ahead.
    total = RunOff(np.zeros(months), np.zeros(months), np.zeros(months), np.zeros((months, months + 6)))
    _add_bonds(bonds, total)
    return RunOff(*(array / total.value[0] for array in total))
