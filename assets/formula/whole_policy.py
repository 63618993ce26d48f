"""The greatest of each older policy's formulas."""

import numpy as np
import pandas as pd

from vm20.assets.artifact import OlderPolicies, artifact
from vm20.contracts.results.formula import IMPLICIT_GUARANTEE, WHOLE_POLICY_RESERVES
from vm20.contracts.settings.plans import Plans
from vm20.resources.folder import Files
from vm20.resources.settings import read_settings
from vm20.resources.tables import looked_up

PARTS = ["basic_reserve", "deficiency_reserve"]


def with_guarantees(
    model_585_reserves: pd.DataFrame, steps: pd.DataFrame, implicit: pd.DataFrame
) -> pd.DataFrame:
    """Model #830 7D: the greatest guarantee's basic and deficiency reserves, if they are more than #585's."""
    table = model_585_reserves.set_index("policy_id").assign(governs="model_585", deferred_premium_asset=0.0)
    shown = ["policy_id", "guarantee", *PARTS, "reserve"]
    best = (
        pd.concat([steps[shown], implicit.assign(guarantee=IMPLICIT_GUARANTEE)[shown]])
        .sort_values("reserve", ascending=False, kind="stable")
        .drop_duplicates("policy_id")
        .set_index("policy_id")
    )
    best = best[best["reserve"] > table.loc[best.index, PARTS].sum(axis=1)]
    table.loc[best.index, [*PARTS, "governs"]] = best[[*PARTS, "guarantee"]].set_axis(
        [*PARTS, "governs"], axis=1
    )
    return table.assign(reserve=np.maximum(table[PARTS].sum(axis=1), table["cash_value_floor"])).reset_index()


@artifact(WHOLE_POLICY_RESERVES, "formula_methods", only_for=["formula"])
def whole_policy_reserves(
    validated_inforce: OlderPolicies,
    plans_file: Files,
    model_830_reserves: pd.DataFrame,
    model_585_reserves: pd.DataFrame,
    ag38_steps: pd.DataFrame,
    implicit_guarantees: pd.DataFrame,
) -> pd.DataFrame:
    policies, plans = validated_inforce, read_settings(plans_file, Plans).root
    method = policies["reserve_basis"].mask(policies["kind"] == "universal_life", "model_585")
    method = method.mask(policies["policy_id"].isin(implicit_guarantees["policy_id"]), "ag38_7")
    universal = with_guarantees(model_585_reserves, ag38_steps, implicit_guarantees)
    reserves = [each for each in (model_830_reserves, universal) if len(each)]
    table = (
        policies[["policy_id", "plan", "face_amount"]]
        .assign(
            method=("ag38_" + policies["ag38_section"].astype("str").str.lower()).fillna(method),
            product=looked_up(policies["plan"], {code: plan.category for code, plan in plans.items()}),
        )
        .merge(pd.concat(reserves), on="policy_id", validate="one_to_one")
    )
    return table.assign(floor_excess=(table["reserve"] - table[PARTS].sum(axis=1)).clip(lower=0))
