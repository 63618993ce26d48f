"""One treaty step by step: its credit, its security, and what AG 48 requires of it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from vm20.contracts.results.counterparties import STANDINGS
from vm20.reports.audit.calculation import Calculation
from vm20.reports.formats import CENTS, EXACT, WHOLE, in_words

_SLACK = 0.05  # the stored figures are rounded one by one


def treaty_security(filed: Mapping[Any, Any], by_policy: Mapping[str, float]) -> Calculation:
    """From its row of `schedule_s`, and the sums of the credits that its policies take on each basis."""
    work = Calculation(f"Treaty {filed['treaty']}")
    work.heading("The treaty")
    work.fact("Kind", f"{in_words(filed['kind'])}, {filed['direction']}", "treaties.toml")
    work.fact("Other company", "not named" if pd.isna(filed["reinsurer"]) else filed["reinsurer"])
    work.fact("Policies", filed["policies"], "validated_cessions", WHOLE)
    work.fact("Face reinsured", filed["face_amount"], "validated_cessions", CENTS)
    if filed["direction"] == "assumed":
        work.fact("Reserve assumed", filed["assumed_reserve"], "schedule_s", CENTS)
        return work

    work.heading("Its credit")
    work.given("npr_credit", "Credit to the NPR", by_policy["npr"], CENTS, "8.B: npr_reinsurance_credits")
    work.given("excess_credit", "Its share of the rest", by_policy["excess"], CENTS, "8.D.1: treaty_credits")
    work.given(
        "older_credit", "Credit on older bases", by_policy["older"], CENTS, "formula_reinsurance_credits"
    )
    work.step("credit", "Reserve credit", "npr_credit + excess_credit + older_credit")
    work.tie("credit", "Reserve credit", filed["reserve_credit"], "schedule_s", 1.0)

    work.heading("Its security")
    work.fact("Status of the reinsurer", filed["reinsurer_status"], "treaties.toml")
    work.given(
        "to_secure", "Share of the credit to be secured", filed["share_to_secure"], EXACT, "Model #785"
    )
    work.given("collateral", "Collateral held", filed["collateral"], CENTS, "balances.toml")
    formula = "MAX(credit - collateral / to_secure, 0) if to_secure > 0 else 0"
    work.step("unsecured", "Liability for credit that is not secured", formula, source="SSAP 61R")
    work.tie("unsecured", "Unsecured liability", filed["unsecured_liability"], "schedule_s", 1.0)
    return work


def add_ag48(work: Calculation, stored: Mapping[Any, Any], groups: pd.DataFrame) -> None:
    """From its row of `ag48_security`, and its rows of `ag48_reserves`."""
    work.heading("AG 48: its policies")
    for standing in STANDINGS:
        work.fact(in_words(standing), stored[f"{standing}_policies"], "3, 4: ag48_policies", WHOLE)
    categories = [_category(work, str(name), own) for name, own in groups.groupby("category")]

    work.heading("AG 48: the Required Level of Primary Security")
    work.step("method", "Actuarial Method", " + ".join(categories) or "0", source="5A(3)")
    for name, label, source in (
        ("yrt_reduction", "Less exempt YRT", "5A(4)(c)"),
        ("guarantee_reduction", "Less the reserve retained", "5A(4)(b)"),
        ("share_reduction", "Less the share not ceded", "5A(4)(a)"),
    ):
        work.given(name, label, stored[name], CENTS, f"{source}: ag48_reserves")
    work.step(
        "reduced",
        "For the risk ceded",
        "MAX(method - yrt_reduction - guarantee_reduction - share_reduction, 0)",
    )
    work.given("ceded", "Reserve ceded on covered policies", stored["reserve_ceded"], CENTS, "ag48_security")
    work.given("addition", "Added for several treaties", stored["floor_addition"], CENTS, "5A(6)")
    work.step("required", "Required Level", "MIN(reduced, MAX(ceded, 0)) + addition", source="5A(5)")

    work.heading("AG 48: the security held")
    work.fact("Used by policies that are not covered", stored["security_for_others"], "5A(7)", CENTS)
    work.given("primary", "Primary security that is left", stored["primary_security"], CENTS, "balances.toml")
    work.given("other", "Other security that is left", stored["other_security"], CENTS, "balances.toml")
    work.step("other_required", "Other security required", "MAX(ceded - primary, 0)", source="6A(2)")
    work.step(
        "lacking", "The greater deficiency", "MAX(required - primary, other_required - other, 0)", source="6A"
    )
    formula = "other_required if lacking >= 0.005 else 0"
    work.step("liability", "Liability for a shortfall", formula, source="6B")
    for name, label, column in (
        ("method", "Actuarial Method", "actuarial_method"),
        ("required", "Required Level of Primary Security", "required_primary_security"),
        ("liability", "Liability under AG 48", "shortfall_liability"),
    ):
        work.tie(name, label, stored[column], "ag48_security", _SLACK)


def _category(work: Calculation, category: str, groups: pd.DataFrame) -> str:
    """2.A compares the groups that have an SR apart from those that have none."""
    names = []
    for has_sr, own in groups.groupby(groups["sr"].notna()):
        work.heading(f"AG 48: VM-20 on the covered policies of {', '.join(own['policy_group'])}")
        with work.apart(suffix := f"{category}_{'with' if has_sr else 'no'}_sr", keep=["reserve"]):
            work.given("npr", "NPR, on the 2017 CSO", own["npr"].sum(), CENTS, "ag48_reserves")
            work.given("deferred", "Due and deferred premium", own["deferred_premium_asset"].sum(), CENTS, "")
            work.given("modeled_dr", "DR", own["dr"].sum(), CENTS, "")
            if has_sr:
                work.given("modeled_sr", "SR", own["sr"].sum(), CENTS, "")
            modeled = "MAX(modeled_dr, modeled_sr)" if has_sr else "modeled_dr"
            work.step("reserve", "Minimum reserve", f"npr + MAX({modeled} - npr + deferred, 0)", source="2.A")
        names.append(f"reserve_{suffix}")
    return " + ".join(names)
