"""Choosing the policies that a rule applies to."""

from typing import Annotated

import pandas as pd

from vm20.contracts.settings.plans import PERMANENT_KINDS
from vm20.rules.policies.routing import is_projected_by_ag38


class NoPolicies(Exception):
    """An artifact has none to value, so its table is empty."""


def under_vm20(table: pd.DataFrame) -> pd.DataFrame:
    """Those rows of policies or cessions. A table from before there were other bases has no column for it."""
    if "reserve_basis" not in table or (own := table["reserve_basis"] == "vm20").all():
        return table
    return table[own].reset_index(drop=True)


def on_older_bases(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["reserve_basis"] != "vm20"].reset_index(drop=True)


def is_permanent(policies: pd.DataFrame) -> pd.Series:
    """Say of each policy whether its plan matures, where term insurance expires."""
    return policies["kind"].isin(PERMANENT_KINDS)


def require_policies(policies: pd.DataFrame) -> pd.DataFrame:
    if policies.empty:
        raise NoPolicies
    return policies


def projected_by_ag38(policies: pd.DataFrame) -> pd.DataFrame:
    return policies[is_projected_by_ag38(policies)]


# A parameter with one of these types gets only those rows of its parent.
Vm20Policies = Annotated[pd.DataFrame, under_vm20, require_policies]
Vm20Cessions = Annotated[pd.DataFrame, under_vm20]
OlderPolicies = Annotated[pd.DataFrame, on_older_bases, require_policies]
Ag38Policies = Annotated[pd.DataFrame, on_older_bases, projected_by_ag38, require_policies]
OlderCessions = Annotated[pd.DataFrame, on_older_bases]
