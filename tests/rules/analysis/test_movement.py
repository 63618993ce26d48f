"""The bridge from one quarter's reserve to the next."""

import shutil

import pandas as pd
import pytest

from vm20.pipelines.orchestration.build import build_defs

from support import (
    ENDED,
    SEPTEMBER,
    Valuation,
    copy_of,
    edit,
    edit_table,
    fails,
    minimum_reserve,
    stored,
    succeeds,
    treaty,
)

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def bridged(two_quarters_run, tmp_path_factory):
    folder = copy_of(two_quarters_run, tmp_path_factory.mktemp("movement"))
    shutil.copytree(folder / "assumptions", folder / "2025-12-31/assumptions")
    edit(folder / "2025-12-31/assumptions/expense.toml", "2000.0", "2100.0")
    succeeds("run", folder, "--select", "reserve_movement")
    return folder


def steps(folder):
    return stored(folder, "FROM reserve_movement ORDER BY sequence").set_index("step")


def test_the_steps_add_up_exactly(bridged):
    cents = (100 * steps(bridged).amount).round().astype(int)
    assert cents["opening"] == round(100 * minimum_reserve(bridged, SEPTEMBER))
    assert cents.drop("closing").sum() == cents["closing"] == round(100 * minimum_reserve(bridged))
    assert set(cents.index[cents == 0]) == {"upgrade", "assets"}
    assert steps(bridged).note.isna().all()


def test_each_step_is_the_reserve_of_a_company_edited_that_far(bridged, tmp_path):
    company, after = copy_of(bridged, tmp_path), steps(bridged).minimum_reserve
    inforce = company / "2025-12-31/inforce.csv"

    def is_now(step):
        reserve = Valuation(company)["category_minimum_reserves"].minimum_reserve.sum()
        return after[step] == pytest.approx(reserve, abs=0.005)

    shutil.rmtree(company / "2025-12-31/assumptions")
    assert is_now("economy")
    shutil.copy(company / f"{SEPTEMBER}/market.toml", company / "2025-12-31")
    assert is_now("new_business")
    edit_table(inforce, lambda table: table[table.issue_date <= str(SEPTEMBER)])
    assert is_now("terminations")
    ended = pd.read_csv(company / f"{SEPTEMBER}/inforce.csv", dtype=str).query(f"policy_id == '{ENDED}'")
    edit_table(inforce, lambda table: pd.concat([table, ended]))
    assert is_now("time")


def test_a_movement_does_not_outlive_its_inputs(bridged, tmp_path):
    company = copy_of(bridged, tmp_path)
    assert "Since 2025-09-30" in succeeds("run", company)
    edit(company / "2025-12-31/assumptions/expense.toml", "2100.0", "2200.0")
    assert "Since 2025-09-30" not in succeeds("run", company)
    assert "reserve_movement" not in set(stored(company, "SHOW TABLES").name)


def test_the_quarter_before_must_have_been_valued(valued_company):
    assert "vm20 run --date 2025-09-30" in fails("run", valued_company, "--select", "reserve_movement")


def test_new_formats_treaties_and_rates_leave_the_other_steps_as_they_were(bridged, tmp_path):
    company, name = copy_of(bridged, tmp_path), "rates/t10_premiums.csv"
    december, rates = company / "2025-12-31", pd.read_csv(company / name)
    (december / "rates").mkdir()
    pd.concat([rates, rates[rates.issue_age == 44].assign(issue_age=45)]).to_csv(
        december / name, sep=";", decimal=",", index=False
    )
    (december / "formats.toml").write_text('["rates/t10_premiums"]\ndecimal_comma = true\n')
    issued = {"policy_id": "new", "issue_age": "45", "issue_date": "2025-11-01", "paid_to_date": "2026-11-01"}
    edit_table(december / "inforce.csv", lambda table: pd.concat([table, table[:1].assign(**issued)]))
    treaty(december, "one", kind="yrt", guaranteed=False, listed=True)
    (december / "cessions.csv").write_text("policy_id,treaty,amount\nnew,one,1000\n0000001,one,1000\n")
    succeeds("run", company, "--select", "reserve_movement")
    was, now = steps(bridged).amount, steps(company).amount
    assert list(now[["time", "terminations"]]) == list(was[["time", "terminations"]])
    assert now["new_business"] > was["new_business"] and now["economy"] != 0
    assert list(steps(company).note.dropna().index) == ["new_business"]


def test_materializing_everything_in_a_first_quarter_leaves_only_the_movement_out(company):
    job = build_defs(company).resolve_implicit_global_asset_job_def()
    assert job.execute_in_process(partition_key="2025-12-31").success
    assert "up to date" in succeeds("status", company)
