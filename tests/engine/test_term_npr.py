"""The NPR's rules one at a time, against VM-20's own tables and worked figures."""

from datetime import date
from math import log

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vm20.engine.npr.term_lapse import fill_lapse_rates
from vm20.engine.npr.term_premiums import (
    adjusted_gross_premium,
    fill_present_values,
    fill_reserves,
    new_workings,
)
from vm20.engine.policies import Policies, fill_schedule, new_schedule
from vm20.engine.policy_dates import policy_dates

from support import Valuation, edit, edit_table


def schedule_of(rates, return_of_premium=0.0):
    """A policy for 1,000 with these premiums."""

    def by_year(values):
        return np.array([[0.0, *values]])

    years = len(rates)
    terms = dict.fromkeys(Policies._fields, np.zeros(1, int))
    terms |= {"face_amount": [1000], "coverage_years": [years], "rating_multiple": [1]}
    terms |= dict.fromkeys(["cash_value", "cash_value_share"], by_year([0] * years))
    returned = [return_of_premium * (year == rates.count(rates[0])) for year in range(1, years + 1)]
    tables = {"premium_rate": rates, "death_benefit": [1000] * years, "return_of_premium": returned}
    schedule = new_schedule()
    fill_schedule(Policies(**terms | {name: by_year(values) for name, values in tables.items()}), 0, schedule)
    return schedule


def lapses_of(rates, return_of_premium=0.0):
    lapse = np.zeros(len(rates) + 1)
    fill_lapse_rates(schedule_of(rates, return_of_premium), len(rates), lapse)
    return list(lapse[1:])


@pytest.mark.parametrize(
    ("before", "after", "times", "shock"),
    [
        *[(2, 1, 1.1, 0.5), (5, 1, 9, 0.5), (5, 2, 9, 0.25), (2, 20, 2, 0.25)],
        *[(6, 1, 4.99, 0.7), (10, 1, 5, 0.8), (6, 2, 9, 0.5), (10, 5, 2, 0.5), (10, 6, 9, 0.25)],
        *[(11, 1, 4.99, 0.7), (11, 1, 5, 0.8), (11, 2, 9, 0.7), (30, 5, 2, 0.7), (11, 6, 9, 0.5)],
    ],
)
def test_every_row_of_the_shock_table(before, after, times, shock):
    assert lapses_of([1.1] * before + [1.1 * times] * after + [99.0])[before - 1] == shock


@pytest.mark.parametrize(
    ("rates", "return_of_premium", "lapses"),
    [
        ([1, 2, 3], 0, [0.1, 0.1, 0]),
        ([1] * 5, 0, [0.06] * 4 + [0]),
        ([1] * 4 + [2] * 6, 0, [0.1] * 3 + [0.25] + [0.1] * 5 + [0]),
        ([1] * 5 + [2, 3, 4], 0, [0.06] * 4 + [0.5, 0.1, 0.1, 0]),
        ([2] * 5 + [1] * 5, 0, [0.06] * 9 + [0]),
        ([1] * 5 + [0] * 3, 0, [0.06] * 4 + [0] * 4),
        ([1] * 20 + [9], 1, [0.06] * 10 + [0] * 9 + [0.8, 0]),
        ([1] * 15, 1, [0.06] * 7 + [0] * 8),
    ],
)
def test_lapse_rules(rates, return_of_premium, lapses):
    assert lapses_of(rates, return_of_premium) == lapses


@pytest.mark.long
@given(st.integers(2, 20), st.integers(1, 15), st.floats(1.1, 40), st.sampled_from([0.0, 1.0]))
def test_net_premiums_fund_benefits_and_the_allowance_within_the_135_percent_limit(
    level, after, jump, returned
):
    rates = [1.0] * level + [jump * 1.1**year for year in range(after)]
    years, schedule, work = len(rates), schedule_of(rates, returned), new_workings()
    work.q[1 : years + 1] = 0.001 * 1.09 ** np.arange(years)
    fill_lapse_rates(schedule, years, work.lapse)
    fill_present_values(schedule, years, 0.0, 0.04, work)
    _, limited_year = fill_reserves(schedule, years, work)

    assert work.reserve[1] == pytest.approx(-2.5)
    assert work.net_premium[1] == 0
    premiums_to_benefits = 1 - work.reserve[level + 1] / work.benefits[level + 1]
    assert premiums_to_benefits == pytest.approx(1.35) if limited_year else premiums_to_benefits <= 1.35


@pytest.mark.long
def test_a_three_year_policy_worked_in_full(company):
    (company / "rates/own.csv").write_text("attained_age,q\n40,0.01\n41,0.02\n42,0.03\n")
    plan = 'group = "level_term"\nkind = "term"\ncoverage_years = 3\npremium_rates = 30\n'
    (company / "plans.toml").write_text(f'[P]\n{plan}valuation_table = {{ file = "rates/own.csv" }}')
    policy = {
        "plan": "P",
        "issue_date": "2024-07-01",
        "issue_age": 40,
        "face_amount": 1000,
        "paid_to_date": "2026-01-01",
    }
    edit_table(
        company / "2025-12-31/inforce.csv", lambda table: table[:1].assign(**policy, premium_mode="quarterly")
    )

    v, paid_at_once = 1 / 1.04, 0.04 / log(1.04)  # 3.25% for 2024 gives 4%
    claims = [1000 * q * v * paid_at_once for q in (0.01, 0.02, 0.03)]
    to_year_2, to_year_3 = 0.99 * 0.9 * v, 0.98 * 0.9 * v
    benefits = claims[0] + to_year_2 * (claims[1] + to_year_3 * claims[2])
    premium = (benefits + 2.5) / (to_year_2 * (1 + to_year_3))
    end = claims[2] - premium
    start = claims[1] - premium + to_year_3 * end

    [got] = Valuation(company)["net_premium_reserves"].itertuples()
    assert (got.valuation_net_premium, got.terminal_start, got.terminal_end) == pytest.approx(
        (premium, start, end)
    )
    assert got.npr == pytest.approx((start + premium + end) / 2)
    assert got.deferred_premium_asset == pytest.approx(premium / 2)


@pytest.mark.parametrize(
    ("issued", "valued", "year", "elapsed", "months"),
    [
        ("2021-01-01", date(2025, 12, 31), 5, 1.0, 60),
        ("2020-12-31", date(2025, 12, 31), 6, 1 / 365, 60),
        ("2020-02-29", date(2024, 3, 31), 5, 32 / 365, 49),
        ("2023-08-15", date(2024, 6, 30), 1, 321 / 366, 11),
        ("2023-08-16", date(2024, 6, 30), 1, 320 / 366, 10),
    ],
)
def test_where_the_valuation_date_falls(issued, valued, year, elapsed, months):
    issue_date = np.array([issued], "datetime64[D]")
    dates = policy_dates(valued, issue_date, issue_date, np.array([12]))
    assert (dates.policy_year[0], dates.elapsed[0], dates.months_in_force[0]) == (year, elapsed, months)


@pytest.mark.long
def test_a_conversion_right_lengthens_the_guarantee_duration(company):
    edit(
        company / "plans.toml",
        "coverage_years = 15",
        "coverage_years = 15\nconversion = { coverage_to_age = 100 }",
    )
    rates = Valuation(company)["net_premium_reserves"].set_index("policy_id").interest_rate
    assert rates["0000003"] == 0.0375  # issued in 2021: 3.00% for over 20 years, where 15 had 3.25%


def test_moodys_series_carries_on_from_the_table(company):
    edit_table(company / "statutory_rates.csv", lambda table: table[table.issue_year < "2024"])
    months = pd.period_range("2020-07", "2024-06", freq="M")
    yields = np.where(months < "2023-07", 0.038, 0.08)
    pd.DataFrame({"month": months, "rate": yields}).to_csv(company / "moodys_yields.csv", index=False)
    rates = (
        Valuation(company)["npr_interest_rates"]
        .query("guarantee_duration == 'over_20'")
        .set_index("issue_year")
    )
    # 2024: 3% + 0.35 x 0.8% rounds to 3.25%, within half a point of 3%. 2025: R is 5.2%, which gives 3.75%.
    assert list(rates.base_rate[[2023, 2024, 2025]]) == [0.03, 0.03, 0.0375]


def test_adjusted_gross_premiums_are_nothing_then_90_percent_to_year_5():
    schedule = schedule_of([10] * 7)
    assert [adjusted_gross_premium(schedule, year) for year in range(1, 8)] == [0, 9, 9, 9, 9, 10, 10]


@pytest.mark.long
def test_the_npr_is_at_least_the_mean_cash_value(company):
    """The policy is for 250,000, and in its sixth year."""
    edit(company / "plans.toml", "policy_fee = 60.0", f"cash_values = {[0] * 4 + [100, 140, 0]}")
    edit_table(company / "2025-12-31/inforce.csv", lambda table: table[:1])
    [policy] = Valuation(company)["net_premium_reserves"].itertuples()
    assert policy.npr == pytest.approx(250 * 120) and policy.reserve_before_floors < policy.npr
