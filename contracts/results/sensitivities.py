"""The extra runs that explain a valuation. Each is made on request."""

from typing import Final

from vm20.contracts.columns import code, number, table, text, whole
from vm20.contracts.results.investments import STRATEGY
from vm20.contracts.results.policies import CATEGORY, GROUP

MARGIN_NAMES: Final = (
    "mortality",
    "lapse",
    "premium",
    "expense",
    "conversion",
    "revenue",
    "counterparty",
    "all",
)

MARGIN_IMPACTS = table(
    "margin_impacts",
    "The DR without each margin and without all, today and in later years (9.B, VM-31 3.D.11.a, b).",
    ["policy_group", "margin", "projection_year"],
    {
        **GROUP,
        "margin": code("the margin that is removed; none is listed that the segment lacks", MARGIN_NAMES),
        "projection_year": whole("projection year; 0 is the valuation date"),
        "dr": number("the DR with every margin, as in dr_run_off"),
        "dr_without": number("the DR with the margin removed"),
        "impact": number("what the margin adds to the DR"),
    },
)

_TEST = {
    "test": text("a standard test's name, or one of sensitivities.toml"),
    "description": text("what the test changes"),
    "reserve": code("the modeled reserve that is tested", ["DR", "SR"]),
    **CATEGORY,
}
_CHANGE = {
    "reported": number("the modeled reserve as reported"),
    "change": number("what the test adds to the modeled reserve"),
}

SENSITIVITY_RESERVES = table(
    "sensitivity_reserves",
    "The modeled reserves under each sensitivity, other assumptions staying prudent (9.A.7, 9.D.4).",
    ["test", "reserve", "policy_group"],
    {**_TEST, "policy_group": text("the group, or the subgroup of an SR"), **_CHANGE},
)

SENSITIVITY_TESTS = table(
    "sensitivity_tests",
    "Each sensitivity against the company's standard of materiality, by group and by category (2.H).",
    [],
    {
        **_TEST,
        "policy_group": text("the group, or the subgroup of an SR; blank for the whole category", blank=True),
        **_CHANGE,
        "threshold": number(
            "the company's threshold of materiality; blank if it has given no standard", 0, blank=True
        ),
        "outcome": code(
            "whether the size of the change is material", ["material", "immaterial", "not_judged"]
        ),
    },
)

AGGREGATION_EFFECTS = table(
    "aggregation_effects",
    "CTE 70 of groups and of plans that are modeled together, had each been alone (5.A, VM-31 3.D.11.g).",
    ["level", "whole", "part"],
    {
        "level": code("groups within a subgroup, or plans within a group", ["group", "plan"]),
        "whole": text("the subgroup or group that is modeled together"),
        "part": text("the group or plan that is modeled alone"),
        "alone": number("the CTE 70 of the part, modeled alone"),
        "together": number("the CTE 70 of the whole, repeated on the row of each part"),
    },
)

LOWER_STRATEGY_RESERVES = table(
    "lower_strategy_reserves",
    "The SR under a strategy that the valuation left out as clearly the lower (7.E.1.g).",
    ["sr_subgroup"],
    {
        "sr_subgroup": text("the subgroup in which the SR is computed"),
        **STRATEGY,
        "sr": number("the SR under the lower strategy, on every scenario"),
    },
)

NPR_RUN_OFF = table(
    "npr_run_off",
    "The NPR of today's policies in future years, as they survive on the DR's assumptions (Section 3).",
    ["policy_group", "projection_year"],
    {
        **GROUP,
        "projection_year": whole("projection year: each of the first ten from 0, then every fifth"),
        "policies": number("the number of policies expected to be in force", 0),
        "face_amount": number("the face amount at issue of the policies expected to be in force", 0),
        "npr": number("the NPR after reinsurance", 0),
        "deferred_premium_asset": number("the due and deferred premium asset (B of 2.A)", 0),
    },
)
