"""The one projection behind the DR, the ratio test and the SR (7.B)."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Grid, Ints
from vm20.engine.compiled import kernel
from vm20.engine.investments.portfolio import AssetModel, AssetPaths, open_portfolio, project_months
from vm20.engine.liabilities.cash_flows import COLUMNS, TIMING, CashFlows, combine
from vm20.engine.liabilities.group import GroupLiabilities, Running, most_batches
from vm20.engine.scenarios.economy import Economy
from vm20.engine.threads import THREADS

Liabilities = Sequence[GroupLiabilities]
"""Groups that are backed by one portfolio."""

Kept = Literal["net", "detailed"]
"""Which of each group's cash flows are wanted. It is quicker to get only the net amounts right, and the
balances only at the ends of years."""

_NO_ASSETS = 1e-6
_SMALL_SHARE = 0.05
_SCENARIOS_FOR_A_THREAD = 64


class Projection(NamedTuple):
    paths: AssetPaths  # of the general account, without policy loans (7.H.2.a)
    outside_assets: Floats  # loans and the separate account, by [scenario, year from 0]
    flows: list[CashFlows]  # each group's by [scenario, month], if any were kept


def projection_years(groups: Liabilities) -> int:
    """7.A.1.d: whole years, until no obligation remains."""
    return -(-max(group.months for group in groups) // 12)


def book_yield(paths: AssetPaths, month: int) -> Floats:
    """What the year to `month` earned without gains on sales, from which rates are declared (7.C.3)."""
    earned = np.empty(len(paths.income))
    _compound(paths.income, paths.invested, paths.borrowing_rate, month - 11, earned)
    return earned


def compounded_yields(income: Floats, invested: Floats, with_no_assets: Floats) -> Floats:
    """The same for each row of twelve months."""
    earned = np.empty(len(income))
    _compound(income.copy(), invested.copy(), with_no_assets.copy(), 0, earned)
    return earned


@kernel
def _compound(income: Grid, invested: Grid, with_no_assets: Grid, first: int, earned: Floats) -> None:
    """A month's yield leaps from the portfolio's to the loan's as assets pass through zero.

    So a month with under 5% of the year's mean assets is graded to the year's mean yield, and the result is
    continuous.
    """
    for row in range(len(earned)):
        size = mean_income = 0.0
        for month in range(first, first + 12):
            size += abs(invested[row, month]) / 12
            mean_income += income[row, month] * np.sign(invested[row, month]) / 12
        growth = 1.0
        for month in range(first, first + 12):
            assets, rate = invested[row, month], with_no_assets[row, month]
            if size > _NO_ASSETS:
                weight = assets / max(abs(assets), _SMALL_SHARE * size) ** 2
                rate = mean_income / size + weight * (income[row, month] - mean_income / size * assets)
            growth *= 1 + rate
        earned[row] = growth - 1


def months_to_last_flow(at_start: Floats, at_end: Floats, first_month: Ints | int = 0) -> Ints:
    """From cash flows by [..., month], or 0 if there are none."""
    month = first_month + np.arange(at_start.shape[-1])
    last: Ints = np.maximum((at_start != 0) * month, (at_end != 0) * (month + 1)).max(axis=-1, initial=0)
    return last


def project(
    model: AssetModel,
    groups: Liabilities,
    economy: Economy,
    general_account: Floats,
    keep: Kept | None = None,
) -> Projection:
    """Project a block of scenarios from each one's starting assets in the general account."""
    return project_together([model], groups, economy, general_account, keep)


def project_together(
    models: Sequence[AssetModel],
    groups: Liabilities,
    economy: Economy,
    general_account: Floats,
    keep: Kept | None = None,
) -> Projection:
    """Project the same scenarios on each model's assets, as lanes of one pass over the policies.

    Arrays by scenario have the first model's scenarios, and then the next one's. Each year, every policy is
    run on rates declared from the year before, and then the assets are stepped.
    """
    lanes = lanes_of(models, economy)
    count, months = len(general_account), 12 * projection_years(groups)
    # One month more is run, because a month's closing value includes the gain on the next month's first sale.
    at_start, at_end, outside = liabilities = np.zeros((3, count, months + 1))
    for group in groups:
        at_start[:, : group.fixed.premiums.shape[-1]] += group.fixed.net_at_start
        at_end[:, : group.fixed.premiums.shape[-1]] += group.fixed.net_at_end
        outside[:, : group.fixed.premiums.shape[-1]] += group.fixed.loans + group.fixed.separate_account
    in_lanes = economy if len(models) == 1 else economy.part(np.arange(count) % len(economy))
    running = [
        (index, Running(block, in_lanes, keep == "detailed"))
        for index, group in enumerate(groups)
        for block in group.sensitive
    ]
    details = np.zeros((len(groups), count, months if keep else 0, COLUMNS))

    paths = AssetPaths(*np.zeros((len(AssetPaths._fields), count, months + 2)))
    own_paths = [AssetPaths(*(path[own] for path in paths)) for own in lanes]
    if hedged := any(model.derivatives.notional for model in models):
        starts, ends = np.pad(liabilities[:2], ((0, 0), (0, 0), (0, 11))).reshape(2, count, -1, 12)
        last_flows = months_to_last_flow(starts, ends, np.arange(0, months + 1, 12)[:, None])  # of each year
    # Threads that share a large block's policies would otherwise wait for its assets.
    threads = min(THREADS, count // _SCENARIOS_FOR_A_THREAD + 1, most_batches(groups))
    stride = 12 if running else months + 1  # with no rates to declare, the assets need not pause
    for month in range(0, months + 1, stride):
        year = slice(month, month + stride)
        if running and month < months:
            earned = book_yield(paths, month) if month else None
            for index, policies in running:
                flows = policies.next_year(month // 12, earned)
                liabilities[..., year] += (TIMING @ flows).transpose(1, 2, 0)
                if keep:
                    details[index, :, year] += flows.transpose(2, 0, 1)
            if hedged:
                last_flows[:, month // 12] = months_to_last_flow(at_start[:, year], at_end[:, year], month)
        if month == 0:
            portfolios = [
                open_portfolio(model, economy.numbers, general_account[own], at_start[own, 0], months + 1)
                for model, own in zip(models, lanes, strict=True)
            ]
        for model, portfolio, own, path in zip(models, portfolios, lanes, own_paths, strict=True):
            starts, ends = at_start[own, year].copy(), at_end[own, year].copy()
            if model.derivatives.notional:
                # Later years are not yet known, but policies in force have deaths at every month's end.
                portfolio.last_month[:] = last_flows[own].max(axis=1)
                if running and month < months:  # unless those are all ceded
                    portfolio.last_month[(starts[:, 11] != 0) & ~ends.any(axis=1)] = months
            project_months(model, portfolio, economy.curves, month, starts, ends, path, threads)
    paths.closing[:, 0] = general_account

    return Projection(
        AssetPaths(*(path[:, : months + 1] for path in paths)),
        np.insert(outside[:, 11:months:12], 0, sum(group.outside_assets for group in groups), axis=1),
        [
            combine([group.fixed, CashFlows.of(own)], (count, months))
            for group, own in zip(groups, details, strict=True)
            if keep
        ],
    )


def lanes_of(models: Sequence[AssetModel], economy: Economy) -> list[slice]:
    return [slice(each * len(economy), (each + 1) * len(economy)) for each in range(len(models))]
