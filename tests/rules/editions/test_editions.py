"""The choice of an edition of the Valuation Manual, and what is said of it."""

import re
from datetime import date

import pytest

from vm20.rules.run import Run

from older_block import set_terms
from page import Page
from support import YEAR_END, Valuation, close, copy_of, edit, refusal, stored, stored_format, succeeds
from two_editions import (
    FEW,
    MARCH,
    MORTALITY,
    SCENARIOS,
    add_quarter,
    keep,
    on_edition,
    small_term,
    words,
)

long = pytest.mark.long
NOT_FILED = "cannot be filed"
IMR = "[groups.level_term]\npimr = -5000.0\nnon_admitted_pimr = -2000.0\n"


@pytest.mark.parametrize(
    ("day", "year"), [("2021-03-31", 2024), ("2025-12-31", 2024), ("2026-01-31", 2026), ("2031-12-31", 2026)]
)
def test_the_date_chooses_the_edition(day, year):
    assert Run(date.fromisoformat(day)).edition.name == f"Valuation Manual of January 1, {year}"


@pytest.mark.parametrize(
    ("day", "named", "year", "caveat", "warning"),
    [
        ("2024-12-31", None, 2024, None, None),
        ("2025-12-31", None, 2024, "2025 edition", None),
        ("2025-12-31", 2026, 2026, ..., "does not govern 2025-12-31"),
        ("2026-03-31", None, 2026, None, None),
        ("2026-03-31", 2026, 2026, None, None),
        ("2026-03-31", 2024, 2024, ..., "does not govern 2026-03-31"),
        ("2027-03-31", None, 2026, "2027 is not built", "2027 is not built"),
    ],
)
def test_the_edition_is_recorded_with_its_limits(company, day, named, year, caveat, warning):
    if day != str(YEAR_END):
        add_quarter(company, date.fromisoformat(day))
    valuation = Valuation(on_edition(company, named) if named else company, date.fromisoformat(day))
    [row] = valuation["valuation_manual"].fillna({"caveat": ""}).itertuples()
    assert (row.edition, row.set_by_company) == (year, bool(named)) and row.name.endswith(str(year))
    assert caveat is ... or (caveat in row.caveat.lower() if caveat else not row.caveat)
    assert warning in valuation.warnings.lower() if warning else not valuation.warnings


@pytest.mark.parametrize("year", [2025, 2027, "latest"])
def test_an_edition_that_is_not_built_is_refused(company, year):
    message = refusal(on_edition(company, year))
    assert all(each in message for each in ("company.toml", "valuation_manual", str(year), "2024", "2026"))


@pytest.fixture(scope="module")
def across(tmp_path_factory):
    """December and March, valued and reported. IMR of -2,000 that is not admitted parts the editions."""
    folder = keep(small_term(tmp_path_factory.mktemp("across")), 3, 9)
    (folder / f"{YEAR_END}/balances.toml").write_text(IMR)
    add_quarter(folder, MARCH)
    for day in (YEAR_END, MARCH):
        (folder.parent / f"{day}.txt").write_text(succeeds("run", folder, "--date", day))
        succeeds("report", folder, "--date", day)
    return folder


@long
@pytest.mark.parametrize(("day", "year"), [(YEAR_END, 2024), (MARCH, 2026)])
def test_the_run_the_report_and_the_warehouse_state_the_edition(across, day, year):
    assert list(stored(across, "FROM valuation_manual", day).edition) == [year]
    for text in ((across.parent / f"{day}.txt").read_text(), Page(across, day).text):
        assert set(re.findall(r"Valuation Manual of January 1, (\d+)", words(text))) == {str(year)}
        assert ("The 2025 edition was not seen" in words(text)) == (day == YEAR_END)


@long
@pytest.mark.parametrize(
    ("day", "supplement", "reconciliation", "new"),
    [(YEAR_END, "3.C.9", "3.C.11", False), (MARCH, "3.C.8", "3.C.10", True)],
)
def test_the_report_cites_the_clauses_of_its_own_vm31(across, day, supplement, reconciliation, new):
    text = words(Page(across, day).text)
    assert f"exclusion outcome (VM-31 {supplement})" in text.replace(", after reinsurance", "")
    assert f"separate accounts (2.F, VM-31 {reconciliation})" in text
    governance = "3.B.6" if new else "3.C.7"
    assert f"on request (VM-31 {governance})" in text and ("VM-31 3.D.3.p" in text) == new
    cited = set(re.findall(r"VM-31 (3\.B\.6|3\.C\.(?:[7-9]|1\d))", text))
    assert cited == {governance, supplement, reconciliation}


@long
def test_naming_another_edition_makes_a_quarter_stale_and_changes_its_reserve(across, tmp_path):
    folder = copy_of(across, tmp_path)
    set_terms(folder, "", "company.toml", valuation_manual=2024)
    status = succeeds("status", folder)
    assert "company.toml changed" in status and "valuation_manual" in status and "policy_allocation" in status
    succeeds("report", folder)
    assert "STALE" in Page(folder, MARCH).text and "January 1, 2024" not in Page(folder, MARCH).text

    said = words(succeeds("run", folder))
    assert said.index(NOT_FILED) < said.index("does not govern") < said.index("level_term 2")
    [before], [after] = (stored(each, "FROM deterministic_reserves", MARCH).dr for each in (across, folder))
    assert after == pytest.approx(before + 2000, abs=0.5)


@long
def test_a_closed_quarter_keeps_its_edition(tmp_path):
    folder = stored_format(2, tmp_path)
    set_terms(folder, "", "company.toml", valuation_manual=2026)
    succeeds("report", folder)
    for text in (succeeds("run", folder), Page(folder).text):
        assert "January 1, 2024" in words(text) and "January 1, 2026" not in words(text)


@long
def test_a_whatif_shows_one_quarter_on_both_editions(across, tmp_path):
    folder = copy_of(across, tmp_path)
    said = words(succeeds("whatif", folder, "earlier", "--set", "company:valuation_manual=2024"))
    assert "Manuals of 2026 and 2024" in said and re.search(r" DR [\d,]+ [\d,]+ 2,000 ", said)
    assert list(stored(folder, "FROM valuation_manual", MARCH).edition) == [2026]


@long
def test_the_movement_counts_the_change_of_edition_with_the_assumptions(across, tmp_path):
    succeeds("run", folder := copy_of(across, tmp_path), "--select", "reserve_movement")
    steps = stored(folder, "FROM reserve_movement", MARCH).set_index("step").amount
    [on_2024] = Valuation(on_edition(folder, 2024), MARCH)["category_minimum_reserves"].minimum_reserve
    close(steps[["time", "assumptions"]], [on_2024 - steps.opening, steps.closing - on_2024], 0.011)
    assert steps.assumptions == pytest.approx(-2000, abs=30)
    assert not steps.drop(["opening", "time", "assumptions", "closing"]).any()


@long
def test_a_quarter_that_lacks_required_inputs_is_valued_and_says_so_first(permanent_company):
    folder = add_quarter(keep(permanent_company, 13), MARCH)
    (folder / SCENARIOS).write_text(FEW)
    edit(folder / MORTALITY, "historical_improvement = 0.005", "historical_improvement = 0.0")
    said = words(succeeds("run", folder))
    succeeds("report", folder)
    [total] = stored(folder, "FROM total_statutory_reserves", MARCH).reserve
    for text in (said, words(Page(folder, MARCH).text)):
        opening = text[text.index(NOT_FILED) : text.index(f"{total:,.0f}"[:-1], text.index(NOT_FILED))]
        assert all(each in opening for each in ("9.C.2.h", "9.D.5", "GUL121")), opening
        assert f"{total:,.2f}" not in text[: text.index(NOT_FILED)]


@long
def test_the_academys_model_cannot_be_filed_for_2026(across):
    """Appendix 1. The same inputs may be filed for 2025."""
    for day in (YEAR_END, MARCH):
        for text in ((across.parent / f"{day}.txt").read_text(), Page(across, day).text):
            assert (NOT_FILED in words(text)) == (day == MARCH)
