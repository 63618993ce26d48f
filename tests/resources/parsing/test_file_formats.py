"""The same table, saved another way, gives the same result."""

import pandas as pd
import pytest

from vm20.contracts.spelling import speller
from vm20.resources.company.files import Files
from vm20.resources.parsing.input_file import InputFile

from support import CHECK_COMPANY, Valuation, edit, edit_table, refusal, treaty

INFORCE, RATES = "2025-12-31/inforce.csv", "rates/t10_premiums.csv"


@pytest.fixture(scope="module")
def clean():
    return Valuation(CHECK_COMPANY)


def typed(path):
    return pd.read_csv(path, dtype={"policy_id": str}, parse_dates=["issue_date", "paid_to_date"])


@pytest.mark.long
@pytest.mark.parametrize(
    "save",
    [
        lambda table, path: table.to_excel(
            path.with_suffix(".xlsx"), index=False, startrow=2, engine="xlsxwriter"
        ),
        lambda table, path: table.to_parquet(path.with_suffix(".parquet")),
        lambda table, path: table.to_csv(
            path, index=False, sep=";", encoding="utf-8-sig", lineterminator="\r\n"
        ),
        lambda table, path: table.to_csv(
            path, index=False, sep="\t", encoding="utf-16", date_format="%m/%d/%Y"
        ),
        lambda table, path: table.rename(columns=lambda name: f" {name.replace('_', ' ').title()} ").to_csv(
            path, index=False
        ),
        lambda table, path: path.write_text(
            "In force\n\n" + table.to_csv(index=False, date_format="%Y%m%d") + ",,,\n"
        ),
        lambda table, path: table.assign(
            face_amount=table.face_amount.map("${:,}".format),
            sex=table.sex.map({"M": "Male", "F": "f"}),
            premium_mode=table.premium_mode.replace({"monthly": "12", "annual": "Annual"}),
        ).to_csv(path, index=False),
    ],
)
def test_the_inforce_saved_another_way(company, clean, save):
    table = typed(company / INFORCE)
    (company / INFORCE).unlink()
    save(table, company / INFORCE)
    pd.testing.assert_frame_equal(Valuation(company)["validated_inforce"], clean["validated_inforce"])


@pytest.mark.long
def test_a_rate_table_named_as_csv_may_be_a_workbook(company, clean):
    path = company / "rates/t10_premiums.csv"
    pd.read_csv(path).to_excel(path.with_suffix(".xlsx"), index=False, engine="xlsxwriter")
    path.unlink()
    pd.testing.assert_frame_equal(Valuation(company)["plan_rates"], clean["plan_rates"])


@pytest.mark.long
def test_percent_signs(company, clean):
    edit(company / "2025-12-31/holdings.csv", "0.0475", "4.75%")
    pd.testing.assert_frame_equal(Valuation(company)["validated_holdings"], clean["validated_holdings"])


@pytest.mark.long
def test_a_quarters_file_overrides_the_roots(company, clean):
    (company / "2025-12-31/rates").mkdir()
    (company / "2025-12-31/rates/t15_premiums.csv").write_text("rate\n7.5\n")
    rates = Valuation(company)["plan_rates"]
    assert set(rates.premium_rate[rates.plan == "T15"]) == {7.5}
    assert rates[rates.plan != "T15"].equals(clean["plan_rates"][rates.plan != "T15"])


@pytest.mark.long
def test_a_study_without_lives_has_one_in_each_row(company):
    edit_table(company / "assumptions/experience.csv", lambda table: table.assign(lives=1, deaths=0))
    with_column = Valuation(company)["mortality_study"]
    edit_table(company / "assumptions/experience.csv", lambda table: table.drop(columns="lives"))
    pd.testing.assert_frame_equal(Valuation(company)["mortality_study"], with_column)


def same(company, clean, asset="validated_inforce"):
    pd.testing.assert_frame_equal(Valuation(company)[asset], clean[asset])


def says(company, *words, asset="validated_inforce"):
    message = refusal(company, asset)
    assert all(word in message for word in words), message


def formats(company, text):
    (company / "formats.toml").write_text(text, encoding="utf-8")


def dated(company, form):
    typed(company / INFORCE).to_csv(company / INFORCE, index=False, date_format=form)


@pytest.mark.long
@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(company, clean, encoding):
    text = "Société\n" + (company / INFORCE).read_text().replace(",", "|")
    (company / INFORCE).write_bytes(text.encode(encoding))
    same(company, clean)


@pytest.mark.long
def test_a_stated_code_page(company, clean):
    text = (company / INFORCE).read_text().replace("plan", "план", 1)
    (company / INFORCE).write_bytes(text.encode("cp1251"))
    formats(company, '[inforce]\nencoding = "cp1251"\ncolumns = { "План" = "plan" }')
    same(company, clean)


@pytest.mark.long
@pytest.mark.parametrize("form", ["%d-%b-%Y", "%d%b%Y", "%m-%d-%Y", "%m/%d/%Y 12:00:00 AM"])
def test_dates(company, clean, form):
    dated(company, form)
    same(company, clean)


@pytest.mark.long
def test_excel_serial_dates(company, clean):
    table = typed(company / INFORCE)
    table["issue_date"] = (table.issue_date - pd.Timestamp("2024-12-31")).dt.days + 45657
    table.to_csv(company / INFORCE, index=False)
    same(company, clean)


@pytest.mark.long
@pytest.mark.parametrize("form", ["%d/%m/%Y", "%d.%m.%Y"])
def test_day_first_needs_its_setting(company, clean, form):
    dated(company, form)
    says(company, "day first", "day_first", "formats.toml")
    formats(company, "[inforce]\nday_first = true")
    same(company, clean)


def test_a_date_is_doubted_when_another_column_is_day_first(company):
    changes = {"issue_date": "03/04/2021", "paid_to_date": "03/04/2026", "born": "25/03/1976"}
    edit_table(company / INFORCE, lambda table: table[:1].assign(**changes))
    says(company, "issue_date is '03/04/2021'", "'25/03/1976' shows", "day_first")
    formats(company, "[inforce]\nday_first = false")
    assert Valuation(company)["validated_inforce"].issue_date[0] == pd.Timestamp("2021-03-04")


def test_firsts_of_the_month_are_not_taken_for_january(company):
    days = ["01/03/2021", "01/04/2021", "01/05/2021"]
    edit_table(company / INFORCE, lambda table: table[:3].assign(issue_date=days))
    says(company, "January", "day_first")


def test_a_short_year_is_refused(company):
    dated(company, "%m/%d/%y")
    says(company, "two digits")


@pytest.mark.long
def test_decimal_commas_need_their_setting(company, clean):
    pd.read_csv(company / RATES).to_csv(company / RATES, index=False, sep=";", decimal=",")
    says(company, "decimal_comma = true", "formats.toml")
    formats(company, '["rates/t10_premiums"]\ndecimal_comma = true')
    same(company, clean, "plan_rates")
    formats(company, '["rates/t10_premiums"]\ndecimal_comma = false')
    says(company, "decimal_comma = true")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("sex|rate\nF|2,5\nM|1,000\n", "'2,5' shows"), ("sex;rate\nF;2,500\nM;1,000\n", "semicolons")],
)
def test_a_thousand_is_doubted(company, text, cause):
    (company / RATES).write_text(text)
    says(company, "row 3: rate is", "'1,000'", cause, "decimal_comma")


@pytest.mark.long
def test_true_numbers_are_not_changed_by_decimal_comma(company, clean):
    pd.read_csv(company / RATES).to_parquet((company / RATES).with_suffix(".parquet"))
    (company / RATES).unlink()
    formats(company, '["rates/t10_premiums"]\ndecimal_comma = true')
    same(company, clean, "plan_rates")


@pytest.mark.long
def test_an_error_cell_is_not_a_blank(company):
    table = typed(company / INFORCE).assign(table_rating=0)
    (company / INFORCE).unlink()
    with pd.ExcelWriter((company / INFORCE).with_suffix(".xlsx"), engine="xlsxwriter") as writer:
        table.to_excel(writer, index=False)
        writer.sheets["Sheet1"].write_formula(2, 9, "=NA()", None, "#N/A")
    says(company, "row 3", "table_rating is '#N/A'")


@pytest.mark.long
@pytest.mark.parametrize("modes", [("Annually", "Semi Annual", "QUARTERLY", "12.0"), "ASQM"])
def test_codes_in_any_case_and_spacing(company, clean, modes):
    spelt = dict(zip(["annual", "semiannual", "quarterly", "monthly"], modes, strict=True))
    edit_table(
        company / INFORCE,
        lambda table: table.assign(
            plan=table.plan.str.lower().str.replace("t", "t "),
            risk_class=table.risk_class.str.title(),
            premium_mode=table.premium_mode.map(spelt),
        ),
    )
    for path in (RATES, "assumptions/experience.csv"):
        edit_table(company / path, lambda table: table.assign(risk_class=table.risk_class.str.lower()))
    edit(company / "2025-12-31/holdings.csv", "level_term,bond", "Level Term, BOND")
    for asset in ("plan_rates", "validated_inforce", "mortality_study", "validated_holdings"):
        same(company, clean, asset)


def test_a_kind_with_spaces(company):
    edit(company / "2025-12-31/holdings.csv", ",bond,", ",Callable Bond,")
    says(company, "of the kind callable_bond", asset="validated_holdings")


def test_a_treaty_in_any_case_is_still_one_treaty(company):
    treaty(company, "mine", kind="coinsurance", listed=True)
    path = company / "2025-12-31/cessions.csv"
    path.write_text("policy_id,treaty,amount\n0000001,MINE,5\n")
    assert list(Valuation(company)["validated_cessions"].treaty) == ["mine"]
    path.write_text("policy_id,treaty,amount\n0000001,MINE,5\n0000001,Mine,5\n")
    says(company, "row 2 has the same", asset="validated_cessions")


def test_a_code_that_could_be_either_of_two_is_left_alone():
    spelt = speller(["T10", "t10", "T20"])
    assert [spelt(text) for text in ("T 10", "t10", "t 20")] == ["T 10", "t10", "T20"]


def test_risk_classes_must_differ_in_more_than_case(company):
    with (company / "company.toml").open("a") as file:
        file.write("\n[risk_classes.sns]\nsmoker = true\n")
    says(company, "'SNS' and 'sns'")


@pytest.mark.long
def test_the_companys_own_headings_and_codes(company, clean):
    edit_table(
        company / INFORCE,
        lambda table: (
            table.assign(sex=table.sex.map({"M": 1, "F": 2}), plan=table.plan.replace("T10", "10yt"))
            .rename(columns={"policy_id": "POL NO", "plan": "Product"})
            .assign(plan="other", Agent="A1")
        ),
    )
    formats(
        company,
        '[inforce]\ncolumns = { "Pol No" = "policy_id", product = "plan" }\nignore = ["agent", "plan"]\n'
        'codes = { sex = { 1 = "M", 2 = "F" }, plan = { 10YT = "T10" } }',
    )
    same(company, clean)
    assert "agent" not in Valuation(company).warnings_of("validated_inforce")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[inforc]", ["inforc: is not a table", "did you mean 'inforce'"]),
        ('["2025-12-31/inforce"]', ["without the quarter's folder"]),
        ('[inforce]\ncolumns = { Face = "face_amt" }', ["inforce.columns.Face", "mean 'face_amount'"]),
        ('[inforce]\ncolumns = { Tbl = "table_rating" }', ["inforce.columns.Tbl", "no such heading"]),
        ('[inforce.codes.sx]\n1 = "M"', ["inforce.codes.sx", "did you mean 'sex'"]),
        ('[inforce]\nencoding = "ansi-ish"', ["inforce.encoding", "code page"]),
        ('[inforce]\nacross = "sex"', ["inforce.across", "rate tables"]),
        ("[inforce]\ndayfirst = true", ["did you mean 'day_first'"]),
    ],
)
def test_a_bad_section(company, text, words):
    formats(company, text)
    says(company, "formats.toml", *words)


def test_a_number_that_the_mapping_leaves_out_is_not_read_as_ours(company):
    edit(company / INFORCE, "monthly", "1")
    formats(company, '[inforce.codes.premium_mode]\n01 = "monthly"')
    says(company, "premium_mode is '1'", "codes.premium_mode")


def test_formats_are_in_the_lineage_of_tables_alone(company):
    formats(company, "[holdings]")
    (company / "2025-12-31/formats.toml").write_text("[inforce]\nday_first = true")
    valuation = Valuation(company)
    assert list(valuation["inforce_file"].path) == [INFORCE, "2025-12-31/formats.toml"]
    assert list(valuation["company_file"].path) == ["company.toml"]


def test_a_derived_table_takes_no_section():
    section = InputFile("formats.toml", "formats.toml", "1", b"[inforce]\nday_first = true")
    for path, day_first in (("derived/inforce.csv", None), (INFORCE, True)):
        files = Files([section, InputFile("inforce", path, "2", b"")])
        assert files["inforce.csv"].format.day_first is day_first
