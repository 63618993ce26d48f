"""The Great Expectations suites, and `vm20 check`."""

import dagster as dg
import pandas as pd
import pytest

from support import ENDED, SEPTEMBER, edit, edit_table, fails, minimum_reserve, stored, succeeds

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
    return stored(company, "FROM inforce_checks WHERE NOT passed")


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
    assert {each.check_name: each.passed for each in results} == {
        "control_totals": True,
        "roll": True,
        "fixed_fields": True,
        "mix": True,
        "reserves_per_1000": False,
    }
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
