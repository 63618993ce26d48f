"""Rows that fail for one cause are told in one line, and all of them are in the file of rejected rows."""

import pandas as pd

from support import fails, refusal

INFORCE = "2025-12-31/inforce.csv"


def with_policies(folder, count, **columns):
    first = pd.read_csv(folder / INFORCE, dtype=str).iloc[[0] * count]
    ids = [f"P{number}" for number in range(count)]
    first.assign(**{"policy_id": ids, **columns}).to_csv(folder / INFORCE, index=False)


def lines_of(folder):
    return refusal(folder, "validated_inforce").splitlines()


def test_each_cause_has_one_line_however_late_in_the_file_it_is(starter):
    plans = ["T99"] * 10_000 + ["T20"] * 502
    dates = ["2020-03-15"] * 10_000 + [f"day {number}" for number in range(500)] + ["2020-03-15"] * 2
    with_policies(starter, 10_502, plan=plans, issue_date=dates, sex=["F"] * 10_501 + ["X"])

    plan, date, sex = (line for line in fails("check", starter).splitlines() if line.startswith(INFORCE))

    assert plan == (
        f"{INFORCE}, row 2 (P0), row 3 (P1), row 4 (P2) and others, 10,000 rows in all: "
        "plan is 'T99'; add it to plans.toml, or use one of: T20"
    )
    assert "500 rows in all: issue_date is 'day 0', 'day 1', 'day 2' or one of 497 other values; give" in date
    assert sex == f"{INFORCE}, row 10503 (P10501): sex is 'X'; use one of: F, M, U"
    rejected = pd.read_csv(starter / "warehouse/2025-12-31.validated_inforce.rejected.csv")
    assert list(rejected.row) == [*range(2, 10_502), 10_503]
    assert rejected.reason[10_499].startswith("issue_date is 'day 499'")


def test_a_few_codes_are_all_named_with_their_counts(starter):
    with_policies(starter, 9, plan=[*"ABBBCDEE", "T20"])
    [line] = lines_of(starter)
    assert "8 rows in all: plan is 'B' (3), 'E' (2), 'A' (1), 'C' (1) or 'D' (1);" in line


def test_two_causes_in_one_column_stay_apart(starter):
    with_policies(starter, 5, face_amount=["-1", "much", "-2", "more", "1000"])
    negative, words = lines_of(starter)
    assert "row 2 (P0) and row 4 (P2): face_amount is '-1' or '-2'; must be above 0" in negative
    assert "row 3 (P1) and row 5 (P3): face_amount is 'much' or 'more'; give a number" in words


def test_a_remedy_that_differs_by_row_is_given_for_the_first(starter):
    with_policies(starter, 10, policy_id=list("abcdeabcde"))
    [line] = lines_of(starter)
    assert "5 rows in all" in line and "for the first, row 2 has the same policy_id" in line


def test_rows_of_the_wrong_width(starter):
    with (starter / INFORCE).open("a") as file:
        file.writelines(f"{number},T20\n" for number in range(50))
    [line] = lines_of(starter)
    assert "50 rows in all: the first has 2 values under 9 headings ('0,T20')" in line


def test_a_wide_table_of_rates_is_counted_by_row(starter):
    rows = "".join(f"{age},n/a,n/a\n" for age in range(20, 60))
    (starter / "rates/t20_premiums.csv").write_text(f"issue_age,1,2\n{rows}")
    (starter / "formats.toml").write_text('["rates/t20_premiums"]\nacross = "policy_year"\n')
    [line] = lines_of(starter)
    assert "40 rows in all: rate is 'n/a'" in line


def test_more_causes_than_can_be_shown_go_to_a_file(starter):
    with (starter / "company.toml").open("a") as file:
        file.writelines(f"unknown_{number} = 1\n" for number in range(250))
    assert "all 250 are listed in" in fails("check", starter)
