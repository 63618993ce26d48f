"""The NPR of fixed premiums around endowments, negative reserves, unusual cash values and paid-to dates."""

from datetime import date
from math import log

import pytest

from explained import check_explanations
from older_block import flat_table, only, set_terms
from plain import npr as plain_npr
from plain.company import Company
from support import YEAR_END, Valuation, reserve_case, treaty

pytestmark = pytest.mark.long

METHODS = ["mean", "mid_terminal", "exact"]


def valued(folder, day=YEAR_END):
    """The one policy's row, which `explain` must reach too."""
    check_explanations(valuation := Valuation(folder, day))
    return valuation["net_premium_reserves"].iloc[0]


def whole_life(tmp_path, policy=(), **terms):
    """100,000 from 15 June 2017 at age 45, so in its ninth year."""
    folder = only(reserve_case("whole_life_crash", tmp_path), "1", **dict(policy))
    set_terms(folder, "WL", **{"cash_values": 0.0} | terms)
    return folder


def test_the_reserve_after_a_return_of_premium_belongs_to_those_who_persist(tmp_path):
    policy = valued(reserve_case("rop_last_level_year", tmp_path), date(2039, 12, 31))
    assert policy.terminal_end == pytest.approx(10_000 + 0.3 * -3_838.15, abs=0.005)
    assert policy.npr == pytest.approx(8_978.40, abs=0.005)


@pytest.mark.parametrize("method", METHODS)
def test_those_who_lapse_at_an_endowment_take_any_cash_value_beyond_it(tmp_path, method):
    """The reserve before it, with the premium and a year's interest, pays for the year."""
    folder = reserve_case("rop_last_level_year", tmp_path)
    set_terms(folder, "A", cash_values=[0.0] * 19 + [130.0, 0.0])
    set_terms(folder, "", "company.toml", npr_method=method)
    policy = valued(folder, date(2039, 12, 31))
    claims = 100_000 * policy.q * 0.045 / log(1.045)
    accumulated = (policy.terminal_start + policy.valuation_net_premium) * 1.045
    assert accumulated == pytest.approx(claims + (1 - policy.q) * policy.terminal_end)


def test_whole_life_counts_a_negative_terminal_reserve_as_zero(tmp_path):
    monthly = {"premium_mode": "monthly", "paid_to_date": "2026-01-15"}
    policy = valued(whole_life(tmp_path, monthly, death_benefits=[1000.0] * 12 + [10.0]))
    assert max(policy.terminal_start, policy.terminal_end) < 0
    assert policy.npr == pytest.approx(policy.valuation_net_premium / 2)


@pytest.mark.parametrize(
    ("paid_to", "covered_to", "unpaid"),
    [
        ("2023-09-15", "2026-03-15", 4),
        ("2025-09-15", "2026-03-15", 3),
        ("2026-03-15", "2026-03-15", 1),
        ("2026-06-15", "2026-06-15", 0),
        ("2031-06-15", "2031-06-15", 0),
    ],
)
def test_premiums_that_are_overdue_or_paid_ahead(tmp_path, paid_to, covered_to, unpaid):
    policy = valued(whole_life(tmp_path, {"premium_mode": "quarterly", "paid_to_date": paid_to}))
    days = (date.fromisoformat(covered_to) - YEAR_END).days - 1
    assert policy.cost_of_insurance_floor == pytest.approx(100_000 * policy.q * days / 365)
    assert policy.deferred_premium_asset == pytest.approx(policy.valuation_net_premium * unpaid / 4)


@pytest.mark.parametrize("premiums", [{"premium_years": 5}, {"premium_rates": [150.0] * 5 + [0.0]}])
def test_showing_a_paid_up_policy_as_paid_to_maturity_changes_nothing(tmp_path, premiums):
    folder = whole_life(tmp_path, {"issue_age": "75"}, **premiums)
    usual = valued(folder)
    assert valued(only(folder, "1", paid_to_date="2063-06-15")).npr == usual.npr < 100_000


def test_the_cost_of_insurance_is_at_most_the_death_benefit(tmp_path):
    assert valued(whole_life(tmp_path, {"issue_age": "75", "paid_to_date": "2060-06-15"})).npr == 100_000


@pytest.mark.parametrize("issued", ["2021-06-15", "2017-06-15"])
def test_an_unusual_cash_value_is_funded_before_it_and_carried_after_it(tmp_path, issued):
    """On level mortality, each year of the 6D reserve follows from one net premium and one factor."""
    folder = whole_life(tmp_path, {"issue_date": issued}, cash_values=[0.0] * 5 + [700.0, 0.0])
    set_terms(folder, "WL", valuation_table=flat_table(folder, "level", 0.05), maturity_age=65)
    policy = valued(folder)
    i = policy.interest_rate
    carry, cost = 0.95 / (1 + i), 100_000 * 0.05 * i / (1 + i) / log(1 + i)

    def annuity(years):
        return (1 - carry**years) / (1 - carry)

    if issued > "2020":  # year 5 of 6; the 19-pay limit binds, at whole life for 75 years
        allowance = (cost * annuity(75) + 100_000 * carry**75) / annuity(19) - cost
        net, at_end, left = cost + (70_000 * carry**6 + allowance) / annuity(6), 70_000, 2
    else:  # year 9 of 20
        net, at_end, left = cost + (100_000 * carry**14 - 70_000) / annuity(14), 100_000, 12
    start, end = ((cost - net) * annuity(n) + at_end * carry**n for n in (left, left - 1))
    assert policy.npr == pytest.approx((start + net + end) / 2) and policy.npr > policy.reserve_before_floors

    set_terms(folder, "", "company.toml", hold_unusual_cash_values=False)
    assert valued(folder).npr == policy.reserve_before_floors
    [left_out] = Valuation(folder)["npr_conditions"].query("clause == '3.B.6'").itertuples()
    assert not left_out.met and left_out.observed == pytest.approx(policy.npr - policy.reserve_before_floors)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("premiums", [20.0, [10.0] * 12 + [60.0]])
def test_unusual_cash_values_against_the_plain_version(permanent_company, method, premiums):
    folder = only(permanent_company, "0000003", issue_date="2017-05-01", paid_to_date="2026-05-01")
    only(folder, "0000003", paid_up_additions="5000")
    values = [0.0] * 3 + [90.0] * 8 + [600.0]
    set_terms(folder, "WL", cash_values=values, premium_rates=premiums, paid_up_values=300.0, policy_fee=50.0)
    set_terms(folder, "", "company.toml", npr_method=method)
    policy, wanted = valued(folder), plain_npr.reserves(Company(folder, YEAR_END))["0000003"]
    assert policy.npr == (policy.unusual_value_floor if premiums == 20.0 else policy.segmented_reserve)
    assert policy[list(wanted)].to_dict() == pytest.approx(wanted)


def test_a_treaty_takes_its_share_of_the_floor_for_unusual_values(tmp_path):
    folder = whole_life(tmp_path, cash_values=[0.0] * 11 + [600.0])
    treaty(folder, "half", kind="coinsurance", plans=["WL"], share=0.5)
    policy = valued(folder)
    assert policy.reinsurance_credit == pytest.approx(policy.unusual_value_floor / 2)
