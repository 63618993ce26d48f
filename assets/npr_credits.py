"""Reinsurance in the NPR."""

import pandas as pd

from vm20.assets.inputs import TREATY_PATHS
from vm20.contracts.results.reinsurance import NPR_REINSURANCE_CREDITS
from vm20.graph.artifact import artifact
from vm20.rules.policies.selections import Vm20Cessions
from vm20.rules.reinsurance.npr_credits import credits_by_treaty


@artifact(NPR_REINSURANCE_CREDITS, ui_group="reinsurance", only_with=TREATY_PATHS)
def npr_reinsurance_credits(
    net_premium_reserves: pd.DataFrame, validated_cessions: Vm20Cessions
) -> pd.DataFrame:
    return credits_by_treaty(net_premium_reserves, validated_cessions)
