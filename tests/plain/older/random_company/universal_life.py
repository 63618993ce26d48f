"""Universal life plans on the older bases, and policies in every section of AG 38."""

from datetime import date

from ...random_company.own_tables import AGES, rough_q
from ...random_company.permanent_plans import rates_by_issue_age, rough_premium
from .lives import (
    COMPOSITE,
    CSO_1980,
    CSO_2001,
    PREFERRED_2001,
    SELECT_1980,
    SELECT_2001,
    TEN_YEAR_1980,
    draw_date,
    draw_life,
)

ERAS = {
    "7": (date(2000, 1, 1), date(2002, 12, 31)),
    "8A": (date(2003, 1, 1), date(2005, 6, 30)),
    "8B": (date(2005, 7, 1), date(2006, 12, 31)),
    "8C": (date(2007, 1, 1), date(2012, 12, 31)),
    "8E": (date(2013, 1, 1), date(2016, 12, 31)),
}
FUNDINGS = ["unfunded", "partly", "fully", "negative"]
# Both edges of each row of the lapse table, and ages whose lapses stop within five years.
LAPSE_ROWS = [(35, 50), (51, 55, 60), (61, 66, 70), (71, 80, 87, 89), (90, 92)]
ISSUE_AGES = range(30, 71)


def coi_table(out, level):
    rows = [
        {"sex": sex, "attained_age": age, "rate": round(min(level * rough_q(age, sex), 0.6) * 1000 / 12, 5)}
        for sex in "MF"
        for age in AGES
    ]
    return out.csv(f"rates/coi_{round(100 * level)}.csv", rows)


def charges(out, level, interest, load=0.08, **others):
    return {"coi_rates": coi_table(out, level), "interest": interest, "premium_load": load} | others


def guarantees_by_plan(out, rng, seed):
    def shadow(to_age, level, interest, **others):
        return {"kind": "shadow_account", "to_age": to_age} | charges(out, level, interest, **others)

    def cumulative(name, share, years_of, **others):
        def rate(age):
            return share * rough_premium(age, years_of(age), at_maturity=0.0)

        rates = rates_by_issue_age(out, name, ISSUE_AGES, rate)
        return {"kind": "cumulative_premium", "premium_rates": rates} | others

    method = {"method": ["I", "II"][seed % 2]}
    other_method = {"method": ["II", "I"][seed % 2]}
    # Its lower load makes this set the cheaper in the early years, when the fee outweighs the COI.
    crossing = charges(out, 1.3, 0.03, load=[0.3, 0.02], monthly_fee=20.0, below=10.0)
    dual = shadow(105, 0.8, 0.05, load=0.25, monthly_fee=20.0, low_balance=crossing, interest_index=0.045)
    dear = charges(out, 2.4, 0.02, load=0.2, monthly_fee=10.0, below=rng.choice([2.0, 15.0, 40.0]))
    interest = [0.07, [0.08] * 10 + [0.01], 0.02, [0.01] * 10 + [0.08], [0.08] * 30 + [0.0], 0.045][seed % 6]
    own = [[3.0] * 8 + [1.0], [4.0] + [round(1.08**t, 3) for t in range(45)]]
    limit = rates_by_issue_age(
        out, "limit", ISSUE_AGES, lambda age: 4 + 1.6 * rough_premium(age, 95 - age, 0)
    )
    steps = [6.0] * 12 + [11.0] * 12 + [30.0]
    return {
        "SHADOW": [shadow(121, 0.7, 0.055, monthly_fee=[10, 7.5], monthly_per_1000=[0.15] * 5 + [0.02])],
        "CUMULATIVE": [
            cumulative("required", 0.8, lambda age: 100 - age, to_age=100, interest=0.04, policy_fee=60)
            | {"lapse_multiple": 0.5, "interest_index": 0.04}
            | other_method
        ],
        "SEVERAL": [
            shadow(100, 1.1, [0.08] * 25 + [0.0], load=[0.15, 0.05]),
            {"kind": "cumulative_premium", "years": 30, "premium_rates": steps, "lapse_multiple": 0},
            cumulative("short", 1.0, lambda age: 10, years=10),
            shadow(95, 1.6, 0.03) | method,
        ],
        "DUAL": [dual],
        "DUAL_LOWEST": [dual | {"lowest_charges": True}],
        "DUAL_II": [
            shadow(100, rng.choice([0.5, 0.9]), interest, monthly_fee=5.0, low_balance=dear)
            | {"method": "II", "premium_patterns": own}
        ],
        "LIMITED": [shadow(95, 0.9, 0.045, premium_limit=limit, monthly_per_1000=0.03) | method],
        # Interest above the Index plus 3% closes Method I.
        "PAID_UP": [
            shadow(100, 0.8, 0.06, interest_index=[0.025, 0.04][seed // 2 % 2])
            | ({"low_balance": dear} if seed % 3 == 0 else {})
        ],
        "JOINT": [shadow(110, 0.9, 0.05, monthly_fee=8.0, catch_up=False) | other_method],
        "OLD_TABLE": [shadow(100, 1.0, 0.055, monthly_fee=6.0)],
    }


def draw_plans(out, rng, seed):
    base = {
        "kind": "universal_life",
        "reserve_basis": "model_830",
        "maturity_age": 121,
        "valuation_table": CSO_2001,
        "guaranteed": charges(out, 2.0, 0.03, load=0.1, monthly_fee=10.0),
        "current": charges(out, 1.2, 0.04, load=0.06, crediting_spread=0.01),
        "surrender_charges": [30.0 - t for t in range(31)],
    }
    old = {"maturity_age": 100, "valuation_table": [SELECT_1980, TEN_YEAR_1980, CSO_1980][seed % 3]}
    cheap = {"guaranteed": charges(out, 1.3, 0.055, load=0.06), "surrender_charges": 0}
    cheap["current"] = base["current"] | {"interest": 0.06}
    terms = {
        "SHADOW": {"valuation_table": SELECT_2001, "x_factors": [0.4, 0.85][seed % 2]},
        "CUMULATIVE": {"valuation_table": PREFERRED_2001, "x_factors": [0.5] * 10 + [0.8]},
        "SEVERAL": {"maturity_age": 100, "segment_tolerance": 0.01},
        "DUAL": {"deficiency_table": SELECT_2001},
        "DUAL_II": {"valuation_table": SELECT_2001, "x_factors": 0.75},
        "LIMITED": {"valuation_table": SELECT_2001 | COMPOSITE},
        "PAID_UP": [{"premium_years": 20}, {"premium_to_age": 85}][seed % 2],
        "JOINT": {"last_survivor": True, "valuation_table": SELECT_2001},
        "OLD_TABLE": old,
    }
    plans = {
        code: base | terms.get(code, {}) | {"secondary_guarantees": guarantees}
        for code, guarantees in guarantees_by_plan(out, rng, seed).items()
    }
    plans["PLAIN"] = base | {"reserve_basis": "crvm", "valuation_table": SELECT_2001, "premium_to_age": 100}
    plans["CHEAP"] = base | cheap | {"reserve_basis": "crvm", "maturity_age": 95}
    plans["CHEAP"]["valuation_table"] = TEN_YEAR_1980
    return plans


def draw_cases(rng, seed):
    """(section, plan, funding, issue age or None) for each policy with a guarantee."""

    def fundings(count):
        return rng.sample(FUNDINGS, 4) + rng.choices(FUNDINGS[:2], k=count - 4)

    def in_row(row):
        return rng.choice(LAPSE_ROWS[row])

    extra = ["LIMITED", "PAID_UP", "JOINT", "SEVERAL", "DUAL_LOWEST", "DUAL"]
    plans = {
        "8A": ["SHADOW", "CUMULATIVE", "OLD_TABLE", extra[seed % 6], extra[(seed + 3) % 6]],
        "8B": ["SHADOW", "CUMULATIVE", "DUAL", "OLD_TABLE", extra[(seed + 1) % 5], extra[(seed + 3) % 5]],
        "8C": ["SHADOW", "CUMULATIVE", "DUAL_II", "SEVERAL", "DUAL_LOWEST", "SHADOW", extra[seed % 3]],
        "8E": ["SHADOW", "CUMULATIVE", "DUAL", "SEVERAL", "LIMITED", "PAID_UP", "JOINT", "SHADOW"],
    }
    ages = {
        ("8C", 0): in_row(3 + seed % 2),
        ("8C", 1): in_row(1),
        ("8C", 5): in_row(0),
        ("8E", 0): in_row(2),
        ("8E", 7): in_row(4 - seed % 2),
    }
    cases = [("7", "OLD_TABLE", FUNDINGS[seed % 4], None), ("7", "CUMULATIVE", FUNDINGS[3 - seed % 4], None)]
    for section, codes in plans.items():
        for n, (code, funding) in enumerate(zip(codes, fundings(len(codes)), strict=True)):
            cases.append((section, code, funding, ages.get((section, n))))
    # With no right to catch up, this guarantee has ended.
    cases.append((["8A", "8B", "8C"][seed % 3], "JOINT", "negative", None))
    method_ii = ["behind", "unfunded", "partly", ["negative", "fully"][seed % 2]]
    cases += [("8E", "DUAL_II", funding, None) for funding in method_ii]
    return [*cases, ("8E", ["CUMULATIVE", "LIMITED"][seed % 2], "behind", None)]


def draw_universal_life(out, rng, seed):
    """The plans, the policies without their guarantees' balances, and how well each is to be funded."""
    plans = draw_plans(out, rng, seed)
    today = out.valuation_date
    # The first policies of each era are issued on its last day and its first.
    edges = {section: list(era) for section, era in ERAS.items()}
    if today.year <= 2020:
        edges["8E"][1] = min(today, date(2019, 12, 31))  # still in its first year
    cases = draw_cases(rng, seed)
    policies = [
        (
            code,
            edges[section].pop() if edges[section] else draw_date(rng, *ERAS[section], today),
            funding,
            age,
        )
        for section, code, funding, age in rng.sample(cases, len(cases))
    ]
    policies.append(("PLAIN", draw_date(rng, date(2005, 1, 1), date(2019, 12, 31), today), None, None))
    policies.append(("CHEAP", draw_date(rng, date(1990, 1, 1), date(2005, 12, 31), today), None, 45))

    rows = []
    for code, issued, _, age in policies:
        age = age or rng.randint(45, 66)
        row = draw_life(rng, code, plans[code], issued, age, may_be_rated=age <= 70 and code != "LIMITED")
        share = rng.choice([0, 0.004, 0.05, 0.15, 0.3, 0.7]) * rng.uniform(0.8, 1.2)
        row["account_value"] = round(share * row["face_amount"], 2)
        row["planned_premium"] = round(0.02 * row["face_amount"], 2)
        row["death_benefit_option"] = rng.choice(["", "A", "A", "B"])
        rows.append(row)
    used = {row["plan"] for row in rows}
    return {code: plan for code, plan in plans.items() if code in used}, rows, [each[2] for each in policies]
