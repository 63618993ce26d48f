"""Projected cash flows, the modeled reserves and the minimum reserve."""

from vm20.contracts.columns import code, date, flag, number, table, text, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY
from vm20.contracts.results.economy import SCENARIO
from vm20.contracts.results.investments import STRATEGY
from vm20.contracts.results.policies import CATEGORY, GROUP, SEGMENT
from vm20.contracts.vocabulary import BASES, GROSS_OF_YRT, PREMIUM_PATTERNS

MONTH = {"month": whole("projection month, from 1", 1)}
DEDUCTIONS = {
    "pimr": number("the PIMR allocated to the group (7.D.7)"),
    "dividend_liability": number("held apart from the reserve (7.C.6.b)", 0),
    "reinsurance_adjustment": number("added for treaties' parts that are not projected (8.C.14, 8.C.18)"),
}
STARTING_ASSETS = {
    "starting_assets": number("at the valuation date, with loans and the separate account (7.D)")
}

LAPSES_ON = {
    "prudent": "lapses_entirely",
    "anticipated": "lapses_without_margins",
    "no_mortality_margin": "lapses_without_mortality_margin",
    "no_lapse_margin": "lapses_without_lapse_margin",
    GROSS_OF_YRT: "lapses_gross_of_yrt",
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
        "from_valuation_date": flag("true if it stands now: the level period is over, or ends in grace"),
        "inflows": number("present value at the valuation date of premiums from then on"),
        "outflows": number("the same of benefits and expenses"),
        "lapses_entirely": flag("true if inflows are the greater"),
        "lapses_without_margins": flag("true if they are so with margins or without, for the ratio test"),
        "lapses_without_mortality_margin": flag("the same, with only that margin left out"),
        "lapses_without_lapse_margin": flag("the same, with only that margin left out"),
        "lapses_gross_of_yrt": flag("the same, without margins or guaranteed YRT (6.A.2.c)"),
    },
)


_CASH_FLOWS = {
    **MONTH,
    "policies": number("in force once the month's lapses have gone", 0),
    "premiums": number(
        "gross premiums, less reinsurance premiums (for YRT, net of their allowances)", total=True
    ),
    "death_benefits": number("death claims less recoveries, before loans are netted", total=True),
    "surrender_benefits": number("cash values, withdrawals and endowments, likewise", total=True),
    "dividends": number("paid in cash"),
    "expenses": number("all expenses less allowances, the next two among them", total=True),
    "commissions": number("part of expenses, less allowances on premiums"),
    "conversion_costs": number("part of expenses"),
    "loan_cash_flow": number("interest in cash and repayments, less new loans (4.A.4.c)"),
    "separate_account_transfers": number("from the separate account, less those to it (4.A.4.b)"),
    "hedge_cash_flow": number("index options' payoffs, less their cost (7.F.4)"),
    "revenue_sharing": number("net of its expenses (9.G)"),
    "reinsurance_settlements": number(
        "received on recapture (8.C.12); in the DR, less paid on deposits (8.C.14)"
    ),
    "net_cash_flow": number("of the general account, inflow positive", total=True),
    "net_at_start": number("the part of the net cash flow discounted from the month's start"),
    "net_at_end": number("the part discounted from its end"),
    "benefits_at_end": number("the benefits within that part"),
    "loans": number("the balance at the month's end"),
    "separate_account": number("the same"),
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
    "discount_factor": number("to the month's end", 0),
    "opening_assets": number("the general account's at the month's start, without loans"),
    "invested_assets": number("the same after the month's opening cash flows"),
    "net_earnings": number("income and gains, less default costs, expense and loan interest"),
    "realized_gains": number("the part from sales"),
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
    {**GROUP, **SEGMENT, "present_value": number("of the group's net outflows, at its category's rates")},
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
            "present value of net outflows, plus loans and the separate account, less deductions"
        ),
        "method_b": number("the assets that just meet them, less deductions"),
        **STARTING_ASSETS,
        **DEDUCTIONS,
        "dr": number("by the company's dr_method", total=True),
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
        "adjusted_dr": number("Method A without margins"),
        "benefits": number("present value of benefits, less those ceded"),
        "adjusted_dr_gross_of_yrt": number("only where 6.A.2.c is tried", blank=True),
        "benefits_gross_of_yrt": number("the same", blank=True),
    },
)

MARGIN_CHECKS = table(
    "margin_checks",
    "What the margins on mortality, lapse and flexible premiums add to the DR (9.B.2).",
    ["policy_group", "margin"],
    {
        **GROUP,
        "margin": code("the assumptions that carry it", ["mortality", "lapse", "premium"]),
        "impact": number("the DR with it, less the DR without"),
        "lowers_reserve": flag("if true, the margin points the wrong way"),
    },
)

FUNDING_SENSITIVITIES = table(
    "funding_sensitivities",
    "The DR of each universal life group, alone, under each pattern of premiums (9.D.4.b).",
    ["policy_group", "premium_pattern"],
    {**GROUP, "premium_pattern": code("for all its plans", PREMIUM_PATTERNS), "dr": number("by Method A")},
)

FORFEITED_GUARANTEES = table(
    "forfeited_guarantees",
    "The secondary guarantees that the DR's projection forfeits, and what catching up does to the DR (9.D).",
    ["policy_group"],
    {
        **GROUP,
        "policies": whole("of which some owners lapse for want of funds before the guarantee ends", 0),
        "face_amount": number("of those policies at the valuation date, before reinsurance", 0),
        "expected_policies": number("that so lapse, after deaths and other lapses", 0),
        "expected_face_amount": number("their face when they do", 0),
        "catch_up_premiums": number("expected, before reinsurance and not discounted", 0),
        "catch_up_effect": number("the DR less the DR if no one caught up, at the same earned rates"),
    },
)

DEMONSTRATION_TESTS = table(
    "demonstration_tests",
    "The stand-alone reserves of each group that takes the demonstration test (6.A.3.b.i).",
    ["policy_group"],
    {
        **GROUP,
        "dr": number("A"),
        "net_npr": number("B, the NPR less due and deferred premiums"),
        "sr": number("the SR"),
    },
)

EXCLUSION_TESTS = table(
    "exclusion_tests",
    "The outcome of each elected exclusion test (6.A, 6.B).",
    ["policy_group", "reserve", "test"],
    {
        **GROUP,
        "reserve": code("the one that the test can exclude", ["sr", "dr"]),
        "test": code(
            "as elected in company.toml",
            ["ratio_test", "demonstration", "certification", "net_premium_test", "companywide_exemption"],
        ),
        "passed": flag("if true, the group does not need that reserve"),
        "reason": text("why"),
        "a": number("ratio test: the adjusted DR on the baseline scenario", blank=True),
        "b": number("the largest on the other 15", blank=True),
        "c": number("present value of baseline benefits", blank=True),
        "ratio": number("(b - a) / c, which must be under 6%", blank=True),
        "ratio_gross_of_yrt": number("only where 6.A.2.c is tried", blank=True),
        "ratio_with_relief": number("that, scaled as in 6.A.2.c.i; blank if it cannot be", blank=True),
    },
)

_SUBGROUP = {"policy_group": text("the group, or the sr_subgroup in which several are aggregated")}
_FEEDBACK = {"feedback": number("how far the subgroup's CTE 70 moves for 1 more of starting assets", None, 1)}
_SR_ERROR = {"sr_standard_error": number("that of the SR, whose starting assets move too", 0, blank=True)}
_ASSET_PATH = {
    **_SUBGROUP,
    **STRATEGY,
    **SCENARIO,
    "projection_year": whole("from 0, the valuation date"),
    "assets": number("statement value at the year's end"),
    "one_year_treasury": number("at the year's start"),
    "loans_and_separate_account": number("part of those assets"),
    "net_earnings": number("of the rest in the year, with gains on sales"),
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
        "scenario_reserve": number("before PIMR", 0),
        "worst_year": whole("the projection year of the greatest present value"),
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
        "sr_subgroup": text("where it was aggregated; amounts here are the group's share (5.A)"),
        "scenarios": whole("how many", 1),
        **STARTING_ASSETS,
        "cte70": number("the mean of the worst 30% of scenario reserves"),
        "standard_error": number("of the subgroup's CTE 70; blank with too few scenarios", 0, blank=True),
        **_SR_ERROR,
        "additional_amount": number("for risks outside the model (5.E)", 0),
        **DEDUCTIONS,
        "sr": number("CTE 70 plus the additional amount, less deductions", total=True),
    },
)

SCENARIO_CONVERGENCE = table(
    "scenario_convergence",
    "How the SR moves with the count of scenarios, solving the starting assets for each (7.G.2.e).",
    ["policy_group", "scenarios"],
    {
        **_SUBGROUP,
        "scenarios": whole("how many the picker takes from those that were run", 1),
        "cte70": number("of those"),
        "standard_error": number("its sampling error; blank with too few scenarios", 0, blank=True),
        **_SR_ERROR,
        "sr": number("the SR that they would give"),
        "difference": number("that less the SR on all the scenarios"),
    },
)

EARLY_RUN_ADJUSTMENTS = table(
    "early_run_adjustments",
    "Modeled reserves of an earlier date, adjusted to the valuation date (2.E).",
    ["policy_group", "before_reinsurance"],
    {
        **GROUP,
        "before_reinsurance": flag("true for the reserves of 8.D.2"),
        "modeled_at": date("the earlier date"),
        "early_face_amount": number("in force then", 0),
        "early_net_npr": number("the NPR then, less due and deferred premiums"),
        "early_dr": number("blank if the group was excluded", blank=True),
        "early_sr": number("the same", blank=True),
        "face_amount": number("in force now", 0),
        "net_npr": number("now"),
        "dr": number("adjusted by the method, plus the company's own adjustment", blank=True),
        "sr": number("the same", blank=True),
        "nonqualifying_treaties": number("the addition of 8.A.4, as it was then", 0),
    },
)

_MINIMUM = {
    "policies": whole("how many", 1, total=True),
    "face_amount": number("at issue", 0),
    "npr": number("the sum of policy minimum NPRs", 0, total=True),
    "deferred_premium_asset": number("B of 2.A", 0),
    "dr": number("the deterministic reserve; blank where none is computed", blank=True),
    "sr": number("the stochastic reserve; blank where none is computed", blank=True),
    "nonqualifying_treaties": number("added for treaties that do not qualify (8.A.4)", 0),
    "additional_reserve": number("the company's own, as for converted policies (6.B.2.b)", 0),
    "minimum_reserve": number("the NPR plus any excess, and those two", 0, total=True),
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
        "minimum_reserve": number("its share of the category's", 0, total=True),
        "separate_account_reserve": number("the part held in the separate account (2.F)", 0, total=True),
        "general_account_reserve": number("the rest", 0, total=True),
    },
)
