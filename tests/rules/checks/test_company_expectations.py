"""expectations.toml: what is refused, and what each expectation finds."""

import re
import statistics
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from vm20.contracts.expectations import SIGNATURES, TABLES
from vm20.contracts.problems import InputError
from vm20.contracts.results.close import COMPANY_SUITE
from vm20.contracts.settings.expectations import Expectations
from vm20.resources.expectations import validate
from vm20.resources.parsing.toml import parse_settings
from vm20.rules.checks.company_expectations import company_suite

from support import CHECKOUT, YEAR_END, fails, stored, succeeds

AGES = [30, 40, 40, 70]
POLICIES = pd.DataFrame(
    {
        "policy_id": ["a1", "a2", "b3", "b44"],
        "coverage": "",
        "plan": ["T", "T", "T", "U"],
        "sex": ["F", "M", "M", "F"],
        "issue_age": AGES,
        "second_issue_age": pd.array([30, 45, None, 60], "Int64"),
        "account_value": [np.nan, np.nan, np.nan, 5.0],
        "issue_date": pd.to_datetime(["2020-01-01", "2021-01-01", "2022-01-01", "2023-01-01"]),
    }
)
AGE, PAIR = (
    'column = "issue_age"',
    'column_A = "issue_age"; column_B = "second_issue_age"; skip_blanks = true',
)
BETWEEN = "column_values_to_be_between"


def suite_of(expectation, keys, table="validated_inforce"):
    text = f'[mine]; table = "{table}"; expectation = "expect_{expectation}"; {keys}'.replace("; ", "\n")
    return parse_settings("expectations.toml", text.encode(), Expectations)


def result_of(expectation, keys):
    suite = company_suite(validate, suite_of(expectation, keys), {"validated_inforce": POLICIES}, TABLES)
    return suite[COMPANY_SUITE][0]


# The expectation, its keys, and what is observed. None of these is met.
UNMET = [
    (BETWEEN, f"{AGE}; min_value = 30; strict_min = true; max_value = 65", 2 / 4),
    (BETWEEN, 'column = "issue_date"; max_value = 2022-01-01', 3 / 4),
    (BETWEEN, 'column = "second_issue_age"; min_value = 0; mostly = 0.5', 3 / 4),
    (BETWEEN, 'column = "account_value"; min_value = 0; where = { plan = "T" }', np.nan),
    ("column_values_to_be_in_set", 'column = "plan"; value_set = ["T"]', 3 / 4),
    ("column_values_to_not_be_in_set", 'column = "issue_date"; value_set = [2021-01-01]', 3 / 4),
    ("column_values_to_be_null", 'column = "account_value"', 3 / 4),
    ("column_values_to_not_be_null", 'column = "account_value"', 1 / 4),
    ("column_values_to_be_unique", AGE, 2 / 4),
    ("column_values_to_match_regex", 'column = "policy_id"; regex = "^a"', 2 / 4),
    ("column_values_to_not_match_regex", 'column = "policy_id"; regex = "44"', 3 / 4),
    ("column_value_lengths_to_be_between", 'column = "policy_id"; min_value = 3', 1 / 4),
    ("column_value_lengths_to_equal", 'column = "policy_id"; value = 2', 3 / 4),
    ("column_pair_values_to_be_equal", PAIR, 1 / 3),
    ("column_pair_values_a_to_be_greater_than_b", f"{PAIR}; or_equal = true", 2 / 3),
    ("compound_columns_to_be_unique", 'column_list = ["plan", "sex"]', 2 / 4),
    ("column_sum_to_be_between", f"{AGE}; max_value = 179.5", sum(AGES)),
    ("column_sum_to_be_between", 'column = "account_value"; min_value = 0', 5),
    ("column_mean_to_be_between", f"{AGE}; max_value = 45; strict_max = true", statistics.mean(AGES)),
    ("column_median_to_be_between", f"{AGE}; min_value = 41", statistics.median(AGES)),
    ("column_stdev_to_be_between", f"{AGE}; max_value = 1", statistics.stdev(AGES)),
    ("column_stdev_to_be_between", f'{AGE}; max_value = 1; where = {{ plan = "U" }}', np.nan),
    ("column_min_to_be_between", f"{AGE}; min_value = 31", 30),
    ("column_max_to_be_between", f"{AGE}; max_value = 69", 70),
    ("column_unique_value_count_to_be_between", f"{AGE}; min_value = 4", 3),
    ("column_proportion_of_unique_values_to_be_between", f"{AGE}; min_value = 0.8", 3 / 4),
    ("table_row_count_to_be_between", 'min_value = 1; where = { plan = "V" }', 0),
    ("table_row_count_to_equal", "value = 4; where = { issue_date = [2020-01-01, 2021-01-01] }", 2),
]


@pytest.mark.long
def test_every_expectation_on_offer_can_fail_and_gives_its_figure():
    assert {f"expect_{name}" for name, _, _ in UNMET} == set(SIGNATURES)
    for expectation, keys, observed in UNMET:
        result = result_of(expectation, keys)
        assert result.passed is False and result.observed == pytest.approx(observed, nan_ok=True), keys


@pytest.mark.long
def test_rows_are_chosen_and_named_and_having_none_is_no_pass():
    assert result_of(BETWEEN, f"{AGE}; max_value = 65").examples == "b44"
    assert result_of(BETWEEN, f"{AGE}; max_value = 65; mostly = 0.75").passed
    assert result_of(BETWEEN, f'{AGE}; max_value = 65; where = {{ plan = "T", sex = ["F", "M"] }}').passed
    assert result_of(BETWEEN, 'column = "account_value"; min_value = 0; skip_blanks = true').passed
    # A value is only ever compared, whatever it looks like.
    none = result_of(BETWEEN, f'{AGE}; max_value = 65; where = {{ plan = "T\' or 1 == 1" }}')
    assert none.passed is None and "has no rows" in none.note


@pytest.mark.parametrize(
    ("expectation", "keys", "words"),
    [
        ("column_values_to_be_betwen", AGE, "did you mean 'expect_column_values_to_be_between'"),
        ("query_results_to_match_comparison", "", "no code or SQL"),
        (
            BETWEEN,
            f'{AGE}; min_value = 0; row_condition = "plan == 1"',
            "row_condition is 'plan == 1'.*where",
        ),
        (BETWEEN, f'{AGE}; min_value = {{ "$PARAMETER" = "now()" }}', "mine.min_value.*give a number"),
        (BETWEEN, 'column = "isue_age"; min_value = 0', "mine.column.*did you mean 'issue_age'"),
        (BETWEEN, f"{AGE}; min_valu = 0", "did you mean 'min_value'"),
        (BETWEEN, f'{AGE}; min_value = "18"', "is '18'.*a number without quotes"),
        (BETWEEN, f"{AGE}; min_value = nan", "give a number"),
        (BETWEEN, 'column = "issue_date"; min_value = "2020-01-01"', "a date without quotes"),
        (BETWEEN, 'column = "plan"; min_value = 0', "cannot test a text column"),
        (BETWEEN, AGE, "give min_value, max_value or both"),
        (BETWEEN, "min_value = 0", "add column"),
        (BETWEEN, f"{AGE}; min_value = 2; max_value = 1", "is above max_value"),
        (BETWEEN, f"{AGE}; min_value = 2; strict_max = true", "but no max_value"),
        (BETWEEN, f'{AGE}; min_value = 0; regex = "a"', "mine.regex.*takes only"),
        (BETWEEN, f'{AGE}; min_value = 0; where = {{ plna = "T" }}', "did you mean 'plan'"),
        (BETWEEN, f'{AGE}; min_value = 0; where = {{ sex = "X" }}', "use one of: F, M"),
        ("column_values_to_be_in_set", 'column = "plan"; value_set = [10]', "text in quotes"),
        ("column_values_to_match_regex", 'column = "plan"; regex = "("', "not a regular expression"),
        ("column_values_to_match_regex", 'column = "plan"; regex = "a{2000}"', "not a regular expression"),
        ("column_values_to_not_be_null", f"{AGE}; skip_blanks = true", "has no meaning"),
        ("column_pair_values_to_be_equal", 'column_A = "plan"; column_B = "issue_age"', "different kinds"),
        ("table_row_count_to_be_between", "min_value = 0.5", "a whole number"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_a_remedy(expectation, keys, words):
    with pytest.raises(InputError, match=f"expectations.toml, .*{words}"):
        suite_of(expectation, keys)


@pytest.mark.long
def test_the_manuals_suite_is_checked_run_kept_and_holds_up_the_close(starter):
    manual = (CHECKOUT / "docs/how-to/write-your-own-checks.md").read_text(encoding="utf-8")
    assert all(f"`{name}`" in manual for name in (*SIGNATURES, *TABLES))
    text, file = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)[0], starter / "expectations.toml"
    (starter / "expectation.toml").write_text(text)
    assert "it must be expectations.toml" in succeeds("check", starter)
    (starter / "expectation.toml").unlink()
    file.write_text(text.replace("plan_year_totals", "plan_year_total"))
    assert "did you mean 'plan_year_totals'" in fails("check", starter)

    file.write_text(text)
    assert "Data checks: 2 passed." in succeeds("run", starter)
    file.write_text(text := text.replace("max_value = 85", "max_value = 19"))
    assert "expectations.toml changed" in succeeds("status", starter)
    assert "Check company_expectations fails: Issue ages" in succeeds("check", starter)
    succeeds("run", starter)
    assert "fails the checks company_expectations" in fails("close", starter)
    succeeds("close", starter, "--reason", "the ages are right")
    file.unlink()
    assert bytes(stored(starter, "FROM expectations_file").content[0]).decode() == text
    assert "no difference" in succeeds("verify", starter)


@pytest.mark.long
def test_a_company_with_no_checks_does_not_wait_for_great_expectations(starter):
    script = (
        "import sys; from vm20.pipelines.cli import app; "
        f"app(['check', sys.argv[1], '--date', '{YEAR_END}'], standalone_mode=False); "
        "print('great_expectations' in sys.modules)"
    )
    output = subprocess.run(
        [sys.executable, "-c", script, starter], capture_output=True, text=True, check=True
    )
    assert "can be valued" in output.stdout and output.stdout.endswith("False\n")
