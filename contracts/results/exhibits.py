"""The numerical exhibits of the PBR Actuarial Report. Clauses that begin with VM-31 are its Section 3."""

from typing import Final

from vm20.contracts.columns import code, decimal, flag, number, table, text, whole
from vm20.contracts.keys import MORTALITY_SEGMENT, blank_key_columns, key_columns
from vm20.contracts.results.investments import STRATEGY
from vm20.contracts.results.policies import CATEGORY, GROUP, RATE_CELL, SEGMENT

PRODUCT_TYPES: Final = (
    *("term", "regular_ulsg", "indexed_ulsg", "variable_ulsg", "non_participating_whole_life"),
    *("participating_whole_life", "universal_life", "indexed_universal_life", "variable_universal_life"),
)
RISKS: Final = {
    "lapse": ("prudent_lapse", "Lapses"),
    "no_cash_value_lapse": ("prudent_lapse", "Lapses with no cash value (9.D.5)"),
    "shock_rate": ("prudent_lapse", "Shock lapse"),
    "persistency": ("prudent_lapse", "Share of planned premium paid"),
    "withdrawal_rate": ("prudent_lapse", "Withdrawals"),
    "new_loan_rate": ("prudent_lapse", "New loans"),
    "loan_repayment_rate": ("prudent_lapse", "Loan repayments"),
    "conversion_rate": ("prudent_lapse", "Conversions"),
    "conversion_cost": ("prudent_lapse", "Cost per 1,000 converted"),
    "per_policy": ("prudent_expenses", "Expense per policy"),
    "per_death": ("prudent_expenses", "Expense per death"),
    "share_of_premium": ("prudent_expenses", "Expense as a share of premium"),
    "commissions": ("prudent_expenses", "Commissions"),
}
"""The table that holds each assumption, and its title."""

_BASIS = {"before_reinsurance": flag("true for the reserves of 8.D.2; without treaties they are the same")}
_IN_FORCE = {"policies": whole("how many", 1), "face_amount": number("at issue, before reinsurance", 0)}
_MODELED = {
    "dr": number("blank where none is computed", blank=True),
    "sr": number("the same", blank=True),
}
_RESERVES = {
    **_IN_FORCE,
    "npr": number("the sum of policy NPRs", 0),
    "deferred_premium_asset": number("B of 2.A", 0),
    **_MODELED,
    "minimum_reserve": number("as reported", 0),
    "governs": text("the reserves that set the minimum"),
}
_POLICY_SUMS = {
    **_IN_FORCE,
    "pre_reinsurance_npr": number("8.D.2", 0, total=True),
    "npr": number("after reinsurance", 0, total=True),
    "minimum_reserve": number("as allocated (2.C)", 0, total=True),
}

RESERVES_SUPPLEMENT = table(
    "reserves_supplement",
    "Reserves by category and exclusion outcome, as in the VM-20 Reserves Supplement (VM-31 3.C.9).",
    ["before_reinsurance", "category", "section"],
    {
        **_BASIS,
        **CATEGORY,
        "section": code("A has the NPR, DR and SR; B the NPR and DR; C the NPR alone", "ABC"),
        **_RESERVES,
    },
)

HIGH_LEVEL_RESULTS = table(
    "high_level_results",
    "Reserves, face and counts by category, before and after reinsurance (VM-31 3.B.5).",
    ["before_reinsurance", "category"],
    {**_BASIS, **CATEGORY, **_RESERVES},
)

PLAN_RESULTS = table(
    "plan_results",
    "Policies and reserves by plan, and by account (VM-31 3.B.3, 3.C.11).",
    ["plan"],
    {
        "plan": RATE_CELL["plan"],
        **GROUP,
        **CATEGORY,
        "product_type": code("variable comes before indexed", PRODUCT_TYPES),
        **_POLICY_SUMS,
        "separate_account_reserve": number("the part held there (2.F)", 0),
        "rated_face_amount": number("with a table rating or a flat extra", 0),
    },
)

RESERVES_BY_BASIS = table(
    "reserves_by_basis",
    "Reserves by valuation table, interest rate and method (3.C), as Exhibit 5 lists them.",
    ["valuation_table", "cso_multiple", "method", "interest_rate"],
    {
        "valuation_table": text("with its form and age basis"),
        "cso_multiple": number("3.C.1.g", 1),
        "method": text("for ULSG, that of the greater reserve"),
        "interest_rate": decimal("of that method"),
        "first_issue_year": whole("of the policies"),
        "last_issue_year": whole("the same"),
        **_POLICY_SUMS,
    },
)

ULSG_BREAKDOWN = table(
    "ulsg_breakdown",
    "ULSG split into variable, indexed and regular (VM-31 3.D.11.l).",
    ["before_reinsurance", "product_type"],
    {
        **_BASIS,
        "product_type": PLAN_RESULTS.columns["product_type"],
        **_IN_FORCE,
        "npr": _RESERVES["npr"],
        **_MODELED,
        "minimum_reserve": _RESERVES["minimum_reserve"],
        "allocated": flag("true if a group holds other types too, so that its reserves are shared by NPR"),
    },
)

TREATY_CREDITS = table(
    "treaty_credits",
    "The credit for reinsurance by treaty (8.B.3, 8.D.1).",
    [],
    {
        "treaty": text("blank for the change in groups with no modeled treaty of their own", blank=True),
        "terms": text("its direction and kind, and whether it is left out", blank=True),
        "policies": whole("how many it covers"),
        "amount": number("the face reinsured", 0),
        "assumed_npr": number("held, if it is assumed", 0),
        "deposit": number("the modco reserve, or the funds withheld", 0),
        "npr_credit": number("8.B.3", 0, total=True),
        "excess_credit": number("its part of its groups' credit beyond the NPR (8.C.18, 8.D.1)", total=True),
        "reinsurance_credit": number("the two together", total=True),
    },
)

CREDIBILITY_INPUTS = table(
    "credibility_inputs",
    "Every input of the credibility formulas and of the grading, by aggregate (9.C.5, VM-31 3.D.3.h).",
    ["aggregate"],
    {
        "aggregate": text("the segments whose experience is taken together"),
        "method": code("the one that is used", ["limited_fluctuation", "buhlmann"]),
        "claims": number("the number of deaths", 0),
        "actual": number("deaths by amount", 0),
        "sum_a": number("A, the expected deaths by amount", 0),
        "sum_b": number("B", 0),
        "sum_c": number("C", 0),
        "ratio": number("m, actual over expected", 0),
        "sigma": number("its standard deviation", 0),
        "error_margin": decimal("r"),
        "normal_quantile": number("z", 0),
        "credibility": decimal("Z"),
        "last_credible_duration": whole("D of 9.C.7.b.ii"),
        "sufficient_data_period": whole("S; 0 if company experience is not used"),
        "grading_begins_after": whole("E, for a life that is under 100 by then", blank=True),
        "grading_ends_after": whole("G, likewise", blank=True),
    },
)

ACTUAL_TO_EXPECTED = table(
    "actual_to_expected",
    "Deaths against the industry table and against company rates, without margins (VM-31 3.D.3.m).",
    MORTALITY_SEGMENT,
    {
        **key_columns(*MORTALITY_SEGMENT),
        "claims": number("the number of deaths", 0, total=True),
        "actual": number("deaths by amount", 0, total=True),
        "industry_expected": number("on the industry table, unimproved", 0, total=True),
        "company_ratio": number(
            "the multiple of it that is anticipated; blank with no policies", 0, blank=True
        ),
        "company_expected": number("on that multiple", 0, blank=True),
    },
)

ASSUMPTION_TABLES = table(
    "assumption_tables",
    "Anticipated, margin and prudent behavior and expenses, without repeats (VM-31 3.D.1.a).",
    [],
    {
        "risk": code("one that is 0 throughout a plan is left out", RISKS),
        "plan": RATE_CELL["plan"],
        **blank_key_columns(),
        "first_year": whole("the first policy year with these rates", 1),
        "last_year": whole("the last", 1),
        "anticipated": number("the assumption", 0),
        "margin": number("as a share of it"),
        "prudent": number("with the margin", 0),
    },
)

POST_LEVEL_SUMMARY = table(
    "post_level_summary",
    "The post-level term test by plan and outcome (9.D.6, VM-31 3.D.4.k).",
    ["plan", "lapses_entirely"],
    {
        "plan": RATE_CELL["plan"],
        "lapses_entirely": flag("true for the policies that showed a profit"),
        **_IN_FORCE,
        "inflows": number("present value after the level period", total=True),
        "outflows": number("the same", total=True),
    },
)

ASSET_COLLAR = table(
    "asset_collar",
    "Starting assets against the modeled reserve, by group and for all segments combined (7.D.3).",
    [],
    {
        **_BASIS,
        "policy_group": text("blank for all together", blank=True),
        "reserve": code("the greater one; blank for all together", ["DR", "SR"], blank=True),
        "starting_assets": number("as projected"),
        "unprojected": number("added under 5.E and for treaties, less the dividend liability (7.C.6.b)"),
        "pimr": number("7.D.7"),
        "net_assets": number("starting assets less the PIMR"),
        "modeled_reserve": number("that DR or SR"),
        "least": number("the collar's lower end, on that reserve without what is not projected"),
        "most": number("its upper end"),
        "within": flag("7.D.3 asks this only of all together"),
    },
)

_CONDITION = {
    "clause": text("of VM-20"),
    "subject": text("the plan, class, group or segment"),
    "measure": text("what is compared"),
    "observed": number("its value", blank=True),
    "limit": number("what it is held to", blank=True),
    "met": flag("if not, it is warned of"),
}
NPR_CONDITIONS = table(
    "npr_conditions", "Conditions on the NPR's methods and tables (3.B.5.c, 3.B.6, 3.C.1).", [], _CONDITION
)
MODEL_CONDITIONS = table(
    "model_conditions",
    "Conditions on the cash-flow model (7.C.6, 7.D.4, 7.E.2, 7.K, Appendix 1.D).",
    [],
    _CONDITION,
)

NET_SPREAD_ADJUSTMENTS = table(
    "net_spread_adjustments",
    "The steps to each segment's maximum net spread adjustment in year one (9.F.1.c, VM-31 3.D.6.h).",
    ["segment"],
    {
        **SEGMENT,
        "book_value": number("of its rated fixed income"),
        "net_spread_bps": number("their weighted net spread; blank if none has an OAS", blank=True),
        "wal": number("of the threshold asset", 0, blank=True),
        "threshold_spread_bps": number("its current benchmark spread", blank=True),
        "threshold_net_spread_bps": number("less its default cost and expense", blank=True),
        "adjustment_bps": number("the excess of the first net spread over the second", 0),
    },
)

STRATEGY_COMPARISON = table(
    "strategy_comparison",
    "Each modeled reserve under the company's and the alternative strategy (7.E.1.g, VM-31 3.D.6.s).",
    ["reserve", "name"],
    {
        "reserve": code("which", ["DR", "SR"]),
        "name": text("the segment of a DR, or the subgroup of an SR"),
        "company": number("blank if a trial showed it to be clearly the lower", blank=True),
        "alternative": number("the same", blank=True),
        **STRATEGY,
    },
)

PERCENTILES: Final = (5, 25, 50, 75, 95)

RATE_PERCENTILES = table(
    "rate_percentiles",
    "The spread of Treasury rates over the stochastic scenarios, beside the DR's scenario (7.G).",
    ["tenor", "projection_year"],
    {
        "tenor": code("of the Treasury", ["1y", "20y"]),
        "projection_year": whole("from 0, the valuation date"),
        **{f"percentile_{each}": number("at that year's end") for each in PERCENTILES},
        "scenario_12": number("the same"),
    },
)

DR_RUN_OFF = table(
    "dr_run_off",
    "The DR of today's policies in each future year, along its own scenario and earned rates (4.A).",
    ["policy_group", "projection_year"],
    {
        **GROUP,
        "projection_year": whole("from 0, the valuation date"),
        "dr": number("from year 1 without the PIMR and the other amounts that are not projected"),
    },
)
