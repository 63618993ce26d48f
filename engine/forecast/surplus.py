"""What is left of a segment's assets, after tax, once they have met its liabilities (VM-30 2.B)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.forecast.outer import Assets
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.scenarios.economy import Economy

_LEAST_ADDITION, _ADDED_SHARE = 100.0, 0.001


class SurplusTest(NamedTuple):
    """Yearly figures run from year 0 to one in which no policy is left."""

    model: AssetModel
    economy: Economy
    flows: CashFlows
    outside_assets: Floats
    tax_reserves: Floats
    tax_rate: float

    def assets(self, starting_assets: float) -> Floats:
        """By year, with loans and the separate account. The last is at market value."""
        years, outside = len(self.tax_reserves) - 1, self.outside_assets
        account = Assets(self.model, self.economy, starting_assets - outside[0], 12 * years + 1)
        values = np.full(years + 1, starting_assets)
        for year in range(1, years + 1):
            months = slice(12 * year - 12, 12 * year)
            account.step(self.flows.net_at_start[months], self.flows.net_at_end[months])
            gain = account.value + outside[year] - values[year - 1]
            account.pay_out(self.tax_rate * (gain - self.tax_reserves[year] + self.tax_reserves[year - 1]))
            values[year] = account.value + outside[year]
        values[-1] += (1 - self.tax_rate) * account.gain_on_selling_all()
        return values

    def discount_factor(self, starting_assets: float, ending_surplus: float) -> float:
        """The assets today that add 1 to the ending surplus."""
        added = max(_ADDED_SHARE * abs(starting_assets), _LEAST_ADDITION)
        return float(added / (self.assets(starting_assets + added)[-1] - ending_surplus))

    def cure(self, starting_assets: float, present_value: float) -> float:
        """11 NYCRR 95.10(d)(4): the further assets with which the ending surplus is 0."""
        from scipy.optimize import brentq  # slow to import

        if present_value >= 0:
            return 0.0
        most = -present_value
        while self.assets(starting_assets + most)[-1] < 0:
            most *= 2
        return float(brentq(lambda added: self.assets(starting_assets + added)[-1], 0, most, xtol=0.004))
