"""Anticipated and prudent estimate assumptions (Section 9)."""

from operator import itemgetter

from vm20.contracts.columns import added, code, decimal, flag, number, table, text, whole
from vm20.contracts.keys import (
    FURTHER_KEYS,
    LIFE,
    MORTALITY_SEGMENT,
    SEGMENT_KEYS,
    blank_key_columns,
    key_columns,
)
from vm20.contracts.results.policies import RATE_CELL
from vm20.contracts.vocabulary import PREMIUM_PATTERNS, TENOR_YEARS

_CELL = RATE_CELL | {key: blank_key_columns()[key] for key in MORTALITY_SEGMENT}
MIXED = "mixed"
SKEW = [f"skew_{month}" for month in range(1, 13)]

MORTALITY_STUDY = table(
    "mortality_study",
    "Company experience by amount (9.C.2.g), with the sums that credibility needs (9.C.5.a).",
    [*MORTALITY_SEGMENT, "policy_year"],
    {
        **key_columns(*MORTALITY_SEGMENT, "policy_year"),
        "claims": number("the number of deaths", 0, total=True),
        "actual": number("deaths by amount", 0, total=True),
        "expected": number("deaths by amount expected on the industry table (A of 9.C.5.a)", 0, total=True),
        "shaped": added(
            number("deaths by amount expected on the segment's relativities or own table", 0),
            itemgetter("expected"),
        ),
        "sum_b": number("the sum B of the Buhlmann credibility formula (9.C.5.a)", 0),
        "sum_c": number("the sum C of the Buhlmann credibility formula (9.C.5.a)", 0),
        "first_year": whole("the first calendar year of exposure"),
        "last_year": whole("the last calendar year of exposure"),
    },
    further_keys=SEGMENT_KEYS,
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
        "ratio_to_shape": added(
            number(
                "company rates over the segment's own table, or the industry's with relativities",
                0,
                blank=True,
            ),
            itemgetter("actual_to_expected"),
        ),
        "credibility": decimal("the credibility of the aggregate's experience, unrounded"),
        "sufficient_data_period": whole(
            "the sufficient data period S, in years; 0 if company experience is not used"
        ),
        "last_credible_duration": whole("the last policy year with 50 claims, D"),
        "uses_company_experience": flag(
            "whether company rates are used; not with no study or credibility under 20% (9.C.7.a)"
        ),
        "first_year": whole("the first calendar year of the aggregate's study", blank=True),
        "last_year": whole("the last calendar year of the aggregate's study", blank=True),
    },
    further_keys=SEGMENT_KEYS,
)

PRUDENT_MORTALITY = table(
    "prudent_mortality",
    "Prudent estimate mortality at the valuation date, graded from company to industry rates (9.C.7).",
    [*LIFE, "policy_year"],
    {
        **key_columns(*LIFE, "policy_year"),
        "q": decimal("the prudent rate of mortality, before future improvement"),
        "anticipated_q": decimal("the anticipated rate of mortality (9.C.4)"),
        "company_q": decimal("the improved company rate, if it is used (9.C.2)", blank=True),
        "company_margin": number(
            "the margin on the company rate, prescribed and added (9.C.6.b, d)", 0, blank=True
        ),
        "industry_q": decimal("the improved industry rate, with its multiple (9.C.3)"),
        "industry_multiple": number(
            "the multiple that raises the industry table to company experience (9.C.3.h)", 1
        ),
        "industry_margin": number("the margin on the industry rate, prescribed and added (9.C.6.c, d)", 0),
        "multiple": added(
            number("the company's multiple, in the prudent and anticipated rates (9.C.7.e)", 1), 1.0
        ),
        "company_weight": decimal("the weight W on the company rate in the grading (9.C.7.b.vi)"),
    },
    further_keys=SEGMENT_KEYS,
)

FUTURE_IMPROVEMENT = table(
    "future_improvement",
    "Cumulative mortality improvement beyond the valuation date (9.C.7.f, 6.A.2.b.v).",
    ["sex", "attained_age", "projection_year"],
    {
        **key_columns("sex"),
        "attained_age": whole("the insured's age in the projection year"),
        "projection_year": whole("projection year, from 1; the last year's factor holds from then on", 1),
        "prudent_factor": number("the factor that multiplies the prudent rate of mortality", 0),
        "anticipated_factor": number("the factor that multiplies the anticipated rate of mortality", 0),
    },
)

PRUDENT_LAPSE = table(
    "prudent_lapse",
    "Lapses, conversions, premiums, withdrawals and loans, with and without their margins (9.D).",
    list(RATE_CELL),
    {
        **_CELL,
        "anticipated_lapse": decimal("the annual lapse rate, without margin"),
        "prudent_lapse": decimal("the annual lapse rate, with its margin"),
        "shock_rate": decimal("the shock lapse if a level period ends with this year", blank=True),
        "conversion_rate": decimal("the annual rate of conversion; 0 once the right has ended"),
        "anticipated_conversion_cost": number("the cost per 1,000 converted, without margin", 0),
        "prudent_conversion_cost": number("the cost per 1,000 converted, with its margin", 0),
        "anticipated_no_cash_value_lapse": decimal(
            "the annual lapse rate while a guarantee holds the policy, without margin (9.D.5)"
        ),
        "prudent_no_cash_value_lapse": decimal(
            "the annual lapse rate while a guarantee holds the policy, with its margin (9.D.5)"
        ),
        "no_cash_value_weight": decimal("how far lapses have graded to the rate for no cash value"),
        "anticipated_persistency": number("the share of the planned premium that is paid, without margin", 0),
        "prudent_persistency": number("the share of the planned premium that is paid, with its margin", 0),
        "withdrawal_rate": decimal("the share of the net cash value that is withdrawn in a year"),
        "new_loan_rate": decimal("the share of the net cash value that is borrowed in a year"),
        "loan_repayment_rate": decimal("the share of the loan that is repaid in a year"),
    },
    further_keys=FURTHER_KEYS,
)

POST_LEVEL_ASSUMPTIONS = table(
    "post_level_assumptions",
    "Lapse and anti-selection after the level period, for plans with a shock rate (9.C.7.e, 9.D.6).",
    ["plan", "year_after_level"],
    {
        "plan": RATE_CELL["plan"],
        "year_after_level": whole(
            "the year after the level period, from 1; the last row holds from then on", 1
        ),
        "lapse_rate": decimal(
            "the annual lapse rate; blank if the plan's ordinary rates carry on", blank=True
        ),
        "mortality_multiple": number("the multiple of mortality for anti-selection", 0),
        "repeat_shocks": flag("whether every renewal brings a shock"),
    },
    further_keys=FURTHER_KEYS,
)

DYNAMIC_BEHAVIOR = table(
    "dynamic_behavior",
    "How each plan's policyholders answer interest rates, fund their policies and pay loan interest (9.D.2).",
    ["plan"],
    {
        "plan": RATE_CELL["plan"],
        "competitor_tenor": code("the tenor of the Treasury behind the competitor's rate", TENOR_YEARS),
        "competitor_spread": number("the spread of the competitor's rate over its Treasury"),
        "threshold": decimal("the gap between the competitor's and the credited rate that goes unnoticed"),
        "sensitivity": number(
            "the change in the lapse multiple for each point of gap beyond the threshold; 0 if static", 0
        ),
        "least_multiple": number("the lower limit of the lapse multiple", 0),
        "most_multiple": number("the upper limit of the lapse multiple", 1),
        "premium_pattern": code(
            "the pattern in which flexible premiums are paid (9.D.4.b)", (*PREMIUM_PATTERNS, MIXED)
        ),
        **{
            f"weight_{pattern}": decimal(
                f"the share of owners whose pattern is {pattern}, if mixed", optional=True
            )
            for pattern in PREMIUM_PATTERNS
        },
        "policy_rate": added(
            decimal(
                "the rate that a policy with fixed values is taken to earn; blank for today's competitor",
                blank=True,
            ),
            None,
        ),
        **{
            name: decimal(f"the share of a year's lapses that ends month {month}", optional=True)
            for month, name in enumerate(SKEW, 1)
        },
        "loan_interest_paid": decimal("the share of loan interest that is paid in cash"),
        "minimal_cash_value": number("the most cash value per 1,000 of face that counts as none (9.D.5)", 0),
        "catch_up": decimal("the share of owners who pay what a secondary guarantee is short of"),
        "catch_up_limit": number(
            "the total of catch-up bills, in years of premium, at which the last owner stops paying",
            0,
            optional=True,
        ),
    },
)

PRUDENT_EXPENSES = table(
    "prudent_expenses",
    "Expenses at the valuation date with and without their margin, and commissions (9.E).",
    list(RATE_CELL),
    {
        **_CELL,
        "anticipated_per_policy": number("a year's expense per policy, without margin", 0),
        "prudent_per_policy": number("a year's expense per policy, with its margin", 0),
        "anticipated_per_death": number("the expense of a death claim, without margin", 0),
        "prudent_per_death": number("the expense of a death claim, with its margin", 0),
        "anticipated_share_of_premium": number("expense and tax as a share of premium, without margin", 0),
        "prudent_share_of_premium": number("expense with its margin, and tax, as a share of premium", 0),
        **{
            f"{basis}_{key}": number(f"{words}, {margin}", 0, optional=True)
            for key, words in {
                "per_1000": "a year's expense per 1,000 of face",
                "per_surrender": "the expense of a lapse or a surrender",
                "share_of_account_value": "a year's expense as a share of the fund",
            }.items()
            for basis, margin in (("anticipated", "without margin"), ("prudent", "with its margin"))
        },
        "commissions": number("commissions as a share of premium", 0),
        "target_premium": number("the year's premium per 1,000 that earns full commission", 0, optional=True),
        "excess_commissions": number("commissions as a share of premium above the target", 0, optional=True),
        "chargebacks": decimal("the share of first-year commissions that a lapse recovers", optional=True),
        "inflation": decimal("annual inflation of expenses, with its margin"),
        "anticipated_inflation": decimal("annual inflation of expenses, without margin"),
    },
    further_keys=FURTHER_KEYS,
)
