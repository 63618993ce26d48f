"""An industry's in-force, from the weights that the Academy published and assumptions for the rest."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats, Grid
from vm20.engine.capital.cohorts import Lives
from vm20.engine.capital.policy_years import PERMANENT_INTEREST
from vm20.published.industry_studies import GROUP_STUDY_YEAR, group_mortality, study_lapses
from vm20.published.soa_tables import unloaded_cso
from vm20.rules.columns import floats, ints


class Product(NamedTuple):
    weight: float
    typical_face: float
    oldest_issue_age: int = 75
    level_years: int = LAST_AGE + 1
    interest: float = PERMANENT_INTEREST


# Published: the weights of products, sexes and ages, the first and last class and face, and retention.
_PRODUCTS = {
    "term_10": Product(25, 250_000, 69, 10, 0.045),
    "term_20": Product(25, 250_000, 69, 20, 0.045),
    "whole_life": Product(35, 25_000),
    "universal_life": Product(15, 100_000),
}
_GROUP_TYPICAL_FACE = 50_000
_SEXES = {"F": 45, "M": 55}
_AGES = {
    "individual": {25: 7, 35: 16, 45: 29, 55: 28, 65: 15, 75: 6},
    "group": {25: 11, 35: 24, 45: 29, 55: 25, 65: 10, 75: 1},
}
_CLASSES = {
    ("NS", "Super Preferred"): 35,
    ("NS", "Preferred"): 27.5,
    ("NS", "Residual Standard"): 27.5,
    ("SM", "Preferred"): 3,
    ("SM", "Residual Standard"): 7,
}
_FACES = {
    17_500: 19,
    37_500: 12,
    75_000: 14,
    175_000: 27,
    375_000: 16,
    750_000: 8,
    1_750_000: 3,
    3_750_000: 0.7,
    7_500_000: 0.3,
}
_RETENTIONS = {10_000: 50_000, 100_000: 250_000, 1_000_000: 1_000_000, 5_000_000: 1_000_000}

_YOUNGEST = 20
_GROUP_REPORT_YEAR, _GROUP_LAPSE_YEARS = 2016, 5
_SCALING_ROUNDS = 500
_IMPROVEMENT = 0.01
_SHOCK_LAPSE, _POST_LEVEL_LAPSE, _POST_LEVEL_MORTALITY = 0.7, 0.15, 2.0


def _at_risk_shares(q: Floats, product: Product) -> Floats:
    """C-2, "Reserve Factors": 1 less the net level premium reserve at each policy year's end."""
    years = min(product.level_years, len(q))
    benefits, annuity = np.zeros((2, len(q) + 1))
    for year in reversed(range(years)):
        benefits[year] = (q[year] + (1 - q[year]) * benefits[year + 1]) / (1 + product.interest)
        annuity[year] = 1 + (1 - q[year]) * annuity[year + 1] / (1 + product.interest)
    shares: Floats = 1 - (benefits - benefits[0] / annuity[0] * annuity)[1:].clip(0)
    return shares


def _lapses(name: str, issue_age: int) -> Floats:
    """C-2, "Lapse Rates": the study's, until a level period ends. Group life starts as ten-year term."""
    if name == "group":
        rates = study_lapses("term_10", issue_age)
        return rates[np.minimum(np.arange(len(rates)), _GROUP_LAPSE_YEARS - 1)]
    rates = study_lapses(name, issue_age)
    after = np.arange(len(rates)) + 1 - _PRODUCTS[name].level_years
    return np.select([after < 0, after == 0], [rates, _SHOCK_LAPSE], _POST_LEVEL_LAPSE)


@cache
def _by_policy_year(name: str, sex: str, smoker: str, table_class: str, issue_age: int) -> Grid:
    """Mortality, lapses and the share of the face that is at risk."""
    if name == "group":
        q = group_mortality(sex)[issue_age:] * (1 - _IMPROVEMENT) ** (_GROUP_REPORT_YEAR - GROUP_STUDY_YEAR)
        return np.array([q, _lapses(name, issue_age), 1 - q / 2])
    product = _PRODUCTS[name]
    q = unloaded_cso(sex, smoker, table_class, select=True)[issue_age, : LAST_AGE + 1 - issue_age]
    loaded = np.where(np.arange(len(q)) < product.level_years, q, np.minimum(_POST_LEVEL_MORTALITY * q, 1))
    return np.array([loaded, _lapses(name, issue_age), _at_risk_shares(q, product)])


def _scaled_to_totals(table: pd.DataFrame, key: str, totals: dict[int, float]) -> pd.DataFrame:
    """Scale the weights by product and by `key` in turn, until they have the totals of both."""
    products, values = (pd.Categorical(table[name]) for name in ("product", key))
    margins = [
        (values.codes, np.array([totals[each] for each in values.categories])),
        (products.codes, np.array([_PRODUCTS[each].weight for each in products.categories])),
    ]
    weights = floats(table["weight"])
    for _ in range(_SCALING_ROUNDS):
        for codes, wanted in margins:
            weights = weights * (wanted / wanted.sum() / np.bincount(codes, weights))[codes]
    return table.assign(weight=weights)


def _ages_and_years(line: str, attained_age: int | None) -> pd.DataFrame:
    """C-2, "Attained Age and Duration": what is left of level sales, at every issue age, after lapses."""
    ages: dict[int, float] = {attained_age: 100} if attained_age else dict(_AGES[line])
    columns = ["product", "attained_age", "policy_year", "weight"]
    if line == "group":
        return pd.DataFrame([("group", age, 1, weight) for age, weight in ages.items()], columns=columns)
    rows = [
        (name, age, year, np.prod(1 - _lapses(name, age - year + 1)[: year - 1]))
        for name, product in _PRODUCTS.items()
        for age in ages
        for year in range(1, product.level_years + 1)
        if _YOUNGEST <= age - year + 1 <= product.oldest_issue_age
    ]
    return _scaled_to_totals(pd.DataFrame(rows, columns=columns), "attained_age", ages)


def _face_shares(line: str) -> pd.DataFrame:
    """C-2, "Face Amount": each product's own, which fall away lognormally from its typical face."""
    typical = {name: each.typical_face for name, each in _PRODUCTS.items()}
    if line == "group":
        typical = {"group": _GROUP_TYPICAL_FACE}
    table = pd.DataFrame(
        [
            (name, face, np.exp(-(np.log(face / usual) ** 2) / 2))
            for name, usual in typical.items()
            for face in _FACES
        ],
        columns=["product", "face", "weight"],
    )
    if line != "group":
        table = _scaled_to_totals(table, "face", _FACES)
    shares = table["weight"] / table.groupby("product")["weight"].transform("sum")
    return table[["product", "face"]].assign(share=shares)


def industry_mix(
    line: str, policies: int, attained_age: int | None, years: int, years_since_study: int
) -> tuple[pd.DataFrame, Lives]:
    """A row for each kind of life and face. All are at the start of a policy year."""
    classes = {("", ""): 100} if line == "group" else _CLASSES
    insured = pd.DataFrame(
        [(sex, *each, _SEXES[sex] * classes[each]) for sex in _SEXES for each in classes],
        columns=["sex", "smoker", "table_class", "class_weight"],
    )
    kinds = _ages_and_years(line, attained_age).merge(insured, how="cross")
    keys = kinds[["product", "sex", "smoker", "table_class", "attained_age", "policy_year"]]
    paths = np.array(
        [
            _by_policy_year(name, sex, smoker, table_class, age - year + 1)[:, year - 1 : year + years]
            for name, sex, smoker, table_class, age, year in keys.itertuples(index=False, name=None)
        ]
    )

    faces = _face_shares(line)
    retained = faces.assign(face=faces["face"].clip(upper=_RETENTIONS[policies]))
    rows = kinds.reset_index(names="kind").merge(retained.groupby(["product", "face"], as_index=False).sum())
    q, lapse, shares = paths[ints(rows["kind"])].transpose(1, 0, 2)
    weights = floats(rows["weight"] * rows["class_weight"] * rows["share"])
    at_risk = shares * floats(rows["face"])[:, None]
    rows = rows.assign(policies=policies * weights / weights.sum(), net_amount_at_risk=at_risk[:, 0])
    improved = q * (1 - _IMPROVEMENT) ** (years_since_study + np.arange(years + 1))
    return rows, Lives(
        floats(rows["policies"]), ints(rows["attained_age"]), np.zeros(len(rows)), improved, lapse, at_risk
    )
