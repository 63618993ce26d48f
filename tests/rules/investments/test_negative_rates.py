"""Every kind of holding, and a whole valuation, on scenarios with negative short and long rates."""

import numpy as np
import pandas as pd
import pytest
from flat_economy import alone, cash_flows
from negative_rates import with_falling_rates
from test_holdings import AMOUNTS, HOLDINGS, Portfolio, furnish, one_of_a_kind_to_a_segment, supplied_flows

from vm20.engine.reserves.projection import project
from vm20.rules.investments.scenario_arrays import Prescribed

from plain import assets
from plain.company import Company
from plain.holdings import run_off
from plain.random_company import write_permanent_company
from support import (
    CHECK_COMPANY,
    YEAR_END,
    Valuation,
    asset_models,
    bundle,
    close,
    copy_of,
    edit,
    stored,
    succeeds,
)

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
    edit(company / "assumptions/investment.toml", "expense_bps", "borrowing_limit = 0.1\nexpense_bps")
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
    folder = tmp_path / "company"
    assert write_permanent_company(folder, seed=588, policies=18) == YEAR_END
    company, investment = (folder / "company.toml").read_text(), "assumptions/investment.toml"
    (folder / investment).write_text((CHECK_COMPANY / investment).read_text())
    segments = Valuation(folder)["validated_inforce"].segment.unique()
    rows = [row | {"asset_id": name, "segment": "guaranteed"} for name, row in HOLDINGS.items()]
    rows += [HOLDINGS["bond"] | {"asset_id": name, "segment": name} for name in segments]
    with_falling_rates(furnish(folder, rows, supplied_flows()), YEAR_END)
    (folder / "company.toml").write_text(company)
    succeeds("run", folder)

    plans = set(stored(folder, "FROM validated_inforce").plan)
    assert {"TERM_JOINT", "GIUL", "GVUL", "PAR_STEPPED"} <= plans and len(
        stored(folder, "FROM variable_accounts")
    )
    dr, naer = stored(folder, "FROM deterministic_reserves"), stored(folder, "FROM naer_paths")
    close(dr.method_a, dr.method_b, atol=2e-4 * naer.invested_assets.abs().max())
    paths = stored(folder, "FROM scenario_asset_paths ORDER BY projection_year")
    assert paths.one_year_treasury.min() < -0.025
    for row in stored(folder, "FROM stochastic_reserves").itertuples():
        reserves = [
            assets.scenario_reserve(list(path.assets), list(path.one_year_treasury)[1:])
            for _, path in paths[paths.policy_group == row.policy_group].groupby("scenario")
        ]
        assert row.cte70 == pytest.approx(assets.cte70(reserves))
        assert row.starting_assets == pytest.approx(row.cte70, rel=0.02)  # 7.D.3
