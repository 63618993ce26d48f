"""Every kind of holding, and a whole valuation, on scenarios with negative short and long rates."""

import numpy as np
import pandas as pd
import pytest

from vm20.engine.reserves.projection import project
from vm20.rules.investments.scenario_arrays import Prescribed

from flat_economy import alone, cash_flows
from negative_rates import with_falling_rates
from plain import assets
from plain.company import Company
from plain.holdings import run_off
from plain.random_company import write_permanent_company
from support import CHECK_COMPANY, YEAR_END, Valuation, asset_models, bundle, close, copy_of, edit
from test_holdings import AMOUNTS, HOLDINGS, Portfolio, furnish, one_of_a_kind_to_a_segment, supplied_flows

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = with_falling_rates(copy_of(CHECK_COMPANY, tmp_path_factory.mktemp("negative")), YEAR_END)
    return Portfolio(furnish(folder, one_of_a_kind_to_a_segment(HOLDINGS), supplied_flows()))


@pytest.mark.parametrize("number", [1, 2, 3])
@pytest.mark.parametrize("name", HOLDINGS)
def test_each_holding_runs_off_as_its_plain_version(mixed, name, number):
    plain, got = mixed.plain[name], mixed.run_off(name, number)
    wanted = run_off(plain, mixed.scenario(number), mixed.adjustment(plain.segment), got.index.max())
    pd.testing.assert_frame_equal(
        got.reset_index(drop=True), pd.DataFrame(wanted, columns=AMOUNTS), rtol=1e-7, atol=1e-3
    )


@pytest.mark.parametrize(("scenario", "start"), [(1, 150_000), (2, 150_000), (2, -5_000), (3, 40_000)])
def test_buying_selling_and_borrowing(company, scenario, start):
    edit(company / "assumptions/investment.toml", "borrowing_limit = 0", "borrowing_limit = 0.1 #")
    valuation = Valuation(with_falling_rates(company, YEAR_END))
    economy = bundle(valuation, Prescribed).sixteen().part([scenario - 1])
    at_start, at_end = np.tile([-900.0, 9000, 0, 0], 24), np.full(96, -3000.0)
    model = asset_models(valuation, "level_term")["company"]
    got = project(model, alone(cash_flows(at_start, at_end)), economy, np.array([float(start)])).paths

    flows = pd.DataFrame({"start_of_month": at_start, "end_of_month": at_end}).to_dict("records")
    plain = Company(company, YEAR_END), "level_term", flows, economy.curves[0].tolist(), start, "company"
    wanted = pd.DataFrame(assets.project(*plain))
    close((got.income + got.gains)[0, 1:], wanted.earnings, 1e-3)
    close(got.closing[0, 1:], wanted.closing, 1e-3)
    assert scenario != 2 or got.borrowing_rate.min() < 0


def test_a_whole_valuation_with_every_kind_of_plan_and_of_holding(tmp_path):
    day = write_permanent_company(folder := tmp_path / "company", seed=8)
    groups = Valuation(folder, day)["validated_inforce"]
    assert {"term", "whole_life", "universal_life"} <= set(groups.kind)
    kinds = {name: row for name, row in HOLDINGS.items() if name != "supplied by scenario"}
    ...
