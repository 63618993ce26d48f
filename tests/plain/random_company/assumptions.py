"""lapse.toml and expense.toml."""


def write_lapse(out, rng, designs, plans):
    def by_age(name, young, old):
        rows = [{"attained_age": age, "rate": young if age < 55 else old} for age in range(121)]
        return out.csv(f"rates/{name}.csv", rows)

    lapse = {}
    for design in designs:
        plan = {
            "rates": rng.choice([0.05, [0.1, 0.08, 0.06, 0.05, 0.04], None]) or by_age("lapses", 0.07, 0.03),
            "margin": rng.choice([-0.1, 0.15, [0.1] * 6 + [-0.2]]),
        }
        renews = design.periods[0] < design.years(design.ages[0])
        if rng.random() < (0.8 if renews else 0.2):
            plan["shock_rate"] = rng.choice([0.35, 0.6, 0.85, None]) or by_age("shocks", 0.5, 0.9)
            if rng.random() < 0.75:
                plan["post_level_rates"] = rng.choice([0.2, [0.4, 0.25, 0.12]])
            if rng.random() < 0.8:
                plan["post_level_mortality"] = rng.choice([1.3, [3.0, 2.5, 2.0], [6.0, 4.0, 3.0, 1.5]])
            if rng.random() < 0.4:
                plan["repeat_shocks"] = True
        if "conversion" in plans[design.code]:
            plan["conversion_rates"] = rng.choice([0.01, [0.0, 0.01, 0.02, 0.03]])
            plan["conversion_cost"] = rng.choice([12.0, [5, 8, 15], None]) or by_age("conversion", 6, 25)
            if rng.random() < 0.6:
                plan["conversion_margin"] = 0.2
        lapse[design.code] = plan
    out.toml("assumptions/lapse.toml", lapse)


def write_expense(out, rng, seed, plan_codes):
    expense = {
        "per_policy": rng.choice([45.0, [180, 70, 55]]),
        "per_death": rng.choice([0, 150.0, [900, 900, 200]]),
        "share_of_premium": rng.choice([0.02, [0.06, 0.03]]),
        "inflation": rng.choice([0, 0.02, 0.035]),
        "margin": rng.choice([0, 0.05, 0.1]),
    }
    if seed % 3:
        expense["commissions"] = rng.choice([0.03, [0.9, 0.1, 0.05, 0.05, 0.02]])
    if seed % 2:
        banded = [{"min_face": 0, "rate": 40}, {"min_face": 500_000, "rate": 95}]
        expense["plans"] = {
            plan_codes[0]: {"per_policy": out.csv("rates/per_policy.csv", banded), "commissions": [0.5, 0]},
            plan_codes[-1]: {"per_death": 400, "share_of_premium": 0.035},
        }
    if seed % 5 == 0:
        out.toml(f"{out.valuation_date}/assumptions/expense.toml", expense)
        expense = expense | {"per_policy": 999.0}  # overridden, and wrong enough to show
    out.toml("assumptions/expense.toml", expense)
