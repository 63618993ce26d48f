"""Riders, coverages and disabled lives: held apart, valued with the base policy, ceded and grouped."""

from datetime import date

import pytest
from block_checks import FLOWS, Valued, agrees, same_flows

from plain.whole_extract.block import Block
from plain.whole_extract.riders import disabled_life, riders_of, termination_rate

BLOCK = Block()
CSO = {"name": "2017 CSO"}
TERM = {
    "kind": "term",
    "coverage_years": 20,
    "premium_rates": 3.0,
    "policy_fee": 60.0,
    "valuation_table": CSO,
}
LIFE = {
    "kind": "whole_life",
    "maturity_age": 100,
    "premium_to_age": 85,
    "premium_rates": 22.0,
    "policy_fee": 36.0,
    "cash_values": [9.0 * year for year in range(70)],
    "valuation_table": CSO | {"classes": "smoker_distinct"},
}
OLDER = LIFE | {"reserve_basis": "crvm", "valuation_table": {"name": "1980 CSO"}}
CHARGES = {"premium_load": 0.08, "coi_rates": [0.2 + 0.03 * year for year in range(60)], "interest": 0.03}
UNIVERSAL = {
    "kind": "universal_life",
    "maturity_age": 95,
    "valuation_table": CSO,
    "guaranteed": CHARGES,
    "current": CHARGES | {"crediting_spread": 0.01},
}
FUND = {"account_value": 5_000, "planned_premium": 1_800}
RISING = [3.0] * 10 + [9.0 + year for year in range(20)]
BLOCK.tables["rates/terminations.csv"] = [
    {"issue_age": age, "policy_year": year, "rate": termination_rate(age, year)}
    for age in range(20, 70)
    for year in range(1, 81)
]
WAIVER = {"kind": "waiver", "expiry_age": 60, "premium_rates": 0.4, "soa_table": 779}
RECOVERING = WAIVER | {"termination_rates": "rates/terminations.csv"}
ACCIDENT = {"kind": "accidental_death", "expiry_age": 70, "premium_rates": 0.9, "soa_table": 703}
BLOCK.riders = {
    "WP": RECOVERING,
    "WP_FOR_LIFE": WAIVER,
    "WP_TO_65": RECOVERING | {"benefit_to_age": 65, "valuation_interest": 0.025},
    "WP_EXPIRED": RECOVERING | {"waives": ["aged"]},
    "WP_WITH": RECOVERING | {"with_base": True},
    "ADB": ACCIDENT,
    "ADB_1996": ACCIDENT | {"soa_table": {"M": 1479, "F": 1490}, "premium_rates": 0.1},
    "ADB_EARLY": ACCIDENT | {"soa_table": 700, "coverage_years": 35},
    "ADB_WITH": ACCIDENT | {"with_base": True, "projected_claim_rates": 0.0003},
    "EARLY": {
        "kind": "accelerated_benefit",
        "claim_rates": [0.001 * t for t in range(1, 70)],
        "claim_cost": 0.08,
    },
    "CHILD": {"kind": "term_rider", "expiry_age": 65, "premium_rates": 5.5, "claim_rates": 0.002},
    "SPOUSE": {"kind": "term_rider", "expiry_age": 70, "premium_rates": 4.0},
}
BLOCK.riders["YEARLY"] = BLOCK.riders["SPOUSE"] | {"premium_rates": RISING}
BLOCK.riders["BUILT_IN"] = BLOCK.riders["EARLY"] | {"built_into": ["built_in"]}
SPOUSE = {"sex": "F", "risk_class": "SM", "issue_age": 33, "face_amount": 40_000}
ADDED = {"issue_date": date(2024, 3, 10), "issue_age": 44}
MID_YEAR = {"issue_date": date(2022, 11, 5), "issue_age": 43}
SEVERAL = {"WP_WITH": {}, "ADB_WITH": {}, "EARLY": {}, "CHILD": {"face_amount": 10_000}, "ADB": {}}
IN_1999 = {"issue_date": date(1999, 6, 25), "issue_age": 25}
MONTHLY = {"premium_mode": "monthly"}


def add(name, terms, columns, riders):
    BLOCK.policy(
        name, BLOCK.plan(name, terms) if isinstance(terms, dict) else terms, "2020-03-10", 40, **columns
    )
    for code, row in riders.items():
        BLOCK.rider(name, code, **row)


# By policy: its plan, what is particular to it, and its riders' rows.
ACTIVE = {
    "waiver": (LIFE, {}, {"WP": {}}),
    "waiver_monthly": (LIFE, MONTHLY, {"WP": {}}),
    "waiver_semiannual": (LIFE, {"premium_mode": "semiannual"}, {"WP": {}}),
    "waiver_no_recoveries": (LIFE, {}, {"WP_FOR_LIFE": {}}),
    "waiver_select": (TERM | {"valuation_table": CSO | {"select": True}}, {}, {"WP_FOR_LIFE": {}}),
    "waiver_to_65": (LIFE, {}, {"WP_TO_65": {"table_rating": 2}}),
    "waiver_ten_pay": (LIFE | {"premium_to_age": 50, "premium_rates": 50.0}, {}, {"WP": {}}),
    "waiver_rising": (TERM | {"coverage_years": 30, "premium_rates": RISING}, {}, {"WP": {}}),
    "waiver_universal": (UNIVERSAL, FUND, {"WP": {}}),
    "waiver_added": (LIFE, {}, {"WP": ADDED}),
    "waiver_older": (OLDER | {"valuation_interest": 0.04}, IN_1999, {"WP": {}}),
    "waiver_coverages": (LIFE, {}, {"WP": {}}),
    "accident": (LIFE, MONTHLY, {"ADB": {"face_amount": 50_000}, "ADB_1996": {"table_rating": 4}}),
    "accident_woman": (TERM, {"sex": "F"}, {"ADB_1996": {}}),
    "accident_young": (LIFE, {"issue_age": 20}, {"ADB": {}}),  # negative terminal reserves
    "accident_floor": (LIFE, {"issue_age": 20, "issue_date": date(2025, 3, 10)}, {"ADB": {}}),
    "accident_ends_early": (LIFE, {}, {"ADB": {"expiry_date": date(2031, 9, 1)}}),
    "accident_added": (LIFE, {}, {"ADB": MID_YEAR}),
    "older": (OLDER, IN_1999 | MONTHLY, {"ADB_EARLY": {}, "EARLY": {}, "SPOUSE": SPOUSE, "ADB_WITH": {}}),
    "mid_terminal": (
        OLDER | {"formula_method": "mid_terminal"},
        IN_1999 | {"premium_mode": "quarterly"},
        {"ADB": {}},
    ),
}
WITH_BASE = {
    "with_accident": (TERM, MONTHLY, {"ADB_WITH": {}}),
    "with_waiver": (LIFE, {}, {"WP_WITH": {}}),
    "with_spouse": (LIFE, MONTHLY, {"SPOUSE": SPOUSE}),
    "with_added": (LIFE, {}, {"SPOUSE": SPOUSE | ADDED}),
    "with_rising": (LIFE, {}, {"YEARLY": SPOUSE}),
    "with_several": (LIFE, {}, SEVERAL),
    "built_in": (LIFE, {}, {}),
    "ceded": (LIFE, MONTHLY, {"SPOUSE": SPOUSE, "ADB": {}}),
}
DIVIDENDS = {"dividends": {"scale": 4.0, "interest": 0.04, "spread": 0.005}}
ON_EARNED_RATES = {
    "with_universal": (UNIVERSAL, FUND, {"EARLY": {}, "SPOUSE": SPOUSE}),
    "with_participating": (LIFE | DIVIDENDS, {}, {"EARLY": {}, "ADB_WITH": {}}),
}
ON_WAIVER = {"status": "waiver", "disability_date": date(2023, 8, 17)}
DISABLED = {
    "disabled": (LIFE, ON_WAIVER, {"WP": {}}),
    "disabled_monthly": (LIFE, ON_WAIVER | MONTHLY | {"paid_to_date": date(2023, 9, 10)}, {"WP": {}}),
    "disabled_lately": (LIFE, ON_WAIVER | {"disability_date": date(2025, 11, 2)}, {"WP": {}}),
    "disabled_no_recoveries": (LIFE, ON_WAIVER, {"WP_FOR_LIFE": {}}),
    "disabled_no_date": (LIFE, {"status": "waiver"}, {"WP_FOR_LIFE": {}}),
    "disabled_to_65": (LIFE, ON_WAIVER, {"WP_TO_65": {}}),
    "disabled_rising": (TERM | {"coverage_years": 30, "premium_rates": RISING}, ON_WAIVER, {"WP": {}}),
    "disabled_universal": (UNIVERSAL, ON_WAIVER | FUND | MONTHLY, {"WP": {}}),
    "disabled_given": (LIFE, ON_WAIVER | {"waived_premium": 1_234}, {"WP": {}}),
    "disabled_riders": (LIFE, ON_WAIVER, {"WP": {}, "ADB": {}, "SPOUSE": SPOUSE}),
    "disabled_rising_rider": (LIFE, ON_WAIVER, {"WP": {}, "YEARLY": SPOUSE}),
    "disabled_coverages": (LIFE, ON_WAIVER, {"WP": {}}),
    "disabled_older": (OLDER, ON_WAIVER | IN_1999, {"WP": {}}),
}
for name, case in (ACTIVE | WITH_BASE | ON_EARNED_RATES | DISABLED).items():
    add(name, *case)
add("aged", LIFE, ON_WAIVER | {"issue_age": 56}, {})
add("built_in_paid_up", "built_in", {"status": "reduced_paid_up"}, {})
BLOCK.treaties["quota"] = {"kind": "coinsurance", "plans": ["ceded"], "share": 0.4, "full_allowances": True}

BLOCK.plan("RISING", TERM, premium_rates=RISING, policy_fee=None)
for name in ("waiver_coverages", "disabled_coverages"):
    BLOCK.policy(name, "RISING", "2022-03-10", 42, coverage="term", face_amount=300_000)

# The same term rider as a coverage, whose mode is its base policy's, and under an id of its own.
add("as_coverage", LIFE, MONTHLY, {})
add("as_policy", LIFE, MONTHLY, {})
BLANK = {"premium_mode": None, "paid_to_date": None}
BLOCK.policy(
    "as_coverage", BLOCK.plan("COVERAGE", TERM), "2020-03-10", 38, coverage="spouse", sex="F", **BLANK
)
BLOCK.policy(
    "own_id", BLOCK.plan("OWN_ID", TERM), "2020-03-10", 38, base_policy_id="as_policy", sex="F", **MONTHLY
)

add("uncounted", LIFE, {"policy_count": 3}, {"ADB": {}})
add("with_midyear", LIFE, {}, {"CHILD": MID_YEAR | {"face_amount": 10_000, "expiry_date": date(2027, 11, 5)}})
BLOCK.plan("GROUPED_TERM", TERM)
BLOCK.plan("SINGLE_TERM", TERM)
for name, count in (("grouped", 3), ("single", 1)):
    counted = {"policy_count": count}
    add(name, LIFE, ON_WAIVER | counted, {code: row | counted for code, row in SEVERAL.items()})
    BLOCK.policy(name, f"{name.upper()}_TERM", "2020-03-10", 38, coverage="term", policy_count=count)


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    return Valued(BLOCK, tmp_path_factory)


@pytest.mark.parametrize("policy_id", ACTIVE | WITH_BASE | ON_EARNED_RATES)
def test_rider_reserves(valued, policy_id):
    riders, rows = riders_of(BLOCK, policy_id), valued.product["rider_reserves"]
    got = rows[rows.base_policy_id == policy_id].set_index("plan")
    assert sorted(got.index) == sorted(riders)
    for code, rider in riders.items():
        agrees(got.loc[code], rider.reserve() | {"with_base": rider.is_with_base})


@pytest.mark.parametrize("policy_id", ["accident", "older", "with_spouse"])
def test_deferred_premiums_of_riders(valued, policy_id):
    for code, rider in riders_of(BLOCK, policy_id).items():
        agrees(
            valued.row("rider_reserves", policy_id, code),
            {"deferred_premium_asset": rider.deferred_premiums()},
        )


def test_falling_costs_hold_half_a_years_cost(valued):
    wanted = riders_of(BLOCK, "accident_floor")["ADB"].reserve()["claim_cost"] / 2
    agrees(valued.row("rider_reserves", "accident_floor", "ADB"), {"reserve": wanted})


def test_a_paid_up_policy_loses_the_riders_of_its_plan(valued):
    assert list(valued.product["rider_reserves"].query("plan == 'BUILT_IN'").base_policy_id) == ["built_in"]


@pytest.mark.parametrize("policy_id", [*DISABLED, "aged"])
def test_disabled_lives(valued, policy_id):
    code = "WP_EXPIRED" if policy_id == "aged" else next(iter(DISABLED[policy_id][2]))
    got = valued.row("disabled_life_reserves", policy_id)
    assert got["rider"] == code
    agrees(got, {"reserve": disabled_life(BLOCK, policy_id, code)})


@pytest.mark.long
def test_a_policy_on_waiver_keeps_its_reserve_as_if_nothing_were_overdue(valued):
    agrees(valued.row("net_premium_reserves", "disabled_monthly"), valued.plain_npr("waiver_monthly"))
    same_flows(valued.fixed_flows("disabled_monthly"), valued.plain_flows("waiver_monthly"))


@pytest.mark.parametrize("policy_id", ["accident", "older", "with_several", "ceded"])
def test_only_riders_that_are_held_apart_are_supplemental_and_none_is_ceded(valued, policy_id):
    riders = riders_of(BLOCK, policy_id)
    wanted = {code: each.reserve()["reserve"] for code, each in riders.items() if not each.is_with_base}
    got = valued.product["supplemental_reserves"].query("policy_id == @policy_id")
    assert got.set_index("description").reserve.to_dict() == pytest.approx(wanted, abs=0.01)


def npr_with_riders(valued, policy_id):
    riders = [each for each in riders_of(BLOCK, policy_id).values() if each.is_with_base]
    base, added = valued.plain_npr(policy_id), sum(each.reserve()["reserve"] for each in riders)
    deferred = base["deferred_premium_asset"] + sum(each.deferred_premiums() for each in riders)
    return {
        "rider_reserve": added,
        "npr": base["npr"] + added,
        "pre_reinsurance_deferred_premium_asset": deferred,
    }


@pytest.mark.parametrize("policy_id", ["accident", *WITH_BASE, *ON_EARNED_RATES])
def test_the_npr_takes_in_the_riders_that_go_with_it(valued, policy_id):
    agrees(valued.row("net_premium_reserves", policy_id), npr_with_riders(valued, policy_id))


def test_coinsurance_takes_its_share_of_such_a_rider(valued):
    whole = npr_with_riders(valued, "ceded")
    kept = 0.6 * whole["pre_reinsurance_deferred_premium_asset"]
    wanted = {"reinsurance_credit": 0.4 * whole["npr"], "deferred_premium_asset": kept}
    agrees(valued.row("net_premium_reserves", "ceded"), wanted)


@pytest.mark.long
@pytest.mark.parametrize("group", ["accident", *WITH_BASE])
def test_cash_flows(valued, group):
    same_flows(valued.fixed_flows(group), valued.plain_flows(group) * (0.6 if group == "ceded" else 1))


@pytest.mark.long
@pytest.mark.parametrize("group", ON_EARNED_RATES)
def test_cash_flows_on_earned_rates(valued, group):
    valued.check_flows_on_earned_rates(group)


@pytest.mark.long
def test_the_deterministic_reserve_is_on_cash_flows_with_riders(tmp_path_factory):
    block = Block()
    block.riders = {code: BLOCK.riders[code] for code in ("ADB_WITH", "SPOUSE", "ADB")}
    block.policy("one", block.plan("TERM", TERM), "2020-03-10", 40)
    for code in block.riders:
        block.rider("one", code, face_amount=60_000)
    valued = Valued(block, tmp_path_factory)
    same_flows(valued.product["liability_cash_flows"], valued.plain_flows("TERM"))


@pytest.mark.long
def test_a_term_coverage_is_valued_as_a_rider_with_an_id_of_its_own(valued):
    agrees(valued.row("net_premium_reserves", "as_coverage", "spouse"), valued.plain_npr("own_id"))
    agrees(valued.row("net_premium_reserves", "own_id"), valued.plain_npr("own_id"))
    for group in ("COVERAGE", "OWN_ID"):
        same_flows(valued.fixed_flows(group), valued.plain_flows("OWN_ID"))


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("net_premium_reserves", "npr"),
        ("rider_reserves", "reserve"),
        ("disabled_life_reserves", "reserve"),
        ("supplemental_reserves", "reserve"),
    ],
)
def test_a_grouped_row_carries_its_riders_to_each_policy(valued, table, column):
    totals = valued.product[table].groupby("policy_id")[column].sum()
    assert totals["single"] > 0
    wanted = dict.fromkeys(["grouped", "grouped#2", "grouped#3"], totals["single"])
    assert totals[totals.index.str.startswith("grouped")].to_dict() == pytest.approx(wanted)


@pytest.mark.long
def test_a_grouped_row_projects_its_riders_for_each_policy(valued):
    same_flows(valued.fixed_flows("grouped"), 3 * valued.fixed_flows("single")[list(FLOWS)])


def test_a_rider_with_no_count_is_on_each_of_the_identical_policies(valued):
    bases = valued.product["rider_reserves"].base_policy_id
    assert sorted(bases[bases.str.startswith("uncounted")]) == ["uncounted", "uncounted#2", "uncounted#3"]


@pytest.mark.long
def test_a_rider_added_between_anniversaries_is_projected_to_the_anniversary_nearest_its_end(valued):
    """Its costs go by the base policy's years, so they cannot stop in the very month, which is the 22nd."""
    with_rider, without = (
        valued.fixed_flows(group).expenses.to_numpy() for group in ("with_midyear", "waiver")
    )
    months_charged = (abs(with_rider - without) > 1e-9).sum()
    assert months_charged == pytest.approx(22, abs=6)
