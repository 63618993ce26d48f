"""Input files as they were read, the validated policies and their net premium reserves."""

from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import binary, code, decimal, flag, number, table, text, whole
from vm20.contracts.inputs import INFORCE, LIFE, POLICY_YEAR
from vm20.contracts.vocabulary import CATEGORIES

POLICY_ID = {"policy_id": text("the policy")}
GROUP = {"policy_group": text("the group of policies")}
CATEGORY = {"category": code("the VM-20 reserving category", CATEGORIES)}
SEGMENT = {"segment": text("the model segment")}
RATE_CELL = {
    "plan": text("the plan code"),
    **LIFE,
    "min_face": number("the least face amount of the band", 0),
    **POLICY_YEAR,
}


def input_files(name: str, description: str) -> DataFrameSchema:
    return table(
        name,
        description,
        ["name"],
        {
            "name": text("the name by which the file is asked for"),
            "path": text("where it was found in the company folder"),
            "sha256": text("the hash of its bytes"),
            "content": binary("its bytes"),
        },
    )


VALIDATED_INFORCE = table(
    "validated_inforce",
    "Every policy, checked against its plan and rate tables and put in its group and category (2.A).",
    ["policy_id"],
    {
        **INFORCE.columns,
        "table_rating": number("tables of substandard rating", 0),
        "flat_extra": number("extra annual premium per 1,000", 0),
        "flat_extra_years": whole("policy years for which the flat extra runs"),
        **GROUP,
        **CATEGORY,
        **SEGMENT,
        "policy_year": whole("the policy year in which the valuation date falls", 1),
        "coverage_years": whole("years of cover from issue", 1),
        "premium_years": whole("years from issue in which premiums may fall due", 1),
        "conversion_years": whole("years from issue in which the policy may convert"),
        "guarantee_years": whole("the guarantee duration of 3.C.2.a.iii", 1),
        "policy_fee": number("the plan's annual fee", 0),
        "rating_multiple": number("the multiple of standard mortality and premium rates", 1),
    },
)

PLAN_RATES = table(
    "plan_rates",
    "Guaranteed premiums (3.B.4.c), benefits and valuation mortality (3.C.1) for every year of cover.",
    list(RATE_CELL),
    {
        **RATE_CELL,
        "premium_rate": number("annual premium per 1,000 of face", 0),
        "death_benefit": number("per 1,000 of face", 0),
        "cash_value": number("per 1,000 of face, at the year's end", 0),
        "cash_value_share": number("the same, as a share of premiums paid", 0),
        "return_of_premium": number("the share of premiums paid that is returned at the year's end", 0),
        "valuation_q": decimal("the CSO rate, or the company's own, before any rating"),
    },
)

NPR_INTEREST_RATES = table(
    "npr_interest_rates",
    "The calendar year NPR interest rates (3.C.2).",
    ["issue_year", "guarantee_duration"],
    {
        "issue_year": whole("calendar year of issue"),
        "guarantee_duration": code("the band of 3.C.2.a.iii", ["up_to_10", "up_to_20", "over_20"]),
        "base_rate": decimal("I of 3.C.2.a"),
        "term_rate": decimal("the rate of 3.C.2.b"),
        "source": text("where I came from"),
        "confirmed": flag("false if I is an estimate"),
    },
)

NPR_MORTALITY_TESTS = table(
    "npr_mortality_tests",
    "Whether a group's anticipated mortality exceeds the CSO, and the multiple that then applies (3.C.1.g).",
    ["policy_group"],
    {
        **GROUP,
        "anticipated_claims": number("present value of death claims on anticipated mortality", 0),
        "cso_claims": number("the same on the valuation table", 0),
        "cso_multiple": number("the multiple of the valuation table", 1),
    },
)

NET_PREMIUM_RESERVES = table(
    "net_premium_reserves",
    "Each policy's net premium reserve (3.B.4), with the floors of 3.D.1.",
    ["policy_id"],
    {
        **POLICY_ID,
        **GROUP,
        **CATEGORY,
        "npr": number("floored, before reinsurance", 0, total=True),
        "reinsurance_credit": number("the credit of 8.B; no treaties are modeled, so it is 0", 0),
        "deferred_premium_asset": number("due and deferred net premiums (2.A.1.c)", 0, total=True),
        "interest_rate": decimal("the rate of 3.C.2.b"),
        "valuation_net_premium": number("of the current policy year", 0),
        "terminal_start": number("terminal reserve at the start of the current policy year"),
        "terminal_end": number("terminal reserve at its end"),
        "reserve_before_floors": number("by the company's npr_method (3.B.3)"),
        "cost_of_insurance_floor": number("3.D.1.a", 0),
        "cash_value_floor": number("3.D.1.b", 0),
        "net_premium_ratio": number("net premium over adjusted gross premium, before any limited shock", 0),
        "limited_shock_year": whole("the year after which the 135% limit bites; 0 if it does not"),
        "cso_multiple": number("the 3.C.1.g multiple behind these figures", 1),
    },
)
