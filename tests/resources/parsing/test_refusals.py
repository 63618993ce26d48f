"""Rejected rows go to a file, misspelt settings get the right name, and what is too large is refused."""

import csv
import os

import pandas as pd
import pytest

from vm20.resources.parsing import limits

from support import edit, fails, refusal, succeeds

INFORCE = "2025-12-31/inforce.csv"


def test_rejected_rows_go_to_a_file_until_they_are_mended(company):
    sound = (company / INFORCE).read_text()
    edit(company / INFORCE, "policy_id", "Policy ID")
    edit(company / INFORCE, "T10,2020-02-29", "=T9,soon")
    edit(company / INFORCE, "1000000,monthly", "1,000,monthly")
    path = company / "warehouse/2025-12-31.validated_inforce.rejected.csv"
    assert path.name in fails("run", company, "--select", "validated_inforce")

    header, first, second = csv.reader(path.read_text().splitlines())
    assert header[:5] == ["file", "row", "reason", "Policy ID", "plan"]
    assert first[:2] == [INFORCE, "2"] and first[3:6] == ["0000001", "'=T9", "soon"]
    assert "real date" in first[2] and "plans.toml" in first[2]
    assert second[1] == "3" and "10 values" in second[2] and second[-1] == "2026-01-31"

    (company / INFORCE).write_text(sound)
    succeeds("run", company, "--select", "validated_inforce")
    assert not path.exists()


@pytest.mark.parametrize(
    ("path", "old", "new", "words"),
    [
        ("company.toml", "smoker", "Smokes", "did you mean 'smoker'"),
        ("company.toml", "npr_method", "segmant", "the settings here are name, "),
        ("company.toml", '"mean"', '"midterminal"', "did you mean 'mid_terminal'"),
        ("plans.toml", "policy_fee", "policy_fees", "T10.policy_fees: is not a setting here"),
        ("plans.toml", "policy_fee", "dividend", "the settings here are"),
        ("plans.toml", "policy_fee", "conversion = { yeers = 5 }\npolicy_fee", "did you mean 'years'"),
        ("plans.toml", '"term"', '"Terms"', "did you mean 'term'"),
        ("plans.toml", "kind", "knid", "did you mean 'kind'"),
        ("plans.toml", '"2017 CSO"', '"2017 cso"', "did you mean '2017 CSO'"),
    ],
)
def test_a_misspelt_setting(company, path, old, new, words):
    edit(company / path, old, new)
    assert words in refusal(company, "validated_inforce")


def test_a_misspelt_setting_in_a_list_of_sections(permanent_company):
    edit(permanent_company / "plans.toml", '"shadow_account"', '"shadow_account"\ninterst = 0.01')
    message = refusal(permanent_company, "validated_inforce")
    assert "secondary_guarantees[1].interst" in message and "did you mean 'interest'" in message


@pytest.mark.parametrize(
    ("path", "most"), [(INFORCE, limits.TABLE_BYTES), ("plans.toml", limits.SETTINGS_BYTES)]
)
def test_a_file_is_refused_by_its_size(company, path, most):
    os.truncate(company / path, most + 1)
    assert f"{path}: has {most + 1:,} bytes" in refusal(company, "validated_inforce")


def test_too_many_policies(company):
    (company / INFORCE).write_text("a\n" * 5_100_000)
    assert "the limit is 5,000,000" in refusal(company, "validated_inforce")


def test_too_many_columns(company):
    (company / INFORCE).write_text("a," * 1001)
    assert "1,001 columns" in refusal(company, "validated_inforce")


@pytest.mark.long
def test_a_workbook_with_a_far_cell(company):
    (company / INFORCE).unlink()
    with pd.ExcelWriter((company / INFORCE).with_suffix(".xlsx"), engine="xlsxwriter") as writer:
        sheet = writer.book.add_worksheet()
        sheet.write("A1", "policy_id")
        sheet.write("XFD1048576", "x")
    assert "XFD1048576" in refusal(company, "validated_inforce")
