"""The insured lives and issue dates of older policies, and the tables that they are valued on."""

import calendar
from datetime import date

from ...random_company import RISK_CLASSES

CSO_1980 = {"name": "1980 CSO", "classes": "smoker_distinct"}
SELECT_1980 = CSO_1980 | {"select": True}
TEN_YEAR_1980 = SELECT_1980 | {"select_factors": "ten_year"}
CSO_2001 = {"name": "2001 CSO", "classes": "smoker_distinct"}
SELECT_2001 = CSO_2001 | {"select": True}
PREFERRED_2001 = SELECT_2001 | {"classes": "preferred"}
SELECT_2017 = SELECT_2001 | {"name": "2017 CSO"}
COMPOSITE = {"classes": "composite"}


def draw_date(rng, first, last, valuation_date):
    """Crowded onto anniversaries just before and just after the valuation date."""
    while True:
        year = rng.randint(first.year, last.year)
        month = rng.choice(
            [valuation_date.month, valuation_date.month % 12 + 1, *rng.sample(range(1, 13), 3)]
        )
        day = rng.choice([1, 15, 31, rng.randint(2, 30), rng.randint(2, 30)])
        issued = date(year, month, min(day, calendar.monthrange(year, month)[1]))
        if first <= issued <= min(last, valuation_date):
            return issued


def draw_life(rng, code, plan, issued, age, may_be_rated=True):
    row = {
        "plan": code,
        "issue_date": issued,
        "issue_age": age,
        "sex": rng.choice("MF"),
        "risk_class": rng.choice(list(RISK_CLASSES)),
        "face_amount": rng.choice([50_000, 100_000, 250_000, 512_345, 1_000_000]),
    }
    if may_be_rated and rng.random() < 0.25:
        row["table_rating"] = rng.choice([1, 2, 4])
    if plan.get("last_survivor"):
        row["second_sex"] = rng.choice("MF")
        row["second_risk_class"] = rng.choice(list(RISK_CLASSES))
        row["second_issue_age"] = age + rng.randint(1, 7)
        row["second_table_rating"] = rng.choice(["", 2, 6])
    elif may_be_rated and "exemption" not in plan and rng.random() < 0.15:
        row |= {"flat_extra": rng.choice([2.5, 5]), "flat_extra_years": rng.choice([3, 10, 20])}
    return row
