"""Bad input names its file, its row or key, its value and the remedy."""

import pytest

from support import Valuation, edit, edit_table, refusal, stored, vm20

pytestmark = pytest.mark.long

INFORCE, HOLDINGS, MARKET = (f"2025-12-31/{name}" for name in ("inforce.csv", "holdings.csv", "market.toml"))
LAPSE, MORTALITY, STUDY = (
    f"assumptions/{name}" for name in ("lapse.toml", "mortality.toml", "experience.csv")
)
POLICY = "0000001,T10,2020-02-29,44,M,SNS,250000,annual,2026-02-28"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("T10", "T01", ["plan is 'T01'", "plans.toml"]),
        ("2020-02-29", "2021-02-29", ["issue_date is '2021-02-29'", "real date"]),
        ("2020-02-29", "2026-01-01", ["after the valuation date"]),
        ("2020-02-29", "2016-12-31", ["from 2017"]),
        (",44,", ",44.5,", ["issue_age is '44.5'", "whole number"]),
        (",44,", ",95,", ["issue_age is '95'", "end by that age"]),
        (",44,", ",45,", ["rates/t10_premiums.csv has no rate for sex M, risk_class SNS, issue_age 45"]),
        (",44,", ",91,", ["cover ended on 2024-02-29"]),
        (",M,", ",X,", ["sex is 'X'", "F, M"]),
        ("SNS", "SN", ["risk_class is 'SN'", "did you mean"]),
        ("250000", "-5", ["face_amount is '-5'", "above 0"]),
        ("250000", "", ["face_amount is blank"]),
        ("250000", "inf", ["face_amount is 'inf'"]),
        ("250000", '"2500,00"', ["point for decimals"]),
        ("250000", "250,000", ["10 values under 9 headings"]),
        ("annual", "weekly", ["premium_mode is 'weekly'", "quarterly"]),
        ("2026-02-28", "2019-01-01", ["before issue_date"]),
        ("2026-02-28", "2099-02-28", ["after cover ends"]),
    ],
)
def test_a_bad_policy(company, old, new, words):
    edit(company / INFORCE, POLICY, POLICY.replace(old, new))
    message = refusal(company, "validated_inforce")
    assert all(word in message for word in [f"{INFORCE}, row 2", *words]), message


@pytest.mark.parametrize(
    ("path", "old", "new", "words"),
    [
        (INFORCE, "0000002", "0000001", ["row 3", "row 2 has the same policy_id"]),
        (INFORCE, "face_amount", "face_amt", ["no column 'face_amount'"]),
        ("company.toml", "npr_method", "npr_metod", ["npr_metod", "did you mean 'npr_method'"]),
        ("company.toml", '"mean"', '"average"', ["npr_method", "'average'", "mid_terminal"]),
        ("company.toml", '"mean"', "mean", ["line 3"]),
        (
            "company.toml",
            'deterministic_exclusion = "none"',
            'deterministic_exclusion = "certification"',
            ["deterministic_exclusion_year"],
        ),
        ("plans.toml", '"term"', '"annuity"', ["T10.kind", "'annuity'"]),
        ("plans.toml", "policy_fee", "waiver = true\npolicy_fee", ["T10.waiver", "not a setting"]),
        ("plans.toml", '"level_term"', '"level"', ["T10.group", "'level'", "level_term"]),
        (
            "plans.toml",
            "policy_fee",
            "death_benefits = [1, 0.9]\npolicy_fee",
            ["T10.death_benefits", "per 1,000"],
        ),
        ("plans.toml", '"rates/t15_premiums.csv"', "0.002", ["T15.premium_rates", "per 1,000"]),
        ("plans.toml", "= 80", "= 80\nreturn_of_premium = 1.0", ["after year 1", "return_of_premium_year"]),
        ("plans.toml", "rates/t10", "../t10", ["T10.premium_rates", "inside the company folder"]),
        ("rates/t10_premiums.csv", "55,2,", "55,1,", ["row 3", "row 2 has the same"]),
        ("rates/t10_premiums.csv", "issue_age", "age", ["the column 'age'", "issue_age, attained_age"]),
        ("statutory_rates.csv", "2020,", "1920,", ["issue_year 2020", "has no rate"]),
        ("statutory_rates.csv", "2020,0.0375", "2020,3.75", ["'3.75'", "decimals"]),
        (LAPSE, "[0.08,", "[8,", ["T10.rates", "decimals"]),
        (LAPSE, "[ART]", "[AR]", ["ART: is missing", "'AR' is not in plans.toml"]),
        (LAPSE, "shock_rate = 0.8\n", "", ["post_level_rates needs shock_rate"]),
        (MORTALITY, "= 70", "= 75", ["industry_tables.SPN", "RR75", "RR70"]),
        (MORTALITY, "SSM =", "# SSM =", ["industry_tables.SSM", "is missing"]),
        (STUDY, "1909,1.0,0", "1909,1.0,2000", ["row 2", "deaths is '2000'"]),
        (STUDY, "1909,1.0,0", ",1.0,0", ["row 2", "lives is blank"]),
        (MARKET, "0.0348", "3.48", ["treasury.1y", "3.48", "decimals"]),
        (MARKET, "7y = 0.0394\n", "", ["add the rate for 7y"]),
        (HOLDINGS, "Baa2", "Bbb2", ["row 2 (LE1)", "moodys is 'Bbb2'"]),
        (HOLDINGS, "Baa2,BBB-", ",", ["row 2 (LE1)", "no rating"]),
        (HOLDINGS, "bond", "mortgage", ["kind is 'mortgage'"]),
        (HOLDINGS, "2050-12-15", "2025-12-15", ["maturity_date", "after the valuation date"]),
        (HOLDINGS, "level_term", "level", ["segment is 'level'"]),
        ("naic/default_costs.csv", "10,10,101.71\n", "", ["pbr_rating 10, wal 10", "has no rate"]),
        ("assumptions/investment.toml", "0.5", "0.4", ["reinvestment", "add up to 0.9"]),
        ("assumptions/expense.toml", "inflation = 0.025\n", "", ["inflation", "is missing"]),
    ],
)
def test_a_bad_file(company, path, old, new, words):
    edit(company / path, old, new)
    message = refusal(company)
    assert all(word in message for word in [path, *words]), message


def test_the_2001_cso_is_refused_from_2020(company):
    edit(company / "plans.toml", "2017 CSO", "2001 CSO")
    message = refusal(company)
    assert "0000001" in message and "3.C.1.b" in message and "0000019" not in message


def test_a_misspelt_optional_column_is_refused_and_an_unrelated_one_is_warned_of(company):
    edit_table(company / INFORCE, lambda table: table.assign(agent="A1"))
    valuation = Valuation(company)
    assert len(valuation["validated_inforce"]) == 48 and "agent" in valuation.warnings
    edit_table(company / INFORCE, lambda table: table.assign(table_ratng=4))
    assert "rename it 'table_rating'" in refusal(company)


def test_a_segment_with_policies_needs_holdings(company):
    edit_table(company / HOLDINGS, lambda table: table[table.segment == "level_term"])
    assert "segment renewable_term: has no holdings" in refusal(company)


def test_assets_that_consume_themselves_are_refused(company):
    edit_table(company / INFORCE, lambda table: table[table.plan == "T15"])
    edit(company / "plans.toml", "coverage_years = 15", "coverage_years = 15\npremium_years = 1")
    edit_table(
        company / HOLDINGS,
        lambda table: table.assign(moodys="Ca", sp="", maturity_date="2055-01-01", oas_bps=3000),
    )
    edit(company / "assumptions/investment.toml", "expense_bps", "borrowing_limit = 0.5\nexpense_bps")
    assert "no amount of these assets" in refusal(company)


def test_two_copies_of_a_table_are_refused(company):
    (company / "2025-12-31/inforce.xlsx").write_bytes(b"")
    assert "is the same table" in refusal(company)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("paid_to_date", "2025-08-29", "in arrears"),
        ("paid_to_date", "2028-02-29", "13 months ahead"),
        ("paid_to_date", "2026-01-04", "not a due date"),
    ],
)
def test_a_doubtful_policy_is_valued_with_a_warning(company, column, value, words):
    edit_table(company / INFORCE, lambda table: table[:1].assign(**{column: value}))
    valuation = Valuation(company)
    assert len(valuation["validated_inforce"]) == 1 and words in valuation.warnings


def test_balances_of_a_group_with_no_policies_are_refused(company):
    edit(company / "company.toml", "[groups.level_term]", "[groups.old]\n[groups.level_term]")
    (company / "2025-12-31/balances.toml").write_text("[groups.old]\npimr = -500")
    assert "groups.old: has amounts but no policies" in refusal(company)


def test_every_fault_is_listed_in_one_run_and_the_last_results_survive(valued_company):
    before = stored(valued_company, "FROM policy_allocation")
    edit(valued_company / INFORCE, "2020-02-29", "soon")
    edit(valued_company / INFORCE, "0000002,T20", "0000002,T99")
    edit(valued_company / INFORCE, "2021-01-01,51", "2021-01-01,52")
    edit(valued_company / HOLDINGS, "0.04,", "4,")
    (valued_company / MARKET).unlink()
    edit(valued_company / "assumptions/expense.toml", "per_death", "per_deth")

    result = vm20("run", valued_company)

    assert (
        result.exit_code == 2 and "Traceback" not in result.output and "minimum reserve" not in result.output
    )
    for words in (
        "row 2 (0000001)",
        "row 3 (0000002)",
        "row 4 (0000003)",
        "coupon is '4'",
        "per_deth",
        "market.toml: no such file",
    ):
        assert words in result.output
    assert stored(valued_company, "FROM policy_allocation").equals(before)
    assert "not current" in vm20("status", valued_company).output


def test_a_long_list_of_faults_goes_whole_to_a_file(company):
    edit_table(company / STUDY, lambda table: table.assign(sex="?"))
    result = vm20("run", company, "--select", "mortality_study")
    [listing] = (company / "warehouse").glob("*.rejected.csv")
    assert result.exit_code == 2 and listing.name in result.output
    assert len(listing.read_text().splitlines()) == 1 + 336


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--date", "yesterday"], "not a date"),
        (["--date", "2025-11-30"], "not a quarter end"),
        (["--date", "2025-09-30"], "choose from 2025-12-31"),
        (["--select", "net_premium_reserve"], "did you mean 'net_premium_reserves'"),
    ],
)
def test_bad_arguments(company, arguments, words):
    result = vm20("run", company, *arguments)
    assert result.exit_code == 2 and words in result.output


@pytest.mark.parametrize("command", ["run", "status", "ui"])
def test_a_folder_that_is_not_a_company(tmp_path, command):
    result = vm20(command, tmp_path / "nowhere")
    assert result.exit_code == 2 and "has no company.toml" in result.output
