"""Sharing a segment's derivatives among the projections of its policies, so that each counts once."""

import pandas as pd

from vm20.rules.projection.groups import not_excluded


def derivative_share(hedged_segments: pd.DataFrame, policies: pd.DataFrame) -> float:
    """7.D.2, 7.D.4.d: by face amount, for policies of one segment that are projected without the rest."""
    whole = hedged_segments["face_amount"][hedged_segments["segment"] == policies["segment"].iloc[0]].sum()
    return float(policies["face_amount"].sum() / whole) if whole else 1.0


def among_groups_with_a_dr(
    hedged_segments: pd.DataFrame, vm20_policies: pd.DataFrame, exclusion_tests: pd.DataFrame
) -> pd.DataFrame:
    """The table for the DR and SR, in which the other groups take up the share of one that has neither."""
    if hedged_segments.empty:
        return hedged_segments
    groups, faces = vm20_policies["policy_group"], vm20_policies["face_amount"]
    modeled = faces * groups.isin(not_excluded(groups.unique(), "dr", exclusion_tests))
    share = modeled.groupby(vm20_policies["segment"]).sum() / faces.groupby(vm20_policies["segment"]).sum()
    return hedged_segments.assign(
        face_amount=hedged_segments["face_amount"]
        * share.reindex(hedged_segments["segment"]).fillna(1).to_numpy()
    )
