"""The minimum reserve, and its allocation to policies."""

import pandas as pd

from vm20.assets.artifact import artifact
from vm20.contracts.results.reserves import (
    CATEGORY_MINIMUM_RESERVES,
    GROUP_MINIMUM_RESERVES,
    POLICY_ALLOCATION,
)
from vm20.sql.scripts import query


@artifact(GROUP_MINIMUM_RESERVES, "minimum_reserve")
def group_minimum_reserves(
    validated_inforce: pd.DataFrame,
    net_premium_reserves: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
) -> pd.DataFrame:
    return query(
        "group_minimum_reserves",
        validated_inforce=validated_inforce,
        net_premium_reserves=net_premium_reserves,
        deterministic_reserves=deterministic_reserves,
        stochastic_reserves=stochastic_reserves,
    )


@artifact(CATEGORY_MINIMUM_RESERVES, "minimum_reserve")
def category_minimum_reserves(group_minimum_reserves: pd.DataFrame) -> pd.DataFrame:
    return query("category_minimum_reserves", group_minimum_reserves=group_minimum_reserves)


@artifact(POLICY_ALLOCATION, "minimum_reserve")
def policy_allocation(
    validated_inforce: pd.DataFrame,
    net_premium_reserves: pd.DataFrame,
    group_minimum_reserves: pd.DataFrame,
    category_minimum_reserves: pd.DataFrame,
    variable_accounts: pd.DataFrame,
) -> pd.DataFrame:
    allocation = query(
        "policy_allocation",
        validated_inforce=validated_inforce,
        net_premium_reserves=net_premium_reserves,
        group_minimum_reserves=group_minimum_reserves,
        variable_accounts=variable_accounts,
    )
    allocated, required = (
        (100 * table["minimum_reserve"]).round().groupby(table["category"]).sum()
        for table in (allocation, category_minimum_reserves)
    )
    if not allocated.equals(required):
        raise ArithmeticError(f"policies add up to {allocated.to_dict()} cents, not {required.to_dict()}")
    return allocation
