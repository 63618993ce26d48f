"""`vm20 explain` of several policies, and of a sample by plan."""

import hashlib
import re
import zipfile
from collections import Counter

import pandas as pd
import pytest

from vm20.resources.storage.asset_tables import AssetTables
from vm20.rules.audit.sample import sample_by_plan

from office import formulas_of, needs_libreoffice, recalculated, sheets_of, without_values
from support import alter, edit_table, fails, stored, succeeds

long = pytest.mark.long
HELD = (
    "SELECT policy_id, plan, minimum_reserve FROM policy_allocation JOIN validated_inforce USING (policy_id)"
)
RIDERS = '[ADB]\nkind = "accidental_death"\nclaim_rates = 0.4\npremium_rates = 0.8\n'


def index_of(sheets):
    return pd.DataFrame(sheets["Index"][5:], columns=sheets["Index"][4])


def test_a_sample_has_each_plans_largest_and_the_lowest_hashes_whatever_the_order():
    ids = [f"{number:02}" for number in range(21)]
    policies = pd.DataFrame({"policy_id": ids, "coverage": "", "plan": ["A"] * 20 + ["B"]})
    reserves = policies[["policy_id", "coverage"]].assign(
        reserve=[9.0 if each == "07" else 1.0 for each in ids]
    )
    for seed in (1, 2):
        others = sorted(
            set(ids) - {"07", "20"}, key=lambda own: hashlib.sha256(f"{seed}:{own}".encode()).digest()
        )
        assert list(sample_by_plan(policies[::-1], reserves, 3, seed)) == ["07", *others[:2], "20"]


@long
@needs_libreoffice
def test_libreoffice_gets_each_sampled_reserve_from_that_policys_own_sheets(
    permanent_run, legacy_run, tmp_path
):
    newer, older = tmp_path / "newer.xlsx", tmp_path / "older.xlsx"
    succeeds("explain", permanent_run, "--sample", 2, "--seed", 5, "--xlsx", newer)
    succeeds("explain", legacy_run, "--sample", 1, "--xlsx", older)
    blank = [without_values(path, tmp_path / f"blank_{path.name}") for path in (newer, older)]
    of_older = "SELECT policy_id, plan, reserve FROM formula_reserves"
    cases = ((permanent_run, HELD, 2), (legacy_run, of_older, 1))
    for sheets, (folder, sql, size) in zip(recalculated(blank, tmp_path), cases, strict=True):
        index, held = index_of(sheets), stored(folder, sql).set_index("policy_id")
        reserves = held.iloc[:, -1]
        assert Counter(index.Plan) == held.plan.value_counts().clip(upper=size).to_dict()
        assert set(reserves.groupby(held.plan).idxmax()) <= set(index.Policy)
        assert list(index["In this workbook"]) == pytest.approx(list(reserves[index.Policy]), abs=0.011)
        assert set(index["All its results"]) == {"agree"} and set(index.Sheet) <= set(sheets)


@long
def test_riders_come_with_their_policies_and_ids_stay_text(starter, tmp_path):
    ids = ["=1+1", "a/b:[c]'" + "x" * 40, "third"]
    rider = pd.DataFrame({"policy_id": ids[:1], "coverage": "adb", "plan": "ADB"})
    (starter / "riders.toml").write_text(RIDERS)
    edit_table(
        starter / "2025-12-31/inforce.csv", lambda table: pd.concat([table.assign(policy_id=ids), rider])
    )
    succeeds("run", starter)
    printed = succeeds("explain", starter, *ids[:2], "--xlsx")
    [path] = (starter / "reports/2025-12-31").iterdir()
    index = index_of(sheets := sheets_of(path))
    assert list(zip(index.Policy, index.Coverage, strict=True)) == [
        (ids[0], ""),
        (ids[0], "adb"),
        (ids[1], ""),
    ]
    assert index["In the warehouse"][1] == stored(starter, "FROM rider_reserves").reserve[0] > 0
    assert printed.count("agree") == 3 and "<f>1+1</f>" not in formulas_of(path)
    with zipfile.ZipFile(path) as book:
        links = re.findall(r"location=\"'(.*?)'!", book.read("xl/worksheets/sheet1.xml").decode())
    assert [sheets[name][0][0].startswith(f"Policy {ids[1]}") for name in links] == [False, False, True]


@long
def test_more_policies_take_no_more_reads_and_a_difference_names_its_policy(valued_company, monkeypatch):
    alter(valued_company, "UPDATE net_premium_reserves SET npr = npr + 1 WHERE policy_id = '0000002'")
    reads, read = Counter(), AssetTables.read
    monkeypatch.setattr(
        AssetTables,
        "read",
        lambda self, name, *rest, **more: reads.update([name]) or read(self, name, *rest, **more),
    )
    printed = succeeds("explain", valued_company, *(f"{number:07}" for number in range(1, 9)))
    assert reads["net_premium_reserves"] == reads["prudent_mortality"] == reads["plan_rates"] == 1
    assert printed.count("agree") == 7 and "DIFFERS: NPR before reinsurance of policy 0000002" in printed


@long
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["0000001", "42", "nobody"], "did you mean '0000042'?"),
        (["0000001", "--xlsx", "out.csv"], "ends in .xlsx"),
        (["0000001", "0000002", "--coverage", "a"], "is given with several policies"),
        (["0000001", "--seed", 3], "has nothing to draw"),
        (["--sample", 2, "--scenario", 1], "give only one of them"),
    ],
)
def test_a_request_that_cannot_be_met_is_explained(check_run, arguments, message):
    assert message in fails("explain", check_run, *arguments)
