"""Each policy's retained net amount at risk."""

from dataclasses import dataclass

import pandas as pd

from vm20.rules.reinsurance.npr_credits import whole_npr


@dataclass
class Reserves:
    policy_allocation: pd.DataFrame
    net_premium_reserves: pd.DataFrame
    formula_reserves: pd.DataFrame
    whole_policy_reserves: pd.DataFrame

    def held(self) -> pd.DataFrame:
        own = self.policy_allocation.assign(reserve=self.policy_allocation["minimum_reserve"])
        older = self.formula_reserves.assign(category=self.formula_reserves["product"])
        return pd.concat([each[["policy_id", "category", "reserve"]] for each in (own, older)])

    def of_whole_policies(self) -> pd.DataFrame:
        """The reserve and the amount at risk of which treaties take their shares."""
        own = self.net_premium_reserves.assign(reserve=whole_npr(self.net_premium_reserves))
        tables = [
            each[["policy_id", "reserve", "net_amount_at_risk"]] for each in (own, self.whole_policy_reserves)
        ]
        return pd.concat(tables).set_index("policy_id")
