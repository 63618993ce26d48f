"""Margins on anticipated experience (9.B)."""

import numpy as np

from vm20.engine.arrays import Floats


def with_margin(anticipated: Floats, margin: Floats | float, at_most: float = np.inf) -> Floats:
    """9.A.1, 9.C.6.a: a prudent estimate, the margin being a share of the anticipated rate."""
    return np.minimum(anticipated * (1 + margin), at_most)
