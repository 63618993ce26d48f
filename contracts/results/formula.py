"""Reserves on the bases that came before VM-20: CRVM, Models #585 and #830, and AG 38."""

from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import added, code, decimal, flag, key_of, number, table, text, totalled, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY
from vm20.contracts.keys import BASIS, FURTHER_KEYS, LIFE, LIFE_CELL, MORTALITY_SEGMENT, key_columns
from vm20.contracts.results.policies import (
    BASIS_COLUMN,
    CATEGORY_OR_FORMULA,
    EXCESS_FIRST_PREMIUM,
    FUND_CHARGES,
    MORTALITY_TEST,
    RATE_CELL,
    ROUTING,
)
from vm20.contracts.results.reinsurance import TERMS, TREATY
from vm20.contracts.results.riders import SUPPLEMENTAL_BLOCKS
from vm20.contracts.vocabulary import AG38_SECTIONS, CATEGORIES, EXEMPTIONS, GUARANTEES

METHODS = (
    "crvm",
    "net_level",
    "paid_up",
    "model_830",
    "model_585",
    *(f"ag38_{section.lower()}" for section in AG38_SECTIONS),
)
"""What the formula reserves are totalled by."""

BLOCKS = (*CATEGORIES, *METHODS, *SUPPLEMENTAL_BLOCKS)
"""What the statutory reserve is totalled by."""

IMPLICIT_GUARANTEE = "implicit_guarantee"
FOR_OLDER_POLICIES = "formula_"

_PLAN = {"plan": RATE_CELL["plan"]}
_INTEREST = {"interest_rate": decimal("the valuation rate: the calendar year's, or the plan's own")}
_SEGMENTS = {
    "first_segment_years": whole("the length of the first segment, in years", 1),
    "segments": whole("the number of segments", 1),
    "x_multiple": number("the multiple of the policy's X factors, from x_factor_tests", 1),
}
_BASIC = {
    "basic_reserve": number("the basic reserve at the valuation date"),
    "deficiency_reserve": number("the deficiency reserve at the valuation date", 0),
}
_AT_RISK = {
    "q": decimal("the valuation rate of mortality for this policy year's tabular cost"),
    "death_benefit": number("the death benefit in this policy year, with any additions", 0),
    "net_amount_at_risk": number("the death benefit less the cash value, or less the fund", 0),
}

FORMULA_MORTALITY = table(
    "formula_mortality",
    "The valuation rates of plans on an older basis, with any multiple but no rating (Model #830 Section 5).",
    [*LIFE_CELL, BASIS, "policy_year"],
    {
        **_PLAN,
        **key_columns(*LIFE, "policy_year"),
        **BASIS_COLUMN,
        "q": decimal("the rate of mortality for basic reserves, in the first segment"),
        "later_q": decimal("the rate of mortality for basic reserves, after the first segment"),
        "deficiency_q": decimal(
            "the rate of mortality for deficiency reserves, in the first segment, before X factors"
        ),
        "later_deficiency_q": decimal(
            "the rate of mortality for deficiency reserves, after the first segment"
        ),
        "extended_term_q": added(
            decimal(
                "the rate of mortality for extended term; blank if the plan has none in force", blank=True
            ),
            None,
        ),
        "x_factor": decimal(
            "the X factor as the plan gives it; blank where the plan's table stops", blank=True
        ),
    },
)

EXEMPT_MORTALITY_TESTS = table(
    "exempt_mortality_tests",
    "Whether a plan that is exempt from VM-20 anticipates more claims than its table gives (3.C.1.g.i).",
    ["plan"],
    {**_PLAN, **MORTALITY_TEST},
)

LOW_BALANCE_CHARGES = table(
    "low_balance_charges",
    "The second set of charges of each shadow account that has one (AG 38 8D, 8E).",
    key_of(FUND_CHARGES),
    FUND_CHARGES.columns,
    further_keys=FURTHER_KEYS,
)

X_FACTOR_TESTS = table(
    "x_factor_tests",
    "Whether each class's X factors cover anticipated mortality (Model #830 Section 5).",
    ["plan", *MORTALITY_SEGMENT],
    {
        **_PLAN,
        **key_columns(*MORTALITY_SEGMENT),
        "policies": whole("the number of policies still in their first segment", 1),
        "anticipated_claims": number(
            "present value of anticipated claims over the rest of the first segment", 0
        ),
        "x_claims": number(
            "present value of claims on the given X factors, over the rest of the first segment", 0
        ),
        "least_yearly_ratio": number(
            "the least ratio of claims on the X factors to anticipated claims, in the next five years",
            0,
            blank=True,
        ),
        "x_multiple": number("the least multiple of the X factors that passes both tests", 1),
        "passed": flag("false if even X factors of 1 fail a test"),
    },
)

MODEL_830_RESERVES = table(
    "model_830_reserves",
    "Term and whole life on an older basis, for the whole policy (Model #830 Sections 4 to 6; CRVM).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        **_INTEREST,
        **_SEGMENTS,
        "exemption": code(
            "the exemption from unitary reserves that is taken, if any", EXEMPTIONS, blank=True
        ),
        "segmented_terminal_end": number("the segmented terminal reserve at the end of this policy year"),
        "unitary_terminal_end": number(
            "the unitary terminal reserve at the end of this policy year; blank under an exemption",
            blank=True,
        ),
        "deficiency_terminal_end": number(
            "the deficiency reserve at the end of this policy year, on the basis that governs then", 0
        ),
        "segmented_reserve": number("the segmented reserve at the valuation date"),
        "unitary_reserve": number(
            "the unitary reserve at the valuation date; blank under an exemption", blank=True
        ),
        "governs": code(
            "the basis that governs, and is recomputed for the deficiency reserve", ["segmented", "unitary"]
        ),
        **EXCESS_FIRST_PREMIUM,
        "tabular_cost_floor": number("the tabular cost of insurance, which is the least basic reserve", 0),
        "recomputed_reserve": number(
            "the reserve on deficiency mortality, with no net premium above the gross"
        ),
        "additions_reserve": number("the reserve for paid-up additions; part of the basic reserve", 0),
        **totalled(_BASIC),
        "unusual_value_floor": number("the floor for an unusual cash value; 0 if the policy has none"),
        "cash_value_floor": number(
            "the mean of the cash values at the start and the end of this policy year", 0
        ),
        "reserve": number(
            "the basic plus the deficiency reserve, or a floor if one is higher", 0, total=True
        ),
        "gross_premium": number("this policy year's gross premium, as AG 38 Sections 1 to 6 leave it", 0),
        "valuation_net_premium": number("this policy year's valuation net premium, on the governing basis"),
        **{
            name: added(number(f"{words}, on the governing basis and with any additions", blank=True), None)
            for name, words in {
                "terminal_start": "the terminal reserve at the start of this policy year",
                "terminal_end": "the terminal reserve at the end of this policy year",
                "tabular_cost": "this policy year's cost of insurance, at its end",
            }.items()
        },
        "deferred_premium_asset": number("due and deferred net premiums", 0, total=True),
        **_AT_RISK,
    },
)

MODEL_585_RESERVES = table(
    "model_585_reserves",
    "Universal life on an older basis, without regard to any secondary guarantee (Model #585).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        **_INTEREST,
        "level_premium": number("the guaranteed maturity premium", 0),
        "required_fund": number("the guaranteed maturity fund"),
        "fund_ratio": decimal("account value over the guaranteed maturity fund, at most 1"),
        **totalled(_BASIC),
        "minimum_standard_reserve": added(
            number(
                "the reserve of 5B at the statutory rate; blank if the plan is valued at that rate",
                blank=True,
            ),
            None,
        ),
        "cash_value_floor": number("the cash surrender value", 0),
        "reserve": number(
            "the basic plus the deficiency reserve, or the cash surrender value if higher", 0, total=True
        ),
        **_AT_RISK,
    },
)

IMPLICIT_GUARANTEES = table(
    "implicit_guarantees",
    "Older universal life whose guaranteed charges make a guarantee that has not ended (Model #830 7A to C).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        **_PLAN,
        **_INTEREST,
        "years": whole(
            "years from issue to the last whose minimum premium is below its valuation premium", 1
        ),
        **{name: _SEGMENTS[name] for name in ("first_segment_years", "segments")},
        "minimum_premium": number(
            "this policy year's minimum premium, which takes a zero fund to a zero fund", 0
        ),
        "one_year_premium": number("this policy year's one-year valuation premium", 0),
        "segmented_reserve": number("the mean reserve on the minimum premiums"),
        "tabular_cost_floor": number("the tabular cost of insurance, which is the least basic reserve", 0),
        "recomputed_reserve": number(
            "the reserve on deficiency mortality, with no net premium above the minimum premium"
        ),
        **totalled(_BASIC),
        "reserve": number("the basic plus the deficiency reserve", 0, total=True),
    },
)


def _nine_steps(name: str, description: str) -> DataFrameSchema:
    return table(
        name,
        description,
        [*ROW_KEY, "guarantee"],
        {
            **ROW_COLUMNS,
            "guarantee": code(
                "the secondary guarantee, named for the in-force column with its balance", GUARANTEES
            ),
            "ag38_section": code(
                "the section of AG 38, by issue date; 7 is before 2003, and stops at Step 2", AG38_SECTIONS
            ),
            "design": code(
                "the policy design or method under AG 38 8E",
                ["design_1", "design_2", "design_3", "method_ii"],
                blank=True,
            ),
            "premium_pattern": text("the pattern of Step 1's premiums"),
            **_INTEREST,
            **_SEGMENTS,
            "years": whole(
                "years from issue to the end, of a segment or of the guarantee, that gives the most", 1
            ),
            "step_1_premium": number("the minimum gross premium of this policy year", 0),
            "step_2_basic": number("the segmented reserve on the minimum gross premiums", 0),
            "step_2_deficiency": number("the deficiency reserve on the minimum gross premiums", 0),
            "balance": number("the shadow account, or premiums paid less premiums required"),
            "required_so_far": number("the premiums required so far; 0 for a shadow account"),
            "minimum_balance": number("the balance that Step 1's premiums would have left"),
            "step_3_excess": number("payments beyond the minimum", blank=True),
            "full_funding": number("the balance that needs no more premium", blank=True),
            "share_kept": decimal(
                "the share of a premium paid next month that the guarantee's balance keeps"
            ),
            "step_4_divisor": number("what Step 3's excess is divided by", blank=True),
            "step_4_ratio": number("the level of prefunding", -1, blank=True),
            "step_5_single_premium": number("the net single premium", 0, blank=True),
            "deficiency_at_issue": number(
                "the deficiency reserve at issue, for Method II's negative branch", 0, blank=True
            ),
            "step_6_additional": number("the net amount of additional premiums", blank=True),
            "step_7_deficiency": number("the reduced deficiency reserve", 0),
            "surrender_charge": number("account value less cash surrender value", 0),
            "surrender_share": number(
                "the multiple of the surrender charge that Step 8 takes off", 0, blank=True
            ),
            "step_8_reserve": number("the reserve, before any catch-up amount"),
            "step_9_basic": number("the increased basic reserve"),
            "catch_up_amount": number("the premium that would restore the guarantee (Section 7)", 0),
            **_BASIC,  # no totals, as a policy holds only the greatest of its guarantees
            "reserve": number("the guarantee's basic plus its deficiency reserve"),
        },
    )


AG38_STEPS = _nine_steps(
    "ag38_steps", "Each step for each secondary guarantee that has not ended (AG 38 7, 8)."
)
ALTERNATIVE_8D_STEPS = _nine_steps(
    "alternative_8d_steps", "The same under the alternative method, if it is elected (AG 38 8D.b)."
)

_POLICY = {
    **ROW_COLUMNS,
    **_PLAN,
    "method": code("the model regulation, or section of AG 38, that the policy is valued under", METHODS),
    "product": code("the category that the policy would have under VM-20", CATEGORIES),
    "face_amount": number("face amount at issue", 0, total=True),
    **_INTEREST,
    "governs": text("the formula that gives the most: segmented, unitary, model_585, or a guarantee's name"),
}

WHOLE_POLICY_RESERVES = table(
    "whole_policy_reserves",
    "The greatest of each older policy's formulas, before any treaty or projection (Model #830 6, 7D).",
    ROW_KEY,
    {
        **_POLICY,
        **totalled(_BASIC),
        "floor_excess": number("what cash values add to the basic and deficiency reserves", 0, total=True),
        "reserve": number("the basic and deficiency reserves, plus what cash values add", 0, total=True),
        "deferred_premium_asset": number("due and deferred net premiums", 0, total=True),
        **_AT_RISK,
    },
)

SECTION_8D_SCOPE = table(
    "section_8d_scope",
    "Whether 8D applies to the company (AG 38 8D, second paragraph). No row if no policy could be under it.",
    [],
    {
        "policies": whole(
            "the number of 8B and 8C policies that are not valued on their lowest charges", 1, total=True
        ),
        "face_amount": number(
            "the face amount of the policies that 8D covers, direct plus assumed", 0, total=True
        ),
        "permanent_face": number(
            "the face amount of all individual permanent insurance, direct plus assumed", 0, total=True
        ),
        "applies": flag("whether a threshold is passed, and no exemption is claimed"),
        "method": code("the method that the company elects under 8D", ["primary", "alternative", "exempt"]),
        "formula_reserve": number(
            "the formula reserve of the covered policies, before reinsurance (8D.a.1)", 0, total=True
        ),
    },
)

SECTION_8D_PATHS = table(
    "section_8d_paths",
    "The projection behind the primary method, by year (AG 38 8D.a.2).",
    ["segment", "projection_year"],
    {
        "segment": text("the model segment"),
        "projection_year": whole("projection year, from 1", 1),
        "own_return": number(
            "the net return of the starting assets; blank once they have run off", blank=True
        ),
        "a_rated_return": decimal(
            "the return on A-rated bonds, which caps the starting assets' return (8D.a.2, I)"
        ),
        "reinvestment_rate": decimal("the rate that reinvested assets earn (8D.a.2, II)"),
        "earned_rate": number("the rate earned on all assets together"),
        "net_cash_flow": number("the policies' net cash flow in the year, inflow positive"),
        "present_value": number(
            "present value of the year's net outflow, with derivatives'; in year 1, with policy loans",
            total=True,
        ),
    },
)

SECTION_8D_RESERVES = table(
    "section_8d_reserves",
    "The excess over the formula reserve, before reinsurance (AG 38 8D.a, b). No row if 8D does not apply.",
    [],
    {
        "method": code("the method that the company elects under 8D", ["primary", "alternative"]),
        "formula_reserve": number("the formula reserve of the covered policies (8D.a.1)", 0, total=True),
        "required_reserve": number("the deterministic reserve of 8D.a.2, or the reserve of 8D.b", total=True),
        "excess": number("the excess of the required reserve over the formula reserve", 0, total=True),
    },
)

ASSET_ADEQUACY_TESTS = table(
    "asset_adequacy_tests",
    "The assets that the 8C business needs on each scenario, against its reserve (AG 38 8C).",
    ["scenario"],
    {
        "scenario": whole("the scenario's number among the prescribed 16", 1, 16),
        "policies": whole("the number of policies that are tested", 1),
        "required_assets": number("the assets that just pay for the tested policies, with policy loans"),
        "reserve_held": number("the reserve held after modeled reinsurance, with any excess under 8D"),
        "shortfall": number("the required assets less the reserve held, if positive", 0),
    },
)

FORMULA_REINSURANCE_CREDITS = table(
    "formula_reinsurance_credits",
    "The credit to formula reserves, by policy and treaty (AG 38 Sections 3 and 6; as VM-20 8.B).",
    [*ROW_KEY, "treaty"],
    {
        **ROW_COLUMNS,
        **TREATY,
        **TERMS,
        "share": number("the treaty's share of the whole policy", 0),
        "guarantee_share": added(
            decimal("the treaty's share of a secondary guarantee that is ceded alone"), 0.0
        ),
        "amount": number("the face amount reinsured, whether ceded or assumed", 0, total=True),
        "reinsurance_credit": number(
            "the credit to the reserve, if the treaty is ceded and qualifies", 0, total=True
        ),
        "disallowed_credit": number("the credit that AG 38 Section 3 has disallowed", 0, total=True),
        "assumed_reserve": number("the reserve that is held for an assumed treaty", 0, total=True),
    },
)

FORMULA_RESERVES = table(
    "formula_reserves",
    "The statutory reserve of each policy that is not under VM-20 (Model #820 Sections 5 and 8).",
    ROW_KEY,
    {
        **_POLICY,
        "reserve_basis": ROUTING["reserve_basis"],
        "basic_reserve": number(
            "the company's part of the basic reserve, before anything is ceded", total=True
        ),
        "deficiency_reserve": number(
            "the company's part of the deficiency reserve, before anything is ceded", 0, total=True
        ),
        "floor_excess": number(
            "the company's part of what cash values add, before anything is ceded", 0, total=True
        ),
        "section_8d_excess": number("the policy's share of the excess under AG 38 8D", 0, total=True),
        "adequacy_reserve": number("the policy's share of the additional reserve of AG 38 8C", 0, total=True),
        "pre_reinsurance_reserve": number(
            "the whole reserve before anything is ceded, in whole cents", 0, total=True
        ),
        "reinsurance_credit": number(
            "the credit for all the policy's treaties, in whole cents", 0, total=True
        ),
        "reserve": number("the statutory reserve after reinsurance", 0, total=True),
        "deferred_premium_asset": number("due and deferred net premiums, less the part ceded", 0, total=True),
    },
)

FORMULA_OMISSIONS = table(
    "formula_omissions",
    "Required tests that the inputs leave unmade, so that closing needs a reason (3.C.1.g.i; AG 38 8C, 8E).",
    ["clause", "plan"],
    {
        "clause": text("the clause that requires the test"),
        **_PLAN,
        "test": text("the test that is not made"),
        "remedy": text("the input that the test needs"),
    },
)

TOTAL_STATUTORY_RESERVES = table(
    "total_statutory_reserves",
    "The company's life reserves: VM-20's by category (2.A), and the older bases' by method (Model #820).",
    ["block"],
    {
        "block": code(
            "a VM-20 reserving category, an older method, a benefit held apart, or what is supplied",
            BLOCKS,
        ),
        **CATEGORY_OR_FORMULA,
        "policies": whole("the number of life coverages", 0, total=True),
        "face_amount": number("face amount at issue, before reinsurance", 0, total=True),
        "pre_reinsurance_reserve": number("the statutory reserve before anything is ceded", 0, total=True),
        "reinsurance_credit": number("what reinsurance takes off the statutory reserve", total=True),
        "reserve": number("the statutory reserve after reinsurance", 0, total=True),
        "deferred_premium_asset": number("due and deferred net premiums, after reinsurance", 0, total=True),
    },
)


def for_older_policies(contract: DataFrameSchema) -> DataFrameSchema:
    description = (
        f"{contract.description} This is for the older policies that need it (AG 38 8C, 8D; Model #830 5B)."
    )
    return table(
        FOR_OLDER_POLICIES + str(contract.name),
        description,
        key_of(contract),
        contract.columns,
        **(contract.metadata or {}),
    )
