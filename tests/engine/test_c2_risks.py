"""Each of the capital model's risks alone, against its distribution; then all against a life-by-life run."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from vm20.contracts.settings.capital import CapitalModel
from vm20.engine.capital import need
from vm20.engine.capital.cohorts import Lives
from vm20.engine.capital.losses import CAUSES, simulated_losses
from vm20.engine.capital.risks import draw_shocks, level_deviation
from vm20.rules.capital.cohorts import cohort_arrays, cohort_table

SCENARIOS = 20_000
# The report's covariance matrix, of young, middle and old males and then females, in 100,000ths.
COVARIANCE = [
    [85, 18, 16, 50, 15, 12],
    [18, 23, 27, 16, 17, 24],
    [16, 27, 50, 18, 25, 48],
    [50, 16, 18, 55, 19, 19],
    [15, 17, 25, 19, 19, 27],
    [12, 24, 48, 19, 27, 56],
]


def cohorts_of(lives, sex):
    rows = pd.DataFrame({"attained_age": lives.attained_age, "policies": lives.policies}).assign(
        sex=sex, net_amount_at_risk=lives.at_risk[:, 0]
    )
    return cohort_arrays(cohort_table(rows, lambda first, stop: lives))


def block(policies=1e6, q=0.002, years=1, age=50, sex="M"):
    """Like lives, each with 1 at risk."""
    flat = np.ones((1, years + 1))
    return cohorts_of(
        Lives(np.array([policies]), np.array([age]), np.zeros(1), q * flat, 0 * flat, flat), sex
    )


def alone(risk, cohorts, deviation=0.0, **settings):
    """Deaths beyond those expected, by [scenario, year]."""
    model = CapitalModel(risks=[risk], scenarios=SCENARIOS, reserve_margin=0, **settings)
    losses = simulated_losses(cohorts, draw_shocks(model, deviation), model, 1)
    assert np.delete(losses, CAUSES.index(risk), axis=0) == pytest.approx(0, abs=1e-6)
    return losses.sum(axis=0)


def fits(values, outcomes, probabilities):
    counts = [np.isclose(values, each, atol=1e-6).sum() for each in outcomes]
    assert sum(counts) == values.size
    return stats.chisquare(counts, values.size * np.array(probabilities)).pvalue > 0.001


@pytest.mark.long
def test_volatility_is_binomial():
    deaths, known = alone("volatility", block(40, 0.1))[:, 0] + 4, stats.binom(40, 0.1)
    assert fits(deaths.clip(max=11), range(12), [*known.pmf(range(11)), known.sf(10)])


@pytest.mark.long
def test_level_risk_is_normal_and_lasts():
    sampling, natural = np.sqrt(0.002 * 0.998 / (100_000 * 5)) / 0.002, 0.022 / np.sqrt(5)
    deviation = level_deviation(CapitalModel(), 100_000, 0.002)
    assert deviation == pytest.approx(np.hypot(sampling, natural))
    errors = alone("level", block(years=2), deviation) / 2000
    assert stats.kstest(errors[:, 0], stats.norm(0, deviation).cdf).pvalue > 0.001
    assert errors[:, 1] == pytest.approx(errors[:, 0] * (1 - 0.002 * (1 + errors[:, 0])))


@pytest.mark.long
@pytest.mark.parametrize("years_since_study", [0, 3])
def test_trend_has_the_published_covariance_and_starts_at_the_study(years_since_study):
    groups = [block(age=age, sex=sex) for sex in "MF" for age in (44, 45, 80)]
    logs = [
        np.log1p(alone("trend", each, years_since_study=years_since_study)[:, 0] / 2000) for each in groups
    ]
    assert 1e5 * np.cov(logs) / (years_since_study + 1) == pytest.approx(
        np.array(COVARIANCE), rel=0.03, abs=2.5
    )


@pytest.mark.long
def test_trend_is_a_random_walk_that_follows_the_attained_age():
    logs = np.log1p(alone("trend", block(1, 1e-4, years=10, age=75)) / (1e-4 * 0.9999 ** np.arange(10)))
    assert logs.var(axis=0) == pytest.approx(np.arange(4, 14) * np.repeat([23e-5, 50e-5], 5), rel=0.04)


@pytest.mark.long
def test_pandemics_and_terrorism_add_deaths_at_every_age_and_may_recur():
    extra = alone("pandemic", block(1000, 0.3))
    assert fits(extra, [1.5, 0.7, 0.55, 0.35, 0.2, 0.1, 0.05, 0], [0.005] * 7 + [0.965])
    extra = alone("terrorism", block(1000, 0, years=20))
    events, known = (extra > 0.025).sum(axis=1), stats.binom(20, 0.05)
    assert extra.max() == pytest.approx(0.05)
    assert fits(events.clip(max=5), range(6), [*known.pmf(range(5)), known.sf(4)])


@pytest.mark.long
def test_the_sustained_event_comes_once_and_lasts_ten_years():
    rises = alone("sustained", block(1e9, 1e-9, years=30))
    struck = rises > 0.025
    first = np.where(struck.any(axis=1), struck.argmax(axis=1), 30)
    assert fits(first, range(31), [*(0.025 * 0.975 ** np.arange(30)), 0.975**30])
    since = np.arange(30) - first[:, None]
    assert np.allclose(rises, 0.05 * ((since >= 0) & (since < 10)), atol=1e-6)


def test_the_greatest_present_value_is_after_tax_and_no_later_gain_offsets_it():
    losses = np.zeros((len(CAUSES), 2, 3))
    losses[0], losses[-1] = [[110, 60, -500], [5, 5, 5]], -10
    found = need.deficiencies(losses, CapitalModel(), 0.21)
    assert found.gpvad == pytest.approx([0.79 * (100 / 1.02765 + 50 / 1.02765**2), 0])
    assert list(found.worst_year) == [2, 0] and found.causes.sum(axis=0) == pytest.approx(found.gpvad)


def test_the_percentile_and_its_sampling_error():
    assert need.at_percentile(np.arange(10_000.0, 0, -1), 0.95) == 9500
    ranked = stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)
    known = np.sqrt(0.95 * 0.05 / 10_000) / stats.norm.pdf(stats.norm.ppf(0.95))
    assert need.sampling_error(ranked, 0.95) == pytest.approx(known, rel=0.03)


def test_independent_normal_causes_are_attributed_by_their_variances():
    causes = np.random.default_rng(1).normal(0, [[1], [2]], (2, 200_000))
    parts = need.attribution(causes.sum(axis=0), causes, 0.95)
    assert parts == pytest.approx(1.645 * np.sqrt(5) * np.array([0.2, 0.8]), rel=0.05)


def test_the_equivalent_rise_uses_up_the_margin_and_then_the_capital():
    capital = 0.79 * 2000 * (0.12 - 0.05) / 1.02765
    assert need.equivalent_rise([block()], capital, CapitalModel(), 0.21) == pytest.approx(0.12)
    assert need.per_1000(capital, 1e6, 0.21) == pytest.approx(0.14 / 1.02765)


@pytest.mark.long
def test_cohorts_give_what_a_simulation_of_each_life_does():
    random, count, years = np.random.default_rng(2), 400, 8
    age, male, later = random.integers(35, 85, count), random.random(count) < 0.5, np.arange(years + 1)
    q = 0.002 * 1.07 ** (age[:, None] - 35 + later) * random.uniform(0.5, 2, (count, 1))
    lapse = np.where(later == random.integers(0, 12, (count, 1)), 0.8, 0.05)
    at_risk = random.lognormal(12, 1, (count, 1)) * random.uniform(0.9, 1, (count, 1)) ** later
    events = [{"probability": 0.1, "deaths_per_1000": 10.0}]
    model = CapitalModel(
        scenarios=SCENARIOS, pandemic=events, sustained={"probability": 0.1, "increase": 0.3}
    )
    shocks = draw_shocks(model, 0.1)

    in_force, total, worst = np.ones((SCENARIOS, count), bool), 0, 0
    for year in range(years):
        group = np.digitize(age + year, [45, 80]) + 3 * ~male
        rate = q[:, year] * shocks.trend[:, year, group] * (shocks.level * shocks.sustained)[:, [year]]
        dies = in_force & (random.random(rate.shape) < rate + (shocks.pandemic + shocks.terrorism)[:, [year]])
        loss = (dies - 1.05 * q[:, year] * in_force) @ at_risk[:, year]
        total = total + 0.79 * loss / 1.02765 ** (year + 1)
        worst = np.maximum(worst, total)
        in_force &= ~dies & (random.random(rate.shape) > lapse[:, year])

    cohorts = cohorts_of(
        Lives(np.ones(count), age, np.zeros(count), q, lapse, at_risk), np.where(male, "M", "F")
    )
    gpvad = need.deficiencies(simulated_losses(cohorts, shocks, model, 1), model, 0.21).gpvad
    assert gpvad.mean() == pytest.approx(worst.mean(), rel=0.03)
    assert np.quantile(gpvad, 0.95) == pytest.approx(np.quantile(worst, 0.95), rel=0.03)
