"""The shocks of the 16 test scenarios (Appendix 1.E)."""

from math import sqrt

import numpy as np

from vm20.engine.arrays import Floats

TEST_SCENARIOS = 16
BASELINE_SCENARIO = 9
INVERTED_SCENARIO = 10
DR_SCENARIO = 12

_NINETIETH_PERCENTILE = 1.282


def _turning_every(period: int, months: int) -> Floats:
    return np.where(np.arange(months) // period % 2 == 0, 1.0, -1.0)


def _pop_up(months: int) -> Floats:
    """Shocks that keep their running sum at its 90th percentile."""
    shocks: Floats = _NINETIETH_PERCENTILE * np.diff(np.sqrt(np.arange(months + 1.0)))
    return shocks


def _drift_down(months: int) -> Floats:
    return np.where(np.arange(months) < 240, -1 / sqrt(240), 0.0)


def prescribed_shocks(months: int, spread_shock_ratio: float, inverted_curve_shock: float) -> Floats:
    """Shocks by [scenario - 1, month, (long rate, spread, volatility)].

    Pairs of scenarios differ only in equity returns, so their Treasury shocks are the same.
    """
    pop_up, level = _pop_up(months), np.zeros(months)
    up_down = _NINETIETH_PERCENTILE / sqrt(60) * _turning_every(60, months)
    delayed = np.concatenate([level[:120], 1.414 * pop_up[:120], pop_up[240:]])[:months]

    shocks = np.zeros((TEST_SCENARIOS, months, 3))
    shocks[..., 0] = [
        *(pop_up, pop_up, -pop_up, -pop_up),
        *(up_down, up_down, -up_down, -up_down),
        *(level, level, level, _drift_down(months)),
        *(delayed, delayed, -delayed, -delayed),
    ]
    shocks[..., 1] = spread_shock_ratio * shocks[..., 0]
    shocks[INVERTED_SCENARIO - 1, :, 1] = -inverted_curve_shock * _turning_every(36, months)
    return shocks


def prescribed_equity_shocks(months: int, volatile_equity_shock: float) -> Floats:
    """Equity shocks by [scenario - 1, month]: high in the odd scenario of a pair, low in the even."""
    pair, level = [_pop_up(months), -_pop_up(months)], np.zeros(months)
    volatile = -volatile_equity_shock * _turning_every(24, months)
    return np.array([*pair * 4, level, level, volatile, _drift_down(months), *pair * 2])
