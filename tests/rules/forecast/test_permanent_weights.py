"""Survivors of permanent policies, as weights on the reserves of a path that no one leaves."""

import pytest
from forecast_company import by_date, cents, plain_months, policy, totals, with_flat_yields, write, year_end

from older_block import set_terms
from plain.company import Company
from plain.mortality import anticipated_q
from support import YEAR_END, Valuation

pytestmark = pytest.mark.long

NEXT = year_end(2026)
FUNDS = {"account_value": 90_000.0, "shadow_account": 120_000.0, "planned_premium": 9_000.0}
POLICIES = [
    policy("g1", "G", "2019-05-01", issue_age=70, **FUNDS),
    policy("w1", "W", "2020-05-04", "2026-05-04", issue_age=54, sex="F", risk_class="SPN"),
]
MULTIPLES = {"mortality": 2.0, "lapse": 3.0}


@pytest.fixture(scope="module")
def forecast(tmp_path_factory):
    paths = {"still": {"decrements": False}, "stress": MULTIPLES}
    folder = write(tmp_path_factory.mktemp("weights") / "company", POLICIES, years=1, paths=paths)
    plans = Company(folder, YEAR_END).plans
    set_terms(folder, "W", dividends=plans["W"]["dividends"] | {"option": "cash"})
    return Valuation(with_flat_yields(folder))


@pytest.fixture(scope="module")
def whole_life(forecast, tmp_path_factory):
    """With dividends in cash, it has the survivors of a policy with none."""
    folder = write(tmp_path_factory.mktemp("plain") / "company", POLICIES[1:])
    return plain_months(folder, 12, **MULTIPLES).set_index("month")


@pytest.fixture(scope="module")
def survivors(forecast, whole_life):
    company = Company(forecast.inputs.company, YEAR_END)
    seventh, eighth = (1 - 2 * anticipated_q(company, "M", "SNS", 70, year) for year in (7, 8))
    guaranteed = (1 - 3 * 0.05) * seventh ** (4 / 12) * eighth ** (8 / 12)
    return {"guaranteed_ul": guaranteed, "whole_life": whole_life.alive[12]}


@pytest.mark.parametrize("group", ["guaranteed_ul", "whole_life"])
def test_each_reserve_takes_the_weight(forecast, survivors, group):
    rows = by_date(forecast["reserve_forecast"]).loc[NEXT].set_index(["policy_group", "path"]).loc[group]
    assert rows.policies["stress"] == pytest.approx(survivors[group], rel=1e-7)
    for column in ("npr", "tax_reserve", "face_amount"):
        assert rows[column]["stress"] == cents(survivors[group] * rows[column]["still"]), column
    for column in ("dr", "sr"):  # the two paths have bought their bonds in other proportions
        assert rows[column]["stress"] == pytest.approx(survivors[group] * rows[column]["still"], rel=2e-3)


def test_dividends_go_to_those_who_reach_the_anniversary(forecast, whole_life):
    income = by_date(forecast["income_forecast"], "stress")
    assert income.dividends[NEXT] == cents(4 * 500 * whole_life.alive[4])


def test_a_secondary_guarantee_runs_off_and_its_income_adds_up(tmp_path):
    funds = FUNDS | {"account_value": 200_000.0}
    old = policy("g1", "G", "2019-05-01", issue_age=85, **funds)
    forecast = Valuation(write(tmp_path / "company", [old], years=1, run_off=True))
    income = by_date(forecast["income_forecast"])
    assert list(income.index) == [YEAR_END, NEXT, year_end(2031)]
    assert not totals(forecast["reserve_forecast"]).reindex(income.index, fill_value=0).iloc[-1].any()
    paid = income[["death_benefits", "surrender_benefits", "expenses"]].sum(axis=None)
    gain = income.premiums.sum() + income.investment_income.sum() - paid + income.reserves_held[YEAR_END]
    assert income.pre_tax_income.sum() == cents(gain, 3)
    assert list(income.assets - income.reserves_held) == cents(list(income.pre_tax_income), 3)
