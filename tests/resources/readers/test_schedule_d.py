"""Designations, ratings and maturities as Schedule D and the vendors write them. Ratings are Table K's."""

import pandas as pd
import pytest

from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.movement_files import aged_holdings
from vm20.resources.readers.rating_marks import numeric_rating

from support import YEAR_END, Valuation, lay_over, refusal

BOND = {"segment": "term", "kind": "bond", "par": 1000, "book_value": 1000, "market_value": 990}
BOND |= {"coupon": 0.05, "maturity_date": "2036-06-15"}


def hold(folder, *rows):
    table = pd.DataFrame({"asset_id": f"H{number:02d}", **BOND, **row} for number, row in enumerate(rows))
    table.to_csv(folder / f"{YEAR_END}/holdings.csv", index=False)
    return Valuation(folder)


@pytest.mark.long
@pytest.mark.parametrize(
    ("case", "ratings"), [("rating_marks", [6, 8]), ("schedule_d_designations", [1, 9, 12])]
)
def test_the_cases_are_read(starter, case, ratings):
    assert list(Valuation(lay_over(case, starter))["priced_holdings"].pbr_rating) == ratings


def test_marks_leave_a_rating_where_it_is():
    written = {
        "moodys": {
            "(P)A2": 6,
            "Baa1 *-": 8,
            "A2e": 6,
            "Aaa (sf)": 1,
            "(P)Ba1u *+": 11,
            "Aa": None,
            "P-1": None,
        },
        "sp": {"Au": 6, "AA+ (sf)": 2, "BBB *-": 9, "BBB- /*+": 10, "A\u2212": 7, "A-1": None, "AH": None},
        "fitch": {"AAAsf": 1, "BB+(EXP)": 11, "A/Stable": 6, "RD": 21, "#N/A": None, "u": None},
        "dbrs": {"BBBH": 8, "A (high)": 5, "AL": 7, "AA (low) (sf)": 4, "BBHu": 11, "AAAH": None},
    }
    for agency, ratings in written.items():
        assert {text: numeric_rating(agency, text) for text in ratings} == ratings


def test_a_designation_governs_unless_it_follows_the_agencies(starter):
    alone = {"1.A": 6, "3.A": 12, "3.C": 12, "5.B GI": 18, "6*": 20, "2.0": 9, "1.F FM": 6, "4 z": 15}
    alone |= {"1.A FE": 1, "1.G PL": 7, "5.C FE": 19, "2FE": 9, "1FE": 6, "6. FE": 20}
    beside_aa2 = {"1.D FE": 3, "1FE": 3, "1.D": 6, "N/A": 3}
    valuation = hold(
        starter,
        *({"naic_designation": text, "sp": "WD"} for text in alone),
        *({"naic_designation": text, "moodys": "Aa2", "sp": "N/A"} for text in beside_aa2),
    )
    held = valuation["validated_holdings"]
    assert list(held.pbr_rating) == [*alone.values(), *beside_aa2.values()]
    assert list(held.naic_designation[:3]) == [1, 3, 3]
    assert "6 holdings, such as H08, are marked FE or PL" in valuation.warnings
    assert "1 holdings, such as H16, take their rating from naic_designation" in valuation.warnings


@pytest.mark.parametrize(
    ("row", "words"),
    [
        *(({"naic_designation": text}, "such as 2, 2.B") for text in ("2.D", "6.A", "1.5", "21", "2 XY")),
        ({"naic_designation": "2.B", "kind": "treasury"}, "a Treasury's is 1"),
        ({"sp": "A", "kind": "mortgage_backed", "maturity_date": "12/31/9999"}, "stands for never"),
        ({"sp": "A", "maturity_date": "2999-12-31"}, "real date"),
        ({"sp": "A", "kind": "callable_bond", "call_price": 100, "call_date": "9999-12-31"}, "real date"),
    ],
)
def test_what_has_no_one_meaning_is_refused(starter, row, words):
    hold(starter, row)
    assert words in refusal(starter, "validated_holdings")


@pytest.mark.long
def test_a_maturity_of_9999_is_never(starter):
    never = ["9999-12-31", "01/01/9999", "99991231", "31-Dec-9999", "9999", "2958465"]
    preferred = {"kind": "preferred_stock", "payments_a_year": 2, "maturity_date": None}
    callable_bond = {"kind": "callable_bond", "call_date": "2030-01-01", "call_price": 100}
    rows = [
        *({"maturity_date": text} for text in never),
        preferred,
        callable_bond | {"maturity_date": "9999"},
    ]
    held = hold(starter, *(row | {"naic_designation": "2.B FE"} for row in rows))["priced_holdings"]
    assert held.maturity_date.isna().all() and set(held.wal) == {30}  # 9.F.2.c.ii
    assert list(held.book_yield) == pytest.approx([0.05] * len(rows))
    assert list(held.spread_bps[:6]) == pytest.approx([held.spread_bps[6]] * 6)

    # The movement writes last quarter's holdings out, and reads them again.
    aged = aged_holdings(QuarterInputs(starter, YEAR_END).collect(["holdings.csv"]), YEAR_END)["holdings"]
    (starter / f"{YEAR_END}/holdings.csv").unlink()
    (starter / f"{YEAR_END}/holdings.parquet").write_bytes(aged.content)
    pd.testing.assert_frame_equal(Valuation(starter)["priced_holdings"], held)
