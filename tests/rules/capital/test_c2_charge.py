"""The C-2 charge. Factors are those printed in the Academy's Tables 1 to 3."""

import pandas as pd
import pytest

from older_block import INFORCE, set_terms, with_older_guarantees
from support import Valuation, edit_table, refusal, treaty

MILLION, BILLION = 1e6, 1e9


def charges(folder, **at_risk):
    given = pd.DataFrame({"category": list(at_risk), "net_amount_at_risk": list(at_risk.values())})
    return Valuation(folder, net_amounts_at_risk=given)["c2_charges"].set_index("category")


def at_risk(folder):
    return Valuation(folder)["net_amounts_at_risk"].set_index("policy_id")


def group_life(folder, *rows):
    heading = "contract,net_amount_at_risk,remaining_rate_years,premium_stabilization_reserve"
    (folder / "group_life.csv").write_text("\n".join([heading, *rows]))


@pytest.mark.parametrize(
    ("amount", "recommended", "earlier"),
    [
        (0, 0, 0),
        (500 * MILLION - 1000, 1_350_000 - 2.70, 1_115_000 - 2.23),
        (500 * MILLION, 1_350_000, 1_115_000),
        (500 * MILLION + 1000, 1_350_000 + 1.10, 1_115_000 + 1.46),
        (5 * BILLION, 6_300_000, 7_685_000),
        (5 * BILLION + 1000, 6_300_000 + 1.10, 7_685_000 + 1.17),
        (25 * BILLION - 1000, 28_300_000 - 1.10, 31_085_000 - 1.17),
        (25 * BILLION, 28_300_000, 31_085_000),
        (25 * BILLION + 1000, 28_300_000 + 0.75, 31_085_000 + 0.87),
    ],
)
def test_the_bands_at_their_edges(company, amount, recommended, earlier):
    row = charges(company, term=amount).loc["term"]
    assert [row.charge, row.earlier_charge] == pytest.approx([recommended, earlier], abs=1e-4)
    assert row.after_tax_charge == pytest.approx(0.79 * recommended)
    assert "recommendation of 2021, not the factors of the current RBC instructions" in row.basis


def test_categories_share_the_bands_pro_rata_and_group_life_has_its_own(company):
    group_life(company, "A,20000000000,3,", "B,10000000000,3.01,")
    found = charges(company, ulsg=10 * BILLION, term=15 * BILLION, all_other=5 * BILLION)

    def on_30_billion(first, second, third):
        return (0.5 * first + 24.5 * second + 5 * third) * MILLION

    assert found.charge.to_dict() == pytest.approx(
        {
            "ulsg": on_30_billion(3.90, 1.65, 1.10) / 3,
            "term": on_30_billion(2.70, 1.10, 0.75) / 2,
            "all_other": on_30_billion(1.90, 0.75, 0.50) / 6,
            "group_over_3_years": on_30_billion(1.80, 0.70, 0.45) / 3,
            "group_up_to_3_years": on_30_billion(1.30, 0.45, 0.30) * 2 / 3,
        }
    )
    earlier = (0.5 * 1.75 + 4.5 * 1.16 + 20 * 0.87 + 5 * 0.76) * MILLION
    assert found.earlier_charge.filter(like="group").sum() == pytest.approx(earlier)


@pytest.mark.parametrize(("reserve", "charge"), [(0, 130_000), (100_000, 80_000), (300_000, 0)])
def test_half_of_stabilization_reserves_comes_off_the_group_charge_alone(company, reserve, charge):
    group_life(company, f"A,100000000,1,{reserve}")
    found = charges(company, term=MILLION)
    assert found.charge.to_dict() == pytest.approx({"term": 2700, "group_up_to_3_years": charge})
    assert found.stabilization_credit.sum() == pytest.approx(130_000 - charge)


def test_own_factors_tax_and_other_business(company):
    (company / "c2_factors.csv").write_text("category,band_from,factor\nterm,2000000,1\nterm,0,4\nulsg,0,5\n")
    set_terms(company, "", "capital.toml", tax_rate=0.35, other_net_amount_at_risk={"term": 1e6, "ulsg": 1e6})
    found = charges(company, term=2 * MILLION)
    assert found.charge.to_dict() == pytest.approx({"term": 7500, "ulsg": 5000})
    assert found.recommended_charge.to_dict() == pytest.approx({"term": 8100, "ulsg": 3900})
    assert found.after_tax_charge.sum() == pytest.approx(8125) and "c2_factors.csv" in found.basis.term


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        (
            "c2_factors.csv",
            "category,band_from,factor\nterm,1,2",
            "category term: has no factor for the first",
        ),
        (
            "c2_factors.csv",
            "category,band_from,factor\nulsg,0,2",
            "category term: has no factor for the first",
        ),
        ("c2_factors.csv", "category,band_from,factor\nterm,0,2\nterm,0,3", "row 3"),
        (
            "group_life.csv",
            "contract,net_amount_at_risk,remaining_rate_years\nA,5,",
            "remaining_rate_years is",
        ),
        ("capital.toml", "tax_rate = 21.0", "capital.toml, tax_rate"),
    ],
)
@pytest.mark.long
def test_bad_input(legacy, file, text, words):
    (legacy / file).write_text(text)
    assert words in refusal(legacy, "c2_charges")


@pytest.mark.long
def test_the_amount_at_risk_is_the_death_benefit_less_the_reserve_on_every_basis(permanent_company):
    folder = with_older_guarantees(permanent_company)

    def change(table):
        table.loc[table.policy_id == "0000001", "death_benefit_option"] = "B"
        table.loc[table.policy_id == "0000005", "account_value"] = "400000"
        return table

    edit_table(folder / INFORCE, change)
    valuation, found = Valuation(folder), at_risk(folder)
    benefits = valuation["validated_inforce"].set_index("policy_id").face_amount
    benefits["0000001"] += 2500.72
    benefits["0000005"] = 2.5 * 400_000  # the tax corridor at age 40
    reserves = pd.concat(
        [
            valuation["policy_allocation"].set_index("policy_id").minimum_reserve,
            valuation["formula_reserves"].set_index("policy_id").reserve,
        ]
    )
    assert found.net_amount_at_risk.to_dict() == pytest.approx((benefits - reserves).to_dict())
    assert set(found.category.filter(like="OLD")) == {"ulsg"}


@pytest.mark.long
@pytest.mark.parametrize("kind", ["coinsurance", "modified_coinsurance", "funds_withheld"])
@pytest.mark.parametrize(("direction", "kept"), [("ceded", 0.7), ("assumed", 0.3)])
def test_every_kind_of_coinsurance_moves_its_share_of_the_amount_at_risk(legacy, kind, direction, kept):
    whole = at_risk(legacy).net_amount_at_risk
    treaty(legacy, "quota", kind=kind, direction=direction, plans=["X10", "X20", "X30"], share=0.3)
    assert at_risk(legacy).net_amount_at_risk.tolist() == pytest.approx((kept * whole).tolist(), abs=0.02)


@pytest.mark.long
def test_yrt_leaves_the_retention_and_a_treaty_that_does_not_qualify_counts_for_nothing(legacy):
    treaty(legacy, "excess", kind="yrt", guaranteed=False, plans=["X30"], retention=400_000, share=1.0)
    treaty(legacy, "unlicensed", kind="coinsurance", plans=["X20"], share=0.5, qualifies=False)
    policies = Valuation(legacy)["validated_inforce"].set_index("policy_id")
    wanted = policies.face_amount.mask(policies.plan == "X30", policies.face_amount.clip(upper=400_000))
    assert at_risk(legacy).retained_benefit.to_dict() == pytest.approx(wanted.to_dict())


def test_the_margin_is_set_against_one_and_three_years_before(company):
    rows = ["2022-12-31,80,10", "2023-12-31,1,1", "2024-12-31,120,15", "2025-12-31,110,20"]
    path = company / "capital_positions.csv"
    path.write_text("\n".join(["date,total_adjusted_capital,authorized_control_level", *rows]))
    found = Valuation(company)["capital_margins"]
    assert found[["years_before", "margin", "change_since"]].to_numpy().tolist() == [
        [0, 90, 0],
        [1, 105, -15],
        [3, 70, 20],
    ]
    edit_table(path, lambda table: table[:3])
    assert "has no row for 2025-12-31" in Valuation(company).warnings_of("capital_margins")
