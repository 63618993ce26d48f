"""Invented premium rates and mortality experience, shaped by the real tables."""

import numpy as np
import pandas as pd

from vm20.contracts.settings.valuation_basis import ValuationTable
from vm20.contracts.vocabulary import SEXES
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.assumptions.mortality_tables import valuation_rates
from vm20.rules.rates import policy_years

YOUNGEST = 25
OLDEST = {
    "T10": 65,
    "T20": 60,
    "T30": 50,
    "DT20": 55,
    "ROP25": 50,
    "GUL": 70,
    "IUL": 60,
    "VUL": 60,
    "PWL": 60,
    "XT30": 50,
    "WL80": 55,
    "UL80": 55,
    "GUL02": 70,
    "GUL06": 70,
}
CLASS_SHARES = {"SPN": 0.3, "PNS": 0.3, "SNS": 0.32, "SSM": 0.08}

_EXPIRY_AGE = 95
_DISCOUNT = 0.955
_MORTALITY_LOAD = 0.97
_EXPENSE_PER_1000 = 0.12


def every_life(oldest: int, step: int = 1) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([SEXES, list(CLASS_SHARES), range(YOUNGEST, oldest + 1, step)])
    return index.to_frame(index=False, name=["sex", "risk_class", "issue_age"])


def underwriting(lives: pd.DataFrame, issue_year: pd.Series) -> np.ndarray:
    quick = (lives["face_amount"] < 500_000) & (lives["issue_age"] <= 50) & (issue_year >= 2020)
    return np.where(quick, "accelerated", "full")


def industry_rates(basis: MortalityBasis, lives: pd.DataFrame) -> np.ndarray:
    """Every segment of a class has the same industry table."""
    return basis.industry_q(basis.with_segments(lives.assign(face_amount=0.0, own_underwriting="full")))


def _level_rate(basis: MortalityBasis, plan: str, benefits: np.ndarray, persistency: float) -> pd.DataFrame:
    """A level rate for each kind of life that pays for `benefits`, a share of face in each year."""
    lives = every_life(OLDEST[plan])
    q = industry_rates(basis, policy_years(lives, np.full(len(lives), len(benefits)))).reshape(len(lives), -1)
    weight = np.cumprod(np.insert(_DISCOUNT * persistency * (1 - q), 0, 1, axis=1), axis=1)
    annuity = weight[:, :-1].sum(axis=1)
    cost = 1000 * _MORTALITY_LOAD * (weight[:, :-1] * q * benefits).sum(axis=1) / annuity + _EXPENSE_PER_1000
    returned = len(benefits) * weight[:, -1] / annuity
    # The first year's premium goes in commission.
    return lives.assign(rate=cost / (0.95 - 0.9 / annuity), returned=returned)


def _level_term(basis: MortalityBasis, years: int) -> pd.DataFrame:
    level = _level_rate(basis, f"T{years}", np.ones(years), persistency=0.955).drop(columns="returned")
    table = policy_years(level, _EXPIRY_AGE - level["issue_age"])
    cso = valuation_rates(
        basis.files, basis.company, ValuationTable(name="2017 CSO", classes="smoker_distinct"), table
    )
    after_level = np.minimum(2200 * cso, 900 + table["attained_age"])
    table["rate"] = table["rate"].where(table["policy_year"] <= years, after_level)
    return table[["sex", "risk_class", "issue_age", "policy_year", "rate"]]


def rate_tables(basis: MortalityBasis) -> dict[str, pd.DataFrame]:
    """The sample's rate tables, by file name."""
    year = np.arange(20)
    loan_balance = np.maximum((1.06**20 - 1.06**year) / (1.06**20 - 1), 0.25)
    t20 = _level_term(basis, 20)
    discounted = t20.assign(
        min_face=500_000, rate=t20["rate"].where(t20["policy_year"] > 20, 0.94 * t20["rate"])
    )
    rop = _level_rate(basis, "ROP25", np.ones(25), persistency=0.98)
    tables = {
        "t10_premiums": _level_term(basis, 10),
        "t20_premiums": pd.concat([t20.assign(min_face=0), discounted]),
        "t30_premiums": _level_term(basis, 30),
        "dt20_premiums": _level_rate(basis, "DT20", loan_balance, persistency=0.93).drop(columns="returned"),
        "dt20_death_benefits": pd.DataFrame({"policy_year": year + 1, "rate": 1000 * loan_balance}),
        "rop25_premiums": rop.assign(rate=rop["rate"] / (0.92 - rop["returned"])).drop(columns="returned"),
    }
    return {name: table.round({"rate": 2}) for name, table in tables.items()}


def experience(basis: MortalityBasis, random: np.random.Generator) -> pd.DataFrame:
    """Five years of a much larger book, with deaths at 92% of the industry tables."""
    lives = every_life(65, step=5)
    study = policy_years(lives, np.full(len(lives), 20))
    study = study.merge(pd.DataFrame({"calendar_year": range(2020, 2025)}), how="cross")
    size = 1400 * study["risk_class"].map(CLASS_SHARES) * 0.95 ** study["policy_year"]
    size *= np.exp(-(((study["issue_age"] - 42) / 14) ** 2))
    study["face_amount"] = random.choice(
        [100_000, 250_000, 500_000, 1_000_000], len(study), p=[0.25, 0.4, 0.25, 0.1]
    )
    study["lives"] = random.poisson(size) + 1
    study["exposure"] = 1.0
    study["deaths"] = random.binomial(study["lives"], 0.92 * industry_rates(basis, study))
    study["underwriting"] = underwriting(study, study["calendar_year"] - study["policy_year"] + 1)
    return study.drop(columns="attained_age")
