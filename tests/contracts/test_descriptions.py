"""What the UI shows of each table: its clause, its columns' meanings and its totals."""

import re

import pytest
from pandera.pandas import DataFrameSchema

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.columns import is_totalled, key_of, kind_of
from vm20.contracts.results import close

OF_THE_CLOSE = {each.name for each in vars(close).values() if isinstance(each, DataFrameSchema)}
CONTRACTS = [each.contract for name, each in ARTIFACTS.items() if name not in OF_THE_CLOSE]

CLAUSE = re.compile(r"\([^)]*(\b\d\.[A-Z]\b|Section \d|Appendix \d|Model #\d|AG [34]8 \d|C-2|LR035)")
POINTS_ELSEWHERE = re.compile(r"\b(the same|of that|its value|likewise|theirs|those|their sum)\b")
NAMES_NOTHING = re.compile(
    r"(of|for|in|on|at|by|as|with|from|after|before|over|if|blank|its|that)\b|\d\.|\S+$"
)

# Rows that differ in one of these are other views of the same business, or other times.
REPEATS_THE_BUSINESS = {
    *("scenario", "scenarios", "month", "projection_year", "years_before", "basis", "before_reinsurance"),
    *("strategy", "factors", "margin", "test", "premium_pattern", "guarantee", "level"),
}


def totals_of(contract):
    return {name for name, column in contract.columns.items() if is_totalled(column)}


def test_every_table_names_its_clause():
    assert [each.name for each in CONTRACTS if not CLAUSE.search(each.description)] == []


def test_no_column_leans_on_another_for_its_meaning():
    leaning = {
        f"{contract.name}.{name}: {column.description}"
        for contract in CONTRACTS
        for name, column in contract.columns.items()
        if POINTS_ELSEWHERE.search(column.description) or NAMES_NOTHING.match(column.description)
    }
    assert leaning == set()


def test_no_two_columns_of_a_table_have_one_meaning():
    for contract in CONTRACTS:
        meanings = [column.description for column in contract.columns.values()]
        assert [each for each in meanings if meanings.count(each) > 1] == [], contract.name


def test_no_total_counts_the_business_more_than_once():
    def repeats(contract):
        columns = contract.columns
        has_subtotals = "category" in columns and "total" in columns["category"].description
        has_both_bases = "before_reinsurance" in columns
        return has_subtotals or has_both_bases or REPEATS_THE_BUSINESS.intersection(key_of(contract))

    found = {(each.name, name) for each in CONTRACTS if repeats(each) for name in totals_of(each)}
    assert found == {("section_8d_paths", "present_value")}  # whose years add up to the reserve


def test_only_amounts_and_counts_are_totalled():
    kinds = {kind_of(each.columns[name]) for each in CONTRACTS for name in totals_of(each)}
    assert kinds == {"number", "whole"}


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("validated_inforce", {"policy_count", "face_amount", "account_value"}),
        ("net_premium_reserves", {"npr", "reinsurance_credit"}),
        ("deterministic_reserves", {"dr", "starting_assets"}),
        ("stochastic_reserves", {"sr", "cte70", "starting_assets"}),
        ("category_minimum_reserves", {"policies", "face_amount", "npr", "dr", "sr", "minimum_reserve"}),
        ("model_830_reserves", {"basic_reserve", "deficiency_reserve", "reserve"}),
        ("total_statutory_reserves", {"policies", "face_amount", "reserve"}),
    ],
)
def test_the_reserves_and_what_they_cover_are_totalled(table, columns):
    assert columns <= totals_of(ARTIFACTS[table].contract)
