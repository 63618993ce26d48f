"""`vm20 explain`, and its workbooks in LibreOffice."""

import pandas as pd
import pytest

from office import formulas_of, needs_libreoffice, recalculated, sheets_of, without_values
from support import Valuation, alter, copy_of, edit, edit_table, fails, stored, succeeds, warehouse_bytes

pytestmark = pytest.mark.long

INFORCE = "2025-12-31/inforce.csv"


def result(sheets, label="NPR before reinsurance"):
    return next(row[1] for row in sheets["Reserve"] if row[0] == label)


@needs_libreoffice
def test_libreoffice_gets_the_warehouses_npr_and_follows_a_changed_input_as_the_engine_does(
    check_run, permanent_run, tmp_path
):
    paths, wanted = [], []
    for folder, plan in ((check_run, "T20"), (permanent_run, "WL"), (permanent_run, "GUL121")):
        sql = (
            "FROM net_premium_reserves JOIN validated_inforce USING (policy_id) "
            f"WHERE plan = '{plan}' ORDER BY npr DESC"
        )
        policy = stored(folder, sql).iloc[0]
        succeeds("explain", folder, policy.policy_id, "--xlsx", path := tmp_path / f"{plan}.xlsx")
        assert len(sheets_of(path)["Projection"]) > 100

        changes = {"face_amount": 1.7 * policy.face_amount, "flat_extra": 3.0, "flat_extra_years": 12}
        changes |= {"account_value": 90_000.0} if plan == "GUL121" else {}
        own = (
            pd.read_csv(folder / INFORCE, dtype=str).query("policy_id == @policy.policy_id").assign(**changes)
        )
        own.to_csv((changed := copy_of(folder, tmp_path / plan)) / INFORCE, index=False)
        wanted += [policy.npr, Valuation(changed)["net_premium_reserves"].npr[0]]
        paths += [
            without_values(path, tmp_path / f"{plan}_same.xlsx"),
            without_values(path, tmp_path / f"{plan}_new.xlsx", **changes),
        ]
    assert [result(sheets) for sheets in recalculated(paths, tmp_path)] == pytest.approx(wanted, abs=0.005)


@needs_libreoffice
def test_libreoffice_gets_a_scenarios_reserve_and_the_sr(permanent_run, tmp_path):
    worst = stored(
        permanent_run,
        "FROM scenario_reserves WHERE policy_group = 'guaranteed_ul' ORDER BY scenario_reserve DESC",
    ).iloc[0]
    output = succeeds(
        "explain", permanent_run, "--scenario", worst.scenario, "--xlsx", path := tmp_path / "worst.xlsx"
    )
    assert "1 of 50" in output and f"{worst.scenario_reserve:,.2f}" in output and "DIFFERS" not in output
    [sheets] = recalculated([without_values(path, tmp_path / "blank.xlsx")], tmp_path)
    assert result(sheets, "Scenario reserve of guaranteed_ul") == pytest.approx(
        worst.scenario_reserve, abs=0.005
    )
    assert result(sheets, "SR of guaranteed_ul") == pytest.approx(
        stored(permanent_run, "FROM stochastic_reserves").sr[0], abs=0.005
    )


def test_a_scenarios_cash_flows_are_those_of_the_policies(check_run, tmp_path):
    succeeds("explain", check_run, "--scenario", 3, "--xlsx", path := tmp_path / "three.xlsx")
    shown = [row[1] for row in sheets_of(path)["Assets 1"][7:17]]
    sql = (
        "SELECT sum(net_cash_flow) AS net FROM liability_cash_flows WHERE policy_group = "
        "'level_term' GROUP BY (month - 1) // 12 ORDER BY min(month)"
    )
    assert shown == pytest.approx(list(stored(check_run, sql).net[:10]), abs=0.005)


def test_each_step_has_its_clause_and_each_rate_its_source_and_nothing_is_changed(check_run, permanent_run):
    before = warehouse_bytes(check_run)
    output = succeeds("explain", check_run, "0000001")
    assert warehouse_bytes(check_run) == before and "Warning" not in output
    for text in (
        "3.B.4.a.iii",
        "3.C.3.b",
        "3.D.1.a",
        "2.C",
        "rates/t10_premiums.csv",
        "statutory_rates.csv",
        "SOA table 3",
        "9.D.6",
    ):
        assert text in output
    assert "3.B.5.c.ii.4" in succeeds("explain", permanent_run, "0000001")
    assert "19-pay whole life" in succeeds("explain", permanent_run, "0000003")


def test_a_stale_or_altered_valuation_says_so(valued_company):
    alter(valued_company, "UPDATE net_premium_reserves SET npr = npr + 1 WHERE policy_id = '0000001'")
    edit(valued_company / "assumptions/lapse.toml", "0.08", "0.09")
    output = succeeds("explain", valued_company, "0000001", "--xlsx")
    alerts = sheets_of(valued_company / "reports/2025-12-31/policy_0000001.xlsx")["Reserve"][1][0]
    for text in ("STALE", "assumptions/lapse.toml changed", "DIFFERS: NPR before reinsurance"):
        assert text in output and text in alerts


def test_an_id_stays_text_and_cannot_lead_out_of_the_folder(company):
    ids = ["=1+1", "../../x", "{=2+2}", "'; DROP TABLE warnings; --"]
    edit_table(company / INFORCE, lambda table: table[:4].assign(policy_id=ids))
    succeeds("run", company)
    for policy_id in ids:
        path = succeeds("explain", company, policy_id, "--xlsx").splitlines()[-1].removeprefix("Wrote ")
        assert result(sheets_of(path), "Policy") == policy_id
        assert not any(policy_id.strip("={}") == formula[3:-4] for formula in formulas_of(path))
    assert len(list((company / "reports/2025-12-31").iterdir())) == len(ids)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["42"], "did you mean '0000042'?"),
        (["nobody"], "'nobody' is not in force on 2025-12-31"),
        ([], "give a policy's id, or else --scenario N"),
        (["0000001", "--scenario", 1], "is given with --scenario"),
        (["--scenario", 51], "from 1 to 50"),
        (["0000001", "out.xlsx"], "give it after --xlsx"),
    ],
)
def test_a_request_that_cannot_be_met_is_explained(check_run, arguments, message):
    assert message in fails("explain", check_run, *arguments)


def test_a_named_file_is_replaced_only_when_asked(check_run, tmp_path):
    (path := tmp_path / "mine.xlsx").write_text("notes")
    assert (
        "--overwrite" in fails("explain", check_run, "0000001", "--xlsx", path)
        and path.read_text() == "notes"
    )
    succeeds("explain", check_run, "0000001", "--xlsx", path, "--overwrite")
    assert "Reserve" in sheets_of(path)
