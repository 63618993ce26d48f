"""Plans whose premiums are not quite level: where the shock, the 9.D.6 test and a return of premium fall."""

import pytest

from support import Valuation, edit, edit_table

pytestmark = pytest.mark.long

SHOCK = "shock_rate = 0.8\npost_level_rates = [0.4, 0.2, 0.15]\npost_level_mortality = [3.0, 2.5, 2.0]"


def one_policy(company, terms, issued="2021-01-01", paid_to="2026-01-01"):
    edit(company / "plans.toml", 'premium_rates = "rates/t10_premiums.csv"', terms)
    edit_table(
        company / "2025-12-31/inforce.csv",
        lambda table: table[:1].assign(issue_date=issued, paid_to_date=paid_to),
    )
    return Valuation(company)


@pytest.mark.parametrize(
    ("rates", "test_year"),
    [
        ([3] * 7 + [3.01] * 3 + [90], 10),
        ([3] * 7 + [2] * 3 + [90], 10),
        ([3] * 7 + [3.1] * 3 + [90], 10),
        ([3] * 6 + [4] * 10 + [90], 16),
        ([3] * 4 + [90], 5),
        ([3] * 3 + [80, 88, 97, 107, 250], 5),
        ([3] * 3 + [80, 85, 85, 95], 5),
    ],
)
def test_the_test_stands_at_the_substantial_increase_or_as_soon_as_it_can(company, rates, test_year):
    valuation = one_policy(company, f"premium_rates = {rates}")
    [test] = valuation["post_level_tests"].itertuples()
    assert (test.level_period_end, test.lapses_entirely) == (test_year, True)
    assert valuation["liability_cash_flows"].premiums[12 * (test_year - 5) :].sum() == 0


@pytest.mark.parametrize("level", [[3] * 10, [3] * 7 + [3.1] * 3, [2.9] + [3] * 9, [1] + [3] * 9])
def test_post_level_profits_are_not_counted_for_want_of_a_shock_rate(company, level):
    edit(company / "assumptions/lapse.toml", SHOCK, "")
    valuation = one_policy(company, f"premium_rates = {[*level, 90]}")
    assert valuation["post_level_tests"].lapses_entirely.all() and "Plan T10" in valuation.warnings


@pytest.mark.parametrize(
    ("rates", "test_years"),
    [
        ([2] * 5 + [2.1] * 15 + [3.4], [20]),
        ([0.2] * 10 + [0.3], [10]),
        ([3] * 3 + [90], [5]),
        ([1, 3], []),
        ([2, 2.2, 2.4, 2.6, 2.8, 3, 5], []),
    ],
)
def test_without_a_shock_rate_only_a_substantial_rise_after_level_years_is_tested(company, rates, test_years):
    edit(company / "assumptions/lapse.toml", SHOCK, "")
    tests = one_policy(company, f"premium_rates = {rates}")["post_level_tests"]
    assert list(tests.level_period_end) == test_years


@pytest.mark.parametrize(
    ("terms", "year"),
    [
        (f"premium_rates = {[2.97] + [3] * 19 + [90]}", 20),
        ("premium_rates = 9\npremium_years = 10", 51),
        (f"premium_rates = {[1] + [3] * 19 + [90]}\nreturn_of_premium_year = 20", 20),
    ],
)
def test_premiums_are_returned_once_at_the_end_of_the_term(company, terms, year):
    rates = one_policy(company, f"{terms}\nreturn_of_premium = 1.0\ncash_value_shares = [0, 1]")["plan_rates"]
    assert list(rates.policy_year[rates.return_of_premium > 0]) == [year]
    assert not rates.cash_value_share[rates.policy_year > year].any()
