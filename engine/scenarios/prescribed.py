"""The shocks of the 16 test scenarios (Appendix 1.E)."""

from math import sqrt

import numpy as np

from vm20.engine.arrays import Floats

BASELINE_SCENARIO = 9
INVERTED_SCENARIO = 10
DR_SCENARIO = 12

_NINETIETH_PERCENTILE = 1.282


def prescribed_shocks(months: int, spread_shock_ratio: float, inverted_curve_shock: float) -> Floats:
    """Shocks by [scenario - 1, month, (long rate, spread, volatility)].

    Pairs of scenarios differ only in equity returns, so their Treasury shocks are the same.
    """
    month = np.arange(1, months + 1)

    def turning_every(period: int) -> Floats:
        return np.where((month - 1) // period % 2 == 0, 1.0, -1.0)

    pop_up = _NINETIETH_PERCENTILE * (np.sqrt(month) - np.sqrt(month - 1))
    up_down = _NINETIETH_PERCENTILE / sqrt(60) * turning_every(60)
    level = np.zeros(months)
    drift_down = np.where(month <= 240, -1 / sqrt(240), 0.0)
    delayed = np.concatenate([level[:120], 1.414 * pop_up[:120], pop_up[240:]])[:months]

    shocks = np.zeros((16, months, 3))
    shocks[..., 0] = [
        *(pop_up, pop_up, -pop_up, -pop_up),
        *(up_down, up_down, -up_down, -up_down),
        *(level, level, level, drift_down),
        *(delayed, delayed, -delayed, -delayed),
    ]
    shocks[..., 1] = spread_shock_ratio * shocks[..., 0]
    shocks[INVERTED_SCENARIO - 1, :, 1] = -inverted_curve_shock * turning_every(36)
    return shocks
