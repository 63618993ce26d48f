"""An older policy's reserve from first to last: its formulas, what projections add, and its treaties."""

from vm20.contracts.coverage import row_name
from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.policy import describe
from vm20.reports.audit.pre_pbr.fixed_premium import fixed_premium_reserve
from vm20.reports.audit.pre_pbr.nine_steps import universal_life_reserve
from vm20.reports.formats import CENTS, FACTOR
from vm20.rules.audit.policy_file import OlderFile


def older_policy_reserve(policy: OlderFile) -> Calculation:
    work, stored = (
        Calculation(f"Policy {row_name(policy.record['policy_id'], policy.record['coverage'])}"),
        policy.reserve,
    )
    describe(work, policy)
    for multiple in policy.exempt_test["cso_multiple"]:
        source = "3.C.1.g.i: exempt_mortality_tests; the rates below have it already"
        work.fact("Multiple of its valuation table", multiple, source, FACTOR)
    (universal_life_reserve if policy.has_fund else fixed_premium_reserve)(work, policy)

    work.heading("Its statutory reserve")
    work.step(
        "whole",
        "Basic plus deficiency, or a floor if that is more",
        "max(basic_reserve + deficiency_reserve, floors)",
    )
    held, credits = ["whole"], ["0"]
    treaties = policy.credits.to_dict("records")
    if assumed := [each for each in treaties if each["direction"] == "assumed"]:
        held = []
    elif excess := stored["section_8d_excess"]:
        work.given(
            "excess", "Its share of the excess under 8D", excess, CENTS, "AG 38 8D: section_8d_reserves"
        )
        held.append("excess")
    for number, treaty in enumerate(treaties, 1):
        name = f"treaty_{number}"
        source = f"{treaty['share']:.2%} by {treaty['kind'].replace('_', ' ')}: formula_reinsurance_credits"
        if treaty in assumed:
            work.given(name, f"Assumed under {treaty['treaty']}", treaty["assumed_reserve"], CENTS, source)
        else:
            work.given(name, f"Credit under {treaty['treaty']}", treaty["reinsurance_credit"], CENTS, source)
        (held if treaty in assumed else credits).append(name)
    if added := stored["adequacy_reserve"]:
        work.given(
            "adequacy", "Its share of the additional reserve", added, CENTS, "AG 38 8C: asset_adequacy_tests"
        )
        held.append("adequacy")
    work.step("statutory", "Reserve, after reinsurance", f"{' + '.join(held)} - ({' + '.join(credits)})")

    for name in ("basic_reserve", "deficiency_reserve"):
        work.tie(name, name.replace("_", " ").capitalize(), policy.whole[name], "whole_policy_reserves")
    # The reserve before reinsurance, and the credit, are each rounded.
    work.tie(
        "statutory", "Reserve, in whole cents", stored["reserve"], "formula_reserves", 0.0101, is_held=True
    )
    return work
