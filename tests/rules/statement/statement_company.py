"""Plans that the statement's tests share."""

CSO, CSO_1980 = {"name": "2017 CSO"}, {"name": "1980 CSO"}
MODAL = {"modal_factors": {"monthly": 0.0875, "quarterly": 0.26}, "modal_fees": {"monthly": 0.5}}
TERM = {
    "kind": "term",
    "coverage_years": 20,
    "premium_rates": 1.2,
    "policy_fee": 30.0,
    "valuation_table": CSO,
}
LIFE = {
    "kind": "whole_life",
    "maturity_age": 100,
    "premium_rates": 22.0,
    "policy_fee": 36.0,
    "cash_values": [9.0 * year for year in range(80)],
    "valuation_table": CSO,
}
DIVIDENDS = {
    "dividends": {"scale": 4.0, "interest": 0.04, "spread": 0.005, "option": "additions"},
    "paid_up_values": 100.0,
}
CHARGES = {"premium_load": 0.08, "monthly_fee": 5.0, "coi_rates": 0.3, "interest": 0.03}
UNIVERSAL = {
    "kind": "universal_life",
    "maturity_age": 95,
    "surrender_charges": 10.0,
    "valuation_table": CSO,
    "guaranteed": CHARGES | {"coi_rates": [2.0 + 0.5 * year for year in range(70)]},
    "current": CHARGES | {"crediting_spread": 0.01},
}
OLDER = {"reserve_basis": "crvm", "valuation_table": CSO_1980, "valuation_interest": 0.04}
OLDER_LIFE = LIFE | OLDER | {"premium_rates": 30.0, "cash_values": 0}
OLDER_TERM = TERM | OLDER | {"coverage_years": 30, "premium_rates": 20.0}
OLDER_UNIVERSAL = UNIVERSAL | OLDER
RIDERS = {
    "WP": {"kind": "waiver", "expiry_age": 65, "premium_rates": 0.4, "soa_table": 779},
    "ADB": {"kind": "accidental_death", "expiry_age": 70, "premium_rates": 0.9, "soa_table": 703},
    "FREE_ADB": {"kind": "accidental_death", "expiry_age": 70, "soa_table": 703},
    "SPOUSE": {"kind": "term_rider", "expiry_age": 70, "premium_rates": 4.0},
}
