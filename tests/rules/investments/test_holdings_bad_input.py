"""Bad holdings, supplied cash flows and asset settings name their file, row or key, value and remedy."""

import pytest
from test_holdings import BOND, HOLDINGS, furnish, instalments

from vm20.contracts.problems import InputError

from support import Valuation, edit, refusal

RUN_OFF = "starting_asset_run_off"
INVESTMENT = "assumptions/investment.toml"


def hold(company, name, flows=None, **changes):
    """The holding is X, in row 2."""
    rows = [
        {"asset_id": "X", **HOLDINGS[name], "segment": "level_term", **changes},
        {"asset_id": "other", "segment": "renewable_term", **BOND},
    ]
    if flows is None and name == "supplied":
        flows = instalments("X", 4)
    return furnish(company, rows, flows)


def assert_refused(company, *words):
    message = refusal(company, RUN_OFF)
    assert all(word in message for word in words), message


def by_scenario(numbers, **changes):
    return [
        row | changes
        for number in numbers
        for row in instalments("X", 3, scenario_set="prescribed", scenario=number)
    ]


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "column", "value", "remedy"),
    [
        ("bond", "kind", "calable_bond", "callable_bond"),
        ("bond", "par", None, "give it"),
        ("bond", "coupon", 5, "decimals"),
        ("bond", "book_value", 0, "above 0"),
        ("bond", "book_value", 101.5, "dollars"),
        ("bond", "market_value", -5, "above 0"),
        ("bond", "payments_a_year", 5, "12"),
        ("bond", "call_price", 101, "callable_bond"),
        ("bond", "mortgage_category", "cm1", "commercial_mortgage"),
        ("bond", "naic_designation", 7, "at most 6"),
        ("bond", "purchase_treasury_yield", 0.04, "leave it blank"),
        ("unrated bond", "purchase_treasury_yield", 4, "decimals"),
        ("treasury", "payments_a_year", 4, "leave it blank"),
        ("zero coupon", "coupon", 0.03, "leave it blank"),
        ("callable", "call_date", None, "give it"),
        ("callable", "call_date", "2050-01-01", "after maturity_date"),
        ("callable", "call_price", 1.01, "at least"),
        ("callable preferred", "call_price", None, "with call_date"),
        ("sinking fund", "sinking_start_date", "2050-01-01", "after maturity_date"),
        ("sinking fund", "sinking_share", 6, "decimals"),
        ("amortizing", "amortization_months", 25, "before maturity_date"),
        ("amortizing", "mortgage_category", "cm6", "cm5"),
        ("amortizing", "naic_designation", 1, "leave it blank"),
        ("pool", "mortgage_rate", 0.03, "at least the coupon"),
        ("floating", "margin_bps", None, "give it"),
        ("floating", "index_tenor", "4y", "5y"),
        ("supplied", "par", 5_000, "leave it blank"),
        ("equity", "proxy_fund", None, "give it"),
        ("equity", "market_value", 98.5, "whole holding"),
        ("equity", "sp", "A", "leave it blank"),
        ("cash", "coupon", 0.03, "leave it blank"),
        ("cap", "market_value", None, "give it"),
        ("cap", "market_value", -50, "written options"),
        ("payer swap", "par", -10_000, "at least 0"),
    ],
)
def test_a_bad_holding(company, name, column, value, remedy):
    hold(company, name, **{column: value})
    shown = "blank" if value is None else f"'{value}'"
    assert_refused(company, "holdings.csv, row 2 (X)", f"{column} is {shown}", remedy)


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("bond", {"market_value": 81}, ["market_value is 81", "dollars"]),
        ("payer swap", {"market_value": 1_000_000}, ["market_value is 1,000,000", "dollars"]),
        ("unrated bond", {"purchase_treasury_yield": None}, ["no rating", "purchase_treasury_yield"]),
        ("real estate", {"proxy_fund": "proprty"}, ["'proprty'", "did you mean 'property'"]),
    ],
)
def test_a_holding_that_cannot_be_valued_is_named(company, name, changes, words):
    hold(company, name, **changes, asset_id="CUSIP1")
    assert_refused(company, "holdings.csv", "CUSIP1", *words)


@pytest.mark.long
@pytest.mark.parametrize(("name", "column"), [("annual bond", "oas_bps"), ("floating", "margin_bps")])
def test_basis_points_given_as_a_decimal_do_not_pass_in_silence(company, name, column):
    """Every other rate in the file is a decimal, and an OAS near 0 removes the net spread adjustment."""
    valuation = Valuation(hold(company, name, **{column: HOLDINGS[name][column] / 10_000}))
    try:
        valuation[RUN_OFF]
        said = valuation.warnings_of("unit_checks")
    except InputError as error:
        said = str(error)
    assert column in said


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"asset_id": "Y"}, ["asset_id Y", "'supplied'", "remove its rows"]),
        ({"asset_id": "other"}, ["asset_id other", "give it that kind"]),
        ({"date": "2025-06-30"}, ["row 2", "'2025-06-30'", "after the valuation date"]),
        ({"date": "2026-02-30"}, ["row 2", "'2026-02-30'", "real date"]),
        ({"date": "2027-08-20"}, ["row 3", "'2027-08-20'", "keep only one"]),
        ({"principal": -100}, ["row 2", "principal is '-100'", "at least 0"]),
        ({"interest": "abc"}, ["row 2", "interest is 'abc'", "give a number"]),
        ({"scenario": 3}, ["row 2", "scenario_set is blank", "with scenario"]),
        ({"scenario_set": "prescribed"}, ["row 2", "scenario is blank", "with scenario_set"]),
        ({"scenario_set": "sixteen", "scenario": 1}, ["row 2", "'sixteen'", "prescribed"]),
    ],
)
def test_a_bad_supplied_payment(company, changes, words):
    first, *rest = instalments("X", 4)
    hold(company, "supplied", [first | changes, *rest])
    assert_refused(company, "asset_cash_flows.csv", *words)


@pytest.mark.parametrize(
    ("flows", "words"),
    [
        pytest.param([], ["row 2 (X)", "add its cash flows"], id="no file"),
        pytest.param(by_scenario(range(1, 17)), ["'X'", "add its expected cash flows"], id="none expected"),
        pytest.param(
            instalments("X", 4) + by_scenario([1, 12]),
            ["X", "scenario 2", "every scenario"],
            id="some scenarios",
        ),
        pytest.param(
            instalments("X", 4) + by_scenario(range(1, 17), interest=0, principal=1),
            ["X", "scenario 1", "repay its book value"],
            id="scenarios pay little",
        ),
        pytest.param(
            instalments("X", 4) + by_scenario(range(1, 17), interest=0, principal=0),
            ["X", "scenario"],
            id="scenarios pay nothing",
        ),
    ],
)
def test_supplied_cash_flows_that_are_incomplete(company, flows, words):
    assert_refused(hold(company, "supplied", flows), "asset_cash_flows.csv", *words)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("base_cpr = 0.08", "base_cpr = 8", ["prepayments.base_cpr", "is 8", "decimals"]),
        ("base_cpr = 0.08", "", ["prepayments.base_cpr", "add it"]),
        ("least_cpr = 0.03", "least_cpr = 0.3", ["prepayments", "between least_cpr and most_cpr"]),
        ("sensitivity = 0.9", "sensitivity = -1", ["prepayments.sensitivity", "is -1", "equal to 0"]),
        ("call_threshold = 0.01", "call_threshold = 2", ["call_threshold", "is 2", "decimals"]),
        ("treasury =", "tresury =", ["expense_bps_by_kind", "'tresury'", "did you mean 'treasury'"]),
        ("= 30", "= -30", ["expense_bps_by_kind.commercial_mortgage", "is -30", "equal to 0"]),
        ("LTCORP = 0.6", "LTCORP = 0.5", ["proxy_funds.property.mapping", "0.9", "add up to 1"]),
        ("LTCORP", "LTCROP", ["proxy_funds.property.mapping", "'LTCROP'", "did you mean 'LTCORP'"]),
        ("0.045", "4.5", ["proxy_funds.property.income_yield", "is 4.5", "decimals"]),
    ],
)
def test_a_bad_setting(company, old, new, words):
    edit(hold(company, "pool") / INVESTMENT, old, new)
    assert_refused(company, INVESTMENT, *words)


def test_a_pool_needs_prepayments(company):
    path = hold(company, "pool") / INVESTMENT
    path.write_text(path.read_text().partition("[prepayments]")[0])
    assert_refused(company, INVESTMENT, "prepayments: is missing", "base_cpr")


@pytest.mark.parametrize("name", ["current_swap_spreads", "long_term_swap_spreads"])
def test_what_floats_needs_swap_spreads(company, name):
    (hold(company, "floating") / "naic" / f"{name}.csv").unlink()
    assert_refused(company, f"naic/{name}.csv", "add it")
