"""Holdings, the market, the investment strategy and the published rates."""

import shutil
from datetime import timedelta
from pathlib import Path

from ..credit import AGENCIES, pbr_rating
from ..curves import TENOR_NAMES, TENORS
from ..files import read_rows

CHECK_COMPANY = Path(__file__).resolve().parents[2] / "checks" / "term"


def draw_holding(rng, valuation_date, size, rich):
    """`rich` spreads are wide enough to bring in 9.F.1.c."""
    days = rng.choice([rng.randint(1, 45), rng.randint(46, 1100), *rng.sample(range(1100, 12_500), 4)])
    maturity = valuation_date + timedelta(days=days)
    if rng.random() < 0.5:
        maturity = maturity.replace(day=rng.choice([1, 15, 16]))
    par = round(size * rng.uniform(0.3, 2))
    notch = rng.choice([rng.randint(0, 9), rng.randint(0, 9), rng.randint(10, 17)])
    raters = rng.sample(list(AGENCIES), rng.randint(1, 3))
    ratings = {
        name: scale[notch + rng.randint(0, 2)] if name in raters else "" for name, scale in AGENCIES.items()
    }
    designation = rng.choice([1, 1, 2, 2, 3, 4, 5, 6]) if rng.random() < 0.2 else ""
    if designation and rng.random() < 0.5:
        ratings = dict.fromkeys(ratings, "")
    return {
        "kind": "bond",
        "par": par,
        # Premium or discount shrinks toward maturity, which keeps book yields believable.
        "book_value": round(par * (1 + rng.uniform(-0.006, 0.006) * min(days / 365, 10)), 2),
        "coupon": rng.choice([0.025, 0.04, 0.0475, 0.0625]),
        "maturity_date": maturity,
        **ratings,
        "naic_designation": designation,
        "oas_bps": round((40 + 20 * notch) * rng.uniform(0.8, 1.2) + (450 if rich else 0), 1),
    }


def draw_ordinary_holding(rng, valuation_date, size, _rich):
    """An investment-grade bond of a year or more, at a usual spread."""
    while True:
        holding = draw_holding(rng, valuation_date, size, rich=False)
        lasts = (holding["maturity_date"] - valuation_date).days > 365
        if lasts and not holding["naic_designation"] and pbr_rating(holding) <= 10:
            return holding


def draw_strategy(rng):
    shares = rng.choice([[1.0], [0.5, 0.5], [0.25, 0.25, 0.5]])
    terms = rng.sample([1, 2, 4, 5, 7, 10, 15, 20, 30], len(shares))
    return [
        {"years": years, "pbr_rating": rng.choice([1, 3, 6, 7, 9, 10, 12]), "share": share}
        for years, share in zip(terms, shares, strict=True)
    ]


def write_statutory_rates(out, rng):
    rows = read_rows(CHECK_COMPANY / "statutory_rates.csv")
    for year in range(int(rows[-1]["issue_year"]) + 1, out.valuation_date.year + 1):
        # 4.50% is a tie in rounding, and above 6% the 1.5% limit of 3.C.2.b binds.
        rate = rng.choice([0.0325, 0.04, 0.045, 0.0525, 0.065])
        rates = {"up_to_10": rate + 0.005, "up_to_20": rate + 0.0025, "over_20": rate}
        rows.append(rows[-1] | {"issue_year": year} | {key: f"{value:.4f}" for key, value in rates.items()})
    out.csv("statutory_rates.csv", rows)


def write_investments(out, rng, seed, groups, inforce, draw=draw_holding):
    quarter = out.valuation_date
    shutil.copytree(CHECK_COMPANY / "naic", out.folder / "naic", copy_function=shutil.copyfile)
    write_statutory_rates(out, rng)
    out.toml("assumptions/scenarios.toml", {"count": 10, "seed": seed + 1})

    short, long = rng.uniform(0.005, 0.055), rng.uniform(0.025, 0.055)
    curve = [round(long + (short - long) * 0.8**years, 4) for years in TENORS]
    treasury = dict(zip(TENOR_NAMES, curve, strict=True))
    market = {"mean_reversion_point": rng.choice([0.03, 0.035, 0.0425]), "treasury": treasury}
    out.toml(f"{quarter}/market.toml", market)

    segments = sorted({group.get("segment", name) for name, group in groups.items()})
    size = sum(policy["face_amount"] for policy in inforce) / 1000
    holdings = []
    for segment in segments:
        rich = rng.random() < 0.5
        for _ in range(rng.randint(2, 7)):
            names = {"asset_id": f"B{len(holdings) + 1:03d}", "segment": segment}
            holdings.append(names | draw(rng, quarter, size, rich))
    out.csv(f"{quarter}/holdings.csv", holdings)

    investment = {"expense_bps": rng.choice([0, 8.0, 15.0]), "reinvestment": draw_strategy(rng)}
    if rng.random() < 0.6:
        investment["borrowing_limit"] = rng.choice([0.05, 0.1, 0.2])
    if rng.random() < 0.5:
        investment["borrowing_spread_bps"] = rng.choice([25, 100.0])
    if rng.random() < 0.4:
        own = {"expense_bps": 20.0, "reinvestment": draw_strategy(rng), "borrowing_limit": 0.1}
        investment["segments"] = {segments[0]: own}
    out.toml("assumptions/investment.toml", investment)

    if seed % 3 == 1:
        balances = {
            name: {"pimr": round(size * rng.uniform(-0.1, 0.1), 2), "additional_sr": rng.choice([0, 1500.0])}
            for name in groups
        }
        out.toml(f"{quarter}/balances.toml", {"groups": balances})
