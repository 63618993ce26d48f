"""Credit, deposits and collateral by treaty, and the journal entries for their liabilities."""

import shutil

import pytest
from ceding_company import (
    COSTLY,
    GUARANTEES,
    NEWER,
    TERMS,
    cede,
    cents,
    hold,
    older_reserves,
    row,
    term,
    writer,
)

from older_block import set_terms
from support import SEPTEMBER, YEAR_END, Valuation, stored, succeeds

pytestmark = pytest.mark.long

FACE = sum(each["face_amount"] for each in TERMS)


@pytest.fixture
def new(tmp_path):
    return writer(tmp_path)


@pytest.mark.parametrize(
    ("status", "share", "collateral", "unsecured"),
    [
        ("authorized", None, 0, 0),
        ("reciprocal", None, 0, 0),
        ("unauthorized", None, 0, 1),
        ("unauthorized", None, 0.7, 0.3),
        ("unauthorized", None, 1.5, 0),
        ("certified", None, 0.7, 0.3),
        ("certified", 0.2, 0.05, 0.75),
        ("certified", 0.2, 0.21, 0),
        ("certified", 0.0, 0, 0),
    ],
)
def test_credit_that_is_not_secured_is_a_liability(new, status, share, collateral, unsecured):
    """`collateral` and `unsecured` are shares of the credit."""
    credit = 0.6 * older_reserves(new(TERMS)).sum()
    folder = cede(new(TERMS), share=0.6, ag48=False, reinsurer_status=status, collateral_share=share)
    hold(folder, trust=0.25 * collateral * credit, letters_of_credit=0.75 * collateral * credit)
    got = row(folder, "schedule_s")
    assert (got.reinsurer, got.reinsurer_status, got.policies, got.face_amount) == (
        "Captive Re",
        status,
        3,
        0.6 * FACE,
    )
    assert (got.reserve_credit, got.collateral, got.unsecured_liability) == cents(
        (credit, collateral * credit, unsecured * credit), 5
    )
    assert Valuation(folder)["exhibit_5"].ceded_reserve.sum() == cents(credit, 3)


def test_spare_collateral_does_not_secure_another_treaty(new):
    folder, terms = new(TERMS), {"share": 0.5, "ag48": False, "reinsurer_status": "unauthorized"}
    hold(cede(cede(folder, **terms), "second", **terms), trust=1e6)
    assert row(folder, "schedule_s", "second").unsecured_liability == cents(
        older_reserves(folder).sum() / 2, 3
    )


def test_primary_and_other_security_are_collateral(new):
    folder = hold(
        cede(new(TERMS), reinsurer_status="unauthorized"), primary_security=5000, other_security=700
    )
    got = row(folder, "schedule_s")
    assert (got.collateral, got.unsecured_liability) == cents((5700, older_reserves(folder).sum() - 5700))


@pytest.mark.parametrize("basis", [{}, {"basis": NEWER}], ids=["older", "vm20"])
def test_funds_withheld_are_a_liability_beside_the_credit(new, basis):
    half = Valuation(new(TERMS, **basis))["total_statutory_reserves"].reserve.sum() / 2
    folder = cede(
        new(TERMS, **basis), kind="funds_withheld", share=0.5, ag48=False, reinsurer_status="unauthorized"
    )
    columns = ["reserve_credit", "funds_withheld", "modco_reserve", "collateral", "unsecured_liability"]
    assert row(folder, "schedule_s")[columns[:3]].tolist() == cents([half, half, 0], 3)
    hold(folder, deposit=1000, trust=200)
    assert row(folder, "schedule_s")[columns].tolist() == cents([half, 1000, 0, 1200, half - 1200], 3)


@pytest.mark.parametrize("basis", [{}, {"basis": NEWER}], ids=["older", "vm20"])
def test_a_modco_reserve_stays_in_exhibit_5(new, basis):
    whole = Valuation(new(TERMS, **basis))["total_statutory_reserves"].reserve.sum()
    folder = cede(
        new(TERMS, **basis),
        kind="modified_coinsurance",
        share=0.5,
        ag48=False,
        reinsurer_status="unauthorized",
    )
    columns = ["reserve_credit", "funds_withheld", "modco_reserve", "unsecured_liability"]
    assert row(folder, "schedule_s")[columns].tolist() == cents([0, 0, whole / 2, 0], 3)
    assert Valuation(folder)["exhibit_5"].net_reserve.sum() == cents(whole)
    assert row(hold(folder, deposit=1000), "schedule_s")[columns].tolist() == [0, 0, 1000, 0]


@pytest.mark.parametrize("basis", [{}, {"basis": NEWER}], ids=["older", "vm20"])
def test_an_assumed_treaty_and_its_retrocession(new, basis):
    whole = Valuation(new(TERMS, **basis))["total_statutory_reserves"].reserve.sum()
    folder = cede(
        new(TERMS, **basis), "in", direction="assumed", share=0.4, ag48=None, reinsurer="Direct Life"
    )
    got = Valuation(cede(folder, share=0.25, ag48=False))["schedule_s"].set_index("treaty")
    columns = ["face_amount", "assumed_reserve", "reserve_credit", "unsecured_liability"]
    assert got.loc["in", ["direction", "reinsurer"]].tolist() == ["assumed", "Direct Life"]
    assert got.loc["in", columns].tolist() == cents([0.4 * FACE, 0.4 * whole, 0, 0], 3)
    assert got.loc["captive", columns].tolist() == cents([0.1 * FACE, 0, 0.1 * whole, 0], 3)


def test_the_credits_tie_to_exhibit_5_on_every_basis(new):
    newer = [term(f"u{year}", f"{year}-02-10", 333_333, "U") for year in (2020, 2021, 2022)]
    waiver = {"policy_id": "t1", "coverage": "waiver", "plan": "WP"}
    folder = new([*TERMS, *GUARANTEES, *newer, waiver], plans={"U": NEWER}, per_policy=COSTLY)
    set_terms(folder, "WP", "riders.toml", kind="waiver", expiry_age=65, premium_rates=0.4, soa_table=779)
    cede(folder, plans=["T", "U"], share=1 / 3, ag48=False, allowances=0.1)
    cede(folder, "held", kind="funds_withheld", plans=["T", "U"], share=1 / 7, ag48=False)
    cede(folder, "modco", kind="modified_coinsurance", plans=["T", "U"], share=0.11, ag48=False)
    cede(folder, "yrt", kind="yrt", guaranteed=False, plans=["T", "U", "G"], share=0.13, ag48=False)
    cede(folder, "guarantee", plans=["G"], share=0.7, secondary_guarantee_only=True, ag48=False)
    (folder / f"{YEAR_END}/other_reserves.csv").write_text(
        "description,section,gross_reserve,ceded_reserve\nOther,life,900,123.45\n"
    )
    valuation = Valuation(folder)
    credits = valuation["schedule_s"].set_index("treaty").reserve_credit
    assert credits.round(2).sum() == pytest.approx(valuation["exhibit_5"].ceded_reserve.sum(), abs=0.001)
    assert credits[credits.index.str.match(r"[(\[]")].sum() == cents(123.45)


def test_the_journal_books_each_liability_once(new):
    folder = cede(new(TERMS, per_policy=COSTLY), kind="funds_withheld", reinsurer_status="unauthorized")
    shutil.copytree(folder / str(YEAR_END), folder / str(SEPTEMBER))
    names = (
        "surplus",
        "reinsurance_settlements",
        "funds_withheld",
        "unsecured_reinsurance",
        "ag48_liability",
    )
    set_terms(folder, "accounts", "statement.toml", **{name: name for name in names})
    credit = {}
    for day, deposit, letters in ((SEPTEMBER, 10_000, 5_000), (YEAR_END, 30_000, 12_000)):
        hold(folder, day=day, deposit=deposit, letters_of_credit=letters)
        succeeds("run", folder, "--date", day)
        credit[day] = stored(folder, "FROM exhibit_5", day).ceded_reserve.sum()
    entries = stored(folder, "FROM journal_entries WHERE treaty = 'captive' ORDER BY entry, line")
    got = {
        tuple(each.account): (each.debit.iloc[0], each.credit.iloc[1]) for _, each in entries.groupby("entry")
    }
    # Primary security falls short at both dates, so AG 48 adds just what the letters of credit secure.
    released = credit[SEPTEMBER] - 15_000 - (credit[YEAR_END] - 42_000)
    assert got == {
        ("reinsurance_settlements", "funds_withheld"): cents((20_000, 20_000)),
        ("unsecured_reinsurance", "surplus"): cents((released, released)),
        ("surplus", "ag48_liability"): cents((7_000, 7_000)),
    }
