"""Reinsurance as it is filed: Schedule S, and the security that AG 48 and Model #787 require."""

from typing import Final

from vm20.contracts.columns import code, decimal, flag, number, table, text, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY
from vm20.contracts.results.policies import CATEGORY, GROUP
from vm20.contracts.results.reinsurance import TERMS, TREATY
from vm20.contracts.vocabulary import TREATY_KINDS

COVERED, GRANDFATHERED, EXEMPT, OTHER_TYPE = STANDINGS = ("covered", "grandfathered", "exempt", "other_type")
TOGETHER: Final = ""
"""Stands for a treaty's name where all the treaties are taken as one (AG 48 5A(6))."""

SCHEDULE_S = table(
    "schedule_s",
    "Each treaty's face, credit, deposits and security, and the liability for credit that is not secured "
    "(8.A).",
    ["treaty"],
    {
        "treaty": text("the treaty's name; in brackets, credit that belongs to no one treaty"),
        "reinsurer": text("the other company; blank if it is not given", blank=True),
        "reinsurer_status": code(
            "the reinsurer's standing in the state of domicile; blank unless the treaty is ceded",
            ["authorized", "certified", "reciprocal", "unauthorized"],
            blank=True,
        ),
        "direction": TERMS["direction"],
        "kind": code("the kind of treaty", TREATY_KINDS, blank=True),
        "policies": whole("the number of coverages that the treaty covers"),
        "face_amount": number("the face amount reinsured", 0),
        "reserve_credit": number("the credit that is taken in Exhibit 5", total=True),
        "assumed_reserve": number(
            "the NPR or the older reserve that is held for an assumed treaty", 0, total=True
        ),
        "modco_reserve": number(
            "the reserve that stays with the ceding company under modified coinsurance", 0, total=True
        ),
        "funds_withheld": number("the funds that the ceding company withholds", 0, total=True),
        "trust": number("the assets that are held in trust", 0),
        "letters_of_credit": number("the letters of credit that are held", 0),
        "collateral": number(
            "all the security that is held, with any funds withheld that are stated", 0, total=True
        ),
        "share_to_secure": decimal(
            "the share of the credit that the reinsurer's status requires to be secured"
        ),
        "unsecured_liability": number("the credit that is not secured as required", 0, total=True),
    },
)

AG48_POLICIES = table(
    "ag48_policies",
    "Whether each policy of a treaty under AG 48 is covered (AG 48 3, 4B and 4C).",
    [*ROW_KEY, "treaty"],
    {
        **ROW_COLUMNS,
        **TREATY,
        "standing": code("covered, or why it is not", STANDINGS),
        "share": number(
            "the share of the policy's risk that is ceded, of what any inuring exempt YRT leaves", 0
        ),
        "retained_reserve": number(
            "the reserve that is kept if only a guarantee is ceded, after exempt YRT; else 0", 0
        ),
    },
)

_STEPS = {
    "actuarial_method": number("the VM-20 minimum reserve of the whole covered policies (5A(1) to (3))", 0),
    "yrt_reduction": number("the reduction for exempt YRT, on the whole policies (5A(4)(c))"),
    "guarantee_reduction": number(
        "the reduction where only a guarantee is ceded, on the whole policies (5A(4)(b))", 0
    ),
    "share_reduction": number("the reduction for the share that is not ceded (5A(4)(a))"),
}

AG48_RESERVES = table(
    "ag48_reserves",
    "The Actuarial Method on each treaty's covered policies, by group, with its reductions (AG 48 5A).",
    ["treaty", "policy_group"],
    {
        "treaty": text("the treaty's name; empty for all the treaties as one (5A(6))"),
        **GROUP,
        **CATEGORY,
        "policies": whole("the number of covered policies", 1),
        "npr": number("the sum of their NPRs, on the 2017 CSO", 0),
        "deferred_premium_asset": number("their due and deferred net premiums", 0),
        "dr": number("their deterministic reserve"),
        "sr": number("their stochastic reserve; blank if they pass the exclusion test", blank=True),
        **_STEPS,
    },
)

AG48_SECURITY = table(
    "ag48_security",
    "The security that each treaty must have and has, and the liability for a shortfall (AG 48 5A, 6A and "
    "6B).",
    ["treaty"],
    {
        **TREATY,
        **{
            f"{standing}_policies": whole(
                "the number of the treaty's policies that are "
                f"{standing.replace('other_type', 'of another type')}"
            )
            for standing in STANDINGS
        },
        "reserve_ceded": number("the credit, and any modco reserve, on the covered policies", total=True),
        "other_reserve_ceded": number("the credit, and any modco reserve, on the treaty's other policies"),
        **_STEPS,
        "cap_reduction": number("the reduction that keeps the level within the reserve ceded (5A(5))", 0),
        "floor_addition": number(
            "the addition that brings several treaties up to their level as one (5A(6))", 0
        ),
        "required_primary_security": number("the Required Level of Primary Security", 0, total=True),
        "security_for_others": number(
            "the security that the treaty's other policies need, and so use (5A(7))", 0
        ),
        "primary_security": number(
            "the primary security that is held for the covered policies", 0, total=True
        ),
        "required_other_security": number("the reserve ceded, less the primary security (6A(2))", 0),
        "other_security": number("the other security that is held for the covered policies", 0, total=True),
        "is_secured": flag("whether both kinds of security are enough"),
        "shortfall_liability": number(
            "the reserve ceded less the primary security, if either falls short (6B)", 0, total=True
        ),
    },
)
