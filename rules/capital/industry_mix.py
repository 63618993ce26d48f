"""An industry's in-force, from the weights that the Academy published and assumptions for the rest."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats, Grid
from vm20.engine.capital.cohorts import Lives
from vm20.engine.capital.policy_years import PERMANENT_INTEREST
from vm20.published.soa_tables import unloaded_cso
from vm20.rules.columns import floats, ints


class Product(NamedTuple):
    weight: float
    policy_years: tuple[int, ...]  # in equal shares
    lapse: float
    level_years: int = LAST_AGE + 1
    interest: float = PERMANENT_INTEREST


# Published: the weights of products, sexes and ages, the first and last class and face, and retention.
_PRODUCTS = {
    "term_10": Product(25, (2, 5, 8), 0.06, 10, 0.045),
    "term_20": Product(25, (3, 8, 13, 18), 0.06, 20, 0.045),
    "whole_life": Product(35, (3, 8, 15, 25), 0.04),
    "universal_life": Product(15, (3, 8, 15, 25), 0.05),
}
_GROUP = {"group": Product(100, (1,), 0.08)}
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

_YOUNGEST = 18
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


@cache
def _by_policy_year(name: str, sex: str, risk_class: tuple[str, str], issue_age: int) -> Grid:
    """Mortality, lapses and the share of the face that is at risk."""
    product = (_PRODUCTS | _GROUP)[name]
    q = unloaded_cso(sex, *risk_class, select=name not in _GROUP)[issue_age, : LAST_AGE + 1 - issue_age]
    after = np.arange(len(q)) + 1 - product.level_years
    lapse = np.select([after < 0, after == 0], [product.lapse, _SHOCK_LAPSE], _POST_LEVEL_LAPSE)
    shares = 1 - q / 2 if name in _GROUP else _at_risk_shares(q, product)
    return np.array([np.where(after > 0, np.minimum(_POST_LEVEL_MORTALITY * q, 1), q), lapse, shares])


def industry_mix(
    line: str, policies: int, attained_age: int | None, years: int, years_since_study: int
) -> tuple[pd.DataFrame, Lives]:
    """A row for each kind of life and face. All are at the start of a policy year."""
    products, classes = (_GROUP, {("composite", ""): 100}) if line == "group" else (_PRODUCTS, _CLASSES)
    kinds, paths = [], []
    for age, age_weight in ({attained_age: 100} if attained_age else _AGES[line]).items():
        for name, product in products.items():
            possible = [year for year in product.policy_years if age - year + 1 >= _YOUNGEST]
            for year, sex, risk_class in ((a, b, c) for a in possible for b in _SEXES for c in classes):
                weight = age_weight * product.weight / len(possible) * _SEXES[sex] * classes[risk_class]
                kinds.append({"sex": sex, "attained_age": age, "weight": weight})
                paths.append(
                    _by_policy_year(name, sex, risk_class, age - year + 1)[:, year - 1 : year + years]
                )

    faces = pd.DataFrame({"face": np.minimum(list(_FACES), _RETENTIONS[policies]), "share": _FACES.values()})
    rows = pd.DataFrame(kinds).merge(faces, how="cross")
    q, lapse, shares = np.repeat(paths, len(faces), axis=0).transpose(1, 0, 2)
    weights, at_risk = floats(rows["weight"] * rows["share"]), shares * floats(rows["face"])[:, None]
    rows = rows.assign(policies=policies * weights / weights.sum(), net_amount_at_risk=at_risk[:, 0])
    improved = q * (1 - _IMPROVEMENT) ** (years_since_study + np.arange(years + 1))
    return rows, Lives(
        floats(rows["policies"]), ints(rows["attained_age"]), np.zeros(len(rows)), improved, lapse, at_risk
    )
