"""The NAIC's workbooks as they are downloaded: which sheet and which file are used, and what is said."""

from datetime import date

import pandas as pd
import pytest
import xlsxwriter

from vm20.assets.inputs import market_file
from vm20.contracts.problems import InputError
from vm20.contracts.settings.economy import Market
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.opening_economy import held_market, held_naic_tables
from vm20.resources.company.other_inputs import InputsWithFrames
from vm20.resources.company.settings import read_settings
from vm20.resources.readers.naic.editions import TABLES
from vm20.resources.readers.naic.tables import (
    NAIC_PATHS,
    read_figures,
    warn_of_editions,
    warn_of_unused_files,
)
from vm20.sample.naic_workbooks import write_naic_workbooks

from support import CHECKOUT, SEPTEMBER, YEAR_END, Valuation, lay_over

JUNE = date(2026, 6, 30)
DOWNLOAD = "naic/pbr-2025-vm20-table-f-g-current-spreads.xlsx"
MONTHS = {"December_2025": "12/31/2025", "November_2025": "11/28/2025", "September_2025": "9/30/2025"}


def spreads(as_of, letters="FG", extra=0):
    """Each is 1,000 x the month + 40 x the rating + the WAL, over 10."""

    def half(letter, ratings):
        month = int(as_of.split("/")[0])
        figures = (
            [wal, *((1000 * month + 40 * each + wal) / 10 + extra for each in ratings)]
            for wal in range(1, 31)
        )
        title = [f"Table {letter} ({as_of}) Benchmark Spreads"] * 11  # as a merged range is read
        return [title, [""] * 11, ["WAL", *ratings], *figures, ["Average", *ratings]]

    halves = zip(half(letters[0], range(1, 11)), half(letters[1], range(11, 21)), strict=True)
    return [
        *([*left, "", *right] for left, right in halves),
        [],
        [f"Table {letters[0]} is unaudited."],
        [1, "See the Manual."],
    ]


def write(path, sheets):
    path.parent.mkdir(parents=True, exist_ok=True)
    with xlsxwriter.Workbook(path) as workbook:
        for name, rows in {**sheets, "LEGAL DISCLAIMER": [["Table F and G are given as is."]]}.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def monthly(letters="FG", **options):
    return {name: spreads(as_of, letters, **options) for name, as_of in MONTHS.items()}


def read(folder, day=YEAR_END, name="current_spreads"):
    """The figures, and the warnings."""
    files, warnings = QuarterInputs(folder, day).collect(NAIC_PATHS), []
    table = read_figures(files, name, day).table
    warn_of_editions(files, [name], day, warnings.append)
    warn_of_unused_files(files, day, warnings.append)
    return table, " ".join(warnings)


def month_of(table):
    [month] = set(((10 * table.bps - 40 * table.pbr_rating - table.wal) / 1000).round(6))
    assert len(table) == 600
    return month


@pytest.mark.parametrize("case", ["naic_sheet_per_month", "naic_side_by_side"])
def test_the_cases_are_read_whole_from_decembers_sheet(starter, case):
    table, warnings = read(lay_over(case, starter))
    assert len(table) == 600 and not warnings
    assert (table.bps == 15 + 15 * table.pbr_rating + 2 * table.wal).all()
    used = Valuation(starter)["naic_sources"].set_index("letter")
    assert list(used.sheet[["F", "G"]]) == ["Dec_2025"] * 2
    assert list(used.standing) == ["other_date", "prescribed", "prescribed", "other_date", "other_date"]


@pytest.mark.parametrize(
    "name", [DOWNLOAD, "naic/table_f_g.xlsx", "naic/table_f.xlsx", "naic/Spreads (1).xlsx"]
)
def test_the_sheet_goes_by_the_month_under_any_name(tmp_path, name):
    write(tmp_path / name, monthly())
    for day in (YEAR_END, date(2025, 11, 30), SEPTEMBER):
        table, warnings = read(tmp_path, day)
        assert month_of(table) == day.month and not warnings


@pytest.mark.parametrize(
    ("letters", "day", "month", "words"),
    [
        ("FG", date(2025, 10, 31), 9, "sheet September_2025, is as of 2025-09-30, but is renewed monthly"),
        ("FG", date(2025, 6, 30), 9, "after the valuation date"),
        ("HI", date(2025, 10, 31), 9, None),
        ("HI", date(2026, 3, 31), 12, "renewed quarterly"),
    ],
)
def test_a_month_that_the_workbook_lacks(tmp_path, letters, day, month, words):
    write(tmp_path / "naic/download.xlsx", monthly(letters))
    table, warnings = read(tmp_path, day, "current_spreads" if letters == "FG" else "long_term_spreads")
    assert month_of(table) == month and (words in warnings if words else not warnings)


def test_only_the_chosen_sheet_must_be_sound(tmp_path):
    sheets = monthly()
    sheets["September_2025"][5][14] = "#N/A"
    write(tmp_path / DOWNLOAD, sheets)
    assert month_of(read(tmp_path)[0]) == 12
    with pytest.raises(InputError, match="sheet September_2025, row 6: pbr_rating 12, wal 3 is '#N/A'"):
        read(tmp_path, SEPTEMBER)


def test_a_title_that_disagrees_with_its_sheets_name(tmp_path):
    write(tmp_path / DOWNLOAD, {"November_2025": spreads("12/31/2025")})
    assert "is taken to be as of 2025-12-31" in read(tmp_path)[1]


def test_the_quarters_own_file_beats_the_roots_and_the_other_is_named(starter):
    write(starter / str(YEAR_END) / DOWNLOAD, monthly())
    table, warnings = read(starter)
    assert month_of(table) == 12
    assert (
        warnings == f"naic/current_spreads.csv is not used: that table is taken from {YEAR_END}/{DOWNLOAD}."
    )
    own = InputsWithFrames(
        QuarterInputs(starter, YEAR_END), {"naic/current_spreads.csv": table.assign(bps=7)}
    )
    assert set(read_figures(own.collect(NAIC_PATHS), "current_spreads", YEAR_END).table.bps) == {7}


def test_in_one_folder_a_file_of_the_tables_name_stands_unless_it_is_stale(starter):
    write(starter / DOWNLOAD, monthly())
    assert month_of(read(starter)[0]) == 12
    own = starter / "naic/current_spreads.csv"
    own.write_text(own.read_text().partition("\n")[2])
    table, warnings = read(starter)
    assert list(table.bps) == list(pd.read_csv(own).bps) and f"{DOWNLOAD} is not used" in warnings


def test_two_downloads_of_one_month_must_agree(tmp_path):
    write(tmp_path / DOWNLOAD, monthly())
    write(tmp_path / "naic/z.xlsx", monthly())
    (tmp_path / "naic/broken.xlsx").write_text("not a workbook")
    (tmp_path / "naic/notes.csv").write_text("who,when\nme,today\n")
    warnings = read(tmp_path)[1]
    assert all(f"naic/{name} is not used" in warnings for name in ("z.xlsx", "broken.xlsx", "notes.csv"))
    write(tmp_path / "naic/z.xlsx", monthly(extra=1))
    with pytest.raises(InputError, match="other figures for Table F"):
        read(tmp_path)


def test_our_layout_may_have_a_sheet_for_each_month_too(tmp_path):
    sheets = {
        name: [["pbr_rating", "wal", "bps"], [1, 1, bps], [12, 1, 2 * bps]]
        for name, bps in (("Dec_2025", 30), ("Sep_2025", 40))
    }
    write(tmp_path / "naic/current_spreads.xlsx", sheets)
    assert [list(read(tmp_path, day)[0].bps) for day in (YEAR_END, SEPTEMBER)] == [[30, 60], [40, 80]]


def test_a_setting_without_effect_is_reported(tmp_path):
    write(tmp_path / "naic/table_f.xlsx", monthly())
    (tmp_path / "formats.toml").write_text('["naic/table_f"]\nignore = ["Average"]\nacross = "year"\n')
    warnings = read(tmp_path)[1]
    assert "naic/table_f.ignore: has no effect" in warnings and "naic/table_f.across" in warnings


@pytest.mark.parametrize(
    "note", [["6/30/2025"], ["Effective date:", "2025-06-30"], ["Table A is effective June 30, 2025"]]
)
def test_table_a_goes_by_its_effective_date(tmp_path, note):
    def sheet(bps, note):
        return [["Default costs"], ["Rating", "Moody's", 1, 2, 3], [6, "A2", bps, bps, bps], [], note]

    write(tmp_path / "naic/a.xlsx", {"2024 Table A ": sheet(4, note)})
    write(tmp_path / "naic/b.xlsx", {"2025 Table A ": sheet(5, ["Effective June 30, 2026"])})
    for day, bps in ((YEAR_END, 4), (date(2026, 3, 31), 4), (JUNE, 5)):
        table, warnings = read(tmp_path, day, "default_costs")
        assert list(table.bps) == [bps] * 3 and "borrowed" not in warnings and "age of" not in warnings


@pytest.mark.parametrize("name", ["pbr-vm20-table-j-swaps", "current_swap_spreads"])
def test_table_j_beside_its_notes_and_its_disclosure(tmp_path, name):
    def sheet(as_of, bps):
        return [
            [f"Table J ({as_of}) Current and Long-Term Swap Spreads"] * 3,
            ["WAL", "Current", "Long-Term"],
            ["WAL", "Swap Spread", "Swap Spread"],
            *([term, -bps, bps + place] for place, term in enumerate(["3M", "6M", 1, 30])),
            ["Average", 0, 0],
            ["Long-term spreads before 12/30/2021 are on the LIBOR to SOFR Disclosure sheet."] * 3,
        ]

    disclosure = [["Table J"], ["3M", 0.26161, 0.1], ["6M", 0.42826, 0.1]]
    sheets = {"Jan_2026": sheet("1/30/2026", 9), "Dec_2025": sheet("12/31/2025", 5)}
    write(tmp_path / f"naic/{name}.xlsx", sheets | {"LIBOR to SOFR Disclosure": disclosure})
    (current, warnings), (long_term, _) = (
        read(tmp_path, name=f"{each}_swap_spreads") for each in ("current", "long_term")
    )
    assert list(current.term_years) == [0.25, 0.5, 1, 30] and not warnings
    assert list(current.bps) == [-5] * 4 and list(long_term.bps) == [5, 6, 7, 8]


def test_the_samples_workbooks_read_back_as_the_published_figures(tmp_path):
    (tmp_path / "naic").mkdir()
    write_naic_workbooks(tmp_path / "naic")
    for name, (letters, _) in TABLES.items():
        table, warnings = read(tmp_path, JUNE, name)
        source = pd.read_csv(CHECKOUT / f"sample/data/table_{letters.lower()}_{name}_{JUNE}.csv")
        pd.testing.assert_frame_equal(table.reset_index(drop=True), source, check_exact=True)
        assert not warnings and "borrowed" in read(tmp_path, date(2026, 3, 31), name)[1]
    # Table A stands for the year from its effective date.
    assert not read(tmp_path, date(2027, 3, 31), "default_costs")[1]
    assert "takes effect on 2026-06-30, but" in read(tmp_path, date(2027, 6, 30), "default_costs")[1]


def test_the_movement_holds_last_quarters_sheet_and_curve_until_its_economy_step(tmp_path):
    write(tmp_path / DOWNLOAD, monthly())
    (tmp_path / "market.toml").write_text('treasury_file = "curve.csv"\n')
    (tmp_path / "curve.csv").write_text(
        f"Date,3m,6m,1y,2y,3y,5y,7y,10y,20y,30y\n{YEAR_END}{',5' * 10}\n{SEPTEMBER}{',4' * 10}\n"
    )
    inputs = QuarterInputs(tmp_path, SEPTEMBER)
    held = held_naic_tables(inputs.collect(NAIC_PATHS), SEPTEMBER)
    assert month_of(read_figures(held, "current_spreads", YEAR_END).table) == 9
    market = read_settings(held_market(inputs.collect(market_file.paths), SEPTEMBER), Market)
    assert set(market.treasury.values()) == {0.04}
