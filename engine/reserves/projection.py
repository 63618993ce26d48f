"""The one projection behind the DR, the ratio test and the SR (7.B)."""

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.investments.portfolio import AssetModel, AssetPaths, open_portfolio, project_months
from vm20.engine.liabilities.cash_flows import CashFlows


def projection_years(flows: CashFlows) -> int:
    """7.A.1.d: whole years, until no obligation remains."""
    return -(-len(flows.net_cash_flow) // 12)


def project(model: AssetModel, flows: CashFlows, curves: Floats, starting_assets: Floats) -> AssetPaths:
    """Project a block of scenarios together, a year at a time: the policies' cash flows, then the assets.

    Curves are by [scenario, month, tenor], and starting assets by scenario.
    """
    count, months = len(curves), 12 * projection_years(flows)
    # One month more is run, because a month's closing value includes the gain on the next month's first sale.
    liabilities = np.zeros((2, months + 1))
    liabilities[:, : len(flows.net_cash_flow)] = flows.net_at_start, flows.net_at_end

    portfolio = open_portfolio(model, starting_assets, liabilities[0, :1], months + 1)
    paths = AssetPaths(*np.zeros((len(AssetPaths._fields), count, months + 2)))
    for month in range(0, months + 1, 12):
        at_start, at_end = np.repeat(liabilities[:, None, month : month + 12], count, axis=1)
        project_months(model, portfolio, curves, month, at_start, at_end, paths)
    paths.closing[:, 0] = starting_assets
    return AssetPaths(*(path[:, : months + 1] for path in paths))
