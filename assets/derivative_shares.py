"""Sharing a segment's derivatives among the projections of its policies, so that each counts once."""

import pandas as pd

from vm20.contracts.asset_kinds import DERIVATIVES
from vm20.contracts.results.investments import HEDGED_SEGMENTS
from vm20.graph.artifact import artifact
from vm20.rules.policies.routing import is_projected_by_ag38


@artifact(HEDGED_SEGMENTS, ui_group="investments", modeled=True)
def hedged_segments(validated_inforce: pd.DataFrame, priced_holdings: pd.DataFrame) -> pd.DataFrame:
    hedged = priced_holdings["segment"][priced_holdings["kind"].isin(DERIVATIVES)]
    policies = validated_inforce[validated_inforce["segment"].isin(hedged)]
    modeled = policies[(policies["reserve_basis"] == "vm20") | is_projected_by_ag38(policies)]
    return modeled.groupby("segment")["face_amount"].sum().reset_index()
