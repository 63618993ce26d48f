"""Holdings whose cash flows follow the scenario's rates (7.F.1.d, 7.K.1, 9.F.8.d, 9.F.10).

What each pays does not depend on the liabilities, so it is found once for a set of scenarios. As in the
liabilities, the scenario is the innermost loop. Each is priced at one yield: the Treasury rate for its
remaining life, plus its spread.
"""

from math import exp, log1p, sqrt
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Cube, Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula, inlined, kernel
from vm20.engine.investments.credit import grading_year, sale_spread
from vm20.engine.investments.curves import place_of_term
from vm20.engine.investments.discounting import away_from_zero, expm1, monthly_force, small_expm1
from vm20.engine.scenarios.academy import TEN_YEARS
from vm20.engine.threads import in_blocks

CALLABLE, MORTGAGE_POOL, FLOATING = range(3)

_LANES = 128
_VALUE, _CASH, _COSTS, _MARKET = range(0, 4 * _LANES, _LANES)


class Prepayments(NamedTuple):
    """Speeds are monthly forces."""

    base: float
    sensitivity: (
        float  # the rise in that, as a share, for each 1 by which the pool's rate is above the market's
    )
    mortgage_spread: float
    least: float
    most: float


class RateSensitive(NamedTuple):
    """By holding, down to `costs`. Rates and spreads are decimals."""

    model: Ints
    par: Floats
    book_value: Floats
    coupon: Floats  # of a floating holding, the rate of the period now running
    months: Ints
    period: Ints
    book_yield: Floats
    call_month: Ints  # the first payment date on which it may be called; its maturity if it cannot be
    call_price: Floats  # for 1 of par
    mortgage_rate: Floats
    life: Floats  # in months, as expected today
    # A floating holding pays side x (index - strike) on its par, within its two limits.
    index_months: Ints
    side: Floats
    strike: Floats
    least_rate: Floats
    most_rate: Floats
    derivative: Flags
    spread: Floats
    long_term_spread: Grid  # by [holding, WAL]
    costs: Grid  # by [holding, projection year - 1]
    swap_spreads: Grid  # by [projection year - 1, term in months]
    prepayments: Prepayments
    call_threshold: float


@inlined
def bond_price(force: float, coupon: float, period: int, months_left: int, redemption: float) -> float:
    """For 1 of par, with accrued interest. `coupon` is one payment."""
    lost = expm1(-force * months_left)
    annuity = (small_expm1(force * (-months_left % period)) - lost) / small_expm1(force * period)
    return coupon * annuity + redemption * (1 + lost)


@formula
def fill_prepayment_forces(speeds: Prepayments, mortgage_rate: float, ten_year: Floats, out: Floats) -> None:
    """9.F.10: borrowers repay faster the more they could save by refinancing."""
    base, sensitivity, mortgage_spread = speeds.base, speeds.sensitivity, speeds.mortgage_spread
    least, most = speeds.least, speeds.most
    for s in range(len(ten_year)):
        saving = mortgage_rate - ten_year[s] - mortgage_spread
        out[s] = min(max(base * (1 + sensitivity * saving), least), most)


@inlined
def option_rate(moneyness: float, spread: float, share_of_term_left: float) -> float:
    """What a cap or floor is worth a year. A positive `spread` is its time value at the money, today.

    That fades with time, and as the option moves into or out of the money.
    """
    time_value = max(spread, 0.0)
    return (moneyness + sqrt(moneyness**2 + 4 * time_value**2 * share_of_term_left)) / 2 + min(spread, 0.0)


@inlined
def _annuity_due(force: float, months: int) -> float:
    return expm1(-away_from_zero(force) * months) / small_expm1(-away_from_zero(force))


@formula
def _fill_treasuries(rates: Grid, months: float, shift: float, out: Floats) -> None:
    """Each scenario's par yield for a term, plus `shift`."""
    tenor, share = place_of_term(months)
    below, above = rates[tenor], rates[tenor + 1]
    for s in range(len(below)):
        out[s] = below[s] + share * (above[s] - below[s]) + shift


@formula
def _run_callable(held: RateSensitive, each: int, rates: Cube, lane: Grid, out: Grid) -> None:
    """The issuer calls on a payment date if the bond would otherwise be worth more than the call price."""
    maturity, period, strike = held.months[each], held.period[each], held.call_price[each]
    coupon, book_force = held.coupon[each] * period / 12, monthly_force(held.book_yield[each])
    par, to_maturity, to_call, scenarios = lane[0], lane[1], lane[2], rates.shape[2]
    for s in range(scenarios):
        par[s] = held.par[each]
    for month in range(min(maturity, len(out) - 1)):
        left, now, after = maturity - month, out[month], out[month + 1]
        call_in = max(held.call_month[each] - month, (left - 1) % period + 1)
        spread = sale_spread(held.spread[each], held.long_term_spread[each], month, left)
        _fill_treasuries(rates[month], left, spread, to_maturity)
        _fill_treasuries(rates[month], call_in, spread, to_call)
        can_call = month > 0 and month >= held.call_month[each] and left % period == 0
        trigger = strike * (1 + held.call_threshold) if can_call else 1e9
        redemption = strike if call_in < left else 1.0
        book = bond_price(book_force, coupon, period, left, 1.0)
        costs = book * held.costs[each, grading_year(month)] / 12
        payment = coupon * ((left - 1) % period == 0) + (left == 1)
        for s in range(scenarios):
            to_maturity[s] = bond_price(monthly_force(to_maturity[s]), coupon, period, left, 1.0)
        for s in range(scenarios):
            to_call[s] = bond_price(monthly_force(to_call[s]), coupon, period, call_in, redemption)
        for s in range(scenarios):
            called = par[s] if to_maturity[s] > trigger else 0.0
            par[s] -= called
            now[_CASH + s] += called * strike
            now[_VALUE + s] += par[s] * book
            now[_MARKET + s] += par[s] * min(to_maturity[s], to_call[s])
        for s in range(scenarios):
            after[_CASH + s] += par[s] * payment
            after[_COSTS + s] += par[s] * costs


@formula
def _run_mortgage_pool(held: RateSensitive, each: int, rates: Cube, lane: Grid, out: Grid) -> None:
    """A pass-through of level payment mortgages, priced as if the month's prepayment speed were to last."""
    maturity, coupon, gross = held.months[each], held.coupon[each] / 12, held.mortgage_rate[each]
    gross_force, premium = log1p(max(gross / 12, 1e-6)), held.book_value[each] / held.par[each] - 1
    balance, price, speed, scenarios = lane[0], lane[1], lane[2], rates.shape[2]
    for s in range(scenarios):
        balance[s] = held.par[each]
    for month in range(min(maturity, len(out) - 1)):
        left, now, after = maturity - month, out[month], out[month + 1]
        life, grown = held.life[each] * left / maturity, exp(gross_force * left)
        _fill_treasuries(
            rates[month],
            life,
            sale_spread(held.spread[each], held.long_term_spread[each], month, life),
            price,
        )
        scheduled, book = (grown - exp(gross_force)) / (grown - 1), 1 + premium * left / maturity
        costs, per_owed = book * held.costs[each, grading_year(month)] / 12, 1 / (grown - 1)
        fill_prepayment_forces(held.prepayments, gross, rates[month, TEN_YEARS], speed)
        for s in range(scenarios):
            force = monthly_force(price[s])
            interest, fall = small_expm1(force), force + speed[s]
            owed = (grown * _annuity_due(fall, left) - _annuity_due(fall - gross_force, left)) * per_owed
            price[s] = 1 + (coupon - interest) / (1 + interest) * owed
        for s in range(scenarios):
            now[_VALUE + s] += balance[s] * book
            now[_MARKET + s] += balance[s] * price[s]
        for s in range(scenarios):
            remaining = balance[s] * scheduled * (1 + small_expm1(-speed[s]))
            after[_CASH + s] += balance[s] * (1 + coupon) - remaining
            after[_COSTS + s] += balance[s] * costs
            balance[s] = remaining


@formula
def _run_floating(held: RateSensitive, each: int, rates: Cube, lane: Grid, out: Grid) -> None:
    """A floating rate bond, swap, cap or floor. It is priced as if swapped to a fixed rate (9.F.2.b)."""
    maturity, period, par, index = (
        held.months[each],
        held.period[each],
        held.par[each],
        held.index_months[each],
    )
    side, strike, least, derivative = (
        held.side[each],
        held.strike[each],
        held.least_rate[each],
        held.derivative[each],
    )
    principal, most, is_option = 0.0 if derivative else par, held.most_rate[each], derivative and least == 0
    rate, swap_rate, scenarios = lane[0], lane[1], rates.shape[2]
    for s in range(scenarios):
        rate[s] = held.coupon[each]
    for month in range(min(maturity, len(out) - 1)):
        left, now, after = maturity - month, out[month], out[month + 1]
        swap_spreads = held.swap_spreads[grading_year(month)]
        if month > 0 and left % period == 0:
            _fill_treasuries(rates[month], index, swap_spreads[index], rate)
            for s in range(scenarios):
                rate[s] = min(max(side * (rate[s] - strike), least), most)
        _fill_treasuries(rates[month], left, swap_spreads[left], swap_rate)
        spread = sale_spread(held.spread[each], held.long_term_spread[each], month, left)
        over_swaps = 0.0 if derivative else spread - swap_spreads[left]
        book = principal + (held.book_value[each] - principal) * left / maturity
        accrued, costs = par * (-left % period) / 12, held.costs[each, grading_year(month)] / 12
        paid, repaid = par * period / 12 * ((left - 1) % period == 0), principal * (left == 1)
        for s in range(scenarios):
            bond_yield = swap_rate[s] + over_swaps
            force = monthly_force(bond_yield)
            annuity = -expm1(-force * left) / (2 * small_expm1(6 * force))
            gain = side * (swap_rate[s] - strike)
            if is_option:
                gain = max(option_rate(gain, spread, left / maturity), -1.0 if month == 0 else 0.0)
            else:
                gain = min(max(gain, least), most) + (spread if derivative else -bond_yield)
            now[_VALUE + s] += book + accrued * rate[s]
            now[_MARKET + s] += principal + par * gain * annuity + accrued * rate[s]
        for s in range(scenarios):
            after[_CASH + s] += paid * rate[s] + repaid
            after[_COSTS + s] += (book + accrued * rate[s]) * costs


@kernel
def _run_holdings(held: RateSensitive, rates: Cube, lane: Grid, out: Cube) -> None:
    """Add to `out`, by [holding, month, lane]; or, if it has one row, add all the holdings together."""
    for each in range(len(held.model)):
        own = out[min(each, len(out) - 1)]
        if held.model[each] == CALLABLE:
            _run_callable(held, each, rates, lane, own)
        elif held.model[each] == MORTGAGE_POOL:
            _run_mortgage_pool(held, each, rates, lane, own)
        else:
            _run_floating(held, each, rates, lane, own)


def project_rate_sensitive(held: RateSensitive, curves: Floats) -> Floats:
    """All the holdings together, by [value / cash / costs / market value, scenario, month from 0]."""
    months = int(held.months.max()) + 1

    def project(first: int, stop: int) -> Floats:
        rates = curves[first:stop, np.minimum(np.arange(months), curves.shape[1] - 1)].transpose(1, 2, 0)
        out = np.zeros((1, months, 4 * _LANES))
        _run_holdings(held, np.ascontiguousarray(rates), np.zeros((3, _LANES)), out)
        return out.reshape(months, 4, _LANES)[..., : stop - first].transpose(1, 2, 0)

    return np.concatenate(list(in_blocks(project, len(curves), _LANES)), axis=1)


def values_today(held: RateSensitive, curve: Floats) -> tuple[Floats, Floats]:
    """Each holding's statement and market value on the valuation date, with accrued interest."""
    out = np.zeros((len(held.model), 2, 4 * _LANES))  # room for one month
    _run_holdings(held, np.array(curve.reshape(1, -1, 1)), np.zeros((3, _LANES)), out)
    return out[:, 0, _VALUE].copy(), out[:, 0, _MARKET].copy()
