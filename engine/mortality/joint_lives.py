"""Two independent lives as one (9.C.3.b). Arrays are by [policy, year]."""

import numpy as np

from vm20.engine.arrays import Flags, Floats


def last_survivor_q(first: Floats, second: Floats) -> Floats:
    """The rate of the second death, by the Frasier method."""
    first, second = np.minimum(first, 1), np.minimum(second, 1)
    one, other = (np.insert(np.cumprod(1 - q[:, :-1], axis=1), 0, 1.0, axis=1) for q in (first, second))
    either = one + other - one * other
    deaths = one * other * first * second + one * (1 - other) * first + other * (1 - one) * second
    q: Floats = np.minimum(np.divide(deaths, either, out=np.ones_like(deaths), where=either != 0), 1.0)
    return q


def joint_q(first: Floats, second: Floats, first_death: Flags) -> Floats:
    """The rate of the death on which each policy pays."""
    either = 1 - (1 - np.minimum(first, 1)) * (1 - np.minimum(second, 1))
    return np.where(first_death[:, None], either, last_survivor_q(first, second))


def joint_coi(first: Floats, second: Floats, first_death: Flags) -> Floats:
    """The same for monthly costs of insurance per 1,000."""
    one, other = (1 - (1 - np.minimum(rate / 1000, 1)) ** 12 for rate in (first, second))
    return 1000 * (1 - (1 - joint_q(one, other, first_death)) ** (1 / 12))
