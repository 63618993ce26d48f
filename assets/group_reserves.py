"""The comparison of 2.A: after reinsurance, before it, and with treaties that do not qualify."""

import pandas as pd

from vm20.contracts.settings.economy import Balances, GroupBalances
from vm20.resources.folder import Files
from vm20.resources.settings import read_settings
from vm20.sql.scripts import query


def group_totals(inforce: pd.DataFrame, npr: pd.DataFrame) -> pd.DataFrame:
    return query("group_totals", validated_inforce=inforce, net_premium_reserves=npr)


def modeled_reserves(deterministic: pd.DataFrame, stochastic: pd.DataFrame) -> pd.DataFrame:
    """By group. One with an SR always has a DR (6.B.1.a)."""
    return deterministic.set_index("policy_group")[["dr"]].join(stochastic.set_index("policy_group")["sr"])


def minimum_reserves(
    inforce: pd.DataFrame, npr: pd.DataFrame, modeled: pd.DataFrame, balances_file: Files
) -> pd.DataFrame:
    """`modeled` has each group's dr and sr, where it has them, and may have its addition under 8.A.4."""
    totals = group_totals(inforce, npr).set_index("policy_group")
    given = read_settings(balances_file, Balances).groups
    totals["additional_reserve"] = [
        given.get(name, GroupBalances()).additional_reserve for name in totals.index
    ]
    modeled = modeled.reindex(index=totals.index, columns=["dr", "sr", "nonqualifying_treaties"]).astype(
        float
    )
    return query(
        "group_minimum_reserves",
        groups=totals.join(modeled.fillna({"nonqualifying_treaties": 0.0})).reset_index(),
    )
