"""Modal and current premiums, graded benefits, dividend options, and joint, unisex and other-age lives."""

from datetime import date

import pytest
from block_checks import Valued, agrees

from plain.whole_extract.block import Block

BLOCK = Block()
CSO = {"name": "2017 CSO"}
TERM = {
    "kind": "term",
    "coverage_years": 20,
    "premium_rates": 6.0,
    "policy_fee": 60.0,
    "valuation_table": CSO | {"classes": "smoker_distinct", "select": True},
}
LIFE = {
    "kind": "whole_life",
    "maturity_age": 121,
    "premium_to_age": 90,
    "premium_rates": 40.0,
    "policy_fee": 36.0,
    "cash_values": [12.0 * year for year in range(75)],
    "valuation_table": CSO,
}
TO_120 = LIFE | {"maturity_age": 120}  # no table has a rate for a life a year older than 120
PARTICIPATING = LIFE | {"maturity_age": 95, "paid_up_values": [300.0 + 12 * year for year in range(50)]}
DIVIDENDS = {"scale": [2.0, 3.0, 5.0, 8.0], "on_additions": 9.0, "interest": 0.04, "spread": 0.005}
CHARGES = {"premium_load": 0.08, "monthly_fee": 6.0, "coi_rates": "rates/coi.csv"}
UNIVERSAL = {
    "kind": "universal_life",
    "maturity_age": 95,
    "surrender_charges": [20, 15, 10, 5, 0],
    "valuation_table": CSO,
    "guaranteed": CHARGES | {"interest": 0.02, "coi_rates": "rates/coi_guaranteed.csv"},
    "current": CHARGES | {"interest": 0.035, "crediting_spread": 0.01},
}
SHADOW = CHARGES | {"kind": "shadow_account", "to_age": 90, "interest": 0.05, "test_every_period": False}
for name, level in (("coi", 0.006), ("coi_guaranteed", 0.02)):
    BLOCK.tables[f"rates/{name}.csv"] = [
        {"sex": sex, "attained_age": age, "rate": round(min(level * part * 1.075**age, 80), 5)}
        for sex, part in (("M", 1), ("F", 0.8))
        for age in range(20, 121)
    ]
BLOCK.tables["rates/fees.csv"] = [
    {"min_face": band, "rate": fee} for band, fee in ((0, 90.0), (100_000, 60.0), (250_000, 0.0))
]
MODAL = {
    "modal_factors": {"semiannual": 0.52, "monthly": 0.0875},
    "modal_fees": {"quarterly": 1.5, "monthly": 0.5},
}
BY_MODE = [{"premium_mode": mode} for mode in ("annual", "semiannual", "quarterly", "monthly")]
BY_MODE.append({"premium_mode": "monthly", "paid_to_date": date(2025, 11, 10)})
BY_FACE = [{"face_amount": face} for face in (99_999, 100_000, 249_999, 250_000)]
GRADED = {"years": 3, "premium_multiple": 1.1, "interest": 0.06}
RECENT = [{"issue_date": date(year, 9, 20)} for year in (2022, 2023, 2024, 2025)]
# On a composite table, the smoker also brings in the multiple of 3.C.1.g.
JOINT = {"second_sex": "F", "second_risk_class": "SM", "second_issue_age": 58}
COUPLES = [JOINT, JOINT | {"second_issue_age": 55, "second_table_rating": 2}]
FUND = {"account_value": 9_000, "planned_premium": 6_000}
UNRECORDED = [{"sex": "U"}, {"sex": "U", "risk_class": "SM"}, {"sex": "F"}]
BOTH_SEXES = [{"sex": "M"}, {"sex": "F", "risk_class": "SM"}]

# By plan: its terms, and what is particular to each of its policies.
FIXED = {
    "modal_term": (TERM | MODAL, BY_MODE),
    "modal_life": (LIFE | MODAL | {"premium_to_age": 65}, BY_MODE),
    "current_term": (TERM | MODAL | {"current_premium_rates": 4.5}, BY_MODE),
    "current_life": (LIFE | {"current_premium_rates": [30.0] * 10 + [34.0]}, BY_MODE[:2]),
    "current_returned": (
        TERM | {"premium_rates": 25.0, "current_premium_rates": 20.0, "return_of_premium": 1.0},
        [{}],
    ),
    "banded_term": (TERM | {"policy_fee": "rates/fees.csv"}, BY_FACE),
    "banded_life": (LIFE | MODAL | {"policy_fee": "rates/fees.csv"}, [BY_MODE[3] | each for each in BY_FACE]),
    "graded": (LIFE | {"graded_benefit": {"years": 2}}, RECENT),
    "graded_with_interest": (LIFE | {"graded_benefit": GRADED}, RECENT),
    "graded_to_the_benefit": (LIFE | {"graded_benefit": GRADED, "death_benefits": [300, 70, 1000]}, RECENT),
    "graded_on_current": (LIFE | {"graded_benefit": GRADED, "current_premium_rates": 33.0}, RECENT),
    "joint_term": (TERM | {"first_death": True, "premium_rates": 25.0}, COUPLES),
    "joint_life": (LIFE | {"first_death": True}, COUPLES),
    "unrecorded_blend": (LIFE | {"male_share": 0.4}, UNRECORDED),
    "unrecorded_average": (TERM | {"male_share": 0.7}, UNRECORDED),
    "unisex_table": (
        TERM | {"male_share": 0.8, "valuation_table": CSO | {"unisex": True, "select": True}},
        UNRECORDED,
    ),
    "last_birthday_term": (TERM | {"age_basis": "ALB"}, BOTH_SEXES),
    "last_birthday_life": (TO_120 | {"age_basis": "ALB"}, BOTH_SEXES),
    "last_birthday_unisex": (TO_120 | {"age_basis": "ALB", "male_share": 0.8}, UNRECORDED),
    "last_birthday_joint": (TERM | {"age_basis": "ALB", "first_death": True, "premium_rates": 25.0}, COUPLES),
}
ON_EARNED_RATES = {
    "reduce_premium": (
        PARTICIPATING | MODAL | {"dividends": DIVIDENDS | {"option": "reduce_premium"}},
        BY_MODE[2:],
    ),
    "accumulate_at_guarantee": (
        PARTICIPATING | {"dividends": DIVIDENDS | {"option": "accumulate", "accumulation_interest": 0.065}},
        [{}, {"premium_mode": "monthly", "dividend_accumulations": 700}],
    ),
    "accumulate_at_earned": (
        PARTICIPATING | {"dividends": DIVIDENDS | {"accumulation_interest": 0.01}},
        [{"dividend_option": "accumulate", "paid_up_additions": 2_000}, {"dividend_option": "additions"}],
    ),
    "current_participating": (PARTICIPATING | {"dividends": DIVIDENDS, "current_premium_rates": 35.0}, [{}]),
    "graded_participating": (PARTICIPATING | {"dividends": DIVIDENDS, "graded_benefit": GRADED}, RECENT[2:]),
    "joint_universal": (UNIVERSAL | {"first_death": True}, [each | FUND for each in COUPLES]),
    "joint_guaranteed": (
        UNIVERSAL | {"first_death": True, "secondary_guarantees": [SHADOW]},
        [each | FUND | {"shadow_account": 12_000} for each in COUPLES],
    ),
    "last_birthday_universal": (UNIVERSAL | {"age_basis": "ALB"}, [FUND]),
}
PLANS = FIXED | ON_EARNED_RATES
for code, (terms, policies) in PLANS.items():
    BLOCK.plan(code, terms, {"no_cash_value_rates": 0.01} if "secondary_guarantees" in terms else {})
    for number, columns in enumerate(policies):
        BLOCK.policy(f"{code}-{number}", code, "2021-03-10", 52, **columns)


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    return Valued(BLOCK, tmp_path_factory)


@pytest.mark.parametrize("plan", PLANS)
def test_net_premium_reserves(valued, plan):
    """The plain NPR knows nothing of modal loads, current premiums or the use of dividends."""
    for number in range(len(PLANS[plan][1])):
        agrees(valued.row("net_premium_reserves", f"{plan}-{number}"), valued.plain_npr(f"{plan}-{number}"))


@pytest.mark.parametrize("plan", FIXED)
def test_cash_flows(valued, plan):
    valued.check_fixed_flows(plan)


@pytest.mark.long
@pytest.mark.parametrize("plan", ON_EARNED_RATES)
def test_cash_flows_on_earned_rates(valued, plan):
    valued.check_flows_on_earned_rates(plan)


@pytest.mark.long
def test_a_plan_on_nearest_birthday_in_a_company_on_last_birthday(tmp_path_factory):
    block = Block(age_basis="ALB")
    block.policy("nearest", block.plan("TERM", TERM, age_basis="ANB"), "2021-03-10", 52)
    valued = Valued(block, tmp_path_factory)
    agrees(valued.row("net_premium_reserves", "nearest"), valued.plain_npr("nearest"))
    valued.check_fixed_flows("TERM")
