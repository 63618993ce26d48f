"""Each policy's retained net amount at risk."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, aligned_with, by_row, is_among, row_ids
from vm20.engine.arrays import Floats
from vm20.rules.columns import floats
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.products.registry import split_by
from vm20.rules.reinsurance.npr_credits import by_policy, whole_npr
from vm20.rules.settings_files import PlansFile


@dataclass
class PolicyReserves:
    policy_allocation: pd.DataFrame
    net_premium_reserves: pd.DataFrame
    formula_reserves: pd.DataFrame
    whole_policy_reserves: pd.DataFrame

    def held(self) -> pd.DataFrame:
        own = self.policy_allocation.assign(reserve=self.policy_allocation["minimum_reserve"])
        older = self.formula_reserves.assign(category=self.formula_reserves["product"])
        return pd.concat([each[[*ROW_KEY, "category", "reserve"]] for each in (own, older)])

    def of_whole_policies(self) -> pd.DataFrame:
        """The reserve and the amount at risk of which treaties take their shares."""
        own = self.net_premium_reserves.assign(reserve=whole_npr(self.net_premium_reserves))
        tables = [
            each[[*ROW_KEY, "reserve", "net_amount_at_risk"]] for each in (own, self.whole_policy_reserves)
        ]
        return by_row(pd.concat(tables))


@dataclass
class AtRisk:
    plans_file: PlansFile
    validated_inforce: pd.DataFrame
    plan_rates: pd.DataFrame
    validated_cessions: pd.DataFrame
    reserves: PolicyReserves

    def amounts(self) -> pd.DataFrame:
        """Give `net_amounts_at_risk`."""
        policies, cessions = self.validated_inforce, self.validated_cessions
        flexible = [code for code, plan in self.plans_file.settings.root.items() if plan.pricing_flexibility]
        table = policies[ROW_KEY].assign(
            pricing_flexibility=policies["plan"].isin(flexible),
            death_benefit=death_benefits(policies, self.plan_rates),
        )
        table = table.merge(self.reserves.held(), on=ROW_KEY, how="left")
        return retained_amounts(table, cessions[cessions["qualifies"]], self.reserves.of_whole_policies())


def death_benefits(policies: pd.DataFrame, plan_rates: pd.DataFrame) -> Floats:
    """Give what each policy would pay on a death today."""
    benefits = pd.Series(np.nan, policies.index)
    for benefits_of, own in split_by(policies, lambda product: product.death_benefits):
        benefits.loc[own.index] = benefits_of(own, PlanRates(plan_rates, own))
    return floats(benefits)


def retained_amounts(
    table: pd.DataFrame, cessions: pd.DataFrame, whole_policies: pd.DataFrame
) -> pd.DataFrame:
    """Add to each policy's death benefit and reserve what the company keeps at risk after its treaties.

    Coinsurance moves a share of the death benefit, and YRT a share of the treaty's amount at risk.
    """
    whole = whole_policies.loc[row_ids(cessions)].set_axis(cessions.index)
    benefit = aligned_with(table, cessions)["death_benefit"].to_numpy()

    assumed = cessions["direction"] == "assumed"
    share = cessions["share"] * np.where(assumed, 1, -1)
    moved = share * np.where(cessions["kind"] == "yrt", whole["net_amount_at_risk"], benefit)
    written = table["death_benefit"] * ~is_among(table, cessions[assumed])
    retained = written + by_policy(table, cessions, moved).fillna(0.0)
    # The modco reserve is in the cedent's accounts, but a death releases it to the reinsurer.
    modco = share * whole["reserve"] * (cessions["kind"] == "modified_coinsurance")
    table = table.assign(
        retained_benefit=retained.clip(lower=0), modco_reserve=by_policy(table, cessions, modco).fillna(0.0)
    )
    return table.assign(
        net_amount_at_risk=table["retained_benefit"] - table["reserve"] - table["modco_reserve"]
    )
