"""A feature that is not modeled, or that the plan lacks, is refused by name."""

import pandas as pd
import pytest

from support import edit, edit_table, refusal

pytestmark = pytest.mark.long

INFORCE, LAPSE = "2025-12-31/inforce.csv", "assumptions/lapse.toml"


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("loan_balance", "100", "no such feature"),
        ("indexed_value", "100", "no such feature"),
        ("paid_up_additions", "100", "no such feature"),
        ("cumulative_premiums", "100", "no such feature"),
        ("shadow_account_2", "100", "no such feature"),
        ("second_issue_age", "50", "no such feature"),
        ("base_policy_id", "0000002", "no such feature"),
        ("death_benefit_option", "C", "A, B"),
        ("account_value", "", "this is universal life"),
        ("shadow_account", "", "has not ended"),
        ("planned_premium", "", "0 if none"),
    ],
)
def test_a_bad_universal_life_policy(permanent_company, column, value, words):
    def change(table):
        return table.assign(
            **{column: table.get(column, pd.Series("", table.index)).mask(table.index == 0, value)}
        )

    edit_table(permanent_company / INFORCE, change)
    message = refusal(permanent_company, "validated_inforce")
    assert all(word in message for word in (f"{INFORCE}, row 2", column, words)), message


@pytest.mark.parametrize(
    ("path", "old", "new", "words"),
    [
        ("plans.toml", "[GUL121]", "[GUL121]\npersistency_bonus = 0.005", ["GUL121", "persistency_bonus"]),
        ("plans.toml", "[WL]", "[WL]\nwaiver_of_premium = true", ["WL", "waiver_of_premium"]),
        ("plans.toml", '"whole_life"\nmaturity', '"annuity"\nmaturity', ["'annuity'", "universal_life"]),
        ("plans.toml", '"shadow_account"', '"stipulated"', ["'stipulated'", "cumulative_premium"]),
        ("plans.toml", 'group = "whole_life"', 'group = "guaranteed_ul"', ["WL.group", "its own group"]),
        (LAPSE, "no_cash_value_rates = [0.01]", "", ["GUL121.no_cash_value_rates", "is missing"]),
        (LAPSE, "[WL]", "[WL]\nwithdrawal_rates = 0.01", ["WL.withdrawal_rates", "the plan lacks"]),
        (LAPSE, "[GUL90]", "[GUL90]\nnew_loan_rates = 0.01", ["GUL90.new_loan_rates", "the plan lacks"]),
        (
            LAPSE,
            "[GUL90]",
            '[GUL90]\npremium_pattern = "level"\npremium_margin = -0.1',
            ["GUL90.premium_margin"],
        ),
        ("company.toml", '"ratio_test"', '"certification"', ["whole_life", "stochastic_exclusion_year"]),
    ],
)
def test_a_bad_setting(permanent_company, path, old, new, words):
    edit(permanent_company / path, old, new)
    message = refusal(permanent_company)
    assert all(word in message for word in (path, *words)), message


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("0000002,Growth,100", ["policy_id is '0000002'", "whose plan is variable"]),
        ("0000001,Grwth,100", ["fund is 'Grwth'", "Growth"]),
        ("0000001,Growth,2600", ["value is '2600'", "cannot exceed"]),
    ],
)
def test_a_bad_fund_value(permanent_company, row, words):
    fund = "[GUL121.variable.funds.Growth]\nmapping = { US = 1 }\n[GUL90]"
    edit(permanent_company / "plans.toml", "[GUL90]", fund)
    (permanent_company / "2025-12-31/fund_values.csv").write_text(
        f"policy_id,fund,value\n{row}\n", encoding="utf-8"
    )
    message = refusal(permanent_company, "variable_accounts")
    assert all(word in message for word in ("fund_values.csv, row 2", *words)), message


def test_a_dividend_liability_needs_dividends(permanent_company):
    balances = permanent_company / "2025-12-31/balances.toml"
    balances.write_text("groups.guaranteed_ul.dividend_liability = 500", encoding="utf-8")
    assert "7.C.6.a" in refusal(permanent_company, "deterministic_reserves")


@pytest.mark.parametrize(
    ("plan", "lines", "words"),
    [
        ("WL", "catch_up = 0.5", "WL.catch_up"),
        ("GUL90", 'catch_up = 0.5\npremium_pattern = "none"', "no effect on the pattern 'none'"),
        ("GUL90", "catch_up = 0\ncatch_up_limit = 3", "no effect when catch_up is 0"),
        ("GUL90", "catch_up = 80", "GUL90.catch_up"),
    ],
)
def test_a_catch_up_that_cannot_apply_is_refused(permanent_company, plan, lines, words):
    edit(permanent_company / LAPSE, f"[{plan}]", f"[{plan}]\n{lines}")
    assert words in refusal(permanent_company, "prudent_lapse")
