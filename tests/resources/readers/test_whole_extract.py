"""Every row of an in-force file is valued or accounted for."""

import io

import pandas as pd
import pytest

from support import ENDED, SEPTEMBER, YEAR_END, Valuation, edit, edit_table, refusal, stored, succeeds, treaty

INFORCE = "2025-12-31/inforce.csv"
WHOLE_LIFE = """
[WL]
reserve_basis = "crvm"
kind = "whole_life"
maturity_age = 100
premium_rates = 20.0
cash_values = [0, 10, 20, 200]
valuation_table = { name = "1980 CSO" }
"""
RIDERS = """
[ADB]
kind = "accidental_death"
expiry_age = 70
soa_table = 703
premium_rates = 1.2

[WP]
kind = "waiver"
expiry_age = 60
soa_table = 779
termination_rates = 0.1
"""
OLD = {
    **{"policy_id": "W", "plan": "WL", "issue_date": "1990-06-01", "issue_age": 30, "sex": "M"},
    **{"risk_class": "NS", "face_amount": 10_000, "premium_mode": "annual", "paid_to_date": "2026-06-01"},
}
SPOUSE = {
    **{"policy_id": "0001", "coverage": "spouse", "plan": "T20", "issue_date": "2020-03-15", "issue_age": 37},
    **{"sex": "M", "risk_class": "NS", "face_amount": 100_000},
}


@pytest.fixture
def company(starter):
    with (starter / "plans.toml").open("a") as file:
        file.write(WHOLE_LIFE)
    (starter / "riders.toml").write_text(RIDERS)
    return starter


def add_rows(folder, *rows):
    edit_table(folder / INFORCE, lambda table: pd.concat([table, pd.DataFrame(rows, dtype=object)]))


def change(folder, policy_id, **cells):
    def changed(table):
        for name, value in cells.items():
            table.loc[table.policy_id == policy_id, name] = str(value)
        return table

    edit_table(folder / INFORCE, changed)


def reconciled(valuation):
    table = valuation["inforce_reconciliation"]
    return {row.reason: (row.rows, row.policies, row.face_amount) for row in table.itertuples() if row.rows}


def npr(folder):
    return Valuation(folder)["net_premium_reserves"].set_index(["policy_id", "coverage"]).npr


def test_rows_that_have_ended_hold_nothing_and_tie_to_the_file(company):
    before = npr(company)
    (company / "formats.toml").write_text(
        '[inforce.codes.status]\nD = "terminated:death"\nC = "pending_claim"\n'
    )
    change(company, "0002", status="D", termination_date="2025-11-02")
    change(company, "0003", status="C")
    # A row that has ended may be on a plan that is gone, and hold anything where only a reserve would look.
    add_rows(
        company,
        {
            "policy_id": "X",
            "plan": "GONE",
            "status": "terminated",
            "issue_date": "never",
            "policy_count": 3,
            "face_amount": 7,
        },
    )
    valuation = Valuation(company)
    assert npr(company).to_dict() == before[:1].to_dict()
    assert reconciled(valuation) == {
        "active": (1, 1, 500_000),
        "pending_claim": (1, 1, 100_000),
        "terminated": (2, 4, 250_021),
    }
    assert valuation["inforce_reconciliation"].filter(like="file_").iloc[0].tolist() == [4, 6, 850_021]
    assert valuation["unvalued_rows"].termination_cause.fillna("").tolist() == ["death", "death", ""]


@pytest.mark.parametrize(
    ("cells", "is_valued"),
    [
        ({"termination_date": "2025-12-31"}, False),
        ({"termination_date": "2026-01-01"}, True),
        ({"termination_date": "9999-12-31"}, True),
        ({"status": "terminated", "termination_date": "9999-12-31"}, False),
        ({"status": "terminated", "termination_date": "2026-01-05"}, True),
        ({"status": "Pending Claim", "termination_date": "2026-01-05"}, True),
    ],
)
def test_the_date_of_termination_decides_who_was_in_force(company, cells, is_valued):
    before = npr(company)
    change(company, "0002", **cells)
    assert npr(company).to_dict() == (before if is_valued else before.drop("0002")).to_dict()


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ([OLD | {"status": "Z"}], "status is 'Z'; use one of: active, waiver"),
        (
            [OLD | {"status": "active", "termination_date": "2025-01-01"}],
            "its status says that it is in force",
        ),
        ([OLD | {"termination_cause": "death"}], "the row is in force"),
        ([OLD | {"status": "terminated:lapse", "termination_cause": "death"}], "another cause"),
        ([OLD | {"status": "extended_term"}], "expiry_date is blank; give it"),
        ([OLD | {"status": "extended_term", "expiry_date": "2061-01-01"}], "cover ends on 2060-06-01"),
        (
            [OLD | {"status": "extended_term", "expiry_date": "2040-01-01", "pure_endowment": 5}],
            "is paid at maturity",
        ),
        ([OLD | {"pure_endowment": 5}], "it is for extended term"),
        ([OLD | {"status": "waiver", "disability_date": "2026-02-01"}], "to the valuation date"),
        ([OLD | {"sex": "U"}], "give its plan a male_share"),
        ([OLD | {"face_amount": 0}], "face_amount is '0'; must be above 0"),
        ([OLD | {"issue_age": ""}], "issue_age is blank"),
        ([OLD, OLD | {"status": "terminated"}], "has the same policy_id"),
        ([SPOUSE, SPOUSE], "has the same policy_id, coverage"),
        ([OLD | {"coverage": "01"}, OLD | {"coverage": "02"}], "no row of this policy is its base"),
        ([{"policy_id": "N", "coverage": "a", "plan": "ADB"}], "no row of this policy is its base"),
        (
            [OLD | {"status": "terminated"}, {"policy_id": "W", "coverage": "a", "plan": "ADB"}],
            "its base policy has ended",
        ),
        ([SPOUSE | {"issue_date": "2022-03-15"}], "cannot outlast its base policy's"),
        ([SPOUSE | {"status": "waiver"}], "waiver is of the whole policy"),
        ([{"policy_id": "0001", "coverage": "a", "plan": "ADB", "loan_balance": 9}], "a rider has none"),
        ([{"policy_id": "0001", "coverage": name, "plan": "WP"} for name in "ab"], "another waiver rider"),
        (
            [{"policy_id": "0001", "coverage": "a", "plan": "ADB", "policy_count": 2}],
            "cannot exceed its base",
        ),
    ],
)
def test_a_row_that_contradicts_itself_or_its_policy_is_refused(company, rows, told):
    add_rows(company, *rows)
    assert told in (message := refusal(company, "validated_inforce")) and "inforce.csv, row" in message


def test_cover_that_has_ended_is_excluded_and_told_with_its_riders(company):
    matured = OLD | {"issue_age": 70, "paid_to_date": "2020-06-01"}
    rider = {"policy_id": "W", "coverage": "a", "plan": "ADB", "face_amount": 10}
    add_rows(company, matured, rider, SPOUSE | {"expiry_date": "2025-12-31"})
    valuation = Valuation(company)
    assert reconciled(valuation) == {
        "active": (3, 3, 850_000),
        "pending_claim": (1, 1, 10_000),
        "expired": (2, 2, 100_010),
    }
    assert "3 of the rows, such as 0001, are shown as in force but are past their" in valuation.warnings


@pytest.mark.parametrize("base", ["", "BASE"])
def test_a_coverage_is_valued_as_the_same_rider_is_under_an_id_of_its_own(company, base):
    treaty(company, "share", kind="coinsurance", listed=True)
    (company / "2025-12-31/cessions.csv").write_text(
        "policy_id,coverage,treaty,amount\n0001,spouse,share,25000\n"
    )
    change(company, "0001", coverage=base)
    add_rows(company, SPOUSE)
    by_coverage = Valuation(company)["net_premium_reserves"].set_index(["policy_id", "coverage"])
    edit_table(company / INFORCE, lambda table: table[:-1].drop(columns="coverage"))
    add_rows(company, SPOUSE | {"policy_id": "R", "coverage": "", "base_policy_id": "0001"})
    (company / "2025-12-31/cessions.csv").write_text("policy_id,treaty,amount\nR,share,25000\n")
    by_id = Valuation(company)["net_premium_reserves"].set_index("policy_id")
    rider = by_coverage.loc["0001", "spouse"]
    assert rider.npr == by_id.npr["R"] > 0 and rider.reinsurance_credit == pytest.approx(rider.npr / 4)
    assert by_coverage.reinsurance_credit.sum() == rider.reinsurance_credit


def test_a_rider_does_not_take_a_paid_to_date_from_before_its_own_issue(company):
    edit(company / "plans.toml", "maturity_age = 100", "maturity_age = 100\npremium_years = 20")
    add_rows(company, OLD | {"paid_to_date": "2010-06-01"}, SPOUSE | {"policy_id": "W"})
    message = refusal(company, "validated_inforce")
    assert "row 6" in message and "paid_to_date" in message and "premiums are still due" in message


def test_a_policys_only_row_is_its_base_whatever_its_coverage(company):
    before = npr(company)
    treaty(company, "share", kind="coinsurance", listed=True)
    (company / "2025-12-31/cessions.csv").write_text("policy_id,treaty,amount\n0001,share,250000\n")
    edit_table(company / INFORCE, lambda table: table.assign(coverage="01"))
    table = Valuation(company)["net_premium_reserves"]
    assert table.npr.tolist() == before.tolist()
    assert table.reinsurance_credit.tolist() == pytest.approx([before.iloc[0] / 2, 0, 0])


def test_a_cession_of_a_policy_that_has_ended_earns_no_credit(company):
    treaty(company, "share", kind="coinsurance", listed=True)
    (company / "2025-12-31/cessions.csv").write_text(
        "policy_id,treaty,amount\n0001,share,1000\n0002,share,1000\n"
    )
    change(company, "0002", status="terminated")
    assert Valuation(company)["validated_cessions"].policy_id.tolist() == ["0001"]


def test_rejected_rows_may_be_set_aside_with_their_riders_but_not_filed(company):
    before = npr(company)
    edit(company / "company.toml", "age_basis", "set_aside_rejected_rows = true\nage_basis")
    change(company, "0001", issue_age="old")
    add_rows(company, SPOUSE, OLD | {"plan": "NONE"}, OLD | {"policy_id": "V", "face_amount": "lots"})
    valuation = Valuation(company)
    assert npr(company).to_dict() == before.drop("0001").to_dict()
    assert reconciled(valuation) == {"active": (2, 2, 350_000), "rejected": (4, 4, 610_000)}
    faults = valuation["unvalued_rows"].faults.tolist()
    assert "row 2 (0001): issue_age is 'old'" in faults[0] and faults[1] == "its base policy is rejected"
    assert "cannot be filed" in succeeds("run", company) and "4 rows of the in-force" in valuation.warnings


def test_supplied_reserves_are_added_marked_and_stand_for_their_plans(company):
    before = Valuation(company)["total_statutory_reserves"].reserve.sum()
    add_rows(
        company, OLD | {"plan": "IUL", "account_value": 5}, {"policy_id": "W", "coverage": "a", "plan": "ADB"}
    )
    assert "plan is 'IUL'" in refusal(company)
    path = company / "2025-12-31/other_reserves.csv"
    path.write_text(
        "description,section,gross_reserve,ceded_reserve,replaces_plan\n<b>IUL,A,900,100,IUL\nManual,miscellaneous,50,,\n"
    )
    output = succeeds("run", company)
    assert (
        "Supplied, and not computed: $850.00" in output
        and f"Total statutory reserve: ${before + 850:,.2f}" in output
    )
    assert "Of 5 rows in the in-force file, 3 are valued, 2 excluded." in output
    blocks = stored(company, "FROM total_statutory_reserves").set_index("block")
    assert blocks.loc["supplied", ["pre_reinsurance_reserve", "reinsurance_credit", "policies"]].tolist() == [
        950,
        100,
        0,
    ]
    assert stored(company, "FROM supplemental_reserves").section.tolist() == ["life", "miscellaneous"]

    succeeds("report", company)
    page = (company / "reports/2025-12-31/valuation.html").read_text(encoding="utf-8")
    assert "with 850 supplied" in page and "&lt;b&gt;IUL" in page and "<b>IUL" not in page
    assert page.index("what became of its rows") < page.index("Every row passed validation")

    edit(path, "100,IUL", "100,T20")
    assert "would be reserved twice" in refusal(company)
    edit(path, "900,100", "900,901")
    assert "row 2: ceded_reserve is '901'" in refusal(company)


def test_what_looks_wrong_is_flagged_and_still_valued(company):
    edit(
        company / "plans.toml",
        "policy_fee = 60.0",
        "policy_fee = 60.0\nmodal_factors = { monthly = 0.09 }\nmodal_fees = { monthly = 1.0 }",
    )
    rates = pd.read_csv(company / "rates/t20_premiums.csv").set_index(["sex", "issue_age"]).stack()
    monthly = 0.09 * (250 * rates["M", 48, "class NS"] + 60 + 250 * 1.2) + 1
    change(company, "0002", billed_premium=f"{monthly:.2f}")
    change(company, "0003", billed_premium=1, paid_to_date="2025-08-20")
    change(company, "0001", expiry_date="2030-03-15")
    add_rows(company, {"policy_id": "0002", "coverage": "a", "plan": "ADB"})
    valuation = Valuation(company)
    flags = valuation["flagged_policies"]
    assert flags[["policy_id", "flag"]].to_numpy().tolist() == [
        ["0001", "expiry_date"],
        ["0003", "billed_premium"],
        ["0003", "past_paid_to_date"],
    ]
    assert flags.expected[:2].tolist() == ["2040-03-15", f"{(100 * rates['M', 41, 'class SM'] + 60) / 4:.2f}"]
    assert valuation["validated_inforce"].coverage_years.tolist() == [20] * 3


def test_control_totals_count_what_the_file_shows_as_in_force(company):
    change(company, "0003", status="terminated")
    add_rows(
        company,
        {"policy_id": "0002", "coverage": "a", "plan": "ADB", "face_amount": 10},
        SPOUSE | {"expiry_date": "2024-01-01"},
    )
    (company / "2025-12-31/control_totals.csv").write_text(
        "plan,policies,face_amount\nT20,3,850000\nADB,1,10\n"
    )
    checks = Valuation(company)["inforce_checks"].query("suite == 'control_totals'")
    assert checks.passed.tolist() == [True] * 4


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("soa_table = 703", "soa_table = 779", "ADB.soa_table: is 779, '1952 Graduated"),
        ("soa_table = 703", "soa_table = 999999", "is not a table of the SOA's"),
        ("soa_table = 703", "", "give one of claim_rates, soa_table"),
        ("expiry_age = 70", 'built_into = ["T2O"]', "did you mean 'T20'"),
        ("[ADB]", "[WL]", "is also a plan of plans.toml"),
        ("expiry_age = 60", "", "SOA table 779, sex M, attained_age 65: has no rate"),
        ("premium_rates = 1.2", "projected_claim_rates = 0.001", "need with_base = true"),
    ],
)
def test_a_faulty_rider_is_refused(company, old, new, told):
    add_rows(
        company,
        OLD,
        {"policy_id": "W", "coverage": "a", "plan": "WP", "issue_date": "2020-06-01", "issue_age": 50},
    )
    edit(company / "riders.toml", old, new)
    assert told in refusal(company, "rider_reserves")


def test_a_claim_on_a_table_of_terminations_needs_its_date(company):
    add_rows(
        company,
        OLD | {"status": "waiver", "issue_age": 20},
        {"policy_id": "W", "coverage": "a", "plan": "WP"},
    )
    assert "policy W: disability_date is blank" in refusal(company, "disabled_life_reserves")


def test_an_edit_to_riders_or_to_supplied_reserves_makes_their_tables_again(company):
    add_rows(company, {"policy_id": "0001", "coverage": "a", "plan": "ADB"})
    succeeds("run", company)
    edit(company / "riders.toml", "expiry_age = 70", "expiry_age = 38")
    (company / "2025-12-31/other_reserves.csv").write_text("description,section,gross_reserve\nManual,G,50\n")
    succeeds("run", company)
    assert stored(company, "FROM supplemental_reserves").reserve.tolist() == [50]
    assert stored(company, "FROM unvalued_rows").reason.tolist() == ["expired"]


@pytest.mark.long
def test_the_roll_by_cause_and_the_movement_take_in_every_kind_of_row(two_quarters):
    (two_quarters / "riders.toml").write_text(RIDERS)
    riders = pd.read_csv(io.StringIO("policy_id,coverage,plan\n0000001,a,ADB\n0000003,a,ADB"), dtype=str)
    september = pd.read_csv(two_quarters / f"{SEPTEMBER}/inforce.csv", dtype=str)
    pd.concat([september, riders]).to_csv(two_quarters / f"{SEPTEMBER}/inforce.csv", index=False)
    gone = september[september.policy_id == ENDED].assign(status="terminated", termination_cause="death")
    edit_table(
        two_quarters / INFORCE,
        lambda table: pd.concat([table[table.policy_id != "0000004"], gone, riders[:1]]),
    )
    (two_quarters / "2025-12-31/other_reserves.csv").write_text(
        "description,section,gross_reserve\nManual,G,50\n"
    )
    succeeds("run", two_quarters, "--date", SEPTEMBER)
    succeeds("run", two_quarters)
    succeeds(
        "run",
        two_quarters,
        *("--select", "policy_roll", "--select", "reserve_movement", "--select", "reserve_roll"),
    )

    roll = stored(two_quarters, "FROM policy_roll").set_index("step")
    assert roll.policies[roll.policies != 0].to_dict() == {
        "opening": len(september),
        "issued": 1,
        "death": -1,
        "not_in_the_file": -1,
        "closing": len(september) - 1,
    }
    assert (
        roll.face_amount["death"] == -100_000 and roll.face_amount[:-1].sum() == roll.face_amount["closing"]
    )

    ends = [
        stored(two_quarters, "FROM total_statutory_reserves", day).reserve.sum()
        for day in (SEPTEMBER, YEAR_END)
    ]
    for name in ("reserve_movement", "reserve_roll"):
        steps = stored(two_quarters, f"FROM {name}").groupby("step").amount.sum()
        assert steps[["opening", "closing"]].tolist() == pytest.approx(ends, abs=0.005)
    beside = stored(two_quarters, "FROM reserve_movement WHERE category = 'formula'").set_index("step").amount
    assert beside["terminations"] < 0 and set(beside.index[beside != 0]) == {
        "opening",
        "time",
        "terminations",
        "closing",
    }
