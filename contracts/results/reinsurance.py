"""Cessions, and what reinsurance does to the reserves (Section 8)."""

from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import added, code, decimal, flag, key_of, number, table, text, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY
from vm20.contracts.keys import FURTHER_KEYS
from vm20.contracts.results.policies import CATEGORY, GROUP, RATE_CELL, ROUTING
from vm20.contracts.results.reserves import GROUP_MINIMUM_RESERVES
from vm20.contracts.vocabulary import TREATY_KINDS

PRE_REINSURANCE = "pre_reinsurance_"

TREATY = {"treaty": text("the treaty's name in treaties.toml")}
TERMS = {
    "kind": code("the kind of treaty", TREATY_KINDS),
    "direction": code("whether the risk is ceded or assumed", ["ceded", "assumed"]),
    "modeled": flag("whether the treaty is projected; false for non-guaranteed YRT (8.C.18)"),
    "qualifies": flag("whether the treaty qualifies for credit (8.A.3); if not, it is left out"),
}

VALIDATED_CESSIONS = table(
    "validated_cessions",
    "Each policy's share under each treaty that covers it (8.B.2, 8.C.3.b).",
    [*ROW_KEY, "treaty"],
    {
        **ROW_COLUMNS,
        **TREATY,
        **ROUTING,
        **TERMS,
        "share": number("the treaty's share of the whole policy", 0),
        "amount": number("the face amount reinsured, whether ceded or assumed", 0, total=True),
        "guarantee_share": added(
            decimal("the treaty's share of a secondary guarantee that is ceded alone"), 0.0
        ),
        "recapture_year": whole(
            "the policy year at whose end the cession is recaptured (8.C.12)", 1, blank=True
        ),
        "premium_mode": code("how often YRT premiums are paid", ["annual", "monthly"]),
        "full_allowances": flag("whether the reinsurer bears its share of every expense"),
        "default_margin": decimal("the share of what the counterparty owes that is not collected (8.C.15)"),
        "level_premium_years": whole(
            "the years for which the treaty keeps premiums level (AG 38 Sections 3, 6); 0 if none"
        ),
    },
)

TREATY_RATES = table(
    "treaty_rates",
    "The rates of each modeled treaty, by year of cover (8.C.3.c).",
    ["treaty", *RATE_CELL],
    {
        **TREATY,
        **RATE_CELL,
        "premium_rate": number("a year's YRT premium per 1,000 at risk, with its multiple", 0),
        "allowance": number("the allowance, as a share of the reinsurance premium", 0),
        "allowance_per_policy": number("a year's allowance for a whole policy", 0),
        "recapture_fee": number("the fee on recapture, per 1,000 of face reinsured", 0),
    },
    further_keys=FURTHER_KEYS,
)

_AMOUNTS = {
    "coinsured_npr": number("the treaty's share of the NPR; 0 for YRT", 0),
    "yrt_cost": number("half a year's cost of insurance on the amount at risk, for YRT", 0),
    "reinsurance_credit": number(
        "the credit to the NPR, if the treaty is ceded and qualifies (8.B.1)", 0, total=True
    ),
    "assumed_npr": number("the NPR that is held for an assumed treaty (3.B.8)", 0, total=True),
}

NPR_REINSURANCE_CREDITS = table(
    "npr_reinsurance_credits",
    "The credit to the NPR, by policy and treaty (8.B).",
    [*ROW_KEY, "treaty"],
    {**ROW_COLUMNS, **TREATY, **GROUP, **TERMS, "share": VALIDATED_CESSIONS.columns["share"], **_AMOUNTS},
)

TREATY_BALANCES = table(
    "treaty_balances",
    "Each treaty's totals by group, and what it adds to the DR and SR unprojected (8.C.14, 8.C.18).",
    ["treaty", "policy_group"],
    {
        **TREATY,
        **GROUP,
        **TERMS,
        "policies": whole("the number of the group's policies that the treaty covers", 1),
        "amount": number("the face amount reinsured, whether ceded or assumed", 0, total=True),
        **_AMOUNTS,
        "deposit": number("the modco reserve, or the funds withheld", 0, total=True),
        "adjustment": number("what the treaty adds to the DR and the SR without being projected", total=True),
        "default_provision": number(
            "the provision for default on non-guaranteed YRT, added to the DR and SR (8.C.15, 8.C.16)",
            0,
            total=True,
        ),
    },
)

NONQUALIFYING_TREATY_TESTS = table(
    "nonqualifying_treaty_tests",
    "The valuation again with each treaty that does not qualify for credit, as if it did (8.A.4).",
    ["treaty", "policy_group"],
    {
        **TREATY,
        **GROUP,
        "without_treaty": number(
            "the minimum reserve less the deferred premium asset, with the treaty left out"
        ),
        "with_treaty": number(
            "the minimum reserve less the deferred premium asset, as if the treaty qualified"
        ),
        "addition": number("the group's part of any fall in the company's surplus", 0, total=True),
    },
)

PRE_REINSURANCE_MINIMUM_RESERVES = table(
    f"{PRE_REINSURANCE}minimum_reserves",
    "Each group's minimum reserve with nothing ceded (8.D.2).",
    ["policy_group"],
    {
        name: column
        for name, column in GROUP_MINIMUM_RESERVES.columns.items()
        if name != "nonqualifying_treaties"
    },
)

REINSURANCE_CREDITS = table(
    "reinsurance_credits",
    "Each category's minimum reserve before and after reinsurance, and the credit (8.D.1).",
    ["category"],
    {
        **CATEGORY,
        "pre_reinsurance_npr": number("the sum of policy NPRs before reinsurance", 0, total=True),
        "npr_credit": number("the credit to the NPR (8.B.3)", 0, total=True),
        "pre_reinsurance_dr": number(
            "the DR before reinsurance; blank where none is computed", blank=True, total=True
        ),
        "pre_reinsurance_sr": number(
            "the SR before reinsurance; blank where none is computed", blank=True, total=True
        ),
        "pre_reinsurance_minimum_reserve": number(
            "the minimum reserve before reinsurance (8.D.2)", 0, total=True
        ),
        "minimum_reserve": number("the minimum reserve after reinsurance (2.A)", 0, total=True),
        "reinsurance_credit": number(
            "what reinsurance takes off the minimum reserve, which may be negative", total=True
        ),
    },
)


def before_reinsurance(contract: DataFrameSchema) -> DataFrameSchema:
    description = (
        f"{contract.description} Here nothing is ceded, and there are rows only for the segments "
        "that a modeled treaty touches (8.D.2)."
    )
    return table(f"{PRE_REINSURANCE}{contract.name}", description, key_of(contract), contract.columns)
