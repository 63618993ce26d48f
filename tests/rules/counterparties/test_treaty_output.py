"""What a user sees of a treaty: its explanation, the report, and errors."""

import re

import pytest
from ceding_company import (
    COSTLY,
    CSO_2001,
    NEWER,
    TERMS,
    cede,
    cents,
    hold,
    minimum,
    older_reserves,
    term,
    write,
)

from vm20.sample.write import write_sample

from office import formulas_of, needs_libreoffice, recalculated, sheets_of, without_values
from page import Page
from support import YEAR_END, Valuation, copy_of, fails, refusal, stored, succeeds, treaty

pytestmark = pytest.mark.long

MARKUP, FORMULA = '<script>alert("Re")</script> & Co', "=SUM(1,2)"
PRIMARY, OTHER = 9_000, 25_000
POLICIES = [*TERMS, term("t0", "2012-05-01")]


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    """Read only."""
    folder = write(tmp_path_factory.mktemp("valued") / "company", POLICIES, per_policy=COSTLY)
    treaty(folder, "yrt", kind="yrt", guaranteed=False, plans=["T"], share=0.3, reinsurer=MARKUP)
    cede(
        folder,
        share=0.5,
        reinsurer=FORMULA,
        reinsurer_status="unauthorized",
        grandfathered=True,
        exempt_yrt=["yrt"],
    )
    succeeds("run", hold(folder, primary_security=PRIMARY, other_security=OTHER))
    return folder


@pytest.fixture(scope="module")
def wanted(valued, tmp_path_factory):
    """Worked from valuations that have no captive."""
    home = tmp_path_factory.mktemp("ordinary")
    ordinary = write(home / "vm20", TERMS, NEWER, per_policy=COSTLY)
    whole = minimum(ordinary)
    treaty(ordinary, "yrt", kind="yrt", guaranteed=False, plans=["T"], share=0.3)
    ceded = older_reserves(write(home / "older", POLICIES)) / 2
    assert ceded["t0"] < OTHER
    return {
        "Reserve credit": ceded.sum(),
        "Liability for credit that is not secured": ceded.sum() - PRIMARY - OTHER,
        "Actuarial Method": whole,
        "Required Level": minimum(ordinary) / 2,
        "Liability for a shortfall": ceded.drop("t0").sum() - PRIMARY,
    }


def figures(sheets, labels):
    return {
        line[0]: line[1]
        for line in next(iter(sheets.values()))
        if line[0] in labels and isinstance(line[1], float)
    }


def test_explain_agrees_with_the_warehouse(valued, wanted):
    output = succeeds("explain", valued, "--treaty", "captive")
    shown = {
        label: float(re.search(rf"^  {label}  +([\d,.]+)", output, re.M)[1].replace(",", ""))
        for label in wanted
    }
    columns = "reserve_credit, unsecured_liability, actuarial_method, "
    columns += "required_primary_security, shortfall_liability"
    held = stored(valued, f"SELECT {columns} FROM schedule_s JOIN ag48_security USING (treaty)").iloc[0]
    assert list(shown.values()) == cents(held.tolist()) and shown == cents(wanted, 3)
    assert "DIFFERS" not in output


def test_explain_takes_any_treaty_and_no_other_name(valued):
    output = succeeds("explain", valued, "--treaty", "yrt")
    assert MARKUP in output and "Required Level" not in output
    assert "captive" in fails("explain", valued, "--treaty", "nobody")


def test_the_workbook_has_the_same_figures_and_the_name_as_text(valued, wanted, tmp_path):
    succeeds("explain", valued, "--treaty", "captive", "--xlsx", path := tmp_path / "treaty.xlsx")
    assert figures(sheets_of(path), wanted) == cents(wanted, 3)
    assert FORMULA in str(sheets_of(path)) and "SUM(1,2)" not in "".join(formulas_of(path))


@needs_libreoffice
def test_libreoffice_gets_the_same_figures(valued, wanted, tmp_path):
    succeeds("explain", valued, "--treaty", "captive", "--xlsx", path := tmp_path / "treaty.xlsx")
    [sheets] = recalculated([without_values(path, tmp_path / "blank.xlsx")], tmp_path)
    assert len(formulas_of(path)) >= len(wanted) and figures(sheets, wanted) == cents(wanted, 3)


def test_the_report_has_both_sections_and_the_names_as_text(valued, wanted, tmp_path):
    succeeds("report", folder := copy_of(valued, tmp_path))
    page = Page(folder)
    assert {line[1] for line in page.tables["schedule_s_ceded"][1:3]} == {MARKUP, FORMULA}
    assert "<script>alert" not in page.text
    for label, key in (
        ("Required Level of Primary Security", "Required Level"),
        ("Liability for a shortfall, 6B", "Liability for a shortfall"),
    ):
        assert page.row("ag48_security", label) == [round(wanted[key])]
    assert f"{wanted['Liability for credit that is not secured']:,.0f}" in page.text
    book = folder / "reports/2025-12-31/valuation.xlsx"
    assert FORMULA in str(sheets_of(book)) and "SUM(1,2)" not in "".join(formulas_of(book))


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"reinsurer_status": "offshore"}, "captive.reinsurer_status: is 'offshore'"),
        ({"collateral_share": 0.5}, "collateral_share does not apply"),
        ({"reinsurer_status": "certified", "collateral_share": 20}, "captive.collateral_share: is 20"),
        ({"ag48": False, "grandfathered": True}, "grandfathered does not apply"),
        ({"direction": "assumed"}, "ag48 does not apply"),
        (
            {"direction": "assumed", "ag48": None, "reinsurer_status": "certified"},
            "reinsurer_status does not apply",
        ),
        ({"exempt_plans": ["Z"]}, "captive.exempt_plans: 'Z'"),
        ({"exempt_yrt": ["captive"]}, "captive.exempt_yrt: has 'captive'"),
        ({"ag48_segment": "nowhere"}, "captive.ag48_segment: 'nowhere'"),
        ({"ag48_table": CSO_2001}, "needs the 2017 CSO"),
    ],
)
def test_bad_terms_are_refused(tmp_path, terms, words):
    table = "ag48_security" if terms.get("ag48", True) else "schedule_s"
    assert words in refusal(cede(write(tmp_path / "company", TERMS), **terms), table)


@pytest.mark.parametrize(
    ("amounts", "words"),
    [
        ({"name": "captiv", "trust": 1}, "treaties.captiv: gives security, but is not a ceded treaty"),
        ({"trust": -1}, "treaties.captive.trust: is -1"),
        ({"deposit": 1}, "treaties.captive: is not a treaty in force that has a deposit"),
    ],
)
def test_bad_security_is_refused(tmp_path, amounts, words):
    assert words in refusal(
        hold(cede(write(tmp_path / "company", TERMS), ag48=False), **amounts), "schedule_s"
    )


def test_the_smallest_sample_that_has_a_captive_can_be_valued(tmp_path):
    write_sample(folder := tmp_path / "sample", 100, scenarios=10, last=YEAR_END)
    assert "term_captive" in set(Valuation(folder)["ag48_security"].treaty)
