"""Post-level rates, Dukes-MacDonald, skewed and dynamic lapses, and mixed premium patterns."""

from datetime import date

import pytest
from detailed_checks import (
    CONVERSIONS,
    CONVERTIBLE,
    FUND,
    GUARANTEED,
    LIFE,
    MODES,
    PARTICIPATING,
    PROTECTED,
    RENEWABLE,
    RETURNED,
    SKEW,
    TERM,
    UNIVERSAL,
    Valued,
    as_table,
    block_of,
    issued,
    same_flows,
)

from plain.detailed import group_cash_flows, with_lapses

pytestmark = pytest.mark.long

BY_JUMP = {"shock_rate": "rates/shock.csv"}
BY_JUMP |= {"post_level_rates": "rates/after.csv", "post_level_mortality": "rates/worse.csv"}
# With the fee, these have jumps of 2.47, exactly 3, 3.55, 5.03, and 3.27 for the rated life.
FACES = [{"face_amount": face} for face in (100_000, 160_000, 250_000, 1_000_000)] + [{"table_rating": 4}]
SHORT = RENEWABLE | {"premium_rates": RENEWABLE["premium_rates"][5:], "coverage_years": 15}
TWICE = TERM | {"premium_rates": [0.25] * 5 + [0.75] * 5 + [2.0] * 10}
STEEPER = {"premium_rates": [0.1] * 5 + [0.25] * 5 + [1.5] * 10, "policy_fee": 0}  # jumps of 2.5 and 6
REPEATED_BY_JUMP = {"shock_rate": "rates/shocks.csv", "repeat_shocks": True}
IN_GRACE = issued(2020, 12, 5) | {"paid_to_date": date(2025, 12, 5)}
METHOD = {"method": "dukes_macdonald"}
SELECTIVE = {"shock_rate": 0.8, "post_level_mortality": METHOD | {"effectiveness": 0.7}}
SKEWED = {"skew": SKEW}
LATE = [each | issued(2021, 8, 25) for each in MODES]
DYNAMIC = {"sensitivity": 0.4, "competitor_spread": 0.005, "threshold": 0.001}
FROM_TODAY, FROM_OWN_RATE = {"dynamic": DYNAMIC}, {"dynamic": DYNAMIC | {"policy_rate": 0.015}}
RETURNED_THEN_RENEWED = RENEWABLE | {"return_of_premium": 1.0}
SHOCK = {"shock_rate": 0.6, "post_level_rates": [0.3, 0.15], "post_level_mortality": [2.5, 2.0]}
NO_CASH_VALUE = {"no_cash_value_rates": 0.015}
EVERY_PATTERN = {"planned": 0.4, "minimum": 0.25, "none": 0.2, "single": 0.1, "level": 0.05}

CASES = {
    "by_jump": (RENEWABLE, BY_JUMP, {}, FACES),
    "by_jump_modal": (RENEWABLE, BY_JUMP, {}, [each | FACES[2] for each in LATE]),
    "by_jump_past_level": (SHORT, BY_JUMP, {}, [each | issued(2018, 9, 3) for each in FACES]),
    "by_jump_in_grace": (SHORT, BY_JUMP, {}, [each | IN_GRACE for each in FACES]),
    "selective": (RENEWABLE, SELECTIVE, {}, [{}, {"sex": "F", "risk_class": "SM"}, {"table_rating": 2}]),
    "selective_modal": (RENEWABLE, SELECTIVE | {"post_level_rates": [0.4, 0.1]}, {}, LATE),
    "selective_by_jump": (RENEWABLE, BY_JUMP | {"post_level_mortality": METHOD}, {}, FACES),
    "selective_past_level": (SHORT, SELECTIVE, {}, [issued(2018, 9, 3), IN_GRACE]),
    "selective_small_shock": (RENEWABLE, SELECTIVE | {"shock_rate": 0.02}, {}, [{}]),
    "selective_to_certain_death": (RENEWABLE, SELECTIVE | {"shock_rate": 0.999}, {}, [{}]),
    "repeated_by_jump": (TWICE | STEEPER, REPEATED_BY_JUMP, {}, [issued(2022, 4, 10)]),
    "skew_term": (TERM, SKEWED, {}, MODES + LATE),
    "skew_shock": (RENEWABLE, SKEWED | SHOCK, {}, MODES),
    "skew_paid_up": (LIFE | {"premium_years": 3}, SKEWED, {}, [{}, issued(2021, 8, 25)]),
    "skew_participating": (PARTICIPATING, SKEWED, {}, MODES + LATE),
    "skew_participating_paid_up": (PARTICIPATING | {"premium_years": 3}, SKEWED, {}, [{}]),
    "skew_universal": (UNIVERSAL, SKEWED, {}, [each | FUND for each in MODES + LATE]),
    "skew_no_cash_value": (GUARANTEED, SKEWED | NO_CASH_VALUE, {}, [PROTECTED]),
    "skew_just_issued": (UNIVERSAL, SKEWED, {}, [FUND | issued(2025, 12, day) for day in (10, 20)]),
    "dynamic_capped": (LIFE, {"dynamic": {"sensitivity": 2.0, "policy_rate": 0}, "rates": 0.4}, {}, MODES),
    "dynamic_floored": (LIFE, {"dynamic": {"sensitivity": 2.0, "policy_rate": 0.08}}, {}, MODES),
    "dynamic_life": (LIFE, FROM_TODAY, {}, MODES),
    "dynamic_life_own_rate": (LIFE | {"premium_years": 10}, FROM_OWN_RATE, {}, LATE),
    "dynamic_life_skew": (LIFE, FROM_OWN_RATE | SKEWED, {}, MODES),
    "dynamic_returned": (RETURNED, FROM_TODAY, {}, MODES),
    "dynamic_returned_own_rate": (RETURNED, FROM_OWN_RATE, {}, LATE),
    "dynamic_overdue": (RETURNED, FROM_OWN_RATE, {}, [MODES[3] | {"paid_to_date": date(2025, 11, 10)}]),
    "dynamic_opening_unpaid": (RETURNED, FROM_OWN_RATE, {}, [IN_GRACE]),
    "dynamic_conversions": (RETURNED | CONVERTIBLE, FROM_OWN_RATE | CONVERSIONS, {}, MODES),
    "dynamic_shock": (RETURNED_THEN_RENEWED, FROM_OWN_RATE | SHOCK, {}, MODES),
    "dynamic_selective": (RETURNED_THEN_RENEWED, FROM_OWN_RATE | SELECTIVE, {}, [{}]),
    "dynamic_past_level": (
        SHORT | {"return_of_premium": 1.0},
        FROM_OWN_RATE | SHOCK,
        {},
        [issued(2018, 9, 3)],
    ),
    "dynamic_profit": (
        RETURNED | {"premium_rates": [25.0] * 10 + [200.0]},
        FROM_OWN_RATE | SHOCK,
        {},
        MODES,
    ),
    "two_patterns": (
        UNIVERSAL,
        {"premium_patterns": {"planned": 0.7, "none": 0.3}},
        {},
        [FUND, FUND | LATE[3]],
    ),
    "five_patterns": (GUARANTEED, {"premium_patterns": EVERY_PATTERN} | NO_CASH_VALUE, {}, [PROTECTED]),
}
CEDED = (RETURNED_THEN_RENEWED | CONVERTIBLE, FROM_OWN_RATE | SHOCK | CONVERSIONS, {}, MODES)
TREATY = {"kind": "coinsurance", "share": 0.3, "allowances": 0.08}

# Tables 7 and 8 of the CIA's 2017 note. Its row for VTP2 gives the select rate over the ultimate one.
CIA_DM1 = {"cia_75": (0.75, 4.283), "cia_85": (0.85, 4.721), "cia_95": (0.95, 5.159)}
CIA_SELECT = 1 - (3.280 - 1) * (1 - 0.615 - 0.205) / 0.615
CIA = {"rates": 0.055, "shock_rate": 0.875}
CIA_LIFE = [{"risk_class": "CIA", "issue_age": 40}]


def jump(row):
    thousands = row["face_amount"] / 1000 * (1 + 0.25 * row.get("table_rating", 0))
    return (1.5 * thousands + 60) / (0.25 * thousands + 60)


def band(row):
    return sum(jump(row) >= least for least in (3, 3.5, 5))


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    others = {
        code: (RENEWABLE, CIA | {"post_level_mortality": METHOD | {"effectiveness": share}}, {}, CIA_LIFE)
        for code, (share, _) in CIA_DM1.items()
    }
    others["cia_none"] = (RENEWABLE, CIA, {}, CIA_LIFE)
    others["ceded"] = CEDED
    extended = [{"status": "extended_term", "expiry_date": date(2045, 4, 10), "pure_endowment": 20_000}]
    others |= {"extended": (LIFE, {}, {}, extended), "extended_dynamic": (LIFE, FROM_OWN_RATE, {}, extended)}
    others["last_premium"] = (LIFE | {"premium_years": 7}, SKEWED | {"rates": 0.1, "margin": 0}, {}, [{}])
    classes = {name: {"smoker": name == "SM"} for name in ("NS", "SM", "CIA")}
    block = block_of(CASES | others, risk_classes=classes)
    block.treaties["quota"] = TREATY | {"plans": ["ceded"]}
    vbt = {"name": "2015 VBT"}
    block.mortality["industry_tables"] = {"NS": vbt, "SM": vbt, "CIA": vbt | {"file": "rates/cia.csv"}}
    block.tables["rates/cia.csv"] = [
        {"issue_age": age, "policy_year": year, "q": 0.005 * (CIA_SELECT if year == 1 else 1)}
        for age in range(40, 61)
        for year in range(1, 122 - age)
    ]
    bands = list(enumerate((0, 3, 3.5, 5)))
    block.formulas = {
        "rates/shock.csv": lambda row, _: 0.5 + 0.1 * band(row),
        "rates/after.csv": lambda row, since: (0.3 + 0.05 * band(row)) / min(since, 3),
        "rates/worse.csv": lambda row, since: 1 + (1 + band(row)) / min(since, 3),
    }
    block.formulas["rates/shocks.csv"] = lambda *_: 0.5  # a key keeps its value of the valuation date
    block.tables["rates/shocks.csv"] = block.tables["rates/shock.csv"] = [
        {"min_premium_jump": at, "rate": 0.5 + 0.1 * n} for n, at in bands
    ]
    for name, rate in (("after", lambda n, t: (0.3 + 0.05 * n) / t), ("worse", lambda n, t: 1 + (1 + n) / t)):
        block.tables[f"rates/{name}.csv"] = [
            {"min_premium_jump": at, "years_since_level": label, "rate": rate(n, t)}
            for n, at in bands
            for t, label in ((1, "1"), (2, "2"), (3, "3+"))
        ]
    return Valued(block, tmp_path_factory)


@pytest.mark.parametrize("group", CASES)
def test_cash_flows(valued, group):
    valued.check(group)


@pytest.mark.parametrize("scenario", [1, 3])
@pytest.mark.parametrize("group", ["dynamic_life", "dynamic_returned"])
def test_dynamic_lapses_when_rates_rise_and_fall(valued, group, scenario):
    got, economy = valued.flows_and_economy(group, scenario)
    same_flows(got, as_table(group_cash_flows(valued.plain, group, economy)))


def test_extended_term_does_not_respond(valued):
    got, _ = valued.flows_and_economy("extended_dynamic")
    same_flows(got, valued.fixed_flows("extended"))


def annual_q(valued, group, month):
    flows = valued.fixed_flows(group).set_index("month").loc[month]
    return 1 - (1 - flows.death_benefits / 100_000 / flows.policies) ** 12


@pytest.mark.parametrize("group", CIA_DM1)
def test_dukes_macdonald_gives_the_published_multiples(valued, group):
    first_after_level = 52  # April 2030
    multiple = annual_q(valued, group, first_after_level) / annual_q(valued, "cia_none", first_after_level)
    assert multiple == pytest.approx(CIA_DM1[group][1], abs=0.001)


def test_dukes_macdonald_conserves_deaths(valued):
    select, stayers = 0.85 * (0.875 - 0.055), 0.125
    together = select + stayers
    for year, month in enumerate(range(52, 172, 12), start=1):
        stayers *= 1 - 0.005 * annual_q(valued, "cia_85", month) / annual_q(valued, "cia_none", month)
        select *= 1 - 0.005 * (CIA_SELECT if year == 1 else 1)
        assert select + stayers == pytest.approx(together * 0.995**year, rel=1e-9)


def test_the_first_lapse_date_with_no_premium_takes_one_months_share(valued):
    flows = valued.fixed_flows("last_premium").set_index("month")
    before = flows.policies[15] - flows.death_benefits[15] / 100_000
    assert 1 - flows.policies[16] / before == pytest.approx(1 - 0.9**0.3)  # April 2027


def test_a_coinsurer_takes_its_share_of_dynamic_cash_flows(valued):
    got, economy = valued.flows_and_economy("ceded")
    gross = as_table(group_cash_flows(valued.plain, "ceded", economy))
    costless = with_lapses(valued.plain, "ceded", conversion_cost=0)
    conversions = gross.expenses - as_table(group_cash_flows(costless, "ceded", economy)).expenses
    net = 0.7 * gross
    net["expenses"] = gross.expenses - 0.3 * (conversions + 0.08 * gross.premiums)
    net["net_at_end"] = gross.net_at_end + 0.3 * gross.death_benefits / 2
    outgo = net.death_benefits + net.surrender_benefits + net.expenses
    net["net_at_start"] = net.premiums - outgo - net.net_at_end
    same_flows(got, net)


@pytest.fixture(scope="module")
def unmoved_and_static(tmp_path_factory):
    costs = {"per_policy": 900.0, "per_surrender": 80.0, "per_1000": 0.3, "chargebacks": [1, 0.5, 0]}
    policies = [*MODES, issued(2025, 6, 20) | MODES[3], IN_GRACE]
    plans = {
        "life": (LIFE | {"premium_years": 10}, SKEWED),
        "returned": (RETURNED_THEN_RENEWED | CONVERTIBLE, SHOCK | CONVERSIONS),
        "profitable": (RETURNED | {"premium_rates": [25.0] * 10 + [200.0]}, SELECTIVE),
    }
    found = []
    for dynamic in ({"dynamic": DYNAMIC | {"threshold": 0.1}}, {}):
        block = block_of(
            {code: (terms, own | dynamic, costs, policies) for code, (terms, own) in plans.items()}
        )
        block.treaties["quota"] = TREATY | {"plans": list(plans), "allowance_per_policy": 20.0}
        found.append(Valued(block, tmp_path_factory).product)
    return found


@pytest.mark.parametrize(
    ("table", "keys", "atol"),
    [
        ("liability_cash_flows", ["policy_group", "month"], 1e-6),
        ("post_level_tests", ["policy_id"], 0.05),
        ("deterministic_reserves", ["policy_group"], 0.05),
        ("margin_checks", ["policy_group", "margin"], 0.05),
        ("stochastic_reserves", ["policy_group"], 0.05),
    ],
)
def test_a_multiple_that_is_always_1_changes_nothing(unmoved_and_static, table, keys, atol):
    unmoved, static = (each[table].set_index(keys).select_dtypes("number") for each in unmoved_and_static)
    unmoved, static = unmoved.align(static, fill_value=0)
    assert static.abs().max().max() > 100
    for column in static:
        assert list(unmoved[column]) == pytest.approx(list(static[column]), abs=atol, nan_ok=True), column
