import numpy as np
import pandas as pd
import pytest

from vm20.contracts.vocabulary import FUNDS
from vm20.engine.scenarios import academy
from vm20.engine.scenarios.funds import stochastic_returns
from vm20.engine.scenarios.prescribed import prescribed_shocks
from vm20.engine.scenarios.stochastic import pick, random_shocks, significance, stochastic_curves
from vm20.published.prescribed import fund_model

from plain import fund_paths, treasury_paths
from support import Valuation, close, edit, reference

MARKET = academy.StartingMarket(np.array([367, 359, 348, 347, 355, 373, 394, 418, 479, 484]) / 1e4, 0.04)


def test_reproduces_the_academy_sample_scenario():
    sample = reference("academy_sample_scenario.csv")
    curves, shocks = sample.iloc[:, 1:11].to_numpy(), sample[["z1", "z2", "z3"]].to_numpy()[None, 1:]
    got = academy.treasury_curves(academy.StartingMarket(curves[0], 0.035), shocks)
    assert np.abs(got[0] - curves).max() < 6e-8
    assert significance(got[..., academy.TWENTY_YEARS]) == pytest.approx(12.031116, abs=1e-6)
    plain = treasury_paths.treasury_path(curves[0], 0.035, shocks[0])
    assert np.abs(plain - curves).max() < 6e-8
    assert treasury_paths.significance(plain) == pytest.approx(12.031116, abs=1e-6)


@pytest.mark.parametrize(
    ("year", "unrounded", "rounded"),
    [(2020, 0.034950, 0.035), (2022, 0.029398, 0.03), (2025, 0.040555, 0.04)],
)
def test_mean_reversion_point_from_treasury_history(year, unrounded, rounded):
    history = reference("treasury_month_end.csv").query(f"month < '{year}'")["20y"].to_numpy() / 100
    assert academy.unrounded_mean_reversion_point(history) == pytest.approx(unrounded, abs=5e-7)
    assert academy.mean_reversion_point(history) == rounded
    assert float(treasury_paths.unrounded_reversion_point(history)) == pytest.approx(unrounded, abs=5e-7)
    assert treasury_paths.reversion_point(history) == rounded


def test_a_company_can_have_its_mean_reversion_point_computed(company):
    months = pd.period_range("1970-01", "2025-12", freq="M")
    # Median 6%, ten-year mean 4.4%, three-year mean 3%: 4.02%. This year's 20% must not count.
    rates = np.select(
        [months.year == 2025, months.year >= 2022, months.year >= 2015], [0.2, 0.03, 0.05], 0.06
    )
    pd.DataFrame({"month": months, "rate": rates}).to_csv(company / "history.csv", index=False)
    edit(
        company / "2025-12-31/market.toml", "mean_reversion_point = 0.04", 'treasury_history = "history.csv"'
    )
    assert Valuation(company)["starting_market"].mean_reversion_point[0] == 0.04


def test_the_sixteen_reach_the_percentiles_of_appendix_1e():
    shocks = prescribed_shocks(360, -1.0, 0.4)
    standard_errors = shocks[..., 0].cumsum(axis=1) / np.sqrt(np.arange(1, 361))
    assert standard_errors[0] == pytest.approx(1.282)
    assert standard_errors[3] == pytest.approx(-1.282)
    assert standard_errors[[4, 7], 59] == pytest.approx([1.282, -1.282])
    assert standard_errors[4, 119] == pytest.approx(0, abs=1e-12)
    assert standard_errors[11, 239] == pytest.approx(-1)
    assert standard_errors[[12, 13, 14, 15], 239] == pytest.approx([1.282, 1.282, -1.282, -1.282], abs=1e-3)
    assert not (shocks[8].any() or shocks[11, 240:].any() or shocks[12, :120].any() or shocks[..., 2].any())
    assert list(np.sign(shocks[9, [0, 35, 36, 71, 72], 1])) == [-1, -1, 1, 1, -1]


def test_scenario_10_inverts_the_curve_and_12_drifts_down():
    curves = academy.treasury_curves(MARKET, prescribed_shocks(240, -1.0, 2 / 24**0.5))
    long_rate, short_rate = curves[..., academy.TWENTY_YEARS], curves[..., academy.ONE_YEAR]
    assert short_rate[9, 36] > long_rate[9, 36]
    assert (long_rate[11, 1:] < long_rate[8, 1:]).all()


def test_the_picker_takes_the_middle_of_each_stratum():
    significances = np.random.default_rng(0).permutation(10_000).astype(float)
    assert list(significances[pick(significances, 50)]) == list(range(100, 10_000, 200))


@pytest.mark.long
def test_picked_scenarios_are_in_order_of_significance_and_start_from_the_market():
    curves = stochastic_curves(MARKET, 50, 480, seed=3)
    assert (np.diff(significance(curves[:, :361, academy.TWENTY_YEARS])) > 0).all()
    assert (curves[:, 0] == MARKET.curve).all()


def test_a_draw_is_the_same_path_whatever_the_horizon_but_not_whatever_the_seed():
    long = random_shocks(1, np.array([4, 7]), 600)
    assert (random_shocks(1, np.array([7]), 360)[0] == long[1, :360]).all()
    assert (random_shocks(2, np.array([7]), 600)[0] != long[1]).all()


@pytest.fixture(scope="module")
def market():
    """That of December 2004, just before the report."""
    history = reference("treasury_month_end.csv").set_index("month").loc[:"2004-12", "3m":"30y"] / 100
    return academy.StartingMarket(
        history.to_numpy()[-1], academy.mean_reversion_point(history["20y"].to_numpy())
    )


@pytest.fixture(scope="module")
def wealth(market):
    draws = np.arange(10_000)
    curves = academy.treasury_curves(market, random_shocks(1, draws, 240))
    return (1 + stochastic_returns(fund_model(), curves, draws, seed=1)).cumprod(axis=1)


# The report's bond funds stand on an older model of interest rates, which tells over twenty years.
@pytest.mark.long
@pytest.mark.parametrize(
    ("years", "funds", "tolerance"), [(1, 7, 0.035), (5, 7, 0.05), (10, 7, 0.07), (20, 4, 0.07)]
)
def test_funds_reach_the_academy_wealth_ratios(wealth, years, funds, tolerance):
    published = reference("fund_wealth_ratios_2005.csv").set_index(["years", "statistic"]).loc[years]
    percentiles = [2.5, 5, 10, 50, 90, 95, 97.5]
    np.testing.assert_allclose(
        np.percentile(wealth[:, 12 * years - 1, :funds], percentiles, axis=0),
        published.loc[[f"{each:.1f}%" for each in percentiles], list(FUNDS[:funds])],
        rtol=tolerance,
    )


@pytest.mark.long
def test_the_plain_funds_follow_the_paths_that_reach_those_ratios(market, wealth):
    """The plain version is too slow to give percentiles of its own."""
    for draw, shocks in enumerate(random_shocks(1, np.arange(3), 240)):
        curves = treasury_paths.treasury_path(market.curve, market.mean_reversion_point, shocks)
        path = fund_paths.fund_path(curves, np.random.default_rng([1, draw, 1]).standard_normal((240, 11)))
        close(np.cumprod([[1 + month[fund] for fund in FUNDS[:7]] for month in path], axis=0), wealth[draw])


def test_the_two_blended_funds(company):
    returns = Valuation(company)["prescribed_fund_returns"]
    close(returns.return_fixed, 0.65 * returns.return_itgvt + 0.35 * returns.return_ltcorp, atol=1e-10)
    close(returns.return_balanced, 0.6 * returns.return_us + 0.4 * returns.return_fixed, atol=1e-10)
