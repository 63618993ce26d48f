"""What 7.E.2 leaves open about sales and loans, and holdings that are scaled up (7.D.4.e)."""

import numpy as np
import pytest
from flat_economy import alone, cash_flows

from vm20.engine.reserves.projection import project
from vm20.rules.investments.scenario_arrays import Prescribed

from older_block import set_terms
from support import YEAR_END, Valuation, asset_models, bundle, close, edit, reserve_case

pytestmark = pytest.mark.long

HOLDINGS, SETTINGS = f"{YEAR_END}/holdings.csv", "assumptions/investment.toml"


@pytest.fixture
def case(tmp_path):
    return reserve_case("own_spread_graded", tmp_path)


def valued(folder, clause):
    valuation = Valuation(folder)
    [found] = valuation["model_conditions"].query(f"clause == {clause!r}").itertuples()
    return valuation["deterministic_reserves"].dr.sum(), found, valuation.warnings


def test_a_bond_may_keep_its_excess_spread_and_the_choice_is_reported(case):
    graded, found, warnings = valued(case, "7.E.2")
    close([graded, graded + found.observed], [337_982, 353_599], atol=1)
    assert "keep_excess_spread = true in investment.toml, its DR would be 15,617 higher" in warnings
    set_terms(case, "", SETTINGS, keep_excess_spread=True)
    kept, found, warnings = valued(case, "7.E.2")
    close([kept, kept + found.observed], [353_599, 337_982], atol=1)
    assert found.met and "keep_excess_spread" not in warnings


def test_a_spread_below_the_benchmark_grades_up_either_way(case):
    edit(case / HOLDINGS, "0.078", "0.049")
    graded = Valuation(case)["deterministic_reserves"].dr
    set_terms(case, "", SETTINGS, keep_excess_spread=True)
    close(Valuation(case)["deterministic_reserves"].dr, graded)


def with_equities(folder, bonds, limit):
    (folder / HOLDINGS).write_text(
        "asset_id,segment,kind,par,book_value,market_value,coupon,maturity_date,proxy_fund\n"
        "E,s,equity,,500000,,,,AGGR\n" + "T,s,treasury,500000,500000,500000,0.04,2045-12-31,\n" * bonds
    )
    set_terms(folder, "segments", SETTINGS, s={"borrowing_limit": limit, "borrowing_spread_bps": 300})
    return folder


def test_with_no_loans_against_them_equities_are_sold_as_if_nothing_could_be_borrowed(case):
    selling = Valuation(with_equities(case, False, 0.0))["deterministic_reserves"].dr.sum()
    borrowing, found, warnings = valued(with_equities(case, False, 0.5), "7.E.2")
    assert not found.met and "borrow_against_equities = false" in warnings
    set_terms(case, "", SETTINGS, borrow_against_equities=False)
    elected = Valuation(case)["deterministic_reserves"].dr.sum()
    close(borrowing + found.observed, elected, atol=0.01)
    assert elected == pytest.approx(selling, rel=1e-3) and abs(borrowing / selling - 1) > 0.01


@pytest.mark.parametrize(("against_equities", "most"), [(True, 40_000), (False, 20_000)])
def test_bonds_still_support_a_loan(case, against_equities, most):
    """Half of 100,000 is in equities, and up to 40% of what counts may be borrowed."""
    set_terms(with_equities(case, True, 0.4), "", SETTINGS, borrow_against_equities=against_equities)
    valuation = Valuation(case)
    economy, model = bundle(valuation, Prescribed).for_dr(), asset_models(valuation, "s")["company"]

    def sells(outflow):
        flows = alone(cash_flows(np.zeros(12), np.append(-outflow, np.zeros(11))))
        return project(model, flows, economy, np.array([1e5])).paths.gains[0, 1] != 0

    assert not sells(0.98 * most) and sells(1.02 * most)


def test_holdings_that_are_scaled_up_are_warned_of(case):
    valuation = Valuation(case)
    needed = max(valuation[f"{name}_reserves"].starting_assets[0] for name in ("deterministic", "stochastic"))
    for par, met in ((round(needed) + 10, True), (round(needed) - 10, False)):
        (case / HOLDINGS).write_text(
            "asset_id,segment,kind,par,book_value,market_value,coupon,maturity_date,moodys\n"
            f"B,s,bond,{par},{par},{par},0.078,2045-12-31,Baa2\n"
        )
        _, found, warnings = valued(case, "7.D.4.e")
        close([found.observed, found.limit], [needed, par], atol=0.01)
        assert found.met == met == ("more than it owns" not in warnings)
