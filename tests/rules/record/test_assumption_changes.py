"""Each kind of change in an assumption, in the words that an actuary would write, and what is no change."""

from datetime import date

import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS
from vm20.resources.company.files import files_as_table
from vm20.resources.company.folder import QuarterInputs

from support import SEPTEMBER, YEAR_END, Valuation, edit, refusal, treaty

LAPSE, EXPENSE, MORTALITY, INVESTMENT, SCENARIOS, RECORD = (
    f"assumptions/{name}.toml"
    for name in ("lapse", "expense", "mortality", "investment", "scenarios", "record")
)
RATES, BONDS = "[0.07, 0.06, 0.05, 0.04]", "{ years = 10, pbr_rating = 6, share = 1.0 }"
BY_SEX = "sex,policy_year,rate\nF,1,0.07\nF,2,0.06\nF,3,0.05\nM,1,0.08\nM,2,0.06\nM,3,0.05\n"
STUDY = "sex,risk_class,issue_age,policy_year,calendar_year,face_amount,lives,exposure,deaths\n"
NOTHING = ["No assumption or election has changed since 2025-09-30."]


class Quarters(Valuation):
    """December, which looks back on the files as they were when this was made."""

    def __init__(self, folder, kept):
        self.kept = kept
        super().__init__(folder)

    def previous(self, name):
        return SEPTEMBER, self.kept.get(name)


@pytest.fixture
def changes(starter):
    """Keep the files as September's, and give a function for the changes since."""

    def keep():
        inputs = QuarterInputs(starter, YEAR_END)
        kept = {
            name: files_as_table(inputs.collect(each.paths)) for name, each in ARTIFACTS.items() if each.paths
        }
        return lambda: Quarters(starter, kept)["assumption_changes"]

    return keep


def said(table):
    return table.description.tolist()


def with_lapse_table(folder, text=BY_SEX):
    (folder / "rates/lapses.csv").write_text(text)
    edit(folder / LAPSE, RATES, '"rates/lapses.csv"')


@pytest.mark.parametrize(
    ("path", "old", "new", "sentence"),
    [
        (LAPSE, RATES, "[0.08, 0.07, 0.055, 0.04]",
         "T20 lapse rates rose in policy years 1 to 3, from 7.0%, 6.0% and 5.0% to 8.0%, 7.0% and 5.5%."),
        (LAPSE, RATES, "[0.08, 0.06, 0.05, 0.04, 0.0325]",
         "T20 lapse rates changed in policy years 1 and 5 onward, from 7.0% and 4.0% to 8.0% and 3.25%."),
        (LAPSE, "margin = -0.1", "margin = -0.15", "T20 lapse margin fell from -10.0% to -15.0%."),
        (LAPSE, "# shock_rate", "shock_rate", "T20 shock lapse rate changed from none to 85.0%."),
        # Stating the default share lifts the default limit.
        (LAPSE, "[T20]", "[T20]\ncatch_up = 1.0", "T20 catch up limit changed from 10 to none."),
        (LAPSE, "[T20]", "[T30]\nrates = [0.1, 0.05]\nmargin = 0\n[T20]",
         "T30 behavior assumptions were added: rates = 10.0% and 5.0% by policy year; margin = 0.0%."),
        (EXPENSE, "50.0", "52.5", "Expense per policy rose from $50 to $52.50."),
        (EXPENSE, "margin = 0.05", "margin = 0.05\n[plans.T20]\nper_death = 150",
         "Plan T20 expense per death fell from $200 to $150."),
        (MORTALITY, 'NS = { name = "2015 VBT"', 'NS = { name = "2015 VBT", relative_risk = 80',
         "Industry table NS relative risk changed from none to 80."),
        (MORTALITY, "historical_", 'credibility_method = "buhlmann"\nhistorical_',
         "Credibility method changed from limited_fluctuation to buhlmann."),
        (INVESTMENT, "10.0", "12.0", "Investment expense rose from 10 basis points to 12 basis points."),
        (INVESTMENT, "years = 10", "years = 20",
         "Reinvestment strategy changed from 100.0% in 10-year bonds of PBR rating 6 "
         "to 100.0% in 20-year bonds of PBR rating 6."),
        (SCENARIOS, "count = 1000", "count = 200",
         "Number of stochastic scenarios changed from 1000 to 200."),
        ("plans.toml", "policy_fee", "current_premium_rates = 1.5\npolicy_fee",
         "T20 current premium rates changed from none to 1.5 per 1,000."),
        ("company.toml", '"ratio_test"', '"none"',
         "Group term stochastic exclusion changed from ratio_test to none."),
        ("company.toml", "age_basis", "valuation_manual = 2026\nage_basis",
         "Edition of the Valuation Manual changed from 2024 to 2026."),
    ],
)  # fmt: skip
def test_a_changed_setting(starter, changes, path, old, new, sentence):
    since = changes()
    edit(starter / path, old, new)
    assert said(since()) == [sentence]


def test_what_is_written_differently_is_no_change(starter, changes):
    one, other = "{ years = 5, pbr_rating = 6, share = 0.5 }", "{ years = 9, pbr_rating = 3, share = 0.5 }"
    edit(starter / INVESTMENT, BONDS, f"{one}, {other}")
    since = changes()
    edit(starter / INVESTMENT, f"{one}, {other}", f"{other}, {one}")
    (starter / LAPSE).write_text(
        "T20 = { margin = [-0.1, -0.1], rates = [7e-2, 0.06, 0.05, 0.04, 0.04] } # new"
    )
    edit(
        starter / EXPENSE,
        "margin = 0.05",
        "margin = 0.05\ninflation_margin = 0\n[plans.T20]\nper_death = 200",
    )
    edit(starter / EXPENSE, "per_policy = 50.0", 'per_policy = "rates/flat.csv"')
    (starter / "rates/flat.csv").write_text("sex,rate\nF,50\nM,50\n")
    edit(starter / "company.toml", '"My Life"', '"New Life"\nvaluation_manual = 2024\ndr_method = "A"')
    edit(starter / "company.toml", "[groups.term]", '[groups.term]\nsegment = "term"')
    (starter / SCENARIOS).unlink()
    premiums = starter / "rates/t20_premiums.csv"
    rates = pd.read_csv(premiums).melt(["sex", "issue_age"], var_name="risk_class", value_name="rate")
    rates.assign(risk_class=rates.risk_class.str[-2:].str.lower())[::-1].to_excel(
        starter / "rates/new.xlsx", index=False
    )
    premiums.unlink()
    edit(starter / "plans.toml", "t20_premiums.csv", "new.xlsx")
    assert said(since()) == NOTHING


@pytest.mark.parametrize(
    ("table", "sentence"),
    [
        (BY_SEX.replace("M,1,0.08", "M,1,0.1").replace("M,2,0.06", "M,2,0.065"),
         "changed: 2 of 6 rates rose (sex M, policy years 1 and 2) by between 0.5 and 2 percentage points, "
         "and most at sex M, policy year 1, from 8.0% to 10.0%."),
        (BY_SEX.replace("F,3,0.05", "F,3,0.04"),
         "changed: 1 of 6 rates fell (sex F, policy year 3), from 5.0% to 4.0%."),
        (BY_SEX.replace("F,1,0.07\n", "") + "F,4,0.03\nM,4,0.03\n",
         "changed: 2 rates were added (policy year 4); 1 rate was removed (sex F, policy year 1)."),
        ("policy_year,rate\n1,0.07\n2,0.06\n3,0.05\n",
         "changed from a table of 6 rates by sex and policy year (lowest 5.0%, highest 8.0%) to a table of 3 "
         "rates by policy year (lowest 5.0%, highest 7.0%): 1 of 6 rates fell (sex M, policy year 1), "
         "from 8.0% to 7.0%."),
        ("issue_age,rate\n30,0.05\n31,0.05\n",
         "changed from a table of 6 rates by sex and policy year (lowest 5.0%, highest 8.0%) to a table of 2 "
         "rates by issue age (all 5.0%)."),
        ("sex,rate\nF,many\n",
         "may have changed: the file differs, and the values of rates/lapses.csv could not be compared."),
    ],
)  # fmt: skip
def test_a_changed_table(starter, changes, table, sentence):
    with_lapse_table(starter)
    since = changes()
    (starter / "rates/lapses.csv").write_text(table)
    assert said(since()) == [f"T20 lapse rates {sentence}"]


def test_a_table_by_bands_and_by_a_column_of_the_companys_own(starter, changes):
    with_lapse_table(starter, "channel,min_face,rate\nweb,0,0.07\nweb,250000,0.06\nagency,0,0.05\n")
    since = changes()
    edit(starter / "rates/lapses.csv", "0.06", "0.065")
    assert said(since()) == [
        "T20 lapse rates changed: 1 of 3 rates rose (face band 250000, channel web), from 6.0% to 6.5%."
    ]


def test_a_number_that_became_a_table(starter, changes):
    since = changes()
    (starter / "rates/scale.csv").write_text("sex,rate\nF,0.005\nM,0.01\n")
    edit(starter / MORTALITY, "= 0.005", '= "rates/scale.csv"')
    assert said(since()) == [
        "Historical mortality improvement changed from 0.5% to a table of 2 rates by sex (lowest 0.5%, "
        "highest 1.0%): 1 of 2 rates rose (sex M), from 0.5% to 1.0%."
    ]


def test_the_companys_own_mortality_table(starter, changes):
    (own := starter / "rates/own.csv").write_text("attained_age,q\n40,0.001\n41,0.002\n")
    edit(starter / MORTALITY, 'SM = { name = "2015 VBT"', 'SM = { name = "2015 VBT", file = "rates/own.csv"')
    since = changes()
    edit(own, "0.002", "0.0025")
    assert said(since()) == [
        "Industry table SM rates changed: 1 of 2 rates rose (attained age 41), from 0.002 to 0.0025."
    ]


def test_the_study_is_compared_by_its_cells(starter, changes):
    study = starter / "assumptions/experience.csv"
    study.write_text(STUDY + "M,NS,40,1,2022,1000,100,1,2\nM,NS,40,1,2023,1000,100,1,1\n")
    since = changes()
    study.write_text(STUDY + "M,NS,40,1,2023,1000,100,1,1\n" + "M,NS,40,1,2022,1000,50,1,1\n" * 2)
    assert said(since()) == NOTHING
    study.write_text(STUDY + "M,NS,40,1,2023,1000,100,1,3\nM,NS,40,1,2024,1000,200,1,1\n")
    assert said(since()) == [
        "The mortality study went from 3 deaths for $3,000 on $200,000 exposed in 2022 and 2023 to 4 deaths "
        "for $4,000 on $300,000 exposed in 2023 and 2024: 1 of 1 cell changed; 1 cell was added (calendar "
        "year 2024); 1 cell was removed (calendar year 2022)."
    ]


def test_treaties_and_riders_that_come_and_go(starter, changes):
    treaty(starter, "quota", kind="coinsurance", plans=["T20"], share=0.4)
    since = changes()
    (starter / "treaties.toml").unlink()
    (starter / "riders.toml").write_text('[ADB]\nkind = "accidental_death"\nclaim_rates = 0.0004\n')
    assert since()[["key", "change", "description"]].values.tolist() == [
        ["riders.ADB", "added", "Rider ADB terms were added: claim_rates = 0.04%; kind = accidental_death."],
        [
            "treaties.quota",
            "removed",
            "Treaty quota terms were removed: kind = coinsurance; plans = T20; share = 40.0%.",
        ],
    ]


def test_settings_that_this_release_refuses_are_said_not_to_be_compared(starter, changes):
    edit(starter / EXPENSE, "inflation", "retired_key = 1\ninflation")
    since = changes()
    edit(starter / EXPENSE, "retired_key = 1\n", "")
    [row] = since().itertuples()
    assert row.change == "not_compared" and "retired_key: is not a setting here" in row.description


def test_a_change_is_marked_unless_its_nearest_entry_was_approved_after_last_quarter(starter, changes):
    since = changes()
    edit(starter / LAPSE, "0.07", "0.08")
    edit(starter / LAPSE, "-0.1", "-0.2")
    edit(starter / EXPENSE, "50.0", "60.0")
    edit(starter / INVESTMENT, "10.0", "11.0")
    assert since().approval.isna().all()
    (starter / RECORD).write_text(
        'lapse = { owner = "A", approved = 2025-09-30, T20.rates = { owner = "B", approved = 2025-10-01 } }\n'
        'expense = { approved = 2025-12-01, per_policy.owner = "C" }'
    )
    assert since()[["key", "owner", "approval"]].fillna("").values.tolist() == [
        ["lapse.T20.rates", "B", "approved"],
        ["lapse.T20.margin", "A", "not_since_last_quarter"],
        ["expense.per_policy", "C", "no_date"],
        ["investment.expense_bps", "", "no_date"],
    ]


def test_the_record_has_each_assumption_with_its_nearest_entry(starter):
    edit(starter / LAPSE, "[T20]", '["T.30"]\nrates = 0.1\nmargin = 0\n[T20]')
    (starter / RECORD).write_text(
        '[lapse]\nsource = "Study"\napproved = 2025-08-14\n[lapse."T.30".rates]\nsource = "Pricing"\n'
    )
    record = Valuation(starter)["assumption_record"].set_index("key")
    assert record.loc["lapse.T20.rates", ["file", "assumption", "value", "source"]].tolist() == [
        *(LAPSE, "T20 lapse rates", "7.0%, 6.0%, 5.0% and 4.0% by policy year", "Study")
    ]
    assert record.approved["lapse.T20.rates"].date() == date(2025, 8, 14)
    assert record.source['lapse."T.30".rates'] == "Pricing" and pd.isna(record.approved['lapse."T.30".rates'])
    assert record.value[["company.valuation_manual", "company.dr_method"]].tolist() == ["2024", "A"]
    assert pd.isna(record.source["expense.per_policy"]) and "lapse.T20.withdrawal_rates" not in record.index


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[lapses]\nowner = "A"', "lapses: is not an assumption of this quarter; did you mean 'lapse'?"),
        ('[lapse.T20.rate]\nowner = "A"', "; in lapse.T20, did you mean 'rates'?"),
        ('[lapse.T25.rates]\nowner = "A"', "; in lapse, use one of: T20"),
        ('[expense.margin.x]\nowner = "A"', "name expense.margin, which has nothing under it"),
        ('[lapse.T20]\nownr = "A"',
         "lapse.T20.ownr: is not a setting here (its value is 'A'); did you mean 'owner'"),
        ('[lapse]\napproved = "May"', "lapse.approved: is 'May'; it should be a date without quotes"),
        ("[lapse]\napproved = 2025-05-01T10:00:00", "it should be a date without quotes"),
        ('[lapse]\nowner = " "', "lapse.owner: is ' '; it is blank"),
        ("[lapse]", "give its source, owner or approved"),
        ('owner = "A"', "owner: is 'A'; it should be a section of its own"),
    ],
)  # fmt: skip
def test_a_faulty_record_is_refused(starter, text, message):
    (starter / RECORD).write_text(text)
    assert (error := refusal(starter, "assumption_record")).startswith(RECORD) and message in error
