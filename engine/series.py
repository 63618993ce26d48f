"""Binomial series, which for small rates are as exact as a power and are quicker."""

import numpy as np

from vm20.engine.compiled import inlined


def binomial_terms(exponent: float, count: int) -> tuple[float, ...]:
    """Of (1 + x)^exponent - 1: the multiples of x, x^2 and so on. `count` is even."""
    return tuple(np.cumprod((exponent - np.arange(count)) / np.arange(1, count + 1)).tolist())


@inlined
def sum_of(terms: tuple[float, ...], x: float) -> float:
    """The odd and the even powers are summed apart, so that neither waits for the other."""
    # The compiler knows a tuple's length, as it would not an array's, and so writes the loop out.
    odd = even = 0.0
    for term in range(len(terms) - 2, -1, -2):
        odd, even = odd * (x * x) + terms[term], even * (x * x) + terms[term + 1]
    return float(x * (odd + x * even))
