"""The greatest of each older policy's formulas."""

import pandas as pd

from vm20.contracts.results.formula import WHOLE_POLICY_RESERVES
from vm20.graph.artifact import artifact
from vm20.rules.columns import looked_up
from vm20.rules.formula.whole_policy import PARTS, with_guarantees
from vm20.rules.policies.selections import OlderPolicies
from vm20.rules.settings_files import PlansFile


@artifact(WHOLE_POLICY_RESERVES, ui_group="formula_methods", only_for=["formula"])
def whole_policy_reserves(
    validated_inforce: OlderPolicies,
    plans_file: PlansFile,
    model_830_reserves: pd.DataFrame,
    model_585_reserves: pd.DataFrame,
    ag38_steps: pd.DataFrame,
    implicit_guarantees: pd.DataFrame,
) -> pd.DataFrame:
    policies, plans = validated_inforce, plans_file.settings.root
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
