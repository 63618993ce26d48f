"""Reinsurance in the NPR (8.B, 3.B.8)."""

import numpy as np
import pandas as pd

from vm20.contracts.coverage import aligned_with, mapped, row_ids
from vm20.engine.arrays import Floats
from vm20.engine.npr.reinsurance import limited_credit, yrt_cost
from vm20.rules.columns import floats


def whole_npr(npr: pd.DataFrame) -> pd.Series:
    """Of the whole policy, even if the company has assumed only part of it."""
    parts = ["reserve_before_floors", "cost_of_insurance_floor", "cash_value_floor"]
    newer = ["unusual_value_floor", "endowment_reserve"]  # which a closed quarter may lack
    return npr.reindex(columns=[*parts, *newer]).astype(float).max(axis=1) + npr["rider_reserve"]


def credits_by_treaty(npr: pd.DataFrame, cessions: pd.DataFrame) -> pd.DataFrame:
    """From the workings of each whole policy's NPR."""
    whole = aligned_with(npr, cessions)
    cost = yrt_cost(floats(whole["q"]), floats(whole["net_amount_at_risk"]))
    return shared_with_treaties(cessions, whole_npr(whole), cost)


def shared_with_treaties(cessions: pd.DataFrame, reserve: pd.Series, yrt_reserve: Floats) -> pd.DataFrame:
    """8.B.1, 8.B.2 and 3.B.8, given for each cession the whole policy's reserve, and the same for YRT.

    Under modified coinsurance the reserve stays with the company that cedes, so there is no credit.
    """
    policy = row_ids(cessions)
    yrt, assumed = cessions["kind"] == "yrt", cessions["direction"] == "assumed"
    years_paid_for = np.where(~assumed & (cessions["premium_mode"] == "monthly"), 1 / 12, 1.0)
    cost = cessions["share"] * yrt * yrt_reserve
    coinsured = cessions["share"] * ~yrt * reserve
    moved = cost * years_paid_for + coinsured * (cessions["kind"] != "modified_coinsurance")

    def on_its_policy(values: pd.Series) -> pd.Series:
        return values.groupby(policy).transform("sum")

    # Of a policy that it has assumed, the company has only a part to cede, and only the reserve on that part.
    direct = on_its_policy(assumed) == 0
    held = on_its_policy(moved * assumed).mask(direct, reserve)
    own_share = on_its_policy(cessions["share"] * assumed).mask(direct, 1.0)
    share = (cessions["share"] / own_share).where(own_share > 0, 0.0)
    claimed = moved * (~assumed & cessions["qualifies"])
    credit = limited_credit(floats(claimed), floats(share), floats(held))
    return cessions.assign(
        coinsured_npr=coinsured, yrt_cost=cost, reinsurance_credit=credit, assumed_npr=moved * assumed
    )


def coinsured_shares(policies: pd.DataFrame, cessions: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """By policy: the share that the company writes or has assumed, and the part of that which it keeps."""
    coinsured, assumed = cessions["share"] * (cessions["kind"] != "yrt"), cessions["direction"] == "assumed"
    own = by_policy(policies, cessions[assumed], coinsured[assumed]).fillna(1.0)
    ceded = by_policy(policies, cessions, coinsured * (~assumed & cessions["qualifies"])).fillna(0.0)
    return own, (1 - ceded / own.replace(0, 1.0)).clip(lower=0)


def as_assumed(npr: pd.DataFrame, cessions: pd.DataFrame) -> pd.DataFrame:
    """Whole policies' reserves, cut down to the company's part of those that it has assumed."""
    assumed, share = (
        credits_by_treaty(npr, cessions[cessions["direction"] == "assumed"]),
        coinsured_shares(npr, cessions)[0],
    )
    return npr.assign(
        npr=by_policy(npr, assumed, assumed["assumed_npr"]).fillna(npr["npr"]),
        pre_reinsurance_deferred_premium_asset=npr["deferred_premium_asset"] * share,
        future_net_premiums=npr["future_net_premiums"] * share,
        future_gross_premiums=npr["future_gross_premiums"] * share,
    )


def after_cessions(npr: pd.DataFrame, cessions: pd.DataFrame) -> pd.DataFrame:
    """3.E: with each policy's credit, and without the deferred premiums that belong to its coinsurers."""
    credits, kept = credits_by_treaty(npr, cessions), coinsured_shares(npr, cessions)[1]
    return npr.assign(
        reinsurance_credit=by_policy(npr, credits, credits["reinsurance_credit"])
        .fillna(0.0)
        .clip(upper=npr["npr"]),
        deferred_premium_asset=npr["pre_reinsurance_deferred_premium_asset"] * kept,
    )


def gross_of_reinsurance(npr: pd.DataFrame) -> pd.DataFrame:
    """8.D.2: with nothing ceded."""
    return npr.assign(
        reinsurance_credit=0.0, deferred_premium_asset=npr["pre_reinsurance_deferred_premium_asset"]
    )


def by_policy(policies: pd.DataFrame, cessions: pd.DataFrame, values: pd.Series) -> pd.Series:
    """The sum for each of `policies`; NaN for one with no cession."""
    return mapped(policies, values.groupby(row_ids(cessions)).sum()).astype(float)
