"""Riders, disabled lives and supplied reserves: all that is held beside the reserves for life cover."""

from vm20.contracts.columns import added, code, date, decimal, flag, number, table, text, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY
from vm20.contracts.keys import LIFE, OWN_COLUMNS, key_columns
from vm20.contracts.statuses import RIDER_KINDS, SECTIONS, SUPPLIED

DISABLED_LIVES = "disabled_lives"
SUPPLEMENTAL_BLOCKS = (*RIDER_KINDS, DISABLED_LIVES, SUPPLIED)

_RIDER = {
    **ROW_COLUMNS,
    "plan": text("the rider's code in riders.toml"),
    "kind": code("the kind of rider", RIDER_KINDS),
    "base_policy_id": text("the policy that the rider is attached to"),
    "base_coverage": text("the coverage of the rider's base policy"),
    "with_base": flag("whether the rider is in its base policy's NPR, DR and SR, and not held apart (2.D)"),
}
_BASIS = {
    "interest_rate": decimal("the valuation interest rate"),
    "valuation_standard": text("the tables that the reserve is on"),
}

VALIDATED_RIDERS = table(
    "validated_riders",
    "Each rider of riders.toml that is in force, checked against its base policy (2.D).",
    ROW_KEY,
    {
        **_RIDER,
        "in_file": flag("false for a rider that is built into its plan, and so has no row of its own"),
        "copy_of": text("the grouped row's policy_id, on its second and later policies", blank=True),
        "issue_date": date("the date from which the rider's years are counted"),
        "expiry_date": date("when the rider ends, if the file says", blank=True),
        **key_columns(*LIFE),
        "face_amount": number("the amount that the file gives; 0 if it gives none", 0, total=True),
        "amount": number("the rider's own face amount, or else its base policy's", 0),
        "table_rating": number("tables of substandard rating", 0),
        "rating_multiple": number("the multiple of standard rates of claim and of premium", 1),
        "valuation_interest": decimal("the rider's own rate, or else its base plan's own", blank=True),
        "billed_premium": number("one instalment as it is billed", 0, blank=True),
        "annual_premium": number("the rider's own premium for this year", 0, total=True),
        "policy_year": whole("the rider's year in which the valuation date falls", 1),
        "coverage_years": whole("years of cover from the rider's issue", 1),
    },
    further=OWN_COLUMNS,
)

RIDER_RESERVES = table(
    "rider_reserves",
    "The net level reserve of each rider, for a life that is not claiming (2.D; Model #820 4E, 4F, 5C).",
    ROW_KEY,
    {
        **_RIDER,
        **_BASIS,
        "claim_cost": number("the value, at this year's start, of the claims that begin in it", 0),
        "valuation_net_premium": number("the net level premium", 0),
        "terminal_start": number("terminal reserve at the start of this year"),
        "terminal_end": number("terminal reserve at the end of this year"),
        "reserve": number("the reserve at the valuation date, at least the cost not yet used", 0, total=True),
        "deferred_premium_asset": number("due and deferred net premiums", 0, total=True),
    },
)

RIDER_COSTS = table(
    "rider_costs",
    "The claims and premiums of the riders that are projected with each policy, by its policy year (2.D).",
    [*ROW_KEY, "policy_year"],
    {
        **ROW_COLUMNS,
        **key_columns("policy_year"),
        "claims": number("a year's expected claims, for a policy that is in force", 0),
        "premiums": number("a year's premiums of the riders", 0),
    },
)

DISABLED_LIFE_RESERVES = table(
    "disabled_life_reserves",
    "The value of the premiums still to be waived, for each policy on waiver (Model #820 4E).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        "rider": text("the rider whose terms apply; blank if the policy has none", blank=True),
        **_BASIS,
        "age_at_disablement": whole("the insured's age in the policy year of disablement", 0),
        "years_disabled": number("the years since disablement", 0),
        "waived_premium": number("the premium of this policy year", 0, total=True),
        "reserve": number("the disabled-life reserve", 0, total=True),
    },
)

SUPPLEMENTAL_RESERVES = table(
    "supplemental_reserves",
    "Riders that are held apart, disabled lives, and the reserves of other_reserves.csv (2.D).",
    [*ROW_KEY, "block", "description"],
    {
        "policy_id": text("the policy; empty for a supplied reserve"),
        "coverage": ROW_COLUMNS["coverage"],
        "block": code("the kind of benefit, or supplied if it is not computed here", SUPPLEMENTAL_BLOCKS),
        "description": text("the rider's code, or what a supplied reserve is for"),
        "section": code("the section of Exhibit 5", SECTIONS),
        "valuation_standard": text("the tables and the interest rate", blank=True),
        "pre_reinsurance_reserve": number(
            "the reserve before anything is ceded, in whole cents", 0, total=True
        ),
        "reinsurance_credit": number("the part that is ceded", 0, total=True),
        "reserve": number("the reserve after reinsurance", 0, total=True),
        "tax_reserve": added(
            number("the tax reserve of a supplied reserve, if it is given", 0, blank=True), None
        ),
        "deferred_premium_asset": number("due and deferred net premiums", 0, total=True),
    },
)
