"""The main figures of each asset, and the columns of its parents that each is calculated from.

A source is written "parent: column column", or as the name alone of an input file. The lists have the columns
that carry a figure or weigh on it, and leave out keys and terms that only a few plans or holdings use.
"""

from collections.abc import Iterator, Mapping, Sequence

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.results.formula import FOR_OLDER_POLICIES
from vm20.contracts.results.reinsurance import PRE_REINSURANCE

_Figures = dict[str, list[str]]
"""Sources by figure. A key may name several figures that have the same sources."""


def _taken(figures: str, *parents: str) -> _Figures:
    """Figures that are copied or summed from the parents' columns of the same name."""
    return {figure: [f"{parent}: {figure}" for parent in parents] for figure in figures.split()}


_OF_ASSUMPTIONS = [name for name in ARTIFACTS["assumption_record"].parents if name != "record_file"]
_TENORS = "treasury_1y treasury_10y treasury_20y"
_PRESCRIBED = [f"prescribed_scenarios: {_TENORS}", "prescribed_fund_returns: return_us"]
_STOCHASTIC = [f"stochastic_scenarios: {_TENORS}", "stochastic_fund_returns: return_us"]
_CHARGES = "fund_charges: premium_load coi_rate interest"
_AT_ISSUE = [
    *("validated_inforce: face_amount rating_multiple", "npr_interest_rates: base_rate term_rate"),
    *("plans_file", "company_file"),
]
_OF_RIDERS = [
    *(
        "validated_riders: amount rating_multiple",
        "plan_rates: premium_rate",
        "npr_interest_rates: base_rate",
    ),
    *("riders_file", "plans_file"),
]
_TREATIES = ["validated_cessions: share", "treaty_rates: premium_rate allowance"]
_ADJUSTMENTS = ["treaty_balances: adjustment default_provision", "balances_file"]
_SURVIVAL = ["prudent_mortality: q", "future_improvement: prudent_factor", "prudent_lapse: prudent_lapse"]
_EXPENSES = "prudent_expenses: prudent_per_policy prudent_share_of_premium commissions inflation"
_FIXED_PREMIUMS = ["validated_inforce: face_amount rating_multiple", "plan_rates: premium_rate", *_SURVIVAL]
_FIXED_OUTGO = [
    *("plan_rates: death_benefit cash_value", "prudent_lapse: shock_rate conversion_rate", _EXPENSES),
    "post_level_assumptions: lapse_rate mortality_multiple",
]

# The policies that are projected on each scenario, and the assets that they take turns with.
_FUNDS = ["validated_inforce: face_amount account_value planned_premium rating_multiple", _CHARGES]
_SENSITIVE = [*_FUNDS, *_SURVIVAL, "prudent_lapse: prudent_persistency"]
_SENSITIVE_NET = [
    *(
        *_SENSITIVE,
        _EXPENSES,
        "validated_inforce: shadow_account",
        "plan_rates: premium_rate dividend corridor",
    ),
    *(
        "prudent_lapse: withdrawal_rate",
        "dynamic_behavior: sensitivity",
        "variable_accounts: separate_account",
        "validated_cessions: share",
    ),
]
_HOLDINGS = ["priced_holdings: par book_value coupon book_yield model_value", "asset_default_costs: bps"]
_ASSETS = [*_HOLDINGS, "asset_spreads: bps", "reinvestment_strategies: share default_cost_bps"]
_MODEL = [*_SENSITIVE_NET, "fixed_cash_flows: net_at_start net_at_end", *_ASSETS]
_MODEL_WITHOUT_MARGINS = [
    *(*_FUNDS, "fixed_cash_flows: net_at_start net_at_end", "plan_rates: premium_rate dividend"),
    *("prudent_mortality: anticipated_q", "future_improvement: anticipated_factor"),
    *("prudent_lapse: anticipated_lapse", "prudent_expenses: anticipated_per_policy", *_ASSETS, *_PRESCRIBED),
]
_WHOLE_DR = [*_FIXED_PREMIUMS, *_FIXED_OUTGO, *_SENSITIVE_NET, *_TREATIES, *_ASSETS, *_PRESCRIBED]
_OLDER_MODEL = [
    *(*_FUNDS, "validated_inforce: shadow_account", "formula_prudent_mortality: q"),
    *("formula_future_improvement: prudent_factor", "formula_prudent_lapse: prudent_lapse"),
    *("formula_prudent_expenses: prudent_per_policy commissions", *_HOLDINGS),
]

_FUND_RESERVE = [
    "validated_inforce: face_amount account_value rating_multiple",
    "npr_interest_rates: base_rate",
    _CHARGES,
]
_FUND_NPR = [*_FUND_RESERVE, "valuation_mortality: q", "npr_mortality_tests: cso_multiple"]
_GUARANTEE_NPR = [
    *("validated_inforce: face_amount shadow_account rating_multiple", "fund_charges: coi_rate interest"),
    *("valuation_mortality: q", "npr_mortality_tests: cso_multiple", "npr_interest_rates: term_rate"),
]
_FIXED_NPR = [
    *("validated_inforce: face_amount rating_multiple", "plan_rates: premium_rate death_benefit"),
    *(
        "valuation_mortality: q",
        "npr_mortality_tests: cso_multiple",
        "npr_interest_rates: base_rate term_rate",
    ),
]
_CLAIMS = [
    "validated_inforce: face_amount rating_multiple",
    "plan_rates: death_benefit",
    "npr_interest_rates: base_rate",
]
_NINE_STEPS = [
    *(
        "validated_inforce: face_amount shadow_account rating_multiple",
        "npr_interest_rates: base_rate",
        _CHARGES,
    ),
    "low_balance_charges: premium_load coi_rate interest",
]
_FORMULA_PARTS = "basic_reserve deficiency_reserve"
_BOTH_BASES = ("group_minimum_reserves", "pre_reinsurance_minimum_reserves")
_POLICY_SUMS = {
    "face_amount": ["validated_inforce: face_amount"],
    "pre_reinsurance_npr": ["net_premium_reserves: npr"],
    **_taken("npr minimum_reserve", "policy_allocation"),
}

_POLICIES: dict[str, _Figures] = {
    "validated_inforce": {
        "face_amount account_value": ["inforce_file"],
        "rating_multiple": ["inforce_file", "plans_file"],
    },
    "plan_rates": {"premium_rate death_benefit cash_value": ["plans_file"]},
    "fund_charges": {"premium_load coi_rate interest": ["plans_file"]},
    "variable_accounts": {"separate_account": ["inforce_file"], "fee": ["inforce_file", "plans_file"]},
    "valuation_mortality": {"q": ["plans_file", "company_file"]},
    "npr_interest_rates": {"base_rate term_rate": ["statutory_rates_file"]},
    "validated_cessions": {"share amount": ["treaties_file", "validated_inforce: face_amount"]},
    "treaty_rates": {"premium_rate allowance": ["treaties_file"]},
}

_ASSUMPTIONS: dict[str, _Figures] = {
    "mortality_study": {
        "claims actual": ["experience_file"],
        "expected": ["experience_file", "mortality_file", "company_file"],
    },
    "mortality_segments": {
        "actual_to_expected": ["mortality_study: actual expected", "mortality_file"],
        "credibility": ["mortality_study: actual expected sum_b sum_c", "mortality_file"],
        "sufficient_data_period": ["mortality_study: claims actual expected sum_b sum_c"],
    },
    "credibility_inputs": {
        "ratio": ["mortality_study: actual expected"],
        "sigma": ["mortality_study: actual expected sum_b sum_c"],
        **_taken("credibility", "mortality_segments"),
    },
    "study_records": {"face_amount": ["study_file"]},
    "mortality_exposures": {"amount_exposed claim_amount": ["study_records: face_amount"]},
    "lapse_exposures": {"amount_exposed claim_amount": ["study_records: face_amount"]},
    "study_experience": _taken("amount_exposed claim_amount", "mortality_exposures"),
    "mortality_results": {
        "ratio_amount": ["mortality_exposures: claim_amount amount_exposed industry_q anticipated_q"]
    },
    "lapse_results": {"ratio_amount": ["lapse_exposures: claim_amount amount_exposed rate"]},
    "actual_to_expected": {
        **_taken("actual", "mortality_study"),
        "industry_expected": ["mortality_study: expected"],
        "company_expected": ["mortality_study: expected", "mortality_segments: actual_to_expected"],
    },
    "prudent_mortality": {
        "q": ["mortality_segments: actual_to_expected credibility sufficient_data_period", "mortality_file"],
        "anticipated_q": ["mortality_segments: actual_to_expected", "mortality_file"],
    },
    "future_improvement": {"prudent_factor anticipated_factor": ["mortality_file"]},
    "prudent_lapse": {"prudent_lapse anticipated_lapse shock_rate prudent_persistency": ["lapse_file"]},
    "post_level_assumptions": {"lapse_rate mortality_multiple": ["lapse_file"]},
    "dynamic_behavior": {"sensitivity catch_up": ["lapse_file"]},
    "prudent_expenses": {
        "prudent_per_policy prudent_share_of_premium commissions inflation": ["expense_file"]
    },
    "assumption_tables": {
        "anticipated": [
            "prudent_lapse: anticipated_lapse shock_rate anticipated_persistency",
            "prudent_expenses: anticipated_per_policy anticipated_share_of_premium commissions",
        ],
        "prudent": [
            "prudent_lapse: prudent_lapse shock_rate prudent_persistency",
            "prudent_expenses: prudent_per_policy prudent_share_of_premium commissions",
        ],
    },
}

_NPR: dict[str, _Figures] = {
    "npr_mortality_tests": {
        "anticipated_claims": [*_CLAIMS, "prudent_mortality: anticipated_q"],
        "cso_claims": [*_CLAIMS, "valuation_mortality: q"],
        "cso_multiple": ["prudent_mortality: anticipated_q", "valuation_mortality: q"],
    },
    "ulsg_npr_details": {
        "npr": [*_FUND_NPR, *_GUARANTEE_NPR, "plan_rates: surrender_charge"],
        "reserve_without_sg": _FUND_NPR,
        "reserve_with_sg": _GUARANTEE_NPR,
    },
    "model_585_details": {
        "npr": [*_FUND_NPR, "plan_rates: surrender_charge"],
        "reserve_before_floors": _FUND_NPR,
    },
    "net_premium_reserves": {
        "npr": [
            *_FIXED_NPR,
            "validated_inforce: paid_up_additions",
            "plan_rates: cash_value",
            "ulsg_npr_details: npr",
            "model_585_details: npr",
        ],
        "reinsurance_credit deferred_premium_asset": [*_FIXED_NPR, "validated_cessions: share"],
    },
    "npr_reinsurance_credits": {
        "reinsurance_credit assumed_npr": [
            "net_premium_reserves: reserve_before_floors cost_of_insurance_floor cash_value_floor",
            *("net_premium_reserves: q net_amount_at_risk", "validated_cessions: share"),
        ]
    },
}

_INVESTMENTS: dict[str, _Figures] = {
    "starting_market": {f"{_TENORS} mean_reversion_point": ["market_file"]},
    **{
        f"{name}_scenarios": {
            f"treasury_{tenor}": [
                f"starting_market: treasury_{tenor} treasury_1y treasury_20y mean_reversion_point",
                "scenarios_file",
            ]
            for tenor in ("1y", "10y", "20y")
        }
        for name in ("prescribed", "stochastic")
    },
    **{
        f"{name}_fund_returns": {
            "return_us": ["scenarios_file"],
            "return_ltcorp": ["scenarios_file", f"{name}_scenarios: treasury_10y"],
        }
        for name in ("prescribed", "stochastic")
    },
    "scenario_sources": {
        "curve_gap_bps": [
            f"{name}: {_TENORS}"
            for name in ("starting_market", "prescribed_scenarios", "stochastic_scenarios")
        ]
    },
    "rate_percentiles": {
        "percentile_5 percentile_50 percentile_95": ["stochastic_scenarios: treasury_1y treasury_20y"],
        "scenario_12": ["prescribed_scenarios: treasury_1y treasury_20y"],
    },
    "fund_percentiles": {"percentile_5 percentile_50 percentile_95": ["stochastic_fund_returns: return_us"]},
    "supplied_cash_flows": {"interest principal": ["holdings_file"]},
    "validated_holdings": {"book_value par book_yield": ["holdings_file"]},
    "priced_holdings": {
        **_taken("book_value", "validated_holdings"),
        "accrued_interest": ["validated_holdings: par coupon"],
        "model_value spread_bps": [
            "validated_holdings: par coupon market_value oas_bps",
            *("starting_market: treasury_10y", "swap_spreads: bps", "naic_files"),
        ],
    },
    "starting_asset_run_off": {
        "cash_flow market_value": ["priced_holdings: par coupon call_price", *_PRESCRIBED],
        "statement_value": ["priced_holdings: par book_value coupon book_yield"],
        "costs": ["priced_holdings: book_value investment_expense_bps", "asset_default_costs: bps"],
    },
    "asset_default_costs": {
        "bps": ["priced_holdings: pbr_rating expected_wal oas_bps book_value", "naic_files"]
    },
    "net_spread_adjustments": {
        "net_spread_bps adjustment_bps": ["priced_holdings: book_value oas_bps expected_wal", "naic_files"]
    },
    "asset_spreads": {"bps": ["naic_files"]},
    "swap_spreads": {"bps": ["naic_files"]},
    "reinvestment_strategies": {
        "share": ["investment_file"],
        "default_cost_bps": ["investment_file", "naic_files"],
    },
    "hedged_segments": _taken("face_amount", "validated_inforce"),
}

_CASH_FLOWS: dict[str, _Figures] = {
    "post_level_tests": {
        "inflows": [*_FIXED_PREMIUMS, "prudent_lapse: shock_rate", *_ASSETS],
        "outflows": [*_FIXED_PREMIUMS, *_FIXED_OUTGO, *_ASSETS],
    },
    "post_level_summary": _taken("inflows outflows", "post_level_tests"),
    "fixed_cash_flows": {
        "premiums": [*_FIXED_PREMIUMS, "validated_cessions: share", "treaty_rates: premium_rate"],
        "death_benefits": [
            *("validated_inforce: face_amount rating_multiple", "plan_rates: death_benefit", *_SURVIVAL),
            *("post_level_assumptions: mortality_multiple", "validated_cessions: share"),
        ],
        "net_at_start": [*_FIXED_PREMIUMS, *_FIXED_OUTGO, *_TREATIES, "post_level_tests: lapses_entirely"],
        "net_cash_flow": [*_FIXED_PREMIUMS, *_FIXED_OUTGO, *_TREATIES, "post_level_tests: lapses_entirely"],
    },
    "treaty_balances": {
        **_taken("reinsurance_credit", "npr_reinsurance_credits"),
        "deposit": ["npr_reinsurance_credits: coinsured_npr", "balances_file"],
        "adjustment": [
            "npr_reinsurance_credits: coinsured_npr reinsurance_credit assumed_npr",
            *("treaties_file", "balances_file"),
        ],
    },
    "ratio_test_reserves": {
        "adjusted_dr": [*_MODEL_WITHOUT_MARGINS, "treaty_balances: adjustment", "balances_file"],
        "benefits": [
            *("fixed_cash_flows: death_benefits surrender_benefits", "validated_inforce: face_amount"),
            *("prudent_mortality: anticipated_q", "prudent_lapse: anticipated_lapse", *_ASSETS, *_PRESCRIBED),
        ],
    },
    "demonstration_tests": {
        "dr": [*_MODEL, *_PRESCRIBED, *_ADJUSTMENTS],
        "sr": [*_MODEL, *_STOCHASTIC, *_ADJUSTMENTS],
    },
    "exclusion_tests": {
        "ratio": ["ratio_test_reserves: adjusted_dr benefits"],
        "passed": [
            *("ratio_test_reserves: adjusted_dr benefits", "demonstration_tests: dr sr net_npr"),
            *("net_premium_reserves: future_net_premiums future_gross_premiums", "company_file"),
            "secondary_guarantee_tests: non_material",
        ],
    },
    "secondary_guarantee_tests": {
        "required_premiums": ["fund_charges: monthly_per_1000 monthly_fee", *_AT_ISSUE],
        "net_premiums": _AT_ISSUE,
    },
    "life_pbr_exemption": {"passed": ["company_file"], "face_amount": ["validated_inforce: face_amount"]},
}

_DETERMINISTIC: dict[str, _Figures] = {
    "strategy_naer_paths": {"naer discount_factor opening_assets": [*_MODEL, *_PRESCRIBED]},
    "naer_paths": _taken("naer discount_factor opening_assets", "strategy_naer_paths"),
    "liability_cash_flows": {
        "premiums": [
            *("fixed_cash_flows: premiums", "validated_inforce: planned_premium", "plan_rates: premium_rate"),
            *(*_SURVIVAL, "prudent_lapse: prudent_persistency", "validated_cessions: share"),
        ],
        "death_benefits": ["fixed_cash_flows: death_benefits", *_SENSITIVE, "validated_cessions: share"],
        **{
            net: [f"fixed_cash_flows: {net}", *_SENSITIVE_NET, *_ASSETS, *_PRESCRIBED]
            for net in ("net_at_start", "net_at_end")
        },
    },
    "stand_alone_reserves": {"present_value": [*_MODEL, *_PRESCRIBED]},
    "deterministic_reserves": {
        **{
            figure: [
                *("liability_cash_flows: net_at_start net_at_end", f"naer_paths: {columns}"),
                *("stand_alone_reserves: present_value", "validated_inforce: loan_balance"),
                *("variable_accounts: separate_account", *_ADJUSTMENTS),
            ]
            for figure, columns in {
                "dr": "discount_factor derivative_flows opening_assets",
                "method_a": "discount_factor derivative_flows",
                "method_b": "opening_assets",
            }.items()
        },
    },
    "dr_run_off": {
        "dr": [
            *("deterministic_reserves: dr", "naer_paths: discount_factor"),
            "liability_cash_flows: net_at_start net_at_end loans separate_account",
        ]
    },
    "margin_checks": {
        "impact": [
            *("liability_cash_flows: net_at_start net_at_end", "fixed_cash_flows: net_at_start net_at_end"),
            *("prudent_mortality: anticipated_q", "prudent_lapse: anticipated_lapse anticipated_persistency"),
            "naer_paths: discount_factor",
        ]
    },
    "margin_checks_by_duration": {
        "impact": [
            "prudent_lapse: prudent_lapse anticipated_lapse prudent_persistency anticipated_persistency",
            "naer_paths: discount_factor",
        ]
    },
    "funding_sensitivities": {"dr": [*_FUNDS, *_SURVIVAL, _EXPENSES, *_ASSETS, *_PRESCRIBED]},
    "forfeited_guarantees": {
        "expected_face_amount": [
            *_SENSITIVE,
            "validated_inforce: shadow_account",
            "dynamic_behavior: catch_up",
        ],
        "catch_up_effect": [
            *(*_SENSITIVE, "validated_inforce: shadow_account"),
            *("dynamic_behavior: catch_up", "naer_paths: discount_factor"),
        ],
    },
}

_STOCHASTIC_RESERVE: dict[str, _Figures] = {
    "strategy_asset_paths": {
        "assets": [*_MODEL, *_STOCHASTIC],
        "one_year_treasury": ["stochastic_scenarios: treasury_1y"],
    },
    "scenario_asset_paths": _taken("assets one_year_treasury", "strategy_asset_paths"),
    "scenario_reserves": {
        "scenario_reserve": ["scenario_asset_paths: assets one_year_treasury"],
        "starting_assets": ["scenario_asset_paths: assets"],
    },
    "stochastic_reserves": {
        "cte70": ["scenario_reserves: scenario_reserve", "deterministic_reserves: starting_assets"],
        "sr": [
            "scenario_reserves: scenario_reserve",
            "deterministic_reserves: starting_assets",
            *_ADJUSTMENTS,
        ],
        "standard_error": ["scenario_reserves: scenario_reserve"],
    },
    "scenario_convergence": {
        "sr": ["stochastic_reserves: sr cte70", "strategy_asset_paths: assets", *_MODEL, *_STOCHASTIC]
    },
    "strategy_comparison": {
        "company alternative": [
            *("deterministic_reserves: dr", "strategy_naer_paths: opening_assets"),
            *("stochastic_reserves: sr", "strategy_asset_paths: assets one_year_treasury"),
        ]
    },
}

_MINIMUM: dict[str, _Figures] = {
    "early_run_adjustments": {
        "dr sr": [
            *("early_run_file", "validated_inforce: face_amount"),
            "net_premium_reserves: npr reinsurance_credit deferred_premium_asset",
        ]
    },
    "nonqualifying_treaty_tests": {
        "without_treaty": [
            "net_premium_reserves: npr reinsurance_credit deferred_premium_asset",
            *("deterministic_reserves: dr", "stochastic_reserves: sr"),
        ],
        "addition": [
            *("net_premium_reserves: npr", "deterministic_reserves: dr", "stochastic_reserves: sr"),
            *(*_TREATIES, "treaties_file"),
        ],
    },
    "phase_in_amounts": {"dr1 sr1": ["phase_in_file"], "dr2 sr2": ["scenarios_file"]},
    "goes_phase_in": {
        "dr_adjustment sr_adjustment": ["company_file"],
        "dr": ["deterministic_reserves: dr", "early_run_adjustments: dr", "company_file"],
        "sr": ["stochastic_reserves: sr", "early_run_adjustments: sr", "company_file"],
    },
    "group_minimum_reserves": {
        "npr": ["net_premium_reserves: npr reinsurance_credit"],
        "dr": ["deterministic_reserves: dr", "early_run_adjustments: dr", "goes_phase_in: dr_due"],
        "sr": ["stochastic_reserves: sr", "early_run_adjustments: sr", "goes_phase_in: sr_due"],
        "minimum_reserve": [
            "net_premium_reserves: npr reinsurance_credit deferred_premium_asset",
            *(
                "deterministic_reserves: dr",
                "stochastic_reserves: sr",
                "nonqualifying_treaty_tests: addition",
            ),
            *("early_run_adjustments: dr sr nonqualifying_treaties", "balances_file"),
        ],
    },
    "category_minimum_reserves": _taken("npr dr sr minimum_reserve", "group_minimum_reserves"),
    "pre_reinsurance_minimum_reserves": {
        **_taken("npr", "net_premium_reserves"),
        **_taken(
            "dr", "pre_reinsurance_deterministic_reserves", "deterministic_reserves", "early_run_adjustments"
        ),
        **_taken("sr", "pre_reinsurance_stochastic_reserves", "stochastic_reserves", "early_run_adjustments"),
        "minimum_reserve": [
            "net_premium_reserves: npr pre_reinsurance_deferred_premium_asset",
            *("pre_reinsurance_deterministic_reserves: dr", "pre_reinsurance_stochastic_reserves: sr"),
            *("deterministic_reserves: dr", "stochastic_reserves: sr", "early_run_adjustments: dr sr"),
            *_ADJUSTMENTS,
        ],
    },
    "reinsurance_credits": {
        "npr_credit": [f"{name}: npr" for name in _BOTH_BASES],
        "reinsurance_credit": [f"{name}: minimum_reserve" for name in _BOTH_BASES],
    },
    "policy_allocation": {
        **{
            figure: [f"group_minimum_reserves: {figure}", "net_premium_reserves: npr reinsurance_credit"]
            for figure in ("npr", "minimum_reserve")
        },
        "separate_account_reserve": [
            *("variable_accounts: separate_account", "validated_inforce: account_value"),
            *("net_premium_reserves: npr cash_value_floor", "group_minimum_reserves: npr"),
        ],
    },
    "total_statutory_reserves": {
        "reserve": [
            *("category_minimum_reserves: minimum_reserve", "formula_reserves: reserve"),
            "supplemental_reserves: reserve",
        ],
        "pre_reinsurance_reserve": [
            "reinsurance_credits: pre_reinsurance_minimum_reserve",
            *("category_minimum_reserves: minimum_reserve", "formula_reserves: pre_reinsurance_reserve"),
            "supplemental_reserves: pre_reinsurance_reserve",
        ],
    },
    "unvalued_rows": {"face_amount": ["inforce_file"]},
    "inforce_reconciliation": {
        **_taken("face_amount", "validated_inforce", "validated_riders", "unvalued_rows"),
        "file_face_amount": ["inforce_file"],
    },
    "flagged_policies": _taken("face_amount", "validated_inforce", "validated_riders"),
    "assumption_record": {"value": _OF_ASSUMPTIONS, "approved": ["record_file"]},
    "assumption_changes": {"description": _OF_ASSUMPTIONS, "approved": ["record_file"]},
    "policy_roll": _taken("face_amount", "validated_inforce"),
    "validated_riders": {"amount": ["inforce_file"], "annual_premium": ["inforce_file", "riders_file"]},
    "rider_reserves": {"reserve": _OF_RIDERS},
    "rider_costs": {"claims": _OF_RIDERS, "premiums": ["validated_riders: amount", "riders_file"]},
    "disabled_life_reserves": {
        "reserve": [
            *("validated_inforce: face_amount waived_premium", "plan_rates: premium_rate"),
            *("npr_interest_rates: base_rate", "riders_file", "plans_file"),
        ]
    },
    "supplemental_reserves": {
        "reserve": ["rider_reserves: reserve", "disabled_life_reserves: reserve", "other_reserves_file"]
    },
}

_OLDER_BASES: dict[str, _Figures] = {
    "formula_mortality": {
        "q deficiency_q": ["plans_file", "company_file", "exempt_mortality_tests: cso_multiple"]
    },
    "low_balance_charges": {"premium_load coi_rate interest": ["plans_file"]},
    "exempt_mortality_tests": {
        "anticipated_claims": [*_CLAIMS, "formula_prudent_mortality: anticipated_q"],
        "cso_multiple": ["formula_prudent_mortality: anticipated_q", "plans_file"],
    },
    "x_factor_tests": {
        "anticipated_claims": [*_CLAIMS, "formula_prudent_mortality: anticipated_q"],
        "x_claims": [*_CLAIMS, "formula_mortality: deficiency_q x_factor"],
        "x_multiple": [
            "formula_prudent_mortality: anticipated_q",
            "formula_mortality: deficiency_q x_factor",
        ],
    },
    "model_830_reserves": {
        "basic_reserve": [*_CLAIMS, "plan_rates: premium_rate", "formula_mortality: q later_q"],
        "deficiency_reserve reserve": [
            *(*_CLAIMS, "plan_rates: premium_rate", "validated_inforce: policy_fee"),
            *("formula_mortality: q deficiency_q x_factor", "x_factor_tests: x_multiple"),
        ],
    },
    "model_585_reserves": {
        "basic_reserve": [*_FUND_RESERVE, "formula_mortality: q"],
        "reserve": [*_FUND_RESERVE, "formula_mortality: q", "plan_rates: surrender_charge"],
    },
    "implicit_guarantees": {
        "basic_reserve reserve": [
            *("validated_inforce: face_amount", "npr_interest_rates: base_rate", _CHARGES),
            "formula_mortality: q later_q deficiency_q later_deficiency_q",
        ]
    },
    "ag38_steps": {
        "basic_reserve reserve": [
            *(*_NINE_STEPS, "plan_rates: surrender_charge"),
            "formula_mortality: q later_q later_deficiency_q",
        ],
        "deficiency_reserve": [*_NINE_STEPS, "formula_mortality: later_q later_deficiency_q"],
    },
    "alternative_8d_steps": {
        "reserve": [*_NINE_STEPS, "formula_prudent_mortality: q", "formula_prudent_lapse: prudent_lapse"]
    },
    "whole_policy_reserves": {
        **_taken(
            _FORMULA_PARTS, "model_830_reserves", "model_585_reserves", "ag38_steps", "implicit_guarantees"
        ),
        "reserve": [
            *("model_830_reserves: reserve", f"model_585_reserves: {_FORMULA_PARTS} cash_value_floor"),
            *(f"{name}: {_FORMULA_PARTS} reserve" for name in ("ag38_steps", "implicit_guarantees")),
        ],
    },
    "section_8d_scope": {
        **_taken("face_amount", "validated_inforce"),
        "formula_reserve": ["whole_policy_reserves: reserve"],
    },
    "section_8d_paths": {"present_value": [*_OLDER_MODEL, "company_file", "statutory_rates_file"]},
    "section_8d_reserves": {
        "required_reserve": ["section_8d_paths: present_value", f"alternative_8d_steps: {_FORMULA_PARTS}"],
        "excess": [
            *("section_8d_paths: present_value", f"alternative_8d_steps: {_FORMULA_PARTS}"),
            "whole_policy_reserves: reserve",
        ],
    },
    "asset_adequacy_tests": {
        "required_assets": [*_OLDER_MODEL, *_ASSETS, *_PRESCRIBED],
        "shortfall": [*_OLDER_MODEL, *_ASSETS, *_PRESCRIBED, "whole_policy_reserves: reserve"],
    },
    "formula_reinsurance_credits": {
        "reinsurance_credit": [
            "whole_policy_reserves: reserve q net_amount_at_risk",
            "validated_cessions: share",
        ]
    },
    "formula_reserves": {
        "pre_reinsurance_reserve": [
            *("whole_policy_reserves: reserve", "section_8d_reserves: excess"),
            *("asset_adequacy_tests: shortfall", "balances_file"),
        ],
        **_taken("reinsurance_credit", "formula_reinsurance_credits"),
        "reserve": [
            *("whole_policy_reserves: reserve", "section_8d_reserves: excess"),
            *("asset_adequacy_tests: shortfall", "balances_file"),
            "formula_reinsurance_credits: reinsurance_credit",
        ],
    },
}

_REPORTING: dict[str, _Figures] = {
    "reserves_supplement": _taken("npr dr sr minimum_reserve", *_BOTH_BASES),
    "high_level_results": _taken("npr dr sr minimum_reserve", "reserves_supplement"),
    "plan_results": _POLICY_SUMS,
    "reserves_by_basis": _POLICY_SUMS,
    "ulsg_breakdown": {
        **_taken("face_amount", "plan_results"),
        "minimum_reserve": [
            *(f"{name}: minimum_reserve" for name in _BOTH_BASES),
            "plan_results: npr pre_reinsurance_npr",
        ],
    },
    "treaty_credits": {
        "npr_credit": ["treaty_balances: reinsurance_credit"],
        "reinsurance_credit": [
            "treaty_balances: reinsurance_credit coinsured_npr yrt_cost",
            *(f"{name}: npr minimum_reserve" for name in _BOTH_BASES),
        ],
    },
    "asset_collar": {
        **_taken("starting_assets", "deterministic_reserves", "stochastic_reserves"),
        "modeled_reserve": [f"{name}: dr sr" for name in _BOTH_BASES],
    },
    "reserve_roll": {"amount": ["policy_allocation: npr minimum_reserve", "formula_reserves: reserve"]},
    "reserve_movement": _taken("amount minimum_reserve", "reserve_movement_by_group"),
    "reserve_movement_by_group": {
        "amount minimum_reserve": [
            *("group_minimum_reserves: minimum_reserve", "formula_reserves: reserve", "inforce_file"),
            *("market_file", "holdings_file", "mortality_file", "lapse_file", "expense_file"),
        ]
    },
    "margin_impacts": {
        "dr": ["dr_run_off: dr"],
        "impact": [
            *("dr_run_off: dr", "prudent_mortality: anticipated_q", "future_improvement: anticipated_factor"),
            "prudent_lapse: anticipated_lapse anticipated_persistency",
            "prudent_expenses: anticipated_per_policy anticipated_share_of_premium anticipated_inflation",
        ],
    },
    "sensitivity_reserves": {
        "reported": ["deterministic_reserves: dr", "stochastic_reserves: sr"],
        "change": ["sensitivities_file", "deterministic_reserves: dr", *_WHOLE_DR],
    },
    "sensitivity_tests": {
        **_taken("change", "sensitivity_reserves"),
        "threshold": [
            "materiality_file",
            "sensitivity_reserves: reported",
            "category_minimum_reserves: dr sr",
        ],
    },
    "aggregation_effects": {"alone together": [*_MODEL, *_STOCHASTIC]},
    "lower_strategy_reserves": {"sr": ["stochastic_reserves: sr cte70", *_MODEL, *_STOCHASTIC]},
    "npr_run_off": {
        "npr": ["net_premium_reserves: npr reinsurance_credit", *_FIXED_NPR, *_SURVIVAL, *_FUNDS]
    },
}

_CAPITAL: dict[str, _Figures] = {
    "net_amounts_at_risk": {
        "death_benefit": ["validated_inforce: face_amount account_value", "plan_rates: death_benefit"],
        "net_amount_at_risk": [
            *("validated_inforce: face_amount account_value", "plan_rates: death_benefit"),
            *("policy_allocation: minimum_reserve", "formula_reserves: reserve", "validated_cessions: share"),
            *("net_premium_reserves: net_amount_at_risk", "whole_policy_reserves: net_amount_at_risk"),
        ],
    },
    "c2_bands": {
        "charge": [
            "net_amounts_at_risk: net_amount_at_risk pricing_flexibility",
            *("capital_file", "group_life_file", "c2_factors_file"),
        ]
    },
    "c2_line_charges": {"charge": ["c2_bands: charge", "capital_file"]},
    "c2_charges": {"charge after_tax_charge": ["c2_bands: charge", "group_life_file", "capital_file"]},
    "c2_with_longevity": {
        "longevity_charge": ["capital_file"],
        "charge after_tax_charge": ["c2_charges: charge stabilization_credit", "capital_file"],
    },
    "capital_margins": {"rbc_ratio margin": ["capital_positions_file"]},
    "c2_cohorts": {
        "net_amount_at_risk mean_claim": ["net_amounts_at_risk: net_amount_at_risk"],
        "q": ["experience_file", "mortality_file", "validated_inforce: rating_multiple"],
    },
    "c2_scenario_losses": {
        "gpvad": [
            "c2_cohorts: policies q lapse mean_claim claim_variance",
            "capital_model_file",
            "capital_file",
        ]
    },
    "c2_model_results": {
        "capital": ["c2_scenario_losses: gpvad", "capital_model_file"],
        "factor": [
            *("c2_scenario_losses: gpvad", "c2_cohorts: net_amount_at_risk"),
            *("capital_model_file", "capital_file"),
        ],
    },
    "c2_industry_factors": {"factor": ["capital_model_file", "capital_file"]},
}

_HELD = [
    *("policy_allocation: minimum_reserve", "formula_reserves: reserve", "supplemental_reserves: reserve"),
    "pre_reinsurance_minimum_reserves: minimum_reserve",
]
_STATEMENT: dict[str, _Figures] = {
    "policy_reserves": {
        "gross_reserve net_reserve": _HELD,
        "tax_reserve": [
            *_HELD,
            "net_premium_reserves: deferred_premium_asset cash_value_floor",
            "statement_file",
        ],
    },
    "forecast_figures": {
        "amount": ["forecast_file", "policy_reserves: net_reserve", "validated_inforce: face_amount"]
    },
    "reserve_forecast": {"npr dr sr minimum_reserve": ["forecast_figures: amount"]},
    "income_forecast": {"premiums pre_tax_income distributable_earnings": ["forecast_figures: amount"]},
    "forecast_returns": {
        "present_value rate_of_return": ["income_forecast: distributable_earnings", "forecast_file"]
    },
    "forecast_stand_ins": {
        **_taken("minimum_reserve", "group_minimum_reserves"),
        "stand_in_minimum_reserve": ["forecast_file", "scenarios_file", "validated_inforce: face_amount"],
    },
    "surplus_paths": {"assets surplus": ["forecast_file", "holdings_file", "policy_reserves: net_reserve"]},
    "cash_flow_testing": {
        "ending_surplus lowest_surplus": ["surplus_paths: surplus"],
        "present_value": ["surplus_paths: surplus discount_factor"],
    },
    "exhibit_5": {
        "gross_reserve": ["policy_reserves: basic_reserve", "supplemental_reserves: pre_reinsurance_reserve"],
        "ceded_reserve": ["policy_reserves: ceded_reserve", "supplemental_reserves: reinsurance_credit"],
    },
    "supplement_lines": {
        "reserve": ["policy_reserves: gross_reserve net_reserve"],
        "dr": ["group_minimum_reserves: dr"],
    },
    "schedule_s": {
        "reserve_credit": [
            "treaty_credits: excess_credit",
            "npr_reinsurance_credits: reinsurance_credit",
            "formula_reserves: reinsurance_credit",
        ],
        "collateral": ["balances_file"],
    },
    "ag48_policies": {"share": ["validated_cessions: share guarantee_share"]},
    "ag48_reserves": {
        "npr dr sr": [
            "validated_inforce: face_amount",
            "plan_rates: premium_rate",
            "mortality_file",
            "plans_file",
        ]
    },
    "ag48_security": {
        "required_primary_security": [
            "ag48_reserves: actuarial_method share_reduction",
            "schedule_s: reserve_credit",
        ],
        "primary_security other_security": ["balances_file"],
    },
    "prior_year_supplement": _taken("reserve", "supplement_lines"),
    "statement_checks": {"observed": ["policy_reserves: net_reserve", "exhibit_5: net_reserve"]},
    "analysis_of_increase": {
        "amount": [
            "policy_reserves: net_reserve",
            "net_premium_reserves: terminal_start terminal_end valuation_net_premium",
        ]
    },
    "journal_entries": {"debit credit": ["policy_reserves: gross_reserve ceded_reserve deferred_premiums"]},
    "period_checks": {"observed": ["analysis_of_increase: amount", "journal_entries: debit increase"]},
}

DECLARED = {
    **(_POLICIES | _ASSUMPTIONS | _NPR | _INVESTMENTS | _CASH_FLOWS | _DETERMINISTIC | _STOCHASTIC_RESERVE),
    **(_MINIMUM | _OLDER_BASES | _REPORTING | _CAPITAL | _STATEMENT),
}


def upstream_columns(name: str) -> Mapping[str, Sequence[tuple[str, str]]]:
    """Give each main figure of an asset its (parent, column) pairs. An asset with no entry has none."""
    # An asset that repeats another on other policies or cessions has its name after a prefix.
    for prefix in ("", PRE_REINSURANCE, FOR_OLDER_POLICIES):
        if name in ARTIFACTS and name.startswith(prefix) and (entry := DECLARED.get(name[len(prefix) :])):
            return {
                figure: list(dict.fromkeys(_pairs(sources, prefix, ARTIFACTS[name].parents)))
                for figures, sources in entry.items()
                for figure in figures.split()
            }
    return {}


def _pairs(sources: Sequence[str], prefix: str, parents: Sequence[str]) -> Iterator[tuple[str, str]]:
    for source in sources:
        parent, _, columns = source.partition(":")
        if prefix + parent in parents:
            parent = prefix + parent
        yield from ((parent, column) for column in columns.split() or ["content"])
