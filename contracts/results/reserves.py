"""Projected cash flows, the modeled reserves and the minimum reserve."""

from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import code, flag, number, table, whole
from vm20.contracts.results.economy import SCENARIO, STRATEGY
from vm20.contracts.results.policies import CATEGORY, GROUP, POLICY_ID, SEGMENT

MONTH = {"month": whole("projection month, from 1", 1)}
PIMR = {"pimr": number("the PIMR allocated to the group (7.D.7)")}
STARTING_ASSETS = {"starting_assets": number("statement value at the valuation date (7.D)")}

POST_LEVEL_TESTS = table(
    "post_level_tests",
    "The post-level term test of each policy that faces a substantial increase (9.D.6).",
    ["policy_id"],
    {
        **POLICY_ID,
        **GROUP,
        "level_period_end": whole("the policy year at whose end the test stands", 1),
        "inflows": number("present value at the valuation date of premiums from then on", 0),
        "outflows": number("the same of benefits and expenses", 0),
        "lapses_entirely": flag("true if inflows are the greater"),
    },
)


def _cash_flows(name: str, description: str) -> DataFrameSchema:
    return table(
        name,
        description,
        ["policy_group", "month"],
        {
            **GROUP,
            **MONTH,
            "policies": number("in force once the month's lapses have gone", 0),
            "premiums": number("gross premiums", 0, total=True),
            "death_benefits": number("death claims", 0, total=True),
            "surrender_benefits": number("cash values and endowments", 0, total=True),
            "expenses": number("all expenses, the next two among them", 0, total=True),
            "commissions": number("part of expenses", 0),
            "conversion_costs": number("part of expenses", 0),
            "net_cash_flow": number("inflow positive", total=True),
            "net_at_start": number("the part of the net cash flow discounted from the month's start"),
            "net_at_end": number("the part discounted from its end"),
            "benefits_at_end": number("the benefits within that part", 0),
        },
    )


LIABILITY_CASH_FLOWS = _cash_flows(
    "liability_cash_flows", "Cash flows of the DR: every policy on prudent estimate assumptions (7.B)."
)
ANTICIPATED_CASH_FLOWS = _cash_flows(
    "anticipated_cash_flows", "Cash flows without margins, for groups that take the ratio test (6.A.2.b.i)."
)

_NAER_PATH = {
    **SEGMENT,
    **STRATEGY,
    **MONTH,
    "naer": number("net asset earned rate, annual effective", -1),
    "discount_factor": number("to the month's end", 0),
    "opening_assets": number("statement value at the month's start"),
    "invested_assets": number("the same after the month's opening cash flows"),
    "net_earnings": number("income and gains, less default costs, expense and loan interest"),
    "realized_gains": number("the part from sales"),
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

DETERMINISTIC_RESERVES = table(
    "deterministic_reserves",
    "The deterministic reserve by both methods (4.A, 4.B).",
    ["policy_group"],
    {
        **GROUP,
        **SEGMENT,
        **STRATEGY,
        "method_a": number("present value of net outflows, less PIMR"),
        "method_b": number("the assets that just meet them, less PIMR"),
        **STARTING_ASSETS,
        **PIMR,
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
        "adjusted_dr": number("Method A without margins, less PIMR"),
        "benefits": number("present value of benefits", 0),
    },
)

EXCLUSION_TESTS = table(
    "exclusion_tests",
    "The outcome of each elected exclusion test (6.A).",
    ["policy_group", "test"],
    {
        **GROUP,
        "test": code("as elected in company.toml", ["ratio_test"]),
        "passed": flag("if true, the group needs no SR"),
        "a": number("the adjusted DR on the baseline scenario"),
        "b": number("the largest on the other 15"),
        "c": number("present value of baseline benefits", 0),
        "ratio": number("(b - a) / c, which must be under 6%; blank if c is 0", blank=True),
    },
)

_ASSET_PATH = {
    **GROUP,
    **STRATEGY,
    **SCENARIO,
    "projection_year": whole("from 0, the valuation date"),
    "assets": number("statement value at the year's end"),
    "one_year_treasury": number("at the year's start"),
}
STRATEGY_ASSET_PATHS = table(
    "strategy_asset_paths",
    "Assets on every stochastic scenario under both strategies, starting inside the collar (7.D.3, 7.E.1.g).",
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
        **GROUP,
        **STRATEGY,
        **SCENARIO,
        **STARTING_ASSETS,
        "scenario_reserve": number("before PIMR", 0),
        "worst_year": whole("the projection year of the greatest present value"),
    },
)

STOCHASTIC_RESERVES = table(
    "stochastic_reserves",
    "The stochastic reserve of each group that is not excluded (5.D to 5.F).",
    ["policy_group"],
    {
        **GROUP,
        **STRATEGY,
        "scenarios": whole("how many", 1),
        **STARTING_ASSETS,
        "cte70": number("the mean of the worst 30% of scenario reserves", 0),
        "standard_error": number("of CTE 70; blank with too few scenarios", 0, blank=True),
        "additional_amount": number("for risks outside the model (5.E)", 0),
        **PIMR,
        "sr": number("CTE 70 plus the additional amount, less PIMR", total=True),
    },
)

_MINIMUM = {
    "policies": whole("how many", 1, total=True),
    "face_amount": number("at issue", 0),
    "npr": number("the sum of policy minimum NPRs", 0, total=True),
    "deferred_premium_asset": number("B of 2.A", 0),
    "dr": number("the deterministic reserve"),
    "sr": number("the stochastic reserve; blank where none is computed", blank=True),
    "minimum_reserve": number("the NPR plus any excess", 0, total=True),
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
    ["policy_id"],
    {
        **POLICY_ID,
        **GROUP,
        **CATEGORY,
        "npr": number("the policy minimum NPR", 0, total=True),
        "minimum_reserve": number("its share of the category's", 0, total=True),
    },
)
