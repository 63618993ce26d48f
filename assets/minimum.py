"""The minimum reserve, and its allocation to policies."""

import pandas as pd

from vm20.contracts.results.reserves import (
    CATEGORY_MINIMUM_RESERVES,
    GROUP_MINIMUM_RESERVES,
    POLICY_ALLOCATION,
)
from vm20.graph.artifact import artifact
from vm20.rules.policies.selections import Vm20Cessions, Vm20Policies
from vm20.rules.projection.treaty_arrays import held_shares_of
from vm20.rules.reserves.group_reserves import minimum_reserves, modeled_reserves
from vm20.rules.settings_files import BalancesFile
from vm20.sql.scripts import query


@artifact(GROUP_MINIMUM_RESERVES, ui_group="minimum_reserve", of_every_company=True)
def group_minimum_reserves(
    validated_inforce: Vm20Policies,
    net_premium_reserves: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
    nonqualifying_treaty_tests: pd.DataFrame,
    early_run_adjustments: pd.DataFrame,
    balances_file: BalancesFile,
) -> pd.DataFrame:
    if len(early := early_run_adjustments[~early_run_adjustments["before_reinsurance"]]):
        return minimum_reserves(
            validated_inforce, net_premium_reserves, early.set_index("policy_group"), balances_file
        )
    additions = (
        nonqualifying_treaty_tests.groupby("policy_group")["addition"].sum().rename("nonqualifying_treaties")
    )
    modeled = modeled_reserves(deterministic_reserves, stochastic_reserves).join(additions, how="outer")
    return minimum_reserves(validated_inforce, net_premium_reserves, modeled, balances_file)


@artifact(CATEGORY_MINIMUM_RESERVES, ui_group="minimum_reserve", of_every_company=True)
def category_minimum_reserves(group_minimum_reserves: pd.DataFrame) -> pd.DataFrame:
    return query("category_minimum_reserves", group_minimum_reserves=group_minimum_reserves)


@artifact(POLICY_ALLOCATION, ui_group="minimum_reserve", of_every_company=True)
def policy_allocation(
    validated_inforce: Vm20Policies,
    net_premium_reserves: pd.DataFrame,
    group_minimum_reserves: pd.DataFrame,
    category_minimum_reserves: pd.DataFrame,
    variable_accounts: pd.DataFrame,
    validated_cessions: Vm20Cessions,
) -> pd.DataFrame:
    # Under modified coinsurance the separate account stays where it is, as the reserve does.
    moved = validated_cessions["share"].mask(validated_cessions["kind"] == "modified_coinsurance", 0.0)
    held = held_shares_of(pd.Index(variable_accounts["policy_id"]), validated_cessions.assign(share=moved))
    allocation = query(
        "policy_allocation",
        validated_inforce=validated_inforce,
        net_premium_reserves=net_premium_reserves,
        group_minimum_reserves=group_minimum_reserves,
        variable_accounts=variable_accounts.assign(held=held.to_numpy()),
    )
    allocated, required = (
        (100 * table["minimum_reserve"]).round().groupby(table["category"]).sum()
        for table in (allocation, category_minimum_reserves)
    )
    if not allocated.equals(required):
        raise ArithmeticError(f"policies add up to {allocated.to_dict()} cents, not {required.to_dict()}")
    return allocation
