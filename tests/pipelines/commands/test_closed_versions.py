"""A filed quarter is never lost: its versions, its report and its inputs."""

import hashlib
import shutil

import duckdb
import pandas as pd
import pytest

from vm20 import api

from support import (
    SEPTEMBER,
    YEAR_END,
    Valuation,
    edit,
    edit_table,
    fails,
    minimum_reserve,
    stored,
    stored_format,
    succeeds,
    treaty,
    warehouse_bytes,
)

pytestmark = pytest.mark.long

EXPENSE, FIRST = "assumptions/expense.toml", ("--date", SEPTEMBER)
TOTAL = "SELECT round(sum(minimum_reserve), 2) AS total FROM category_minimum_reserves"


def report(folder, *options, place=str(YEAR_END)):
    succeeds("report", folder, *options)
    return [(folder / "reports" / place / f"valuation.{kind}").read_bytes() for kind in ("html", "xlsx")]


def from_scratch(folder, day=YEAR_END):
    return pytest.approx(Valuation(folder, day)["category_minimum_reserves"].minimum_reserve.sum(), abs=0.005)


def queried(folder, sql, *options):
    succeeds("query", folder, sql, "--out", out := folder.parent / "answer.csv", "--overwrite", *options)
    return pd.read_csv(out).iloc[0, 0]


def as_the_release_left_it(folder):
    shutil.rmtree(folder / "warehouse/closed")
    for path in folder.glob("warehouse/*.json"):
        path.unlink()
    for path in folder.glob("warehouse/*.duckdb"):
        with duckdb.connect(path) as connection:
            connection.execute("DROP TABLE IF EXISTS closing_attachments")


@pytest.mark.parametrize("by_the_release", [False, True])
def test_reopening_and_running_a_quarter_loses_nothing(small, by_the_release):
    filed = minimum_reserve(small, SEPTEMBER)
    succeeds("close", small, *FIRST)
    edit(small / EXPENSE, "900.0", "1200.0")
    succeeds("run", small)
    succeeds("close", small)
    if by_the_release:
        as_the_release_left_it(small)
    closed = (small / f"warehouse/{SEPTEMBER}.duckdb").read_bytes()
    later = report(small)
    assert f">{filed:,.0f}<".encode() in later[0]

    output = succeeds("reopen", small, *FIRST, "--reason", "a late claim")
    assert f"{EXPENSE} changed" in output and "--keep-inputs" in output
    output = succeeds("run", small, *FIRST)
    assert f"closed at a total reserve of ${filed:,.2f}" in output and f"{EXPENSE} changed" in output
    assert (again := minimum_reserve(small, SEPTEMBER)) > filed + 100
    assert report(small) == later
    assert "version 2" in succeeds("close", small, *FIRST)

    assert (small / f"warehouse/closed/{SEPTEMBER}.1.duckdb").read_bytes() == closed
    assert [queried(small, TOTAL, *FIRST, "--version", n) for n in (1, 2)] == pytest.approx([filed, again])
    assert queried(small, "SELECT count(*) FROM policy_allocation") == 6
    output = succeeds("compare", small, f"{SEPTEMBER}@1", f"{SEPTEMBER}@2")
    assert f"{again - filed:,.0f}" in output and f"Inputs that differ: {EXPENSE}." in output
    assert api.Valuation(small, SEPTEMBER, version=1).total == pytest.approx(filed)
    output = succeeds("status", small, *FIRST)
    assert f"{SEPTEMBER}@1: ${filed:,.2f}" in output and "a late claim" in output
    assert "from 1 to 2" in fails("report", small, *FIRST, "--version", 3)
    assert "names no closed version" in fails("compare", small, f"{SEPTEMBER}@x", YEAR_END)


def test_a_closed_report_keeps_what_it_took_from_an_open_quarter(small):
    (small / "sensitivities.toml").write_text("standard = false")
    succeeds("close", small)
    plain, full = report(small), report(small, "--full")
    assert b"new business" in full[0].lower() and plain != full
    (small / "sensitivities.toml").write_text("standard = false\ntests.dear = { expenses = 1.5 }")
    edit_table(small / f"{SEPTEMBER}/inforce.csv", lambda table: table[1:])
    succeeds("run", small, *FIRST)
    assert report(small, "--full") == full
    (small / f"warehouse/{SEPTEMBER}.duckdb").unlink()
    assert report(small) == plain


def test_keep_inputs_undoes_changes_additions_and_removals_for_that_quarter_alone(small):
    filed, quarter = minimum_reserve(small), small / str(YEAR_END)
    succeeds("close", small)
    edit(small / EXPENSE, "900.0", "1200.0")
    treaty(small, "quota", kind="coinsurance", plans=["T20"], share=0.5, allowances=0.1)
    (small / "assumptions/lapse.toml").rename(small / str(SEPTEMBER) / "lapse.txt")
    pd.read_csv(quarter / "inforce.csv", dtype=str)[1:].to_parquet(quarter / "inforce.parquet")
    (quarter / "inforce.csv").unlink()
    (quarter / "checks.toml").touch()
    root = {path: path.read_bytes() for path in (small / EXPENSE, small / "treaties.toml")}

    assert "--reason" in fails("reopen", small, "--keep-inputs")
    output = succeeds("reopen", small, "--reason", "why")
    assert "treaties.toml was added" in output and "assumptions/lapse.toml is gone" in output
    succeeds("reopen", small, "--keep-inputs")
    assert from_scratch(small) == filed
    assert {path: path.read_bytes() for path in root} == root
    assert {path.name for path in quarter.glob("*.bak")} == {"inforce.parquet.1.bak", "checks.toml.1.bak"}
    assert "now differ" not in succeeds("status", small)
    assert "No input has changed" in succeeds("reopen", small, "--keep-inputs")
    assert list(stored(small, "FROM closings").action) == ["close", "reopen"]


def test_exported_inputs_value_to_the_same_figures_and_checks(small, tmp_path):
    (small / "checks.toml").touch()
    (small / "spare.csv").write_text("a\n1\n")
    edit(small / f"{YEAR_END}/inforce.csv", "policy_id", "Number")
    (small / f"{YEAR_END}/formats.toml").write_text(
        'inforce.columns.Number = "policy_id"\nspare.ignore = ["a"]'
    )
    succeeds("run", small, *FIRST)
    succeeds("close", small, *FIRST, "--reason", "why")
    edit(small / EXPENSE, "900.0", "1200.0")
    succeeds("run", small)
    succeeds("close", small, "--reason", "dearer")
    filed, checks = minimum_reserve(small), stored(small, "FROM reserve_checks")
    succeeds("reopen", small, "--reason", "why")
    for name in ("assumptions", "rates", str(YEAR_END)):
        shutil.rmtree(small / name)

    succeeds("export-inputs", small, out := tmp_path / "audit", "--date", YEAR_END, "--version", 1)
    assert f"${filed:,.2f}" in (out / "README.md").read_text()
    succeeds("run", out, *FIRST)
    assert "is not read" not in succeeds("run", out)
    assert minimum_reserve(out) == filed and stored(out, "FROM reserve_checks").equals(checks)
    assert "not an empty folder" in fails("export-inputs", small, out)


def test_an_early_run_is_exported_and_reported_with_its_earlier_date_as_it_was(small, tmp_path):
    succeeds("close", small, *FIRST)
    edit(small / "assumptions/lapse.toml", "margin = -0.1", "margin = -0.15")
    (small / f"{YEAR_END}/early_run.toml").write_text(f'date = {SEPTEMBER}\nmethod = "level_excess"\n')
    succeeds("run", small)
    succeeds("close", small)
    filed, page = minimum_reserve(small), report(small)
    for day in (YEAR_END, SEPTEMBER):
        succeeds("reopen", small, "--date", day, "--reason", "why")
    succeeds("run", small, *FIRST)
    assert report(small, "--version", 1, place=f"{YEAR_END}/version_1") == page
    assert "no difference" in succeeds("verify", small, "--version", 1)
    succeeds("export-inputs", small, out := tmp_path / "audit")
    assert from_scratch(out) == filed != from_scratch(small)


def test_scenario_files_are_exported_only_if_they_are_those_that_were_valued(small, tmp_path):
    succeeds("export-scenarios", small, small / "sets")
    (small / "assumptions/scenarios.toml").write_text(
        'count = 20\nprescribed.academy_folder = "sets/prescribed"\n'
    )
    succeeds("run", small)
    succeeds("close", small)
    succeeds("export-inputs", small, out := tmp_path / "audit")
    assert from_scratch(out) == minimum_reserve(small)
    path = min(out.glob("sets/prescribed/*")).relative_to(out)
    sha = hashlib.sha256((small / path).read_bytes()).hexdigest()
    (small / path).write_text("1,2\n")
    assert sha in fails("export-inputs", small, tmp_path / "second") and not (tmp_path / "second").exists()
    assert sha in fails("reopen", small, "--reason", "why", "--keep-inputs")
    assert "was closed on" in succeeds("status", small)


def test_a_stored_quarter_of_the_release_is_version_1(tmp_path):
    closed = warehouse_bytes(folder := stored_format(2, tmp_path / "company"))
    filed = minimum_reserve(folder)
    assert queried(folder, TOTAL, "--version", 1) == pytest.approx(filed)
    succeeds("export-inputs", folder, tmp_path / "audit")
    # That release stopped anywhere within 0.1% of the SR's starting assets.
    assert from_scratch(tmp_path / "audit").expected == pytest.approx(filed, rel=0.001)
    assert "No input has changed" in succeeds("reopen", folder, "--reason", "why")
    assert (folder / f"warehouse/closed/{YEAR_END}.1.duckdb").read_bytes() == closed


def test_a_restored_file_does_not_reuse_a_versions_number(small):
    before = warehouse_bytes(small)
    succeeds("close", small)
    first = warehouse_bytes(small)
    (small / f"warehouse/{YEAR_END}.duckdb").write_bytes(before)
    assert "version 2" in succeeds("close", small)
    assert (small / f"warehouse/closed/{YEAR_END}.1.duckdb").read_bytes() == first
