"""AG 38 Section 8D: who is subject to it, and the deterministic reserve on capped returns (8D.a.2)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.investments.portfolio import AssetModel, share_in_sales
from vm20.engine.liabilities.cash_flows import CashFlows, combine
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.rates import monthly_interest
from vm20.engine.reserves.deterministic import discount_factors
from vm20.engine.reserves.projection import months_to_last_flow, projection_years
from vm20.engine.reserves.run_off import follow_to_the_end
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
    above_cap: Floats = np.zeros(0)  # their own return less that of A-rated bonds
    # Derivatives are not scaled (VM-20 7.D.4.d), so these are in dollars.
    notional: float = 0.0
    derivative_values: Floats = np.zeros(1)
    derivative_earnings: Floats = np.zeros(0)


class CappedRun(NamedTuple):
    flows: CashFlows
    earned_rates: Floats  # for each month from 1, not annual
    derivatives: Floats  # what each month of theirs adds to the reserve


def is_in_scope(face_amount: float, permanent_face: float) -> bool:
    return face_amount > _SHARE_THRESHOLD * permanent_face or face_amount > _FACE_THRESHOLD


def reinvestment_rate(yields_to_june: Floats) -> float:
    """(II), from the last twelve monthly composite yields."""
    return min(float(yields_to_june.mean()), _MOST_REINVESTMENT_RATE)


def own_returns(model: AssetModel, months: int) -> StartingAssets:
    """(I)(i): on the model's only scenario, net of defaults and investment expense."""
    held = model.derivatives

    def values_and_earnings(*parts: Floats) -> tuple[Floats, Floats]:
        value, cash, costs = total = np.zeros((3, months + 1))
        for part in parts:
            total[:, : part.shape[1]] += part[:, : months + 1]
        value[np.abs(value) < _DUST] = 0.0
        return value, np.diff(value) + cash[1:] - costs[1:] - value[:-1] * model.strategy.expense / 12

    value, earnings = values_and_earnings(
        np.array(model.starting_bonds[:3]), np.sum(model.by_scenario[1:4], axis=1)
    )
    return StartingAssets(
        value,
        np.divide(earnings, value[:-1], out=np.full(months, np.nan), where=value[:-1] > 0),
        np.zeros(months),
        held.share * held.notional,
        *values_and_earnings(held.share * np.sum(held.run_off[1:4], axis=1)),
    )


def capped(assets: StartingAssets, a_rated_return: float) -> StartingAssets:
    """(I): in each year, the lesser of their own return and that of A-rated bonds."""
    own = assets.net_return.reshape(-1, 12)
    cap = np.where(np.isnan(own), np.nan, monthly_interest(np.array(a_rated_return)))
    above = np.nanprod(1 + own, axis=1) > np.nanprod(1 + cap, axis=1)
    return assets._replace(
        net_return=np.where(above[:, None], cap, own).ravel(), above_cap=np.nan_to_num(own - cap).ravel()
    )


def _roll(
    flows: CashFlows, assets: StartingAssets, rate: float, start: float
) -> tuple[float, Floats, Floats]:
    """The present value of what is left at the end; each month's earned rate; and what derivatives pay.

    They are starting assets too, so their earnings count only as far as the cap leaves room.
    They are sold with the others at book value, and at the latest once no obligation remains.
    """
    units, cash, earned, discount = max(start, 0.0), min(start, 0.0), [], 1.0
    values, returns = assets.book_value.tolist(), np.nan_to_num(assets.net_return).tolist()
    last = int(months_to_last_flow(flows.net_at_start, flows.net_at_end)) if assets.notional else 0
    unsold, paid = 1.0, [0.0] * len(flows.premiums)
    for month, (at_start, at_end) in enumerate(
        zip(flows.net_at_start.tolist(), flows.net_at_end.tolist(), strict=True)
    ):
        cash, held, before = cash + at_start, units * values[month], unsold
        if cash < 0 < held:
            sold = min(-cash, held)
            unsold *= 1 - share_in_sales(held, unsold * assets.notional) * sold / held
            units, cash, held = units * (1 - sold / held), cash + sold, held - sold
        earnings = held * returns[month] + cash * rate
        earned.append(earnings / (held + cash) if held > 0 else rate)
        if month < last:
            opening, closing = assets.derivative_values[month : month + 2]
            above = held * assets.above_cap[month]
            counted = min(above + unsold * assets.derivative_earnings[month], 0.0) - min(above, 0.0)
            paid[month] = float(counted + before * opening - unsold * closing * (month + 1 < last))
        cash += earnings + held - units * values[month + 1] + at_end + paid[month]
        discount /= 1 + rate
    return (cash + units * values[len(earned)]) * discount, np.array(earned), np.array(paid)


def earned_on(flows: CashFlows, assets: StartingAssets, reinvestment: float) -> tuple[float, Floats]:
    """8D.a.2.a and b: the assets besides derivatives that these cash flows use up, and the rates earned."""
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
        parts = [follow_to_the_end(block, economy, yearly)[0] for block in group.sensitive]
        flows = combine(map(CashFlows.of, parts), (12 * years,))
        start, earned = earned_on(flows, assets, reinvestment)
        if abs(start - before) <= _FEEDBACK_PRECISION * flows.present_value_of_benefits(
            discount_factors(earned)
        ):
            paid = _roll(flows, assets, float(monthly_interest(np.array(reinvestment))), start)[2]
            added = -paid * discount_factors(earned)[1:]
            added[0] += assets.derivative_values[0]
            return CappedRun(flows, earned, added)
        yearly, before = (1 + earned).reshape(-1, 12).prod(axis=1) - 1, start
    raise NoSolution
