"""The record of assumptions and their changes, from the warehouse to the report."""

import shutil

import pytest

from vm20.sample.write import write_sample

from office import formulas_of, sheets_of
from page import Page
from support import SEPTEMBER, YEAR_END, Valuation, edit, fails, stored, stored_format, succeeds

pytestmark = pytest.mark.long

EXPENSE, RECORD = "assumptions/expense.toml", "assumptions/record.toml"
OWNER, SOURCE = "=1+1", "<script>alert(1)</script>'); DROP TABLE x"


def made_by_a_run(folder):
    [last] = stored(folder, "SELECT max(sequence) AS last FROM materializations")["last"]
    succeeds("run", folder)
    return set(stored(folder, f"FROM materializations WHERE sequence > {last}").asset)


def test_the_record_and_a_comment_call_for_no_other_calculation(small):
    (small / RECORD).write_text('[lapses]\nowner = "A"')
    assert "did you mean 'lapse'?" in fails("run", small)
    (small / RECORD).write_text('[lapse]\nowner = "A"')
    assert made_by_a_run(small) == {"record_file", "assumption_record"}
    for path in (RECORD, EXPENSE):
        (small / path).write_text("# A note.\n" + (small / path).read_text())
    assert made_by_a_run(small) == {"record_file", "expense_file"}


def test_the_changes_follow_last_quarter_until_the_close(small):
    def in_september(old, new):
        edit(small / str(SEPTEMBER) / EXPENSE, old, new)
        succeeds("run", small, "--date", SEPTEMBER)

    (small / RECORD).write_text(f'[expense]\nowner = "{OWNER}"\nsource = "{SOURCE}"\napproved = 2025-09-01')
    succeeds("run", small, "--select", "assumption_changes")
    assert stored(small, "FROM assumption_changes").change.tolist() == ["none"]
    (small / str(SEPTEMBER) / "assumptions").mkdir()
    shutil.copy(small / EXPENSE, small / str(SEPTEMBER) / EXPENSE)
    in_september("900.0", "800.0")
    succeeds("run", small, "--select", "assumption_changes")
    sentence = "Expense per policy rose from $800 to $900."
    assert stored(small, "FROM assumption_changes").description.tolist() == [sentence]

    succeeds("run", small)
    succeeds("close", small, "--date", YEAR_END)
    succeeds("report", small)
    page, book = Page(small), small / f"reports/{YEAR_END}/valuation.xlsx"
    row = [sentence, SOURCE, OWNER, "2025-09-01", "Not approved since last quarter"]
    assert page.tables["assumption_changes"][1:] == [row] and "<script>alert" not in page.text
    sheets = sheets_of(book)
    assert row in [line[:5] for line in sheets["Assumption changes"]] and not formulas_of(book)
    listed = [EXPENSE, "expense.per_policy", "Expense per policy", "$900", SOURCE, OWNER, "2025-09-01"]
    assert listed in [line[:7] for line in sheets["Record of assumptions"]]

    in_september("800.0", "700.0")
    (small / RECORD).write_text('[expense]\nowner = "Another"')
    succeeds("report", small)
    assert Page(small).text == page.text


def test_last_quarter_may_have_been_valued_by_an_earlier_release(tmp_path):
    folder = stored_format(2, tmp_path)
    shutil.copytree(folder / str(YEAR_END), folder / "2026-03-31")
    edit(folder / EXPENSE, "per_policy = 2000.0", "per_policy = 2100.0")
    succeeds("run", folder, "--select", "assumption_changes")
    assert stored(folder, "FROM assumption_changes", "2026-03-31").description.tolist() == [
        "Edition of the Valuation Manual changed from 2024 to 2026.",
        "Expense per policy rose from $2,000 to $2,100.",
    ]


def test_the_sample_records_the_change_after_its_first_quarter(tmp_path):
    write_sample(tmp_path, 100, last=YEAR_END)
    before, after = (
        Valuation(tmp_path, day)["assumption_record"].set_index("key") for day in (SEPTEMBER, YEAR_END)
    )
    assert after.value.compare(before.value).to_dict("split")["data"] == [
        ["12 basis points", "14 basis points"]
    ]
    assert after.approved["investment.expense_bps"].date() > SEPTEMBER
    assert not after.value.str.startswith("the table").any()  # each one was read
