"""The reported reserves, cut in the ways that the PBR Actuarial Report asks for."""

from dataclasses import dataclass

import pandas as pd

from vm20.contracts.settings.plans import Plan, WholeLifePlan
from vm20.contracts.settings.universal_life import UniversalLifePlan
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


def product_type(plan: Plan) -> str:
    """VM-31 3.C.11: name a plan's type of product. Variable comes before indexed."""
    if isinstance(plan, UniversalLifePlan):
        kind = "variable_" if plan.variable else "indexed_" if plan.indexed else ""
        return f"{kind or 'regular_'}ulsg" if plan.secondary_guarantees else f"{kind}universal_life"
    if isinstance(plan, WholeLifePlan):
        return f"{'' if plan.dividends else 'non_'}participating_whole_life"
    return "term"
