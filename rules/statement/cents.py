"""Sharing amounts to the cent."""

import numpy as np

from vm20.engine.arrays import Floats, Ints


def shared_in_cents(totals: Floats, group: Ints, weights: Floats) -> Floats:
    """2.C: share each group's total by weight. The odd cents go to the largest remainders, then the first."""
    cents = np.rint(100 * totals)
    exact = cents[group] * weights / np.bincount(group, weights, len(totals))[group]
    whole = np.floor(exact)
    order = np.lexsort((whole - exact, group))
    rank = np.empty(len(group), np.int64)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    shares: Floats = (whole + (rank < (cents - np.bincount(group, whole, len(totals)))[group])) / 100
    return shares
