"""Holding a policy's optional columns against its plan, so that none is ignored and none is missed."""

import pandas as pd

from vm20.contracts.keys import SECOND_LIFE
from vm20.contracts.settings.plans import Plan
from vm20.contracts.vocabulary import GUARANTEES
from vm20.engine.policy_dates import add_months
from vm20.resources.parsing.tables import Rows
from vm20.resources.parsing.value_parsers import unwrapped
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.products.product import require
from vm20.rules.products.registry import product_of

_JOINT_COLUMNS = (*SECOND_LIFE.values(), "second_table_rating")
# The columns that only some plans may fill, in the order in which their faults are told.
_FEATURE_COLUMNS = (
    *("account_value", "planned_premium", "death_benefit_option", *GUARANTEES, *_JOINT_COLUMNS),
    *("indexed_value", "accrued_index_credit", "loan_balance", "paid_up_additions", "dividend_option"),
    *("base_policy_id", "flat_extra"),
)


def check_features(rows: Rows, policies: pd.DataFrame, plans: PlansHeld) -> None:
    """Record the columns that are filled for a feature that the plan lacks, or blank for one that it has."""
    allowed = plans.values(_allowed_columns)
    for place, column in enumerate(_FEATURE_COLUMNS):
        is_filled = policies[column].notna() & (policies[column] != 0)
        remedy = "its plan has no such feature: leave it blank, or add that to plans.toml"
        rows.check(is_filled.fillna(False) & ~allowed[:, place], column, remedy)
    for plan, own in plans:
        product_of(plan).check_columns(rows, policies.iloc[own])
    if len(joint := policies[plans.values(lambda plan: plan.last_survivor)]):
        for column in SECOND_LIFE.values():
            require(rows, joint, column, True, "this is a last-survivor plan")
        younger = (joint["second_issue_age"] < joint["issue_age"]).fillna(False)
        rows.check(younger, "second_issue_age", "the first life must be the younger: swap the two")


def _allowed_columns(plan: Plan) -> list[bool]:
    allowed = (
        product_of(plan).feature_columns().union(_JOINT_COLUMNS if plan.last_survivor else ["flat_extra"])
    )
    return [column in allowed for column in _FEATURE_COLUMNS]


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
