import numpy as np
import pytest
from flat_economy import alone, cash_flows, economy_of, flat_curves, flat_model
from hypothesis import given
from hypothesis import strategies as st

from vm20.engine.investments.curves import market_value
from vm20.engine.investments.ratings import TABLE_K, pbr_rating
from vm20.engine.investments.schedules import book_yield
from vm20.engine.reserves import projection
from vm20.engine.reserves.deterministic import run_deterministic

from support import Valuation, edit, edit_table

seeds = st.integers(0, 10_000)
RISING_CURVE = np.array([0.02, 0.022, 0.025, 0.03, 0.033, 0.037, 0.04, 0.043, 0.05, 0.052])


def project(model, flows, economy, start):
    return projection.project(model, alone(flows), economy, start).paths


def random_flows(seed):
    """Premiums that fade and claims that grow, so that assets change sign on the way."""
    random = np.random.default_rng(seed)
    month = np.arange(240)
    premiums = random.uniform(0, 300) * random.random(240) * 0.99**month
    return cash_flows(premiums, -random.uniform(20, 120) * random.random(240) * 1.002**month)


@given(seeds, st.floats(0.01, 0.12), st.sampled_from([0.0, 0.3]))
def test_a_flat_economy_gives_back_its_own_yield_as_the_naer(seed, rate, borrowing_limit):
    flows = random_flows(seed)
    run = run_deterministic(
        alone(flows), flat_curves(rate), flat_model(rate, borrowing_limit=borrowing_limit)
    )
    effective = (1 + rate / 2) ** 2 - 1
    naer = (1 + run.earned_rates[0]) ** 12 - 1
    # Selling between coupon dates shows the small error of linear discount factors.
    assert np.median(naer) == pytest.approx(effective, abs=1e-4)
    held = np.abs(run.paths.invested[0, 1:])
    assert naer[held > 0.1 * held.max()] == pytest.approx(effective, abs=2 * rate**2 / 8)
    by_formula = flows.present_value((1 + effective) ** (-np.arange(241) / 12))
    assert run.paths.closing[0, 0] == pytest.approx(by_formula, abs=2e-4 * np.abs(flows.net_at_end).sum())


@given(seeds, st.sampled_from([0.0, 0.3]))
def test_methods_a_and_b_agree_while_rates_move(seed, borrowing_limit):
    flows = random_flows(seed)
    curves = RISING_CURVE * np.exp(
        np.cumsum(np.random.default_rng(seed).normal(0, 0.03, (1, 241, 1)), axis=1)
    )
    run = run_deterministic(
        alone(flows), economy_of(curves), flat_model(0.03, borrowing_limit=borrowing_limit)
    )
    largest = np.abs(run.paths.invested).max()
    assert run.paths.closing[0, -1] == pytest.approx(0, abs=1e-8 * largest)
    assert flows.present_value(run.discount_factors)[0] == pytest.approx(
        run.paths.closing[0, 0], abs=3e-4 * largest
    )


@given(seeds, st.floats(-5000, 5000), st.sampled_from([0.0, 0.3]))
def test_assets_roll_forward_every_month(seed, start, borrowing_limit):
    flows = random_flows(seed)
    paths = project(
        flat_model(0.06, borrowing_limit=borrowing_limit),
        flows,
        economy_of([[RISING_CURVE]]),
        np.array([start]),
    )
    moved = flows.net_cash_flow + paths.income[0, 1:] + paths.gains[0, 1:]
    assert np.diff(paths.closing[0]) == pytest.approx(moved, abs=1e-8)


def test_a_sale_after_rates_rise_realizes_the_loss_of_a_worked_price():
    # 100 of a 4% bond is all sold, just after a coupon, with 13 half-years left and yields at 6%.
    at_end = np.zeros(12)
    at_end[5] = -1000
    paths = project(flat_model(0.04), cash_flows(np.zeros(12), at_end), flat_curves(0.06), np.array([100.0]))
    price = sum(2 / 1.03**k for k in range(1, 14)) + 100 / 1.03**13
    assert paths.gains[0, 6] == pytest.approx(price - 100)
    assert paths.closing[0, 12] == pytest.approx((2 + price - 1000) * 1.03)


def test_a_shortfall_within_the_limit_is_borrowed_not_sold():
    at_end = np.zeros(12)
    at_end[0] = -10
    flows, curves = cash_flows(np.zeros(12), at_end), flat_curves(0.06)
    assert not project(flat_model(0.04, borrowing_limit=0.2), flows, curves, np.array([100.0])).gains.any()
    assert project(flat_model(0.04), flows, curves, np.array([100.0])).gains[0, 1] < 0


@pytest.mark.parametrize(("years", "par_yield"), [(2, 0.03), (10, 0.043), (15, 0.0465)])
def test_a_par_bond_is_worth_par_on_a_sloping_curve(years, par_yield):
    cash = np.zeros(12 * years + 1)
    cash[6::6] = (par_yield + 0.01) / 2
    cash[-1] += 1
    assert market_value(cash, 12 * years, RISING_CURVE, np.full(61, 0.01)) == pytest.approx(1)


def test_book_yield_discounts_the_bond_to_its_book_value():
    price = sum(0.025 / 1.035**k for k in range(1, 21)) + 1 / 1.035**20
    cash = np.zeros((2, 121))
    cash[0, 6::6], cash[0, 120], cash[1, 7] = 0.025, 1.025, 1
    assert book_yield(cash, np.array([price, 1.0])) == pytest.approx([0.07, 0], abs=1e-9)


def test_ratings_average_to_the_worse_and_a_designation_overrides_them():
    split = [TABLE_K["moodys"]["A1"], TABLE_K["sp"]["A"], np.nan]
    three = [TABLE_K["moodys"]["BAA1"], TABLE_K["fitch"]["BBB+"], TABLE_K["dbrs"]["BBB"]]
    assert list(pbr_rating(np.array([split, three, three]), np.array([0, 0, 1]), np.zeros(3, int))) == [
        6,
        8,
        6,
    ]


@pytest.mark.long
@pytest.mark.parametrize(("rating", "governing"), [(1, "company"), (9, "alternative")])
def test_the_strategy_with_the_higher_reserve_governs(company, rating, governing):
    # With no premiums to come, the reserve is higher on whichever bonds earn less.
    edit_table(company / "2025-12-31/inforce.csv", lambda table: table[table.plan == "T15"])
    edit(company / "plans.toml", "coverage_years = 15", "coverage_years = 15\npremium_years = 1")
    edit_table(company / "2025-12-31/holdings.csv", lambda table: table.assign(maturity_date="2026-03-15"))
    strategy = f"expense_bps = 0\nreinvestment = [{{ years = 3, pbr_rating = {rating}, share = 1 }}]"
    (company / "assumptions/investment.toml").write_text(strategy)
    valuation = Valuation(company)
    needed = valuation["strategy_naer_paths"].query("month == 1").set_index("strategy").opening_assets
    [dr], [sr] = (
        valuation["deterministic_reserves"].itertuples(),
        valuation["stochastic_reserves"].itertuples(),
    )
    assert (dr.strategy, sr.strategy) == (governing, governing)
    assert dr.method_b == needed.max() > needed.min()
