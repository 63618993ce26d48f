"""Permanent policies and their riders, with balances from empty to heavily overfunded."""

import calendar
from datetime import date

from ..company import GUARANTEE_COLUMNS, INSTALMENTS
from ..dates import anniversary, policy_year_on
from .inforce import draw_paid_to_date
from .permanent_designs import BY_CODE, RIDER, STEPPED
from .permanent_plans import rough_premium


def draw_issue_date(rng, years, valuation_date):
    if rng.random() < 0.05:
        return valuation_date
    while True:
        month = rng.choice([valuation_date.month, valuation_date.month % 12 + 1, rng.randint(1, 12)])
        policy_year = rng.choice([1, 2, 5, 6, years, *rng.sample(range(1, 17), 4)])
        year = valuation_date.year - (policy_year - 1) - (month > valuation_date.month)
        day = rng.choice([1, 15, 16, 31, rng.randint(2, 30)])
        issued = date(year, month, min(day, calendar.monthrange(year, month)[1]))
        if issued.year >= 2017 and issued <= valuation_date < anniversary(issued, years):
            return issued


def draw_billing(rng, issued, years, valuation_date):
    mode = rng.choice(list(INSTALMENTS))
    paid_to = draw_paid_to_date(rng, issued, years, INSTALMENTS[mode], valuation_date)
    return {"premium_mode": mode, "paid_to_date": paid_to}


def draw_row(rng, design, risk_classes, valuation_date):
    age = rng.randint(*design.ages)
    issued = draw_issue_date(rng, design.years(age), valuation_date)
    row = {
        "plan": design.code,
        "issue_date": issued,
        "issue_age": age,
        "sex": rng.choice("MF"),
        "risk_class": rng.choice(risk_classes),
        "face_amount": rng.choice([50_000, 100_000, 250_000, 512_345, 1_000_000]),
        "table_rating": rng.choice([1, 2, 4]) if rng.random() < 0.2 else "",
    }
    if design.terms["kind"] == "universal_life":
        row |= {"premium_mode": rng.choice(["", "", *INSTALMENTS]), "paid_to_date": ""}
    else:
        row |= draw_billing(rng, issued, design.years(age), valuation_date)
    if design.terms.get("last_survivor"):
        row["second_sex"] = rng.choice("MF")
        row["second_risk_class"] = rng.choice(risk_classes)
        row["second_issue_age"] = age + rng.randint(1, 7)
        row["second_table_rating"] = rng.choice(["", 2, 6])
    elif rng.random() < 0.15:
        row |= {"flat_extra": rng.choice([2.5, 10]), "flat_extra_years": rng.choice([3, 10, 20])}
    return row


def can_take_rider(row):
    design = BY_CODE[row["plan"]]
    lasts = design.years(row["issue_age"]) >= RIDER.terms["coverage_years"]
    return lasts and design.group != "term" and "second_sex" not in row


def draw_rows(rng, seed, designs, risk_classes, valuation_date, count):
    """Everything but the balances, which need the plans."""
    rows = []
    for number in range(count):
        bases = [row for row in rows if can_take_rider(row)]
        if number == count - 1 and seed % 2 and bases:
            base = rng.choice(bases)
            row = base | draw_billing(rng, base["issue_date"], RIDER.terms["coverage_years"], valuation_date)
            row |= {"plan": RIDER.code, "face_amount": 75_000, "base_policy_id": base["policy_id"]}
        else:
            row = draw_row(rng, designs[number % len(designs)], risk_classes, valuation_date)
        rows.append({"policy_id": ""} | row | {"policy_id": f"{number + 1:07d}"})
    return rows


def draw_stepped_rows(rng, risk_classes, valuation_date, count):
    return [
        {"policy_id": f"{9_000_001 + number}"}
        | draw_row(rng, STEPPED[number % 2], risk_classes, valuation_date)
        for number in range(count)
    ]


def whole_life_balances(rng, plan, row, year):
    balances = {}
    face = row["face_amount"]
    if "dividends" in plan:
        balances["dividend_option"] = rng.choice(["", "", "cash", "additions"])
        if year > 2 and rng.random() < 0.7:
            balances["paid_up_additions"] = round(face * year * rng.uniform(0.001, 0.01), 2)
    if "loans" in plan and year > 3 and rng.random() < 0.7:
        balances["loan_balance"] = round(face * (year - 3) * rng.uniform(0.002, 0.008), 2)
    return balances


def universal_life_balances(rng, plan, row, year):
    face, age = row["face_amount"], row["issue_age"]
    premium = rough_premium(age, BY_CODE[row["plan"]].years(age)) * face / 1000
    value = round(
        face * rng.choice([0, 0.001, 0.01 * year, 0.02 * year, 0.4, 0.95]) * rng.uniform(0.8, 1.2), 2
    )
    balances = {
        "account_value": value,
        "planned_premium": round(premium * rng.choice([0, 0.4, 0.7, 1, 1, 1.8]), 2),
        "death_benefit_option": rng.choice(["", "A", "B"]),
    }
    if "loans" in plan and rng.random() < 0.6:
        balances["loan_balance"] = round(value * rng.choice([0.1, 0.5, 0.9]), 2)
    if "indexed" in plan:
        # Rounded down, so as never to pass the unloaned fund.
        balances["indexed_value"] = int((value - balances.get("loan_balance", 0)) * rng.choice([0.4, 0.999]))
        if age % 2:
            balances["accrued_index_credit"] = round(0.03 * balances["indexed_value"], 2)
    columns = {kind: iter(names) for kind, names in GUARANTEE_COLUMNS.items()}
    for guarantee in plan.get("secondary_guarantees", []):
        column = next(columns[guarantee["kind"]])
        if year <= (guarantee.get("years") or guarantee["to_age"] - age):
            funded = rng.choice([0, 0.3 * premium * year, 0.6 * premium * year, premium * year, 0.7 * face])
            balances[column] = round(funded, 2)
    return balances


def draw_fund_values(rng, plan, row):
    unloaned = row["account_value"] - row.get("loan_balance", 0)
    names = rng.sample(list(plan["variable"]["funds"]), rng.randint(1, 3))
    share = rng.choice([0.6, 0.999]) / len(names)
    return [{"policy_id": row["policy_id"], "fund": name, "value": int(unloaned * share)} for name in names]


def draw_balances(rng, plans, rows, valuation_date):
    """Add them to the rows, and return the rows of fund_values.csv."""
    fund_values = []
    for row in rows:
        plan = plans[row["plan"]]
        draw = universal_life_balances if plan["kind"] == "universal_life" else whole_life_balances
        row |= draw(rng, plan, row, policy_year_on(row["issue_date"], valuation_date))
        if "variable" in plan:
            fund_values += draw_fund_values(rng, plan, row)
    return fund_values


def write_inforce(out, rows, fund_values):
    blank = {column: "" for row in rows for column in row}
    out.csv(f"{out.valuation_date}/inforce.csv", [blank | row for row in rows])
    if fund_values:
        out.csv(f"{out.valuation_date}/fund_values.csv", fund_values)
