"""The Great Expectations suites, and `vm20 check`."""

import re

import dagster as dg
import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.results.close import COMPANY_SUITE, SUITES
from vm20.rules.checks.outcomes import all_checks

from support import (
    ENDED,
    SEPTEMBER,
    YEAR_END,
    Valuation,
    edit,
    edit_table,
    fails,
    minimum_reserve,
    stored,
    succeeds,
)

pytestmark = pytest.mark.long

INFORCE, TOTALS = "2025-12-31/inforce.csv", "2025-12-31/control_totals.csv"
LENIENT = "[roll]\nmost_terminated = 0.1\n[mix]\nmost_drift = 0.1\n"


@pytest.fixture
def checked(two_quarters):
    policies = pd.read_csv(two_quarters / INFORCE)
    (two_quarters / TOTALS).write_text(
        f"policies,face_amount\n{len(policies)},{policies.face_amount.sum()}\n"
    )
    (two_quarters / "checks.toml").write_text(LENIENT)
    return two_quarters


def failures(company):
    succeeds("run", company, "--select", "inforce_checks")
    return stored(company, "FROM inforce_checks WHERE outcome = 'failed'")


def in_first_row(**values):
    return lambda table: pd.concat([table[:1].assign(**values), table[1:]])


def test_sound_data_passes_and_the_roll_adds_up(checked):
    assert failures(checked).empty
    roll = stored(checked, "FROM inforce_checks WHERE suite = 'roll'").set_index("measure").observed
    then = pd.read_csv(checked / f"{SEPTEMBER}/inforce.csv", dtype={"policy_id": str}).set_index("policy_id")
    assert list(roll[[f"policies {each}" for each in ("opening", "issued", "terminated", "closing")]]) == [
        47,
        1,
        1,
        47,
    ]
    assert roll["face terminated"] == then.face_amount[ENDED] and roll["face issued"] == 1_000_000
    assert roll["face opening"] + roll["face issued"] - roll["face terminated"] == roll["face closing"]


@pytest.mark.parametrize(
    ("change", "suites", "example"),
    [
        (in_first_row(face_amount="250001"), {"control_totals"}, None),
        (in_first_row(issue_date="2020-02-28"), {"fixed_fields"}, "0000001"),
        (in_first_row(policy_id="unheard of"), {"roll"}, "unheard of"),
        (lambda table: table.assign(premium_mode="monthly"), {"mix"}, None),
    ],
)
def test_each_suite_finds_its_own_fault(checked, change, suites, example):
    edit_table(checked / INFORCE, change)
    failed = failures(checked)
    assert set(failed.suite) == suites and (example is None or example in failed.examples[0])


@pytest.mark.in_full
def test_a_failure_shows_in_dagster_and_holds_up_the_close_until_a_reason_is_given(checked):
    edit(checked / "checks.toml", "[roll]", "[reserves_per_1000]\ngroups.level_term.most = 0.01\n[roll]")
    assert "Check reserves_per_1000 fails: level_term" in succeeds("run", checked)
    with dg.DagsterInstance.from_config(str(checked / ".dagster")) as instance:
        events = [entry.dagster_event for entry in instance.all_logs(instance.get_runs(limit=1)[0].run_id)]
    results = [
        each.event_specific_data
        for each in events
        if each and each.event_type_value == "ASSET_CHECK_EVALUATION"
    ]
    passed = {each.check_name: each.passed for each in results}
    assert all(passed[suite] for suite in ("control_totals", "roll", "fixed_fields", "mix"))
    assert [each.check_name for each in results if each.severity.name == "ERROR"] == ["reserves_per_1000"]
    assert not passed["reserves_per_1000"]
    assert "fails the checks reserves_per_1000" in fails("close", checked)
    assert f"{minimum_reserve(checked):,.2f}" in succeeds("close", checked, "--reason", "the range is old")


def test_check_finds_the_faults_of_every_file_and_values_nothing(company):
    assert "48 policies and their inputs can be valued" in succeeds("check", company)
    edit_table(company / INFORCE, in_first_row(sex="X"))
    edit(company / "assumptions/expense.toml", "per_death", "per_deaht")
    edit(company / "2025-12-31/holdings.csv", "Baa2", "Bxx")
    message = fails("check", company)
    assert all(word in message for word in ("'X'", "did you mean 'per_death'", "Bxx", "rejected.csv"))
    assert not list(company.glob("warehouse/*.duckdb"))


def test_status_names_the_file_that_woke_the_checks(checked):
    assert f"{TOTALS} was added" in succeeds("status", checked)


def test_check_takes_plans_in_any_case_and_refuses_an_unknown_group(company):
    count = (pd.read_csv(company / INFORCE).plan == "T10").sum()
    (company / TOTALS).write_text(f"plan,policies\nt10,{count}\n,48\n")
    assert "fails" not in succeeds("check", company)
    (company / "checks.toml").write_text("reserves_per_1000.groups.levl_term.most = 5.0")
    assert "'level_term'" in fails("check", company)


def test_a_check_with_nothing_to_compare_says_so_and_neither_passes_nor_holds_up_the_close(starter):
    (starter / "checks.toml").touch()
    output = succeeds("run", starter)
    checks = stored(starter, "FROM inforce_checks UNION ALL FROM reserve_checks UNION ALL FROM ledger_checks")
    blank = checks[checks.passed.isna()]
    assert set(blank.suite) == {suite for each in SUITES.values() for suite in each} - {COMPANY_SUITE}
    assert all(re.search("has not been valued|There is no", note) for note in blank.note)
    assert "Data checks: 1 passed, 10 not compared." in output and "no ledger_assets.csv" in output
    succeeds("report", starter)
    assert (starter / f"reports/{YEAR_END}/valuation.html").read_text().count(">not compared<") == 10
    assert "10 not compared" in succeeds("close", starter)


def test_a_new_test_holds_up_the_close_only_on_a_limit_of_the_companys(small):
    edit(small / "assumptions/expense.toml", "900.0", "1800.0")
    (small / "checks.toml").write_text(lenient := "reserves_per_1000.most_change = 9.0\n")
    assert "Check reserve_trend has" in succeeds("run", small)
    [trend] = stored(small, "FROM reserve_checks WHERE measure LIKE 'group %: DR'").itertuples()
    now, last = (stored(small, "FROM group_minimum_reserves", day).dr.sum() for day in (YEAR_END, SEPTEMBER))
    assert (trend.observed, trend.expected) == pytest.approx((now, last)) and now > 1.25 * last
    assert trend.outcome == "to_review" and not trend.passed
    assert "to review" in succeeds("close", small)

    succeeds("reopen", small, "--reason", "to set a limit")
    (small / "checks.toml").write_text(lenient + "reserve_trend.most_change = 0.25")
    assert "Check reserve_trend fails: group" in succeeds("run", small)
    assert "fails the checks reserve_trend" in fails("close", small)


def test_the_ledger_is_held_against_the_holdings(company):
    held = pd.read_csv(company / f"{YEAR_END}/holdings.csv")
    kind, ledger = held.kind[0], company / f"{YEAR_END}/ledger_assets.csv"
    total, own = held.book_value.sum(), held.book_value[held.kind == kind].sum()
    ledger.write_text(f"segment,kind,book_value\nTotal,,{total:.0f}\n,{kind},{own + 100}\n")
    rows = Valuation(company)["ledger_checks"]
    assert list(rows.observed) == pytest.approx([total, own, 0]) and list(rows.passed) == [True, False, True]
    assert rows.expected[1] == pytest.approx(own + 100)

    (company / "checks.toml").write_text("ledger.tolerance = 0.01")
    assert Valuation(company)["ledger_checks"].passed.all()

    ledger.write_text("kind,book_value\nreal_estate,0\n")
    left_out = Valuation(company)["ledger_checks"].iloc[-1]
    assert left_out.observed == len(held) and not left_out.passed and held.asset_id.min() in left_out.examples

    segment = held.segment[0]
    ledger.write_text(f"segment,book_value\n{segment}x,1\n{segment},1\n{segment},2\n")
    message = fails("check", company)
    assert f"did you mean '{segment}'" in message and "row 4" in message and "earlier row" in message


def test_the_checks_of_an_earlier_release_are_read_with_their_outcomes():
    earlier = pd.DataFrame(
        {
            "suite": "roll",
            "measure": list("abc"),
            "observed": 1.0,
            "least": [0, 2, None],
            "most": [2, 3, None],
        }
    ).assign(passed=[True, False, True], examples=None)
    checks = all_checks(lambda name: earlier if name == "inforce_checks" else ARTIFACTS[name].empty())
    assert list(checks.outcome) == ["passed", "failed", "shown"] and checks.passed.sum() == 1
