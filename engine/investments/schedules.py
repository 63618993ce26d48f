"""What a fixed income holding pays by contract, and the yield at which it is carried (7.F.1.a, 7.D.6)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.roots import solve_each

BOOK_YIELD_LIMITS = (-0.5, 1.0)


class Contracts(NamedTuple):
    """By holding. Months are projection months, and payments are counted back from maturity."""

    par: Floats
    coupon: Floats
    months: Ints  # to maturity
    period: Ints  # months between payments
    amortization: Floats  # months in which level payments would repay it; NaN for interest only
    first_sinking: Floats  # the month from which a sinking fund runs; NaN for none
    sinking_share: Floats  # of today's par, each year; NaN for equal instalments


class Schedules(NamedTuple):
    """By [holding, month from 0], paid at the month's end."""

    interest: Floats
    principal: Floats

    @property
    def cash(self) -> Floats:
        return self.interest + self.principal


def level_payment_balance(monthly_rate: Floats, months: Floats, paid: Floats) -> Floats:
    """What is owed on 1, after `paid` of the level payments that repay it in `months`."""
    force = np.log1p(np.maximum(monthly_rate, 1e-12))
    balance: Floats = np.expm1(-force * np.maximum(months - paid, 0)) / np.expm1(-force * months)
    return balance


def scheduled(contracts: Contracts) -> Schedules:
    """If nothing is called or prepaid, and floating coupons stay as they are."""
    par, coupon, months, period, amortization, first_sinking, share = (
        np.array(each, np.float64)[:, None] for each in contracts
    )
    month = np.arange(months.max(initial=0) + 1, dtype=np.float64)
    owed: Floats = np.ones((len(par), len(month)))

    level = np.isfinite(contracts.amortization)
    owed[level] = level_payment_balance(coupon[level] / 12, amortization[level], month)

    sinks = np.isfinite(contracts.first_sinking)
    instalments = (months[sinks] - np.maximum(first_sinking[sinks], 1)) // 12 + 1
    retired = np.maximum(instalments - 1 - (months[sinks] - month - 1) // 12, 0)
    owed[sinks] = np.maximum(1 - retired * np.where(np.isnan(share[sinks]), 1 / instalments, share[sinks]), 0)

    owed = par * np.where(month < months, owed, 0)
    before = np.column_stack([owed[:, :1], owed[:, :-1]])
    due = (month > 0) & ((months - month) % period == 0)
    return Schedules(due * before * coupon * period / 12, before - owed)


def weighted_average_life(schedules: Schedules) -> Floats:
    """9.F.2.c, in years. With no principal at all, interest stands in for it."""
    repaid = np.where(schedules.principal.any(axis=1, keepdims=True), schedules.principal, schedules.interest)
    years: Floats = repaid @ np.arange(repaid.shape[1]) / repaid.sum(axis=1) / 12
    return years


def accrued_interest(contracts: Contracts, bond_yield: Floats) -> Floats:
    """7.D.4.c: the part of the next coupon that has been earned, compounding at the book yield."""
    force = np.log1p(np.where(bond_yield == 0, 1e-15, bond_yield) / 2) / 6
    elapsed, payment = -contracts.months % contracts.period, contracts.coupon * contracts.period / 12
    accrued: Floats = contracts.par * payment * np.expm1(force * elapsed) / np.expm1(force * contracts.period)
    return accrued


def present_values(cash: Floats, bond_yield: Floats) -> Floats:
    """Of each row of `cash`, by month from 0, at its bond-equivalent yield."""
    row, month = np.nonzero(cash)
    discounted = cash[row, month] * np.exp(-month * (np.log1p(bond_yield / 2) / 6)[row])
    return np.bincount(row, discounted, len(cash)).astype(np.float64)


def book_yield(cash: Floats, book_value: Floats, contracts: Contracts | None = None) -> Floats:
    """The constant yield at which amortized cost is repaid; NaN if no plausible one does that.

    Without `contracts` from which to accrue it, the book value is taken to include accrued interest.
    """

    def gap(trial: Floats, rows: Ints) -> Floats:
        value = present_values(cash[rows], trial)
        if contracts:
            value -= accrued_interest(Contracts(*(each[rows] for each in contracts)), trial)  # type: ignore[arg-type]
        return value / book_value[rows] - 1

    return solve_each(gap, BOOK_YIELD_LIMITS, np.arange(len(cash)))
