"""CTE 70, the ratio test, and Section 2's comparison and allocation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vm20.contracts.settings.economy import Balances
from vm20.engine.reserves.ratio_test import ratio_test
from vm20.engine.reserves.stochastic import cte70, cte70_standard_error, scenario_reserves
from vm20.rules.editions.manuals import MANUAL_2024
from vm20.rules.reserves.group_reserves import minimum_reserves
from vm20.rules.settings_files import SettingsFile
from vm20.sql.scripts import query

from support import Valuation, edit, edit_table


@pytest.mark.parametrize(("count", "cte"), [(1000, 850.5), (50, 43), (5, (5 + 0.5 * 4) / 1.5), (1, 1)])
def test_cte_70_takes_exactly_the_worst_30_percent(count, cte):
    assert cte70(np.random.default_rng(0).permutation(count) + 1.0) == pytest.approx(cte)


def test_the_sampling_error_is_the_spread_of_repeated_estimates():
    samples = np.random.default_rng(0).lognormal(0, 0.5, (2000, 1000))
    spread = np.std([cte70(sample) for sample in samples])
    assert np.mean([cte70_standard_error(sample) for sample in samples]) == pytest.approx(spread, rel=0.05)


def test_a_scenario_reserve_is_never_below_zero():
    assert scenario_reserves(np.array([[10.0, 50, 90]]), np.full((1, 2), 0.04)) == 0


@pytest.mark.parametrize(
    ("worst", "ratio", "passed"), [(159.0, 0.059, True), (160.0, 0.06, False), (99.0, -0.001, True)]
)
def test_the_ratio_takes_the_largest_reserve_not_the_largest_difference(worst, ratio, passed):
    reserves, benefits = np.full(16, -500.0), np.full(16, 1.0)
    reserves[[8, 2]], benefits[8] = (100, worst), 1000
    assert ratio_test(reserves, benefits, MANUAL_2024.ratio_limit) == (
        100,
        worst,
        1000,
        pytest.approx(ratio),
        passed,
    )


def minimum(policies, modeled):
    """`policies` are (group, npr, deferred premium, face); `modeled` is each group's (dr, sr or None)."""
    table = pd.DataFrame(policies, columns=["policy_group", "npr", "deferred_premium_asset", "face_amount"])
    table = table.assign(
        policy_id=table.index.map("{:04}".format),
        coverage="",
        category="term",
        reinsurance_credit=0.0,
        account_value=np.nan,
    )
    reserves = pd.DataFrame(
        [(group, *both) for group, both in modeled.items()], columns=["policy_group", "dr", "sr"]
    )
    by_policy = {
        "validated_inforce": table,
        "net_premium_reserves": table.drop(columns=["face_amount", "account_value"]).assign(
            cash_value_floor=0.0
        ),
    }
    groups = minimum_reserves(
        *by_policy.values(),
        reserves.set_index("policy_group"),
        pd.DataFrame(columns=["dr", "sr"], dtype=float),
        SettingsFile(Balances()),
    )
    [total] = query("category_minimum_reserves", group_minimum_reserves=groups).minimum_reserve
    none = table[:0].assign(separate_account=0.0, held=1.0)
    return total, query(
        "policy_allocation", **by_policy, variable_accounts=none, group_minimum_reserves=groups
    )


@pytest.mark.parametrize(
    ("modeled", "allocated"),
    [
        ({"a": (50, None), "b": (-20, None)}, [25, 75, 200]),
        # The due and deferred premium asset of 10 lowers the NPR that the DR is set against.
        ({"a": (130, None), "b": (200, None)}, [35, 105, 200]),
        # b's margin is more than a's excess, and neither falls below its NPR.
        ({"a": (130, None), "b": (100, None)}, [25, 75, 200]),
        # Groups without an SR are compared together, and b's margin covers part of a's excess.
        ({"a": (130, None), "b": (180, None)}, [30, 90, 200]),
        # A group with an SR is compared apart from them.
        ({"a": (130, None), "b": (0, 180)}, [35, 105, 200]),
        # The greater is taken of the two sums, not group by group.
        ({"a": (130, 90), "b": (200, 260)}, [25, 75, 260]),
    ],
)
def test_section_2a_and_2c(modeled, allocated):
    total, allocation = minimum([("a", 25.0, 10.0, 1), ("a", 75.0, 0.0, 1), ("b", 200.0, 0.0, 1)], modeled)
    assert (total, list(allocation.minimum_reserve)) == (sum(allocated), allocated)


def test_a_group_with_no_npr_is_allocated_by_face():
    total, allocation = minimum(
        [("a", 0.0, 0.0, 1), ("a", 0.0, 0.0, 2), ("a", 0.0, 0.0, 4)], {"a": (100, None)}
    )
    assert (total, list(allocation.minimum_reserve)) == (100, [14.29, 28.57, 57.14])


@pytest.mark.long
@given(
    st.lists(st.floats(0, 1e7).map(lambda npr: round(npr, 6)), min_size=1, max_size=60), st.floats(-1e6, 1e9)
)
def test_allocation_adds_up_to_the_cent(nprs, dr):
    total, allocation = minimum([("a", npr, 0.0, 1) for npr in nprs], {"a": (dr, None)})
    assert total == pytest.approx(max(sum(nprs), dr), abs=0.0051)
    assert sum(round(100 * amount) for amount in allocation.minimum_reserve) == round(100 * total)
    assert list(allocation.npr) == pytest.approx(nprs, abs=0.015)


@pytest.fixture
def paid_up(company):
    """Policies with no premiums to come, whose modeled reserves are therefore well above zero."""
    edit_table(company / "2025-12-31/inforce.csv", lambda table: table[table.plan == "T15"])
    edit(company / "plans.toml", "coverage_years = 15", "coverage_years = 15\npremium_years = 1")
    return company


@pytest.mark.long
def test_pimr_comes_off_both_reserves_and_the_5e_amount_goes_on_the_sr(paid_up):
    before = Valuation(paid_up)
    [dr], [sr] = before["deterministic_reserves"].dr, before["stochastic_reserves"].sr
    (paid_up / "2025-12-31/balances.toml").write_text(
        "[groups.level_term]\npimr = 1000\nadditional_sr = 3000"
    )
    after = Valuation(paid_up)
    assert after["deterministic_reserves"].dr[0] == pytest.approx(dr - 1000)
    [row] = after["stochastic_reserves"].itertuples()
    assert row.sr == pytest.approx(row.cte70 + 2000)
    assert row.sr == pytest.approx(sr + 2000, rel=0.01)
    assert row.starting_assets == pytest.approx(row.cte70, rel=0.001)


@pytest.mark.long
def test_the_company_may_elect_method_b(company):
    edit(company / "company.toml", "npr_method", 'dr_method = "B"\nnpr_method')
    reserves = Valuation(company)["deterministic_reserves"]
    assert (reserves.dr == reserves.method_b).all() and (reserves.dr != reserves.method_a).any()


@pytest.mark.long
def test_a_group_that_passes_the_ratio_test_has_no_sr_and_one_that_fails_has(company):
    edit(company / "company.toml", 'stochastic_exclusion = "none"', 'stochastic_exclusion = "ratio_test"')
    valuation = Valuation(company)
    tests = valuation["exclusion_tests"].set_index("policy_group")
    assert list(tests.passed) == list((tests.b - tests.a) / tests.c < 0.06) == [True, False]
    assert list(valuation["stochastic_reserves"].policy_group) == ["renewable_term"]


@pytest.mark.long
def test_the_order_of_the_files_changes_nothing(company):
    before = Valuation(company)["group_minimum_reserves"]
    for name in ("2025-12-31/inforce.csv", "2025-12-31/holdings.csv", "rates/t10_premiums.csv"):
        edit_table(company / name, lambda table: table[::-1])
    pd.testing.assert_frame_equal(Valuation(company)["group_minimum_reserves"], before, check_exact=True)
