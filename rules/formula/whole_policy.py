"""The greatest of each older policy's formulas (Model #830 7D)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, is_among
from vm20.contracts.results.formula import IMPLICIT_GUARANTEE
from vm20.contracts.settings.plans import Plan
from vm20.rules.policies.paid_up import is_paid_up
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.products.registry import has_formula_method

PARTS = ["basic_reserve", "deficiency_reserve"]


def with_guarantees(
    model_585_reserves: pd.DataFrame, steps: pd.DataFrame, implicit: pd.DataFrame
) -> pd.DataFrame:
    """Model #830 7D: the greatest guarantee's basic and deficiency reserves, if they are more than #585's."""
    table = model_585_reserves.set_index(ROW_KEY).assign(governs="model_585", deferred_premium_asset=0.0)
    shown = [*ROW_KEY, "guarantee", *PARTS, "reserve"]
    best = (
        pd.concat([steps[shown], implicit.assign(guarantee=IMPLICIT_GUARANTEE)[shown]])
        .sort_values("reserve", ascending=False, kind="stable")
        .drop_duplicates(ROW_KEY)
        .set_index(ROW_KEY)
    )
    best = best[best["reserve"] > table.loc[best.index, PARTS].sum(axis=1)]
    table.loc[best.index, [*PARTS, "governs"]] = best[[*PARTS, "guarantee"]].set_axis(
        [*PARTS, "governs"], axis=1
    )
    return table.assign(reserve=np.maximum(table[PARTS].sum(axis=1), table["cash_value_floor"])).reset_index()


def method_names(
    policies: pd.DataFrame, plans: Mapping[str, Plan], implicit_guarantees: pd.DataFrame
) -> pd.Series:
    """Name the model regulation, or the section of AG 38, that each policy is valued under."""
    method = policies["reserve_basis"].mask(has_formula_method(policies, "model_585"), "model_585")
    net_level = PlansHeld(policies, plans).values(lambda plan: plan.valuation_method == "net_level")
    method = method.mask((method == "crvm") & net_level, "net_level").mask(is_paid_up(policies), "paid_up")
    method = method.mask(is_among(policies, implicit_guarantees), "ag38_7")
    return ("ag38_" + policies["ag38_section"].astype("str").str.lower()).fillna(method)
