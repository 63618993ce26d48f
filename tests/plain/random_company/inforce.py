"""In-force policies, crowded onto the dates and durations where mistakes hide."""

import calendar
from datetime import date, timedelta

from ..company import INSTALMENTS
from ..dates import add_months, anniversary


def draw_issue_date(rng, design, years, valuation_date):
    """A candidate, which the caller may have to turn down."""
    kind = rng.random()
    if kind < 0.04:
        return valuation_date
    if kind < 0.08:
        return date(rng.choice([2020, 2024, 2028, 2032]), 2, 29)
    # Anniversaries just before and just after the valuation date are the delicate ones.
    month = rng.choice([valuation_date.month, valuation_date.month % 12 + 1, *rng.sample(range(1, 13), 2)])
    level = design.periods[0]
    policy_year = rng.choice([1, level, level + 1, years, *rng.sample(range(1, 17), 3)])
    year = valuation_date.year - (policy_year - 1) - (month > valuation_date.month)
    day = rng.choice([1, 1, 15, 16, 31, rng.randint(2, 30), rng.randint(2, 30)])
    return date(year, month, min(day, calendar.monthrange(year, month)[1]))


def draw_paid_to_date(rng, issue_date, years, instalments, valuation_date):
    step = 12 // instalments
    paid = 0
    while add_months(issue_date, paid * step) <= valuation_date:
        paid += 1
    kind = rng.random()
    if kind < 0.18:
        paid -= rng.choice([1, 1, 2, 3])
    elif kind < 0.36:
        paid += rng.choice([1, 2, instalments + 1])
    paid_to = add_months(issue_date, max(paid, 0) * step)
    if rng.random() < 0.04:
        paid_to += timedelta(days=rng.choice([-1, 1, 9]))
    return min(max(paid_to, issue_date), anniversary(issue_date, years))


def draw_policy(rng, design, risk_classes, valuation_date):
    youngest, oldest = design.ages
    last_issue = date(2019, 12, 31) if design.issued_before_2020() else valuation_date
    while True:
        juvenile = youngest == 0 and rng.random() < 0.15
        age = rng.choice([0, rng.randint(1, 17), 17]) if juvenile else rng.randint(max(youngest, 18), oldest)
        years = design.years(age)
        issue_date = draw_issue_date(rng, design, years, valuation_date)
        if date(2017, 1, 1) <= issue_date <= last_issue and anniversary(issue_date, years) > valuation_date:
            break
    mode = rng.choice(list(INSTALMENTS))
    flat_extra = rng.random() < 0.15
    return {
        "plan": design.code,
        "issue_date": issue_date,
        "issue_age": age,
        "sex": rng.choice("MF"),
        "risk_class": rng.choice(risk_classes),
        "face_amount": rng.choice([25_000, 100_000, 249_999, 250_000, 512_345, 1_000_000, 2_000_000]),
        "premium_mode": mode,
        "paid_to_date": draw_paid_to_date(rng, issue_date, years, INSTALMENTS[mode], valuation_date),
        "table_rating": rng.choice([1, 2, 4, 8]) if rng.random() < 0.2 else rng.choice(["", "", 0]),
        "flat_extra": rng.choice([2.5, 5, 10]) if flat_extra else "",
        "flat_extra_years": rng.choice([2, 5, 10, 20]) if flat_extra else "",
    }


def draw_policies(rng, designs, risk_classes, valuation_date, count):
    return [
        {"policy_id": f"{number + 1:07d}"}
        | draw_policy(rng, designs[number % len(designs)], risk_classes, valuation_date)
        for number in range(count)
    ]
