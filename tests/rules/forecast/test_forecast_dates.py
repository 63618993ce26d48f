"""A forecast's dates against ordinary valuations, and its files against a plain roll."""

import shutil
import tomllib
from datetime import date

import pandas as pd
import pytest
from forecast_company import DIVIDENDS, by_date, cents, policy, write, year_end

from older_block import set_terms
from plain.company import Company
from plain.contract import contract_of
from plain.fund import Scale, corridor
from support import YEAR_END, Valuation, stored, succeeds, treaty

pytestmark = pytest.mark.long

JUNE_2026, DECEMBER_2026, MARCH_2027 = LATER = date(2026, 6, 30), year_end(2026), date(2027, 3, 31)
FUNDS = {"account_value": 30_000.0, "shadow_account": 60_000.0, "planned_premium": 9_000.0, "issue_age": 60}
POLICIES = [
    policy("t1", "T", "2020-03-10", "2026-03-10"),
    policy("t2", "T", "2022-11-20", "2026-02-20", "quarterly", sex="F"),
    policy("g1", "G", "2019-05-01", **FUNDS),
    policy("g2", "G", "2021-08-21", mode="quarterly", **FUNDS),
    policy("w1", "W", "2020-05-04", "2026-05-04", issue_age=54, sex="F", risk_class="SPN"),
    policy("o1", "OLD", "2014-09-18", "2026-01-18", "monthly"),
]
POLICIES[4]["paid_up_additions"] = 8_000.0


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("dates")
    paths = {"still": {"decrements": False}}
    folder = write(home / "now", POLICIES, term_group={}, dates=list(LATER), paths=paths)
    treaty(folder, "quota", kind="coinsurance", plans=["T", "OLD"], share=0.3, allowances=0.1)
    succeeds("forecast", folder, "--write", home / "later")
    return folder


@pytest.fixture(scope="module")
def later(folder):
    return folder.with_name("later")


def assert_agrees(folder, day, table):
    rows = by_date(stored(folder, "FROM reserve_forecast")).loc[[day]].set_index("policy_group")
    groups = table("group_minimum_reserves").set_index("policy_group")
    assert set(groups.index) == {"term", "guaranteed_ul", "whole_life"}
    assert groups[["dr", "sr"]].notna().all(axis=None)
    for column in ("npr", "dr", "sr", "minimum_reserve", "deferred_premium_asset", "policies", "face_amount"):
        assert rows[column][groups.index].to_dict() == cents(groups[column].to_dict()), column
    assert rows.governs[groups.index].to_dict() == groups.governs.to_dict()
    total = table("total_statutory_reserves").sum(numeric_only=True)
    assert total.reinsurance_credit > 0
    assert rows.minimum_reserve.sum() == cents(total.reserve)
    assert rows.gross_reserve.sum() == cents(total.pre_reinsurance_reserve)
    assert rows.ceded_reserve.sum() == cents(total.reinsurance_credit)


def test_the_first_date_is_the_valuation(folder):
    assert_agrees(folder, YEAR_END, Valuation(folder).__getitem__)


def test_a_later_year_end_is_a_run_of_the_written_folder(folder, later):
    succeeds("run", later, "--date", DECEMBER_2026)
    assert_agrees(folder, DECEMBER_2026, lambda name: stored(later, f"FROM {name}", DECEMBER_2026))


def test_a_later_quarter_end_is_a_valuation_of_the_written_folder(folder, later):
    assert_agrees(folder, MARCH_2027, Valuation(later, MARCH_2027).__getitem__)


def written(later, day):
    return pd.read_parquet(later / f"{day}/inforce.parquet").set_index("policy_id")


@pytest.mark.parametrize(
    ("day", "paid_to"),
    [
        (JUNE_2026, {"t1": "2027-03-10", "t2": "2026-08-20", "w1": "2027-05-04", "o1": "2026-07-18"}),
        (DECEMBER_2026, {"t1": "2027-03-10", "t2": "2027-02-20", "w1": "2027-05-04", "o1": "2027-01-18"}),
        (MARCH_2027, {"t1": "2028-03-10", "t2": "2027-05-20", "w1": "2027-05-04", "o1": "2027-04-18"}),
    ],
)
def test_premiums_are_paid_to_date(later, day, paid_to):
    policies = written(later, day)
    assert {name: f"{policies.paid_to_date[name]:%F}" for name in paid_to} == paid_to
    assert {name: f"{issued:%F}" for name, issued in policies.issue_date.items()} == {
        each["policy_id"]: each["issue_date"] for each in POLICIES
    }


def rolled(folder, policy_id, day, column):
    """A balance after every policy month that begins by that day."""
    company = Company(folder, YEAR_END)
    [own] = (each for each in company.policies if each.policy_id == policy_id)
    contract, plan = contract_of(company, own), company.plans[own.plan]
    is_real = column == "account_value"
    if is_real:
        scale = Scale(company, contract, plan["current"], contract.years, plan["guaranteed"]["interest"])
    else:
        scale = Scale(company, contract, plan["secondary_guarantees"][0], 20)
    first, end = (
        12 * (d.year - own.issue_date.year) + d.month - own.issue_date.month + 1 for d in (YEAR_END, day)
    )
    fund = getattr(own, column)
    for month in range(first, end):
        year, is_due = month // 12 + 1, month % (12 // own.instalments) == 0
        premium, least = (
            is_due * own.planned_premium / own.instalments,
            is_real * corridor(company, contract, year),
        )
        fund = scale.charge(fund, premium, year, own.face_amount, least)[0] * scale.growth[year]
    return fund


@pytest.mark.parametrize("policy_id", ["g1", "g2"])
@pytest.mark.parametrize(
    ("column", "day"),
    [("account_value", day) for day in LATER[:2]] + [("shadow_account", day) for day in LATER],
)
def test_funds_follow_a_plain_roll(folder, later, policy_id, column, day):
    assert written(later, day)[column][policy_id] == cents(rolled(folder, policy_id, day, column))


@pytest.mark.parametrize("day", LATER)
def test_the_first_dividend_buys_additions(later, day):
    dividend = 500 * DIVIDENDS["scale"] + 8 * DIVIDENDS["on_additions"]
    assert written(later, day).paid_up_additions["w1"] == cents(8_000 + dividend / 0.4)


def test_with_no_decrements_no_one_leaves(folder):
    income = stored(folder, "FROM income_forecast")
    assert len(income) >= len(LATER)
    assert not income[["death_benefits", "surrender_benefits"]].any(axis=None)


def test_premiums_are_net_of_the_treaty(folder):
    company = Company(folder, YEAR_END)
    whole_life = contract_of(company, company.policies[4]).gross_premium[7]
    wanted = 9_000 + 2 * 9_000 / 4 + whole_life + 0.7 * (2_060 + 2 * 2_060 / 4 + 6 * 3_000 / 12)
    assert by_date(stored(folder, "FROM income_forecast")).premiums[JUNE_2026] == cents(wanted)


def test_unit_expenses_rise_from_their_date(folder, later):
    by_hand = later.with_name("by_hand")
    shutil.copytree(later / str(MARCH_2027), by_hand / str(MARCH_2027))
    rise = 1.025**1.25
    costs = {"as_of": None, "per_policy": [300 * rise, 200 * rise], "per_death": 150 * rise}
    set_terms(by_hand, "", f"{MARCH_2027}/assumptions/expense.toml", **costs)
    assert_agrees(folder, MARCH_2027, Valuation(by_hand, MARCH_2027).__getitem__)


@pytest.mark.parametrize(("day", "months"), [(DECEMBER_2026, 0), (MARCH_2027, 12)])
def test_the_mean_reversion_point_moves_each_january(later, day, months):
    """Appendix 1.D, with that many months at 4.79% after a history at 4%."""
    point = 0.04 + (0.0479 - 0.04) * (0.3 * months / 120 + 0.5 * months / 36)
    market = tomllib.loads((later / f"{day}/market.toml").read_text(encoding="utf-8"))
    assert market["mean_reversion_point"] == pytest.approx(round(point * 400) / 400)
