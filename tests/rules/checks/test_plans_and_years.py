"""The tests by plan and issue year, on a made-up book whose figures can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from vm20.contracts.settings.operations import Checks
from vm20.resources.expectations import validate
from vm20.rules.checks.cells import reserve_totals
from vm20.rules.checks.inforce import against_last_quarter
from vm20.rules.checks.outcomes import report_measures
from vm20.rules.checks.reserves import Reserves, reserve_suites
from vm20.rules.run import Run

from support import SEPTEMBER, YEAR_END

pytestmark = pytest.mark.long

# Every policy has a face of 100,000, and the sexes alternate.
COUNTS = {("A", 2020): 400, ("A", 2021): 400, ("B", 2020): 150, ("B", 2021): 40, ("C", 2015): 10}
BOOK = pd.DataFrame(
    {
        "policy_id": f"{plan}{year}-{n}",
        "plan": plan,
        "issue_date": pd.Timestamp(year, 6, 1),
        "sex": "FM"[n % 2],
    }
    for (plan, year), count in COUNTS.items()
    for n in range(count)
).assign(face_amount=100_000.0, coverage="")
SETTINGS = {"fixed_fields": {"fields": ["plan"]}, "mix": {"fields": ["sex"]}}


def inforce_checks(closing, **by_plan_and_year):
    settings = Checks.model_validate(SETTINGS | {"by_plan_and_year": by_plan_and_year})
    suites = against_last_quarter(validate, BOOK, closing.reset_index(drop=True), SEPTEMBER, settings)
    return report_measures(Run(YEAR_END), suites).set_index("measure")


def figures(checks, measure):
    return tuple(checks.loc[measure, ["observed", "expected", "outcome"]])


def test_a_plan_that_loses_policies_is_found_though_the_company_is_within_its_limits():
    lost = BOOK.policy_id.isin([f"B2020-{n}" for n in range(0, 60, 2)])  # 30 women
    issued = BOOK[:5].assign(policy_id=list("vwxyz"), plan="B", issue_date=pd.Timestamp("2025-11-01"))
    checks = inforce_checks(pd.concat([BOOK[~lost], issued]), most_drift=0.05)
    assert figures(checks, "plan B: policies closing") == (165, 190 + 5 - 30, "passed")
    assert figures(checks, "issue year 2025: face closing") == (500_000, 500_000, "passed")
    assert figures(checks, "plan B: share of policies terminated") == (30 / 190, 30 / 1000, "to_review")
    assert figures(checks, "plan B, issue year 2020: share of face terminated") == (0.2, 0.03, "to_review")
    assert figures(checks, "plan B: share of face with sex F") == (65 / 160, 0.5, "failed")
    assert figures(checks, "plan A: share of face") == (800 / 970, 0.8, "passed")
    assert set(checks.suite[~checks.passed.fillna(True)]) == {"roll_by_plan_and_year", "mix_by_plan_and_year"}
    assert not checks.index.str.startswith("plan B, issue year 2021").any()
    too_few = checks.loc["plan C: share of policies terminated"]
    assert too_few.passed is pd.NA and "fewer than 25" in too_few.note


def test_the_roll_finds_policies_that_moved_between_plans_and_faces_that_changed():
    closing = BOOK.copy()
    closing.loc[:9, "plan"] = "C"
    closing.loc[closing.plan == "B", "face_amount"] = 110_000.0
    checks = inforce_checks(closing)
    assert figures(checks, "plan C: policies closing") == (20, 10, "to_review")
    assert figures(checks, "plan B: face closing") == (190 * 110_000, 190 * 100_000, "to_review")
    assert figures(checks, "issue year 2020: policies closing") == (550, 550, "passed")
    assert figures(checks, "share of policies whose plan changed") == (0.01, 0, "failed")


def test_a_book_that_is_wholly_new_has_no_fields_or_mix_to_compare():
    closing = BOOK.assign(policy_id=BOOK.policy_id + "n", issue_date=pd.Timestamp("2025-11-01"))
    checks = inforce_checks(closing)
    assert set(checks.suite[checks.index == "against last quarter"]) == {
        "fixed_fields",
        "mix_by_plan_and_year",
    }


def reserves(book, each, dr=np.nan, sr=np.nan):
    """Plan B is on an older basis. `each` has a policy's reserve by plan."""
    book = book.assign(reserve=book.plan.map(each), method="crvm")
    older, newer = book[book.plan == "B"], book[book.plan != "B"]
    allocation = newer.assign(npr=newer.reserve, minimum_reserve=newer.reserve)
    sums = allocation[["face_amount", "npr", "minimum_reserve"]].sum()
    groups = pd.DataFrame([{"policy_group": "g", "category": "term", "dr": dr, "sr": sr, **sums}])
    return Reserves.of(groups, older, reserve_totals(book, allocation, older))


def test_each_reserve_is_held_against_last_quarters_in_proportion_to_face():
    last = reserves(BOOK, {"A": 200, "B": 5000, "C": 100}, dr=-1000, sr=90_000)
    new_plan = BOOK[:30].assign(policy_id=[f"D{n}" for n in range(30)], plan="D")
    book = pd.concat([BOOK[100:], new_plan])
    now = reserves(book, {"A": 210, "B": 7000, "C": 900, "D": 50}, dr=2000)
    run = Run(YEAR_END)
    checks = report_measures(run, reserve_suites(run, validate, last, now, SEPTEMBER, Checks()))
    checks = checks.set_index("measure")
    for measure, wanted in {
        "plan A: reserve per 1,000": (2.1, 2, "passed"),
        "plan B: reserve per 1,000": (70, 50, "to_review"),
        "plan C: reserve per 1,000": (9, 1, "not_compared"),
        "plan D: reserve per 1,000": (0.5, np.nan, "not_compared"),
        "issue year 2021: reserve per 1,000": (364 / 44, 280 / 44, "to_review"),
        "plan A: NPR": (700 * 210, 700 * 200, "passed"),
        "plan B, issue year 2020: formula reserve": (150 * 7000, 150 * 5000, "to_review"),
        "method crvm: formula reserve": (190 * 7000, 190 * 5000, "to_review"),
        "group g: minimum reserve": (157_500, 161_000 * 740 / 810, "passed"),
        "group g: DR": (2000, -1000 * 740 / 810, "passed"),  # a small change beside the NPR
        "group g: SR": (np.nan, 90_000 * 740 / 810, "to_review"),
        "crvm: relative change per 1,000": (0.4, 0, "failed"),
    }.items():
        assert figures(checks, measure) == pytest.approx(wanted, nan_ok=True), measure
    assert sum("Check reserve_trend" in each for each in run.warnings) == 1


@pytest.mark.parametrize(("reserve", "passes"), [(149, True), (151, False)])
def test_a_cell_of_a_quarter_of_the_size_is_allowed_twice_the_change(reserve, passes):
    book = pd.concat([BOOK[:25], BOOK[800:]])
    last, now = (reserves(book, {"A": each, "B": 1, "C": 1}) for each in (100, reserve))
    suites = reserve_suites(Run(YEAR_END), validate, last, now, SEPTEMBER, Checks())
    [row] = (each for each in suites["reserves_by_plan_and_year"] if each.plan == "A")
    assert (row.least, row.most, row.passed) == (0.5, 1.5, passes)


@pytest.mark.parametrize(("reserve", "passes"), [(400, True), (70, False), (np.nan, False)])
def test_a_young_years_reserve_may_rise_but_not_fall(reserve, passes):
    book = BOOK[:400].assign(issue_date=pd.Timestamp("2023-06-01"))
    last, now = (reserves(book, {"A": each}) for each in (100, reserve))
    suites = reserve_suites(Run(YEAR_END), validate, last, now, SEPTEMBER, Checks())
    passed = {each.measure: each.passed for each in suites["reserves_by_plan_and_year"]}
    assert passed["issue year 2023: reserve per 1,000"] == passes and not passed["plan A: reserve per 1,000"]
