"""Every artifact of a valuation, parents before children."""

from graphlib import TopologicalSorter

from vm20.assets import (
    behavior,
    deterministic,
    exclusions,
    experience,
    inputs,
    investments,
    liabilities,
    margins,
    minimum,
    mortality,
    npr,
    policies,
    scenarios,
    stochastic,
)
from vm20.assets.artifact import Artifact

_MODULES = (
    *(inputs, policies, experience, mortality, behavior, npr, scenarios),
    *(investments, liabilities, deterministic, exclusions, stochastic, margins, minimum),
)
_DECLARED = {
    each.name: each for module in _MODULES for each in vars(module).values() if isinstance(each, Artifact)
}
_ORDER = TopologicalSorter({name: each.parents for name, each in _DECLARED.items()}).static_order()

ARTIFACTS = {name: _DECLARED[name] for name in _ORDER}


def with_ancestors(*names: str) -> list[str]:
    """These artifacts and all that they are made from, parents first."""
    wanted = set(names)
    for name in reversed(ARTIFACTS):
        if name in wanted:
            wanted.update(ARTIFACTS[name].parents)
    return [name for name in ARTIFACTS if name in wanted]
