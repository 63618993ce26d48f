"""The numerical exhibits of the PBR Actuarial Report. Clauses that begin with VM-31 are its Section 3."""

from typing import Final

from vm20.contracts.columns import added, code, decimal, flag, number, table, text, totalled, whole
from vm20.contracts.goes_layout import ALL_FUNDS
from vm20.contracts.keys import FURTHER_KEYS, MORTALITY_SEGMENT, SEGMENT_KEYS, blank_key_columns, key_columns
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
    "per_1000": ("prudent_expenses", "Expense per 1,000 of face"),
    "per_surrender": ("prudent_expenses", "Expense per lapse or surrender"),
    "share_of_account_value": ("prudent_expenses", "Expense as a share of the fund"),
    "share_of_premium": ("prudent_expenses", "Expense as a share of premium"),
    "commissions": ("prudent_expenses", "Commissions"),
    "excess_commissions": ("prudent_expenses", "Commissions above the target premium"),
    "chargebacks": ("prudent_expenses", "Share of first-year commissions charged back"),
}
"""The table that holds each assumption, and its title."""

_BASIS = {
    "before_reinsurance": flag(
        "true for the reserves before reinsurance (8.D.2), which differ only if there are treaties"
    )
}
_IN_FORCE = {
    "policies": whole("the number of policies", 1),
    "face_amount": number("face amount at issue, before reinsurance", 0),
}
_MODELED = {
    "dr": number("the deterministic reserve; blank where none is computed", blank=True),
    "sr": number("the stochastic reserve; blank where none is computed", blank=True),
}
_RESERVES = {
    **_IN_FORCE,
    "npr": number("the sum of policy NPRs", 0),
    "deferred_premium_asset": number("the due and deferred premium asset (B of 2.A)", 0),
    **_MODELED,
    "minimum_reserve": number("the minimum reserve, as reported", 0),
    "governs": text("the reserves that set the minimum"),
}
_POLICY_SUMS = {
    **totalled(_IN_FORCE),
    "pre_reinsurance_npr": number("the NPR before reinsurance (8.D.2)", 0, total=True),
    "npr": number("the NPR after reinsurance", 0, total=True),
    "minimum_reserve": number("the minimum reserve that is allocated to the policies (2.C)", 0, total=True),
}

RESERVES_SUPPLEMENT = table(
    "reserves_supplement",
    "Reserves by category and exclusion outcome, as in the VM-20 Reserves Supplement (VM-31 3.C).",
    ["before_reinsurance", "category", "section"],
    {
        **_BASIS,
        **CATEGORY,
        "section": code(
            "the Supplement's section: A has the NPR, DR and SR; B the NPR and DR; C the NPR alone", "ABC"
        ),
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
    "Policies and reserves by plan, and by account (VM-31 3.B.3, 3.C).",
    ["plan"],
    {
        "plan": RATE_CELL["plan"],
        **GROUP,
        **CATEGORY,
        "product_type": code(
            "the type of product; a plan that is both variable and indexed counts as variable", PRODUCT_TYPES
        ),
        **_POLICY_SUMS,
        "separate_account_reserve": number(
            "the part of the minimum reserve that is held in the separate account (2.F)", 0, total=True
        ),
        "rated_face_amount": number(
            "the face amount of policies with a table rating or a flat extra", 0, total=True
        ),
    },
)

RESERVES_BY_BASIS = table(
    "reserves_by_basis",
    "Reserves by valuation table, interest rate and method (3.C), as Exhibit 5 lists them.",
    ["valuation_table", "cso_multiple", "method", "interest_rate"],
    {
        "valuation_table": text("the valuation mortality table, with its form and age basis"),
        "cso_multiple": number("the multiple of the valuation table (3.C.1.g)", 1),
        "method": text("the NPR's method; for ULSG, the one that gives the greater reserve"),
        "interest_rate": decimal("the valuation interest rate of the NPR's method"),
        "first_issue_year": whole("the earliest issue year of the policies"),
        "last_issue_year": whole("the latest issue year of the policies"),
        "issue_years": added(
            text("the years of issue that have policies, in runs"),
            lambda table: (
                table["first_issue_year"].astype(str) + " to " + table["last_issue_year"].astype(str)
            ),
        ),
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
        "treaty": text(
            "the treaty's name; blank for the change in groups with no modeled treaty of their own",
            blank=True,
        ),
        "terms": text("the treaty's direction and kind, and whether it is left out", blank=True),
        "policies": whole("the number of policies that the treaty covers"),
        "amount": number("the face amount reinsured, whether ceded or assumed", 0, total=True),
        "assumed_npr": number("the NPR that is held for an assumed treaty", 0, total=True),
        "deposit": number("the modco reserve, or the funds withheld", 0, total=True),
        "npr_credit": number("the credit to the NPR (8.B.3)", 0, total=True),
        "excess_credit": number(
            "the treaty's part of its groups' credit beyond the NPR (8.C.18, 8.D.1)", total=True
        ),
        "reinsurance_credit": number("the credit to the NPR plus the credit beyond the NPR", total=True),
    },
)

CREDIBILITY_INPUTS = table(
    "credibility_inputs",
    "Every input of the credibility formulas and of the grading, by aggregate (9.C.5, VM-31 3.D.3.h).",
    ["aggregate"],
    {
        "aggregate": text("the segments whose experience is taken together"),
        "method": code("the method of credibility that is used", ["limited_fluctuation", "buhlmann"]),
        "claims": number("the number of deaths", 0, total=True),
        "actual": number("deaths by amount", 0, total=True),
        "sum_a": number("deaths by amount expected on the industry table (A of 9.C.5.a)", 0, total=True),
        "sum_b": number("the sum B of the Buhlmann credibility formula (9.C.5.a)", 0),
        "sum_c": number("the sum C of the Buhlmann credibility formula (9.C.5.a)", 0),
        "ratio": number("the ratio m of actual to expected deaths", 0),
        "sigma": number("the standard deviation of the ratio of actual to expected deaths", 0),
        "error_margin": decimal("the error margin r of the limited fluctuation method"),
        "normal_quantile": number("the normal quantile z of the limited fluctuation method", 0),
        "credibility": decimal("the credibility factor Z"),
        "last_credible_duration": whole("the last policy year with 50 claims (D of 9.C.7.b.ii)"),
        "sufficient_data_period": whole(
            "the sufficient data period S, in years; 0 if company experience is not used"
        ),
        "grading_begins_after": whole(
            "the last policy year wholly on company rates, E, for a life that is under 100 by then",
            blank=True,
        ),
        "grading_ends_after": whole(
            "the last policy year partly on company rates, G, for a life that is under 100 by then",
            blank=True,
        ),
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
        "industry_expected": number(
            "deaths by amount expected on the industry table, unimproved", 0, total=True
        ),
        "company_ratio": number(
            "the multiple of the industry table that is anticipated; blank with no policies", 0, blank=True
        ),
        "company_expected": number(
            "deaths by amount expected on company rates; blank with no policies", 0, blank=True
        ),
    },
    further_keys=SEGMENT_KEYS,
)

ASSUMPTION_TABLES = table(
    "assumption_tables",
    "Anticipated, margin and prudent behavior and expenses, without repeats (VM-31 3.D.1.a).",
    [],
    {
        "risk": code("the assumption; one that is 0 throughout a plan is left out", RISKS),
        "plan": RATE_CELL["plan"],
        **blank_key_columns(),
        "first_year": whole("the first policy year with these rates", 1),
        "last_year": whole("the last policy year with these rates", 1),
        "anticipated": number("the assumption without its margin", 0),
        "margin": number("the margin, as a share of the anticipated assumption"),
        "prudent": number("the assumption with its margin", 0),
    },
    further_keys=FURTHER_KEYS,
)

POST_LEVEL_SUMMARY = table(
    "post_level_summary",
    "The post-level term test by plan and outcome (9.D.6, VM-31 3.D.4.k).",
    ["plan", "lapses_entirely"],
    {
        "plan": RATE_CELL["plan"],
        "lapses_entirely": flag("true for the policies that showed a profit"),
        **totalled(_IN_FORCE),
        "inflows": number("the present value of premiums after the level period", total=True),
        "outflows": number("the present value of benefits and expenses after the level period", total=True),
    },
)

ASSET_COLLAR = table(
    "asset_collar",
    "Starting assets against the modeled reserve, by group and for all segments combined (7.D.3).",
    [],
    {
        **_BASIS,
        "policy_group": text("the group of policies; blank for all groups together", blank=True),
        "reserve": code(
            "the greater modeled reserve; blank for all groups together", ["DR", "SR"], blank=True
        ),
        "starting_assets": number("the starting assets that were projected"),
        "unprojected": number(
            "amounts added under 5.E and for treaties, less the dividend liability (7.C.6.b)"
        ),
        "pimr": number("the pre-tax interest maintenance reserve (7.D.7)"),
        "net_assets": number("starting assets less the PIMR"),
        "modeled_reserve": number("the amount of the greater modeled reserve"),
        "least": number("the collar's lower end, on the modeled reserve without what is not projected"),
        "most": number("the collar's upper end, on the modeled reserve without what is not projected"),
        "within": flag(
            "whether net assets are inside the collar, which 7.D.3 asks only of all groups together"
        ),
    },
)

_CONDITION = {
    "clause": text("the clause of VM-20 that sets the condition"),
    "subject": text("the plan, class, group or segment"),
    "measure": text("what is compared"),
    "observed": number("the value of the measure", blank=True),
    "limit": number("the limit that the measure is held to", blank=True),
    "met": flag("whether the condition is met; if not, it is warned of"),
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
        "book_value": number("the statement value of the segment's rated fixed income", total=True),
        "net_spread_bps": number(
            "the holdings' weighted net spread, in basis points; blank if none has an OAS", blank=True
        ),
        "wal": number("the weighted average life of the threshold asset, in years", 0, blank=True),
        "threshold_spread_bps": number(
            "the threshold asset's current benchmark spread, in basis points", blank=True
        ),
        "threshold_net_spread_bps": number(
            "the threshold asset's spread less its default cost and expense, in basis points", blank=True
        ),
        "adjustment_bps": number(
            "the excess of the holdings' net spread over the threshold asset's, in basis points", 0
        ),
    },
)

STRATEGY_COMPARISON = table(
    "strategy_comparison",
    "Each modeled reserve under the company's and the alternative strategy (7.E.1.g, VM-31 3.D.6.s).",
    ["reserve", "name"],
    {
        "reserve": code("the modeled reserve that is compared", ["DR", "SR"]),
        "name": text("the segment of a DR, or the subgroup of an SR"),
        "company": number(
            "the reserve under the company's strategy; blank if a trial showed it clearly the lower",
            blank=True,
        ),
        "alternative": number(
            "the reserve under the alternative strategy; blank if a trial showed it clearly the lower",
            blank=True,
        ),
        **STRATEGY,
    },
)

PERCENTILES: Final = (5, 25, 50, 75, 95)

RATE_PERCENTILES = table(
    "rate_percentiles",
    "The spread of Treasury rates over the stochastic scenarios, beside the DR's scenario (7.G).",
    ["tenor", "projection_year"],
    {
        "tenor": code("the tenor of the Treasury", ["1y", "20y"]),
        "projection_year": whole("projection year; 0 is the valuation date"),
        **{
            f"percentile_{each}": number(f"the {each}th percentile of the rate at the year's end")
            for each in PERCENTILES
        },
        "scenario_12": number("the rate at the year's end on the DR's scenario"),
    },
)

FUND_PERCENTILES = table(
    "fund_percentiles",
    "What 1 grows to in each fund over the stochastic scenarios; empty if nothing uses a fund (7.G.2.a.ii).",
    ["fund", "projection_year"],
    {
        "fund": code("the prescribed fund", ALL_FUNDS),
        "projection_year": whole("the number of years of growth", 1),
        **{
            f"percentile_{each}": number(f"the {each}th percentile of what 1 has grown to", 0)
            for each in PERCENTILES
        },
    },
)

DR_RUN_OFF = table(
    "dr_run_off",
    "The DR of today's policies in each future year, along its own scenario and earned rates (4.A).",
    ["policy_group", "projection_year"],
    {
        **GROUP,
        "projection_year": whole("projection year; 0 is the valuation date"),
        "dr": number("the DR; from year 1, without the PIMR and the other amounts that are not projected"),
    },
)
