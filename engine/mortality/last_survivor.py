"""Two lives as one, by the Frasier method (9.C.3.b)."""

import numpy as np

from vm20.engine.arrays import Floats


def last_survivor_q(first: Floats, second: Floats) -> Floats:
    """The rate of the second death, from those of two independent lives by [policy, year]."""
    first, second = np.minimum(first, 1), np.minimum(second, 1)
    one, other = (np.insert(np.cumprod(1 - q[:, :-1], axis=1), 0, 1.0, axis=1) for q in (first, second))
    either = one + other - one * other
    deaths = one * other * first * second + one * (1 - other) * first + other * (1 - one) * second
    q: Floats = np.minimum(np.divide(deaths, either, out=np.ones_like(deaths), where=either != 0), 1.0)
    return q


def last_survivor_coi(first: Floats, second: Floats) -> Floats:
    """The same for monthly costs of insurance per 1,000."""
    annual = (1 - (1 - np.minimum(rate / 1000, 1)) ** 12 for rate in (first, second))
    return 1000 * (1 - (1 - last_survivor_q(*annual)) ** (1 / 12))
