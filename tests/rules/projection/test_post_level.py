"""9.D.6: no profit after the level period is counted, wherever the policy stands and whatever the basis."""

import pandas as pd
import pytest

from plain import liabilities
from plain.company import Company
from support import YEAR_END, Valuation, close, edit, edit_table, reserve_case, treaty

pytestmark = pytest.mark.long

INFORCE = "2025-12-31/inforce.csv"


@pytest.fixture
def case(tmp_path):
    return reserve_case("post_level_profit", tmp_path)


def with_policies(folder, *rows):
    """On the plan `past`, whose premium rises from 2 to 20 per 1,000 after five years."""
    given = pd.DataFrame(rows, columns=["issue_date", "premium_mode", "paid_to_date"])
    given["policy_id"] = [f"p{number}" for number in given.index]
    edit_table(folder / INFORCE, lambda table: table[:1].drop(columns=list(given)).merge(given, how="cross"))
    return folder


def at_a_loss(folder):
    edit(folder / "assumptions/lapse.toml", "post_level_mortality = 2.0", "post_level_mortality = 25.0")
    return folder


def flows(valuation, basis="prudent"):
    return valuation["fixed_cash_flows"].query("basis == @basis").reset_index()


def test_a_profit_is_not_counted_past_the_level_period_or_in_grace_at_its_end(case):
    valuation = Valuation(case)
    tests = valuation["post_level_tests"].set_index("policy_group")
    assert tests.from_valuation_date.to_dict() == {"past": True, "in_grace": True, "not_yet": False}
    assert tests.lapses_entirely.all()
    close(valuation["deterministic_reserves"].dr, [0, 0, 0], atol=0.005)


def test_a_loss_in_grace_is_that_of_the_day_before_the_rise(case):
    # Both are modeled as issued on 1 January 2021, and neither has paid the sixth premium.
    at_a_loss(case)
    in_grace = flows(Valuation(with_policies(case, ("2020-12-20", "annual", "2025-12-20"))))
    not_yet = flows(Valuation(with_policies(case, ("2021-01-02", "annual", "2026-01-02"))))
    assert in_grace.premiums[0] == pytest.approx((1 - 0.8) * 20_000)
    pd.testing.assert_frame_equal(in_grace, not_yet)


def test_overdue_premiums_of_the_level_period_are_still_collected(case):
    valuation = Valuation(with_policies(case, ("2020-12-05", "monthly", "2025-11-05")))
    assert flows(valuation).premiums.sum() == pytest.approx(2000 / 12)
    assert flows(valuation).death_benefits.sum() == 0


@pytest.mark.parametrize("loss", [False, True])
@pytest.mark.parametrize("renewable", [False, True])
def test_policies_around_the_rise_against_the_plain_reference(case, loss, renewable):
    with_policies(
        case,
        ("2020-12-05", "monthly", "2025-11-05"),
        ("2020-11-20", "monthly", "2025-11-20"),
        ("2020-11-20", "monthly", "2025-12-20"),
        ("2020-12-20", "annual", "2025-12-20"),
        ("2020-12-20", "annual", "2026-12-20"),
        ("2020-01-10", "quarterly", "2026-01-10"),
        ("2020-06-10", "annual", "2026-06-10"),
    )
    if renewable:
        edit(case / "plans.toml", "20.0, 22.0, 24.2, 26.62, 29.28,", "20.0, 20.0, 20.0, 20.0, 20.0,")
    valuation = Valuation(at_a_loss(case) if loss else case)
    tests = valuation["post_level_tests"].sort_values("policy_id")
    # One who has paid for a second level period is tested at the end of that.
    paid = not renewable
    assert list(tests.from_valuation_date) == [True, True, paid, True, paid, paid, paid]
    assert list(tests.lapses_entirely) == [not loss] * 7
    lapsed = frozenset(tests.policy_id[tests.lapses_entirely])
    wanted = pd.DataFrame(liabilities.group_cash_flows(Company(case, YEAR_END), "past", lapsed=lapsed))
    for column in ("premiums", "death_benefits"):
        got = flows(valuation)[column]
        close(got, wanted[column][: len(got)])
        close(got.sum(), wanted[column].sum())


def test_the_last_year_of_cover_is_tested_too(case):
    edit(case / "plans.toml", "coverage_years = 30", "coverage_years = 6")
    assert Valuation(case)["post_level_tests"].lapses_entirely.all()


def test_the_ratio_test_counts_no_profit_that_only_the_margins_hide(tmp_path):
    valuation = Valuation(reserve_case("ratio_test_post_level", tmp_path))
    tests = valuation["post_level_tests"].set_index("policy_group")
    assert tests.lapses_entirely.to_dict() == {"lower": False, "higher": True}
    assert tests.lapses_without_margins.all() and tests.lapses_without_mortality_margin.all()
    lower, higher = valuation["exclusion_tests"].ratio
    assert lower == pytest.approx(higher)


def test_gross_of_yrt_a_profit_that_the_reinsurer_took_is_not_counted(case):
    with_policies(case, ("2020-12-01", "monthly", "2026-01-01"))
    treaty(case, "dear", kind="yrt", guaranteed=True, plans=["past"], share=0.9, premium_rates=200)
    valuation = Valuation(case)
    assert flows(valuation, "anticipated").death_benefits.sum() > 0
    assert flows(valuation, "anticipated_gross_of_yrt").premiums.sum() == 0
