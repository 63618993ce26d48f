"""AG 38 Section 8D: who is subject to it, and the deterministic reserve on capped returns (8D.a.2)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.liabilities.cash_flows import CashFlows, combine
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.rates import monthly_interest
from vm20.engine.reserves.deterministic import discount_factors
from vm20.engine.reserves.projection import projection_years
from vm20.engine.reserves.run_off import follow
from vm20.engine.roots import NoSolution, solve_rising
from vm20.engine.scenarios.economy import Economy

_SHARE_THRESHOLD, _FACE_THRESHOLD = 0.02, 1e9
_MOST_REINVESTMENT_RATE = 0.07
_DUST = 1e-9
_PRECISION = 1e-11
_FEEDBACK_PRECISION = 1e-7
_MOST_PASSES = 40


class StartingAssets(NamedTuple):
    """By month, for 1 of them today, if none is sold."""

    book_value: Floats  # from month 0
    net_return: Floats  # from month 1, not annual; NaN once they have run off


class CappedRun(NamedTuple):
    flows: CashFlows
    earned_rates: Floats  # for each month from 1, not annual


def is_in_scope(face_amount: float, permanent_face: float) -> bool:
    return face_amount > _SHARE_THRESHOLD * permanent_face or face_amount > _FACE_THRESHOLD


def reinvestment_rate(yields_to_june: Floats) -> float:
    """(II), from the last twelve monthly composite yields."""
    return min(float(yields_to_june.mean()), _MOST_REINVESTMENT_RATE)


def own_returns(model: AssetModel, months: int) -> StartingAssets:
    """(I)(i): on the model's only scenario, net of defaults and investment expense."""
    value, cash, costs = total = np.zeros((3, months + 1))
    for part in (np.array(model.starting_bonds[:3]), np.sum(model.by_scenario[1:4], axis=1)):
        total[:, : part.shape[1]] += part[:, : months + 1]
    value[value < _DUST] = 0.0
    earnings = value[1:] - value[:-1] + cash[1:] - costs[1:] - value[:-1] * model.strategy.expense / 12
    return StartingAssets(
        value, np.divide(earnings, value[:-1], out=np.full(months, np.nan), where=value[:-1] > 0)
    )


def capped(assets: StartingAssets, a_rated_return: float) -> StartingAssets:
    """(I): in each year, the lesser of their own return and that of A-rated bonds."""
    own = assets.net_return.reshape(-1, 12)
    cap = np.where(np.isnan(own), np.nan, monthly_interest(np.array(a_rated_return)))
    above = np.nanprod(1 + own, axis=1) > np.nanprod(1 + cap, axis=1)
    return assets._replace(net_return=np.where(above[:, None], cap, own).ravel())


def _roll(flows: CashFlows, assets: StartingAssets, rate: float, start: float) -> tuple[float, Floats]:
    """The present value of what is left at the end, and each month's earned rate."""
    units, cash, earned, discount = max(start, 0.0), min(start, 0.0), [], 1.0
    values, returns = assets.book_value.tolist(), np.nan_to_num(assets.net_return).tolist()
    for month, (at_start, at_end) in enumerate(
        zip(flows.net_at_start.tolist(), flows.net_at_end.tolist(), strict=True)
    ):
        cash, held = cash + at_start, units * values[month]
        if cash < 0 < held:
            sold = min(-cash, held)
            units, cash, held = units * (1 - sold / held), cash + sold, held - sold
        earnings = held * returns[month] + cash * rate
        earned.append(earnings / (held + cash) if held > 0 else rate)
        cash += earnings + held - units * values[month + 1] + at_end
        discount /= 1 + rate
    return (cash + units * values[len(earned)]) * discount, np.array(earned)


def earned_on(flows: CashFlows, assets: StartingAssets, reinvestment: float) -> tuple[float, Floats]:
    """8D.a.2.a and b: the starting assets that these cash flows use up, and the rates then earned."""
    rate = float(monthly_interest(np.array(reinvestment)))
    factors = discount_factors(np.full(len(flows.premiums), rate))
    size = np.abs(flows.net_at_start) @ factors[:-1] + np.abs(flows.net_at_end) @ factors[1:]
    [start], _ = solve_rising(
        lambda trial: np.array([_roll(flows, assets, rate, trial[0])[0]]),
        np.array([flows.present_value(factors)]),
        lambda _: np.array([_PRECISION * size]),
    )
    return start, _roll(flows, assets, rate, start)[1]


def run_capped(
    group: GroupLiabilities, economy: Economy, assets: StartingAssets, reinvestment: float
) -> CappedRun:
    """Policies and assets take turns until the rates that are declared no longer move the reserve."""
    years = projection_years([group])
    yearly, before = np.full(years, reinvestment), np.inf
    for _ in range(_MOST_PASSES):
        parts = [
            np.concatenate([flows for flows, _ in follow(block, economy, yearly)])
            for block in group.sensitive
        ]
        flows = combine(map(CashFlows.of, parts), (12 * years,))
        start, earned = earned_on(flows, assets, reinvestment)
        if abs(start - before) <= _FEEDBACK_PRECISION * flows.present_value_of_benefits(
            discount_factors(earned)
        ):
            return CappedRun(flows, earned)
        yearly, before = (1 + earned).reshape(-1, 12).prod(axis=1) - 1, start
    raise NoSolution
