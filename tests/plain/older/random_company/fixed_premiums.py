"""Term, whole life and endowment plans on the older bases, and their policies."""

from dataclasses import dataclass, field
from datetime import date

from ...company import INSTALMENTS
from ...dates import anniversary, policy_year_on
from ...random_company.inforce import draw_paid_to_date
from ...random_company.own_tables import AGES, rough_q
from ...random_company.permanent_plans import rough_premium, rough_values
from .lives import (
    COMPOSITE,
    CSO_1980,
    CSO_2001,
    PREFERRED_2001,
    SELECT_1980,
    SELECT_2001,
    SELECT_2017,
    TEN_YEAR_1980,
    draw_date,
    draw_life,
)

DIVIDENDS = {"scale": 4.0, "interest": 0.05, "spread": 0.01, "option": "additions"}


@dataclass
class Design:
    """`rates` are functions of issue age and policy year. There is a policy for each span of `issued`."""

    terms: dict
    rates: dict
    issued: list
    ages: tuple = (25, 55)
    lives: list = field(default_factory=list)

    def years(self, age):
        terms = self.terms
        return terms.get("coverage_years") or terms.get("expiry_age", terms.get("maturity_age")) - age


def term(table, **terms):
    return {"kind": "term", "reserve_basis": "model_830", "valuation_table": table} | terms


def whole_life(table, **terms):
    return term(table, **terms) | {"kind": "whole_life"}


def term_rate(age, years):
    return rough_premium(age, years, at_maturity=0.0)


def level_then_yearly(years, level, yearly=3.0):
    return lambda age, t: (
        level * term_rate(age, years) if t <= years else yearly * 1000 * rough_q(age + t - 1)
    )


def renewing(years, level):
    return lambda age, t: level * term_rate(age + (t - 1) // years * years, years)


def limited_pay(end_age, paying, load):
    """The premiums, cash values and paid-up values of an endowment at that age."""

    def values(age):
        return rough_values(age, end_age - age, paying)

    def cash_value(age, t):
        single, annuity = values(age)
        return max(single[t] - (single[0] + 20) / annuity[0] * annuity[t], 0)

    return {
        "premium_rates": lambda age, t: load * values(age)[0][0] / values(age)[1][0],
        "cash_values": cash_value,
        "paid_up_values": lambda age, t: values(age)[0][t],
    }


def term_designs(rng, seed, is_exempt):
    turn = seed % 3
    return {
        "T20": Design(
            term([SELECT_2001, PREFERRED_2001][seed % 2], expiry_age=90, policy_fee=60)
            | {"x_factors": [0.2, 0.25, 0.3], "segment_tolerance": [0, 0.01, -0.01][turn]},
            {"premium_rates": level_then_yearly(20, 0.5)},
            [(2008, 2016), (2008, 2016), (2010, 2016)],
            lives=[{"sex": "M", "risk_class": "SNS"}] * 2 + [{"risk_class": "SSM"}],
        ),
        "T30": Design(
            term([CSO_1980, TEN_YEAR_1980, SELECT_1980 | COMPOSITE][turn], expiry_age=95, policy_fee=40)
            | {"deficiency_table": SELECT_1980, "x_factors": 0.9},
            {"premium_rates": level_then_yearly(30, 0.9)},
            [(2000, 2008)],
            lives=[{"risk_class": "PNS"}],
        ),
        "T5": Design(
            term(TEN_YEAR_1980, expiry_age=99, segment_tolerance=[0.01, -0.005, 0][turn]),
            {"premium_rates": level_then_yearly(5, 1.0, yearly=1.2)},
            [(2005, 2008) if seed % 6 != 1 else (2012, 2013)],
            ages=(66, 74),
        ),
        "DECREASING": Design(
            term(SELECT_2017, coverage_years=20, premium_years=16, conversion={"coverage_to_age": 100})
            | {"death_benefits": [1000 - 40 * t for t in range(20)], "policy_fee": 25},
            {"premium_rates": lambda age, t: 0 if t in (7, 8) else 0.6 * term_rate(age, 20)},
            [(2023, 2024) if is_exempt else (2019, 2019)],
        ),
        "ROP": Design(
            term(SELECT_2001, coverage_years=30, return_of_premium=1.0, policy_fee=50)
            | {"cash_value_shares": [0] * 5 + [0.04 * t for t in range(1, 15)] + [1.0]}
            | ({"nonforfeiture_interest": 0.045} if seed % 2 else {}),
            {"premium_rates": level_then_yearly(20, 2.5, yearly=6.0)},
            [(2006, 2006) if seed % 6 == 0 else (2001, 2008), (2009, 2016)],
            ages=(35, 55),
        ),
        "CRVM_TERM": Design(
            term([TEN_YEAR_1980, CSO_1980 | COMPOSITE][seed % 2], expiry_age=85, reserve_basis="crvm")
            | {"model_830_from": date(1999, 1, 1), "policy_fee": 30},
            {"premium_rates": renewing(10, rng.choice([1.0, 2.5]))},
            [(1990, 1998), (1999, 2002)],
            ages=(25, 45),
        ),
        "JOINT_TERM": Design(
            term(SELECT_2001, coverage_years=30, last_survivor=True, x_factors=[0.7, 0.35][seed % 2]),
            {"premium_rates": lambda age, t: (0.05 if t <= 20 else 1.0) * term_rate(age, 30)},
            [(2007, 2016)],
            ages=(50, 65),
        ),
    }


def permanent_designs(rng, seed):
    paying = [10, 20, 1][seed % 3]
    jumps = limited_pay(100, 100, 1.1)
    return {
        "MODIFIED": Design(
            whole_life([CSO_2001, SELECT_2001][seed % 2], maturity_age=121, policy_fee=35),
            {
                "premium_rates": lambda age, t: rough_premium(age, 121 - age) * (0.85 if t <= 5 else 1.0),
                "cash_values": lambda age, t: 5.0 * t,
            },
            [(2015, 2019)],
        ),
        "JUMPS": Design(
            whole_life(SELECT_2001, maturity_age=100, dividends=DIVIDENDS, nonforfeiture_interest=0.05),
            jumps | {"cash_values": lambda age, t: min(2 * jumps["cash_values"](age, t // 15 * 15), 950)},
            [(2004, 2016)],
            ages=(25, 45),
        ),
        "CRVM_LIFE": Design(
            whole_life(TEN_YEAR_1980, maturity_age=100, reserve_basis="crvm", premium_years=paying)
            | {"dividends": DIVIDENDS},
            limited_pay(100, paying, rng.choice([0.8, 1.3])),
            [(1985, 2008)],
            ages=(5, 55),
        ),
        "ENDOWMENT": Design(
            whole_life(SELECT_2001 | COMPOSITE, maturity_age=75, premium_years=20)
            | {"kind": "endowment", "last_survivor": seed % 2 == 1, "extra_per_table": 0.5},
            {key: rate for key, rate in limited_pay(75, 20, 0.9).items() if key != "paid_up_values"},
            [(2008, 2019)],
            ages=(40, 54),
        ),
    }


def exempt_designs(out, seed):
    by_age = [{"attained_age": age, "rate": round(1300 * rough_q(age), 2)} for age in AGES[:101]]
    jump = [21, 25, 18][seed % 3]
    return {
        "YRT": Design(
            term([SELECT_2001, TEN_YEAR_1980][seed % 2], expiry_age=95, exemption="yrt", policy_fee=20)
            | {"premium_rates": out.csv("rates/yrt.csv", by_age)}
            | ({"cash_values": [0, 0, 1.0]} if seed % 3 == 2 else {}),
            {},
            [(2003, 2008) if seed % 2 else (2010, 2019)],
        ),
        # To age 70, issue age 33 leaves a short last period, and 42 a long one.
        "RENEWABLE": Design(
            term(CSO_2001, expiry_age=70, exemption="renewable_term"),
            {"premium_rates": lambda age, t: renewing(5, 2.4)(age, min(t, 66 - age - (age == 42) * 2))},
            [(2005, 2016), (2005, 2016)],
            lives=[
                {"issue_age": [33, 42, 40][seed % 3], "risk_class": "SNS", "sex": "F"},
                {"issue_age": 35, "risk_class": "SSM", "sex": "M"},
            ],
        ),
        "JUVENILE": Design(
            term(
                [SELECT_2001, SELECT_1980][seed % 2], expiry_age=65, premium_to_age=60, exemption="juvenile"
            ),
            {
                "premium_rates": lambda age, t: 1.5 if age + t <= (jump if age < 15 else 30) else 14.0,
                "death_benefits": lambda age, t: 1000 if age + t <= jump else 5000,
            },
            [(2002, 2008), (2002, 2008)],
            ages=(0, 14),
            lives=[{}, {"issue_age": 16}],
        ),
    }


def guideline_designs(seed):
    """Sections 1 to 5a of AG 38."""
    because = ["specified_event", "refund_on_increase", "second_company"][seed % 3]
    return {
        "LIMITED_RISE": Design(
            term(SELECT_2001, expiry_age=90, level_premium={"years": 30, "because": because}, policy_fee=50),
            {"premium_rates": level_then_yearly(10, 2.0)},
            [(2003, 2016)],
        ),
        "REFUND": Design(
            term(CSO_2001, coverage_years=30, guaranteed_refunds=[0, 12.0] + [20.0] * 18 + [10.0])
            | ({"guaranteed_refunds": [0] + [15.0] * 8 + [500.0, 15.0]} if seed % 2 else {"policy_fee": 45}),
            {"premium_rates": lambda age, t: 20 + term_rate(age, 30)},
            [(2003, 2016)],
        ),
        "REENTRY": Design(
            term(SELECT_2001, expiry_age=90)
            | {"reentry": {"after_years": 10, "years": 20, "premium_rates": [3.0, 9.0][seed % 2]}},
            {"premium_rates": lambda age, t: 3.0 if t <= 10 else 3000 * rough_q(age + t - 1)},
            [(2003, 2016)],
            ages=(35, 50),
        ),
    }


def draw_policy(rng, code, design, number, valuation_date):
    given = design.lives[number] if design.lives else {}
    first, last = design.issued[number]
    age = given.get("issue_age", rng.randint(*design.ages))
    years = design.years(age)
    issued = date.min
    while anniversary(issued, years) <= valuation_date:
        issued = draw_date(rng, date(first, 1, 1), date(last, 12, 31), valuation_date)
    mode = rng.choice(list(INSTALMENTS))
    paid_to = draw_paid_to_date(rng, issued, years, INSTALMENTS[mode], valuation_date)
    row = draw_life(rng, code, design.terms, issued, age) | given
    if "dividends" in design.terms:
        year = policy_year_on(issued, valuation_date)
        row["paid_up_additions"] = round(row["face_amount"] * year * rng.uniform(0.001, 0.01), 2)
    return row | {"premium_mode": mode, "paid_to_date": paid_to}


def draw_fixed_premiums(out, rng, seed, is_exempt):
    designs = term_designs(rng, seed, is_exempt) | permanent_designs(rng, seed)
    designs |= exempt_designs(out, seed) | guideline_designs(seed)
    plans, inforce = {}, []
    for code, design in designs.items():
        rows = [draw_policy(rng, code, design, n, out.valuation_date) for n in range(len(design.issued))]
        ages = sorted({row["issue_age"] for row in rows})
        plans[code] = dict(design.terms)
        for key, rate in design.rates.items():
            table = [
                {"issue_age": age, "policy_year": t, "rate": round(rate(age, t), 2)}
                for age in ages
                for t in range(1, design.years(age) + 1)
            ]
            plans[code][key] = out.csv(f"rates/{code.lower()}_{key}.csv", table)
        inforce += rows
    return plans, inforce
