"""A few policies that stand in for a large block while starting assets are sought.

They only say where to look. Every reserve comes from a projection of every policy.
"""

import numpy as np

from vm20.engine.liabilities.cash_flows import CashFlows, combine
from vm20.engine.liabilities.group import GroupLiabilities, SensitiveBlock
from vm20.engine.reserves.projection import Liabilities, Projection

_ONE_IN, _FEWEST, _MOST = 64, 200, 1000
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


def corrected(sample: Liabilities, groups: Liabilities, theirs: Projection, whole: Projection) -> Liabilities:
    """Add the cash flows that the sample missed, on average, in two projections of the same scenarios."""
    missed = [
        CashFlows(*(np.mean(all_of - part, axis=0) for all_of, part in zip(*both, strict=True)))
        for both in zip(whole.flows, theirs.flows, strict=True)
    ]
    return [
        GroupLiabilities(
            combine([own.fixed, more], more.premiums.shape),
            own.sensitive,
            own.fixed_outside + group.outside_assets - own.outside_assets,
        )
        for own, group, more in zip(sample, groups, missed, strict=True)
    ]
