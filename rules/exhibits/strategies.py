"""Each modeled reserve under the company's and the alternative investment strategy (7.E.1.g)."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from vm20.engine.reserves.stochastic import cte70_of_paths
from vm20.rules.reserves.stochastic import paths_as_arrays


def dr_by_strategy(groups: pd.DataFrame, strategy_naer_paths: pd.DataFrame) -> dict[str, Any]:
    """Give the strategy that one segment's `groups` use, and their DR under each strategy."""
    paths = strategy_naer_paths
    opening = paths[(paths["month"] == 1) & (paths["segment"] == groups["segment"].iloc[0])]
    return _with_added_amounts(groups, "dr", opening.set_index("strategy")["opening_assets"].to_dict())


def sr_by_strategy(groups: pd.DataFrame, strategy_asset_paths: pd.DataFrame) -> dict[str, Any]:
    """Give the strategy that one subgroup's `groups` use, and their SR under each strategy."""
    paths = strategy_asset_paths[strategy_asset_paths["policy_group"] == groups["sr_subgroup"].iloc[0]]
    projected = {name: cte70_of_paths(*paths_as_arrays(own)) for name, own in paths.groupby("strategy")}
    return _with_added_amounts(groups, "sr", projected)


def _with_added_amounts(groups: pd.DataFrame, reserve: str, projected: Mapping[Any, float]) -> dict[str, Any]:
    """Whatever is added after the projection is the same under either strategy."""
    used = groups["strategy"].iloc[0]
    added = groups[reserve].sum() - projected[used]
    return {"strategy": used, **{strategy: amount + added for strategy, amount in projected.items()}}
