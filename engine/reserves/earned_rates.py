"""Net asset earned rates (7.H.2), which stay continuous where a segment's assets pass through zero.

There the ratio of earnings to assets says nothing: the loss on selling the last few dollars of bonds would
be a rate for every policy of the segment. So what small assets earn beyond the borrowing rate is carried
forward, and counted once they are larger. All of it is counted in the end, so Methods A and B still agree.
"""

from collections.abc import Sequence

import numpy as np

from vm20.engine.arrays import Floats, Grid
from vm20.engine.compiled import kernel
from vm20.engine.investments.portfolio import AssetPaths
from vm20.engine.liabilities.cash_flows import CashFlows

_SHARE_OF_RESERVES, _SHARE_OF_CASH_FLOWS = 0.2, 0.005
_MOST_EXCESS = 0.5  # of a month's rate over the borrowing rate, either way
_DUST = 1e-13


def small_assets(flows: Sequence[CashFlows], factors: Floats) -> Floats:
    """By [scenario, month - 1], the assets below which earnings are carried forward.

    That is a fifth of the groups' reserves, each taken as positive, which matters where they offset each
    other; and at least 0.5% of the value of all the cash flows to come.
    """

    def still_to_come(at_start: Floats, at_end: Floats) -> Floats:
        months = at_start.shape[-1]
        now, then = factors[:, :months], factors[:, 1 : months + 1]
        later = np.cumsum((now * at_start + then * at_end)[:, ::-1], axis=1)[:, ::-1]
        values: Floats = later / now - at_start
        return values

    gross = sum(still_to_come(np.abs(each.net_at_start), np.abs(each.net_at_end)) for each in flows)
    reserves = sum(np.abs(still_to_come(each.net_at_start, each.net_at_end)) for each in flows)
    return np.asarray(
        np.maximum(_SHARE_OF_CASH_FLOWS * gross, _SHARE_OF_RESERVES * reserves * (len(flows) > 1))
    )


def earned_rates(paths: AssetPaths, small: Floats, remnant: float = 0.0) -> Floats:
    """7.H.2: each month's net investment earnings over invested assets, or the borrowing rate with none.

    Gains are left out while assets are under the share `remnant` of their largest balance.
    """
    invested, size = paths.invested[:, 1:].copy(), np.abs(paths.invested[:, 1:])
    largest = size.max(axis=1, keepdims=True)
    earnings = paths.income[:, 1:] + np.where(size < remnant * largest, 0.0, paths.gains[:, 1:])
    rates = paths.borrowing_rate[:, 1:].copy()
    _add_excess(invested, earnings, np.ascontiguousarray(small), _DUST * largest[:, 0], rates)
    return rates


@kernel
def _add_excess(invested: Grid, earnings: Grid, small: Grid, dust: Floats, rates: Grid) -> None:
    """To the borrowing rates. With nothing carried and assets that are not small, this gives the ratio."""
    for scenario in range(len(rates)):
        carried = 0.0
        for month in range(rates.shape[1]):
            assets, due = invested[scenario, month] - carried, earnings[scenario, month] + carried
            if abs(assets) > dust[scenario]:
                beyond = due - rates[scenario, month] * assets
                excess = beyond * assets / max(abs(assets), small[scenario, month]) ** 2
                rates[scenario, month] += min(max(excess, -_MOST_EXCESS), _MOST_EXCESS)
            carried = due - rates[scenario, month] * assets
