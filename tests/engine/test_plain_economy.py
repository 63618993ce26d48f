"""Scenarios and valuation interest rates against their plain versions, on made-up data."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from vm20.contracts.vocabulary import FUNDS
from vm20.engine.npr import interest
from vm20.engine.scenarios import academy
from vm20.engine.scenarios.funds import stochastic_returns
from vm20.engine.scenarios.stochastic import significance
from vm20.published.prescribed import fund_model

from plain import fund_paths, treasury_paths, valuation_interest
from support import close

# In basis points. The low one starts below the long rate's floor, and the high one above its cap.
CURVES = {
    "humped": [310, 345, 330, 390, 420, 405, 440, 455, 470, 430],
    "low": [2, 3, 5, 11, 20, 35, 52, 70, 95, 120],
    "high": [2300, 2260, 2210, 2150, 2120, 2050, 2010, 1990, 1950, 1900],
}
REVERSION_POINTS = {"humped": 0.04, "low": 0.0225, "high": 0.065}


def made_up_paths(curve):
    """Three paths of ten years, whose long rates are left alone, pushed up and pushed down."""
    shocks = np.random.default_rng(1).standard_normal((3, 120, 3))
    shocks[1, :, 0] += 1.5
    shocks[2, :, 0] -= 1.5
    start, point = np.array(CURVES[curve]) / 1e4, REVERSION_POINTS[curve]
    return start, shocks, [treasury_paths.treasury_path(start.tolist(), point, s) for s in shocks.tolist()]


@pytest.mark.parametrize("curve", CURVES)
def test_treasury_curves_and_their_significance(curve):
    start, shocks, wanted = made_up_paths(curve)
    got = academy.treasury_curves(academy.StartingMarket(start, REVERSION_POINTS[curve]), shocks)
    close(got, wanted, atol=1e-12)
    close(significance(got[..., academy.TWENTY_YEARS]), [treasury_paths.significance(p) for p in wanted])


@pytest.mark.parametrize(
    ("curve", "limit", "lifted"),
    [("humped", "LONG_FLOOR", 0), ("humped", "LONG_CAP", 9), ("low", "RATE_FLOOR", -9)],
)
def test_the_made_up_paths_reach_each_limit(monkeypatch, curve, limit, lifted):
    *_, limited = made_up_paths(curve)
    monkeypatch.setattr(treasury_paths, limit, lifted)
    assert made_up_paths(curve)[2] != limited


@pytest.mark.parametrize("seed", range(8))
def test_mean_reversion_point(seed):
    """The rates are skewed and they trend, so that no median equals a mean and no two periods agree."""
    noise = np.random.default_rng(seed).lognormal(0, 0.4, 650)
    history = (np.linspace(0.08 - seed / 100, 0.02 + seed / 150, 650) * noise).round(4)
    unrounded = treasury_paths.unrounded_reversion_point(history)
    close(academy.unrounded_mean_reversion_point(history), unrounded, atol=0)
    assert academy.mean_reversion_point(history) == treasury_paths.reversion_point(history)


@pytest.mark.parametrize("rate", [0.03124, 0.03125, 0.03374, 0.03375, 0.03625, 0.04125, 0.04126])
def test_mean_reversion_point_at_and_beside_a_tie(rate):
    history = np.full(600, rate)
    assert academy.mean_reversion_point(history) == treasury_paths.reversion_point(history)


def made_up_fund_paths():
    """Ten years on each of the three paths. The shocks are ordinary on the first, and wild on the others."""
    *_, curves = made_up_paths("humped")
    normals = np.random.default_rng(2).standard_normal((3, 120, 11)) * np.array([1, 3, 4])[:, None, None]
    paths = [fund_paths.fund_path(*each) for each in zip(curves, normals.tolist(), strict=True)]
    return curves, normals, [[[month[fund] for fund in FUNDS[:7]] for month in path] for path in paths]


def test_fund_returns(monkeypatch):
    curves, normals, wanted = made_up_fund_paths()
    # The engine draws its own shocks, seeded by (seed, scenario, stream). This hands it the made-up ones.
    streams = {(7, scenario, 1): each for scenario, each in enumerate(normals)}
    monkeypatch.setattr(
        np.random, "default_rng", lambda key: SimpleNamespace(standard_normal=lambda _: streams[tuple(key)])
    )
    close(stochastic_returns(fund_model(), np.array(curves), np.arange(3), seed=7), wanted, atol=1e-12)


@pytest.mark.parametrize(
    ("limit", "lifted", "funds"),
    [
        ("sigma_min", 0, FUNDS[:4]),
        ("sigma_max_after", 9, FUNDS[:4]),
        # INTL's other cap is too low for its volatility ever to reach this one.
        ("sigma_max_before", 9, ("US", "SMALL", "AGGR")),
    ],
)
def test_the_made_up_shocks_reach_each_limit_on_volatility(monkeypatch, limit, lifted, funds):
    *_, limited = made_up_fund_paths()
    for fund in fund_paths.EQUITY_FUNDS.values():
        monkeypatch.setitem(fund, limit, lifted)
    changed = np.not_equal(made_up_fund_paths()[2], limited).any(axis=(0, 1))
    assert tuple(np.array(FUNDS[:7])[changed]) == funds


@pytest.mark.parametrize("trend", [-9, 0, 9])
def test_reference_rate_as_yields_fall_and_rise(trend):
    points = 700 + trend * np.arange(36) + np.random.default_rng(3).integers(-40, 40, 36)
    wanted = valuation_interest.reference_rate([Fraction(int(each), 10_000) for each in points])
    close(interest.reference_rate(points / 1e4), wanted, atol=0)


@pytest.mark.parametrize("guarantee_years", [10, 11, 20, 21])
def test_calendar_year_rate(guarantee_years):
    """Yields from 1% to 16%, with ties. Last year's rate is missing, or up to three quarter points away."""
    [band] = interest.guarantee_band(np.array([guarantee_years]))
    weight = list(interest.WEIGHTING_FACTORS.values())[band]
    for basis_points in range(100, 1601, 25):
        reference = Fraction(basis_points, 10_000)
        fresh = valuation_interest.calendar_year_rate(reference, guarantee_years)
        for last_year in [None, *(fresh + Fraction(steps, 400) for steps in range(-3, 4))]:
            got = interest.calendar_year_rate(float(reference), weight, last_year and float(last_year))
            wanted = valuation_interest.calendar_year_rate(reference, guarantee_years, last_year)
            assert got == float(wanted), (basis_points, last_year)
