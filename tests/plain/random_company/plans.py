"""plans.toml and its rate tables."""

from dataclasses import replace

from .designs import CATALOGUE
from .own_tables import FORMS, rough_q, write_own_table

CLASS_FACTORS = {"SPN": 0.8, "PNS": 1.0, "SNS": 1.2, "PSM": 1.9, "SSM": 2.4}
BANDS = {0: 1.0, 250_000: 0.9, 1_000_000: 0.85}


def draw_designs(rng, seed, valuation_date, count):
    designs = []
    for index in range(count):
        design = CATALOGUE[(3 * seed + 11 * index) % len(CATALOGUE)]
        table = {
            "name": "2017 CSO",
            "classes": rng.choice(["composite", "smoker_distinct", "preferred"]),
            "select": rng.random() < 0.5,
        }
        # The 2001 CSO needs a policy from before 2020 to be still in force.
        old_policy_survives = design.years(design.ages[0]) > valuation_date.year - 2019
        if rng.random() < 0.25 and old_policy_survives:
            table["name"] = "2001 CSO"
        elif rng.random() < 0.15:
            table = rng.choice(FORMS)
        designs.append(replace(design, valuation_table=table))
    return designs


def premium_schedule(design, load, sex, issue_age):
    """Rates by policy year, each period priced roughly on its own mortality."""
    years = design.years(issue_age)
    rates = []
    scale = 1.0
    period = 0
    while len(rates) < years:
        length = min(design.periods[min(period, len(design.periods) - 1)], years - len(rates))
        first_age = issue_age + len(rates)
        cost = 1000 * load * sum(rough_q(first_age + k, sex) for k in range(length)) / length
        if period == 1:
            scale = rates[0] * design.jump / cost if design.jump else 1.3
        rates += [round(min(cost * scale, 900.0), 2)] * length
        period += 1
    return rates


def cash_schedule(design, first_rate, years):
    """Cash values per 1,000, or shares of premiums paid, by policy year."""
    share = design.terms.get("return_of_premium")
    if not share:
        return [round(min(1.5 * first_rate, 12) * (t - 1), 2) for t in range(1, years + 1)]
    length = design.periods[0]
    # Odd lengths end above the endowment and even ones below, so the value after it is not always 0.
    final = share * (1.1 if length % 2 else 0.95)
    shares = [final * ((t - 1) / (length - 1)) ** 2 if t <= length else 0.02 for t in range(1, years + 1)]
    if design.cash == "cash_value_shares":
        return [round(min(value, 1.0), 4) for value in shares]
    return [round(min(value * first_rate * t, 1000), 2) for t, value in enumerate(shares, start=1)]


def write_rates(out, rng, design, policies):
    """The plan's premium and cash value settings, with rates for just the lives that it has."""
    load = design.load * rng.uniform(0.7, 1.6)
    if design.code == "ART":
        rows = [{"attained_age": age, "rate": round(1300 * load * rough_q(age), 3)} for age in range(80)]
        return {"premium_rates": out.csv("rates/art_premiums.csv", rows)}
    if "coverage_years" in design.terms and rng.random() < 0.3:
        rates = premium_schedule(design, load, "M", 45)
        if "premium_years" in design.terms:
            rates = [*rates[: design.terms["premium_years"]], 0]
        settings = {"premium_rates": rates[0] if len(set(rates)) == 1 else rates}
        if design.cash:
            settings[design.cash] = cash_schedule(design, rates[0], design.years(45))
        return settings

    bands = BANDS if rng.random() < 0.35 else {None: 1.0}
    premiums, cash = [], []
    for sex, risk_class, age in sorted({(p["sex"], p["risk_class"], p["issue_age"]) for p in policies}):
        for band, discount in bands.items():
            keys = {"sex": sex, "risk_class": risk_class, "issue_age": age}
            if band is not None:
                keys["min_face"] = band
            rates = premium_schedule(design, load * CLASS_FACTORS[risk_class] * discount, sex, age)
            values = cash_schedule(design, rates[0], len(rates))
            premiums += [keys | {"policy_year": t, "rate": rate} for t, rate in enumerate(rates, start=1)]
            cash += [keys | {"policy_year": t, "rate": value} for t, value in enumerate(values, start=1)]
    name = f"rates/{design.code.lower()}_premiums.csv"
    if rng.random() < 0.1:
        # The true rates are the quarter's, so a reader that misses the override is caught.
        out.csv(f"{out.valuation_date}/{name}", premiums)
        premiums = [row | {"rate": 1.0} for row in premiums]
    settings = {"premium_rates": out.csv(name, premiums)}
    if design.cash:
        settings[design.cash] = out.csv(f"rates/{design.code.lower()}_cash.csv", cash)
    return settings


def write_plans(out, rng, designs, groups, inforce):
    plans = {}
    for index, design in enumerate(designs):
        plan = {"group": groups[index % len(groups)], "kind": "term"}
        if rng.random() < 0.7:
            plan["policy_fee"] = rng.choice([25, 60.0, 84.5])
        plan |= design.terms
        plan |= write_rates(out, rng, design, [p for p in inforce if p["plan"] == design.code])
        if isinstance(plan["premium_rates"], list) and plan["premium_rates"][-1] == 0:
            del plan["premium_years"]  # the zero rate ends the premiums by itself
        if design.decreasing:
            plan["death_benefits"] = [1000 - 45 * t for t in range(rng.choice([12, 20]))]
        if rng.random() < 0.3:
            plan["extra_per_table"] = rng.choice([0.2, 0.5])
        if rng.random() < 0.3:
            limits = rng.choice([{}, {"years": 10}, {"to_age": 65}, {"years": 15, "to_age": 70}])
            plan["conversion"] = {"coverage_to_age": rng.choice([100, 121])} | limits
        plan["valuation_table"] = design.valuation_table
        if design.valuation_table in FORMS:
            own = write_own_table(out, f"{design.code.lower()}_q", design.valuation_table, level=1.6)
            plan["valuation_table"] = own | ({"select": rng.random() < 0.6} if "files" in own else {})
        plans[design.code] = plan
    out.toml("plans.toml", plans)
    return plans
