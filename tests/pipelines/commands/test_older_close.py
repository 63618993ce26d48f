"""Older business in the report, `explain`, the movement, what-ifs and a closed quarter."""

import shutil

import pytest

from office import needs_libreoffice, recalculated, sheets_of, without_values
from older_block import INFORCE, under_section_8d, with_older_guarantees
from page import Page
from support import (
    PERMANENT_COMPANY,
    SEPTEMBER,
    YEAR_END,
    alter,
    copy_of,
    edit_table,
    fails,
    stored,
    succeeds,
    treaty,
)

pytestmark = pytest.mark.long

PARTS = "sum(basic_reserve), sum(deficiency_reserve), sum(floor_excess), sum(section_8d_excess)"
NET = "sum(adequacy_reserve), sum(reinsurance_credit), sum(reserve)"


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Two quarters of both kinds of business, between which an older policy ends. Read only."""
    folder = with_older_guarantees(copy_of(PERMANENT_COMPANY, tmp_path_factory.mktemp("mixed")))
    under_section_8d(folder, a_rated=0.005, moodys=0.005)
    treaty(folder, "quota", kind="coinsurance", plans=["OLD", "WL"], share=0.25)
    edit_table(
        folder / INFORCE, lambda table: table[table.plan.isin(["OLD", "WL"]) & (table.issue_date < "2025")]
    )
    shutil.copytree(folder / str(YEAR_END), folder / str(SEPTEMBER))
    edit_table(folder / INFORCE, lambda table: table[table.policy_id != "OLD05"])
    succeeds("run", folder, "--date", SEPTEMBER)
    succeeds("run", folder, "--select", "reserve_movement", "--select", "total_statutory_reserves")
    succeeds("run", folder)
    succeeds("report", folder)
    return folder


def figures(folder, sql, day=YEAR_END):
    return list(stored(folder, f"SELECT {sql}", day).iloc[0])


def test_the_report_ties_to_the_warehouse_and_shows_the_nine_steps(mixed):
    page = Page(mixed)
    [older], [newer] = (
        figures(mixed, "sum(reserve) FROM formula_reserves"),
        figures(mixed, "sum(minimum_reserve) FROM policy_allocation"),
    )
    assert f">{older + newer:,.2f}<" in page.text
    assert page.row("statutory")[-1] == pytest.approx(older + newer, abs=0.51)
    wanted = figures(
        mixed,
        f"count(*), {PARTS}, {NET} FROM formula_reserves",
    )
    for key in ("method", "plan", "interest_rate"):
        assert page.row(f"older_by_{key}") == pytest.approx(wanted, abs=0.51)
    assert sum(wanted[1:6]) - wanted[6] == pytest.approx(wanted[7], abs=0.1) and wanted[4] > 0
    steps = stored(mixed, "FROM ag38_steps ORDER BY ag38_section")
    by_section = steps.groupby("ag38_section").step_8_reserve.sum()
    assert page.row("nine_steps", "8. The reserve") == pytest.approx(by_section.tolist(), abs=0.51)
    listed = sheets_of(mixed / f"reports/{YEAR_END}/valuation.xlsx")["Nine steps"]
    assert {row[0] for row in listed} >= set(steps.policy_id)


def test_the_movement_runs_from_last_quarters_older_reserves_to_these(mixed):
    steps = stored(mixed, "FROM reserve_movement WHERE category = 'formula'").set_index("step").amount
    [opening], [closing] = (
        figures(mixed, "sum(reserve) FROM formula_reserves", day) for day in (SEPTEMBER, YEAR_END)
    )
    assert [steps.opening, steps.closing, steps[:-1].sum()] == pytest.approx(
        [opening, closing, closing], abs=0.005
    )
    assert steps.terminations < 0
    [ended] = figures(mixed, "reserve FROM formula_reserves WHERE policy_id = 'OLD05'", SEPTEMBER)
    assert Page(mixed).row("roll", "Policies that left")[-1] == pytest.approx(-ended, abs=0.51)


@needs_libreoffice
def test_explain_gives_the_nine_steps_and_libreoffice_the_same_reserve(mixed, legacy_run, tmp_path):
    paths, wanted = [], []
    for folder, policy in ((legacy_run, "0000006"), (mixed, "OLD13")):
        output = succeeds("explain", folder, policy, "--xlsx", path := tmp_path / f"{policy}.xlsx")
        paths.append(without_values(path, tmp_path / f"{policy}_blank.xlsx"))
        wanted += figures(folder, f"reserve FROM formula_reserves WHERE policy_id = '{policy}'")
        assert "DIFFERS" not in output
    assert all(f"Step {step}:" in output for step in range(1, 10))
    results = [
        next(row[1] for row in sheets["Reserve"] if row[0] == "Reserve, in whole cents")
        for sheets in recalculated(paths, tmp_path)
    ]
    assert results == pytest.approx(wanted, abs=0.011)


@pytest.mark.in_full
def test_a_whatif_and_a_closing_see_older_reserves(legacy_run, tmp_path):
    folder = copy_of(legacy_run, tmp_path)
    [total] = figures(folder, "sum(reserve) FROM formula_reserves")
    output = succeeds("whatif", folder, "free", "--set", "plans:X20.policy_fee=0.0")
    assert "Model #830" in output and f"{total:,.0f}" in output
    succeeds("compare", folder, YEAR_END, "free", "--out", tmp_path / "moved.csv")
    assert float((tmp_path / "moved.csv").read_text().splitlines()[-1].split(",")[-1]) > 100

    assert f"${total:,.2f}" in succeeds("close", folder)
    assert "no difference" in succeeds("verify", folder)
    succeeds("report", folder)
    assert Page(folder).row("older_by_method")[-1] == pytest.approx(total, abs=0.51)
    alter(folder, "UPDATE formula_reserves SET reserve = reserve + 1")
    assert "was closed" in fails("report", folder)
