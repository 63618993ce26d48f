"""From anticipated experience to prudent estimates (9.B, 9.D.5)."""

import numpy as np

from vm20.engine.arrays import Floats, Ints


def with_margin(anticipated: Floats, margin: Floats | float, at_most: float = np.inf) -> Floats:
    """9.A.1, 9.C.6.a: a prudent estimate, the margin being a share of the anticipated rate."""
    return np.minimum(anticipated * (1 + margin), at_most)


def no_cash_value_weight(policy_year: Ints, last_credible_duration: int | None) -> Floats:
    """9.D.5: grading from the company's lapses to the industry's in five years; at once with no study."""
    if last_credible_duration is None:
        return np.ones(len(policy_year))
    return np.clip((policy_year - last_credible_duration) / 5, 0.0, 1.0)
