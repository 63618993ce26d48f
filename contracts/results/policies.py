"""Input files as they were read, the validated policies and their net premium reserves."""

from operator import itemgetter

from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import added, binary, code, decimal, flag, number, table, text, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY, SURVIVORS
from vm20.contracts.goes_layout import GOES_ONLY_FUNDS, ONLY_IF_USED
from vm20.contracts.inputs import INFORCE
from vm20.contracts.keys import BASIS, CELL, FURTHER_KEYS, LIFE_CELL, OWN_COLUMNS, key_columns
from vm20.contracts.settings.plans import PLAN_KINDS
from vm20.contracts.statuses import ACTIVE, IN_FORCE
from vm20.contracts.vocabulary import (
    AG38_SECTIONS,
    CATEGORIES,
    FORMULA,
    FUNDS,
    GUARANTEES,
    RESERVE_BASES,
    SCALES,
)

GROUP = {"policy_group": text("the group of policies")}
CATEGORY = {"category": code("the VM-20 reserving category", CATEGORIES)}
CATEGORY_OR_FORMULA = {
    "category": code(f"the VM-20 reserving category; {FORMULA} for all the rest", (*CATEGORIES, FORMULA))
}
SEGMENT = {"segment": text("the model segment")}
ROUTING = {
    "reserve_basis": added(
        code("the rules that the policy's plan and issue date call for", RESERVE_BASES), "vm20"
    ),
    "policy_group": text("the group of policies; blank if an older plan has none", blank=True),
    "segment": text("the model segment; blank if an older plan has no group", blank=True),
}
BASIS_COLUMN = {BASIS: added(whole("how many of its plan's basis_changes had been made at issue"), 0)}
RATE_CELL = key_columns(*CELL, "policy_year")


def input_files(name: str, description: str) -> DataFrameSchema:
    return table(
        name,
        description,
        ["name"],
        {
            "name": text("the name by which the file is asked for"),
            "path": text("where the file was found in the company folder"),
            "sha256": text("the hash of the file's bytes"),
            "content": binary(
                "the file's bytes; empty for a scenario file, whose scenarios are kept instead"
            ),
        },
    )


VALIDATED_INFORCE = table(
    "validated_inforce",
    "Each life coverage in force, checked against its plan, with its basis, group and category (1.A, 2.A).",
    ROW_KEY,
    {
        **{name: column for name, column in INFORCE.columns.items() if not name.startswith("termination_")},
        "coverage": ROW_COLUMNS["coverage"],
        "status": added(code("how the coverage is in force", IN_FORCE), ACTIVE),
        "base_policy_id": text("the policy that a term rider is attached to", optional=True),
        "base_coverage": added(
            text("the coverage of a term rider's base policy", blank=True),
            lambda table: table["policy_id"].str[:0].where(table["base_policy_id"].notna()),
        ),
        "policy_count": whole(
            "the number of policies: 1, as a grouped row of the file gives a row here for each policy",
            1,
            1,
            total=True,
        ),
        "copy_of": added(
            text("the grouped row's policy_id, on its second and later policies", blank=True), None
        ),
        "table_rating": number("tables of substandard rating", 0),
        "flat_extra": number("extra annual premium per 1,000", 0),
        "flat_extra_years": whole("policy years for which the flat extra runs"),
        **ROUTING,
        **BASIS_COLUMN,
        "valuation_interest": added(decimal("the plan's own rate, on an older basis", blank=True), None),
        "category": code("the VM-20 reserving category; blank on an older basis", CATEGORIES, blank=True),
        "ag38_section": added(
            code(
                "the section of AG 38 for a secondary guarantee under Model #830", AG38_SECTIONS, blank=True
            ),
            None,
        ),
        "kind": code("the kind of plan", PLAN_KINDS),
        "interest_sensitive": flag("whether its plan's terms have the policy projected on every scenario"),
        "policy_year": whole("the policy year in which the valuation date falls", 1),
        "coverage_years": whole("years of cover from issue", 1),
        "premium_years": whole("years from issue in which premiums may fall due", 1),
        "conversion_years": whole("years from issue in which the policy may convert"),
        "guarantee_years": whole("the guarantee duration of 3.C.2.a.iii", 1),
        "issue_year": added(whole("the calendar year of issue"), lambda table: table["issue_date"].dt.year),
        "level_years": added(
            whole("years from issue to the end of the present level period, or else of the last", 1),
            itemgetter("coverage_years"),
        ),
        "premium_jump": added(
            number("the premium after the level period over the one in it; else 1", 0), 1.0
        ),
        "last_year_share": added(decimal("the part of the last year that extended term covers; else 1"), 1.0),
        "policy_fee": number("the plan's annual fee", 0),
        "modal_load": added(
            number("a year's instalments over the annual premium, before modal fees", 0), 1.0
        ),
        "modal_fee": added(number("the fee on each instalment", 0), 0.0),
        "first_death": added(flag("whether a joint policy pays on the first death, and not the last"), False),
        "male_share": added(
            decimal("the share of men assumed, if the sex is not recorded", blank=True), None
        ),
        "age_shift": added(
            whole(
                "1 or -1 if half of such lives are a year older or younger on the company's age basis", -1, 1
            ),
            0,
        ),
        "rating_multiple": number("the multiple of standard mortality and premium rates", 1),
        "second_rating_multiple": number(
            "the second life's multiple of standard mortality and premium rates", 1
        ),
    },
    further={**OWN_COLUMNS, SURVIVORS: number("in a forecast, how many policies the row stands for", 0)},
)

PLAN_RATES = table(
    "plan_rates",
    "Guaranteed premiums (3.B.4.c), benefits and values (3.B.7) by year of cover; 0 if a plan has none.",
    list(RATE_CELL),
    {
        **RATE_CELL,
        "premium_rate": number("annual premium per 1,000 of face", 0),
        "current_premium_rate": added(
            number("the annual premium per 1,000 that is billed and projected", 0), itemgetter("premium_rate")
        ),
        "death_benefit": number("the death benefit per 1,000 of face", 0),
        "cash_value": number("the cash value per 1,000 of face, at the year's end", 0),
        "cash_value_share": number("the cash value at the year's end, as a share of premiums paid", 0),
        "return_of_premium": number("the share of premiums paid that is returned at the year's end", 0),
        "paid_up_value": number("the cash value of 1,000 of paid-up additions, at the year's end", 0),
        "dividend": number("the current scale's dividend per 1,000 of face", 0),
        "dividend_on_additions": number("the current scale's dividend per 1,000 of paid-up additions", 0),
        "surrender_charge": number("the surrender charge per 1,000 of face, during the year", 0),
        "corridor": number("the least death benefit, as a multiple of the fund", 0),
        "guaranteed_refund": number("the guaranteed refund per 1,000 of face (AG 38 Section 4)", 0),
        "reentry_rate": number("the premium on re-entry (AG 38 Section 5), or else premium_rate", 0),
    },
    further_keys=FURTHER_KEYS,
)

VALUATION_MORTALITY = table(
    "valuation_mortality",
    "The CSO table, or the company's own, for each life on each plan (3.C.1).",
    [*LIFE_CELL, BASIS, "policy_year"],
    {
        **key_columns(*LIFE_CELL, "policy_year"),
        **BASIS_COLUMN,
        "q": decimal("the valuation rate of mortality, before any rating"),
        "later_q": decimal(
            "the rate after the first segment, on whole life with rising premiums; otherwise q"
        ),
    },
)

FUND_CHARGES = table(
    "fund_charges",
    "Universal life charges: guaranteed, current, and those of each secondary guarantee (3.B.1, 3.B.5).",
    ["scale", *RATE_CELL],
    {
        "scale": code(
            "the scale of charges; a guarantee's is named for the in-force column with its balance", SCALES
        ),
        **RATE_CELL,
        "premium_load": decimal("the load, as a share of premium"),
        "monthly_fee": number("the monthly fee per policy", 0),
        "monthly_per_1000": number(
            "the monthly charge per 1,000 of face, or a cumulative guarantee's required premium", 0
        ),
        "coi_rate": number("the monthly cost of insurance per 1,000 at risk", 0),
        "interest": decimal("the annual rate of interest credited"),
        "premium_limit": number("the most premium that counts in a year, per 1,000 of face", 0, blank=True),
        "ends_period": flag("whether 3.B.5.c is tried for a period that ends with this year"),
    },
    further_keys=FURTHER_KEYS,
)

VARIABLE_ACCOUNTS = table(
    "variable_accounts",
    "Each policy's separate account, mapped to the prescribed funds (7.G.2.b, 7.J).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        **GROUP,
        "separate_account": number("the value of the policy's funds in the separate account", 0, total=True),
        **{f"share_{fund.lower()}": number(f"the share mapped to {fund}", 0) for fund in FUNDS},
        **{
            f"share_{fund.lower()}": number(f"the share mapped to {fund}; {ONLY_IF_USED}", 0, optional=True)
            for fund in GOES_ONLY_FUNDS
        },
        "fee": number("the funds' annual expenses", 0),
        "guaranteed_revenue": number("annual revenue sharing under contract (9.G.8.a)", 0),
        "other_revenue": number("annual revenue sharing without a guarantee, before margins (9.G.8.b)", 0),
        "revenue_expense": number("the annual expense of earning the shared revenue (9.G.5)", 0),
    },
)

NPR_INTEREST_RATES = table(
    "npr_interest_rates",
    "The calendar year valuation interest rates (3.C.2).",
    ["issue_year", "guarantee_duration"],
    {
        "issue_year": whole("calendar year of issue"),
        "guarantee_duration": code(
            "the band of guarantee duration (3.C.2.a.iii)", ["up_to_10", "up_to_20", "over_20"]
        ),
        "base_rate": decimal("the valuation interest rate I (3.C.2.a)"),
        "term_rate": decimal("the valuation interest rate for term and secondary guarantees (3.C.2.b)"),
        "source": text("where the base rate came from"),
        "confirmed": flag("false if the base rate is an estimate"),
    },
)

MORTALITY_TEST = {
    "anticipated_claims": number(
        "present value of death claims on anticipated mortality, with margins from the 2026 Manual on", 0
    ),
    "cso_claims": number("present value of death claims on the valuation table", 0),
    "cso_multiple": number("the multiple of the valuation table", 1),
}

NPR_MORTALITY_TESTS = table(
    "npr_mortality_tests",
    "Whether a group's anticipated mortality exceeds the CSO, and the multiple that then applies (3.C.1.g).",
    ["policy_group"],
    {**GROUP, **MORTALITY_TEST},
)

EXCESS_FIRST_PREMIUM = {
    "excess_first_premium": number(
        "the excess of the first premium over the second, while Model #820 5B applies", 0, blank=True
    ),
    "assumed_ending_year": whole("the policy year at whose end Model #820 5B stops applying", 1, blank=True),
    "endowment_reserve": number(
        "the reserve of an endowment at the assumed ending year, a floor on the basic reserve", blank=True
    ),
}

_NPR = {
    "npr": number("the net premium reserve after its floors, before reinsurance", 0, total=True),
    "cost_of_insurance_floor": number("the NPR's floor for the cost of insurance (3.D.1.a, 3.D.2.a)", 0),
    "cash_value_floor": number("the NPR's floor for the cash surrender value (3.D.1.b, 3.D.2.b)", 0),
    "reserve_before_floors": number("the NPR at the valuation date, before its floors"),
    "cso_multiple": number("the multiple of the valuation table that the NPR uses (3.C.1.g)", 1),
    "q": decimal("the valuation rate of mortality for this policy year, with any rating"),
    "net_amount_at_risk": number("the death benefit less the cash value, or less the fund", 0),
    "future_net_premiums": number("the sum of valuation net premiums after this policy year (6.B.5)"),
    "future_gross_premiums": number("the sum of guaranteed gross premiums after this policy year (6.B.6)", 0),
}

ULSG_NPR_DETAILS = table(
    "ulsg_npr_details",
    "The workings of the NPR for universal life with a secondary guarantee (3.B.5, 3.C.3.c).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        "interest_rate": decimal("the valuation interest rate without the secondary guarantee (3.C.2.a)"),
        "level_premium": number(
            "the level premium that keeps the policy in force on its guaranteed charges (3.B.5.d.i)", 0
        ),
        "required_fund": number("the fund that the level premium would have built (f of 3.B.5.d.iv)"),
        "fund_ratio": decimal("the actual fund over the required fund, at most 1 (r of 3.B.5.d.iv)"),
        "reserve_without_sg": number("the reserve without regard to the secondary guarantee (3.B.5.d)"),
        "guarantee": code(
            "the secondary guarantee that gives the greatest reserve; blank once all have ended",
            GUARANTEES,
            blank=True,
        ),
        "sg_years": whole("the period n of the secondary guarantee, in years", 1, blank=True),
        "sg_interest_rate": decimal("the valuation interest rate for the secondary guarantee (3.C.2.b)"),
        "sg_level_premium": number(
            "the level premium that keeps the secondary guarantee in force (3.B.5.c.i.1)", 0, blank=True
        ),
        "actual_sg": number("the actual secondary guarantee, ASG (3.B.1.c)", blank=True),
        "level_sg": number("the level secondary guarantee, LSG (3.B.1.d)", blank=True),
        "fully_funded_sg": number("the fully funded secondary guarantee, FFSG (3.B.1.b)", blank=True),
        "sg_lapse_rate": decimal(
            "the prescribed lapse rate for the secondary guarantee (3.C.3.c)", blank=True
        ),
        "net_single_premium": number(
            "the net single premium for the secondary guarantee (3.B.5.c.ii.3)", 0, blank=True
        ),
        "sg_expense_allowance": number(
            "the unamortized expense allowance for the secondary guarantee (E of 3.B.5.c.i.3)", 0, blank=True
        ),
        "reserve_with_sg": number("the reserve for the secondary guarantee (3.B.5.c)", blank=True),
        **_NPR,
    },
)

MODEL_585_DETAILS = table(
    "model_585_details",
    "The workings of the NPR for universal life with no secondary guarantee (3.B.6, Model #585).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        "interest_rate": decimal("the valuation interest rate (3.C.2.a)"),
        "level_premium": number("the guaranteed maturity premium", 0),
        "required_fund": number("the guaranteed maturity fund"),
        "fund_ratio": decimal("account value over the guaranteed maturity fund, at most 1"),
        "implicit_reserve": number(
            "the basic reserve of a guarantee under Model #830 7A(1)(b)", 0, blank=True
        ),
        **_NPR,
    },
)

NET_PREMIUM_RESERVES = table(
    "net_premium_reserves",
    "Each policy's net premium reserve (3.B) and floors (3.D). The workings are for the whole policy.",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        **GROUP,
        **CATEGORY,
        **_NPR,
        "rider_reserve": added(
            number("the part of the NPR that is for riders valued with the policy", 0), 0.0
        ),
        "reinsurance_credit": number(
            "the credit to the NPR for all the policy's treaties (8.B.2)", 0, total=True
        ),
        "deferred_premium_asset": number(
            "due and deferred net premiums (2.A), less the part ceded", 0, total=True
        ),
        "pre_reinsurance_deferred_premium_asset": number(
            "due and deferred net premiums, before reinsurance", 0, total=True
        ),
        "interest_rate": decimal(
            "the valuation interest rate: of 3.C.2.b for term, and of 3.C.2.a for whole life", blank=True
        ),
        "valuation_net_premium": number(
            "the valuation net premium of this policy year, on fixed premiums", blank=True
        ),
        "terminal_start": number("terminal reserve at the start of this policy year", blank=True),
        "terminal_end": number("terminal reserve at the end of this policy year", blank=True),
        "survivor_value": added(
            number("the value at this year's end to a survivor, who may then lapse", blank=True), None
        ),
        "death_benefit": added(
            number("this policy year's death benefit, on fixed premiums", 0, blank=True), None
        ),
        "net_premium_ratio": number(
            "net over (adjusted) gross premium, before any limited shock", 0, blank=True
        ),
        "limited_shock_year": whole(
            "the year after which the 135% limit bites; 0 if it does not", blank=True
        ),
        "first_segment_years": whole(
            "the first segment's length, on whole life with several segments (3.B.6, Model #830)",
            1,
            blank=True,
        ),
        "segmented_reserve": number(
            "the segmented reserve before floors, on whole life with several segments", blank=True
        ),
        "unitary_reserve": number(
            "the unitary reserve before floors; the greater of it and the segmented gives the workings",
            blank=True,
        ),
        "nonforfeiture_interest": decimal(
            "the nonforfeiture interest rate, on whole life with an unusual cash value", blank=True
        ),
        "unusual_value_floor": number(
            "the floor for an unusual cash value, if it is held (3.B.6, Model #830 6D)", blank=True
        ),
        **EXCESS_FIRST_PREMIUM,
    },
)

VALUATION_MANUAL = table(
    "valuation_manual",
    "The edition of the Valuation Manual that the valuation follows (Model #820, Section 11).",
    ["edition"],
    {
        "edition": whole("the year of the edition, which took effect on January 1", 2024),
        "name": text("the edition's name"),
        "set_by_company": flag("true if company.toml names the edition, and false if the date chose it"),
        "caveat": text("how it may differ from the edition that governs the valuation date", blank=True),
    },
)
