"""Valuation tables by the SOA's ids, for one life or for the first of two deaths."""

from functools import cache

from ..tables import SOA_FILES, XTbML

LAST_AGE = 120
# By table, and by sex or share of men: the ids for age nearest and age last birthday.
COMPOSITE = {
    "1941 CSO": {"M": (3, 4), "F": (3, 4)},
    "1958 CSO": {"M": (5, 7), "F": (6, 8)},
    "1958 CET": {"M": (9, 11), "F": (10, 12)},
    "1980 CSO": {"M": (42, 41), "F": (36, 35), 0.8: (108, 107), 0.5: (120, 119), 0.2: (132, 131)},
    "1980 CET": {"M": (30, 29), "F": (24, 23), 0.8: (162, 161), 0.5: (174, 173)},
    "2017 CSO": {"M": (3287, 3289), "F": (3288, 3290), 0.4: (3278, 3283), 0.8: (3281, 3286)},
}
SMOKER_DISTINCT = {
    ("1980 CSO", "NS"): {"M": (44, 43), "F": (38, 37), 0.6: (116, 115)},
    ("1980 CSO", "SM"): {"M": (46, 45), "F": (40, 39), 0.6: (118, 117)},
    ("1980 CET", "NS"): {"M": (32, 31), "F": (26, 25)},
    ("1980 CET", "SM"): {"M": (34, 33), "F": (28, 27)},
    ("2017 CSO", "NS"): {"M": (3291, 3295), "F": (3292, 3296)},
    ("2017 CSO", "SM"): {"M": (3293, 3297), "F": (3294, 3298)},
}


@cache
def soa(table_id):
    """Of a file with two tables by age, the second overwrites the first."""
    return XTbML(SOA_FILES / f"t{table_id}.xml")


def life_rates(plan, life, table=None):
    """From the first policy year to age 120. `table` is given as the plan's `valuation_table` is."""
    table, age = table or plan["valuation_table"], life["issue_age"]
    ids = (
        SMOKER_DISTINCT[table["name"], life["risk_class"]] if "classes" in table else COMPOSITE[table["name"]]
    )
    years = range(1, LAST_AGE - age + 2)

    def rates_of(who):
        setback = table.get("female_setback") if who == "F" else None
        found = soa(ids[who if setback is None else "M"][plan.get("age_basis") == "ALB"])
        rates = [found.q(age - (setback or 0), year, table.get("select")) for year in years]
        return [1.0 if q is None else min(1.0, q * table.get("multiple", 1)) for q in rates]

    if life["sex"] != "U" and not table.get("unisex"):
        return rates_of(life["sex"])
    share = plan["male_share"]
    if share in ids:
        return rates_of(share)
    return [share * man + (1 - share) * woman for man, woman in zip(*map(rates_of, "MF"), strict=True)]


def second_life(row):
    return {key: row[f"second_{key}"] for key in ("sex", "risk_class", "issue_age")}


def second_multiple(row):
    return 1 + 0.25 * row.get("second_table_rating", 0)


def first_death(one, other):
    return 1 - (1 - one) * (1 - min(other, 1.0))


def policy_rates(plan, row, table=None):
    rates = life_rates(plan, row, table)
    if not plan.get("first_death"):
        return rates
    others = life_rates(plan, second_life(row), table) + [1.0] * LAST_AGE
    return [first_death(q, other * second_multiple(row)) for q, other in zip(rates, others, strict=False)]
