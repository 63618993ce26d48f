"""The American Academy of Actuaries' interest rate model (Appendix 1.A, 1.D). Rates are bond-equivalent."""

from math import log, sqrt
from typing import NamedTuple

import numpy as np

from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.arrays import Floats
from vm20.engine.rates import round_to_quarter_percent

TENORS = np.array(list(TENOR_YEARS.values()))
THREE_MONTHS, ONE_YEAR, TEN_YEARS, TWENTY_YEARS = map(list(TENOR_YEARS).index, ("3m", "1y", "10y", "20y"))
HISTORY_MONTHS = 600

# The Academy's monthly parameters, with its symbols.
LONG_REVERSION = 0.00509  # beta 1
STEEPNESS_EFFECT = 0.25164  # psi
SPREAD_REVERSION = 0.02685  # beta 2
SPREAD_TARGET = 0.01  # tau 2
LEVEL_EFFECT = 0.0002  # phi
SPREAD_VOLATILITY = 0.04148  # sigma 2
VOLATILITY_REVERSION = 0.04001  # beta 3
VOLATILITY_TARGET = 0.0287  # tau 3
VOLATILITY_OF_VOLATILITY = 0.11489  # sigma 3
CORRELATION = -0.19197  # rho
LONG_RATE_LIMITS = (0.0115, 0.18)  # before the month's shock
LEAST_RATE = 0.0001
CURVE_DECAY = 0.4


class StartingMarket(NamedTuple):
    curve: Floats
    mean_reversion_point: float


def unrounded_mean_reversion_point(history: Floats) -> float:
    """Appendix 1.D, from the month-end 20-year rates of the 600 months to last December."""
    median = np.median(history[-HISTORY_MONTHS:])
    return float(0.2 * median + 0.3 * history[-120:].mean() + 0.5 * history[-36:].mean())


def mean_reversion_point(history: Floats) -> float:
    """Appendix 1.D."""
    return round_to_quarter_percent(unrounded_mean_reversion_point(history))


def long_rates_and_spreads(market: StartingMarket, shocks: Floats) -> tuple[Floats, Floats]:
    """The 20-year rate and its excess over the 1-year, by [scenario, month from 0].

    `shocks` are independent standard normals by [scenario, month, (long rate, spread, volatility)].
    """
    count, months, _ = shocks.shape
    long_rate, spread = np.empty((months + 1, count)), np.empty((months + 1, count))
    long_rate[0] = market.curve[TWENTY_YEARS]
    spread[0] = market.curve[TWENTY_YEARS] - market.curve[ONE_YEAR]
    log_volatility = np.full(count, log(VOLATILITY_TARGET))

    for month, (z1, z2, z3) in enumerate(shocks.transpose(1, 2, 0)):
        log_long, gap = np.log(long_rate[month]), SPREAD_TARGET - spread[month]
        above_target = log_long - log(market.mean_reversion_point)
        drifted = log_long - LONG_REVERSION * above_target + STEEPNESS_EFFECT * gap
        long_rate[month + 1] = np.exp(
            np.clip(drifted, *np.log(LONG_RATE_LIMITS)) + np.exp(log_volatility) * z1
        )
        spread[month + 1] = (
            spread[month]
            + SPREAD_REVERSION * gap
            + LEVEL_EFFECT * above_target
            + SPREAD_VOLATILITY * long_rate[month] * (CORRELATION * z1 + sqrt(1 - CORRELATION**2) * z2)
        )
        log_volatility += VOLATILITY_REVERSION * (log(VOLATILITY_TARGET) - log_volatility)
        log_volatility += VOLATILITY_OF_VOLATILITY * z3
    return long_rate.T, spread.T


def treasury_curves(market: StartingMarket, shocks: Floats, out: Floats | None = None) -> Floats:
    """Par yields by [scenario, month from 0, tenor]: Nelson-Siegel, through the 1- and 20-year rates."""
    long_rate, spread = long_rates_and_spreads(market, shocks)
    shape = (1 - np.exp(-CURVE_DECAY * TENORS)) / (CURVE_DECAY * TENORS)
    share_of_spread = (shape - shape[TWENTY_YEARS]) / (shape[ONE_YEAR] - shape[TWENTY_YEARS])
    curves: Floats = np.multiply(spread[..., None], -share_of_spread, out, order="C")
    curves += long_rate[..., None]

    # The actual starting curve fades into the fitted one over the first year.
    misfit = market.curve - curves[0, 0]
    for month in range(min(12, curves.shape[1])):
        curves[:, month] += misfit * (12 - month) / 12
    np.maximum(curves, LEAST_RATE, out=curves)
    curves[:, 0] = market.curve
    return curves
