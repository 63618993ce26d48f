"""The stochastic exclusion ratio test (6.A.2)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.scenarios.prescribed import BASELINE_SCENARIO


class RatioTest(NamedTuple):
    a: float
    b: float
    c: float
    ratio: float
    passed: bool


def ratio_test(adjusted_reserves: Floats, benefits: Floats, limit: float) -> RatioTest:
    """6.A.2.a, from the adjusted DR and the present value of benefits on each of the 16 scenarios."""
    baseline = BASELINE_SCENARIO - 1
    a, c = float(adjusted_reserves[baseline]), float(benefits[baseline])
    b = float(np.delete(adjusted_reserves, baseline).max())
    ratio = (b - a) / c if c > 0 else np.nan
    return RatioTest(a, b, c, ratio, passed=ratio < limit)


def ratio_with_yrt_relief(net: RatioTest, gross: RatioTest, limit: float) -> float:
    """6.A.2.c.i: the ratio gross of YRT, scaled by the largest percent increases in reserve, net over gross.

    NaN where the clause gives no relief: the gross test fails, or the baselines' signs make that meaningless.
    """
    if not gross.ratio <= limit or net.a * gross.a <= 0 or gross.b == gross.a:
        return np.nan
    return gross.ratio * ((net.b - net.a) / net.a) / ((gross.b - gross.a) / gross.a)
