"""Projected cash flows, the modeled reserves and the minimum reserve."""

from vm20.contracts.columns import code, date, flag, number, table, text, totalled, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY
from vm20.contracts.results.economy import SCENARIO
from vm20.contracts.results.investments import STRATEGY
from vm20.contracts.results.policies import CATEGORY, GROUP, SEGMENT
from vm20.contracts.vocabulary import BASES, GROSS_OF_YRT, PREMIUM_PATTERNS

MONTH = {"month": whole("projection month, from 1", 1)}
DEDUCTIONS = {
    "pimr": number("the pre-tax interest maintenance reserve allocated to the group (7.D.7)", total=True),
    "dividend_liability": number(
        "the dividend liability, which is held apart from the reserve (7.C.6.b)", 0, total=True
    ),
    "reinsurance_adjustment": number(
        "the amount added for treaties' parts that are not projected (8.C.14, 8.C.18)", total=True
    ),
}
STARTING_ASSETS = {
    "starting_assets": number("the starting assets, with loans and the separate account (7.D)")
}

LAPSES_ON = {
    "prudent": "lapses_entirely",
    "anticipated": "lapses_without_margins",
    "no_mortality_margin": "lapses_without_mortality_margin",
    "no_lapse_margin": "lapses_without_lapse_margin",
    **dict.fromkeys(GROSS_OF_YRT, "lapses_gross_of_yrt"),
}
"""By basis, the column of `post_level_tests` that says who lapses."""

POST_LEVEL_TESTS = table(
    "post_level_tests",
    "The post-level term test of each policy that faces a substantial increase (9.D.6).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        **GROUP,
        "level_period_end": whole("the policy year at whose end the test stands, or the current one", 1),
        "from_valuation_date": flag(
            "true if the test stands now: the level period is over, or ends in grace"
        ),
        "inflows": number(
            "present value at the valuation date of premiums after the level period", total=True
        ),
        "outflows": number(
            "present value at the valuation date of benefits and expenses after the level period", total=True
        ),
        "lapses_entirely": flag(
            "true if inflows exceed outflows, so that the policy lapses when the level period ends"
        ),
        "lapses_without_margins": flag("true if inflows exceed outflows with margins or without"),
        "lapses_without_mortality_margin": flag(
            "true if inflows exceed outflows with the mortality margin or without"
        ),
        "lapses_without_lapse_margin": flag(
            "true if inflows exceed outflows with the lapse margin or without"
        ),
        "lapses_gross_of_yrt": flag(
            "true if the policy lapses entirely in the ratio test without guaranteed YRT (6.A.2.c)"
        ),
    },
)


_CASH_FLOWS = {
    **MONTH,
    "policies": number("the number of policies in force once the month's lapses have gone", 0),
    "premiums": number("gross premiums, less reinsurance premiums (for YRT, net of their allowances)"),
    "death_benefits": number("death claims less recoveries, before loans are netted"),
    "surrender_benefits": number(
        "cash values, withdrawals and endowments less recoveries, before loans are netted"
    ),
    "dividends": number("dividends paid in cash"),
    "expenses": number("all expenses less allowances, with commissions and conversion costs among them"),
    "commissions": number("commissions less allowances on premiums; part of expenses"),
    "conversion_costs": number("the cost of conversions; part of expenses"),
    "loan_cash_flow": number("loan interest in cash and repayments, less new loans (4.A.4.c)"),
    "separate_account_transfers": number(
        "transfers from the separate account, less transfers to it (4.A.4.b)"
    ),
    "hedge_cash_flow": number("index options' payoffs, less their cost (7.F.4)"),
    "revenue_sharing": number("revenue sharing, net of its expenses (9.G)"),
    "reinsurance_settlements": number(
        "receipts on recapture (8.C.12); in the DR, less payments on deposits (8.C.14)"
    ),
    "net_cash_flow": number("the general account's net cash flow, inflow positive"),
    "net_at_start": number("the part of the net cash flow discounted from the month's start"),
    "net_at_end": number("the part of the net cash flow discounted from the month's end"),
    "benefits_at_end": number("the benefits that are discounted from the month's end"),
    "loans": number("the balance of policy loans at the month's end"),
    "separate_account": number("the balance of the separate account at the month's end"),
}
FIXED_CASH_FLOWS = table(
    "fixed_cash_flows",
    "Cash flows of the policies that do not depend on the scenario, with and without margins (7.B).",
    ["policy_group", "basis", "month"],
    {**GROUP, "basis": code("which margins are included", BASES), **_CASH_FLOWS},
)
LIABILITY_CASH_FLOWS = table(
    "liability_cash_flows",
    "Cash flows of the DR: every policy on prudent estimate assumptions and scenario 12 (4.A, 7.B).",
    ["policy_group", "month"],
    {**GROUP, **_CASH_FLOWS},
)

_NAER_PATH = {
    **SEGMENT,
    **STRATEGY,
    **MONTH,
    "naer": number("net asset earned rate, annual effective", -1),
    "discount_factor": number("the factor that discounts from the month's end to the valuation date", 0),
    "opening_assets": number("the general account's assets at the month's start, without loans"),
    "invested_assets": number(
        "the general account's assets after the month's opening cash flows, without loans"
    ),
    "net_earnings": number("income and gains, less default costs, expense and loan interest"),
    "realized_gains": number("the part of net earnings that comes from sales"),
    "derivative_flows": number(
        "derivatives' earnings that Method A takes as cash flows, and not in the NAER"
    ),
}
STRATEGY_NAER_PATHS = table(
    "strategy_naer_paths",
    "Each segment's assets on scenario 12 under both investment strategies (7.E.1.g, 7.H.2).",
    ["segment", "strategy", "month"],
    _NAER_PATH,
)
NAER_PATHS = table(
    "naer_paths",
    "The DR's discount rates: earned rates under the strategy with the higher reserve (7.H.3).",
    ["segment", "month"],
    _NAER_PATH,
)

STAND_ALONE_RESERVES = table(
    "stand_alone_reserves",
    "Where it is elected, the DR of each category of a shared segment on its own earned rates (4.C).",
    ["policy_group"],
    {
        **GROUP,
        **SEGMENT,
        "present_value": number(
            "present value of the group's net outflows, at its category's own earned rates"
        ),
    },
)

DETERMINISTIC_RESERVES = table(
    "deterministic_reserves",
    "The deterministic reserve by both methods (4.A, 4.B).",
    ["policy_group"],
    {
        **GROUP,
        **SEGMENT,
        **STRATEGY,
        "method_a": number(
            "the DR by 4.A: present value of net outflows, loans and separate account, less deductions",
            total=True,
        ),
        "method_b": number(
            "the DR by 4.B: the assets that just meet the net outflows, less deductions", total=True
        ),
        **totalled(STARTING_ASSETS),
        **DEDUCTIONS,
        "dr": number("the deterministic reserve, by the company's dr_method", total=True),
    },
)

RATIO_TEST_RESERVES = table(
    "ratio_test_reserves",
    "The adjusted DR on each of the 16 scenarios (6.A.2.b).",
    ["policy_group", "scenario"],
    {
        **GROUP,
        **SCENARIO,
        **STRATEGY,
        "adjusted_dr": number("the adjusted DR by Method A, which under the 2024 Manual has no margins"),
        "benefits": number("present value of benefits, less the part ceded"),
        "adjusted_dr_gross_of_yrt": number(
            "the adjusted DR gross of YRT; blank unless 6.A.2.c is tried", blank=True
        ),
        "benefits_gross_of_yrt": number(
            "present value of benefits gross of YRT; blank unless 6.A.2.c is tried", blank=True
        ),
    },
)

MARGIN_CHECKS = table(
    "margin_checks",
    "What the margins on mortality, lapse and flexible premiums add to the DR (9.B.2).",
    ["policy_group", "margin"],
    {
        **GROUP,
        "margin": code("the assumption that carries the margin", ["mortality", "lapse", "premium"]),
        "impact": number("the DR with the margin, less the DR without"),
        "lowers_reserve": flag("true if the margin lowers the DR, and so points the wrong way"),
    },
)

FUNDING_SENSITIVITIES = table(
    "funding_sensitivities",
    "The DR of each universal life group, alone, under each pattern of premiums (9.D.4.b).",
    ["policy_group", "premium_pattern"],
    {
        **GROUP,
        "premium_pattern": code("the pattern of premiums, for all the group's plans", PREMIUM_PATTERNS),
        "dr": number("the DR by Method A, under the pattern of premiums"),
    },
)

FORFEITED_GUARANTEES = table(
    "forfeited_guarantees",
    "The secondary guarantees that the DR's projection forfeits, and what catching up does to the DR (9.D).",
    ["policy_group"],
    {
        **GROUP,
        "policies": whole(
            "the number of policies on which some owners lapse for want of funds before the guarantee ends",
            0,
            total=True,
        ),
        "face_amount": number(
            "today's face amount of the policies on which some owners forfeit, before reinsurance",
            0,
            total=True,
        ),
        "expected_policies": number(
            "the number of policies expected to forfeit, after deaths and other lapses", 0, total=True
        ),
        "expected_face_amount": number(
            "the expected face amount of policies when they forfeit", 0, total=True
        ),
        "catch_up_premiums": number(
            "expected catch-up premiums, before reinsurance and not discounted", 0, total=True
        ),
        "catch_up_effect": number(
            "the DR less the DR if no one caught up, at unchanged earned rates", total=True
        ),
    },
)

DEMONSTRATION_TESTS = table(
    "demonstration_tests",
    "The stand-alone reserves of each group that takes the demonstration test (6.A.3.b.i).",
    ["policy_group"],
    {
        **GROUP,
        "dr": number("the group's stand-alone DR, A of the test"),
        "net_npr": number("the NPR less due and deferred premiums, B of the test"),
        "sr": number("the group's stand-alone SR"),
    },
)

EXCLUSION_TESTS = table(
    "exclusion_tests",
    "The outcome of each elected exclusion test (6.A, 6.B).",
    ["policy_group", "reserve", "test"],
    {
        **GROUP,
        "reserve": code("the reserve that the test can exclude", ["sr", "dr"]),
        "test": code(
            "the exclusion test, as elected in company.toml",
            ["ratio_test", "demonstration", "certification", "net_premium_test", "companywide_exemption"],
        ),
        "passed": flag("true if the group passed, and so does not need the reserve"),
        "reason": text("why the test passed or failed"),
        "a": number("ratio test: the adjusted DR on the baseline scenario", blank=True),
        "b": number("ratio test: the largest adjusted DR on the other 15 scenarios", blank=True),
        "c": number("ratio test: present value of benefits on the baseline scenario", blank=True),
        "ratio": number("ratio test: (b - a) / c, which must be under 6%", blank=True),
        "ratio_gross_of_yrt": number("the ratio gross of YRT; blank unless 6.A.2.c is tried", blank=True),
        "ratio_with_relief": number(
            "the ratio gross of YRT, scaled as in 6.A.2.c.i; blank if it cannot be", blank=True
        ),
        "earlier_pass_method": code(
            "certification: the method of the earlier pass that it relies on, if any (6.A.1.a.iii)",
            ["ratio_test", "demonstration"],
            blank=True,
        ),
        "earlier_pass_date": date("certification: the date of the earlier pass", blank=True),
        "earlier_pass_statement": text(
            "certification: the actuary's statement that the risks have not materially changed", blank=True
        ),
    },
)

_SUBGROUP = {"policy_group": text("the group, or the sr_subgroup in which several are aggregated")}
_FEEDBACK = {"feedback": number("how far the subgroup's CTE 70 moves for 1 more of starting assets", None, 1)}
_SR_ERROR = {
    "sr_standard_error": number(
        "the standard error of the subgroup's SR, whose starting assets move too", 0, blank=True
    )
}
_ASSET_PATH = {
    **_SUBGROUP,
    **STRATEGY,
    **SCENARIO,
    "projection_year": whole("projection year; 0 is the valuation date"),
    "assets": number("the statement value of assets at the year's end"),
    "one_year_treasury": number("the one-year Treasury rate at the year's start"),
    "loans_and_separate_account": number(
        "the part of the assets that is policy loans and the separate account"
    ),
    "net_earnings": number(
        "the year's net earnings and gains on sales, without loans and the separate account"
    ),
    **_FEEDBACK,
}
STRATEGY_ASSET_PATHS = table(
    "strategy_asset_paths",
    "Assets by scenario under each strategy that may govern, starting inside the collar (7.D.3, 7.E.1.g).",
    ["policy_group", "strategy", "scenario", "projection_year"],
    _ASSET_PATH,
)
SCENARIO_ASSET_PATHS = table(
    "scenario_asset_paths",
    "Assets on every stochastic scenario, under the strategy with the higher reserve (5.B.1).",
    ["policy_group", "scenario", "projection_year"],
    _ASSET_PATH,
)

SCENARIO_RESERVES = table(
    "scenario_reserves",
    "Starting assets plus the greatest present value of accumulated deficiency (5.B.3).",
    ["policy_group", "scenario"],
    {
        **_SUBGROUP,
        **STRATEGY,
        **SCENARIO,
        **STARTING_ASSETS,
        "scenario_reserve": number("the scenario reserve, before the PIMR", 0),
        "worst_year": whole("the projection year with the greatest present value of accumulated deficiency"),
        **_FEEDBACK,
    },
)

STOCHASTIC_RESERVES = table(
    "stochastic_reserves",
    "The stochastic reserve of each group that is not excluded (5.D to 5.F).",
    ["policy_group"],
    {
        **GROUP,
        **STRATEGY,
        "sr_subgroup": text(
            "the subgroup in which the group was aggregated; amounts here are the group's share (5.A)"
        ),
        "scenarios": whole("the number of scenarios", 1),
        **totalled(STARTING_ASSETS),
        "cte70": number("the mean of the worst 30% of scenario reserves", total=True),
        "standard_error": number(
            "the standard error of the subgroup's CTE 70; blank with too few scenarios", 0, blank=True
        ),
        **_SR_ERROR,
        "additional_amount": number("the amount added for risks outside the model (5.E)", 0, total=True),
        **DEDUCTIONS,
        "sr": number(
            "the stochastic reserve: CTE 70 plus the additional amount, less deductions", total=True
        ),
    },
)

SCENARIO_CONVERGENCE = table(
    "scenario_convergence",
    "How the SR moves with the count of scenarios, solving the starting assets for each (7.G.2.e).",
    ["policy_group", "scenarios"],
    {
        **_SUBGROUP,
        "scenarios": whole("the number of scenarios that the picker takes from the full set", 1),
        "cte70": number("CTE 70 on the picked scenarios"),
        "standard_error": number("the standard error of CTE 70; blank with too few scenarios", 0, blank=True),
        **_SR_ERROR,
        "sr": number("the SR on the picked scenarios"),
        "difference": number("the SR on the picked scenarios, less the SR on all the scenarios"),
    },
)

EARLY_RUN_ADJUSTMENTS = table(
    "early_run_adjustments",
    "Modeled reserves of an earlier date, adjusted to the valuation date (2.E).",
    ["policy_group", "before_reinsurance"],
    {
        **GROUP,
        "before_reinsurance": flag("true for the reserves before reinsurance (8.D.2)"),
        "modeled_at": date("the earlier date, at which the reserves were modeled"),
        "early_face_amount": number("the face amount in force at the earlier date", 0),
        "early_net_npr": number("the NPR at the earlier date, less due and deferred premiums"),
        "early_dr": number("the DR at the earlier date; blank if the group was excluded", blank=True),
        "early_sr": number("the SR at the earlier date; blank if the group was excluded", blank=True),
        "face_amount": number("the face amount in force at the valuation date", 0),
        "net_npr": number("the NPR at the valuation date, less due and deferred premiums"),
        "dr": number("the DR adjusted to the valuation date, with the company's own adjustment", blank=True),
        "sr": number("the SR adjusted to the valuation date, with the company's own adjustment", blank=True),
        "nonqualifying_treaties": number(
            "the addition for treaties that do not qualify, as at the earlier date (8.A.4)", 0
        ),
    },
)

_MINIMUM = {
    "policies": whole("the number of policies", 1, total=True),
    "face_amount": number("face amount at issue, before reinsurance", 0, total=True),
    "npr": number("the sum of policy minimum NPRs", 0, total=True),
    "deferred_premium_asset": number("the due and deferred premium asset (B of 2.A)", 0, total=True),
    "dr": number("the DR, after any phase-in; blank where none is computed", blank=True, total=True),
    "sr": number("the SR, after any phase-in; blank where none is computed", blank=True, total=True),
    "dr_phase_in": number("the amount that the phase-in of GOES added to the DR (2.J)", total=True),
    "sr_phase_in": number("the amount that the phase-in of GOES added to the SR (2.J)", total=True),
    "nonqualifying_treaties": number(
        "the amount added for treaties that do not qualify (8.A.4)", 0, total=True
    ),
    "additional_reserve": number(
        "the company's own additional reserve, as for converted policies (6.B.2.b)", 0, total=True
    ),
    "minimum_reserve": number(
        "the minimum reserve: the NPR, any excess of the DR or SR, and any additions", 0, total=True
    ),
}
GROUP_MINIMUM_RESERVES = table(
    "group_minimum_reserves",
    "The comparison of 2.A, with any excess over the NPR laid on the groups that cause it (2.C).",
    ["policy_group"],
    {
        **GROUP,
        **CATEGORY,
        "governs": code("the reserve that sets the group's minimum", ["NPR", "DR", "SR"]),
        **_MINIMUM,
    },
)
CATEGORY_MINIMUM_RESERVES = table(
    "category_minimum_reserves",
    "The minimum reserve of each reserving category (2.A).",
    ["category"],
    {**CATEGORY, **_MINIMUM},
)

POLICY_ALLOCATION = table(
    "policy_allocation",
    "The minimum reserve allocated to policies, to the cent (2.C).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        **GROUP,
        **CATEGORY,
        "npr": number("the policy minimum NPR", 0, total=True),
        "minimum_reserve": number("the policy's share of its category's minimum reserve", 0, total=True),
        "separate_account_reserve": number(
            "the part of the minimum reserve that is held in the separate account (2.F)", 0, total=True
        ),
        "general_account_reserve": number(
            "the part of the minimum reserve that is held in the general account (2.F)", 0, total=True
        ),
    },
)

MARGIN_CHECKS_BY_DURATION = table(
    "margin_checks_by_duration",
    "What a margin that varies by duration adds to the DR in each of its runs of years (9.B.2, 9.D.3.e).",
    ["policy_group", "margin", "first_year"],
    {
        **GROUP,
        "margin": code("the assumption that has the margin", ["lapse", "premium"]),
        "first_year": whole("the first policy year of the run", 1),
        "last_year": whole("the last policy year of the run", 1),
        "impact": number("the DR with the margin in the run of years, less the DR without it"),
        "lowers_reserve": flag("whether the margin goes the wrong way in the run of years"),
    },
)
