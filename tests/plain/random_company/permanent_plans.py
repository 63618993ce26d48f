"""plans.toml for permanent business, and its rate tables."""

from .own_tables import AGES, FORMS, rough_q, write_own_table
from .permanent_designs import BY_CODE, STEPPED

# Early premiums, as multiples of the first. A rise of 15% can end a segment on ultimate rates and not select.
STEPS = [[1, 1, 1.15, 1.15, 2, 2, 2.3], [1, 1, 1, 2, 2, 2.3, 2.3], [1, 2, 2, 2, 2.3, 2.3, 2.3]]


def rough_values(issue_age, years, premium_years, at_maturity=1000.0):
    """By anniversary from 0, at 4%: the single premium for 1,000 of cover, and the premium annuity."""
    single, annuity = {years: at_maturity}, {years: 0.0}
    for t in reversed(range(years)):
        q = min(1.3 * rough_q(issue_age + t), 1.0)
        single[t] = (1000 * q + (1 - q) * single[t + 1]) / 1.04
        annuity[t] = (t < premium_years) + (1 - q) * annuity[t + 1] / 1.04
    return single, annuity


def rough_premium(issue_age, years, at_maturity=1000.0):
    single, annuity = rough_values(issue_age, years, years, at_maturity)
    return single[0] / annuity[0]


def draw_early_shares(rng, design):
    """By policy year, shares of the final premium. The segmented reserve governs where they start low."""
    if design in STEPPED:
        first = rng.choice([0.01, 0.3, 0.4])
        return {t: first * step for t, step in enumerate(rng.choice(STEPS), 1)}
    return dict.fromkeys(range(1, 6), 0.5) if design.code == "WL_MODIFIED" else {}


def fixed_premium_rates(out, rng, design, ages):
    # Some plans are too cheap for the net premium test, and some have cash values above the reserve.
    load, generosity = rng.choice([0.85, 1.15, 1.4]), rng.choice([0.8, 1.0])
    terms = design.terms
    tables = {"premium_rates": [], "cash_values": [], "paid_up_values": []}
    for age in ages:
        years = design.years(age)
        paying = (
            terms["premium_to_age"] - age if "premium_to_age" in terms else terms.get("premium_years", years)
        )
        single, annuity = rough_values(age, years, paying)
        shares = draw_early_shares(rng, design)
        # A stepped plan is priced, and builds cash values, as if issued when its steps end.
        start = len(STEPS[0]) if design in STEPPED else 0
        net = single[start] / annuity[start]
        for t in range(1, years + 1):
            cash = generosity * max(single[t] - (net + 20 / annuity[start]) * annuity[t], 0)
            rates = {
                "premium_rates": net * load * shares.get(t, 1),
                "cash_values": cash if t < years else 1000,
                "paid_up_values": single[t],
            }
            for key, rate in rates.items():
                tables[key].append({"issue_age": age, "policy_year": t, "rate": round(rate, 2)})
    if "dividends" not in terms:
        del tables["paid_up_values"]
    return {key: out.csv(f"rates/{design.code.lower()}_{key}.csv", rows) for key, rows in tables.items()}


def rates_by_issue_age(out, name, ages, rate_at):
    return out.csv(f"rates/{name}.csv", [{"issue_age": age, "rate": round(rate_at(age), 2)} for age in ages])


def draw_charges(out, rng, level):
    """A scale whose cost of insurance is `level` times rough mortality, and whose other charges follow."""
    rows = [
        {"sex": sex, "attained_age": age, "rate": round(min(level * rough_q(age, sex), 1) * 1000 / 12, 5)}
        for sex in "MF"
        for age in AGES
    ]
    charges = {"coi_rates": out.csv(f"rates/coi_{round(100 * level)}.csv", rows)}
    if level > 1.5:
        return charges | {
            "premium_load": [0.15, 0.1],
            "monthly_fee": 12.0,
            "monthly_per_1000": [0.2] * 5 + [0.05],
        }
    options = {
        "premium_load": rng.choice([0.06, [0.12, 0.08, 0.05]]),
        "monthly_fee": rng.choice([5.0, [10, 7.5]]),
        "monthly_per_1000": rng.choice([0.03, [0.15] * 5 + [0]]),
    }
    return charges | {key: value for key, value in options.items() if rng.random() < 0.8}


def draw_guarantee(out, rng, name, terms, ages):
    if terms["kind"] == "shadow_account":
        # Interest that falls away makes the late years dear, so that a shorter period can govern.
        falling = [0.09] * 25 + [0.0]
        interest = falling if "also_test_to_ages" in terms else rng.choice([0.045, 0.06, [0.03, 0.04, 0.055]])
        return terms | draw_charges(out, rng, rng.choice([0.6, 0.9])) | {"interest": interest}

    def rate_at(age):
        return 0.9 * rough_premium(age, terms.get("years") or terms["to_age"] - age, at_maturity=0.0)

    return terms | {"premium_rates": rates_by_issue_age(out, name, ages, rate_at)}


def universal_life_rates(out, rng, design, ages):
    floor = rng.choice([0.01, 0.025, [0.03] * 10 + [0.02]])
    current = {"interest": rng.choice([0.03, 0.045]), "crediting_spread": rng.choice([0.008, 0.02])}
    plan = {
        "guaranteed": draw_charges(out, rng, rng.choice([1.6, 2.0])) | {"interest": floor},
        "current": draw_charges(out, rng, rng.choice([0.9, 1.2])) | current,
    }
    if design.code == "GUL_FRONT_LOADED":
        # The first year then sets the level premium, and later required funds can be negative.
        plan["guaranteed"]["monthly_per_1000"] = [10, 0.05]
    if rng.random() < 0.75:
        plan["surrender_charges"] = [30 - 2.5 * t for t in range(13)]
    if design.guarantees:
        plan["secondary_guarantees"] = [
            draw_guarantee(out, rng, f"{design.code.lower()}_required_{index}", terms, ages)
            for index, terms in enumerate(design.guarantees)
        ]
    return plan


def draw_plans(out, rng, inforce):
    plans = {}
    for code in sorted({row["plan"] for row in inforce}):
        design = BY_CODE[code]
        ages = sorted({row["issue_age"] for row in inforce if row["plan"] == code})
        plan = {"group": design.group} | design.terms
        if plan["kind"] == "term":
            name = f"{code.lower()}_premiums"
            plan["premium_rates"] = rates_by_issue_age(
                out, name, ages, lambda age: rough_premium(age, 20, 0.0)
            )
        elif plan["kind"] == "universal_life":
            plan |= universal_life_rates(out, rng, design, ages)
        else:
            plan |= fixed_premium_rates(out, rng, design, ages)
        classes = rng.choice(["composite", "smoker_distinct", "preferred"])
        plan["valuation_table"] = {"name": "2017 CSO", "classes": classes, "select": rng.random() < 0.5}
        if rng.random() < 0.08:
            plan["valuation_table"] = write_own_table(out, f"{code.lower()}_q", rng.choice(FORMS), level=1.6)
        plans[code] = plan
    return plans
