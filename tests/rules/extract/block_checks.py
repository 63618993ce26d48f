"""Valuing a block, and holding the product's rows and cash flows to the plain ones."""

from functools import cached_property

import numpy as np
import pandas as pd
import pytest

from vm20.engine.reserves.projection import book_yield, project
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.projection.liabilities import Liabilities

from plain import permanent
from plain.whole_extract.block import SEGMENT
from plain.whole_extract.restated import Restated, cash_flows, net_premium_reserve
from support import Valuation, asset_models, bundle

FLOWS = {
    **{name: name for name in ("premiums", "death_benefits", "surrender_benefits", "dividends", "expenses")},
    "net_at_start": "start_of_month",
    "net_at_end": "end_of_month",
}


def agrees(got, wanted):
    for key, value in wanted.items():
        assert got[key] == pytest.approx(value, rel=1e-8, abs=1e-6), f"{key} is {got[key]}, and not {value}"


def same_flows(got, wanted):
    months = range(max(len(got), len(wanted)))
    got, wanted = (
        each[list(FLOWS)].reset_index(drop=True).reindex(months, fill_value=0) for each in (got, wanted)
    )
    assert wanted.death_benefits.sum() > 0
    for column in FLOWS:
        np.testing.assert_allclose(got[column], wanted[column], rtol=1e-7, atol=1e-6, err_msg=column)


class Valued:
    def __init__(self, block, tmp_path_factory):
        self.block, self.folder = block, block.write(tmp_path_factory.mktemp("block"))
        self.product = Valuation(self.folder, block.day)

    @cached_property
    def guaranteed(self):
        return Restated(self.block, self.folder)

    @cached_property
    def as_billed(self):
        return Restated(self.block, self.folder, as_billed=True)

    def row(self, table, policy_id, coverage=""):
        rows = self.product[table]
        [row] = rows[(rows.policy_id == policy_id) & (rows.coverage == coverage)].to_dict("records")
        return row

    def plain_npr(self, policy_id):
        found = net_premium_reserve(self.guaranteed, self.guaranteed.by_id[policy_id])
        return {key: value for key, value in found.items() if value is not None}

    def plain_flows(self, group, economy=None):
        policies = self.as_billed.policies_in(group)
        each = [pd.DataFrame(cash_flows(self.as_billed, policy, economy)) for policy in policies]
        total = pd.concat(each).groupby(level=0).sum().reindex(columns=FLOWS.values(), fill_value=0)
        return total.set_axis(list(FLOWS), axis=1)

    def fixed_flows(self, group):
        flows = self.product["fixed_cash_flows"]
        return flows[(flows.policy_group == group) & (flows.basis == "prudent")]

    def check_fixed_flows(self, group):
        same_flows(self.fixed_flows(group), self.plain_flows(group))

    def check_flows_on_earned_rates(self, group):
        """The earned rates are the product's, since the assets are not in question here."""
        economy = bundle(self.product, Prescribed).for_dr()
        model = asset_models(self.product, SEGMENT)["company"]
        liabilities = bundle(self.product, Liabilities).of([group], "prudent")
        paths, _, [flows] = project(model, liabilities, economy, np.full(len(economy), 2e5), keep="detailed")
        earned = [book_yield(paths, month)[0] for month in range(12, flows.premiums.shape[1] + 1, 12)]
        plain_economy = permanent.Economy([None, *earned], economy.curves[0].tolist(), {}, deterministic=True)
        same_flows(pd.DataFrame(flows.of_scenario(0)._asdict()), self.plain_flows(group, plain_economy))
