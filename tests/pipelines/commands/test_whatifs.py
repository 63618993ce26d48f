"""What-ifs, comparisons, and getting results out."""

import shutil

import pandas as pd
import pytest

from support import (
    SEPTEMBER,
    YEAR_END,
    Valuation,
    alter,
    edit,
    fails,
    minimum_reserve,
    stored,
    succeeds,
    warehouse_bytes,
)

pytestmark = pytest.mark.long

DEARER = ("--set", "expense:per_policy=2500")


def test_a_whatif_equals_the_edited_company_reuses_the_rest_and_touches_nothing(two_quarters, tmp_path):
    official, expense = warehouse_bytes(two_quarters), two_quarters / "assumptions/expense.toml"
    [last] = stored(two_quarters, "SELECT max(sequence) AS last FROM materializations")["last"]
    assert "Inputs that differ: assumptions/expense.toml." in succeeds(
        "whatif", two_quarters, "dear", *DEARER
    )
    assert warehouse_bytes(two_quarters) == official and "2000.0" in expense.read_text()
    assert "up to date" in succeeds("status", two_quarters)
    made = set(
        stored(
            two_quarters, f"FROM materializations WHERE sequence > {last}", f"whatifs/{YEAR_END}.dear"
        ).asset
    )
    assert "prudent_expenses" in made
    assert not made & {"net_premium_reserves", "prudent_mortality", "stochastic_scenarios", "prudent_lapse"}

    succeeds("compare", two_quarters, YEAR_END, "dear", "--out", tmp_path / "sides.csv")
    total = pd.read_csv(tmp_path / "sides.csv").query("category.isna() and measure == 'minimum_reserve'")
    edit(expense, "2000.0", "2500.0")
    wanted = Valuation(two_quarters)["category_minimum_reserves"].minimum_reserve.sum()
    was = minimum_reserve(two_quarters)
    assert list(total[["first", "second", "difference"]].iloc[0]) == pytest.approx(
        [was, wanted, wanted - was], abs=0.005
    )
    assert wanted > was


def test_a_whatif_of_a_closed_quarter_starts_from_what_it_kept_and_goes_stale_with_its_files(two_quarters):
    succeeds("close", two_quarters)
    copy = two_quarters / "whatifs/same/assumptions/expense.toml"
    shutil.copytree(two_quarters / "assumptions", copy.parent)
    edit(two_quarters / "rates/t10_premiums.csv", "2.21", "9.21")
    assert "Inputs that differ: none" in succeeds("whatif", two_quarters, "same")
    edit(copy, "2000.0", "1.0")
    assert "vm20 whatif" in fails("compare", two_quarters, YEAR_END, "same")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["x", "--set", "expense:per_polcy=1"], "did you mean 'per_policy'"),
        (["x", "--set", "expens:per_policy=1"], "'expense'"),
        (["x", "--set", "per_policy=1"], "write it as"),
        (["x", "--set", "lapse:T21.margin=0.1"], "T21"),
        (["../x", *DEARER], "start with a letter"),
        (["x"], "has no changes"),
    ],
)
def test_a_bad_whatif(valued_company, arguments, words):
    assert words in fails("whatif", valued_company, *arguments)
    assert not list(valued_company.glob("whatifs/*/*"))


def test_a_misplaced_file_in_a_whatif_is_refused(valued_company):
    (valued_company / "whatifs/x").mkdir(parents=True)
    shutil.copy(valued_company / "assumptions/lapse.toml", valued_company / "whatifs/x")
    assert "whatifs/x/lapse.toml: is not an input" in fails("whatif", valued_company, "x")


def test_compare_shows_two_quarters(two_quarters_run):
    [line] = [
        each
        for each in succeeds("compare", two_quarters_run, SEPTEMBER, YEAR_END).splitlines()
        if "TOTAL" in each
    ]
    then, now = minimum_reserve(two_quarters_run, SEPTEMBER), minimum_reserve(two_quarters_run)
    assert line.split()[-3:] == [f"{amount:,.0f}" for amount in (then, now, now - then)]


def test_query_spans_quarters_says_what_is_stale_and_changes_nothing(two_quarters, tmp_path):
    sql = "SELECT valuation_date, count(*) AS policies FROM policy_allocation GROUP BY 1 ORDER BY 1"
    assert "Warning" not in succeeds("query", two_quarters, sql, "--out", tmp_path / "counts.csv")
    assert pd.read_csv(tmp_path / "counts.csv").to_numpy().tolist() == [
        ["2025-09-30", 47],
        ["2025-12-31", 47],
    ]
    before = warehouse_bytes(two_quarters)
    for other in ("DELETE FROM on_20251231.policy_allocation", "DETACH on_20251231; SELECT 1", ""):
        assert "is not one query" in fails("query", two_quarters, other)
    succeeds("query", two_quarters, "SELECT now() AS asked", "--out", tmp_path / "zoned.xlsx")
    assert warehouse_bytes(two_quarters) == before
    edit(two_quarters / "2025-12-31/market.toml", "0.0418", "0.042")
    output = succeeds("query", two_quarters, "FROM valuations")
    assert output.split()[3:7] == ["2025-09-30", "current", "2025-12-31", "stale"] and "out of date" in output
    assert "has no current" in fails("export", two_quarters, "policy_allocation", tmp_path / "stale.csv")


@pytest.mark.parametrize(
    ("suffix", "read", "shown"),
    [
        ("csv", lambda path: pd.read_csv(path, dtype={"policy_id": str}), "'=1+1"),
        ("xlsx", lambda path: pd.read_excel(path, dtype={"policy_id": str}, engine="calamine"), "=1+1"),
        ("parquet", pd.read_parquet, "=1+1"),
    ],
)
def test_export_keeps_figures_and_text(valued_company, tmp_path, suffix, read, shown):
    alter(valued_company, "UPDATE policy_allocation SET policy_id = '=1+1' WHERE policy_id = '0000001'")
    path, wanted = tmp_path / f"out.{suffix}", stored(valued_company, "FROM policy_allocation")
    succeeds("export", valued_company, "policy_allocation", path)
    assert list(read(path).policy_id) == list(wanted.policy_id.replace("=1+1", shown))
    assert list(read(path).minimum_reserve) == pytest.approx(list(wanted.minimum_reserve), rel=1e-14)
    assert "--overwrite" in fails("export", valued_company, "policy_allocation", path)
    assert "policy_allocation" in fails("export", valued_company, "policy_alocation", path)
    for table in ("materializations", "inforce_file", "validated_inforce", "exclusion_tests"):
        succeeds("export", valued_company, table, path, "--overwrite")


def test_a_setting_that_a_routine_run_does_not_read_may_be_changed(small):
    assert "made 0 assets" in succeeds("whatif", small, "quiet", "--set", "sensitivities:standard=false")
