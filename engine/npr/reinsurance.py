"""Reinsurance in the NPR (3.B.8, 8.B.1)."""

import numpy as np

from vm20.engine.arrays import Floats


def yrt_cost(q: Floats, at_risk: Floats) -> Floats:
    """3.B.8, 8.B.1: half a year's cost of insurance, undiscounted."""
    cost: Floats = q * at_risk / 2
    return cost


def limited_credit(claimed: Floats, share: Floats, reserve: Floats) -> Floats:
    """8.B.1: a credit is for the risk that is reinsured, so the share that is retained keeps its reserve."""
    limited: Floats = np.minimum(claimed, share * np.maximum(reserve, 0))
    return limited
