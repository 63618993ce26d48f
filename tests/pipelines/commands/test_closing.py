"""Closing, reopening and verifying a quarter, and opening what earlier releases stored."""

import hashlib
import shutil

import duckdb
import pytest

from vm20.graph import freshness

from support import (
    alter,
    edit,
    fails,
    minimum_reserve,
    stored,
    stored_format,
    succeeds,
    vm20,
    warehouse_bytes,
)

pytestmark = pytest.mark.long

EXPENSE = "assumptions/expense.toml"


def test_a_valuation_keeps_its_inputs_their_hashes_and_the_version(check_run):
    [kept] = stored(check_run, "FROM inforce_file").itertuples()
    content = (check_run / "2025-12-31/inforce.csv").read_bytes()
    assert (bytes(kept.content), kept.sha256) == (content, hashlib.sha256(content).hexdigest())
    [record] = stored(check_run, "FROM materializations WHERE asset = 'policy_allocation'").itertuples()
    assert kept.sha256 in record.inputs and record.code_version == freshness.code_version()


def test_no_edit_force_or_upgrade_changes_a_closed_quarter(valued_company, monkeypatch):
    total = f"${minimum_reserve(valued_company):,.2f}"
    assert total in succeeds("close", valued_company)
    closed = warehouse_bytes(valued_company)
    edit(valued_company / EXPENSE, "60.0", "2000.0")
    monkeypatch.setattr(freshness, "code_version", lambda: "later")

    assert total in succeeds("run", valued_company)
    assert "vm20 reopen" in fails("run", valued_company, "--force")
    assert "vm20 reopen" in fails("close", valued_company)
    assert f"{EXPENSE} changed" in succeeds("status", valued_company)
    assert warehouse_bytes(valued_company) == closed


def test_reopening_records_its_reason_and_lets_the_edit_in(valued_company):
    before = minimum_reserve(valued_company)
    assert "is not closed" in fails("reopen", valued_company, "--reason", "why")
    succeeds("close", valued_company)
    edit(valued_company / EXPENSE, "60.0", "2000.0")
    assert "is blank" in fails("reopen", valued_company, "--reason", " ")
    succeeds("reopen", valued_company, "--reason", "late'); expenses")
    assert "has no current" in fails("close", valued_company)
    succeeds("run", valued_company)
    assert minimum_reserve(valued_company) > before
    closings = stored(valued_company, "FROM closings ORDER BY sequence")
    assert list(closings.action) == ["close", "reopen"] and closings.reason[1] == "late'); expenses"


@pytest.mark.in_full
def test_verify_needs_only_what_was_kept_and_finds_what_was_altered(valued_company):
    succeeds("close", valued_company)
    for name in ("plans.toml", EXPENSE):
        (valued_company / name).unlink()
    assert "no difference" in succeeds("verify", valued_company)

    alter(
        valued_company,
        "UPDATE policy_allocation SET minimum_reserve = npr + 0.01 WHERE policy_id = '0000003'",
    )
    alter(valued_company, "UPDATE lapse_file SET content = content || '# later'::BLOB")
    alter(
        valued_company,
        "DROP TABLE scenario_reserves; UPDATE category_minimum_reserves SET minimum_reserve = 1",
    )
    assert "is 1.00, but" in fails("run", valued_company)
    result = vm20("verify", valued_company)
    assert result.exit_code == 1
    assert "policy_allocation.minimum_reserve in 1 of 48 rows, such as policy_id 0000003" in result.output
    assert "scenario_reserves was made, but is no longer there" in result.output
    assert "the kept copy of assumptions/lapse.toml" in result.output


def test_a_closed_quarter_needs_nothing_of_its_folder(valued_company):
    succeeds("close", valued_company)
    shutil.rmtree(valued_company / "2025-12-31")
    (valued_company / "formats.toml").write_text("[inforse]")
    for command in ("run", "status"):
        assert "was closed" in succeeds(command, valued_company, "--date", "2025-12-31")


@pytest.mark.in_full
def test_verify_takes_only_what_was_made(company):
    succeeds("run", company, "--select", "prudent_lapse")
    assert "no difference" in succeeds("verify", company)


def row_counts(folder):
    with duckdb.connect(folder / "warehouse/2025-12-31.duckdb", read_only=True) as connection:
        return {name: len(connection.table(name)) for (name,) in connection.sql("SHOW TABLES").fetchall()}


@pytest.mark.parametrize("version", [1, 2])
def test_every_table_of_a_stored_format_can_be_read(version, tmp_path):
    counts = row_counts(stored_format(version, tmp_path))
    sql = " UNION ALL ".join(f"SELECT '{name}=' || count(*) FROM {name}" for name in counts)
    assert {f"{name}={count}" for name, count in counts.items()} <= set(
        succeeds("query", tmp_path, sql).split()
    )


def test_format_1_is_migrated_by_its_next_run_and_keeps_its_history(tmp_path):
    history, total = stored(stored_format(1, tmp_path), "FROM materializations"), minimum_reserve(tmp_path)
    assert "vm20 itself changed" in succeeds("status", tmp_path)
    succeeds("run", tmp_path)
    assert stored(tmp_path, f"FROM materializations WHERE sequence <= {len(history)}").equals(history)
    assert list(stored(tmp_path, "FROM warehouse_format").version) == [2]
    # That release stopped anywhere within 0.1% of the SR's starting assets.
    assert minimum_reserve(tmp_path) == pytest.approx(total, rel=0.001)


def test_a_quarter_that_was_closed_in_format_2_is_still_reported(tmp_path):
    closed = warehouse_bytes(stored_format(2, tmp_path))
    assert f"${minimum_reserve(tmp_path):,.2f}" in succeeds("run", tmp_path)
    assert warehouse_bytes(tmp_path) == closed


@pytest.mark.in_full
def test_verify_and_explain_tell_another_release_from_an_alteration(valued_company):
    succeeds("close", valued_company)
    assert "release differs" not in succeeds("explain", valued_company, "0000003")
    alter(valued_company, "UPDATE materializations SET code_version = '0.0.1'")
    assert "The release differs" in succeeds("explain", valued_company, "0000003")
    alter(valued_company, "ALTER TABLE validated_inforce DROP COLUMN copy_of")
    said = succeeds("verify", valued_company)
    assert "The release differs: it was valued by vm20 0.0.1" in said and "no difference" in said

    alter(valued_company, "UPDATE total_statutory_reserves SET reserve = 0")
    result = vm20("verify", valued_company)
    assert result.exit_code == 1 and "Differs:" not in result.output
    assert "Between the releases: the total reserve is 0.00 stored" in result.output

    alter(valued_company, "UPDATE lapse_file SET content = content || '# later'::BLOB")
    assert "Differs: the kept copy of assumptions/lapse.toml" in vm20("verify", valued_company).output


def test_a_quarter_that_was_closed_in_format_2_is_verified(tmp_path):
    closed = warehouse_bytes(stored_format(2, tmp_path))
    said = vm20("verify", tmp_path).output
    assert "The release differs" in said and "recomputed from the inputs" in said
    assert "Differs:" not in said and "refuses" not in said
    assert warehouse_bytes(tmp_path) == closed


@pytest.mark.parametrize("command", [["run"], ["status"], ["verify"], ["query", "SELECT 1"]])
def test_a_newer_format_is_refused(valued_company, command):
    alter(valued_company, "UPDATE warehouse_format SET version = 99")
    assert "format 99, from a newer vm20" in fails(command[0], valued_company, *command[1:])
