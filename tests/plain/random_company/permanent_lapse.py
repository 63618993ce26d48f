"""lapse.toml for permanent business. A plan gets only the keys that its features allow."""

PATTERNS = ["planned", "minimum", None, "level", "planned", "single", None, "none", None]
CATCH_UP = [
    {},
    {"catch_up": 0.6},
    {"catch_up_limit": 30},
    {"catch_up": 0},
    {"catch_up": 0.9, "catch_up_limit": 4},
]
DYNAMIC = [
    {"sensitivity": 0.3},
    {
        "competitor_tenor": "10y",
        "competitor_spread": 0.005,
        "threshold": 0.004,
        "sensitivity": 0.8,
        "least_multiple": 0.7,
        "most_multiple": 2,
    },
]


def draw_lapse(rng, seed, plans):
    lapse = {}
    for index, (code, plan) in enumerate(plans.items()):
        settings = {
            "rates": rng.choice([0.03, [0.08, 0.06, 0.05, 0.04, 0.02]]),
            "margin": rng.choice([-0.2, 0.1, [0.1] * 6 + [-0.15]]),
        }
        optional = {}
        if plan["kind"] == "universal_life" or "dividends" in plan:
            optional["dynamic"] = rng.choice(DYNAMIC)
        if plan["kind"] == "universal_life":
            optional["withdrawal_rates"] = rng.choice([0.01, [0] * 7 + [0.04]])
            pattern = PATTERNS[(4 * seed + index) % len(PATTERNS)]
            if pattern:
                settings["premium_pattern"] = pattern
            if pattern in ("planned", None):
                optional["premium_persistency"] = rng.choice([0.9, [1, 0.95, 0.9, 0.8]])
                optional["premium_margin"] = -0.05
        if "secondary_guarantees" in plan:
            settings["no_cash_value_rates"] = rng.choice([0.01, [0.02] * 10 + [0.008, 0.004]])
            optional["last_credible_duration"] = rng.choice([3, 10])
            if settings.get("premium_pattern", "planned") == "planned":
                settings |= CATCH_UP[(seed + index) % len(CATCH_UP)]
        if "loans" in plan:
            optional["new_loan_rates"] = rng.choice([0.02, [0, 0, 0.1]])
            optional["loan_repayment_rates"] = rng.choice([0.03, [0.2, 0.1]])
            optional["loan_interest_paid"] = rng.choice([0.4, 1])
        lapse[code] = settings | {key: value for key, value in optional.items() if rng.random() < 0.55}
    return lapse
