"""Random but valid companies. Between them, seeds 0 to 29 reach every option and awkward case of term,
and seeds 0 to 15 those of whole life and universal life.

Options that must all be seen turn with the seed, at different periods; the rest are drawn.
"""

import random
from datetime import date

from . import assumptions, investments, mortality, permanent_inforce, permanent_lapse, permanent_plans, plans
from .inforce import draw_policies
from .permanent_designs import draw_permanent_designs
from .writer import Writer

QUARTER_ENDS = [(12, 31), (3, 31), (6, 30), (9, 30)]
YEARS = [2025, 2032, 2027, 2030, 2026, 2032, 2028]
RISK_CLASSES = {
    "SPN": {"smoker": False, "cso_class": "super_preferred"},
    "PNS": {"smoker": False, "cso_class": "preferred"},
    "SNS": {"smoker": False},
    "PSM": {"smoker": True, "cso_class": "preferred"},
    "SSM": {"smoker": True, "cso_class": "standard"},
}


def draw_groups(rng, seed, most):
    names = ["alpha", "beta", "gamma"][: min(1 + seed // 2 % 3, most)]
    groups = {name: {"stochastic_exclusion": rng.choice(["none", "ratio_test"])} for name in names}
    if seed % 2:
        for name in names[:2]:
            groups[name]["segment"] = "shared"
    return groups


def write_company(folder, seed, policies=25):
    """Write a company of that many policies into an empty `folder`, and return its valuation date."""
    rng = random.Random(seed)
    valuation_date = date(YEARS[seed % 7], *QUARTER_ENDS[seed % 4])
    out = Writer(folder, valuation_date)
    groups = draw_groups(rng, seed, most=policies)
    out.toml(
        "company.toml",
        {
            "name": f"Random Life {seed}",
            "synthetic": True,
            "age_basis": ["ANB", "ALB"][seed // 4 % 2],
            "npr_method": ["mean", "mid_terminal", "exact"][seed % 3],
            "cost_of_insurance_floor": ["paid_to_date", "paid_to_date", "half_year"][seed // 3 % 3],
            "dr_method": rng.choice("AAB"),
            "risk_classes": RISK_CLASSES,
            "groups": groups,
        },
    )
    designs = plans.draw_designs(rng, seed, valuation_date, count=min(8, policies))
    inforce = draw_policies(rng, designs, list(RISK_CLASSES), valuation_date, policies)
    out.csv(f"{valuation_date}/inforce.csv", inforce)
    settings = plans.write_plans(out, rng, designs, list(groups), inforce)
    assumptions.write_lapse(out, rng, designs, settings)
    assumptions.write_expense(out, rng, seed, list(settings))
    investments.write_investments(out, rng, seed, groups, inforce)
    mortality.write_mortality(out, rng, seed, RISK_CLASSES)
    return valuation_date


def draw_stepped_business(out, seed, count):
    """Rows, plans and lapse rates, from draws of their own so that they move nothing else in the company."""
    rng = random.Random(f"stepped {seed}")
    rows = permanent_inforce.draw_stepped_rows(rng, list(RISK_CLASSES), out.valuation_date, count)
    settings = permanent_plans.draw_plans(out, rng, rows)
    permanent_inforce.draw_balances(rng, settings, rows, out.valuation_date)
    return rows, settings, permanent_lapse.draw_lapse(rng, seed, settings)


def write_permanent_company(folder, seed, policies=12):
    """The same for whole life and universal life, with some term riders among the policies.

    Each full dozen of policies brings three more, whose premiums rise in steps.
    """
    rng = random.Random(f"permanent {seed}")
    valuation_date = date(YEARS[seed % 7], *QUARTER_ENDS[seed % 4])
    out = Writer(folder, valuation_date)
    designs = draw_permanent_designs(seed, count=min(6, policies))
    inforce = permanent_inforce.draw_rows(rng, seed, designs, list(RISK_CLASSES), valuation_date, policies)
    settings = permanent_plans.draw_plans(out, rng, inforce)
    fund_values = permanent_inforce.draw_balances(rng, settings, inforce, valuation_date)
    stepped, stepped_plans, stepped_lapse = draw_stepped_business(out, seed, count=3 * (policies // 12))
    out.toml("plans.toml", settings | stepped_plans)
    permanent_inforce.write_inforce(out, inforce + stepped, fund_values)

    groups = {}
    for name in sorted({plan["group"] for plan in settings.values()}):
        groups[name] = {"stochastic_exclusion": "none", "deterministic_exclusion": "none"}
        if seed % 4 == 1 or (seed % 4 == 3 and name != "whole"):
            groups[name]["segment"] = "shared"
    out.toml(
        "company.toml",
        {
            "name": f"Random Mutual {seed}",
            "synthetic": True,
            "age_basis": ["ANB", "ALB"][seed // 4 % 2],
            "npr_method": ["mean", "mid_terminal", "exact"][seed % 3],
            "cost_of_insurance_floor": ["paid_to_date", "paid_to_date", "half_year"][seed // 3 % 3],
            "risk_classes": RISK_CLASSES,
            "groups": groups,
        },
    )
    out.toml("assumptions/lapse.toml", permanent_lapse.draw_lapse(rng, seed, settings) | stepped_lapse)
    assumptions.write_expense(out, rng, seed, list(settings))
    investments.write_investments(out, rng, seed, groups, inforce, investments.draw_ordinary_holding)
    mortality.write_mortality(out, rng, seed, RISK_CLASSES)
    return valuation_date
