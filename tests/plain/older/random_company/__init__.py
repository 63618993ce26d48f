"""Random but valid companies with only business written before VM-20. Seeds 0 to 5 reach every option."""

import random
from datetime import date

from ...company import Company
from ...random_company import RISK_CLASSES
from ...random_company.investments import write_statutory_rates
from ...random_company.mortality import draw_study
from ...random_company.writer import Writer
from .balances import draw_balances
from .fixed_premiums import draw_fixed_premiums
from .universal_life import draw_universal_life

VALUATION_DATES = [
    date(2025, 12, 31),
    date(2019, 3, 31),
    date(2020, 6, 30),
    date(2023, 9, 30),
    date(2019, 12, 31),
    date(2024, 3, 31),
]
EXEMPTION = {"ordinary_life_premiums": 40_000_000, "rbc_ratio": 6.0, "unqualified_opinion": True}


def write_mortality(out, rng, seed):
    tables = {name: {"name": "2015 VBT"} for name in RISK_CLASSES}
    # So heavy that even X factors of 1 fail.
    tables["SSM"]["multiple"] = 4.0
    scales = dict.fromkeys(["historical_improvement", "future_improvement"], 0.005)
    scales["anticipated_future_improvement"] = 0.01
    out.toml("assumptions/mortality.toml", scales | {"industry_tables": tables})
    if seed % 3 == 1:
        company = Company(out.folder, out.valuation_date)
        segments = [(sex, name) for sex in "MF" for name in RISK_CLASSES]
        out.csv("assumptions/experience.csv", draw_study(company, rng, segments, 3000, 0.9))


def write_inforce(out, rows):
    blank = {column: "" for row in rows for column in row}
    out.csv(f"{out.valuation_date}/inforce.csv", [blank | row for row in rows])


def write_older_company(folder, seed):
    """Write a company into an empty `folder`, and return its valuation date."""
    rng = random.Random(f"older {seed}")
    out = Writer(folder, VALUATION_DATES[seed % 6])
    is_exempt = seed % 6 == 5
    settings = {
        "name": f"Random Legacy {seed}",
        "synthetic": True,
        "age_basis": ["ANB", "ALB"][seed // 2 % 2],
        "formula_method": ["mean", "mid_terminal"][seed % 2],
        "risk_classes": RISK_CLASSES,
        "ag38": {"section_8d": "exempt"} | ({"other_permanent_face": 1e9} if seed % 6 == 3 else {}),
    }
    out.toml("company.toml", settings | ({"companywide_exemption": EXEMPTION} if is_exempt else {}))
    write_statutory_rates(out, rng)

    fixed_plans, fixed_rows = draw_fixed_premiums(out, rng, seed, is_exempt)
    universal_plans, universal_rows, fundings = draw_universal_life(out, rng, seed)
    out.toml("plans.toml", fixed_plans | universal_plans)
    rows = [{"policy_id": f"{n:07d}"} | row for n, row in enumerate(universal_rows + fixed_rows, start=1)]

    # Balances are drawn around each guarantee's own minimum premiums, which need the policies first.
    write_inforce(out, rows)
    company = Company(folder, out.valuation_date)
    for row, policy, funding in zip(rows, company.policies, fundings, strict=False):
        row |= draw_balances(rng, company, policy, funding)
    write_inforce(out, rows)
    write_mortality(out, rng, seed)
    return out.valuation_date
