"""Holding a policy's optional columns against its plan, so that none is ignored and none is missed."""

import pandas as pd

from vm20.contracts.keys import SECOND_LIFE
from vm20.contracts.settings.plans import Plan
from vm20.contracts.statuses import ACTIVE, WAIVER
from vm20.contracts.vocabulary import GUARANTEES
from vm20.resources.parsing.tables import Rows
from vm20.rules.policies.paid_up import is_extended_term, is_paid_up
from vm20.rules.policies.plan_terms import end_of_cover
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.products.product import require
from vm20.rules.products.registry import has_fund, product_of

_JOINT_COLUMNS = (*SECOND_LIFE.values(), "second_table_rating")
# The columns that only some plans may fill, in the order in which their faults are told.
_FEATURE_COLUMNS = (
    *("account_value", "planned_premium", "death_benefit_option", *GUARANTEES, *_JOINT_COLUMNS),
    *("indexed_value", "accrued_index_credit", "loan_balance", "paid_up_additions", "dividend_option"),
    *("dividend_accumulations", "base_policy_id", "flat_extra"),
)


def check_features(rows: Rows, policies: pd.DataFrame, plans: PlansHeld) -> None:
    """Record the columns that are filled for a feature that the plan lacks, or blank for one that it has."""
    allowed = plans.values(_allowed_columns)
    # A further coverage under the base policy's own id may be on any plan.
    policies = policies.assign(
        base_policy_id=policies["base_policy_id"].mask(policies["base_policy_id"] == policies["policy_id"])
    )
    for place, column in enumerate(_FEATURE_COLUMNS):
        is_filled = policies[column].notna() & (policies[column] != 0)
        remedy = "its plan has no such feature: leave it blank, or add that to plans.toml"
        rows.check(is_filled.fillna(False) & ~allowed[:, place], column, remedy)
    for plan, own in plans:
        product_of(plan).check_columns(rows, policies.iloc[own])
    if len(joint := policies[plans.values(lambda plan: plan.is_joint)]):
        for column in SECOND_LIFE.values():
            require(rows, joint, column, True, "this plan insures two lives")
        younger = (joint["second_issue_age"] < joint["issue_age"]).fillna(False)
        rows.check(younger, "second_issue_age", "the first life must be the younger: swap the two")


def _allowed_columns(plan: Plan) -> list[bool]:
    allowed = product_of(plan).feature_columns().union(_JOINT_COLUMNS if plan.is_joint else ["flat_extra"])
    return [column in allowed for column in _FEATURE_COLUMNS]


def check_statuses(rows: Rows, policies: pd.DataFrame, valuation_date: pd.Timestamp) -> None:
    """Record the columns that a row's status needs and lacks, or has no use for."""
    extended, endowment = is_extended_term(policies), policies["pure_endowment"] > 0
    rows.check(endowment & ~extended, "pure_endowment", "it is for extended term: leave it blank")
    if (policies["status"] == ACTIVE).all():
        return
    remedy = "universal life has no such option: make it active, or give it the code of a whole life plan"
    rows.check(is_paid_up(policies) & has_fund(policies), "status", remedy)
    on_waiver, disabled = policies["status"] == WAIVER, policies["disability_date"]
    untimely = (disabled < policies["issue_date"]) | (disabled > valuation_date)
    rows.check(
        on_waiver & untimely, "disability_date", "it must be from the issue date to the valuation date"
    )

    own = policies[extended]
    require(rows, own, "expiry_date", True, "the policy is on extended term")
    maturity = pd.Series(end_of_cover(own.assign(coverage_years=own["plan_years"])), own.index)
    remedies = "it cannot come after the plan's cover ends on " + maturity.astype(str)
    rows.check(own["expiry_date"] > maturity, "expiry_date", remedies)
    ends_early = endowment[own.index] & (own["coverage_years"] < own["plan_years"])
    rows.check(
        ends_early,
        "pure_endowment",
        "it is paid at maturity, and the cover ends before that: correct one of the two",
    )
    for column in ("loan_balance", "paid_up_additions"):
        rows.check(
            own[column] > 0, column, "extended term has none, as it is counted in face_amount: leave it blank"
        )
