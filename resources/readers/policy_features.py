"""Holding a policy's optional columns against its plan, so that none is ignored and none is missed."""

import pandas as pd

from vm20.contracts.keys import SECOND_LIFE
from vm20.contracts.settings.plans import Plan, TermPlan, WholeLifePlan
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.contracts.vocabulary import GUARANTEES
from vm20.engine.policy_dates import add_months
from vm20.resources.parsing.tables import Rows
from vm20.resources.parsing.value_parsers import unwrapped
from vm20.rules.policies.plan_rates import years_until


def check_features(rows: Rows, policies: pd.DataFrame, plan: Plan) -> None:
    universal = plan if isinstance(plan, UniversalLifePlan) else None
    whole_life = plan if isinstance(plan, WholeLifePlan) else None
    has_feature = {
        **dict.fromkeys(["account_value", "planned_premium", "death_benefit_option"], bool(universal)),
        **{column: bool(universal and column in universal.guarantees) for column in GUARANTEES},
        **dict.fromkeys([*SECOND_LIFE.values(), "second_table_rating"], plan.last_survivor),
        **dict.fromkeys(["indexed_value", "accrued_index_credit"], bool(universal and universal.indexed)),
        "loan_balance": not isinstance(plan, TermPlan) and bool(plan.loans),
        "paid_up_additions": bool(whole_life and whole_life.paid_up_values),
        "dividend_option": bool(whole_life and whole_life.dividends),
        "base_policy_id": isinstance(plan, TermPlan),
        "flat_extra": not plan.last_survivor,
    }
    for column in (column for column, has in has_feature.items() if not has):
        given = policies[column].notna() & (policies[column] != 0)
        rows.check(
            given.fillna(False),
            column,
            "its plan has no such feature: leave it blank, or add that to plans.toml",
        )

    def require(column: str, where: pd.Series | bool, why: str) -> None:
        rows.check(policies[column].isna() & where, column, f"give it, as {why}")

    if universal:
        require("account_value", True, "this is universal life")
        require(
            "planned_premium",
            policies["policy_year"] <= policies["premium_years"],
            "premiums are allowed; 0 if none",
        )
        if universal.fixed_premium:
            unpaid = (policies["planned_premium"] == 0) & (
                policies["policy_year"] <= policies["premium_years"]
            )
            remedy = "give the year's contract premium, as its plan has fixed_premium = true"
            rows.check(unpaid, "planned_premium", remedy)
        for column, guarantee in universal.guarantees.items():
            years = years_until(policies["issue_age"].to_numpy(), guarantee.years, guarantee.to_age)
            require(column, policies["policy_year"] <= years, "that guarantee has not ended")
        if universal.indexed:
            require("indexed_value", True, "the plan is indexed; 0 if none")
        unloaned = (policies["account_value"] - policies["loan_balance"].fillna(0)).clip(lower=0)
        rows.check(
            policies["indexed_value"] > unloaned + 0.01,
            "indexed_value",
            "it cannot exceed the fund less the loan",
        )
        rows.check(
            policies["accrued_index_credit"] > policies["indexed_value"],
            "accrued_index_credit",
            "it cannot exceed indexed_value, on which it is earned",
        )
    else:
        for column in ("premium_mode", "paid_to_date"):
            require(column, policies["policy_year"] <= policies["premium_years"], "premiums are still due")
    if whole_life and not whole_life.paid_up_values:
        rows.check(
            policies["dividend_option"] == "additions", "dividend_option", "give the plan paid_up_values"
        )
    if plan.last_survivor:
        for column in SECOND_LIFE.values():
            require(column, True, "this is a last-survivor plan")
        younger = (policies["second_issue_age"] < policies["issue_age"]).fillna(False)
        rows.check(younger, "second_issue_age", "the first life must be the younger: swap the two")


def check_riders(rows: Rows, policies: pd.DataFrame) -> None:
    """A rider's base policy must be in the file, be no rider itself, and last at least as long."""
    riders = policies["base_policy_id"].dropna()
    if riders.empty:
        return
    ends = add_months(policies["issue_date"].to_numpy(), 12 * policies["coverage_years"].to_numpy())
    expiry = pd.Series(ends, index=policies.index)
    bases = policies["base_policy_id"].isna()
    known = set(map(unwrapped, rows.cells["policy_id"].str.strip())) - set(policies["policy_id"][~bases])
    rows.check(
        ~riders.isin(known),
        "base_policy_id",
        "give the id of a policy in this file that is not itself a rider",
    )
    base_expiry = expiry[bases].set_axis(policies["policy_id"][bases]).reindex(riders).to_numpy()
    rows.check(
        expiry[riders.index] > base_expiry, "base_policy_id", "the rider's cover cannot outlast that policy's"
    )
