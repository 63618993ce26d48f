"""Invented whole life and universal life: their rate tables, and the values that policies have built up."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.settings.valuation_basis import ValuationTable
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, LAST_AGE
from vm20.engine.arrays import Floats
from vm20.engine.policy_dates import as_day, completed_months, policy_years
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.assumptions.mortality_tables import valuation_rates
from vm20.sample.pricing import YOUNGEST, every_life

_COI_SHARES = {"guaranteed": 1.0, "current": 0.7, "shadow": 0.62}
_CLASS_DISCOUNTS = {"SPN": 0.75, "PNS": 0.88, "SNS": 1.05, "SSM": 0.95}
_PREMIUM_TO_AGE = 100
_CASH_VALUE_RATE = 0.0375
# The share of premium kept, the monthly fee, and the interest credited so far.
_HISTORY = {
    "GUL": (0.92, 7.5, 0.035),
    "IUL": (0.94, 7.5, 0.05),
    "VUL": (0.94, 7.5, 0.07),
    "shadow": (0.92, 0, 0.05),
}


class Pricing:
    """Arrays are by [sex and risk class, attained age], for 1 of face."""

    def __init__(self, basis: MortalityBasis) -> None:
        lives = every_life(LAST_AGE).assign(policy_year=1)
        cso = valuation_rates(
            basis.files, basis.company, ValuationTable(name="2017 CSO", classes="smoker_distinct"), lives
        )
        self._kinds = pd.MultiIndex.from_frame(lives[["sex", "risk_class"]].drop_duplicates())
        self._q = np.pad(cso.reshape(len(self._kinds), -1), ((0, 0), (YOUNGEST, 0)))
        monthly = np.minimum(1 - (1 - self._q) ** (1 / 12), 1 / 12)
        discount = self._kinds.get_level_values("risk_class").map(_CLASS_DISCOUNTS).to_numpy()[:, None]
        self._coi = {
            name: np.round(monthly * share * (discount if share < 1 else 1), 8)
            for name, share in _COI_SHARES.items()
        }

        self._single, self._annuity = self._whole_life(_CASH_VALUE_RATE)
        insurance, annuity = self._whole_life(0.025)
        self._premium = 1.12 * insurance / np.maximum(annuity, 1)
        self._guarantee_premium = self._level_shadow_premium()

    def _whole_life(self, interest: float) -> tuple[Floats, Floats]:
        insurance, annuity = np.ones((len(self._q), LAST_AGE + 2)), np.zeros((len(self._q), LAST_AGE + 2))
        for age in range(LAST_AGE, -1, -1):
            q = self._q[:, age]
            insurance[:, age] = (q + (1 - q) * insurance[:, age + 1]) / (1 + interest)
            annuity[:, age] = (age < _PREMIUM_TO_AGE) + (1 - q) * annuity[:, age + 1] / (1 + interest)
        return insurance, annuity

    def _level_shadow_premium(self) -> Floats:
        kept, _, interest = _HISTORY["shadow"]
        v, premium = (1 + interest) ** (-1 / 12), np.zeros_like(self._q)
        needed = annuity = np.zeros(len(self._q))
        for age in range(LAST_AGE, -1, -1):
            coi = self._coi["shadow"][:, age]
            for _ in range(12):
                needed, annuity = v * (needed + coi) / (1 + coi), v * annuity / (1 + coi)
            annuity = annuity + kept
            premium[:, age] = needed / annuity
        return premium

    def _kind(self, lives: pd.DataFrame) -> np.ndarray:
        return self._kinds.get_indexer(pd.MultiIndex.from_frame(lives[["sex", "risk_class"]]))

    def _cash_value(self, kind: np.ndarray, issue_age: np.ndarray, years: np.ndarray) -> Floats:
        """Two years' premiums go in expenses."""
        net_premium = self._single[kind, issue_age + 2] / self._annuity[kind, issue_age + 2]
        value: Floats = (
            self._single[kind, issue_age + years] - net_premium * self._annuity[kind, issue_age + years]
        )
        return np.clip(value, 0, 1)

    def rate_tables(self, oldest: int) -> dict[str, pd.DataFrame]:
        by_age = every_life(LAST_AGE).rename(columns={"issue_age": "attained_age"})
        kind, age = self._kind(by_age), by_age["attained_age"].to_numpy()
        tables = {
            f"coi_{name}": by_age.assign(rate=(1000 * coi[kind, age]).round(5))
            for name, coi in self._coi.items()
        }
        tables["yrt_rates"] = by_age.assign(rate=(1000 * self._q[kind, age]).round(3))
        tables["pwl_paid_up_values"] = by_age.assign(rate=(1000 * self._single[kind, age + 1]).round(2))

        lives = every_life(oldest)
        tables["pwl_premiums"] = lives.assign(
            rate=(1000 * self._premium[self._kind(lives), lives["issue_age"]]).round(2)
        )
        years = lives.merge(pd.DataFrame({"policy_year": np.arange(LAST_AGE) + 1}), how="cross")
        years = years[years["issue_age"] + years["policy_year"] <= LAST_AGE + 1]
        kind, age, year = self._kind(years), years["issue_age"].to_numpy(), years["policy_year"].to_numpy()
        value = self._cash_value(kind, age, year)
        loading = 0.2 * self._premium[kind, age] * (year > 2) * (age + year <= _PREMIUM_TO_AGE)
        tables["pwl_cash_values"] = years.assign(rate=(1000 * value).round(2))
        tables["pwl_dividends"] = years.assign(rate=(1000 * (0.0075 * value + loading)).round(2))
        return tables

    def with_values(self, policies: pd.DataFrame, day: date) -> pd.DataFrame:
        """The columns of permanent policies at `day`. `funding` and `borrows` are each policy's habits."""
        plan, face, age = (
            policies["plan"],
            policies["face_amount"].to_numpy(),
            policies["issue_age"].to_numpy(),
        )
        kind, rating = self._kind(policies), 1 + 0.25 * policies["table_rating"].fillna(0).to_numpy(float)
        guaranteed, universal = plan.str.startswith("GUL"), plan.str.contains("UL")
        appetite = np.where(
            guaranteed, 1.03 + 0.3 * policies["funding"] ** 4, 1.6 + 1.2 * policies["funding"]
        )
        premium = np.round(face * self._guarantee_premium[kind, age] * rating * appetite, 2)
        terms = np.array([_HISTORY.get(code, _HISTORY["GUL"]) for code in plan]).T
        fund = self._accumulate(policies, day, premium, rating, "current", *terms)
        shadow = self._accumulate(
            policies, day, premium, rating, "shadow", *map(np.float64, _HISTORY["shadow"])
        )

        years = policy_years(day, policies["issue_date"].to_numpy()) - 1
        borrowable = np.where(plan == "PWL", face * self._cash_value(kind, age, years), fund - 0.025 * face)
        loan = np.round(
            0.3 * np.maximum(borrowable, 0) * (policies["borrows"] & plan.isin(["PWL", "IUL"])), 2
        )
        additions = (
            face * 0.2 * self._premium[kind, age] * np.maximum(years - 2, 0) / self._single[kind, age + years]
        )
        return policies.drop(columns=["funding", "borrows"]).assign(
            paid_to_date=policies["paid_to_date"].where(~universal),
            account_value=pd.Series(fund, policies.index).where(universal),
            shadow_account=pd.Series(shadow, policies.index).where(guaranteed),
            planned_premium=pd.Series(premium, policies.index).where(universal),
            death_benefit_option=pd.Series("B", policies.index).where(
                (plan == "VUL") & (policies["funding"] > 0.7)
            ),
            indexed_value=pd.Series(0.9 * (fund - loan), policies.index).round(2).where(plan == "IUL"),
            loan_balance=pd.Series(loan, policies.index).where(loan > 0),
            paid_up_additions=pd.Series(additions.round(), policies.index).where(plan == "PWL"),
        )

    def _accumulate(
        self,
        policies: pd.DataFrame,
        day: date,
        premium: Floats,
        rating: Floats,
        scale: str,
        *terms: Floats | np.float64,
    ) -> Floats:
        kept, fee, interest = terms
        kind, age, face = (
            self._kind(policies),
            policies["issue_age"].to_numpy(),
            policies["face_amount"].to_numpy(),
        )
        a_year = policies["premium_mode"].map(INSTALMENTS_A_YEAR).to_numpy()
        months = completed_months(policies["issue_date"].to_numpy(), as_day(day)) + 1
        fund, growth = np.zeros(len(policies)), (1 + interest) ** (1 / 12)
        for month in range(months.max(initial=0)):
            paid_in = fund + kept * premium / a_year * (month * a_year % 12 == 0) - fee
            left = paid_in - rating * self._coi[scale][kind, age + month // 12] * (face / growth - paid_in)
            fund = np.where(month < months, np.maximum(left, 0) * growth, fund)
        return fund.round(2)


def fund_values(policies: pd.DataFrame) -> pd.DataFrame:
    variable = policies[policies["plan"] == "VUL"]
    shares = pd.DataFrame({"fund": ["growth", "income"], "share": [0.65, 0.25]})
    held = variable[["policy_id", "account_value"]].merge(shares, how="cross")
    return held.assign(value=(held["account_value"] * held["share"]).round(2))[["policy_id", "fund", "value"]]
