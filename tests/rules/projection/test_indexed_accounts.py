"""Indexed accounts in the projection (7.F.4)."""

import numpy as np
import pytest

from vm20.contracts.settings.universal_life import IndexedAccount
from vm20.engine.liabilities.index_options import options_bought, price_of_terms
from vm20.rules.projection.universal_life_block import index_terms

from older_block import only, set_terms
from support import Valuation, refusal, reserve_case

pytestmark = pytest.mark.long

TERMS = {"cap": 0.095, "option_budget": 0.04, "hedge_cost": 0.0}


@pytest.fixture
def company(tmp_path):
    return reserve_case("index_credit_timing", tmp_path / "company")


def dr(folder):
    return Valuation(folder)["deterministic_reserves"].dr.item()


def test_a_segment_that_ends_today_has_earned_its_credit(company):
    estimated = dr(only(company, "indexed_jan_1"))
    assert estimated == pytest.approx(-23_460, rel=0.025)
    credit = 19_000 * 0.04 * 1.0348
    assert dr(only(company, "indexed_jan_1", accrued_index_credit=str(credit))) == pytest.approx(estimated)
    in_the_fund = dict.fromkeys(["account_value", "indexed_value"], str(19_000 + credit))
    assert dr(only(company, "indexed_jan_1", accrued_index_credit="0", **in_the_fund)) == pytest.approx(
        estimated
    )


def test_options_pay_on_the_anniversary_what_they_cost_with_interest(company):
    months = Valuation(only(company, "indexed_dec_1"))["liability_cash_flows"]
    hedge = months.hedge_cash_flow.to_numpy()[:11]
    assert hedge.argmax() == 10 and hedge[0] < 0
    # The last month also sells a little, which this takes to be at its end.
    assert hedge[10] == pytest.approx(-hedge[:10] @ 1.0348 ** (np.arange(11, 1, -1) / 12), abs=0.01)


def test_an_accrued_credit_needs_an_indexed_balance(company):
    assert "accrued_index_credit" in refusal(only(company, "fixed_jan_1", accrued_index_credit="5"))


def test_the_price_is_that_of_a_simulation_and_the_budget_buys_the_cap():
    account = IndexedAccount(cap=0.1, floor=0.01, participation=0.8, option_budget=0.001, skew=0.0)
    index = 1.02 * np.exp(0.16 * np.random.default_rng(1).standard_normal(1_000_000) - 0.16**2 / 2)
    simulated = (np.clip(0.8 * (index - 1), 0.01, 0.1) - 0.01).mean() / 1.04
    terms = index_terms([account])
    assert price_of_terms(terms, 0, 0.04) == pytest.approx(simulated, rel=0.005)
    later = options_bought(terms, np.array([[0.01 + simulated]]), np.array([0.04]), 1, as_today=False)
    assert later.cap.item() == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize("richer", [{"cap": 0.14}, {"floor": 0.01}, {"participation": 1.4}])
def test_richer_terms_do_not_lower_the_reserve(company, richer):
    def reserves(terms):
        set_terms(company, "indexed_dec", indexed=terms)
        return np.array([dr(company), Valuation(company)["stochastic_reserves"].sr.item()])

    funded = dict.fromkeys(["account_value", "indexed_value"], "150000")
    only(company, "indexed_dec_1", issue_date="2018-06-01", **funded)
    before, after = reserves(TERMS), reserves(TERMS | richer)
    assert (after > before).all()


def test_terms_that_the_budget_cannot_buy_are_warned_of(company):
    assert "priced at" not in Valuation(only(company, "indexed_dec_1")).warnings_of("model_conditions")
    set_terms(company, "indexed_dec", indexed=TERMS | {"cap": 0.14})
    assert "plan indexed_dec are priced at" in Valuation(company).warnings_of("model_conditions")
