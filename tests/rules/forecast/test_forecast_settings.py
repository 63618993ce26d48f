"""Outer paths, later runs, and faults in forecast.toml and sales.csv."""

import re
import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest
from forecast_company import by_date, cents, policy, sale, write, year_end

from vm20.rules.investments.scenario_arrays import Prescribed

from older_block import set_terms
from plain.company import Company
from plain.curves import TENOR_NAMES, TENORS, discount_factors, treasury_yield
from support import PERMANENT_COMPANY, YEAR_END, Valuation, bundle, fails, refusal, stored, succeeds

pytestmark = pytest.mark.long

POLICIES = [policy("t1", "SHORT", "2024-07-10", "2026-07-10")]
CURVE = np.array([Company(PERMANENT_COMPANY, YEAR_END).market["treasury"][name] for name in TENOR_NAMES])
LATER = date(2027, 6, 30)


@pytest.fixture
def new(tmp_path):
    return lambda *sold, **terms: write(tmp_path / "company", POLICIES, sold, **terms)


def later_curve(forecast):
    files = by_date(forecast["forecast_files"]).loc[LATER].set_index("name").content
    curve = tomllib.loads(bytes(files["market.toml"]).decode())["treasury"]
    return np.array([curve[name] for name in TENOR_NAMES])


def on_path(new, **path):
    return new(dates=[LATER], paths={"own": path | {"decrements": False}})


def test_a_forward_curve_with_a_shift(new):
    factors = discount_factors(lambda years: treasury_yield(CURVE, years), 400)[18:]
    months = [round(12 * tenor) for tenor in TENORS[1:]]
    par = np.array([2 * (factors[0] - factors[end]) / sum(factors[6 : end + 1 : 6]) for end in months])
    curve = later_curve(Valuation(on_path(new, rates="forward", shift=0.01)))
    assert curve[1:] == pytest.approx(par + 0.01, abs=1e-6)


def test_a_file_runs_in_straight_lines(new):
    folder = on_path(new, file="rates/path.csv")
    rows = pd.DataFrame([CURVE + 0.01, CURVE + 0.03], columns=TENOR_NAMES).assign(projection_year=[1, 3])
    rows.to_csv(folder / "rates/path.csv", index=False)
    assert later_curve(Valuation(folder)) == pytest.approx(CURVE + 0.015, abs=1e-6)


def test_a_test_scenario(new):
    forecast = Valuation(on_path(new, scenario=3))
    wanted = bundle(forecast, Prescribed).sixteen().curves[2, 18]
    assert later_curve(forecast) == pytest.approx(wanted, abs=1e-6)


def test_a_second_run_takes_the_new_discount_rate(new):
    folder = new(years=1)
    succeeds("forecast", folder)
    reserves = stored(folder, "FROM reserve_forecast")
    earnings = by_date(stored(folder, "FROM income_forecast")).distributable_earnings
    set_terms(folder, "", "forecast.toml", discount_rate=0.25)
    succeeds("forecast", folder)
    [value] = stored(folder, "FROM forecast_returns").present_value
    assert value == cents(earnings[year_end(2026)] / 1.25)
    pd.testing.assert_frame_equal(stored(folder, "FROM reserve_forecast"), reserves)
    assert {file.suffix for file in folder.glob(f"reports/{YEAR_END}/forecast.*")} == {".html", ".xlsx"}


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"years": 0}, "years"),
        ({"yeers": 3}, "yeers"),
        ({"tax_rate": 21}, "tax_rate"),
        ({"dates": [date(2026, 5, 15)]}, "dates.*quarter"),
        ({"dates": [date(2024, 12, 31)]}, "dates"),
        ({"segment": "nowhere"}, "segment.*nowhere"),
        ({"in_force": False}, "in_force|sales"),
        ({"paths": {"own": {"scenario": 17}}}, "scenario"),
        ({"paths": {"own": {"rates": "forward", "scenario": 2}}}, "own"),
        ({"paths": {"own": {"mortality": -1}}}, "mortality"),
        ({"paths": {"own": {"shift": 1}}}, "shift"),
        ({"paths": {"own": {"file": "rates/missing.csv"}}}, "missing.csv"),
        ({"cash_flow_test": {"paths": ["missing"]}}, "missing"),
    ],
)
def test_faults_in_the_settings(new, terms, words):
    message = refusal(new(**{"years": 1} | terms), "reserve_forecast")
    assert re.search(words, message), message
    assert "forecast.toml" in message or "missing.csv" in message, message


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"policies": -5}, "policies"),
        ({"year": "next"}, "year"),
        ({"plan": "UNKNOWN"}, "UNKNOWN"),
        ({"risk_class": "XX"}, "XX"),
        ({"face_amount": None}, "face_amount"),
        ({"issue_age": 119}, "age"),
    ],
)
def test_faults_in_the_sales_plan(new, change, words):
    folder = new(years=1)
    pd.DataFrame([sale("SHORT", 10) | change]).to_csv(folder / "sales.csv", index=False)
    message = refusal(folder, "reserve_forecast")
    assert words in message, message
    assert "sales.csv" in message, message


def test_a_model_policy_may_not_be_given_twice_in_a_year(new):
    assert "sales.csv" in refusal(new(sale("SHORT", 10), sale("SHORT", 20), years=1), "reserve_forecast")


def test_files_are_written_only_with_no_decrements(new, tmp_path):
    assert "decrements" in fails("forecast", new(years=1), "--write", tmp_path / "later")


def test_cash_flow_testing_values_the_reserves_in_the_years_that_are_listed(new):
    paths = Valuation(new(cash_flow_test={"reserve_years": [2, 50]}))["surplus_paths"]
    assert sorted(set(paths.projection_year)) == [0, 2, 3]  # the policy ends in year 3
    assert (paths.reserves[paths.projection_year == 2] > 0).all()
