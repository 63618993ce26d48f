"""An asset model with no spreads, defaults or expenses, in which every answer is known in advance."""

import numpy as np

from vm20.engine.investments.bonds import Bonds, run_off
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.investments.starting_assets import combined
from vm20.engine.investments.strategy import Strategy
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.scenarios.economy import Economy


def economy_of(curves):
    return Economy(
        "stochastic", np.arange(len(curves)) + 1, np.array(curves, float), np.empty((len(curves), 0, 9))
    )


def flat_curves(rate):
    return economy_of(np.full((1, 1, 10), rate))


def alone(flows):
    return [GroupLiabilities(flows, [])]


def flat_model(coupon, months_to_maturity=84, borrowing_limit=0.0):
    """1 of a bond at par, with a whole number of half-years to run."""
    interest, principal = np.zeros((2, 1, months_to_maturity + 1))
    interest[0, 6::6], principal[0, -1] = coupon / 2, 1
    held = Bonds(interest, principal, np.array([coupon]), np.zeros(1), np.zeros((1, 31)), np.zeros((1, 4)))
    strategy = Strategy(
        np.array([3, 10]),
        np.array([0.5, 0.5]),
        np.zeros((2, 4, 61)),
        np.zeros((2, 4)),
        0.0,
        borrowing_limit,
        0.0,
    )
    return AssetModel(run_off(held), combined(np.zeros(0, int), []), strategy)


def cash_flows(at_start, at_end):
    zeros = dict.fromkeys(CashFlows._fields, np.zeros(len(at_start)))
    return CashFlows(
        **zeros | {"net_cash_flow": at_start + at_end, "net_at_start": at_start, "net_at_end": at_end}
    )
