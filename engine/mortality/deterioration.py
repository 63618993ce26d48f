"""The mortality of those who stay after a shock lapse (9.C.7.e)."""

import numpy as np

from vm20.engine.arrays import Floats, Ints


def dukes_macdonald(
    q: Floats, select_q: Floats, shock: Floats, usual: Floats, year: Ints, effectiveness: float
) -> Floats:
    """Give the multiple of `q` that conserves the deaths of all who would have stayed but for the shock.

    Each cohort has a run of rows, with `year` from 1 after the shock. Of the lapses beyond the `usual`
    ones, the share `effectiveness` are newly select lives, and the rest are average ones.
    """
    selective = effectiveness * np.maximum(shock - usual, 0)
    select_q, staying = np.minimum(select_q, q), 1 - shock
    # The stayers and the select lives together have the average mortality.
    together, select = (staying + selective) * _survivors(q, year), selective * _survivors(select_q, year)
    deaths, stayers = together * q - select * select_q, together - select
    own = np.minimum(np.divide(deaths, stayers, out=np.ones_like(q), where=stayers > 0), 1.0)
    multiples: Floats = np.divide(np.maximum(own, q), q, out=np.ones_like(q), where=(q > 0) & (staying > 0))
    return multiples


def _survivors(q: Floats, year: Ints) -> Floats:
    """To the start of each year, of each cohort."""
    force = -np.log1p(-np.minimum(q, 1 - 1e-12))
    before = np.cumsum(force) - force
    survivors: Floats = np.exp(before[np.arange(len(q)) - year + 1] - before)
    return survivors
