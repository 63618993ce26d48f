"""A file that is almost an input is read, or named."""

import pytest

from vm20.api import valuations
from vm20.pipelines.orchestration.runs import bring_up_to_date
from vm20.resources.company.folder import QuarterInputs

from support import SEPTEMBER, YEAR_END, Valuation, edit, fails, lay_over, succeeds

TREATY = '[t]\nkind = "coinsurance"\nplans = ["T20"]\nshare = 0.5\nallowances = [1.0, 0.3]\n'


def put(folder, *paths, text=""):
    for path in paths:
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text)


def total(folder):
    return Valuation(folder)["category_minimum_reserves"].minimum_reserve.sum()


@pytest.mark.long
def test_a_second_suffix(starter):
    assert total(lay_over("misnamed_treaties", starter)) == pytest.approx(323.61, abs=0.005)
    assert "treaties.toml.txt is read as treaties.toml" in succeeds("check", starter)


@pytest.mark.long
def test_any_letter_case(starter):
    put(starter, "Treaties.TOML", text=TREATY)
    (starter / "assumptions").rename(starter / "Assumptions")
    (starter / "company.toml").rename(starter / "Company.toml")
    (starter / "rates/t20_premiums.csv").rename(starter / "rates/T20_Premiums.CSV")
    assert total(starter) == pytest.approx(323.61, abs=0.005)
    assert "not read" not in succeeds("check", starter)


def test_every_other_file_is_named_but_not_locks_and_backups(starter):
    near = ["assumptions/treaties.toml", "2025-12-31/cessions.xls", "2025-12-31/inforce.xlsm", "treaty.txt"]
    others = ["rates/old_premiums.csv", "Q4/inforce.csv", "notes/memo.docx"]
    litter = ["2025-12-31/~$inforce.xlsx", ".~lock.plans.toml#", "plans.toml~", "plans.toml.bak", "Thumbs.db"]
    put(starter, *near, *others, *litter)
    output = succeeds("check", starter)
    assert all(path in output for path in near + others)
    assert not any(path in output for path in [*litter, "README.md"])
    assert "must be treaties.toml" in output and ".xls is not supported" in output
    put(starter, "omit.toml", text='files = ["notes", "rates/old_premiums.csv"]')
    output = succeeds("check", starter)
    assert "memo" not in output and "old_premiums" not in output and "omit.toml is not" not in output


def test_a_table_that_only_another_quarter_uses_is_not_named(starter):
    plans = (starter / "plans.toml").read_text().replace("t20_premiums", "earlier")
    put(starter, f"{SEPTEMBER}/plans.toml", text=plans)
    put(starter, "rates/earlier.csv", f"{SEPTEMBER}/inforce.csv")
    assert "not read" not in succeeds("check", starter)


def test_a_missing_input_points_to_the_file_in_the_wrong_folder(starter):
    (starter / "assumptions/lapse.toml").rename(starter / "lapse.toml")
    assert "lapse.toml is not read. If it is an input, it must be assumptions/lapse.toml" in fails(
        "check", starter
    )


@pytest.mark.long
def test_a_quarter_may_do_without_a_file_of_the_roots(starter):
    put(starter, "treaties.toml", text=TREATY)
    put(starter, "2025-12-31/omit.toml", text='files = ["treaties.toml"]')
    assert total(starter) == pytest.approx(647.22, abs=0.005)


def test_inputs_that_change_after_they_were_read(starter):
    inputs = QuarterInputs(starter, YEAR_END)
    inputs.collect(["plans.toml", "company.toml", "treaties.toml", "holdings.csv"])
    (starter / "company.toml").touch()
    assert inputs.edited_since_read() == []
    edit(starter / "plans.toml", "60.0", "70.0")
    put(starter, "treaties.toml", text=TREATY)
    (starter / "2025-12-31/holdings.csv").unlink()
    assert inputs.edited_since_read() == ["plans.toml", "treaties.toml", "2025-12-31/holdings.csv"]


def test_the_api_says_that_an_input_changed_during_its_run(starter, monkeypatch):
    def run_and_edit(*arguments):
        bring_up_to_date(*arguments)
        edit(starter / "plans.toml", "60.0", "70.0")

    monkeypatch.setattr(valuations, "bring_up_to_date", run_and_edit)
    with pytest.warns(valuations.ValuationWarning, match="plans.toml changed during the run"):
        valuations.run(starter, select=["plans_file"])


def test_a_faulty_file_that_the_company_has_no_use_for_stops_nothing(legacy):
    (legacy / "assumptions").mkdir(exist_ok=True)
    (legacy / "assumptions/expense.toml").write_text("per_policy = = 1")
    assert "can be valued" in succeeds("check", legacy)
