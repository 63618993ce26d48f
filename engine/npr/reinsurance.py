"""Reinsurance in the NPR (3.B.8, 8.B.1)."""

import numpy as np

from vm20.engine.arrays import Floats


def yrt_cost(q: Floats, at_risk: Floats) -> Floats:
    """3.B.8, 8.B.1: half a year's cost of insurance, undiscounted."""
    cost: Floats = q * at_risk / 2
    return cost


def limited_credits(credits: Floats, all_on_its_policy: Floats, reserve: Floats) -> Floats:
    """Credits, scaled down where a policy's together would be more than the reserve that there is to cede."""
    over = all_on_its_policy > reserve
    limited: Floats = credits * np.divide(
        np.maximum(reserve, 0), all_on_its_policy, out=np.ones(len(credits)), where=over & (credits > 0)
    )
    return limited
