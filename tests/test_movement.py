"""The bridge from one quarter's reserve to the next."""

import shutil

import pandas as pd
import pytest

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
)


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
