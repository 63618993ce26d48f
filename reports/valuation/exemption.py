"""The Life PBR Exemption, and the test of secondary guarantees."""

from collections.abc import Iterator

import pandas as pd

from vm20.reports.document import Block, Exhibit, Notice
from vm20.reports.formats import DATE, DOLLARS
from vm20.reports.valuation.source import POLICIES, Valuation, yes_or_no

_FACTS = {
    "passed": "The conditions are met for the year",
    "reason": "Why",
    "state_conditions": "A limit or a condition differs from the Manual's",
    "filed": "Statement of exemption filed on",
    "filing_continues": "That statement is taken to serve later years",
    "refused": "Refused by the commissioner on",
    "ordinary_life_premiums": "Company's ordinary life premiums of the year before",
    "excluded_premiums": "Company's premiums that are left out",
    "premium_limit": "Company's limit",
    "group_premiums": "NAIC group's ordinary life premiums of the year before",
    "group_excluded_premiums": "NAIC group's premiums that are left out",
    "group_premium_limit": "NAIC group's limit",
    "issues_only_from_options": "New policies arise only from options in older ones",
    "policies": "Exempt policies on an older basis, issued from 2020",
    "face_amount": "Their face amount",
    "issue_years": "Their years of issue",
}


def exemption(valuation: Valuation) -> Iterator[Block]:
    [facts] = valuation.table("life_pbr_exemption").to_dict("records")
    tests = valuation.modeled("exclusion_tests")
    groups = tests["policy_group"][tests["passed"] & (tests["test"] == "companywide_exemption")].unique()
    answers = {words: _shown(facts[key]) for key, words in _FACTS.items()}
    answers["Exempt groups on the vm20 basis"] = ", ".join(groups) or "none"
    note = "You must name the law that grants the exemption yourself."
    if not facts["earlier_years_listed"]:
        note += " No exempt_issue_years are listed, so this year's outcome stands for earlier years too."
    yield Exhibit(
        "exemption",
        f"VM-20 Reserves Supplement, Part 2: the Life PBR Exemption for {facts['year']}",
        pd.DataFrame({"fact": list(answers), "answer": list(answers.values())}),
        {"fact": "Fact", "answer": "Answer"},
        note,
    )


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (DATE if isinstance(value, pd.Timestamp) else DOLLARS).shown(value)


def not_claimed(valuation: Valuation) -> Iterator[Block]:
    if valuation.company.companywide_exemption is None:
        yield Notice("text", "The Life PBR Exemption is not claimed (VM-20 Reserves Supplement, Part 2).")


def guarantees(valuation: Valuation) -> Iterator[Block]:
    if (tests := valuation.table("secondary_guarantee_tests")).empty:
        return
    is_valued = tests["required_premiums"].notna()
    basis = tests["mortality_table"].fillna("") + "; " + tests["interest_basis"].fillna("")
    yield Exhibit(
        "guarantee_tests",
        "Non-material secondary guarantees (VM-01)",
        tests.assign(
            non_material=yes_or_no(tests["non_material"]), basis=basis.where(is_valued, tests["reason"])
        ),
        {
            "plan": "Plan",
            "policies": POLICIES["policies"],
            "required_premiums": ("Required premiums", DOLLARS),
            "net_premiums": ("Net premiums", DOLLARS),
            "non_material": "Non-material",
            "basis": "Basis, or why there is none",
        },
        "The premiums are present values at issue, over the guarantee's period.",
    )
