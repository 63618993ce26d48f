"""The C-2 charge. Factors are those of LR025 and LR025-A, and of the Academy's Tables 1 to 3."""

import pandas as pd
import pytest

from vm20.contracts.problems import InputError

from older_block import INFORCE, only, set_terms, with_older_guarantees
from page import Page
from support import Valuation, alter, edit_table, refusal, succeeds, treaty

MILLION, BILLION = 1e6, 1e9


def valued(folder, **at_risk):
    """A category whose name starts with flexible_ has pricing flexibility."""
    rows = [(name.removeprefix("flexible_"), "flexible" in name, amount) for name, amount in at_risk.items()]
    given = pd.DataFrame(rows, columns=["category", "pricing_flexibility", "net_amount_at_risk"])
    return Valuation(folder, net_amounts_at_risk=given)


def charges(folder, **at_risk):
    return valued(folder, **at_risk)["c2_charges"].set_index("category")


def by_line(valuation):
    return valuation["c2_line_charges"].set_index(["line", "factor_category"]).charge.to_dict()


def settings(folder, text):
    (folder / "capital.toml").write_text(text)


def on_30_billion(first, second, third):
    return (0.5 * first + 24.5 * second + 5 * third) * MILLION


def at_risk(folder):
    return Valuation(folder)["net_amounts_at_risk"].set_index("policy_id")


def group_life(folder, *rows, more=""):
    heading = "contract,net_amount_at_risk,remaining_rate_years,premium_stabilization_reserve" + more
    (folder / "group_life.csv").write_text("\n".join([heading, *rows]))


@pytest.mark.parametrize(
    ("amount", "adopted", "recommended", "earlier"),
    [
        (0, 0, 0, 0),
        (500 * MILLION - 1000, 1_400_000 - 2.80, 1_350_000 - 2.70, 1_115_000 - 2.23),
        (500 * MILLION, 1_400_000, 1_350_000, 1_115_000),
        (500 * MILLION + 1000, 1_400_000 + 1.20, 1_350_000 + 1.10, 1_115_000 + 1.46),
        (5 * BILLION, 6_800_000, 6_300_000, 7_685_000),
        (5 * BILLION + 1000, 6_800_000 + 1.20, 6_300_000 + 1.10, 7_685_000 + 1.17),
        (25 * BILLION - 1000, 30_800_000 - 1.20, 28_300_000 - 1.10, 31_085_000 - 1.17),
        (25 * BILLION, 30_800_000, 28_300_000, 31_085_000),
        (25 * BILLION + 1000, 30_800_000 + 0.85, 28_300_000 + 0.75, 31_085_000 + 0.87),
    ],
)
def test_the_bands_at_their_edges(company, amount, adopted, recommended, earlier):
    row = charges(company, term=amount).loc["term"]
    found = [row.charge, row.adopted_charge, row.recommended_charge, row.earlier_charge]
    assert found == pytest.approx([adopted, adopted, recommended, earlier], abs=1e-4)
    assert row.after_tax_charge == pytest.approx(0.79 * adopted) and "NAIC adopted" in row.basis


def test_the_adopted_categories_go_by_pricing_flexibility(company):
    group_life(company, "A,20000000000,3,", "B,10000000000,3.01,")
    billions = {"term": 12, "flexible_term": 3, "ulsg": 6, "all_other": 4, "flexible_all_other": 5}
    valuation = valued(company, **{name: amount * BILLION for name, amount in billions.items()})
    flexible, term, permanent, longer, shorter = (
        on_30_billion(*factors) / 30
        for factors in [
            (2.20, 1.05, 0.80),
            (2.80, 1.20, 0.85),
            (4.00, 1.75, 1.20),
            (1.90, 0.80, 0.55),
            (1.40, 0.55, 0.40),
        ]
    )
    assert by_line(valuation) == pytest.approx(
        {
            ("individual", "with_flexibility"): 8 * flexible,
            ("individual", "term_without_flexibility"): 12 * term,
            ("individual", "permanent_without_flexibility"): 10 * permanent,
            ("group", "group_over_3_years"): 10 * longer,
            ("group", "group_up_to_3_years"): 20 * shorter,
        }
    )
    found = valuation["c2_charges"].set_index("category")[:3]
    assert found.charge.to_dict() == pytest.approx(
        {"term": 12 * term + 3 * flexible, "ulsg": 6 * permanent, "all_other": 4 * permanent + 5 * flexible}
    )
    assert found.net_amount_at_risk.tolist() == pytest.approx([15 * BILLION, 6 * BILLION, 9 * BILLION])


@pytest.mark.long
@pytest.mark.parametrize(
    ("dividends", "declared", "factor", "is_doubted"),
    [
        (False, False, 4.00, False),
        (True, False, 4.00, False),
        (True, True, 2.20, False),
        (False, True, 2.20, True),
    ],
)
def test_whole_life_is_without_flexibility_unless_its_plan_declares_it(
    permanent_company, dividends, declared, factor, is_doubted
):
    only(permanent_company, "0000003")
    if dividends:
        set_terms(permanent_company, "WL", dividends={"scale": 1.0, "interest": 0.04, "spread": 0.005})
    if declared:
        set_terms(permanent_company, "WL", pricing_flexibility=True)
    valuation = Valuation(permanent_company)
    [row] = valuation["c2_charges"].itertuples()
    assert row.category == "all_other" and row.charge == pytest.approx(factor * row.net_amount_at_risk / 1000)
    assert ("plans.toml, WL: pricing_flexibility is true" in valuation.warnings) == is_doubted


def test_other_business_is_without_flexibility_unless_it_is_given_as_having_it(company):
    settings(company, "other_net_amount_at_risk.all_other = 1e6\nother_with_flexibility.all_other = 2e6")
    assert charges(company, term=MILLION).charge.all_other == pytest.approx(4000 + 2 * 2200)


@pytest.mark.parametrize(
    ("text", "charge", "words"),
    [
        ("adopted_from = 2025-12-31", 2800, "NAIC adopted"),
        ("adopted_from = 2026-01-01", 2230, "in force in 2020"),
        ('factors = "earlier"', 2230, "in force in 2020"),
        ('factors = "recommended"', 2700, "recommendation of 2021, not the factors of the current"),
    ],
)
def test_the_factors_are_chosen_by_name_or_by_date(company, text, charge, words):
    settings(company, text)
    valuation = valued(company, term=MILLION)
    [row] = valuation["c2_charges"].itertuples()
    assert [row.charge, *by_line(valuation).values()] == pytest.approx([charge] * 2) and words in row.basis


@pytest.mark.parametrize(
    ("choice", "flexible", "fixed"),
    [("", (2.20 + 1.05) / 2, (4.00 + 1.75) / 2), ("group", (1.40 + 0.55) / 2, (1.90 + 0.80) / 2)],
)
def test_group_permanent_life_shares_the_bands_of_group_life(company, choice, flexible, fixed):
    rows = "A,700000000,1,,", "B,200000000,1,,with_flexibility", "C,100000000,9,,without_flexibility"
    group_life(company, *rows, more=",permanent_life")
    settings(company, f'group_permanent_factors = "{choice}"' if choice else "")
    assert charges(company, ulsg=MILLION).charge.to_dict() == pytest.approx(
        {
            "ulsg": 4000,
            "group_up_to_3_years": 700_000 * (1.40 + 0.55) / 2 + 200_000 * flexible,
            "group_over_3_years": 100_000 * fixed,
        }
    )


def test_fegli_and_sgli_are_outside_the_bands_and_take_no_credit(company):
    settings(company, "fegli_in_force = 30e9\nsgli_in_force = 10e9")
    group_life(company, "A,100000000,1,900000")
    found = charges(company, term=MILLION)
    assert found.charge.to_dict() == pytest.approx(
        {"term": 2800, "group_up_to_3_years": 0, "fegli_sgli": 16 * MILLION}
    )
    assert found.stabilization_credit.sum() == pytest.approx(140_000)


@pytest.mark.parametrize(
    ("reserves", "longevity"),
    [(0, 0), (250, 4.275), (400, 4.275 + 1.62), (1500, 4.275 + 2.7 + 4.75 + 4.45)],
)
def test_mortality_and_longevity_combine_before_the_stabilization_credit(company, reserves, longevity):
    settings(company, f"longevity.annuity_reserves = {reserves}e6")
    group_life(company, "A,500000000,1,200000")
    [row] = valued(company, ulsg=500 * MILLION)["c2_with_longevity"].itertuples()
    x, y = 2 * MILLION + 700_000, longevity * MILLION
    together = (x * x + y * y - 0.5 * x * y) ** 0.5
    assert [row.mortality_charge, row.longevity_charge, row.diversification_credit] == pytest.approx(
        [x, y, x + y - together], abs=1e-4
    )
    assert [row.charge, row.after_tax_charge / 0.79] == pytest.approx([together - 100_000] * 2)


@pytest.mark.parametrize(
    ("text", "charge"),
    [
        ("correlation = 1.0", 571_000),
        ("correlation = -1.0", 229_000),
        ("correlation = -1.0\nguardrail = 0.9", 360_000),
    ],
)
def test_the_correlation_and_the_guardrail(company, text, charge):
    settings(company, f"[longevity]\nannuity_reserves = 10e6\n{text}")  # 171,000, beside 400,000
    assert valued(company, ulsg=100 * MILLION)["c2_with_longevity"].charge[0] == pytest.approx(charge)


def test_categories_share_the_bands_pro_rata_and_group_life_has_its_own(company):
    group_life(company, "A,20000000000,3,", "B,10000000000,3.01,")
    settings(company, 'factors = "recommended"')
    found = charges(
        company, ulsg=10 * BILLION, term=14 * BILLION, flexible_term=BILLION, all_other=5 * BILLION
    )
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


@pytest.mark.parametrize(("reserve", "charge"), [(0, 140_000), (100_000, 90_000), (300_000, 0)])
def test_half_of_stabilization_reserves_comes_off_the_group_charge_alone(company, reserve, charge):
    group_life(company, f"A,100000000,1,{reserve}")
    found = charges(company, term=MILLION)
    assert found.charge.to_dict() == pytest.approx({"term": 2800, "group_up_to_3_years": charge})
    assert found.stabilization_credit.sum() == pytest.approx(140_000 - charge)


def test_own_factors_tax_and_other_business(company):
    (company / "c2_factors.csv").write_text("category,band_from,factor\nterm,2000000,1\nterm,0,4\nulsg,0,5\n")
    set_terms(company, "", "capital.toml", tax_rate=0.35, other_net_amount_at_risk={"term": 1e6, "ulsg": 1e6})
    found = charges(company, term=2 * MILLION)
    assert found.charge.to_dict() == pytest.approx({"term": 7500, "ulsg": 5000})
    assert found.recommended_charge.to_dict() == pytest.approx({"term": 8100, "ulsg": 3900})
    assert found.after_tax_charge.sum() == pytest.approx(8125) and "c2_factors.csv" in found.basis.term


def test_own_factors_may_be_in_the_adopted_categories(company):
    rows = "with_flexibility,0,1\nterm_without_flexibility,0,3\npermanent_without_flexibility,0,7\n"
    (company / "c2_factors.csv").write_text(f"category,band_from,factor\n{rows}")
    found = charges(company, term=MILLION, flexible_term=2 * MILLION, all_other=MILLION)
    assert found.charge.to_dict() == pytest.approx({"term": 5000, "all_other": 7000})

    settings(company, 'factors = "adopted"')
    with pytest.raises(InputError, match=r"capital\.toml, factors: chooses built-in factors, but c2_factors"):
        charges(company, term=MILLION)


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
        (
            "c2_factors.csv",
            "category,band_from,factor\nterm,0,2\nwith_flexibility,0,3",
            "category term: is one of the Academy's categories, but with_flexibility is one of the NAIC's",
        ),
        (
            "c2_factors.csv",
            "category,band_from,factor\nwith_flexibility,0,3",
            "category term_without_flexibility: has no factor for the first",
        ),
        (
            "group_life.csv",
            "contract,net_amount_at_risk,remaining_rate_years,permanent_life\nA,5,1,yes",
            "use one of: with_flexibility, without_flexibility",
        ),
        ("capital.toml", 'factors = "adopted"\nadopted_from = 2023-12-31', "adopted_from would go unused"),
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


@pytest.mark.long
def test_a_charge_that_an_earlier_release_closed_is_still_reported(valued_company):
    succeeds("close", valued_company)
    for change in (
        "DELETE FROM materializations WHERE asset IN ('c2_line_charges', 'c2_with_longevity')",
        "UPDATE materializations SET code_version = '0.0.1'",
        "DELETE FROM c2_bands WHERE factors = 'adopted'",
        "ALTER TABLE c2_bands DROP COLUMN factor_category",
        "ALTER TABLE c2_charges DROP COLUMN adopted_charge",
    ):
        alter(valued_company, change)
    succeeds("report", valued_company)
    tables = Page(valued_company).tables
    assert tables["c2_factors"][1] == ["Term", "0", "2.70", "2.23"] and "c2_lines" not in tables
