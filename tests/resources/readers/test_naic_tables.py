"""The NAIC's tables in their published layout, and their age."""

import pandas as pd
import pytest

from vm20.contracts.problems import InputError
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.readers.naic.tables import NAIC_PATHS, read_swap_spreads

from support import CHECK_COMPANY, YEAR_END, Valuation, edit, edit_table, refusal

MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca"
FLOATER = {
    **{
        "asset_id": "F",
        "segment": "level_term",
        "kind": "floating_rate_bond",
        "par": 1000,
        "book_value": 1000,
    },
    **{"coupon": 0.05, "margin_bps": 90, "maturity_date": "2030-02-20", "sp": "A", "oas_bps": 90},
}


def grid(name):
    return pd.read_csv(CHECK_COMPANY / f"naic/{name}.csv").pivot(
        index="wal", columns="pbr_rating", values="bps"
    )


def table_a(as_of="December 2024"):
    rows = [[rating, MOODYS.split()[rating - 1], *costs] for rating, costs in grid("default_costs").items()]
    title = f"Table A. Baseline Annual Default Costs (in bps) using Moody's Data as of {as_of}"
    return [[title], ["PBR credit rating", "Moody's \\ WAL", *range(1, 11)], *rows]


def spreads(letter, as_of="12/31/2025"):
    table = grid("current_spreads" if letter in "FG" else "long_term_spreads")
    table = table.iloc[:, :10] if letter in "FH" else table.iloc[:, 10:]
    return [
        [f"Table {letter}. Benchmark Spreads (in bps) as of {as_of}"],
        ["WAL", "PBR credit rating and Moody's / S&P Ratings"],
        ["(Weighted", *table.columns],
        ["Average Life)", *(f"{MOODYS.split()[rating - 1]}/S&P" for rating in table.columns)],
        *([wal, *row] for wal, row in table.iterrows()),
        ["Average", *table.mean()],
    ]


def frame(rows):
    return pd.DataFrame(dict(enumerate(row)) for row in rows)


def write(path, **sheets):
    if path.suffix == ".csv":
        frame(row for rows in sheets.values() for row in rows).to_csv(path, header=False, index=False)
        return
    with pd.ExcelWriter(path, engine="xlsxwriter") as workbook:
        for name, rows in sheets.items():
            frame(rows).to_excel(workbook, sheet_name=name, header=False, index=False, startcol=1)


@pytest.fixture
def published(company):
    for path in (company / "naic").iterdir():
        path.unlink()
    write(company / "naic/default_costs.xlsx", costs=table_a())
    write(company / "naic/table_f.csv", only=spreads("F"))
    write(company / "naic/table_g.xlsx", only=spreads("G"))
    write(company / "naic/long_term_spreads.xlsx", first=spreads("H") + spreads("I"), other=spreads("F"))
    return company


def test_the_published_layout_gives_what_ours_does(published):
    wide, ours = Valuation(published), Valuation(CHECK_COMPANY)
    for name in ("asset_default_costs", "asset_spreads", "reinvestment_strategies"):
        pd.testing.assert_frame_equal(wide[name], ours[name])
    assert "naic/" not in wide.warnings and "age of naic/default_costs.csv" in ours.warnings


def test_ratings_below_investment_grade_come_from_the_second_table(published):
    edit(published / "assumptions/investment.toml", "pbr_rating = 6", "pbr_rating = 14")
    got = (
        Valuation(published)["asset_spreads"]
        .query("pbr_rating == 14")
        .set_index(["projection_year", "wal"])
        .bps
    )
    assert list(got[1]) == list(grid("current_spreads")[14]) and list(got[4]) == list(
        grid("long_term_spreads")[14]
    )


@pytest.mark.parametrize(
    ("name", "rows", "warning"),
    [
        ("default_costs.xlsx", table_a("December 2023"), "as of 2023-12-31, but is renewed yearly"),
        ("table_f.csv", spreads("F", "11/28/2025"), "as of 2025-11-28, but is renewed monthly"),
        ("table_f.csv", spreads("F", "2026-01-30"), "after the valuation date"),
        (
            "long_term_spreads.xlsx",
            spreads("H", "Sept. 30, 2025") + spreads("I"),
            "as of 2025-09-30, but is renewed quarterly",
        ),
    ],
)
def test_a_table_of_another_date_is_warned_of(published, name, rows, warning):
    write(published / "naic" / name, only=rows)
    assert warning in Valuation(published).warnings_of("asset_spreads")


@pytest.mark.parametrize(
    ("name", "rows", "words"),
    [
        ("table_f.csv", spreads("H"), ["says that it is Table H", "F and G"]),
        ("table_f.csv", spreads("F") + spreads("F"), ["given twice"]),
        (
            "table_f.csv",
            [*spreads("F")[:6], [3, 1, "n/a"]],
            ["row 7", "pbr_rating 2, wal 3 is 'n/a'", "is blank"],
        ),
        ("table_f.csv", spreads("F")[:20], ["wal 20", "has no rate"]),
        ("table_f.csv", [["rating", "life", "spread"], [1, 1, 30]], ["header", "as the NAIC publishes it"]),
        (
            "default_costs.xlsx",
            [["WAL", *range(1, 21)], *grid("default_costs").to_records()],
            ["a row for each rating"],
        ),
    ],
)
def test_a_bad_published_table(published, name, rows, words):
    write(published / "naic" / name, only=list(map(list, rows)))
    message = refusal(published, "asset_spreads")
    assert all(word in message for word in [name, *words]), message


@pytest.mark.long
def test_table_j_grades_from_its_current_column_to_its_long_term_one(published):
    edit_table(
        published / "2025-12-31/holdings.csv", lambda table: pd.concat([table, pd.DataFrame([FLOATER])])
    )
    assert "naic/current_swap_spreads.csv: no such file" in refusal(published)
    title, terms = (
        ["Table J (12/31/2025) Swap Benchmark Spreads"],
        [["3M", -3, 21], ["1", -12, 30], ["30 Y", -75, 15]],
    )
    write(
        published / "naic/table_j.xlsx",
        only=[title, ["WAL", "Current Swap Spread", "Long Term Swap Spread"], *terms],
    )
    got = Valuation(published)["swap_spreads"].pivot(
        index="term_years", columns="projection_year", values="bps"
    )
    assert list(got.index) == [0.25, 1, 30] and list(got.loc[30]) == pytest.approx([-75, -45, -15, 15])

    write(
        published / "naic/table_j.xlsx",
        only=[["Table J. Long-Term Swap Spreads"], *(row[::2] for row in terms)],
    )
    assert "no column of spreads headed 'current'" in refusal(published)


def test_one_curve_of_swap_spreads_is_never_taken_for_both(company):
    def curves(text):
        (company / "naic/table_j.csv").write_text(text)
        return read_swap_spreads(QuarterInputs(company, YEAR_END).collect(NAIC_PATHS), YEAR_END)

    both = "Table J (12/31/2025)\n,Current,Long Term\n3M,10,15\n1,20,25\n"
    assert [list(curve) for curve in curves(both)] == [[10, 20], [15, 25]]
    for header in ("WAL,Spread", "term_years,bps", "Table J Long Term Swap Spreads\nWAL,Current Swap Spread"):
        with pytest.raises(InputError, match="one curve"):
            curves(f"{header}\n1,10\n2,20\n")
    (company / "naic/long_term_swap_spreads.csv").write_text("term_years,bps\n0.25,1\n1,2\n")
    assert [list(curve) for curve in curves("WAL,Spread\n3M,10\n1,20\n")] == [[10, 20], [1, 2]]
    with pytest.raises(InputError, match="same table"):
        curves(both)
