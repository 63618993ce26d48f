"""Reduced paid-up and extended term, on the older bases and under VM-20."""

from datetime import date

import pytest
from block_checks import Valued, agrees

from plain.whole_extract.block import Block
from plain.whole_extract.formula import paid_up

BLOCK = Block()
REDUCED = {"status": "reduced_paid_up", "face_amount": 23_000}
LIFE = {
    "kind": "whole_life",
    "maturity_age": 100,
    "premium_rates": 30.0,
    "policy_fee": 40.0,
    "cash_values": 0,
}
OLDER = LIFE | {"reserve_basis": "crvm", "valuation_table": {"name": "1980 CSO"}}
OLD_RATE = {"valuation_interest": 0.03}


def extended(expiry, **columns):
    return {"status": "extended_term", "expiry_date": date.fromisoformat(expiry)} | columns


OLDER_PLANS = {
    "1941": ("1964", OLD_RATE | {"valuation_table": {"name": "1941 CSO"}, "claim_timing": "curtate"}),
    "1941-130": (
        "1964",
        OLD_RATE
        | {
            "valuation_table": {"name": "1941 CSO"},
            "extended_term_table": {"name": "1941 CSO", "multiple": 1.3},
        },
    ),
    "1958": ("1976", OLD_RATE | {"valuation_table": {"name": "1958 CSO"}, "valuation_method": "net_level"}),
    "1958-setback": ("1976", OLD_RATE | {"valuation_table": {"name": "1958 CSO", "female_setback": 5}}),
    "1980": ("1992", {"claim_timing": "continuous", "age_basis": "ALB"}),
    "1980-smokers": ("1992", {"valuation_table": {"name": "1980 CSO", "classes": "smoker_distinct"}}),
    "1980-unisex": ("1992", {"valuation_table": {"name": "1980 CSO", "unisex": True}, "male_share": 0.8}),
    "mid_terminal": (
        "1992",
        {"formula_method": "mid_terminal", "claim_timing": "curtate", "claim_interest": "from_death"},
    ),
    "endowment": ("1998", {"kind": "endowment", "maturity_age": 60}),
    "high_values": ("1998", {"paid_up_values": [300.0 + 6 * year for year in range(80)]}),
    "model_830": ("2004", {"reserve_basis": "model_830"}),
    "graded": ("1998", {"death_benefits": [250.0] * 30 + [1000.0]}),
}
OLDER_CASES = []
for code, (year, terms) in OLDER_PLANS.items():
    BLOCK.plan(code, OLDER | terms)
    options = {
        "reduced": REDUCED,
        "part_year": extended("2031-11-03"),
        "whole_year": extended("2030-08-20"),
        "last_year": extended("2026-05-01"),
    }
    for name, columns in options.items():
        life = {"sex": "F", "risk_class": "SM"}
        OLDER_CASES.append(BLOCK.policy(f"{code}-{name}", code, f"{year}-08-20", 24, **life | columns))
OLDER_CASES += [
    BLOCK.policy("endows", "endowment", "1998-08-20", 24, **extended("2034-08-20", pure_endowment=41_000)),
    BLOCK.policy(
        "endows_now", "endowment", "1998-08-20", 32, **extended("2026-08-20", pure_endowment=41_000)
    ),
]

NEWER = LIFE | {
    "valuation_table": {"name": "2017 CSO", "classes": "smoker_distinct"},
    "cash_values": [min(14.0 * year, 1000) for year in range(60)],
}
VALUES = {"paid_up_values": [200.0 + 12 * year for year in range(60)]}
DIVIDENDS = {"scale": 4.0, "on_additions": 9.0, "interest": 0.04, "spread": 0.005}
PARTICIPATING = VALUES | {"dividends": DIVIDENDS}
ENDOWMENT = {"kind": "endowment", "maturity_age": 70}
SECOND_LIFE = {"second_sex": "F", "second_risk_class": "NS", "second_issue_age": 54}
FIXED = {
    "reduced": (VALUES, REDUCED),
    "reduced_no_values": ({}, REDUCED),
    "reduced_high_values": ({"paid_up_values": [600.0 + 6 * year for year in range(60)]}, REDUCED),
    "extended": (VALUES, extended("2033-02-11")),
    "extended_to_anniversary": (VALUES, extended("2033-07-01")),
    "extended_last_year": (VALUES, extended("2026-04-01")),
    "extended_to_maturity": (ENDOWMENT, extended("2040-07-01", pure_endowment=35_000)),
    "extended_late_in_month": (VALUES, extended("2026-06-01", issue_date=date(2020, 12, 20))),
    "extended_leap_day": (VALUES, extended("2028-02-29", issue_date=date(2020, 2, 29))),
    "extended_year_ends_today": (VALUES, extended("2026-03-01", issue_date=date(2020, 1, 1))),
    "reduced_while_graded": (VALUES | {"graded_benefit": {"years": 7}}, REDUCED),
    "reduced_joint": (VALUES | {"first_death": True}, REDUCED | SECOND_LIFE),
    "extended_to_121": ({"maturity_age": 121}, extended("2060-02-11")),
}
ON_EARNED_RATES = {
    "par_reduced": (PARTICIPATING, REDUCED),
    "par_reduced_additions": (PARTICIPATING, REDUCED | {"dividend_option": "additions"}),
    "par_extended": (PARTICIPATING, extended("2033-02-11")),
    "par_extended_to_maturity": (PARTICIPATING | ENDOWMENT, extended("2040-07-01", pure_endowment=35_000)),
}
for code, (terms, columns) in (FIXED | ON_EARNED_RATES).items():
    BLOCK.policy(code, BLOCK.plan(code, NEWER | terms), "2020-07-01", 50, **columns)


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    return Valued(BLOCK, tmp_path_factory)


def plain(policy_id):
    row = BLOCK.row(policy_id)
    return paid_up(BLOCK.plans[row["plan"]], row, BLOCK.day)


@pytest.mark.parametrize("policy_id", OLDER_CASES)
def test_older_bases(valued, policy_id):
    wanted = plain(policy_id)
    nothing = dict.fromkeys(("valuation_net_premium", "deficiency_reserve", "deferred_premium_asset"), 0)
    agrees(
        valued.row("model_830_reserves", policy_id),
        nothing | {"segmented_terminal_end": wanted["end"], "reserve": wanted["reserve"]},
    )


@pytest.mark.parametrize("policy_id", FIXED | ON_EARNED_RATES)
def test_net_premium_reserves(valued, policy_id):
    wanted, got = plain(policy_id), valued.row("net_premium_reserves", policy_id)
    agrees(got, {"terminal_start": wanted["start"], "terminal_end": wanted["end"], "npr": wanted["reserve"]})
    agrees(got, {"valuation_net_premium": 0, "deferred_premium_asset": 0})


def test_the_last_months_of_extended_term_hold_at_least_their_cost(valued):
    row = BLOCK.row("extended_last_year")
    days = (row["expiry_date"] - BLOCK.day).days - 1
    cost = row["face_amount"] * plain("extended_last_year")["q"] * days / 365
    assert valued.row("net_premium_reserves", "extended_last_year")["cost_of_insurance_floor"] >= cost


@pytest.mark.parametrize("group", FIXED)
def test_cash_flows(valued, group):
    valued.check_fixed_flows(group)


@pytest.mark.long
@pytest.mark.parametrize("group", ON_EARNED_RATES)
def test_cash_flows_of_participating_plans(valued, group):
    valued.check_flows_on_earned_rates(group)
