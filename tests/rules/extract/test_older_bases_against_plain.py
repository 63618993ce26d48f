"""Every method, timing and table of the older bases, against the plain calculation."""

from datetime import date
from itertools import product

import pytest
from block_checks import Valued, agrees

from plain.company import Company
from plain.contract import contract_of
from plain.older.model_585 import Model585
from plain.whole_extract.block import Block
from plain.whole_extract.formula import Reserve, premium_paying
from plain.whole_extract.tables import policy_rates

# The last year in which a policy on an older basis can be in its first year.
BLOCK = Block(date(2019, 12, 31))
WHOLE_LIFE = {
    "kind": "whole_life",
    "reserve_basis": "crvm",
    "maturity_age": 100,
    "premium_rates": 45.0,
    "cash_values": 0,
    "valuation_table": {"name": "1980 CSO"},
}
TERM = {"kind": "term", "maturity_age": None, "cash_values": None, "coverage_years": 30}
DESIGNS = {
    "life": {},
    "ten_pay": {"premium_years": 10, "premium_rates": 70.0},
    "endowment": {"kind": "endowment", "maturity_age": 65, "premium_rates": 60.0},
    "term": TERM,
    "deficient": {"premium_rates": 11.0, "policy_fee": 25.0, "valuation_interest": 0.03},
}
TIMINGS = {
    "curtate": {"claim_timing": "curtate"},
    "on_proof": {"claim_timing": "curtate", "claim_interest": "on_proof"},
    "from_death": {"claim_timing": "curtate", "claim_interest": "from_death"},
    "semicontinuous": {},
    "continuous": {"claim_timing": "continuous"},
}
GRID = {}
for design, timing, method, between in product(
    DESIGNS, TIMINGS, ("crvm", "net_level"), ("mean", "mid_terminal")
):
    code = f"{design}-{timing}-{method}-{between}"
    BLOCK.plan(
        code, WHOLE_LIFE | DESIGNS[design] | TIMINGS[timing], valuation_method=method, formula_method=between
    )
    GRID[code] = [
        BLOCK.policy(f"{code}-late", code, "1997-05-20", 38, premium_mode="quarterly"),
        BLOCK.policy(
            f"{code}-overdue", code, "1996-02-29", 40, premium_mode="monthly", paid_to_date=date(2019, 11, 29)
        ),
    ]
    if design == "term":
        GRID[code].append(BLOCK.policy(f"{code}-last", code, "1990-09-10", 30, sex="F"))
    else:
        GRID[code] += [
            BLOCK.policy(f"{code}-first", code, "2019-04-10", 45),
            BLOCK.policy(f"{code}-second", code, "2018-10-01", 47, premium_mode="semiannual"),
        ]

TABLES = {
    "1941": ({"name": "1941 CSO"}, "1962", {"valuation_interest": 0.025}),
    "1941-setback": ({"name": "1941 CSO", "female_setback": 3}, "1962", {"valuation_interest": 0.03}),
    "1958": ({"name": "1958 CSO"}, "1975", {"valuation_interest": 0.035}),
    "1958-no-setback": ({"name": "1958 CSO", "female_setback": 0}, "1975", {"valuation_interest": 0.035}),
    "1958-setback": ({"name": "1958 CSO", "female_setback": 6}, "1979", {"valuation_interest": 0.04}),
    "1980": ({"name": "1980 CSO"}, "1990", {}),
    "1980-smokers": ({"name": "1980 CSO", "classes": "smoker_distinct"}, "1994", {}),
    "1980-80": ({"name": "1980 CSO", "unisex": True}, "1990", {"male_share": 0.8}),
    "1980-20": ({"name": "1980 CSO", "unisex": True}, "1990", {"male_share": 0.2}),
    "1980-70": ({"name": "1980 CSO", "unisex": True}, "1990", {"male_share": 0.7}),
    "1980-60": (
        {"name": "1980 CSO", "classes": "smoker_distinct", "unisex": True},
        "1990",
        {"male_share": 0.6},
    ),
    "1980-unrecorded": ({"name": "1980 CSO"}, "1990", {"male_share": 0.5}),
}
ON_TABLES = {}
for (name, (table, year, terms)), basis in product(TABLES.items(), ("ANB", "ALB")):
    code = BLOCK.plan(f"{name}-{basis}", WHOLE_LIFE | terms, valuation_table=table, age_basis=basis)
    last_age = 99 - (2019 - int(year))
    ON_TABLES[code] = [
        BLOCK.policy(f"{code}-{sex}-{smokes}-{age}", code, f"{year}-03-15", age, sex=sex, risk_class=smokes)
        for sex in ("MFU" if "male_share" in terms else "MF")
        for smokes, age in (("NS", 22), ("SM", 31), ("NS", last_age))
    ]

# On 1995's 4.5%, the CRVM premium at 40 is about 15.7 per 1,000, and at 3% it is about 20.
STRONG = {"valuation_interest": 0.03}
NONSMOKERS = {"name": "1980 CSO", "classes": "smoker_distinct"}
DEFICIENCIES = {
    "only_below_its_own_premium": (STRONG | {"premium_rates": 17.0}, False),
    "below_the_minimum": ({"premium_rates": 12.0}, True),
    "fee_counts": ({"premium_rates": 15.0, "policy_fee": 200.0}, False),
    "covered_by_a_stronger_basis": (STRONG | {"premium_rates": 15.0}, False),
    "beyond_a_stronger_basis": (STRONG | {"premium_rates": 7.0}, True),
    "own_minimum_interest": (STRONG | {"premium_rates": 17.0, "deficiency_interest": 0.03}, True),
    "lighter_minimum_table": ({"premium_rates": 15.0, "deficiency_table": NONSMOKERS}, False),
    "below_the_lighter_table": ({"premium_rates": 10.0, "deficiency_table": NONSMOKERS}, True),
}
for code, (terms, _) in DEFICIENCIES.items():
    BLOCK.policy(code, BLOCK.plan(code, WHOLE_LIFE | terms), "1995-06-01", 40)
BLOCK.plan(
    "before_1982",
    WHOLE_LIFE,
    premium_rates=9.0,
    valuation_table={"name": "1958 CSO"},
    valuation_interest=0.035,
)
BLOCK.policy("before_1982", "before_1982", "1978-06-01", 30)
AS_SOLD = {"premium_rates": 12.0, "current_premium_rates": 9.0, "modal_factors": {"monthly": 0.09}}
BLOCK.plan("as_sold", WHOLE_LIFE | AS_SOLD, policy_fee=30.0, modal_fees={"monthly": 2.0})
BLOCK.policy("as_sold", "as_sold", "1995-06-01", 40, premium_mode="monthly")
BLOCK.plan("joint", WHOLE_LIFE, first_death=True, claim_timing="continuous")
BLOCK.policy("joint", "joint", "1995-06-01", 40, second_sex="F", second_risk_class="NS", second_issue_age=46)


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    return Valued(BLOCK, tmp_path_factory)


def check(valued, policy_id):
    row = BLOCK.row(policy_id)
    wanted = premium_paying(BLOCK.plans[row["plan"]], row, BLOCK.day)
    agrees(valued.row("model_830_reserves", policy_id), wanted)
    return wanted


@pytest.mark.parametrize("plan", GRID)
def test_methods_and_timings(valued, plan):
    for policy_id in GRID[plan]:
        check(valued, policy_id)


@pytest.mark.parametrize(("design", "binds"), [("life", False), ("ten_pay", True), ("endowment", True)])
def test_the_designs_lie_on_both_sides_of_the_19_pay_cap(design, binds):
    row = BLOCK.row(f"{design}-continuous-crvm-mean-first")
    plan = BLOCK.plans[row["plan"]]
    assert Reserve(plan, row, policy_rates(plan, row), 0.035).is_capped == binds


@pytest.mark.parametrize("plan", ON_TABLES)
def test_tables(valued, plan):
    for policy_id in ON_TABLES[plan]:
        check(valued, policy_id)


@pytest.mark.parametrize("case", DEFICIENCIES)
def test_premiums_are_tested_on_the_minimum_standard(valued, case):
    assert (check(valued, case)["deficiency_reserve"] > 0) == DEFICIENCIES[case][1]


def test_a_year_with_no_statutory_rate_is_tested_at_the_plans_own(valued):
    assert check(valued, "before_1982")["deficiency_reserve"] > 0


def test_the_deficiency_is_on_the_guaranteed_annual_premium(valued):
    assert check(valued, "as_sold")["deficiency_reserve"] > 0


def test_first_death(valued):
    check(valued, "joint")


def test_each_method_is_totalled_under_its_own_name(valued):
    wanted = {"crvm": 0.0, "net_level": 0.0}
    for row in BLOCK.rows.values():
        plan = BLOCK.plans[row["plan"]]
        wanted[plan.get("valuation_method", "crvm")] += premium_paying(plan, row, BLOCK.day)["reserve"]
    got = valued.product["total_statutory_reserves"].set_index("block").reserve.to_dict()
    assert got == pytest.approx(wanted, abs=0.005 * len(BLOCK.rows))


@pytest.fixture(scope="module")
def universal(tmp_path_factory):
    """Valued at 3%, with a guaranteed maturity premium between the net premiums at 3% and at 1995's 4.5%."""
    block = Block()
    rates = policy_rates(WHOLE_LIFE, {"sex": "M", "issue_age": 40})
    charges = {"coi_rates": [round(1000 * q / 12, 5) for q in rates[:55]], "interest": 0.04}
    plan = {"kind": "universal_life", "reserve_basis": "crvm", "maturity_age": 95, "guaranteed": charges}
    plan |= {"current": charges | {"crediting_spread": 0.01}, "valuation_table": {"name": "1980 CSO"}}
    block.plan("UL", plan, valuation_interest=0.03)
    block.policy("one", "UL", "1995-06-01", 40, account_value=40_000, planned_premium=1_500)
    valued = Valued(block, tmp_path_factory)

    def plain_at(interest):
        company = Company(valued.folder, block.day)
        company.statutory_rates[1995]["over_20"] = interest
        return Model585(company, contract_of(company, company.policies[0]))

    return valued.row("model_585_reserves", "one"), plain_at("0.03"), plain_at("0.045")


def test_universal_life_at_its_own_interest(universal):
    got, own, _ = universal
    agrees(got, {"interest_rate": 0.03, "basic_reserve": own.reserve_without})


def test_the_alternative_minimum_of_universal_life_is_on_the_minimum_standard(universal):
    """Model #585 5B, as Model #820 Section 8: a stronger basis makes no premium deficient."""
    got, own, least = universal
    assert least.net_premium < own.fund.level_premium < own.net_premium
    agrees(got, {"deficiency_reserve": 0})
