"""Conditions that VM-20 puts on elections and inputs, and the settings that meet them."""

import numpy as np
import pytest

from older_block import change_settings, flat_table, only, set_guarantee, set_terms
from support import YEAR_END, Valuation, refusal, treaty

pytestmark = pytest.mark.long

MORTALITY, LAPSE, EXPENSE = (f"assumptions/{name}.toml" for name in ("mortality", "lapse", "expense"))
BALANCES = f"{YEAR_END}/balances.toml"


def flows(folder):
    return Valuation(folder)["liability_cash_flows"]


def conditions(folder, clause, table="npr_conditions"):
    return Valuation(folder)[table].query("clause == @clause").set_index("subject")


def test_shorter_guarantee_periods_that_are_left_out_are_measured(permanent_company):
    found = conditions(only(permanent_company, "0000021"), "3.B.5.c")
    plan = found.index[0]
    set_guarantee(permanent_company, plan, also_test_to_ages=list(range(20, 90)))
    listed = Valuation(permanent_company)["net_premium_reserves"].npr[0]
    assert not found.met[plan] and found.observed[plan] == pytest.approx(listed) != found.limit[plan]
    set_guarantee(permanent_company, plan, also_test_to_ages=[], test_every_period=True)
    assert Valuation(permanent_company)["net_premium_reserves"].npr[0] == pytest.approx(listed)
    assert conditions(permanent_company, "3.B.5.c").empty


@pytest.mark.parametrize("select", [True, False])
@pytest.mark.parametrize(
    ("premiums", "governs"),
    [([3.0] * 20 + [90.0], "segmented"), ([30.0] * 3 + [60.0] * 5 + [5.0], "unitary")],
)
def test_whole_life_with_rising_premiums_holds_model_830s_basic_reserve(
    permanent_company, premiums, governs, select
):
    folder = only(permanent_company, "0000003", issue_date="2017-01-01")
    table = {"name": "2017 CSO", "select": select}
    set_terms(folder, "WL", premium_rates=premiums, cash_values=0.0, policy_fee=50.0, valuation_table=table)
    npr = Valuation(folder)["net_premium_reserves"].iloc[0]
    set_terms(folder, "WL", reserve_basis="model_830")
    older = Valuation(folder)["model_830_reserves"].iloc[0]
    assert older.governs == governs and older.segments > 1
    for column in ("first_segment_years", "segmented_reserve", "unitary_reserve", "valuation_net_premium"):
        assert npr[column] == pytest.approx(older[column])
    assert npr.npr == pytest.approx(older.basic_reserve)


def test_a_table_by_class_needs_rates_by_class(company):
    assert conditions(company, "3.C.1.c.ii").met.all()
    set_terms(company, "T20", premium_rates=[2.0] * 20 + [40.0])
    assert "Plan T20 charges smokers and nonsmokers alike" in Valuation(company).warnings_of("npr_conditions")


@pytest.mark.parametrize(("q", "met"), [(0.0001, True), (0.01, False)])
def test_a_preferred_class_must_anticipate_less_than_its_basic_table(company, q, met):
    only(company, "0000002")  # a super preferred man of 35 with 1,000,000, issued on the valuation date
    set_terms(company, "industry_tables", MORTALITY, SPN={"name": "2015 VBT"} | flat_table(company, "own", q))
    set_terms(company, "", MORTALITY, use_company_experience=False, historical_improvement=0.0)
    ten_years, whole = conditions(company, "3.C.1.e").itertuples()
    interest = Valuation(company)["net_premium_reserves"].interest_rate[0]
    wanted = 1e6 * q * sum((1 - q) ** year / (1 + interest) ** (year + 0.5) for year in range(10))
    assert ten_years.observed == pytest.approx(wanted, rel=0.005) and ten_years.met == met
    assert whole.observed > ten_years.observed and whole.limit > ten_years.limit


def test_improvement_is_held_to_the_soas_scales_and_to_the_anticipated(company):
    set_terms(company, "", MORTALITY, soa_loaded_improvement=0.004, soa_unloaded_improvement=0.005)
    assert "improvement" not in Valuation(company).warnings_of("future_improvement")
    set_terms(company, "", MORTALITY, soa_unloaded_improvement=0.0049)
    assert "anticipated_future_improvement: exceeds the SOA's" in refusal(company, "future_improvement")
    set_terms(company, "", MORTALITY, soa_unloaded_improvement=None, future_improvement=0.006)
    assert "lower it (9.C.7.f)" in refusal(company, "future_improvement")
    set_terms(company, "", MORTALITY, soa_loaded_improvement=None)
    assert "margin of the wrong sign" in Valuation(company).warnings_of("future_improvement")


def test_the_2008_vbt_is_warned_of_unless_underwriting_is_limited(company):
    for limited in (False, True):
        table = {"name": "2008 VBT", "limited_underwriting": limited}
        set_terms(company, "industry_tables", MORTALITY, **dict.fromkeys(["SPN", "PNS", "SNS", "SSM"], table))
        assert ("are on the 2008 VBT" in Valuation(company).warnings_of("prudent_mortality")) != limited


def test_the_ratio_test_is_barred_once_another_method_has_failed(company):
    elections = {"stochastic_exclusion": "ratio_test", "other_method_failed": True}
    set_terms(only(company, "0000002"), "groups", "company.toml", level_term=elections)
    [test] = Valuation(company)["exclusion_tests"].itertuples()
    assert not test.passed and "6.A.2.d" in test.reason


def test_an_additional_reserve_is_held_before_and_after_reinsurance(company):
    treaty(only(company, "0000001"), "quota", kind="coinsurance", plans=["T10"], share=0.5)
    before = Valuation(company)["reinsurance_credits"].iloc[0]
    set_terms(company, "groups", BALANCES, level_term={"additional_reserve": 1000.0})
    after = Valuation(company)
    assert after["policy_allocation"].minimum_reserve[0] == pytest.approx(before.minimum_reserve + 1000)
    assert after["reinsurance_credits"].reinsurance_credit[0] == pytest.approx(before.reinsurance_credit)


def test_an_additional_reserve_that_no_policy_could_hold_is_refused(legacy):
    set_terms(legacy, "groups", BALANCES, older={"additional_reserve": 1000.0})
    assert "groups.older.additional_reserve: is for a group with no policies" in refusal(
        legacy, "formula_reserves"
    )


def test_inflations_margin_is_in_prudent_expenses_alone(company):
    def expenses(basis):
        return Valuation(company)["fixed_cash_flows"].query("basis == @basis").expenses.to_numpy()

    set_terms(only(company, "0000001"), "", EXPENSE, share_of_premium=0.0)
    prudent, anticipated = expenses("prudent"), expenses("anticipated")
    set_terms(company, "", EXPENSE, inflation_margin=0.01)
    assert expenses("prudent")[12] == pytest.approx(prudent[12] * 1.035 / 1.025)
    assert expenses("anticipated")[:24] == pytest.approx(anticipated[:24])


def test_a_current_charge_is_at_most_the_guaranteed(permanent_company):
    def with_fee(fee):
        def change(plans):
            plans["GUL90"]["guaranteed"]["monthly_fee"], plans["GUL90"]["current"]["monthly_fee"] = 10.0, fee

        change_settings(permanent_company / "plans.toml", change)
        return flows(permanent_company).net_cash_flow.tolist()

    only(permanent_company, "0000006", account_value="200000")
    assert with_fee(40.0) == pytest.approx(with_fee(10.0)) != with_fee(9.0)


def test_a_minimal_cash_value_counts_as_none(permanent_company):
    folder = only(permanent_company, "0000001", account_value="12000")
    set_terms(folder, "GUL121", surrender_charges=0.0)
    set_terms(folder, "GUL121", LAPSE, rates=0.12, no_cash_value_rates=0.0, margin=0.0)
    ordinary = flows(folder).surrender_benefits[0]
    assert ordinary == pytest.approx(12_000 * (1 - 0.88 ** (1 / 12)))
    for per_1000, wanted in ((47.0, ordinary), (49.0, 0)):  # its face is 250,000
        set_terms(folder, "GUL121", LAPSE, minimal_cash_value=per_1000)
        valuation = Valuation(folder)
        assert valuation["liability_cash_flows"].surrender_benefits[0] == pytest.approx(wanted)
        # The reserve comes from another loop than those cash flows.
        months, factors = (
            valuation["liability_cash_flows"],
            valuation["naer_paths"].discount_factor.to_numpy(),
        )
        factors = factors[: len(months)]
        value = months.net_at_start @ np.append(1, factors[:-1]) + months.net_at_end @ factors
        assert valuation["deterministic_reserves"].method_b[0] == pytest.approx(-value, abs=0.02)


@pytest.mark.parametrize(
    ("policy", "plan", "terms"), [("0000003", "WL", {}), ("0000005", "GUL121", {"credited_rate": 0.03})]
)
def test_loans_bear_their_expense(permanent_company, policy, plan, terms):
    def first_month(expense):
        set_terms(permanent_company, plan, loans={"interest": 0.05, "expense_bps": expense, **terms})
        return flows(permanent_company).net_cash_flow[0]

    set_terms(only(permanent_company, policy, loan_balance="1200"), plan, LAPSE, rates=0.0)
    assert first_month(0.0) - first_month(100.0) == pytest.approx(1.0, rel=0.002)


def test_dividends_that_the_board_guarantees_do_not_fall_and_their_liability_is_checked(permanent_company):
    def dividends(**terms):
        set_terms(folder, "WL", dividends={"scale": 5.0, "interest": 0.09, **terms})
        return flows(folder).dividends.to_numpy()[:60].reshape(5, 12).sum(axis=1)

    folder = only(permanent_company, "0000003")
    cut, guaranteed = dividends(spread=0.02), dividends(spread=0.02, guaranteed_years=3)
    lives = flows(folder).policies.to_numpy()[[0, 12, 24]]
    assert guaranteed[:3] == pytest.approx(5000 * lives, rel=0.05) and guaranteed[1] > 1.5 * cut[1]
    assert guaranteed[3:] == pytest.approx(cut[3:], abs=20)

    set_terms(folder, "groups", "company.toml", whole_life={})
    for liability, met in ((5000.0, True), (6000.0, False)):
        set_terms(folder, "groups", BALANCES, whole_life={"dividend_liability": liability})
        found = conditions(folder, "7.C.6.b", "model_conditions")
        assert (found.limit.whole_life, found.met.whole_life) == (5000, met)
    collar = Valuation(folder)["asset_collar"].iloc[-1]
    assert collar.net_assets == pytest.approx(collar.modeled_reserve + 6000, rel=0.02)


def test_index_options_bear_their_friction_and_other_hedging_needs_an_allowance(permanent_company):
    folder, terms = (
        only(permanent_company, "0000001"),
        {"cap": 0.08, "option_budget": 0.04},
    )
    set_terms(folder, "groups", "company.toml", guaranteed_ul={"future_hedging": "material"})
    assert "cannot be filed unless its additional_sr" in Valuation(folder).warnings_of("model_conditions")
    assert not conditions(folder, "7.K.1", "model_conditions").met.any()
    set_terms(only(folder, "0000001", indexed_value="2400"), "GUL121", indexed=terms)
    assert "Give indexed.hedge_cost" in Valuation(folder).warnings_of("model_conditions")
    assumed = flows(folder).hedge_cash_flow[0]
    set_terms(folder, "GUL121", indexed=terms | {"hedge_cost": 0.25})
    assert conditions(folder, "7.K.2", "model_conditions").met.all()
    assert assumed < 0 and flows(folder).hedge_cash_flow[0] == pytest.approx(assumed * 1.25 / 1.02)


def test_an_odd_mean_reversion_point_is_warned_of(permanent_company):
    folder = only(permanent_company, "0000001")
    set_terms(folder, "", f"{YEAR_END}/market.toml", mean_reversion_point=0.0412)
    found = conditions(folder, "Appendix 1.D", "model_conditions")
    assert not found.met.any() and found.limit["market.toml"] == 0.04


def test_early_and_late_lapses_are_tested_apart(company):
    tests = {"early": {"early_lapse": 1.01}, "late": {"late_lapse": 1.01}, "both": {"lapse": 1.01}}
    set_terms(
        only(company, "0000002"), "", "sensitivities.toml", standard=False, stochastic=False, tests=tests
    )
    change = Valuation(company)["sensitivity_tests"].dropna(subset="policy_group").set_index("test").change
    assert change.early + change.late == pytest.approx(change.both, rel=0.02) and np.all(change != 0)
