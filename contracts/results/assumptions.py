"""Anticipated and prudent estimate assumptions (Section 9)."""

from vm20.contracts.columns import code, decimal, flag, number, table, text, whole
from vm20.contracts.keys import LIFE, MORTALITY_SEGMENT, key_columns
from vm20.contracts.results.policies import RATE_CELL
from vm20.contracts.vocabulary import PREMIUM_PATTERNS, TENOR_YEARS

MORTALITY_STUDY = table(
    "mortality_study",
    "Company experience by amount (9.C.2.g), with the sums that credibility needs (9.C.5.a).",
    [*MORTALITY_SEGMENT, "policy_year"],
    {
        **key_columns(*MORTALITY_SEGMENT, "policy_year"),
        "claims": number("the number of deaths", 0, total=True),
        "actual": number("deaths by amount", 0, total=True),
        "expected": number("the same on the industry table: A of 9.C.5.a", 0, total=True),
        "sum_b": number("B of 9.C.5.a", 0),
        "sum_c": number("C of 9.C.5.a", 0),
        "first_year": whole("the first calendar year of exposure"),
        "last_year": whole("the last"),
    },
)

MORTALITY_SEGMENTS = table(
    "mortality_segments",
    "Each segment's experience ratio (9.C.2.d), credibility (9.C.5) and sufficient data period (9.C.7.b).",
    MORTALITY_SEGMENT,
    {
        **key_columns(*MORTALITY_SEGMENT),
        "aggregate": text("the segments whose experience is taken together"),
        "actual_to_expected": number(
            "company rates over the industry table; blank with no study", 0, blank=True
        ),
        "credibility": decimal("of the aggregate, unrounded"),
        "sufficient_data_period": whole("S; 0 if company experience is not used"),
        "last_credible_duration": whole("D, the last policy year with 50 claims"),
        "uses_company_experience": flag("false with no study or credibility under 20% (9.C.7.a)"),
        "first_year": whole("the first calendar year of the aggregate's study", blank=True),
        "last_year": whole("the last", blank=True),
    },
)

PRUDENT_MORTALITY = table(
    "prudent_mortality",
    "Prudent estimate mortality at the valuation date, graded from company to industry rates (9.C.7).",
    [*LIFE, "policy_year"],
    {
        **key_columns(*LIFE, "policy_year"),
        "q": decimal("the prudent rate, before future improvement"),
        "anticipated_q": decimal("the anticipated rate (9.C.4)"),
        "company_q": decimal("the improved company rate, if it is used (9.C.2)", blank=True),
        "company_margin": number("prescribed and added (9.C.6.b, d)", 0, blank=True),
        "industry_q": decimal("the improved industry rate, with its multiple (9.C.3)"),
        "industry_multiple": number("the multiple of 9.C.3.h", 1),
        "industry_margin": number("prescribed and added (9.C.6.c, d)", 0),
        "company_weight": decimal("W of 9.C.7.b.vi"),
    },
)

FUTURE_IMPROVEMENT = table(
    "future_improvement",
    "Cumulative mortality improvement beyond the valuation date (9.C.7.f, 6.A.2.b.v).",
    ["sex", "attained_age", "projection_year"],
    {
        **key_columns("sex"),
        "attained_age": whole("age in that projection year"),
        "projection_year": whole("from 1; the last one's factor holds from then on", 1),
        "prudent_factor": number("multiplies the prudent rate", 0),
        "anticipated_factor": number("multiplies the anticipated rate", 0),
    },
)

PRUDENT_LAPSE = table(
    "prudent_lapse",
    "Lapses, conversions, premiums, withdrawals and loans, with and without their margins (9.D).",
    list(RATE_CELL),
    {
        **RATE_CELL,
        "anticipated_lapse": decimal("annual rate"),
        "prudent_lapse": decimal("the same with its margin"),
        "shock_rate": decimal("the lapse if a level period ends with this year", blank=True),
        "conversion_rate": decimal("annual rate; 0 once the right has ended"),
        "anticipated_conversion_cost": number("per 1,000 converted", 0),
        "prudent_conversion_cost": number("the same with its margin", 0),
        "anticipated_no_cash_value_lapse": decimal("annual rate while a guarantee holds the policy (9.D.5)"),
        "prudent_no_cash_value_lapse": decimal("the same with its margin"),
        "no_cash_value_weight": decimal("how far lapses have graded to that rate"),
        "anticipated_persistency": number("the share of the planned premium that is paid", 0),
        "prudent_persistency": number("the same with its margin", 0),
        "withdrawal_rate": decimal("a year, of the net cash value"),
        "new_loan_rate": decimal("a year, of the net cash value"),
        "loan_repayment_rate": decimal("a year, of the loan"),
    },
)

POST_LEVEL_ASSUMPTIONS = table(
    "post_level_assumptions",
    "Lapse and anti-selection after the level period, for plans with a shock rate (9.C.7.e, 9.D.6).",
    ["plan", "year_after_level"],
    {
        "plan": RATE_CELL["plan"],
        "year_after_level": whole("from 1; the last row holds from then on", 1),
        "lapse_rate": decimal("blank if the plan's ordinary rates carry on", blank=True),
        "mortality_multiple": number("of q", 0),
        "repeat_shocks": flag("whether every renewal brings a shock"),
    },
)

DYNAMIC_BEHAVIOR = table(
    "dynamic_behavior",
    "How each plan's policyholders answer interest rates, fund their policies and pay loan interest (9.D.2).",
    ["plan"],
    {
        "plan": RATE_CELL["plan"],
        "competitor_tenor": code("of the Treasury behind the competitor's rate", TENOR_YEARS),
        "competitor_spread": number("over it"),
        "threshold": decimal("the gap that goes unnoticed"),
        "sensitivity": number("of the lapse multiple, for each percentage point beyond; 0 if static", 0),
        "least_multiple": number("its lower limit", 0),
        "most_multiple": number("its upper limit", 1),
        "premium_pattern": code("for flexible premiums (9.D.4.b)", PREMIUM_PATTERNS),
        "loan_interest_paid": decimal("the share paid in cash"),
        "minimal_cash_value": number("per 1,000 of face: the most that counts as none (9.D.5)", 0),
        "catch_up": decimal("the share of owners who pay what a secondary guarantee is short of"),
        "catch_up_limit": number(
            "the years of premium that the last of them pays in bills", 0, optional=True
        ),
    },
)

PRUDENT_EXPENSES = table(
    "prudent_expenses",
    "Expenses at the valuation date with and without their margin, and commissions (9.E).",
    list(RATE_CELL),
    {
        **RATE_CELL,
        "anticipated_per_policy": number("a year", 0),
        "prudent_per_policy": number("the same with its margin", 0),
        "anticipated_per_death": number("a claim", 0),
        "prudent_per_death": number("the same with its margin", 0),
        "anticipated_share_of_premium": number("a share of premium", 0),
        "prudent_share_of_premium": number("the same with its margin", 0),
        "commissions": number("a share of premium", 0),
        "inflation": decimal("a year, with its margin"),
        "anticipated_inflation": decimal("without it"),
    },
)
