"""Every kind of expense (9.E), and the test of margins that vary by duration (9.D.3.e)."""

from datetime import date

import pytest
from detailed_checks import (
    CONVERSIONS,
    CONVERTIBLE,
    FUND,
    LIFE,
    MODES,
    PARTICIPATING,
    RENEWABLE,
    TERM,
    UNIVERSAL,
    Valued,
    block_of,
    issued,
)

from plain.detailed import group_cash_flows, with_lapses
from plain.permanent import Economy

pytestmark = pytest.mark.long

DATES = [issued(2025, 6, 10), issued(2025, 3, 20), issued(2024, 9, 5), issued(2020, 4, 10)]
POLICIES = [mode | day for mode, day in zip(MODES * 2, DATES + DATES[::-1], strict=True)]
POLICIES[0] |= {"face_amount": 250_000}
POLICIES = [each | {"state": state} for each, state in zip(POLICIES, ["NY", "TX"] * 4, strict=True)]
FUNDED = [each | FUND for each in POLICIES]
TAXES = {"NY": 0.007, "TX": 0.0175}
KINDS = {
    "term": (TERM | CONVERTIBLE, CONVERSIONS, POLICIES),
    "participating": (PARTICIPATING, {}, POLICIES),
    "universal": (UNIVERSAL, {}, FUNDED),
}
COSTS = {
    "per_1000": {"per_1000": [0.9, 0.4, 0.25]},
    "per_surrender": {"per_surrender": [90.0, 70.0, 40.0]},
    "tax": {"premium_tax": "rates/tax.csv"},
    "chargebacks": {"chargebacks": [1.0, 0.5, 0.0]},
    "margins": {"margin": [0.02, 0.1, 0.2], "per_1000": 0.3, "per_surrender": 50.0, "premium_tax": 0.02},
}
TARGET = {"target_premium": 17.0, "excess_commissions": [0.03, 0.02]}
LEAVING = {"per_surrender": 50.0}
SHOCK = {"shock_rate": 0.6, "post_level_mortality": 2.0}
EVERYTHING = COSTS["margins"] | COSTS["chargebacks"] | COSTS["tax"]
MIXED = {"premium_patterns": {"planned": 0.6, "single": 0.4}}
ONE = [{"state": "NY"}]
CASES = {
    f"{kind}_{name}": (terms, lapses, costs, policies)
    for kind, (terms, lapses, policies) in KINDS.items()
    for name, costs in COSTS.items()
} | {
    "decreasing": (TERM | {"death_benefits": [1000, 900, 800, 500]}, {}, COSTS["per_1000"], POLICIES),
    "shock": (RENEWABLE, SHOCK, LEAVING, ONE),
    "post_level_profit": (TERM | {"premium_rates": [6.0] * 10 + [200.0]}, SHOCK, LEAVING, ONE),
    "paid_up": (LIFE | {"premium_years": 3}, {}, LEAVING, ONE),
    "exhausted": (UNIVERSAL, {}, LEAVING, [ONE[0] | {"account_value": 2_000, "planned_premium": 0}]),
    "withdrawals": (UNIVERSAL, {"withdrawal_rates": 0.05}, COSTS["per_1000"] | LEAVING, FUNDED[:2]),
    "on_the_fund": (UNIVERSAL, {}, {"share_of_account_value": [0.004, 0.002], "margin": [0, 0.1]}, FUNDED),
    "target": (UNIVERSAL, {}, TARGET, FUNDED),
    "target_persistency": (UNIVERSAL, {"premium_persistency": 0.8}, TARGET, FUNDED),
    "target_single": (UNIVERSAL, {"premium_pattern": "single"}, TARGET, [ONE[0] | FUND | issued(2021, 1, 1)]),
    "target_patterns": (UNIVERSAL, MIXED, TARGET | LEAVING, [ONE[0] | FUND | issued(2021, 1, 1)]),
    "target_level": (UNIVERSAL, {"premium_pattern": "level"}, TARGET, [ONE[0] | FUND | issued(2021, 1, 1)]),
    "overdue": (TERM, {}, EVERYTHING, [POLICIES[3] | DATES[0] | {"paid_to_date": date(2025, 11, 10)}]),
    "dynamic": (LIFE, {"dynamic": {"sensitivity": 0.4, "policy_rate": 0.015}}, EVERYTHING, POLICIES),
    "target_chargebacks": (UNIVERSAL, {}, TARGET | COSTS["chargebacks"], [ONE[0] | FUND | DATES[0]]),
}


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    block = block_of(CASES)
    block.own_columns = ["state"]
    block.tables["rates/tax.csv"] = [{"state": state, "rate": rate} for state, rate in TAXES.items()]
    block.formulas["rates/tax.csv"] = lambda row, _: TAXES[row["state"]]
    return Valued(block, tmp_path_factory)


@pytest.mark.parametrize("group", CASES)
def test_cash_flows(valued, group):
    valued.check(group)


@pytest.mark.parametrize("by", ["policies", "face"])
def test_overhead_is_spread_over_the_policies_in_force(tmp_path_factory, by):
    term = [{"face_amount": 500_000, "policy_count": 3}, {"status": "terminated"}, {}]
    block = block_of(
        {
            "term": (TERM, {}, {}, term),
            "participating": (PARTICIPATING, {}, {"per_policy": 10.0, "per_1000": 0.2}, [{}]),
            "universal": (UNIVERSAL, {}, {"margin": 0.2}, [FUND | {"face_amount": 50_000}]),
        }
    )
    block.expenses |= {"overhead": 1_200.0, "overhead_by": by}
    valued = Valued(block, tmp_path_factory)
    for group in block.plans:
        valued.check(group)


UP_THEN_DOWN = [0.2] * 9 + [-0.2]
# With so wide a spread the fund earns its guaranteed rate, whatever the assets earn.
AT_GUARANTEE = UNIVERSAL | {"current": UNIVERSAL["current"] | {"crediting_spread": 0.1}}
PAYING = {"premium_persistency": 0.8, "premium_margin": UP_THEN_DOWN}
UNMOVED = {"sensitivity": 0.4, "threshold": 0.1}
MARGINS = {
    "losing": (TERM | {"premium_rates": 0.5}, {"margin": UP_THEN_DOWN}, {}, MODES),
    "gaining": (TERM | {"premium_rates": 40.0}, {"margin": UP_THEN_DOWN}, {}, MODES),
    "tabled": (TERM | {"premium_rates": 0.5}, {"margin": "rates/margins.csv"}, {}, MODES),
    "responding": (LIFE, {"margin": UP_THEN_DOWN, "dynamic": UNMOVED}, {}, MODES),
    "lapsing_fund": (AT_GUARANTEE, {"margin": UP_THEN_DOWN}, {}, [FUND]),
    "paying_fund": (AT_GUARANTEE, PAYING, {}, [FUND]),
}


@pytest.fixture(scope="module")
def margins(tmp_path_factory):
    block = block_of(MARGINS)
    block.tables["rates/margins.csv"] = [
        {"policy_year": year, "rate": 0.2 if year < 10 else -0.2} for year in range(1, 21)
    ]
    return Valued(block, tmp_path_factory)


def runs_of(margins, group):
    checks = margins.product["margin_checks_by_duration"]
    return checks[checks.policy_group == group].sort_values("first_year")


@pytest.mark.parametrize(
    ("group", "flags"), [("losing", [True, False]), ("gaining", [False, True]), ("tabled", [True, False])]
)
def test_only_the_run_in_which_a_margin_lowers_the_reserve_is_flagged(margins, group, flags):
    runs = runs_of(margins, group)
    assert list(zip(runs.first_year, runs.lowers_reserve, strict=True)) == [(1, flags[0]), (10, flags[1])]
    assert runs.last_year.iloc[0] == 9


@pytest.mark.parametrize("group", MARGINS)
def test_a_runs_impact_is_the_value_of_its_margin(margins, group):
    path = margins.product["naer_paths"]
    factors = [1.0, *path.discount_factor, 0.0]
    economy = Economy([0.04] * 40, [[0.04] * 10] * 480, {})
    key = "premium_margin" if group == "paying_fund" else "margin"

    def reserve(margin):
        flows = group_cash_flows(with_lapses(margins.plain, group, **{key: margin}), group, economy)
        return -sum(
            each["start_of_month"] * factors[month] + each["end_of_month"] * factors[month + 1]
            for month, each in enumerate(flows)
        )

    wanted = [reserve(UP_THEN_DOWN) - reserve(without) for without in ([0] * 9 + [-0.2], [0.2] * 9 + [0])]
    runs = runs_of(margins, group)
    assert list(runs.impact) == pytest.approx(wanted, rel=1e-6)
    assert list(runs.lowers_reserve) == [impact < 0 for impact in wanted]
