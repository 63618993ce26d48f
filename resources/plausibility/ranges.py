"""The usual range of every rate and amount in the settings, by its model and key."""

from math import inf
from typing import NamedTuple

from pydantic import BaseModel

from vm20.contracts.settings import (
    capital,
    company,
    early_run,
    economy,
    exemption,
    forecast,
    investment,
    mortality,
    phase_in,
    plan_terms,
    plans,
    projection,
    riders,
    scenarios,
    sensitivities,
    statement,
    study,
    treaties,
    universal_life,
    valuation_basis,
)
from vm20.resources.plausibility.doubt import (
    ANNUAL_RATE,
    BASIS_POINTS,
    DECIMAL,
    DOLLARS,
    DOLLARS_A_MONTH,
    DOLLARS_A_YEAR,
    MULTIPLE,
    PER_1000,
    PER_1000_A_MONTH,
    PER_1000_A_YEAR,
    Range,
)


class Smooth(NamedTuple):
    """How a rate is held against its neighbors: the arguments of `out_of_line`."""

    least_gap: float = 0.0
    peaks: bool = True
    ends: bool = False


INTEREST = Range(0.001, 0.12, ANNUAL_RATE)
YIELD = Range(0.01, 0.18, ANNUAL_RATE)
FACE_LIMIT = Range(10_000, 2e7, DOLLARS, "largest")
"""A face band, retention or limit. Its lower end is less in a company whose policies are small."""

_SPREAD = Range(0.0005, 0.05, DECIMAL)
_VALUATION_INTEREST = Range(0.02, 0.075, ANNUAL_RATE)
_FUND_FEE = Range(0.0001, 0.03, DECIMAL)
_MARGIN = Range(0.005, 0.75, DECIMAL)
_SHARE = Range(0.02, 1, DECIMAL)
_LAPSE = Range(0.002, 0.35, ANNUAL_RATE)
_SMALL_RATE = Range(0.0005, 0.25, ANNUAL_RATE)
_IMPROVEMENT = Range(0.0005, 0.03, ANNUAL_RATE)
_FEE = Range(6, 1000, DOLLARS_A_YEAR)
_BALANCE = Range(100, 1e11, DOLLARS)
_BLOCK = Range(100_000, 1e13, DOLLARS)
_PREMIUMS = Range(0.05, 1500, PER_1000_A_YEAR)
_INVESTMENT_COSTS = {
    "expense_bps": Range(1, 150, BASIS_POINTS),
    "borrowing_spread_bps": Range(5, 500, BASIS_POINTS),
    "borrowing_limit": Range(0.006, 0.5, DECIMAL),
}
_EXPENSES = {
    "per_policy": Range(8, 1000, DOLLARS_A_YEAR),
    "per_death": Range(5, 4000, DOLLARS),
    "per_1000": Range(0.005, 15, PER_1000_A_YEAR),
    "per_surrender": Range(2, 1000, DOLLARS),
    "share_of_premium": Range(0.002, 0.3, DECIMAL),
    "share_of_account_value": _FUND_FEE,
    "premium_tax": Range(0.003, 0.06, DECIMAL),
    **dict.fromkeys(("commissions", "excess_commissions"), Range(0.015, 2, DECIMAL, "largest")),
    "target_premium": _PREMIUMS,
    "chargebacks": Range(0.05, 1, DECIMAL, "largest"),
    "margin": _MARGIN,
}


def _all(keys: str, usual: Range) -> dict[str, Range]:
    return dict.fromkeys(keys.split(), usual)


# A model's keys serve its subclasses too, unless those have their own.
RANGES: dict[type[BaseModel], dict[str, Range]] = {
    exemption.Exemption: {
        **_all("excluded_premiums group_excluded_premiums", Range(1000, 1e11, DOLLARS_A_YEAR)),
        **_all("ordinary_life_premiums group_premiums", Range(100_000, 1e11, DOLLARS_A_YEAR)),
        **_all("premium_limit group_premium_limit", Range(1e7, 5e9, DOLLARS_A_YEAR)),
        **_all("rbc_ratio least_rbc_ratio", Range(1, 60, MULTIPLE)),
    },
    company.Ag38: {"other_permanent_face": _BLOCK, "a_rated_yields": YIELD},
    valuation_basis.ValuationTable: {"multiple": Range(1, 3, MULTIPLE)},
    valuation_basis.BasisKeys: {
        "x_factors": Range(0.15, 1, MULTIPLE),
        **_all("valuation_interest deficiency_interest", _VALUATION_INTEREST),
    },
    valuation_basis.BasisChange: {"nonforfeiture_interest": Range(0.01, 0.1, ANNUAL_RATE)},
    riders.RiderTerms: {
        "premium_rates": Range(0.02, 100, PER_1000_A_YEAR),
        **_all("claim_rates projected_claim_rates", Range(0.00003, 0.1, ANNUAL_RATE)),
        "valuation_interest": _VALUATION_INTEREST,
    },
    riders.Waiver: {"termination_rates": Range(0.01, 1, ANNUAL_RATE)},
    riders.AcceleratedBenefit: {"claim_cost": Range(0.005, 1, DECIMAL)},
    plan_terms.GradedBenefit: {"premium_multiple": Range(1, 2, MULTIPLE), "interest": INTEREST},
    plan_terms.PlanTerms: {
        "extra_per_table": Range(0.05, 1, DECIMAL),
        "male_share": _SHARE,
        "segment_tolerance": Range(0.0005, 0.01, DECIMAL),
    },
    plan_terms.Reentry: {"premium_rates": _PREMIUMS},
    plan_terms.FixedPremiums: {
        **_all("premium_rates current_premium_rates", _PREMIUMS),
        "policy_fee": _FEE,
        "modal_factors": Range(0.08, 1.1, DECIMAL),
        "modal_fees": Range(0.05, 25, DOLLARS),
        "death_benefits": Range(300, 9000, PER_1000, "largest"),
        "nonforfeiture_interest": Range(0.01, 0.1, ANNUAL_RATE),
        "guaranteed_refunds": Range(0.02, 1000, PER_1000),
    },
    plan_terms.Loans: {
        "interest": Range(0.01, 0.15, ANNUAL_RATE),
        "expense_bps": Range(2, 300, BASIS_POINTS),
    },
    plans.TermPlan: {
        "return_of_premium": Range(0.05, 2, DECIMAL),
        "cash_values": Range(1.01, 1000, PER_1000, "largest"),
        "cash_value_shares": Range(0.05, 2, DECIMAL, "largest"),
    },
    plans.Dividends: {
        "scale": Range(0.1, 300, PER_1000_A_YEAR),
        "on_additions": Range(0.2, 100, PER_1000_A_YEAR),
        "interest": Range(0.01, 0.12, ANNUAL_RATE),
        "accumulation_interest": INTEREST,
        "spread": _SPREAD,
    },
    plans.WholeLifePlan: _all("cash_values paid_up_values", Range(150, 1000, PER_1000, "largest")),
    universal_life.Charges: {
        "premium_load": Range(0.005, 0.6, DECIMAL),
        "monthly_fee": Range(0.5, 50, DOLLARS_A_MONTH),
        "monthly_per_1000": Range(0.002, 5, PER_1000_A_MONTH),
        "coi_rates": Range(0, 1000, PER_1000_A_MONTH),  # its level is held against mortality
    },
    universal_life.GuaranteedCharges: {"interest": INTEREST},
    universal_life.CurrentCharges: {"interest": Range(0.005, 0.12, ANNUAL_RATE), "crediting_spread": _SPREAD},
    universal_life.Guarantee: {"premium_limit": Range(1, 1500, PER_1000_A_YEAR), "interest_index": YIELD},
    universal_life.LowBalanceCharges: {"below": Range(0.005, 500, PER_1000)},
    universal_life.ShadowAccount: {"interest": Range(0.001, 0.2, ANNUAL_RATE)},
    universal_life.CumulativePremium: {"premium_rates": _PREMIUMS, "policy_fee": _FEE, "interest": INTEREST},
    universal_life.FundLoans: {"credited_rate": INTEREST},
    universal_life.IndexedAccount: {
        "cap": Range(0.02, 1, DECIMAL),
        "participation": Range(0.1, 5, MULTIPLE),
        "option_budget": Range(0.005, 0.12, ANNUAL_RATE),
        "volatility": Range(0.03, 0.5, DECIMAL),
        "skew": Range(0.02, 1, MULTIPLE),
        "hedge_cost": Range(0.001, 0.5, DECIMAL),
        **_all("dividend_yield floor least_option_budget", INTEREST),
    },
    universal_life.VariableFund: _all("fee guaranteed_revenue other_revenue revenue_expense", _FUND_FEE),
    universal_life.VariableAccount: {"asset_charge": Range(0.0003, 0.03, DECIMAL), "revenue_margin": _SHARE},
    universal_life.UniversalLifePlan: {
        "surrender_charges": Range(3.5, 150, PER_1000, "largest"),
        "corridor": Range(1, 25, MULTIPLE),
    },
    mortality.IndustryTable: {"multiple": Range(1, 10, MULTIPLE)},
    mortality.SegmentTerms: {"relativities": Range(0.2, 5, MULTIPLE)},
    study.Study: {"confidence": Range(0.5, 0.999, DECIMAL)},
    mortality.Mortality: {
        "face_bands": FACE_LIMIT,
        "multiples": Range(1, 15, MULTIPLE),
        **_all("added_company_margin added_industry_margin", Range(0.002, 0.5, DECIMAL)),
        "test_interest_rate": Range(0.005, 0.12, ANNUAL_RATE),
        **_all("historical_improvement company_historical_improvement future_improvement", _IMPROVEMENT),
        **_all(
            "anticipated_future_improvement soa_loaded_improvement soa_unloaded_improvement", _IMPROVEMENT
        ),
    },
    projection.DynamicLapse: {
        "policy_rate": INTEREST,
        **_all("competitor_spread threshold", _SPREAD),
        "sensitivity": Range(0.02, 5, MULTIPLE),
        "least_multiple": Range(0.05, 1, MULTIPLE),
        "most_multiple": Range(1, 20, MULTIPLE),
    },
    projection.PlanLapse: {
        **_all("skew premium_patterns", Range(0.001, 1, DECIMAL)),
        "rates": _LAPSE,
        **_all("margin conversion_margin premium_margin", _MARGIN),
        **_all("shock_rate loan_interest_paid catch_up", Range(0.05, 1, DECIMAL)),
        "catch_up_limit": Range(0.1, 100, MULTIPLE),
        "post_level_rates": Range(0.01, 1, ANNUAL_RATE),
        "post_level_mortality": Range(0.5, 20, MULTIPLE),
        "conversion_cost": Range(0.3, 200, PER_1000),
        "minimal_cash_value": Range(0.1, 100, PER_1000),
        "premium_persistency": Range(0.05, 2, MULTIPLE, "largest"),
        "loan_repayment_rates": Range(0.002, 1, ANNUAL_RATE),
        **_all("conversion_rates withdrawal_rates new_loan_rates", _SMALL_RATE),
        **_all("no_cash_value_rates own_no_cash_value_rates", _SMALL_RATE),
    },
    projection.PlanExpenses: _EXPENSES,
    projection.Deterioration: {"effectiveness": _SHARE},
    projection.Expenses: {
        "overhead": Range(100, 1e10, DOLLARS_A_YEAR),
        **_EXPENSES,
        "inflation": Range(0.003, 0.1, ANNUAL_RATE),
        "inflation_margin": Range(0.0005, 0.03, ANNUAL_RATE),
        "margin": _MARGIN,
    },
    investment.Prepayments: {
        **_all("base_cpr least_cpr most_cpr", Range(0.01, 0.9, ANNUAL_RATE)),
        "sensitivity": Range(0.05, 10, MULTIPLE),
        "mortgage_spread_bps": Range(20, 600, BASIS_POINTS),
    },
    investment.ProxyFund: {"income_yield": INTEREST},
    investment.SegmentInvestment: _INVESTMENT_COSTS,
    investment.Investment: {
        **_INVESTMENT_COSTS,
        "expense_bps_by_kind": Range(1, 500, BASIS_POINTS),
        "call_threshold": Range(0.001, 0.1, DECIMAL),
    },
    scenarios.Scenarios: {
        **_all("test_equity_return test_equity_medians", Range(0.005, 0.15, ANNUAL_RATE)),
        "test_equity_volatilities": Range(0.03, 0.5, DECIMAL),
    },
    economy.Market: {"mean_reversion_point": Range(0.015, 0.1, ANNUAL_RATE)},
    economy.GroupBalances: _all(
        "pimr non_admitted_pimr additional_sr additional_reserve dividend_liability", _BALANCE
    ),
    phase_in.PhaseInReserves: _all("dr1 dr2 sr1 sr2", _BALANCE),
    phase_in.GroupPhaseIn: _all("reported_dr reported_sr", _BALANCE),
    phase_in.Reduction: _all("dr_remaining sr_remaining", Range(0.01, 1, DECIMAL)),
    economy.TreatyBalances: _all("deposit trust letters_of_credit primary_security other_security", _BALANCE),
    statement.ChangeOfBasis: {"increase": _BALANCE},
    economy.Balances: _all("reinsurer_reserves adequacy_reserve", _BALANCE),
    early_run.GroupAdjustments: _all("dr sr pre_reinsurance_dr pre_reinsurance_sr", _BALANCE),
    treaties.Recapture: {"fee": Range(0.05, 200, PER_1000)},
    treaties.Treaty: {
        "share": Range(0.011, 1, DECIMAL),
        "collateral_share": Range(0.05, 1, DECIMAL),
        "retention": FACE_LIMIT._replace(high=4e7),
        "limit": FACE_LIMIT._replace(high=1.5e8),
        "allowances": Range(0.015, 3, DECIMAL, "largest"),
        "allowance_per_policy": _FEE._replace(low=3),
        "premium_rates": Range(0, 10_000, PER_1000_A_YEAR),  # its level is held against mortality
        "rate_multiples": Range(0.05, 10, MULTIPLE),
        "deposit_interest": Range(0.005, 0.12, ANNUAL_RATE),
        "deposit_run_off": Range(0.02, 20, MULTIPLE, "largest"),
        "default_margin": Range(0.0002, 0.25, DECIMAL),
    },
    capital.OtherAtRisk: _all("term ulsg all_other", _BLOCK),
    capital.Capital: {"tax_rate": Range(0.05, 0.6, DECIMAL), **_all("fegli_in_force sgli_in_force", _BLOCK)},
    capital.Longevity: {"annuity_reserves": _BLOCK, **_all("correlation guardrail", Range(0.02, 1, DECIMAL))},
    capital.Event: {
        "probability": Range(0.0002, 0.3, DECIMAL),
        "deaths_per_1000": Range(0.005, 50, PER_1000),
    },
    capital.SustainedEvent: _all("probability increase", Range(0.002, 0.5, DECIMAL)),
    capital.CapitalModel: {
        "discount_rate": Range(0.005, 0.12, ANNUAL_RATE),
        "reserve_margin": _MARGIN,
        "natural_volatility": Range(0.002, 0.2, DECIMAL),
    },
    sensitivities.Sensitivity: {
        **_all(
            "mortality future_improvement post_level_mortality expenses premiums", Range(0.2, 5, MULTIPLE)
        ),
        **_all("lapse early_lapse late_lapse shock_lapse dynamic_lapse conversions", Range(0.2, 5, MULTIPLE)),
        **_all("inflation_added withdrawals_added loans_added", Range(0.0005, 0.2, ANNUAL_RATE)),
        "moved_to_fixed_account": _SHARE,
    },
    forecast.Forecast: {
        "tax_rate": Range(0.05, 0.6, DECIMAL),
        "discount_rate": Range(0.01, 0.3, ANNUAL_RATE),
        "capital_multiple": Range(0.2, 12, MULTIPLE),
    },
    forecast.OuterPath: {
        "shift": Range(0.0005, 0.06, DECIMAL),
        **_all("mortality lapse", Range(0.2, 5, MULTIPLE)),
    },
    forecast.CashFlowTest: _all("mortality lapse expenses", Range(0.2, 5, MULTIPLE)),
    sensitivities.Materiality: {
        "dollars": Range(1000, inf, DOLLARS),
        "share_of_reserve": Range(0.0006, 0.25, DECIMAL),
    },
}

# By key. A rate that is not here, such as a commission, may jump by design.
SMOOTH = {
    "coi_rates": Smooth(ends=True),
    **dict.fromkeys(["premium_rates", "x_factors", "corridor", "rate_multiples", "monthly_fee"], Smooth()),
    **dict.fromkeys(["monthly_per_1000", "premium_limit", "conversion_cost", "death_benefits"], Smooth()),
    **dict.fromkeys(["cash_values", "paid_up_values"], Smooth(least_gap=20)),
    **dict.fromkeys(["surrender_charges", "scale", "on_additions"], Smooth(least_gap=2)),
    **dict.fromkeys(["per_policy", "per_death", "allowance_per_policy"], Smooth()),
    **dict.fromkeys(["cash_value_shares", "premium_load", "interest", "premium_persistency"], Smooth()),
    # A lapse rate may peak, as when a surrender charge ends.
    **dict.fromkeys(
        ["rates", "no_cash_value_rates", "own_no_cash_value_rates", "post_level_rates"],
        Smooth(0.005, peaks=False),
    ),
    **{
        key: Smooth(least_gap=0.02)
        for key, usual in RANGES[mortality.Mortality].items()
        if usual is _IMPROVEMENT
    },
}


def range_of(model: BaseModel, key: str) -> Range | None:
    return next((RANGES[kind][key] for kind in type(model).__mro__ if key in RANGES.get(kind, ())), None)
