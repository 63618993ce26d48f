"""One table gives the same rates in every format and layout, and is held to what it says of itself."""

import re
from importlib import resources

import numpy as np
import pandas as pd
import pymort
import pytest

from vm20.published.table_labels import MORTALITY, SCALE, title_labels
from vm20.published.xtbml import read_xtbml

from support import CHECKOUT, PERMANENT_COMPANY, Valuation, close, edit, edit_table, lay_over, refusal

pytestmark = pytest.mark.filterwarnings("ignore:::pymort.XML")

MALE, FEMALE, MALE_ALB, MALE_SMOKER, MALE_NONSMOKER, BLEND = 3287, 3288, 3289, 3293, 3291, 114
MP_2020, G2, SELECTION_FACTORS = {"M": 3610, "F": 3609}, {"M": 2583, "F": 2584}, 48


def xtbml(table_id):
    return resources.files("pymort.table_xml").joinpath(f"t{table_id}.xml").read_bytes()


def published(table_id):
    """Its parts, as pymort's own parser reads them."""
    return [table.Values.vals for table in pymort.MortXML(xtbml(table_id).decode("utf-8-sig")).Tables]


@pytest.fixture(scope="module")
def cso():
    return {"M": published(MALE), "F": published(FEMALE)}


def library(folder, table_id):
    (folder / f"rates/t{table_id}.xml").write_bytes(xtbml(table_id))
    return f'"rates/t{table_id}.xml"'


def write(folder, name, sheets):
    """`sheets` has the rows of each."""
    width = max(len(row) for rows in sheets.values() for row in rows)
    sheets = {sheet: [[*row, *[None] * (width - len(row))] for row in rows] for sheet, rows in sheets.items()}
    if name.endswith(".csv"):
        [rows] = sheets.values()
        pd.DataFrame(rows, dtype=object).to_csv(folder / name, index=False, header=False, encoding="cp1252")
    else:
        with pd.ExcelWriter(folder / name, engine="xlsxwriter") as book:
            for sheet, rows in sheets.items():
                pd.DataFrame(rows).to_excel(book, sheet_name=sheet, index=False, header=False)
    return f'"{name}"'


def by_sex(files):
    return "files = [" + ", ".join(f'{{ file = {file}, sex = "{sex}" }}' for sex, file in files.items()) + "]"


def valued_on(folder, setting):
    plans = folder / "plans.toml"
    plans.write_text(re.sub("valuation_table = .*", f"valuation_table = {{ {setting} }}", plans.read_text()))
    return Valuation(folder)


def grid(rates, first=None):
    wide = rates.unstack()
    headings = wide.columns if first is None else range(first, first + wide.shape[1])
    return list(headings), [[age, *row] for age, row in zip(wide.index, wide.to_numpy(), strict=True)]


def export(parts, name="Test \u2013 table", content="CSO / CET", across="Duration"):
    rows = [["Table Name:", name], ["Content Type:", content], *[["Comments:", "Of males; ALB, too"]] * 25]
    for number, rates in enumerate(parts, 1):
        axes = ["Age", across][: rates.index.nlevels]
        rows += [
            [],
            ["Table # ", number],
            ["Scaling Factor:", 0],
            ["Row, Column (if applicable)->id:", *axes],
        ]
        headings, body = grid(rates) if len(axes) == 2 else ([1], list(map(list, rates.items())))
        rows += [[], ["Row\\Column", *headings], *body]
    return rows


def workbook(parts, last="Ult.", corner="Iss. Age", attained=True, first=1):
    (headings, body), width = grid(parts[0], first), 28 if attained else 27
    body = [[*row, parts[1][row[0] + 25], row[0] + 25][:width] for row in body]
    return [["2017 CSO"], [None, "Duration"], [corner, *headings, last, "Att. Age"][:width], *body]


def long_rows(parts):
    select = [[age, year, None, q] for (age, year), q in parts[0].items()]
    ultimate = [[None, None, age, q] for age, q in parts[1].items()]
    return [["issue_age", "policy_year", "attained_age", "q"], *select, *ultimate]


def marked_rows(parts):
    """The ultimate as a duration of each issue age, with the sex spelt two ways."""
    select = [[age, year, q] for (age, year), q in parts[0].items()]
    ultimate = [[age, "Ultimate", parts[1][age + 25]] for age in range(96)]
    rows = [[sex, *row] for sex in "MF" for row in select]
    rows += [[sex, *row] for sex in ("male", "female") for row in ultimate]
    return [["Gender", "Age", "Duration", "qx"], *rows]


def files_of(layout, suffix="csv", **options):
    return lambda folder, cso: by_sex(
        {sex: write(folder, f"rates/{sex}.{suffix}", {"Sheet1": layout(cso[sex], **options)}) for sex in cso}
    )


def sheets_of(sheets):
    return lambda folder, cso: "file = " + write(folder, "rates/own.xlsx", sheets(cso))


def select_and_ultimate_sheets(cso):
    sheets = {}
    for sex, (select, ultimate) in cso.items():
        headings, body = grid(select)
        sheets[f"{sex} Select"] = [["Age", *headings], *body]
        sheets[f"{sex} Ultimate"] = [["Age", "qx"], *ultimate.items()]
    return sheets


LAYOUTS = {
    "xtbml": lambda folder, _: by_sex({"M": library(folder, MALE), "F": library(folder, FEMALE)}),
    "csv export": files_of(export),
    "xlsx export": files_of(export, "xlsx"),
    "workbook": files_of(workbook, "xlsx"),
    "26+": files_of(workbook, last="26+", attained=False, corner="issue_age"),
    "from 0": files_of(workbook, last="Ultimate", attained=False, corner=None, first=0),
    "long": files_of(long_rows),
    "long, marked": files_of(marked_rows),
    "sheet a sex": sheets_of(lambda cso: {"Female": workbook(cso["F"]), "Male ANB": workbook(cso["M"])}),
    "sheet a part": sheets_of(select_and_ultimate_sheets),
}


@pytest.mark.long
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_select_and_ultimate_table_in_any_layout(starter, cso, layout):
    edit(starter / "plans.toml", "coverage_years = 20", "coverage_years = 40")
    files = LAYOUTS[layout](starter, cso)
    for select in (True, False):
        valuation = valued_on(starter, f"select = {str(select).lower()}, {files}")
        got = valuation["valuation_mortality"]
        wanted = [
            cso[sex][0][age, year] if select and year <= 25 else cso[sex][1][age + year - 1]
            for sex, age, year in zip(got.sex, got.issue_age, got.policy_year, strict=True)
        ]
        assert got.policy_year.max() == 40
        close(got.q, wanted, atol=0)
        assert ("durations start at 0" in valuation.warnings) == (layout == "from 0")
        assert not re.search("no effect|says that|select rates", valuation.warnings)


@pytest.mark.long
def test_durations_from_zero_in_xtbml(starter):
    valuation = Valuation(lay_over("durations_from_zero", starter))
    assert valuation["net_premium_reserves"].npr.sum() == pytest.approx(4148.08, abs=0.005)
    assert "duration 0 is read as policy year 1" in valuation.warnings
    edit(starter / "rates/own.xml", "<MinScaleValue>0", "<MinScaleValue>1")
    assert "age 30, duration 0" in refusal(starter, "valuation_mortality")


@pytest.mark.long
def test_the_export_of_the_case(starter):
    got = Valuation(lay_over("soa_csv_export", starter))["valuation_mortality"]
    rows = [line.split(",") for line in (starter / "rates/own.csv").read_text().splitlines()]
    rates = {(int(row[0]), len(row) > 2): row for row in rows if row[0].isdecimal()}
    lives = zip(got.issue_age, got.policy_year, strict=True)
    close(got.q, [rates[x, True][t] if t <= 3 else rates[x + t - 1, False][1] for x, t in lives], atol=0)
    edit(starter / "rates/own.csv", "31,0.00039", "31,O.00039")
    assert "row 13, age 31, duration 1: q is 'O.00039'" in refusal(starter, "valuation_mortality")


@pytest.mark.long
def test_deaths_per_thousand_are_read_if_the_title_says_so(starter, cso):
    rows = workbook([1000 * part for part in cso["M"]])
    valued_on(starter, "file = " + write(starter, "rates/own.xlsx", {"M": rows, "F": rows}))
    assert "sheet 'M', row 4" in refusal(starter, "valuation_mortality")
    write(starter, "rates/own.xlsx", {"Sheet1": [["Rates per 1,000"], *rows]})
    got = Valuation(starter)["valuation_mortality"]
    close(got.q, cso["M"][1][got.issue_age + got.policy_year - 1], atol=0)


def test_a_gap_in_the_select_period_is_not_filled_from_the_ultimate(starter, cso):
    rows = workbook(cso["M"])
    for row in rows[3:]:
        row[2] = None
    valued_on(starter, "select = true, file = " + write(starter, "rates/own.csv", {"": rows}))
    assert "policy_year 2" in refusal(starter, "validated_inforce")


@pytest.mark.long
@pytest.mark.parametrize(
    ("table_id", "entry", "label", "words"),
    [
        (G2["M"], "", "content", "projection scale"),
        (MALE_ALB, "", "age_basis", "its ages are ALB"),
        (MALE, ', sex = "F"', "sex", "is for males"),
        (MALE_SMOKER, ', risk_class = "NS"', "smoker", "is for smokers"),
    ],
)
def test_a_label_is_heeded_until_its_use_is_confirmed(starter, table_id, entry, label, words):
    files = (
        f"files = [{{ file = {library(starter, table_id)}{entry} }}, {{ file = {library(starter, BLEND)} }}]"
    )
    valued_on(starter, files)
    message = refusal(starter, "valuation_mortality")
    assert words in message
    assert f'confirmed = ["{label}"]' in message
    assert valued_on(starter, f'{files}, confirmed = ["{label}"]')["valuation_mortality"].q.notna().all()


@pytest.mark.long
def test_other_content_is_not_mortality(starter, cso):
    assert "projection scale" in refusal(lay_over("xtbml_not_mortality", starter), "valuation_mortality")
    for file, words in (
        (library(starter, SELECTION_FACTORS), "selection factors"),
        (write(starter, "rates/a.csv", {"": export(cso["M"], content="Termination Voluntary")}), "lapse"),
        (write(starter, "rates/b.csv", {"": [["Improvement scale"], ["age", "q"], [1, 0.01]]}), "projection"),
        (write(starter, "rates/c.csv", {"": [["Age last birthday"], ["age", "q"], [1, 0.01]]}), "ALB"),
    ):
        valued_on(starter, f"file = {file}")
        assert words in refusal(starter, "valuation_mortality")


def test_an_age_nearest_table_in_an_age_last_company(starter):
    edit(starter / "company.toml", 'age_basis = "ANB"', 'age_basis = "ALB"')
    valued_on(starter, f"file = {library(starter, MALE)}")
    assert "company.toml's are ALB" in refusal(starter, "valuation_mortality")


@pytest.mark.long
def test_what_is_odd_or_has_no_effect_is_warned_of(starter, cso):
    def warnings(setting):
        return valued_on(starter, setting).warnings_of("valuation_mortality")

    one = warnings(f"file = {library(starter, MALE_NONSMOKER)}")
    assert "used for females" in one
    assert "used for smokers" in one
    blend = library(starter, BLEND)
    assert "says that" not in warnings(f"file = {blend}")
    assert "select = true has no effect" in warnings(f"select = true, file = {blend}")
    assert "Entry 2 of `files`" in warnings(
        f'files = [{{ file = {blend} }}, {{ file = {blend}, sex = "F" }}]'
    )
    select = write(starter, "rates/select.csv", {"": [row[:26] for row in workbook(cso["M"])]})
    assert "no ultimate ones" in warnings(f"select = false, file = {select}")
    assert "no ultimate ones" not in warnings(f"file = {select}")
    exported = write(starter, "rates/export.csv", {"": export(cso["M"])})
    for name, file in ((f"t{BLEND}", blend), (f"t{BLEND}.xml", blend), ("export", exported)):
        (starter / "formats.toml").write_text(f'["rates/{name}"]\nacross = "issue_age"')
        assert "across: has no effect" in warnings(f"file = {file}")


def test_the_labels_of_the_prescribed_tables_are_read_as_they_are_listed():
    listed = pd.read_csv(CHECKOUT / "published/data/soa_table_ids.csv").query("form != 'selection_factors'")
    for row in listed.itertuples():
        head = xtbml(row.table_id).partition(b"<Values>")[0] + b"</Table></XTbML>"
        smoker = {"SM": True, "NS": False}.get(row.smoker)
        sex = row.sex if row.sex in "FM" and row.family != "1941 CSO" else None  # the others are for both
        assert read_xtbml("", head).labels[1:] == (MORTALITY, row.age_basis, sex, smoker), row


@pytest.mark.parametrize(
    ("title", "claims"),
    [
        ("1980 CSO - Table NC (60% Male Blend \u2013 Nonsmoker), ALB", (MORTALITY, "ALB", None, False)),
        ("Female Non-Tobacco", (None, None, "F", False)),
        ("Males and females, smokers and non-smokers", (None, None, None, None)),
        ("2017 CSO Smoker Distinct, converted from ALB to ANB", (MORTALITY, None, None, None)),
        ("Albany Life: 2015 VBT with mortality improvement to 2025", (MORTALITY, None, None, None)),
        ("Improvement rates for the 2015 VBT, women", (SCALE, None, "F", None)),
        ("2015 VBT HMI", (None, None, None, None)),
    ],
)
def test_a_title_claims_only_what_it_says(title, claims):
    assert title_labels([title])[1:] == claims


def improved(folder, setting):
    path = folder / "assumptions/mortality.toml"
    path.write_text(
        re.sub("\nfuture_improvement = .*", f"\nfuture_improvement = {setting}", path.read_text())
    )
    return Valuation(folder)


def holds_scale(valuation, rate):
    got = valuation["future_improvement"]
    got = got[got.projection_year == 21]
    lives = zip(got.sex, got.attained_age, strict=True)
    close(
        got.prudent_factor, [np.prod([1 - rate(*life, year) for year in range(2026, 2046)]) for life in lives]
    )


@pytest.mark.long
def test_a_scale_with_a_sheet_for_each_sex(starter):
    edit_table(starter / "2025-12-31/inforce.csv", lambda table: table.assign(issue_age=18))
    (starter / "rates/t20_premiums.csv").write_text("rate\n2\n")
    valuation = Valuation(lay_over("scale_sheet_per_sex", starter))
    holds_scale(valuation, lambda sex, age, year: 0.01 if sex == "M" else 0.008)


def test_there_is_no_improvement_past_a_scales_last_age(starter):
    rows = [[None, "Year"], [None, 2026, "2027+"], *([age, 0.02, age / 1e4] for age in range(100))]
    valuation = improved(starter, write(starter, "rates/scale.csv", {"": rows}))
    holds_scale(valuation, lambda sex, age, year: 0 if age > 99 else 0.02 if year == 2026 else age / 1e4)
    assert "no rates for ages above 99" in valuation.warnings
    improved(starter, write(starter, "rates/scale.csv", {"": rows[:62] + rows[63:]}))
    assert "attained_age 60" in refusal(starter, "future_improvement")


@pytest.mark.long
@pytest.mark.parametrize("exported", [False, True])
def test_the_soas_projection_scales(starter, exported):
    rates = {sex: published(table_id) for sex, table_id in MP_2020.items()}
    files = {
        sex: write(starter, f"rates/{sex}.csv", {"": export(rates[sex], "MP", "Projection Scale", "Year")})
        if exported
        else library(starter, MP_2020[sex])
        for sex in rates
    }
    valuation = improved(starter, f"{{ {by_sex(files)} }}")
    holds_scale(valuation, lambda sex, age, year: rates[sex][0][age, min(year, 2036)])
    assert "ends with 2036" in valuation.warnings


def test_a_scale_is_held_to_its_labels(starter):
    male = library(starter, G2["M"])
    assert "used for females" in improved(starter, male).warnings_of("future_improvement")
    for setting, words in (
        (library(starter, MALE), "says that it is a mortality table"),
        (f"{{ {by_sex({'M': male, 'F': male})} }}", "is for males"),
        (f"{{ {by_sex({'M': male})} }}", "has no file for sex F"),
        (f"{{ fils = {male} }}", "future_improvement.fils"),
    ):
        improved(starter, setting)
        assert words in refusal(starter, "future_improvement")


def premiums(folder, sheets):
    (folder / "rates/t20_premiums.csv").unlink(missing_ok=True)
    write(folder, "rates/t20_premiums.xlsx", sheets)
    return Valuation(folder)


@pytest.mark.long
def test_premiums_with_a_sheet_for_each_sex_and_class(starter):
    levels = {("M", "NS"): 1, ("M", "SM"): 2, ("F", "NS"): 3, ("F", "SM"): 4}
    names = dict(zip(levels, ["Male NS", "MSM", "Female-NS", "F Tob"], strict=True))
    (starter / "formats.toml").write_text('["rates/t20_premiums"]\ncodes.risk_class = { Tob = "SM" }')
    sheets = {names[key]: [["Issue age", "1-10", "11+"], ["18-70", n, 2 * n]] for key, n in levels.items()}
    got = (valuation := premiums(starter, sheets))["plan_rates"]
    lives = zip(got.sex, got.risk_class, got.policy_year, strict=True)
    close(got.premium_rate, [levels[sex, name] * (1 + (year > 10)) for sex, name, year in lives])
    assert "no effect" not in valuation.warnings


@pytest.mark.long
def test_sheets_that_are_not_told_apart(starter):
    rows = [["issue_age", "rate"], ["18-70", 1]]
    premiums(starter, {"2024": rows, "2025": rows})
    assert "`sheet` in formats.toml" in refusal(starter, "validated_inforce")
    premiums(starter, {"Current": rows, "Guaranteed": rows})
    assert "`sheet` in formats.toml" in refusal(starter, "validated_inforce")


def test_ultimate_premiums_go_by_the_attained_age_beside_them(starter):
    rows = [["issue_age", 1, 2, "Ult", "Age"], *([x, 1, 2, (x + 2) / 10, x + 2] for x in range(99))]
    got = premiums(starter, {"Rates": rows})["plan_rates"]
    close(
        got.premium_rate,
        np.where(got.policy_year < 3, got.policy_year, (got.issue_age + got.policy_year - 1) / 10),
    )


def test_sheets_for_smokers_and_nonsmokers_serve_their_classes(starter):
    sheets = {"Non-smoker": [["Age", "q"], ["0+", 0.001]], "Smoker": [["Age", "q"], ["0+", 0.002]]}
    got = valued_on(starter, "file = " + write(starter, "rates/own.xlsx", sheets))["valuation_mortality"]
    close(got.q, np.where(got.risk_class == "SM", 0.002, 0.001), atol=0)


@pytest.mark.long
def test_a_cash_value_at_duration_zero_is_that_at_issue(permanent_company):
    edit_table(
        permanent_company / "rates/wl_cash_values.csv",
        lambda table: pd.concat([table[table.policy_year == "1"].assign(policy_year="0", rate="0"), table]),
    )
    valuation = Valuation(permanent_company)
    pd.testing.assert_frame_equal(valuation["plan_rates"], Valuation(PERMANENT_COMPANY)["plan_rates"])
    assert "value at issue" in valuation.warnings
