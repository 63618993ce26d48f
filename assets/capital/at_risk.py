"""Each policy's retained net amount at risk."""

import numpy as np
import pandas as pd

from vm20.contracts.results.capital import NET_AMOUNTS_AT_RISK
from vm20.engine.arrays import Floats
from vm20.graph.artifact import artifact
from vm20.resources.company.business import ALL_BUSINESS
from vm20.rules.capital.at_risk import Reserves
from vm20.rules.columns import floats, ints
from vm20.rules.rate_cells import ByCell
from vm20.rules.reinsurance.npr_credits import by_policy


def _death_benefits(policies: pd.DataFrame, plan_rates: pd.DataFrame) -> Floats:
    rates, face = ByCell(plan_rates, policies), floats(policies["face_amount"])
    now, fund = (rates.cell, ints(policies["policy_year"])), floats(policies["account_value"]).clip(0)
    fixed = face / 1000 * rates["death_benefit"][now] + floats(policies["paid_up_additions"].fillna(0))
    flexible = np.maximum(
        face + fund * floats(policies["death_benefit_option"] == "B"), rates["corridor"][now] * fund
    )
    return np.where(policies["kind"] == "universal_life", flexible, fixed)


@artifact(NET_AMOUNTS_AT_RISK, ui_group="capital", only_for=ALL_BUSINESS)
def net_amounts_at_risk(
    validated_inforce: pd.DataFrame,
    plan_rates: pd.DataFrame,
    validated_cessions: pd.DataFrame,
    reserves: Reserves,
) -> pd.DataFrame:
    """Coinsurance moves a share of the death benefit, and YRT a share of the treaty's amount at risk."""
    table = validated_inforce[["policy_id"]].assign(
        death_benefit=_death_benefits(validated_inforce, plan_rates)
    )
    table = table.merge(reserves.held(), on="policy_id", how="left")
    cessions = validated_cessions[validated_cessions["qualifies"]]
    whole = reserves.of_whole_policies().loc[cessions["policy_id"]].set_axis(cessions.index)
    benefit = table.set_index("policy_id")["death_benefit"].loc[cessions["policy_id"]].to_numpy()

    assumed = cessions["direction"] == "assumed"
    share = cessions["share"] * np.where(assumed, 1, -1)
    moved = share * np.where(cessions["kind"] == "yrt", whole["net_amount_at_risk"], benefit)
    written = table["death_benefit"] * ~table["policy_id"].isin(cessions["policy_id"][assumed])
    retained = written + by_policy(table, cessions, moved).fillna(0.0)
    # The modco reserve is in the cedent's accounts, but a death releases it to the reinsurer.
    modco = share * whole["reserve"] * (cessions["kind"] == "modified_coinsurance")
    table = table.assign(
        retained_benefit=retained.clip(lower=0), modco_reserve=by_policy(table, cessions, modco).fillna(0.0)
    )
    return table.assign(
        net_amount_at_risk=table["retained_benefit"] - table["reserve"] - table["modco_reserve"]
    )
