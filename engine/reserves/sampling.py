"""A few policies that stand in for a large block while starting assets are sought.

They only say where to look. Every reserve comes from a projection of every policy.
"""

from collections.abc import Sequence

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.liabilities.cash_flows import CashFlows, combine
from vm20.engine.liabilities.group import GroupLiabilities, SensitiveBlock
from vm20.engine.reserves.projection import Liabilities, lanes_of, project_together
from vm20.engine.scenarios.economy import Economy

_ONE_IN, _FEWEST, _MOST = 64, 250, 1000
_WORTH_SAMPLING = 600


def sample_of(groups: Liabilities) -> Liabilities:
    """Give the groups themselves if none has enough policies that depend on the scenario."""
    if not any(len(block.lives) > _WORTH_SAMPLING for group in groups for block in group.sensitive):
        return groups
    return [group._replace(sensitive=[*map(_sampled, group.sensitive)]) for group in groups]


def _sampled(block: SensitiveBlock) -> SensitiveBlock:
    """Take a policy at even steps of face amount. They are sorted by cell, so every kind is covered."""
    if len(block.lives) <= _WORTH_SAMPLING:
        return block
    size = np.maximum(block.policies.face_amount + block.policies.paid_up_additions, 1.0)
    running = np.cumsum(block.lives * size)
    step = running[-1] / np.clip(len(size) // _ONE_IN, _FEWEST, _MOST)
    return block._replace(lives=np.diff(np.floor(running / step + 0.5), prepend=0.0) * step / size)


def corrected_samples(
    groups: Liabilities, economy: Economy, models: Sequence[AssetModel], starting_assets: Floats
) -> list[Liabilities]:
    """For each model, give the sample the cash flows that it misses, on average, on these scenarios."""
    sample, assets = sample_of(groups), np.repeat(starting_assets, len(economy))
    theirs, whole = (
        project_together(models, each, economy, assets - sum(one.outside_assets for one in each), "net").flows
        for each in (sample, groups)
    )
    missed = [np.subtract(*both) for both in zip(whole, theirs, strict=True)]
    return [
        [
            GroupLiabilities(
                combine([own.fixed, CashFlows(*more[:, lanes].mean(axis=1))], more.shape[2:]),
                own.sensitive,
                group.outside_assets - own.outside_assets,
            )
            for own, group, more in zip(sample, groups, missed, strict=True)
        ]
        for lanes in lanes_of(models, economy)
    ]
