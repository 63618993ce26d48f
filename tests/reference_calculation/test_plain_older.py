"""The plain reference for the older bases must meet the check company, and small cases worked by hand."""

import math
from datetime import date
from pathlib import Path

import pytest

from plain.company import Company, Life
from plain.files import read_rows
from plain.older import (
    capped_reserve,
    fixed_premium_reserve,
    guarantee_reserves,
    in_scope,
    model_585_reserve,
    write_older_company,
    x_factor_multiples,
)
from plain.older.account import accounts_of
from plain.older.minimum_premiums import last_year_of_lapses
from plain.random_company.writer import Writer
from plain.tables import table_q

CHECK = Path(__file__).parent.parent / "checks" / "legacy"
V = 1 / 1.04
CLAIM = 0.04 / math.log(1.04) * V
COST = 100_000 * 0.01 * CLAIM


def one_policy(folder, plan, issued, year, **columns):
    """100,000 at 4% with q = 0.01 at every age, valued on the last day of that policy year."""
    today = date(issued + year - 1, 12, 31)
    out = Writer(folder, today)
    out.toml("company.toml", {"age_basis": "ANB", "risk_classes": {"N": {"smoker": False}}})
    table = {"file": out.csv("q.csv", [{"attained_age": age, "q": 0.01} for age in range(121)])}
    out.toml("plans.toml", {"P": {"reserve_basis": "model_830", "valuation_table": table} | plan})
    rates = dict.fromkeys(["up_to_10", "up_to_20", "over_20"], 0.04)
    out.csv("statutory_rates.csv", [{"issue_year": issued} | rates])
    row = {"policy_id": "1", "plan": "P", "issue_date": date(issued, 1, 1), "issue_age": 40, "sex": "M"}
    row |= {"risk_class": "N", "face_amount": 100_000, "paid_to_date": date(issued + year, 1, 1)}
    out.csv("inforce.csv", [row | columns])
    company = Company(folder, today)
    return company, company.policies[0]


def three_year_guarantee(folder, issued, paid, year=1, **terms):
    """600 is required each year, with no interest. The surrender charge is 100."""
    guarantee = {"kind": "cumulative_premium", "years": 3, "premium_rates": 6.0} | terms
    plan = {"kind": "universal_life", "maturity_age": 100, "surrender_charges": 1.0}
    plan["secondary_guarantees"] = [guarantee]
    valued = one_policy(folder, plan, issued, year, cumulative_premiums=paid, account_value=500)
    return guarantee_reserves(*valued).get("cumulative_premiums")


def test_the_check_company():
    company = Company(CHECK, date(2025, 12, 31))
    for policy, row in zip(
        company.policies, read_rows(CHECK / "expected/model_830_reserves.csv"), strict=True
    ):
        assert row.pop("policy_id") == policy.policy_id
        found = fixed_premium_reserve(company, policy)
        assert {key: found[key] for key in row} == pytest.approx(
            {key: float(value) for key, value in row.items()}, rel=1e-8, abs=1e-6
        )


def test_the_1980_cso_and_its_select_factors():
    company = Company(CHECK, date(2025, 12, 31))
    table = {"name": "1980 CSO", "select_factors": "ten_year"}
    assert table_q(company, table, Life("M", "SNS", 35), 1, select=False) == 0.00211
    assert table_q(company, table, Life("M", "SNS", 35), 1, select=True) == pytest.approx(0.75 * 0.00211)
    assert table_q(company, table, Life("M", "SNS", 95), 5, select=True) == 1
    at_18 = table_q(company, {"name": "1980 CSO"}, Life("M", "SNS", 18), 1, select=True)
    assert at_18 == pytest.approx(0.96 * 0.00178)


def test_term_with_a_short_premium(tmp_path):
    plan = {"kind": "term", "coverage_years": 3, "premium_rates": [5.0, 5.0, 20.0], "policy_fee": 50}
    found = fixed_premium_reserve(*one_policy(tmp_path, plan, 2010, year=1))
    assert found["first_segment_years"] == 2
    assert found["basic_reserve"] == pytest.approx(COST / 2)
    assert found["deficiency_terminal_end"] == pytest.approx(COST - 550)
    assert found["deficiency_reserve"] == pytest.approx((COST - 550) * (1 + 0.99 * V) / 2)


def test_an_unusual_cash_value_is_funded_by_its_year(tmp_path):
    plan = {"kind": "term", "coverage_years": 4, "premium_rates": 12.0, "cash_values": [0, 0, 50.0, 0]}
    found = fixed_premium_reserve(*one_policy(tmp_path, plan, 2010, year=3))
    # The year opens, premium paid, with just what its claims and the 5,000 need.
    assert found["unusual_value_floor"] == pytest.approx((COST + 0.99 * V * 5000 + 5000) / 2)
    assert found["reserve"] == found["unusual_value_floor"]


def test_model_585_with_a_maturity_premium_below_the_net(tmp_path):
    plan = {"kind": "universal_life", "coverage_years": 2, "guaranteed": {"coi_rates": 0, "interest": 0.1}}
    plan["corridor"] = 1.0  # so that the death benefit stays the face
    premium = 100_000 / (1.1 + 1.1**2)
    found = model_585_reserve(*one_policy(tmp_path, plan, 2010, year=1, account_value=0.55 * premium))
    assert found["reserve"] == pytest.approx(0.5 * (COST + 0.99 * V * 100_000 - premium))


@pytest.mark.parametrize(
    ("issued", "section", "lapse"), [(2004, "8A", 0), (2006, "8B", 0), (2008, "8C", 0.02)]
)
def test_a_half_funded_guarantee(tmp_path, issued, section, lapse):
    found = three_year_guarantee(tmp_path, issued, paid=1200)
    persists = 0.99 * (1 - lapse) * V
    deficiency = (COST - 600) * (1 + persists) * (1 + persists) / 2
    single_premium = (1 - lapse) * COST * (1 + persists)
    ratio = 0.5 if section == "8A" else 0.5 * 0.93
    step_2 = COST / 2 + deficiency
    assert found["ag38_section"] == section
    assert found["step_1_premium"] == pytest.approx(600)
    assert found["step_2_deficiency"] == pytest.approx(deficiency)
    assert found["step_4_ratio"] == pytest.approx(ratio)
    assert found["step_6_additional"] == pytest.approx(ratio * (single_premium - step_2))
    # Whole life pays its survivors at 121, which puts its net premium a little above that of term.
    survivors = (0.99 * V) ** 81
    for_life = 0.01 * CLAIM + survivors * (1 - 0.99 * V) / (1 - survivors)
    charge = 100 if section == "8A" else 100 * 0.01 * CLAIM / for_life
    assert found["reserve"] == pytest.approx(step_2 + ratio * (single_premium - step_2) - charge)
    assert found["deficiency_reserve"] == pytest.approx(deficiency * (1 - ratio))


def test_arrears_come_off_the_reserve_or_end_the_guarantee(tmp_path):
    met, behind = (three_year_guarantee(tmp_path, 2001, paid) for paid in (601, 400))
    assert behind["catch_up_amount"] == pytest.approx(200)
    assert behind["reserve"] == pytest.approx(met["reserve"] - 200)
    assert three_year_guarantee(tmp_path, 2001, 400, catch_up=False) is None


def test_below_method_iis_minimum_balance(tmp_path):
    terms = {"method": "II", "premium_rates": [9.0, 12.0, 15.0], "lapse_multiple": 0}
    found = three_year_guarantee(tmp_path, 2014, paid=1000, **terms)
    # Only the increasing pattern has a premium below the cost of a year.
    assert (found["premium_pattern"], found["step_3_excess"]) == ("increasing", pytest.approx(100))

    # With no deficiency on any pattern, the first is kept: 1,500 a year, which would have left 300.
    found = three_year_guarantee(tmp_path, 2014, paid=1350, **terms | {"premium_rates": [12.0, 15.0, 18.0]})
    assert (found["premium_pattern"], found["step_3_excess"]) == ("level", pytest.approx(-150))
    assert found["step_4_ratio"] == pytest.approx(-150 / (300 / 0.93))
    assert found["reserve"] == pytest.approx(COST / 2 * (1 - 0.465))


def test_the_lapse_table():
    ages = [50, 51, 60, 61, 70, 71, 89, 90]
    assert [last_year_of_lapses(age) for age in ages] == [30, 29, 20, 20, 20, 19, 1, 0]


@pytest.mark.parametrize(("own", "earned"), [(0.01, 1.05 ** (1 / 12) - 1), (0.002, 0.002)])
def test_starting_assets_earn_at_most_the_a_rated_return(own, earned):
    assets, rates = capped_reserve([0.0], [-100.0], [1.0], [own], a_rated=0.05, reinvestment=0.03)
    assert assets == pytest.approx(100 / (1 + earned))
    assert rates == pytest.approx([earned])


def test_a_sale_of_starting_assets_and_a_loan():
    assets, _ = capped_reserve([-40.0, -50.0], [0.0, 0.0], [1.0] * 3, [0.002] * 2, 0.05, 0.03)
    assert assets == pytest.approx(40 + 50 / 1.002)
    assets, rates = capped_reserve([0.0] * 12, [0.0] * 11 + [103.0], [1.0], [0.002], 0.05, 0.03)
    assert assets == pytest.approx(-100)
    assert rates == pytest.approx([1.03 ** (1 / 12) - 1] * 12)


@pytest.fixture(scope="module")
def company(tmp_path_factory):
    folder = tmp_path_factory.mktemp("older")
    return Company(folder, write_older_company(folder, 0))


@pytest.mark.long
def test_a_guarantees_months_are_those_of_the_usual_fund(company):
    for policy in company.policies:
        for account in accounts_of(company, policy).values():
            usual = account.scale.roll(9000.0, 3, 12, {3: 50_000.0})
            assert account.roll(9000.0, 3, 12, {1: 50_000.0}) == pytest.approx(usual, rel=1e-12)


@pytest.mark.long
def test_a_random_company_reaches_the_edges(company):
    steps = [row for policy in company.policies for row in guarantee_reserves(company, policy).values()]
    for section in ("8A", "8B", "8C", "8E"):
        rows = [row for row in steps if row["ag38_section"] == section]
        assert any(row["catch_up_amount"] > 0 for row in rows)
        assert any(0 < row["step_4_ratio"] < 0.9 for row in rows)
        assert any(row["step_4_ratio"] > 0.93 for row in rows)
    assert any((row["step_3_excess"] or 0) < 0 for row in steps)
    assert {1.0, math.inf} < set(x_factor_multiples(company).values())
    assert in_scope(company)
