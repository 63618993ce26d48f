"""A file that could be misread is read rightly, or refused with its cause."""

import io
import tracemalloc
import zipfile
from datetime import datetime
from decimal import Decimal

import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
import xlsxwriter

from vm20.contracts.problems import InputError
from vm20.contracts.spelling import nearest

from support import SEPTEMBER, Valuation, edit, edit_table, lay_over, refusal, treaty

INFORCE = "2025-12-31/inforce.csv"
DATES = ["issue_date", "paid_to_date"]


def policies(folder):
    return Valuation(folder)["validated_inforce"]


def says(folder, *words, asset="validated_inforce"):
    message = refusal(folder, asset)
    assert all(word in message for word in words), message


def formats(folder, text):
    (folder / "formats.toml").write_text(text, encoding="utf-8")


@pytest.fixture
def clean(starter):
    return policies(starter)


@pytest.fixture
def table(starter, clean):
    """The starter's in-force, typed, and taken out of its folder."""
    typed = pd.read_csv(starter / INFORCE, dtype={"policy_id": str}, parse_dates=DATES)
    (starter / INFORCE).unlink()
    return typed


def workbook(folder, table, change=lambda book, sheet: None, top=0, name="inforce.xlsx", **options):
    with xlsxwriter.Workbook(
        folder / "2025-12-31" / name, {"default_date_format": "m/d/yy", **options}
    ) as book:
        sheet = book.add_worksheet("Policies")
        for number, row in enumerate([table.columns, *table.itertuples(index=False)]):
            sheet.write_row(top + number, 0, row)
        change(book, sheet)


def same(folder, clean):
    pd.testing.assert_frame_equal(policies(folder).filter(regex="^(?!own_)"), clean)


@pytest.mark.long
def test_policies_above_the_header(permanent_company):
    message = refusal(lay_over("rows_above_header", permanent_company), "validated_inforce")
    assert "5 rows in all: the first holds data above the header" in message


@pytest.mark.parametrize(
    "above",
    [
        "0009,T20,2020-03-15\n",
        ",0009,T20,2020-03-15,35,F,NS,500000,annual,2026-03-15\n",
        "0009;T20;2020-03-15;35;F;NS;500000;annual;2026-03-15\n",
        "0009,T20,2020-03-15,35,F,NS,500000,annual,2026-03-15\n" * 30,
    ],
)
def test_other_data_above_the_header(starter, above):
    (starter / INFORCE).write_text(above + (starter / INFORCE).read_text())
    says(starter, "row 1", "above the header")


def test_a_rate_above_the_header_of_a_narrow_table(starter):
    (starter / "rates/t20_premiums.csv").write_text("35,1.2\nissue_age,rate\n41,1.5\n48,2.1\n")
    says(starter, "row 1", "above the header")


@pytest.mark.parametrize(
    "title",
    [
        "Valuation date:,12/31/2025",
        "As of,2025-12-31,,,,,,,",
        "Report,INF001,Run on,01/05/2026,Page,1",
        "Policy,Product,Issued,Age,Gender,Class,Face,Mode,Paid",
        "1,2,3,4,5,6,7,8,9",
    ],
)
def test_titles_are_passed_over(starter, clean, title):
    (starter / INFORCE).write_text(f"{title}\n{(starter / INFORCE).read_text()}")
    same(starter, clean)


def test_a_stated_header_row(starter, clean):
    (starter / INFORCE).write_text("0,T20,2025-12-31,3\n" + (starter / INFORCE).read_text())
    says(starter, "header_row = 2")
    formats(starter, "[inforce]\nheader_row = 2")
    same(starter, clean)


def test_a_formula_with_no_saved_value(starter):
    lay_over("formula_without_value", starter)
    with pytest.raises(InputError, match=r"formula with no saved value in cell [A-Z]\d"):
        Valuation(starter, SEPTEMBER)["validated_inforce"]


@pytest.mark.long
def test_a_formula_that_was_never_worked_out_is_not_zero(starter, table, clean):
    rated = table.assign(table_rating=0)
    workbook(starter, rated, lambda book, sheet: sheet.write_formula("J3", "=2+2"))
    says(starter, "formula", "J3")
    workbook(starter, rated, lambda book, sheet: sheet.write_formula("J3", "=2+2", None, 4))
    assert list(policies(starter).table_rating) == [0, 4, 0]


def test_a_fault_in_a_column_that_is_not_read_does_no_harm(starter, table, clean):
    workbook(starter, table.assign(agent="A"), lambda book, sheet: sheet.write_formula("J3", "=B1"))
    same(starter, clean)


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#DIV/0!"])
def test_an_error_is_no_identifier(starter, table, error):
    workbook(starter, table, lambda book, sheet: sheet.write_formula("A3", "=B9", None, error))
    says(starter, error, "cell A3")


def test_a_workbook_as_other_programs_write_it(starter, table, clean):
    """With prefixed names, inline text, and no addresses."""

    def cell(value):
        if isinstance(value, str):
            return f"<x:c t='inlineStr'><x:is><x:r><x:t>{value}</x:t></x:r></x:is></x:c>"
        if isinstance(value, datetime):
            return f'<x:c t="d"><x:v>{value.isoformat()}</x:v></x:c>'
        return f"<x:c><x:v>{value}</x:v></x:c>"

    def rewrite(last):
        rows = ["".join(map(cell, row)) for row in [table.columns, *table.itertuples(index=False)]]
        body = "".join(f"<x:row>{row}</x:row>" for row in [*rows, last])
        space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
        workbook(starter, table)
        path = starter / "2025-12-31/inforce.xlsx"
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                sheet = f'<x:worksheet xmlns:x="{space}"><x:sheetData>{body}</x:sheetData></x:worksheet>'
                new.writestr(name, sheet if name.endswith("sheet1.xml") else old.read(name))

    rewrite("")
    same(starter, clean)
    rewrite('<x:c t="e"><x:v>#NAME?</x:v></x:c>')
    says(starter, "#NAME?", "cell A5")


def test_a_value_merged_down_is_each_rows(starter, table):
    def merge(book, sheet):
        sheet.merge_range("A1:J1", "In force at the year's end")
        sheet.merge_range("J3:J4", 4)

    workbook(starter, table.assign(table_rating=""), merge, top=1)
    assert list(policies(starter).table_rating) == [4, 4, 0]


def test_a_value_merged_across_two_columns_is_refused(starter, table):
    workbook(
        starter,
        table.assign(table_rating="", flat_extra=""),
        lambda book, sheet: sheet.merge_range("J2:K2", 4),
    )
    says(starter, "merged", "J2:K2")


def test_dates_of_a_1904_workbook(starter, table, clean):
    workbook(starter, table, date_1904=True)
    same(starter, clean)
    days = {name: (table[name] - pd.Timestamp("1904-01-01")).dt.days for name in DATES}
    workbook(starter, table.assign(**days), date_1904=True)
    same(starter, clean)
    assert "1904" in Valuation(starter).warnings_of("validated_inforce")


@pytest.mark.long
@pytest.mark.parametrize("cell", ["ALL150000", "XFD1048576"])
def test_a_stray_cell_is_named_and_costs_no_memory(starter, table, cell):
    workbook(starter, table, lambda book, sheet: sheet.write(cell, "x"))
    tracemalloc.start()
    says(starter, cell)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.long
def test_a_stray_format_is_nothing(starter, table, clean):
    workbook(
        starter,
        table,
        lambda book, sheet: sheet.write_blank("XFD1048576", None, book.add_format({"bold": 1})),
    )
    same(starter, clean)


def test_a_hidden_sheet(starter, clean):
    same(lay_over("very_hidden_sheet", starter), clean)


def test_notes_beside_the_table_but_not_more_rows(starter, table, clean):
    workbook(starter, table, lambda book, sheet: book.add_worksheet("Notes").write("A1", "Run on 5 January"))
    same(starter, clean)
    assert "Notes" in Valuation(starter).warnings_of("validated_inforce")
    workbook(
        starter, table, lambda book, sheet: book.add_worksheet("More").write_row("A1", list(table.iloc[0]))
    )
    says(starter, "inforce.xlsx", "More")
    formats(starter, '[inforce]\nsheet = "policies"')
    same(starter, clean)


def test_a_workbook_with_macros(starter, table, clean):
    workbook(starter, table, name="InForce.XLSM")
    same(starter, clean)


def test_identifiers_keep_the_zeros_that_their_format_shows(starter, table, clean):
    def as_numbers(book, sheet):
        sheet.write_column("A2", [1, 2, 3], book.add_format({"num_format": "0000"}))

    workbook(starter, table, as_numbers)
    same(starter, clean)


def test_identifiers_that_have_lost_digits(starter, table):
    workbook(starter, table, lambda book, sheet: sheet.write("A2", 1234567890123450.0))
    says(starter, "row 2", "scientific notation")
    (starter / "2025-12-31/inforce.xlsx").unlink()
    table.assign(policy_id=["1.23457E+15", "12345E108", "3"]).to_csv(starter / INFORCE, index=False)
    assert refusal(starter, "validated_inforce").count("scientific notation") == 1


def test_points_between_thousands_are_not_taken_for_decimals(starter, table):
    workbook(starter, table.assign(face_amount=["500.000", "250.000", "100.000"]))
    says(starter, "'500.000'", "decimal_comma")


def test_wrapped_identifiers(starter, clean):
    same(lay_over("wrapped_ids", starter), clean)
    edit(starter / INFORCE, '="0003"', "0002")
    says(starter, "row 3 has the same policy_id")


def test_a_zoned_timestamp_that_falls_on_another_day(starter, clean):
    says(lay_over("parquet_time_zone", starter), "time zone")
    formats(starter, '[inforce]\ntime_zone = "UTC"')
    assert list(policies(starter).issue_date.dt.day) == list(
        pd.read_parquet(starter / "2025-12-31/inforce.parquet").issue_date.dt.tz_convert("UTC").dt.day
    )


@pytest.mark.long
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("made_in", "kept_in", "is_read"),
    [
        ("UTC", "UTC", True),
        ("Asia/Tokyo", "Asia/Tokyo", True),
        ("America/Chicago", "UTC", True),
        ("Asia/Tokyo", "UTC", False),
    ],
)
def test_midnights_in_any_format(starter, table, clean, suffix, made_in, kept_in, is_read):
    zoned = table.assign(
        **{name: table[name].dt.tz_localize(made_in).dt.tz_convert(kept_in) for name in DATES}
    )
    getattr(zoned, f"to_{suffix}")(starter / f"2025-12-31/inforce.{suffix}", index=False)
    if not is_read:
        says(starter, "time zone")
        formats(starter, f'[inforce]\ntime_zone = "{made_in}"')
    same(starter, clean)


def test_parquet_as_a_database_writes_it(starter, table, clean):
    columns = {
        **{name: pyarrow.array(table[name]) for name in table},
        "policy_id": pyarrow.array([each.encode() for each in table.policy_id], pyarrow.binary()),
        "plan": pyarrow.array(table.plan + "  ").dictionary_encode(),
        "issue_age": pyarrow.array(
            [Decimal(int(age)) for age in table.issue_age], pyarrow.decimal128(38, 10)
        ),
        "flat_extra": pyarrow.array([0.1, None, None], pyarrow.float32()),
        "flat_extra_years": pyarrow.array([5, None, None], pyarrow.int8()),
        "valid_to": pyarrow.array([datetime(9999, 12, 31)] * 3, pyarrow.timestamp("us")),
        "agents": pyarrow.array([["A"], [], None]),
    }
    path = starter / "2025-12-31/inforce.parquet"
    pyarrow.parquet.write_table(pyarrow.table(columns), path, use_deprecated_int96_timestamps=True)
    same(starter, clean.assign(flat_extra=[0.1, 0, 0], flat_extra_years=[5, 0, 0]))


@pytest.mark.parametrize("name", ["inforce.parquet", "inforce"])
def test_a_folder_of_parts_as_spark_writes_it(starter, table, clean, name):
    folder = starter / "2025-12-31" / name
    table.to_parquet(folder, partition_cols=["sex"], index=False, basename_template="part-{i}.parquet")
    (folder / "_SUCCESS").touch()
    (folder / "sex=F/.part-0.parquet.crc").write_bytes(b"crc")
    same(starter, clean)
    (folder / "_delta_log").mkdir()
    (folder / "_delta_log/0.json").write_text("{}")
    says(starter, "_delta_log")


@pytest.mark.long
def test_grouped_rows(starter):
    grouped = Valuation(lay_over("grouped_model_points", starter))
    assert grouped["net_premium_reserves"].npr.sum() == pytest.approx(12_268.66, abs=0.005)
    assert "2.G" in grouped.warnings


@pytest.mark.long
def test_a_grouped_row_is_its_policies_one_by_one(starter):
    treaty(starter, "listed", kind="coinsurance", listed=True)
    treaty(starter, "excess", kind="yrt", plans=["T20"], share=0.5, retention=300_000, guaranteed=False)
    cessions = starter / "2025-12-31/cessions.csv"
    one_by_one = pd.read_csv(starter / INFORCE, dtype=str).iloc[[0, 0, 1, 2]].assign(policy_id=list("ABCD"))
    cessions.write_text("policy_id,treaty,amount\n0001,listed,50000\n")
    edit_table(starter / INFORCE, lambda table: table.assign(policy_count=["2", None, "1"]))
    grouped = Valuation(starter)["category_minimum_reserves"]
    cessions.write_text("policy_id,treaty,amount\nA,listed,50000\nB,listed,50000\n")
    one_by_one.to_csv(starter / INFORCE, index=False)
    pd.testing.assert_frame_equal(grouped, Valuation(starter)["category_minimum_reserves"])


def test_a_table_in_which_every_row_is_faulty(starter):
    treaty(starter, "listed", kind="coinsurance", listed=True)
    (starter / "2025-12-31/cessions.csv").write_text("policy_id,treaty,amount\n0001,listed,\n")
    says(starter, "row 2: amount is blank", asset="validated_cessions")


@pytest.mark.parametrize(
    ("section", "key"),
    [
        ('[inforce]\nsheet = "Policies"', "inforce.sheet"),
        ('[inforce]\nignore = ["agent"]', "inforce.ignore"),
        ("[inforce.codes.table_rating]\nB = 2", "inforce.codes.table_rating"),
        ('["rates/t20_premiums"]\nday_first = true', "t20_premiums.day_first"),
    ],
)
def test_a_setting_that_can_have_no_effect(starter, section, key):
    formats(starter, section)
    assert f"{key}: has no effect" in Valuation(starter).warnings_of("plan_rates")


@pytest.mark.parametrize(
    ("wrong", "meant"),
    [
        *[("face_amt", "face_amount"), ("kidn", "kind"), ("Policy Fees", "policy_fee"), ("sx", "sex")],
        *[("per_1000", None), ("modal_factors", None), ("expiry_date", None), ("T15", None)],
        *[("current_premium_rates", None), ("valuation_method", None)],
    ],
)
def test_a_name_is_suggested_only_when_it_is_close(wrong, meant):
    names = (
        "face_amount kind policy_fee sex per_policy x_factors expiry_age T10 premium_rates valuation_table"
    )
    assert nearest(wrong, names.split()) == meant


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        (f"x = {'[' * 600}{']' * 600}", "20 levels"),
        (f"{'x.' * 600}x = 1", "20 levels"),
        (f"x = {'9' * 5000}", "digits than the limit of 19"),
        (f"x = 0x{'f' * 5000}", "digits than the limit of 19"),
        (f'cash_values = "{"d" * 300}/rates.csv"', "255 bytes"),
    ],
    ids=range(5),
)
def test_settings_beyond_the_limits(starter, line, limit):
    edit(starter / "plans.toml", "policy_fee", f"{line}\npolicy_fee")
    says(starter, "plans.toml", limit)


def test_a_number_of_thousands_of_digits_in_a_table(starter):
    edit(starter / INFORCE, "500000", "9" * 5000)
    assert len(message := refusal(starter, "validated_inforce")) < 400 and "face_amount" in message


@pytest.mark.long
def test_quarterly_scenarios_need_their_time_step(starter):
    says(lay_over("academy_quarterly_steps", starter), "time step", asset="prescribed_scenarios")
    with (starter / "assumptions/scenarios.toml").open("a") as file:
        file.write('time_step = "quarterly"\n')
    assert Valuation(starter)["deterministic_reserves"].dr.sum() == pytest.approx(-534, abs=0.5)


@pytest.mark.parametrize(("months", "step"), [(1, None), (3, "quarterly"), (12, "annual")])
def test_the_sixteen_show_their_own_time_step(starter, months, step):
    made = Valuation(starter)["prescribed_scenarios"]
    kept = made[(made.month % months == 0) & (made.month <= (1080 if step else 120))]
    (starter / "sixteen").mkdir()
    for column in kept.filter(like="treasury_"):
        grid = kept.pivot(index="scenario", columns="month", values=column)
        grid.to_csv(
            starter / f"sixteen/UST_{column.removeprefix('treasury_')}.csv", header=False, index=False
        )
    settings = '[prescribed]\nacademy_folder = "sixteen"\n'
    (starter / "assumptions/scenarios.toml").write_text(settings)
    if step:
        says(starter, f'time_step = "{step}"', asset="prescribed_scenarios")
        (starter / "assumptions/scenarios.toml").write_text(f'{settings}time_step = "{step}"')
    read = Valuation(starter)["prescribed_scenarios"].set_index(["scenario", "month"]).treasury_10y
    wanted = kept.set_index(["scenario", "month"]).treasury_10y
    assert read[wanted.index].tolist() == pytest.approx(wanted.tolist(), abs=1e-12)
