"""Economic sense and identities of the modeled reserves of permanent policies."""

import re

import numpy as np
import pandas as pd
import pytest

from support import PERMANENT_COMPANY, Valuation, close, copy_of, edit, edit_table

pytestmark = pytest.mark.long

INFORCE, MARKET, LAPSE = "2025-12-31/inforce.csv", "2025-12-31/market.toml", "assumptions/lapse.toml"
RESERVES = ["npr", "dr", "sr", "minimum_reserve"]


def only_ulsg(folder):
    edit_table(folder / INFORCE, lambda table: table[table.plan.str.startswith("GUL")])
    return folder


@pytest.fixture
def ulsg(permanent_company):
    return only_ulsg(permanent_company)


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return Valuation(only_ulsg(copy_of(PERMANENT_COMPANY, tmp_path_factory.mktemp("base"))))


def reserves(valuation):
    return valuation["category_minimum_reserves"].set_index("category").loc["ulsg", RESERVES].astype(float)


def dr(valuation):
    return valuation["deterministic_reserves"].set_index("policy_group").dr


def split_in_two_groups(folder, settings):
    edit(folder / "plans.toml", '[GUL90]\ngroup = "guaranteed_ul"', '[GUL90]\ngroup = "to_90"')
    edit(folder / "company.toml", "[groups.whole_life]", f"[groups.to_90]\n{settings}\n[groups.whole_life]")


def test_lower_rates_raise_the_reserve(base, ulsg):
    market = (ulsg / MARKET).read_text(encoding="utf-8")
    lower = re.sub(r"0\.\d+", lambda rate: f"{float(rate[0]) - 0.015:.4f}", market)
    (ulsg / MARKET).write_text(lower, encoding="utf-8")
    change = reserves(Valuation(ulsg)) - reserves(base)
    assert change.npr == 0
    assert (change[["dr", "sr"]] > 0.05 * reserves(base)[["dr", "sr"]].abs()).all()


def test_the_order_of_the_file_changes_nothing(base, ulsg):
    edit_table(ulsg / INFORCE, lambda table: table.sample(frac=1, random_state=1))
    pd.testing.assert_frame_equal(
        Valuation(ulsg)["policy_allocation"], base["policy_allocation"], check_exact=True
    )


def test_splitting_a_block_in_one_segment_and_subgroup_changes_nothing(base, ulsg):
    split_in_two_groups(ulsg, 'segment = "guaranteed_ul"\nsr_subgroup = "guaranteed_ul"')
    valuation = Valuation(ulsg)
    assert len(valuation["stochastic_reserves"]) == 2
    close(reserves(valuation), reserves(base), atol=0.1)


def test_subgroups_take_no_offset_from_each_other(base, ulsg):
    split_in_two_groups(ulsg, 'segment = "guaranteed_ul"')
    valuation = Valuation(ulsg)
    assert set(valuation["scenario_reserves"].policy_group) == {"guaranteed_ul", "to_90"}
    close(reserves(valuation).dr, reserves(base).dr, atol=0.1)
    assert reserves(valuation).sr > reserves(base).sr


def test_two_of_every_policy_need_twice_the_reserve(base, ulsg):
    edit_table(
        ulsg / INFORCE, lambda table: pd.concat([table, table.assign(policy_id=table.policy_id + "B")])
    )
    close(reserves(Valuation(ulsg)), 2 * reserves(base), atol=0.1)


def test_categories_in_one_segment_share_its_earned_rates(permanent_company):
    edit(permanent_company / "company.toml", 'segment = "whole_life"', 'segment = "guaranteed_ul"')
    edit_table(
        permanent_company / "2025-12-31/holdings.csv", lambda table: table.assign(segment="guaranteed_ul")
    )
    valuation = Valuation(permanent_company)
    naer, found = valuation["naer_paths"], valuation["deterministic_reserves"]
    assert set(naer.segment) == {"guaranteed_ul"}
    close(found.starting_assets.sum(), naer.opening_assets.iloc[0], atol=0.01)
    factors = np.append(1, naer.discount_factor)
    for group, flows in valuation["liability_cash_flows"].groupby("policy_group"):
        value = flows.net_at_start @ factors[flows.month - 1] + flows.net_at_end @ factors[flows.month]
        close(dr(valuation)[group], -value, atol=0.01)
    assert set(valuation["category_minimum_reserves"].dropna().category) == {"ulsg", "all_other"}


def test_a_margin_that_lowers_the_reserve_is_flagged(base, ulsg):
    assert not base["margin_checks"].lowers_reserve.any()
    for _ in range(2):
        edit(ulsg / LAPSE, "margin = -0.2", "margin = 0.2")
    valuation = Valuation(ulsg)
    flagged = valuation["margin_checks"].set_index("margin").lowers_reserve.to_dict()
    assert flagged == {"mortality": False, "lapse": True}
    assert "9.B.2" in valuation.warnings
    assert dr(valuation).sum() < dr(base).sum()


def test_each_margin_is_flagged_alone(ulsg):
    def flagged(margin):
        edit(ulsg / LAPSE, "[GUL90]", f"[GUL90]\npremium_margin = {margin}")
        checks = Valuation(ulsg)["margin_checks"]
        edit(ulsg / LAPSE, f"\npremium_margin = {margin}", "")
        return list(checks.margin[checks.lowers_reserve])

    assert sorted([flagged(0.001), flagged(-0.001)]) == [[], ["premium"]]


def test_the_dividend_liability_comes_off_both_reserves(permanent_company):
    edit_table(permanent_company / INFORCE, lambda table: table[table.plan == "WL"])
    edit(permanent_company / "company.toml", '"ratio_test"', '"none"')
    edit(
        permanent_company / "plans.toml",
        "[WL]",
        "[WL]\ndividends = { scale = 2, interest = 0.04, spread = 0.01 }",
    )
    before = Valuation(permanent_company)["category_minimum_reserves"]
    balances = permanent_company / "2025-12-31/balances.toml"
    balances.write_text("groups.whole_life.dividend_liability = 500", encoding="utf-8")
    after = Valuation(permanent_company)["category_minimum_reserves"]
    close(before[["npr", "dr", "sr"]] - after[["npr", "dr", "sr"]], [[0, 500, 500]], atol=0.02)


def test_a_guarantee_past_saving_is_not_funded_by_a_premium_limit(ulsg):
    edit_table(ulsg / INFORCE, lambda table: table.head(1).assign(shadow_account=2000))
    edit(ulsg / "plans.toml", "premium_to_age = 121", "premium_years = 5")
    unlimited = Valuation(ulsg)["ulsg_npr_details"]
    edit(ulsg / "plans.toml", "test_every_period = false", "test_every_period = false\npremium_limit = 30")
    pd.testing.assert_frame_equal(Valuation(ulsg)["ulsg_npr_details"], unlimited)


def test_current_charges_above_the_guaranteed_are_warned_of(base, ulsg):
    edit(ulsg / "plans.toml", "monthly_fee = 7.5", "monthly_fee = 10.5")
    valuation = Valuation(ulsg)
    assert len(valuation["fund_charges"]) == len(base["fund_charges"])
    assert "current monthly_fee of plan GUL121 exceeds" in valuation.warnings
    assert "exceeds" not in base.warnings


@pytest.mark.parametrize("pattern", ["minimum", "none", "single", "level"])
def test_a_funding_sensitivity_is_the_dr_of_that_pattern(base, ulsg, pattern):
    for plan in ("[GUL121]", "[GUL90]"):
        edit(ulsg / LAPSE, plan, f'{plan}\npremium_pattern = "{pattern}"')
    found, elected = base["funding_sensitivities"].set_index("premium_pattern").dr[pattern], Valuation(ulsg)
    by_strategy = elected["strategy_naer_paths"].groupby("strategy").opening_assets.first()
    assert found == pytest.approx(by_strategy[base["deterministic_reserves"].strategy.iloc[0]], rel=2e-3)
    assert found != pytest.approx(dr(base).sum(), rel=0.01)
