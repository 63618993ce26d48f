"""A pass over some stochastic scenarios. Blocks of them are independent, so they may run anywhere."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.liabilities.group import most_batches
from vm20.engine.liabilities.lanes import LANES
from vm20.engine.reserves.projection import Liabilities, project
from vm20.engine.scenarios.economy import Economy
from vm20.engine.threads import THREADS, parallel_map

_WHOLE_VECTORS, _NARROWEST = 8, 32


class YearEnds(NamedTuple):
    """By [scenario, year from 0]."""

    assets: Floats  # the general and separate accounts, with policy loans (5.B.1)
    loans_and_separate_account: Floats
    net_earnings: Floats  # of the general account in the year, with gains on sales


Pass = Callable[[AssetModel, Liabilities, Ints, Floats | float], YearEnds]
"""Projects the scenarios at some places in a set, from the starting assets of all or of each."""


def project_block(
    groups: Liabilities, model: AssetModel, economy: Economy, starting_assets: Floats | float
) -> Floats:
    """The fields of `YearEnds`, by [field, scenario, year from 0]."""
    general_account = starting_assets - sum(group.outside_assets for group in groups)
    paths, outside, _ = project(model, groups, economy, np.full(len(economy), general_account))
    earned = np.cumsum(paths.income + paths.gains + paths.derivative_flows, axis=1)[:, 12::12]
    assets = paths.closing[:, ::12] + outside
    assets[:, 0] = starting_assets
    return np.array([assets, outside, np.insert(np.diff(earned, prepend=0.0), 0, 0.0, axis=1)])


def blocks_of(places: Ints, at_least: int) -> list[Ints]:
    """As wide as they can be, since what is alike in every scenario is done once for each block."""
    if not len(places):
        return []
    blocks = max(min(at_least, len(places) // _NARROWEST), -(-len(places) // LANES))
    width = _WHOLE_VECTORS * -(-len(places) // (blocks * _WHOLE_VECTORS))
    return [places[first : first + width] for first in range(0, len(places), width)]


def blocks_to_fill_the_cores(groups: Liabilities) -> int:
    """Threads share out a block's policies, so with many policies one block is enough."""
    return -(-THREADS // most_batches(groups))


def passes_in_this_process(economy: Economy) -> Pass:
    """Give passes that tell no progress and keep no blocks."""

    def run_pass(model: AssetModel, groups: Liabilities, scenarios: Ints, assets: Floats | float) -> YearEnds:
        def project_part(block: Ints) -> Floats:
            part = economy.part(scenarios[block])
            return project_block(
                groups, model.part(part.numbers), part, np.full(len(scenarios), assets)[block]
            )

        blocks = blocks_of(np.arange(len(scenarios)), blocks_to_fill_the_cores(groups))
        return YearEnds(*np.concatenate(list(parallel_map(project_part, blocks)), axis=1))

    return run_pass
