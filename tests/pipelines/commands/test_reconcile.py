"""`vm20 reconcile`, against other systems' files that the plain calculations make."""

import random
import re
from datetime import date
from types import SimpleNamespace

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from plain import npr, npr_terminal
from plain.company import Company
from plain.whole_extract.block import Block
from plain.whole_extract.formula import premium_paying
from support import YEAR_END, copy_of, fails, stored, stored_format, succeeds, warehouse_bytes

pytestmark = pytest.mark.long

WHOLE_LIFE = {
    "kind": "whole_life",
    "reserve_basis": "crvm",
    "maturity_age": 100,
    "premium_rates": 45.0,
    "cash_values": 0,
    "valuation_table": {"name": "1980 CSO"},
}
THEIR_WAYS = {
    "CURTATE": ({"claim_timing": "curtate"}, "curtate claims"),
    "PROOF": (
        {"claim_timing": "curtate", "claim_interest": "on_proof"},
        "curtate claims with a third of a year's interest",
    ),
    "CONT": ({"claim_timing": "continuous"}, "continuous functions"),
    "MID": ({"formula_method": "mid_terminal"}, "mid-terminal reserves"),
    "NL": ({"valuation_method": "net_level"}, "net level reserves"),
    "RATE": ({"valuation_interest": 0.0325}, "interest at 3.25%"),
    "ALB": ({"age_basis": "ALB"}, "the ALB table at the same ages"),
    "PAIR": (
        {"claim_timing": "curtate", "formula_method": "mid_terminal"},
        "curtate claims together with mid-terminal reserves",
    ),
}
BLOCK = Block(YEAR_END)
for code in (*THEIR_WAYS, "RANDOM", "SAME", "DEF"):
    BLOCK.plan(code, WHOLE_LIFE, **({"premium_rates": 6.0} if code == "DEF" else {}))
    for number, (issued, age) in enumerate([("1991-02-11", 30), ("1994-10-03", 41), ("1997-05-20", 38)]):
        BLOCK.policy(f"{code}{number}", code, issued, age, premium_mode="quarterly")
BLOCK.plans["NL"]["basis_changes"] = [{"issued_from": date(1993, 1, 1), "valuation_method": "crvm"}]
for name in ("007", "=1+1", "TWO"):
    BLOCK.policy(name, "SAME", "1995-03-01", 35)
BLOCK.policy("TWO", "SAME", "1998-03-01", 38, coverage="more", face_amount=50_000)
BLOCK.policy("GROUP", "MID", "1996-08-01", 35, policy_count=3)
BLOCK.policy("ENDED", "SAME", "1995-03-01", 35, status="terminated")


def reserves(changes=lambda code: {}, part=lambda code: "reserve"):
    rows = [row for row in BLOCK.rows.values() if "status" not in row]
    return pd.DataFrame(
        {
            "policy_id": row["policy_id"],
            "coverage": row.get("coverage"),
            "plan": (code := row["plan"]),
            "reserve": premium_paying(BLOCK.plans[code] | changes(code), row, YEAR_END)[part(code)]
            * row.get("policy_count", 1),
        }
        for row in rows
    ).round(2)


def by_policy(table):
    return table.groupby("policy_id", as_index=False)["reserve"].sum()


def reconciled(folder, table, *options):
    table.to_csv(path := folder.parent / "theirs.csv", index=False)
    return succeeds("reconcile", folder, path, *options)


def detail(folder):
    path = folder / f"reports/{YEAR_END}/reconciliation.csv"
    return pd.read_csv(path, dtype={"policy_id": str}).set_index("policy_id")


def fits(output):
    return dict(re.findall(r"Plan (\w+): the differences fit (.+?) \(\d", output))


@pytest.fixture
def older(valued_once, tmp_path):
    def write(folder):
        BLOCK.write(folder)
        (folder / "other_reserves.csv").write_text("description,section,gross_reserve\nAnnuities,B,5000\n")

    return copy_of(valued_once("reconcile", write), tmp_path)


def test_each_convention_is_recognized_and_a_random_difference_is_not(older):
    theirs = reserves(
        lambda code: THEIR_WAYS.get(code, [{}])[0],
        lambda code: "basic_reserve" if code == "DEF" else "reserve",
    )
    chance = random.Random(1)
    theirs.loc[theirs.plan == "RANDOM", "reserve"] *= [chance.uniform(0.9, 1.1) for _ in range(3)]
    before = warehouse_bytes(older)
    output = reconciled(older, by_policy(theirs))
    expected = {code: words for code, (_, words) in THEIR_WAYS.items()}
    assert fits(output) == expected | {"DEF": "leaving out the deficiency reserve"}
    assert "Plan RANDOM: no known convention fits (3 tried of 3 differing)" in output
    assert '(4 of 4 tried then match). Setting: formula_method = "mid_terminal" in plans.toml' in output
    assert "net level reserves (3 of 3" in output
    assert warehouse_bytes(older) == before


def test_one_policy_does_not_make_a_convention_of_a_plan_that_matches(older):
    theirs, curtate = reserves(), reserves(lambda code: {"claim_timing": "curtate"})
    theirs["reserve"] = theirs.reserve.mask(theirs.policy_id == "SAME1", curtate.reserve)
    output = reconciled(older, by_policy(theirs))
    assert "Plan SAME: no known convention fits" in output and re.search(r"SAME1 +SAME +1994 +32 ", output)


def test_one_sided_policies_and_the_bridge(older):
    ours = by_policy(reserves())
    theirs = ours[ours.policy_id != "=1+1"].replace({"007": "7"})
    theirs = pd.concat([theirs, pd.DataFrame({"policy_id": ["ENDED", "NEW"], "reserve": [100.0, 20.0]})])
    output, rows = reconciled(older, theirs), detail(older)
    assert rows.outcome[rows.outcome != "matched"].to_dict() == {
        **dict.fromkeys(["007", "'=1+1"], "only_here"),
        **dict.fromkeys(["7", "ENDED", "NEW"], "only_there"),
    }
    assert list(rows.note[["ENDED", "NEW"]]) == [
        "terminated in the in-force file",
        "not in the in-force file",
    ]
    assert "their '7' and our '007'" in output
    each = ours.set_index("policy_id").reserve["007"]
    book = CalamineWorkbook.from_path(older / f"reports/{YEAR_END}/reconciliation.xlsx")
    bridge = {label: amount for label, amount, *_ in book.get_sheet_by_name("Summary").to_python()}
    assert [
        bridge[name] for name in ("Their total", "Only there", "Only here", "Our total")
    ] == pytest.approx([theirs.reserve.sum(), -120 - each, 2 * each, ours.reserve.sum() + 5000], abs=0.2)
    assert "=1+1" in [row[0] for row in book.get_sheet_by_name("Only here").to_python()]


def test_coverages_tolerances_and_another_column(older):
    theirs = reserves().drop(columns="plan")
    theirs.loc[theirs.policy_id == "TWO", "reserve"] += [30, -30]
    for options, differing in ((("--tolerance", 31), 0), (("--relative-tolerance", 0.001), 1)):
        reconciled(older, theirs, *options)
        assert (detail(older).outcome != "matched").sum() == differing
    output = reconciled(older, by_policy(reserves(part=lambda code: "deficiency_reserve")), "--column", "tax")
    assert "add --column deficiency" in output and "Not tried: any convention" in output


def test_a_file_with_titles_and_its_own_headings(older, tmp_path):
    (older / "formats.toml").write_text('[reconcile]\ncolumns = { "Pol No" = "policy_id", Stat = "reserve" }')
    lines = [f'{name};"${value:,.2f}";Müller' for name, value in by_policy(reserves()).to_numpy()]
    text = "\r\n".join(["Valuation listing", "", "Pol No;Stat;Agent", *lines, "MINUS;(12.50);"])
    (path := tmp_path / "old.CSV").write_bytes(text.encode("cp1252"))
    succeeds("reconcile", older, path)
    assert detail(older).query("outcome != 'matched'").theirs.to_dict() == {"MINUS": -12.5}
    succeeds("check", older)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_other_formats(older, tmp_path, suffix):
    theirs, path = by_policy(reserves()).query("policy_id != '=1+1'"), tmp_path / f"old.{suffix}"
    (theirs.to_excel if suffix == "xlsx" else theirs.to_parquet)(path, index=False)
    succeeds("reconcile", older, path)
    assert (detail(older).outcome == "matched").sum() == len(theirs)


def test_bad_input(older, tmp_path):
    path = tmp_path / "old.csv"
    assert "no such file" in fails("reconcile", older, path)
    for text, message in {
        "policy_id,reserve\nA,1\nB,lots\n": "old.csv, row 3 (B): reserve is 'lots'",
        "policy_id,reserve\nA,1\nA,2\n": "row 2 has the same policy_id",
        "policy_id,reserve\nA,\n": "reserve is blank",
        "policy_id,amount\nA,1\n": "has no column 'reserve'",
    }.items():
        path.write_text(text)
        assert message in fails("reconcile", older, path)
    assert "--tolerance: is -1" in fails("reconcile", older, path, "--tolerance", -1)
    assert "--relative-tolerance: is 5" in fails("reconcile", older, path, "--relative-tolerance", 5)
    assert not (older / "reports").exists()


def test_conventions_on_the_npr_of_term(valued_company, monkeypatch):
    def tried():
        found = npr.reserves(Company(valued_company, YEAR_END))
        theirs = pd.DataFrame({"policy_id": list(found), "reserve": [each["npr"] for each in found.values()]})
        return reconciled(valued_company, theirs, "--column", "basic", "--tolerance", 0.1)

    with monkeypatch.context() as patch:
        # The plain NPR pays claims at once through i / log(1 + i), which this makes 1.
        patch.setattr(npr_terminal, "math", SimpleNamespace(log=lambda x: x - 1))
        output = tried()
    assert set(fits(output).values()) == {"curtate claims"} and "VM-20 does not allow it" in output
    assert "no known convention" not in output
    settings = valued_company / "company.toml"
    settings.write_text('npr_method = "mid_terminal"\n' + re.sub("npr_method.*", "", settings.read_text()))
    output = tried()
    assert set(fits(output).values()) == {"mid-terminal reserves"} and "STALE" in output


def test_curtate_claims_on_permanent_plans_under_vm20(tmp_path):
    block = Block(YEAR_END)
    terms = WHOLE_LIFE | {"reserve_basis": None, "valuation_table": {"name": "2017 CSO"}}
    block.plan("E", terms, kind="endowment", maturity_age=65, premium_rates=60.0)
    for age in (35, 45, 52):
        block.policy(f"E{age}", "E", "2021-04-01", age)
    succeeds("run", folder := block.write(tmp_path / "company"))
    curtate = block.plans["E"] | {"claim_timing": "curtate"}
    theirs = pd.DataFrame(
        {"policy_id": row["policy_id"], "reserve": premium_paying(curtate, row, YEAR_END)["basic_reserve"]}
        for row in block.rows.values()
    )
    output = reconciled(folder, theirs, "--column", "basic", "--tolerance", 0.02, "--relative-tolerance", 0)
    assert "fit curtate claims (3 of 3" in output


def test_a_quarter_that_an_earlier_release_closed(tmp_path):
    stored_format(2, folder := tmp_path / "company")
    theirs = stored(folder, "SELECT policy_id, minimum_reserve AS reserve FROM policy_allocation")
    theirs.loc[0, "reserve"] += 777
    output = reconciled(folder, theirs, "--date", YEAR_END)
    assert list(detail(folder).query("outcome != 'matched'").index) == [theirs.policy_id[0]]
    assert "no known convention fits" in output
