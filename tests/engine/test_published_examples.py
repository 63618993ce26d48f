"""Figures printed in VM-20 and by the American Academy of Actuaries (its 2016 PBR Boot Camp slides)."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from flat_economy import alone, cash_flows, flat_curves, flat_model

from vm20.engine.liabilities.cash_flows import discounted
from vm20.engine.mortality import grading
from vm20.engine.npr.interest import WEIGHTING_FACTORS, calendar_year_rate, term_rate
from vm20.engine.reserves.deterministic import discount_factors, liquidating_assets, run_deterministic
from vm20.engine.reserves.stochastic import cte70, discounted_deficiencies, scenario_reserves
from vm20.published.prescribed import grading_limits

from plain import valuation_interest
from support import CHECK_COMPANY, reference

SLIDE_FLOWS = np.array([-40.0, -20, -10, -5, -1, -1, -2, -1, -2, -1])


def test_slides_dr_by_method_a():
    assert -discounted(np.zeros(10), SLIDE_FLOWS, discount_factors(np.full(10, 0.04))) == pytest.approx(
        76.06, abs=0.005
    )


def test_slides_dr_by_method_b():
    def left_over(assets):
        for flow in SLIDE_FLOWS:
            assets = 1.04 * assets + flow
        return assets

    assert liquidating_assets(left_over, np.zeros(1), np.full(1, 1e-9)) == pytest.approx(76.06, abs=0.005)


def test_slides_dr_through_the_asset_model():
    bond_equivalent = 2 * (1.04**0.5 - 1)
    at_end = np.zeros(120)
    at_end[11::12] = SLIDE_FLOWS
    flows = cash_flows(np.zeros(120), at_end)
    run = run_deterministic(alone(flows), flat_curves(bond_equivalent), flat_model(bond_equivalent))
    method_a, method_b = flows.present_value(run.discount_factors)[0], run.paths.closing[0, 0]
    assert (method_a, method_b) == pytest.approx((76.06, 76.06), abs=0.005)


def test_slides_cte_70():
    gpvad = np.array([-555.0, 38, 80, -416, 19, 40, -208, 47, 99, -1234])
    assert cte70(gpvad) == pytest.approx(75.33, abs=0.005)


def test_slides_greatest_present_values():
    assets = np.array(
        [
            [1000.0, 950, 900, 850, 800, 750],
            [1000, 950, 700, 450, 200, -50],
            [1000, 1200, 700, -50, -100, 200],
        ]
    )
    # The slides print rates from 4%, but their present values use rates two points higher.
    rates = np.array([[6.0, 6.1, 6.2, 6.3, 6.4], [6.0, 5.9, 5.8, 5.7, 5.6], [6.0, 5.9, 5.8, 5.9, 6.0]]) / 100
    assert discounted_deficiencies(assets, rates / 1.05)[0] == pytest.approx(
        [-1000, -896, -800, -712, -630, -555], abs=0.5
    )
    assert scenario_reserves(assets, rates / 1.05) == pytest.approx([445, 1038, 1080], abs=0.5)


@pytest.mark.parametrize(
    ("start_early", "end_early", "e", "g", "weight_in_year_47"),
    [(0, 0, 40, 55, 9 / 16), (5, 0, 35, 55, 9 / 21), (0, 7, 40, 48, 2 / 9)],
)
def test_grading_examples_of_9c7(start_early, end_early, e, g, weight_in_year_47):
    limits = grading_limits(0.96)
    assert limits == (50, 10, 25)
    period = grading.grading_period(
        limits, grading.sufficient_data_period(limits, 30), np.array(35), start_early, end_early
    )
    assert period == (e, g)
    assert grading.company_weight(np.array([1, e, 47, g + 1]), *period) == pytest.approx(
        [1, 1, weight_in_year_47, 0]
    )


def test_moodys_averages_give_the_published_valuation_rates():
    published = pd.read_csv(CHECK_COMPANY / "statutory_rates.csv", index_col="issue_year")
    averages = reference("moodys_composite_june_averages.csv")
    for band, weight in WEIGHTING_FACTORS.items():
        rates = {}
        for year, twelve, thirty_six in averages.itertuples(index=False):
            rates[year + 1] = calendar_year_rate(min(twelve, thirty_six) / 100, weight, rates.get(year))
        assert [rates[year] for year in range(1982, 1997)] == pytest.approx(
            list(published.loc[1982:1996, band])
        )
    for band, guarantee_years in {"up_to_10": 10, "up_to_20": 20, "over_20": 21}.items():
        plain = {}
        for year, twelve, thirty_six in averages.itertuples(index=False):
            lesser = Fraction(str(min(twelve, thirty_six))) / 100
            plain[year + 1] = valuation_interest.calendar_year_rate(lesser, guarantee_years, plain.get(year))
        assert [float(plain[year]) for year in range(1982, 1997)] == list(published.loc[1982:1996, band])


@pytest.mark.parametrize(("base", "term"), [(0.03, 0.0375), (0.0325, 0.04), (0.035, 0.045), (0.0675, 0.0825)])
def test_term_rate_is_the_lesser_of_its_two_limits(base, term):
    assert term_rate(base) == term
