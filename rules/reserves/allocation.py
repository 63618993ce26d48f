"""The allocation of the minimum reserve to policies (2.C)."""

import pandas as pd

from vm20.contracts.coverage import row_ids
from vm20.rules.projection.treaty_arrays import held_shares_of
from vm20.sql.scripts import query


def allocated(
    policies: pd.DataFrame,
    npr: pd.DataFrame,
    groups: pd.DataFrame,
    accounts: pd.DataFrame,
    cessions: pd.DataFrame,
) -> pd.DataFrame:
    """2.C: give `policy_allocation`."""
    return query(
        "policy_allocation",
        validated_inforce=policies,
        net_premium_reserves=npr,
        group_minimum_reserves=groups,
        variable_accounts=with_shares_held(accounts, cessions),
    )


def with_shares_held(variable_accounts: pd.DataFrame, cessions: pd.DataFrame) -> pd.DataFrame:
    """Add the share of each separate account that the company holds."""
    # Under modified coinsurance the separate account stays where it is, as the reserve does.
    moved = cessions["share"].mask(cessions["kind"] == "modified_coinsurance", 0.0)
    held = held_shares_of(row_ids(variable_accounts), cessions.assign(share=moved))
    return variable_accounts.assign(held=held.to_numpy())


def check_adds_up(allocation: pd.DataFrame, category_reserves: pd.DataFrame) -> None:
    given, required = _cents_by_category(allocation), _cents_by_category(category_reserves)
    if not given.equals(required):
        raise ArithmeticError(f"policies add up to {given.to_dict()} cents, not {required.to_dict()}")


def _cents_by_category(table: pd.DataFrame) -> pd.Series:
    return (100 * table["minimum_reserve"]).round().groupby(table["category"]).sum()
