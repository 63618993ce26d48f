"""A closed block of term to run-off, against a plain projection."""

import numpy as np
import pytest
from forecast_company import (
    FLAT,
    accumulated,
    by_date,
    cents,
    plain_months,
    plain_npr,
    policy,
    totals,
    with_flat_yields,
    write,
    year_end,
)

from plain.company import Company
from support import YEAR_END, Valuation

pytestmark = pytest.mark.long

POLICIES = [
    policy("renews", "RENEWS", "2022-03-20", "2026-03-20"),
    policy("short", "SHORT", "2024-11-20", "2025-11-20", "quarterly", sex="F"),
    policy("old", "OLD", "2013-09-10", "2026-01-10", "monthly"),
]
PATHS = {"plan": {}, "stress": {"mortality": 1.5, "lapse": 2.0}}
MONTHS = {year_end(2026): (1, 12), year_end(2027): (13, 24), year_end(2032): (25, 84)}
TAX, CAPITAL, DISCOUNT = 0.3, 2.5, 0.08


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    terms = {"tax_rate": TAX, "capital_multiple": CAPITAL, "discount_rate": DISCOUNT}
    home = tmp_path_factory.mktemp("closed")
    return with_flat_yields(write(home / "company", POLICIES, years=2, run_off=True, paths=PATHS, **terms))


@pytest.fixture(scope="module")
def forecast(folder):
    return Valuation(folder)


@pytest.fixture(params=PATHS)
def path(request):
    return request.param


@pytest.fixture
def months(folder, path):
    return plain_months(folder, 84, **PATHS[path])


@pytest.fixture
def income(forecast, path):
    return by_date(forecast["income_forecast"], path)


@pytest.fixture
def reserves(forecast, path):
    return totals(forecast["reserve_forecast"], path).reindex([YEAR_END, *MONTHS], fill_value=0.0)


def test_the_block_runs_off_to_nothing(forecast, income, reserves):
    assert list(income.index) == [YEAR_END, *MONTHS]
    assert reserves.minimum_reserve.iloc[:-1].gt(0).all()
    assert not reserves.iloc[-1].any()
    assert not income[["reserves_held", "c2_charge"]].iloc[-1].any()
    assert forecast["forecast_returns"].is_run_off.all()


def test_survivors(reserves, months):
    for day, (_, last) in MONTHS.items():
        alive = months[months.month == last].alive.sum()
        assert reserves.policies[day] == pytest.approx(alive, rel=1e-7)
        assert reserves.face_amount[day] == cents(500_000 * alive)


@pytest.mark.parametrize("year", [2026, 2027])
def test_the_npr_is_that_of_the_survivors(folder, forecast, path, months, year):
    day = year_end(year)
    alive = months[months.month == MONTHS[day][1]].set_index("policy_id").alive
    newer = [each for each in Company(folder, YEAR_END).policies if each.group]
    wanted = sum(alive[each.policy_id] * np.array(plain_npr(folder, each, day)) for each in newer)
    row = by_date(forecast["reserve_forecast"], path).query("policy_group == 'term'").loc[day]
    assert [row.npr, row.deferred_premium_asset] == cents(list(wanted), 2)


@pytest.mark.parametrize("column", ["premiums", "death_benefits", "expenses"])
def test_cash_flows(income, months, column):
    wanted = [months[months.month.between(*span)][column].sum() for span in MONTHS.values()]
    assert list(income[column][1:]) == cents(wanted)


def test_assets_grow_at_the_flat_yield(income, months):
    """Sales between coupon dates are not quite at book value."""
    for opening, (day, span) in zip(income.reserves_held, MONTHS.items(), strict=False):
        wanted = accumulated(opening, months[months.month.between(*span)])
        assert income.assets[day] == pytest.approx(wanted, abs=0.5)


def test_income_is_cash_flow_and_interest_less_the_rise_in_reserves(income, reserves):
    held = reserves.minimum_reserve - reserves.deferred_premium_asset
    assert list(income.reserves_held) == cents(list(held), 3)
    inflows = income[["premiums", "investment_income", "reinsurance_settlements"]].sum(axis=1)
    outflows = income[["death_benefits", "surrender_benefits", "dividends", "expenses"]].sum(axis=1)
    wanted = (inflows - outflows - held.diff()).fillna(0)
    assert list(income.pre_tax_income) == cents(list(wanted), 5)
    assert list(income.assets - income.reserves_held) == cents(list(wanted), 5)


def test_tax(income, reserves):
    taxed = income.pre_tax_income + income.reserves_held.diff() - reserves.tax_reserve.diff()
    assert list(income.tax[1:]) == cents(list(TAX * taxed[1:]), 3)


def test_the_c2_charge_is_on_the_survivors_amount_at_risk(income, reserves):
    assert list(income.c2_charge) == cents(
        list(2.8 / 1000 * (reserves.face_amount - reserves.minimum_reserve))
    )


def test_distributable_earnings_allow_for_capital(income):
    capital = CAPITAL * income.c2_charge
    years = np.array([0, 1, 1, 5])
    interest = capital.shift() * ((1 + FLAT / 2) ** (2 * years) - 1) * (1 - TAX)
    wanted = income.pre_tax_income - income.tax - capital.diff() + interest
    assert list(income.distributable_earnings[1:]) == cents(list(wanted[1:]), 3)


def test_present_value(forecast, path, income):
    wanted = (income.distributable_earnings / (1 + DISCOUNT) ** np.array([0, 1, 2, 7])).sum()
    assert forecast["forecast_returns"].set_index("path").present_value[path] == cents(wanted, 3)
