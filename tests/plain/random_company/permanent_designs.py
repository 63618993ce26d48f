"""The catalogue of permanent plans. Settings that need a rate table are filled in by `permanent_plans`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Design:
    code: str
    group: str
    terms: dict  # goes into plans.toml as it is
    ages: tuple = (50, 78)
    guarantees: tuple = ()

    def years(self, issue_age):
        return self.terms.get("coverage_years") or self.terms["maturity_age"] - issue_age


WHOLE = {"kind": "whole_life", "maturity_age": 121}
ENDOWMENT = {"kind": "endowment"}
UNIVERSAL = {"kind": "universal_life", "maturity_age": 121}
JOINT = {"last_survivor": True}
LOANS = {"loans": {"interest": 0.06}}
FUND_LOANS = {"loans": {"interest": 0.055, "credited_rate": 0.04}}
DIVIDENDS = {"scale": [0, 1.5, 2, 3, 4, 5, 6, 7.5], "interest": 0.045, "spread": 0.005}
BUYS_ADDITIONS = DIVIDENDS | {"on_additions": [8, 10, 12], "option": "additions", "interest": 0.055}
INDEXED = {"indexed": {"cap": 0.1, "option_budget": 0.042}}
INDEXED_WITH_FLOOR = {
    "indexed": {
        "fund": "INTL",
        "dividend_yield": 0.03,
        "cap": 0.085,
        "floor": 0.01,
        "participation": 0.8,
        "option_budget": 0.03,
        "least_option_budget": 0.02,
        "volatility": 0.18,
        "skew": 0.1,
    }
}
FUNDS = {
    "growth": {
        "mapping": {"US": 0.5, "INTL": 0.25, "SMALL": 0.125, "AGGR": 0.125},
        "fee": 0.008,
        "guaranteed_revenue": 0.001,
        "other_revenue": 0.0025,
        "revenue_expense": 0.0004,
    },
    "income": {
        "mapping": {"MONEY": 0.25, "ITGVT": 0.25, "LTCORP": 0.25, "FIXED": 0.25},
        "other_revenue": 0.002,
    },
    "blend": {"mapping": {"BALANCED": 1.0}},
}
VARIABLE = {"variable": {"asset_charge": 0.006, "revenue_margin": 0.08, "funds": FUNDS}}
SHADOW = {"kind": "shadow_account"}
CUMULATIVE = {"kind": "cumulative_premium"}
# The plain version takes long over each period of a long guarantee.
LONG_SHADOW = SHADOW | {"test_every_period": False}

FIXED_PREMIUM = [
    Design("WL", "whole", WHOLE | {"premium_to_age": 100, "policy_fee": 60.0}),
    Design("PAR_CASH", "whole", WHOLE | LOANS | {"dividends": DIVIDENDS, "policy_fee": 40}),
    Design("WL_PAY5", "whole", WHOLE | {"premium_years": 5, "extra_per_table": 0.5}),
    Design("ENDOW_10", "whole", ENDOWMENT | {"coverage_years": 10}, ages=(5, 70)),
    Design("PAR_ADDITIONS", "whole", WHOLE | LOANS | {"dividends": BUYS_ADDITIONS, "premium_years": 10}),
    Design("WL_SINGLE", "whole", WHOLE | LOANS | {"premium_years": 1}),
    Design("WL_JOINT", "whole", WHOLE | JOINT | {"policy_fee": 90}),
    Design("WL_GRADED", "whole", WHOLE | {"maturity_age": 100, "death_benefits": [300, 650, 1000]}),
    Design("PAR_ENDOW", "whole", ENDOWMENT | {"maturity_age": 85, "dividends": BUYS_ADDITIONS}, (45, 70)),
    Design("WL_MODIFIED", "whole", WHOLE | {"premium_to_age": 90}),
    Design("TERM_JOINT", "term", {"kind": "term", "coverage_years": 20} | JOINT),
]
STEPPED = [
    Design("PAR_STEPPED", "whole", WHOLE | {"dividends": BUYS_ADDITIONS, "policy_fee": 75}),
    Design("ENDOW_STEPPED", "whole", ENDOWMENT | JOINT | {"maturity_age": 95, "policy_fee": 50}),
]
NO_GUARANTEE = [
    Design("UL", "flexible", UNIVERSAL | FUND_LOANS),
    Design("UL_100", "flexible", UNIVERSAL | {"maturity_age": 100, "grace_months": 3}, ages=(35, 70)),
    Design("IUL", "flexible", UNIVERSAL | INDEXED | FUND_LOANS | {"premium_to_age": 100}),
    Design("VUL", "flexible", UNIVERSAL | VARIABLE | FUND_LOANS | {"maturity_age": 95}),
    Design("UL_12", "flexible", {"kind": "universal_life", "coverage_years": 12, "premium_years": 7}),
    Design("UL_JOINT", "flexible", UNIVERSAL | JOINT | {"corridor": 1, "grace_months": 0}),
    Design("IUL_90", "flexible", UNIVERSAL | INDEXED_WITH_FLOOR | {"maturity_age": 90}),
]


def guaranteed(code, terms, *guarantees):
    return Design(code, "guaranteed", UNIVERSAL | terms, guarantees=guarantees)


GUARANTEED = [
    guaranteed("GUL", FUND_LOANS, LONG_SHADOW | {"to_age": 121}),
    guaranteed("GUL_SHORTER", {}, LONG_SHADOW | {"to_age": 121, "also_test_to_ages": [85, 100]}),
    guaranteed("GUL_5", {"maturity_age": 100}, CUMULATIVE | {"years": 5, "non_material": True}),
    guaranteed("GUL_LIMITED", {}, LONG_SHADOW | {"to_age": 105, "premium_limit": [120, 100, 90]}),
    guaranteed(
        "GUL_MANY",
        {"maturity_age": 100, "corridor": [1.6, 1.4, 1.2, 1.1]},
        SHADOW | {"years": 4},
        CUMULATIVE | {"years": 15, "policy_fee": 48},
        SHADOW | {"to_age": 95},
        CUMULATIVE | {"to_age": 88, "interest": 0.04},
        SHADOW | {"to_age": 85},
    ),
    guaranteed("GUL_JOINT", JOINT | {"premium_to_age": 100}, LONG_SHADOW | {"to_age": 121}),
    guaranteed(
        "GIUL", INDEXED_WITH_FLOOR, CUMULATIVE | {"to_age": 90, "interest": 0.03, "premium_limit": 85}
    ),
    guaranteed("GVUL", VARIABLE | FUND_LOANS, SHADOW | {"years": 25}),
    guaranteed("GUL_PAY10", {"premium_years": 10, "extra_per_table": 0.2}, SHADOW | {"to_age": 95}),
    guaranteed("GUL_FRONT_LOADED", {"maturity_age": 90}, SHADOW | {"to_age": 90}),
]
RIDER = Design("RIDER", "term", {"kind": "term", "coverage_years": 20})
BY_CODE = {design.code: design for design in [*FIXED_PREMIUM, *STEPPED, *NO_GUARANTEE, *GUARANTEED, RIDER]}


def draw_permanent_designs(seed, count):
    """Each family takes turns, and steps through its own list as the seed rises."""
    families = [GUARANTEED, FIXED_PREMIUM, NO_GUARANTEE]
    return [families[k % 3][(2 * seed + k // 3) % len(families[k % 3])] for k in range(count)]
