"""Indexed and variable plans in the sales plan."""

import io

import pandas as pd
import pytest
from forecast_company import PLANS, by_date, cents, policy, sale, write, year_end

from vm20.resources.company.future_files import FutureFiles

from support import Valuation, refusal

pytestmark = pytest.mark.long

PLAIN = {key: value for key, value in PLANS["G"].items() if key != "secondary_guarantees"}
FUNDS = {"growth": {"mapping": {"US": 1.0}, "fee": 0.007}, "cash": {"mapping": {"MONEY": 1.0}, "fee": 0.0}}
ACCOUNTS = {
    "U": PLAIN,
    "I": PLAIN | {"indexed": {"cap": 0.085, "floor": 0.0, "option_budget": 0.04}},
    "V": PLAIN | {"variable": {"funds": FUNDS}},
}


@pytest.fixture
def price(tmp_path, monkeypatch):
    for code, plan in ACCOUNTS.items():
        monkeypatch.setitem(PLANS, code, plan)

    def forecast(plan, **shares):
        sold = [sale(plan, 10, planned_premium=30_000.0, **shares)]
        in_force = [policy("t1", "SHORT", "2024-03-10", "2026-03-10")]
        return Valuation(write(tmp_path / plan, in_force, sold, in_force=False, dates=[year_end(2027)]))

    return forecast


@pytest.fixture
def later_files(monkeypatch):
    def at(*arguments, real=FutureFiles.at):
        inputs = real(*arguments)
        for name in {"inforce", "fund_values"}.intersection(inputs.files):
            tables[name] = pd.read_parquet(io.BytesIO(inputs.files[name].content))
        return inputs

    tables = {}
    monkeypatch.setattr(FutureFiles, "at", at)
    return tables


def test_with_no_share_in_its_account_a_plan_is_plain_universal_life(price):
    plain, *others = (
        by_date(each["income_forecast"]).loc[year_end(2027)]
        for each in (price("U"), price("I", indexed_share=0), price("V", fund="growth", fund_share=0))
    )
    for other in others:
        for name in ("premiums", "death_benefits", "surrender_benefits", "expenses"):
            assert other[name] == cents(plain[name]) and plain[name] > 0


@pytest.mark.parametrize("shares", [{"indexed_share": 0.8}, {"fund": "growth", "fund_share": 0.8}])
def test_a_later_valuation_has_the_share_that_was_sold(price, later_files, shares):
    income = by_date(price("V" if "fund" in shares else "I", **shares)["income_forecast"]).loc[year_end(2027)]
    [sold] = later_files["inforce"].itertuples()
    [held] = (
        later_files["fund_values"].query("fund == 'growth'").value
        if "fund" in shares
        else [sold.indexed_value]
    )
    assert held == pytest.approx(0.8 * sold.account_value) and 40_000 < sold.account_value < 66_000
    assert income.assets == cents(income.pre_tax_income + income.increase_in_reserves)


@pytest.mark.parametrize(
    ("plan", "shares", "words"),
    [
        ("I", {}, "indexed_share is blank; give it, as the plan is indexed"),
        ("V", {"fund_share": 1}, "fund is blank; give it, as the plan is variable"),
        ("V", {"fund": "gold", "fund_share": 1}, "fund is 'gold'"),
        ("U", {"indexed_share": 0.5}, "leave it blank, as the plan is not indexed"),
    ],
)
def test_shares_must_suit_the_plan(price, plan, shares, words):
    told = refusal(price(plan, **shares).inputs.company, "reserve_forecast")
    assert "sales.csv, row 2" in told and words in told
