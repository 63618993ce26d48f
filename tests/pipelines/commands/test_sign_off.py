"""Ranked warnings, their acknowledgement, who closes a quarter, and the headings of printed pages."""

import getpass
import html
import json
import re
import shutil
import subprocess
import tomllib
from zipfile import ZipFile

import pytest

from vm20 import api
from vm20.pipelines.orchestration.status import _warnings
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports.document import Document, Notice, Section
from vm20.reports.page import write_page
from vm20.reports.workbook import write_workbook
from vm20.resources.company.quarter import find_quarter
from vm20.sample.write import write_starter

from office import sheets_of
from page import Page
from support import CHROMIUM, QUIET, YEAR_END, copy_of, edit, fails, stored, stored_format, succeeds

pytestmark = pytest.mark.long

TOTALS, FILE = f"{YEAR_END}/control_totals.csv", f"{YEAR_END}/acknowledgements.toml"
REASON = '=1+1 <b>"late"</b> [[acknowledged]] \\'
SIGNED = ("--by", "Zoë O'Neil", "--reason", REASON)
ODD_NAME = 'P&G &L &[Picture] "Life" \\ </style> Zoë'


@pytest.fixture(scope="module")
def failing_run(valued_once):
    """The starter, whose three policies miss a control total of four. Read only."""

    def write(folder):
        write_starter(folder)
        (folder / TOTALS).write_text("plan,policies\nTotal,4\n")
        (folder / "diary.txt").write_text("Not an input.")

    return valued_once("failing", write)


@pytest.fixture
def failing(failing_run, tmp_path):
    return copy_of(failing_run, tmp_path)


def id_of(words, said):
    return re.search(rf"{words}.* \[([0-9a-f]{{8}})\]", said)[1]


def headers_of(path):
    with ZipFile(path) as book:
        sheets = [book.read(name).decode() for name in book.namelist() if "worksheets/sheet" in name]
    return {html.unescape(re.search("<oddHeader>(.*)</oddHeader>", each)[1]) for each in sheets}


def test_a_failed_control_total_comes_before_every_figure_and_other_warning(failing):
    said = succeeds("run", failing)
    order = [
        "cannot be filed",
        "Check control_totals",
        "647.22",
        "be material",
        "Confirm the",
        "Notes:",
        "diary",
    ]
    assert sorted(order, key=said.index) == order
    name = id_of("Check control_totals fails", said)
    assert name == id_of("Check control_totals fails", status := succeeds("status", failing))
    assert "1 prevents filing" in status and "Confirm the" not in status
    assert id_of("Confirm the", succeeds("check", failing)) == id_of("Confirm the", said)
    table = api.Valuation(failing).ranked_warnings
    assert list(table.iloc[0][["id", "rank"]]) == [name, "prevents_filing"]
    assert list(table.id) == re.findall(r"\[([0-9a-f]{8})\]", said)
    quarter = find_quarter(failing, None)
    in_the_ui = _warnings(StoredValuation(quarter.inputs, quarter.warehouse)).splitlines()[2]
    assert in_the_ui.startswith("| Prevents filing |") and name in in_the_ui


def test_an_acknowledgement_lasts_until_the_facts_change(failing):
    said = succeeds("run", failing)
    bar, rates = id_of("Check control_totals fails", said), id_of("Confirm the", said)
    assert "still prevents filing" in succeeds("acknowledge", failing, bar, *SIGNED)
    succeeds("acknowledge", failing, rates, "--by", "Al", "--reason", "Confirmed")
    entries = tomllib.loads((failing / FILE).read_text(encoding="utf-8"))["acknowledged"]
    assert [(each["id"], each["reason"]) for each in entries] == [(bar, REASON), (rates, "Confirmed")]

    before, _, after = succeeds("run", failing).partition("Acknowledged:")
    assert "nothing to run" in before and "acknowledgements.toml" not in before
    assert "cannot be filed" in before and f"[{bar}] (acknowledged)" in before and rates not in before
    assert rates in after and f"Zoë O'Neil on {entries[0]['date']}: {REASON}" in after
    succeeds("report", failing)
    page, row = Page(failing), ["Prevents filing", "Zoë O'Neil", str(entries[0]["date"]), REASON]
    assert page.tables["acknowledged"][1][1:] == row and "b" not in page.tags
    assert page.text.index("cannot be filed") < page.text.index("647.22")
    assert row in [
        list(each[1:5]) for each in sheets_of(failing / f"reports/{YEAR_END}/valuation.xlsx")["Summary"]
    ]

    edit(failing / TOTALS, "4", "5")
    assert "vm20 run" in fails("acknowledge", failing, bar, *SIGNED)
    before, _, after = succeeds("run", failing).partition("Acknowledged:")
    assert "control_totals fails" in before and "(acknowledged)" not in before
    assert rates in after and "Zoë" not in after
    assert f"'{bar}' is no warning" in fails("acknowledge", failing, bar, *SIGNED)


def test_a_close_needs_what_the_company_asks_for_and_keeps_it(failing):
    (failing / "closing.toml").write_text(
        'require_acknowledgement = true\nrequire_approver = true\napprovers = ["Bo Li", "Al Ng"]\n'
    )
    status = succeeds("status", failing)
    assert "is up to date" in status and "closing.toml" not in status
    close = ("close", failing, "--reason", "Late")
    assert "--approver: is missing" in fails(*close, "--by", "Al Ng")
    assert "--by: is missing" in fails(*close, "--approver", "Bo Li")
    assert "name a second person" in fails(*close, "--by", "Al Ng", "--approver", " al  NG")
    assert "Bo Li; Al Ng" in fails(*close, "--by", "Al Ng", "--approver", "Cy")
    close += ("--by", "Al Ng", "--approver", "bo li")
    bar = id_of("Check control_totals fails", fails(*close))
    succeeds("acknowledge", failing, bar, *SIGNED)
    assert "approved by Bo Li. Names are declared, not authenticated." in succeeds(*close)

    assert list(stored(failing, "FROM closings").recorded_by) == ["Al Ng"]
    sql = "SELECT decode(content) AS text FROM closing_attachments WHERE name = 'sign_off.json'"
    record = json.loads(stored(failing, sql).text[0])
    assert (record["approved_by"], record["login"]) == ("Bo Li", getpass.getuser())
    first, *others = record["warnings"]
    assert (first["id"], first["rank"], first["acknowledgement"]["reason"]) == (
        bar,
        "prevents_filing",
        REASON,
    )
    assert any("diary.txt" in each["text"] and not each["acknowledgement"] for each in others)

    succeeds("report", failing)
    page = Page(failing)
    assert (
        dict(page.tables["record"])["Approver"].startswith("Bo Li") and len(page.tables["acknowledged"]) == 2
    )
    assert "was closed" in fails("acknowledge", failing, bar, *SIGNED)
    for name in (FILE, "closing.toml"):
        (failing / name).write_text("not even TOML")
    succeeds("report", failing)
    assert Page(failing).text == page.text


def test_by_default_a_close_needs_no_name_and_records_what_was_outstanding(failing):
    assert "Check control_totals fails" in succeeds("close", failing, "--reason", "Late")
    assert list(stored(failing, "FROM closings").recorded_by) == [getpass.getuser()]
    succeeds("report", failing)
    assert dict(Page(failing).tables["record"])["Outstanding at the close"].startswith("1 prevents filing")


def test_bad_names_and_settings_are_refused(failing):
    assert "--by: is ' '" in fails("acknowledge", failing, "0" * 8, "--by", " ", "--reason", "x")
    assert "control characters" in fails("acknowledge", failing, "0" * 8, "--by", "A", "--reason", "\x1b[2J")
    assert not (failing / FILE).exists()
    (failing / "closing.toml").write_text('approvers = ["Bo"]')
    assert all("needs require_approver" in fails(command, failing) for command in ("check", "close"))
    (failing / FILE).write_text('[[acknowledged]]\nid = "12"\nby = "A"\nreason = "B"\ndate = 2026-01-05')
    assert all(each in fails("status", failing) for each in (FILE, "'12'", "eight characters"))
    (failing / FILE).rename(failing / "acknowledgements.toml")
    assert re.search("acknowledgements.toml.* not read", succeeds("status", failing))


def test_an_earlier_release_s_close_is_not_taken_to_have_only_notes(tmp_path):
    assert "did not rank its warnings" in succeeds("run", stored_format(2, tmp_path), "--date", YEAR_END)


def test_every_workbook_s_sheets_carry_the_company_date_and_edition(failing, tmp_path):
    name = tomllib.loads((failing / "company.toml").read_text())["name"]
    policy = stored(failing, "FROM validated_inforce").policy_id[0]
    succeeds("explain", failing, policy, "--xlsx", tmp_path / "explain.xlsx")
    succeeds("export", failing, "policy_allocation", tmp_path / "export.xlsx")
    succeeds("query", failing, "SELECT 1", "--out", tmp_path / "query.xlsx")
    succeeds("compare", failing, YEAR_END, YEAR_END, "--out", tmp_path / "compare.xlsx")
    for each in ("explain", "export", "query", "compare"):
        [header] = headers_of(tmp_path / f"{each}.xlsx")
        assert header.startswith(f"&L{name}") and header.endswith(
            "&R2025-12-31, on the 2024 Valuation Manual"
        )


def document(name):
    return Document(name, "The date", "current", [], [], [Section("One", [Notice("text", "", ["x"] * 150)])])


def test_a_name_is_no_code_in_a_sheet_s_header(tmp_path):
    write_workbook(document(ODD_NAME), path := tmp_path / "odd.xlsx")
    [header] = headers_of(path)
    assert header.replace("&B&B", "") == '&LP&&G &&L &&[Picture] "Life" \\ </style> Zoë&RThe date'
    write_workbook(document("&" * 300), path)
    [header] = headers_of(path)
    assert re.fullmatch(r"&L(&&)+\.\.\.&RThe date", header) and len(header) <= 255


@pytest.mark.skipif(not (CHROMIUM and shutil.which("gs")), reason="there is no Chromium or no Ghostscript")
def test_every_printed_page_has_the_name_as_it_is_written(tmp_path):
    from playwright.sync_api import sync_playwright

    write_page(document(ODD_NAME), path := tmp_path / "page.html")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page(offline=True)
        tab.goto(path.as_uri())
        tab.pdf(path=tmp_path / "page.pdf", prefer_css_page_size=True)
    subprocess.run(["gs", "-q", "-sDEVICE=txtwrite", "-o", "%d.txt", "page.pdf"], cwd=tmp_path, check=True)
    pages = ["".join(each.read_text(encoding="utf-8").split()) for each in tmp_path.glob("*.txt")]
    assert len(pages) > 1 and all(f"{ODD_NAME}:Thedate".replace(" ", "") in each for each in pages)
