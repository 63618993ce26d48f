"""The asset adequacy test that AG 38 8C asks for."""

import pandas as pd

from vm20.rules.policies.routing import is_projected_by_ag38
from vm20.rules.projection.treaty_arrays import held_shares_of, is_ceded_yrt
from vm20.rules.reinsurance.npr_credits import by_policy

ADEQUACY_REMEDY = "give each such plan a group, or your own result as adequacy_reserve in balances.toml"


def is_tested(policies: pd.DataFrame) -> pd.Series:
    return is_projected_by_ag38(policies) & (policies["ag38_section"] == "8C")


def is_tested_elsewhere(policies: pd.DataFrame) -> pd.Series:
    return (policies["ag38_section"] == "8C") & ~is_projected_by_ag38(policies)


def retained(reserves: pd.DataFrame, cessions: pd.DataFrame, credits: pd.DataFrame) -> pd.Series:
    """Of whole policies' reserves, the part that stands against the cash flows left by modeled treaties."""
    shares = held_shares_of(pd.Index(reserves["policy_id"]), cessions).to_numpy()
    yrt = credits[is_ceded_yrt(credits)]
    return (
        reserves["reserve"] * shares - by_policy(reserves, yrt, yrt["reinsurance_credit"]).fillna(0.0)
    ).clip(lower=0)
