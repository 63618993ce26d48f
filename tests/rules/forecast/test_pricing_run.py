"""One year of sales, against a plain first year."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from forecast_company import by_date, cents, plain_npr, policy, sale, totals, write, year_end

from plain.company import Company
from plain.contract import contract_of
from plain.fund import Scale
from plain.mortality import anticipated_q
from support import YEAR_END, Valuation

pytestmark = pytest.mark.long

FIRST = year_end(2026)
EVE = date(2026, 6, 30)  # of a year's issues
PREMIUM = 40_000.0
IN_FORCE = [policy("t1", "SHORT", "2024-03-10", "2026-03-10")]


def term(policies, mode="annual"):
    return sale("SHORT", policies, mode=mode)


def guarantee(policies):
    return sale("G", policies, issue_age=60, planned_premium=PREMIUM)


@pytest.fixture(scope="module")
def price(tmp_path_factory):
    def forecast(*sold, **terms):
        folder = tmp_path_factory.mktemp("priced") / "company"
        return Valuation(write(folder, IN_FORCE, sold, term_group={}, **{"in_force": False} | terms))

    return forecast


@pytest.fixture(scope="module")
def terms(price):
    return price(term(100), years=1, run_off=True)


@pytest.fixture(scope="module")
def guarantees(price):
    return price(guarantee(10), years=1)


def monthly_survival(forecast, age, eve=EVE):
    """On mortality that is improved to the eve of the issue."""
    return (1 - anticipated_q(Company(forecast.inputs.company, eve), "M", "SNS", age, 1)) ** (1 / 12)


def unit_costs(upkeep, deaths, eve=EVE):
    return (upkeep + 150 * deaths) * 1.025 ** (eve.month / 12)


def term_year(forecast, months, instalments=1, eve=EVE):
    """The first months of one policy of `term`: its survivors and flows."""
    alive, premiums, deaths, upkeep, p = 1.0, 0.0, 0.0, 0.0, monthly_survival(forecast, 50, eve)
    for month in range(months):
        if month % (12 // instalments) == 0:
            alive *= 0.92 ** (1 / instalments) if month else 1
            premiums += alive * (4 * 500 + 60) / instalments
        upkeep, deaths, alive = upkeep + alive * 300 / 12, deaths + alive * (1 - p), alive * p
    expenses = unit_costs(upkeep, deaths, eve) + (0.9 + 0.045) * premiums
    return pd.Series(
        {"policies": alive, "premiums": premiums, "death_benefits": 5e5 * deaths, "expenses": expenses}
    )


def assert_first_year(forecast, wanted):
    income, reserves = by_date(forecast["income_forecast"]), totals(forecast["reserve_forecast"])
    flows = wanted.drop("policies")
    assert not income.loc[YEAR_END, ["reserves_held", "assets", "distributable_earnings"]].any()
    assert reserves.policies[FIRST] == pytest.approx(wanted.policies, rel=1e-7)
    assert income.loc[FIRST, flows.index].to_dict() == cents(flows.to_dict())
    held = reserves.minimum_reserve[FIRST] - reserves.deferred_premium_asset[FIRST]
    net = flows.premiums - flows.drop("premiums").sum()
    assert income.new_business_strain[FIRST] == cents(net - held, 50)  # half a cent for each policy


def test_every_policy_that_is_sold_pays_its_first_premium(terms):
    assert by_date(terms["income_forecast"]).premiums[FIRST] == cents(100 * (4 * 500 + 60))


def test_the_first_year_of_term(terms):
    assert_first_year(terms, 100 * term_year(terms, 6))


def test_the_npr_of_new_term(terms):
    folder = terms.inputs.company
    sold = replace(Company(folder, YEAR_END).policies[0], issue_date=date(2026, 7, 1))
    npr, _ = plain_npr(folder, sold, FIRST)
    row = totals(terms["reserve_forecast"]).loc[FIRST]
    assert npr > 0
    assert row.npr / row.policies == cents(npr)


def test_the_rate_of_return_makes_the_earnings_worth_nothing(terms):
    earnings = by_date(terms["income_forecast"]).distributable_earnings
    years = np.array([day.year - 2025 for day in earnings.index])
    [rate] = terms["forecast_returns"].rate_of_return
    assert earnings[FIRST] < 0
    assert (earnings / (1 + rate) ** years).sum() == cents(0, 100)


def guarantee_year(forecast):
    """The first six months of one policy of `guarantee`, and the same policy as a row in force."""
    company = Company(forecast.inputs.company, YEAR_END)
    own = replace(company.policies[0], plan="G", issue_age=60, issue_date=date(2025, 7, 1), paid_to_date=None)
    plan, contract = company.plans["G"], contract_of(company, own)
    real = Scale(company, contract, plan["current"], 1, plan["guaranteed"]["interest"])
    shadow = Scale(company, contract, plan["secondary_guarantees"][0], 1)
    alive, deaths, upkeep, surrenders, p = 1.0, 0.0, 0.0, 0.0, monthly_survival(forecast, 60)
    for month in range(6):
        lapses = alive * (1 - 0.92 ** (1 / 12)) if month else 0
        surrenders += lapses * (real.roll(0.0, 0, month, {0: PREMIUM}) - 30 * 500)
        alive -= lapses
        upkeep, deaths, alive = upkeep + alive * 300 / 12, deaths + alive * (1 - p), alive * p
    flows = {"policies": alive, "premiums": PREMIUM, "death_benefits": 5e5 * deaths}
    flows |= {"surrender_benefits": surrenders, "expenses": unit_costs(upkeep, deaths) + 0.945 * PREMIUM}
    funds = {"account_value": real, "shadow_account": shadow}
    balances = {name: scale.roll(0.0, 0, 6, {0: PREMIUM}) for name, scale in funds.items()}
    return pd.Series(flows), policy("g", "G", "2026-07-01", issue_age=60, planned_premium=PREMIUM, **balances)


def test_the_first_year_of_a_secondary_guarantee(guarantees):
    assert_first_year(guarantees, 10 * guarantee_year(guarantees)[0])


def test_the_first_premium_reaches_the_funds(guarantees, tmp_path):
    row = guarantee_year(guarantees)[1]
    folder = write(tmp_path / "company", [row])
    (folder / str(YEAR_END)).rename(folder / str(FIRST))
    [npr] = Valuation(folder, FIRST)["net_premium_reserves"].npr
    reserves = totals(guarantees["reserve_forecast"]).loc[FIRST]
    assert reserves.npr == cents(reserves.policies * npr, 10)


def test_twice_the_sales_need_twice_the_reserves(price, terms, guarantees):
    both = by_date(price(term(200), guarantee(20), years=1)["reserve_forecast"]).loc[[FIRST]]
    columns = ["policies", "npr", "dr", "sr", "minimum_reserve", "tax_reserve"]
    for group, single in (("term", terms), ("guaranteed_ul", guarantees)):
        wanted = 2 * totals(single["reserve_forecast"]).loc[FIRST, columns]
        assert wanted.dr != 0
        assert both.set_index("policy_group").loc[group, columns].to_dict() == cents(wanted.to_dict(), 3)


def test_quarters_share_the_years_sales(price):
    """Issues on 1 February and 1 May."""
    dates = [date(2026, 3, 31), date(2026, 6, 30)]
    forecast = price(term(100, "quarterly"), dates=dates)
    february = term_year(forecast, 5, 4, eve=date(2026, 1, 31))
    wanted = 25 * (february + term_year(forecast, 2, 4, eve=date(2026, 4, 30)))
    assert totals(forecast["reserve_forecast"]).policies[dates[1]] == pytest.approx(wanted.policies, rel=1e-7)
    flows = wanted.drop("policies")
    assert forecast["income_forecast"][flows.index].sum().to_dict() == cents(flows.to_dict(), 2)
