"""The reported reserves, cut in the ways that the PBR Actuarial Report asks for."""

from dataclasses import dataclass

import pandas as pd

from vm20.rules.policies.selections import Vm20Policies


@dataclass
class GroupResults:
    """Each group's reserves, after and before reinsurance."""

    group_minimum_reserves: pd.DataFrame
    pre_reinsurance_minimum_reserves: pd.DataFrame

    def on_both_bases(self) -> pd.DataFrame:
        """Stack the two bases, which are the same if there are no treaties."""
        after, before = self.group_minimum_reserves, self.pre_reinsurance_minimum_reserves
        return pd.concat(
            [
                after.assign(before_reinsurance=False),
                (before if len(before) else after).assign(before_reinsurance=True),
            ],
            ignore_index=True,
        )


@dataclass
class PolicyResults:
    """Each VM-20 policy, with its NPR and its share of the minimum reserve."""

    validated_inforce: Vm20Policies
    net_premium_reserves: pd.DataFrame
    policy_allocation: pd.DataFrame
