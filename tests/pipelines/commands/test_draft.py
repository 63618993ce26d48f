"""`vm20 draft` writes what an extract plainly shows, and nothing can be valued until the rest is decided."""

import tomllib

import pandas as pd
import pytest

from support import Valuation, edit, fails, refusal, succeeds

DAY = "2025-12-31"
EXTRACT = {
    "POL_NO": ["001", "002", "003"],
    "PLAN_CD": ["T20", "T20", "t20"],
    "STAT_CD": ["A", "A", "L"],
    "ISS_DT": ["03/15/2020", "08/21/2022", "11/02/2024"],
    "ISS_AGE": ["35", "48", "41"],
    "GENDER": ["Female", "M", "M"],
    "UW_CLASS": ["NS", "SM", "NS"],
    "FACE": ["500,000", "250000", "100000"],
    "MODE": ["12", "Annual", "12"],
    "PTD": ["03/15/2026", "08/21/2026", "11/02/2025"],
    "AGENT": ["A7", "A7", "B2"],
}


def extract(folder, name="extract.csv", **columns):
    table = pd.DataFrame({heading: own for heading, own in (EXTRACT | columns).items() if own is not None})
    path = folder / name
    if path.suffix == ".parquet":
        table.to_parquet(path)
    elif path.suffix == ".xlsx":
        table.to_excel(path, index=False, startrow=2, engine="xlsxwriter")
    else:
        table.to_csv(path, index=False)
    return path


def drafted(folder, **columns):
    succeeds("draft", folder / "new", extract(folder, **columns))
    return {path.stem: tomllib.loads(path.read_text("utf-8")) for path in (folder / "new").glob("*.toml")}


@pytest.fixture
def emptied(starter):
    """The starter, whose plan and classes are those of the extract, without its policies."""
    (starter / DAY / "inforce.csv").unlink()
    return starter


@pytest.mark.parametrize("name", ["extract.csv", "extract.xlsx", "extract.parquet"])
def test_a_draft_is_refused_until_it_is_decided_and_then_gives_the_same_policies(emptied, tmp_path, name):
    decided = {path: path.read_text() for path in (emptied / "plans.toml", emptied / "company.toml")}
    for path in decided:
        path.unlink()
    succeeds("draft", emptied, extract(tmp_path, name), "--date", DAY)
    output = fails("check", emptied)
    assert all(f"{each}.toml, lines " in output for each in ("formats", "company", "plans"))

    for path, text in decided.items():
        path.write_text(text)
    edit(emptied / "formats.toml", 'A = "?"', 'A = "active"')
    edit(emptied / "formats.toml", 'L = "?"', 'L = "terminated:lapse"')
    assert "premium_mode is '12'" in refusal(emptied, "validated_inforce")
    edit(emptied / "formats.toml", '12 = "?"', '12 = "annual"')
    policies = Valuation(emptied)["validated_inforce"]
    assert list(policies.policy_id) == ["001", "002"] and list(policies.face_amount) == [500_000, 250_000]


@pytest.mark.parametrize("heading", ["REC_STATUS", "XQ7", ""])
def test_a_column_that_may_be_a_status_cannot_be_passed_over(emptied, tmp_path, heading):
    others = {name: own for name, own in EXTRACT.items() if name not in ("STAT_CD", "MODE")}
    pd.DataFrame({heading: list("AAL"), "MODE": "Annual", **others}).to_csv(tmp_path / "e.csv", index=False)
    succeeds("draft", emptied, tmp_path / "e.csv", "--date", DAY)
    assert f"inforce.columns.{heading}: '?' is not a column" in refusal(emptied, "validated_inforce")


def test_nothing_that_moves_a_reserve_is_given_a_value(tmp_path):
    files = drafted(tmp_path, GENDER=["1", "2", "F"], MODE=["S", "1", "Monthly"], STAT_CD=["A", "Lapsed", ""])
    assert files["formats"]["inforce"]["codes"] == {
        "status": {"A": "?", "Lapsed": "terminated:lapse", "": "?"},
        "sex": {"1": "?", "2": "?"},
        "premium_mode": {"S": "?", "1": "?"},
    }
    assert files["company"] == {"risk_classes": {"NS": {}, "SM": {}}}
    open_keys = dict.fromkeys(["reserve_basis", "premium_years", "policy_fee"], "?")
    assert files["plans"] == {"T20": {**open_keys, "valuation_table": {"classes": "?", "select": "?"}}}


@pytest.mark.parametrize(
    ("columns", "left_open"),
    [
        ({}, []),
        ({"FACE": ["500", "250", "100"]}, ["FACE"]),
        ({"FACE": None, "FACE_000": ["5000", "2500", "1000"]}, ["FACE_000"]),
        ({"ISS_AGE": None, "AGE": ["35", "48", "41"]}, ["AGE"]),
        ({"TERM_DT": ["", "", "2025-06-01"]}, ["TERM_DT"]),
        ({"POL_STATUS": list("AAL")}, ["STAT_CD", "POL_STATUS"]),
        ({"ISS_DT": ["1200315", "1220821", "1241102"]}, ["ISS_DT"]),
        ({"COV_NO": ["1", "1", "1"]}, ["COV_NO"]),
    ],
)
def test_a_doubtful_heading_is_only_suggested(tmp_path, columns, left_open):
    mapped = drafted(tmp_path, **columns)["formats"]["inforce"]["columns"]
    assert [heading for heading, ours in mapped.items() if ours == "?"] == left_open


@pytest.mark.parametrize(
    ("dates", "day_first"),
    [
        (["03/15/2020", "08/21/2022", "11/02/2024"], False),
        (["15/03/2020", "21/08/2022", "02/11/2024"], True),
        (["03/04/2020", "08/01/2022", "11/02/2024"], "?"),
        (["13/04/2020", "08/01/2022", "11/02/2024"], "?"),
        (["15/03/2020", "21/08/2022", "11/22/2024"], "?"),
        (["2020-03-04", "2022-08-01", "2024-11-02"], None),
    ],
)
def test_the_order_of_dates_is_set_only_if_the_file_settles_it(tmp_path, dates, day_first):
    assert drafted(tmp_path, ISS_DT=dates, PTD=None)["formats"]["inforce"].get("day_first") == day_first


def test_a_plan_has_its_facts_and_a_rider_its_own_file(tmp_path):
    files = drafted(
        tmp_path, POL_NO=["1", "1", "2"], PLAN_CD=["WL", "WP", "WL"], LOAN_BAL=["0.00", "", "120.50"]
    )
    assert list(files["plans"]) == ["WL"] and list(files["riders"]) == ["WP"]
    text = (tmp_path / "new/plans.toml").read_text()
    assert "2 rows. Issued 2020-03-15 to 2024-11-02. Issue ages 35 to 41. Faces 100,000 to 500,000." in text
    assert 'Statuses: "A" (1), "L" (1).' in text and '"LOAN_BAL" (1)' in text


def test_a_plan_that_stands_alone_is_no_rider_whatever_its_name(tmp_path):
    assert "riders" not in drafted(tmp_path, PLAN_CD=["CHILD WL"] * 3)


def test_any_text_is_kept_as_it_is(tmp_path):
    odd = ['a"]\n[b', "c\\d.e # f", "é\x7f\u2028g"]
    files = drafted(tmp_path, PLAN_CD=odd, UW_CLASS=odd, STAT_CD=odd, **{odd[0]: odd})
    section = files["formats"]["inforce"]
    assert set(files["plans"]) == set(files["company"]["risk_classes"]) == set(odd)
    assert set(section["codes"]["status"]) == set(odd) and section["columns"][odd[0]] == "?"


def test_no_file_is_replaced(starter, tmp_path):
    (starter / "formats.toml").write_text("# mine\n")
    before = {path: path.read_bytes() for path in starter.rglob("*") if path.is_file()}
    other = extract(tmp_path, "extract.xlsx")
    assert "is already that quarter's in-force" in fails("draft", starter, other, "--date", DAY)
    output = succeeds("draft", starter, other)
    assert output.count("Kept ") == 3 and "'STAT_CD'" in output
    assert {path: path.read_bytes() for path in starter.rglob("*") if path.is_file()} == before


def test_a_second_draft_uses_the_columns_that_have_been_mapped(tmp_path):
    columns = {"PLAN_CD": None, "KIND": ["X", "Y", "X"]}
    assert list(drafted(tmp_path, **columns)) == ["formats"]
    edit(tmp_path / "new/formats.toml", 'KIND = "?"', 'KIND = "plan"')
    assert list(drafted(tmp_path, **columns)["plans"]) == ["X", "Y"]


@pytest.mark.parametrize(
    ("name", "content", "options", "words"),
    [
        ("e.csv", None, [], "no such file"),
        ("e.xls", b"x", [], "is not a CSV, xlsx or Parquet file"),
        ("e.xlsx", b"x", [], "is not a workbook"),
        ("e.parquet", b"x", [], "is not Parquet"),
        ("e.csv", b"", [], "is empty"),
        ("e.csv", b"POL_NO,PLAN,FACE\n", [], "no rows"),
        ("e.csv", b"1,T20,2020-01-01,35\n2,T20,2020-01-01,36\n", [], "no headings"),
        ("e.csv", b"POL_NO,PLAN,FACE\n1,A,1\n", ["--date", "soon"], "is not a date"),
        ("e.csv", b"POL_NO,PLAN,FACE\n1,A,1\n", ["--date", "2025-12-30"], "last day"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, name, content, options, words):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    assert words in fails("draft", tmp_path / "new", tmp_path / name, *options)
    assert not (tmp_path / "new").exists()
