"""The DR under other patterns of flexible premiums (9.D.4.b)."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from vm20.contracts.vocabulary import PREMIUM_PATTERNS
from vm20.engine.reserves.deterministic import estimate_method_b
from vm20.engine.scenarios.economy import Economy
from vm20.engine.threads import parallel_map
from vm20.rules.reserves.deterministic import DeterministicModel


def reserves_by_premium_pattern(
    model: DeterministicModel, economy: Economy, reported: Mapping[Any, Any]
) -> dict[str, float]:
    """9.D.4.b: calculate a group's DR under each pattern, given its row of `deterministic_reserves`."""
    groups, patterns = [reported["policy_group"]], PREMIUM_PATTERNS[1:]
    assets = model.assets(groups, economy)[reported["strategy"]]
    liabilities = [model.liabilities.of(groups, pattern=pattern) for pattern in patterns]
    solve = partial(model.run.reusing(estimate_method_b), economy=economy, model=assets)
    with model.investments.solving(reported["segment"]):
        values = [solved[0] for solved in parallel_map(solve, liabilities)]
    return {
        pattern: value
        - reported["pimr"]
        - reported["dividend_liability"]
        + reported["reinsurance_adjustment"]
        for pattern, value in zip(patterns, values, strict=True)
    }
