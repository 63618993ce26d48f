"""Equity returns in the generated 16 scenarios (Appendix 1.E)."""

import numpy as np
import pytest

from support import Valuation, close, refusal, reserve_case

EQUITIES = ["return_us", "return_intl", "return_small", "return_aggr"]


def growth(company, scenario, years=20):
    table = Valuation(company)["prescribed_fund_returns"]
    return (1 + table[(table.scenario == scenario) & (table.month <= 12 * years)][EQUITIES]).prod().to_numpy()


def with_settings(company, text):
    (company / "assumptions/scenarios.toml").write_text(text)
    return company


@pytest.mark.parametrize(
    ("scenario", "published", "within"),
    [
        (9, [4.274, 4.442, 4.618, 4.851], 0.015),
        (2, [1.832, 1.696, 1.380, 1.095], 0.045),
        (1, [10.153, 11.816, 14.736, 19.775], 0.02),
    ],
)
def test_equities_reach_the_percentiles_of_the_academys_report(company, scenario, published, within):
    assert growth(company, scenario) == pytest.approx(published, rel=within)


def test_the_drs_scenario_is_one_standard_deviation_down(company):
    assert growth(company, 12) == pytest.approx([2.18, 2.08, 1.84, 1.58], abs=0.005)


def test_each_fund_has_settings_of_its_own(company):
    with_settings(
        company,
        "test_equity_return = 0.06\ntest_equity_medians.AGGR = 0.05\ntest_equity_volatilities.INTL = 0.0\n",
    )
    wanted = np.array([1.06, 1.0773 * 1.06 / 1.0753, 1.0789 * 1.06 / 1.0753, 1.05])
    close(growth(company, 9, years=1), wanted, atol=1e-6)
    assert list(growth(company, 12) < growth(company, 9)) == [True, False, True, True]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("test_equity_medians.MONEY = 0.03", "not an equity fund"),
        ("test_equity_return = 0.06\ntest_equity_medians.US = 0.07", "only one of"),
        ("test_equity_volatilities.US = 15.1", "test_equity_volatilities"),
        ("test_equity_medians.US = 0.07\nprescribed.academy_folder = 'x'", "is for the generator"),
    ],
)
def test_bad_equity_settings_are_refused(company, text, words):
    assert words in refusal(with_settings(company, text), "prescribed_fund_returns")


@pytest.mark.long
def test_the_dr_of_a_company_that_holds_equities(tmp_path):
    reserves = Valuation(reserve_case("equity_scenarios", tmp_path))["deterministic_reserves"]
    assert sorted(reserves.dr) == pytest.approx([152_600, 187_400], rel=0.01)
