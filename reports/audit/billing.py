"""The premium that is billed and projected, where it is not simply a share of the guaranteed one."""

import pandas as pd

from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.reports.audit.calculation import Calculation
from vm20.reports.formats import CENTS, EXACT
from vm20.rules.audit.policy_file import PolicyFile


def policy_fee(work: Calculation, policy: PolicyFile) -> None:
    fee = policy.record["policy_fee"]
    work.given("policy_fee", "Annual policy fee", fee, CENTS, policy.sources["policy_fee"], policy.is_paid_up)


def billed_premium(work: Calculation, policy: PolicyFile) -> None:
    """7.B.1.a: this year's instalment. It needs `policy_fee` and the dates."""
    record, table, mode = policy.record, policy.plan_rates, policy.record["premium_mode"]
    now = table.rates.iloc[record["policy_year"] - 1]
    usual = now["current_premium_rate"] == now["premium_rate"] and record["modal_load"] == 1
    billed = record.get("billed_premium")
    if not now["current_premium_rate"] or (usual and not record["modal_fee"] and pd.isna(billed)):
        return
    work.heading("The premium that is billed, which no formula reserve uses")
    work.fact("Guaranteed premium per 1,000", now["premium_rate"], table.sources["premium_rate"], EXACT)
    work.given(
        "current_rate",
        "Current premium per 1,000",
        now["current_premium_rate"],
        EXACT,
        table.sources["current_premium_rate"],
    )
    per_1000 = "current_rate * rating_multiple + (flat_extra if policy_year <= flat_extra_years else 0)"
    work.step(
        "current_premium", "Annual premium, with the fee", f"face_amount / 1000 * ({per_1000}) + policy_fee"
    )
    factor = record["modal_load"] / INSTALMENTS_A_YEAR[mode]
    work.given("modal_factor", f"Modal factor, {mode}", factor, EXACT, policy.sources["modal_factors"])
    fee = record["modal_fee"]
    work.given("modal_fee", "Fee on each instalment", fee, CENTS, policy.sources["modal_fees"], not fee)
    work.step("instalment", "One instalment", "current_premium * modal_factor + modal_fee", source="7.B.1.a")
    if pd.notna(billed):
        work.fact("As billed, with any riders that have no bill", billed, policy.inforce_path, CENTS)
