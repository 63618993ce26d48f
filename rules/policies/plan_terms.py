"""The terms that each policy takes from its plan."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.keys import KEYS
from vm20.contracts.settings.company import Company
from vm20.contracts.statuses import UNISEX
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.engine.arrays import Dates, Floats, Ints
from vm20.engine.policy_dates import ONE_DAY, add_months, completed_months, policy_years
from vm20.rules.columns import flags, looked_up
from vm20.rules.policies.paid_up import is_extended_term, is_paid_up
from vm20.rules.policies.plan_rates import years_until
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.products.registry import product_of
from vm20.rules.rates import Rates, RateTables, with_keys_of
from vm20.rules.small_tables import SmallTable

_MODES = {mode: place for place, mode in enumerate(INSTALMENTS_A_YEAR)}
_NO_END = 1000


def years_to_expiry(rows: pd.DataFrame) -> Ints:
    """Count the years from issue in which each row has any cover by its `expiry_date`, if it has one."""
    years, dated = np.full(len(rows), _NO_END), flags(rows["expiry_date"].notna())
    issued, expiry = (rows[name].to_numpy("datetime64[D]")[dated] for name in ("issue_date", "expiry_date"))
    years[dated] = completed_months(issued, expiry - ONE_DAY) // 12 + 1
    return years


def end_of_cover(rows: pd.DataFrame) -> Dates:
    return add_months(rows["issue_date"].to_numpy("datetime64[D]"), 12 * rows["coverage_years"].to_numpy())


def ends_on_expiry_date(policies: pd.DataFrame) -> pd.Series:
    """Extended term and riders do. Any other policy ends when its plan says."""
    return (is_extended_term(policies) | policies["base_policy_id"].notna()) & policies["expiry_date"].notna()


def with_plan_terms(
    policies: pd.DataFrame, plans: PlansHeld, files: RateTables, company: Company, valuation_date: date
) -> pd.DataFrame:
    """Add to the policies their kind, their periods, their fees and their ratings."""
    policies = policies.fillna({"table_rating": 0, "flat_extra": 0, "flat_extra_years": 0})
    policies["issue_year"] = policies["issue_date"].dt.year.astype(np.int64)
    ages: Ints = policies["issue_age"].to_numpy()
    plan_years, premium_years, conversion_years, guarantee_years = np.zeros((4, len(ages)), np.int64)
    interest_sensitive, fees = np.zeros(len(ages), bool), np.zeros(len(ages))
    extended, paid_up = flags(is_extended_term(policies)), flags(is_paid_up(policies))
    dated = flags(ends_on_expiry_date(policies))
    most = np.where(dated, years_to_expiry(policies), _NO_END)
    for plan, own in plans:
        product, age = product_of(plan), ages[own]
        plan_years[own] = cover = years_until(age, plan.coverage_years, plan.end_age)
        # Extended term keeps the interest rate of the policy that it came from.
        cover = (
            cover if product.is_permanent else np.where(extended[own], cover, np.minimum(cover, most[own]))
        )
        premium_years[own] = np.minimum(years_until(age, plan.premium_years, plan.premium_to_age), cover)
        conversion_years[own], guarantee_years[own] = product.conversion_and_guarantee_years(age, cover)
        interest_sensitive[own] = product.is_interest_sensitive(policies.iloc[own])
        fees[own] = _fees(Rates(files, product.policy_fee), policies, own)
        most[own] = np.where(extended[own], most[own], cover)
    extra_per_table = plans.values(lambda plan: plan.extra_per_table, float)
    mode = np.arange(len(ages)), looked_up(policies["premium_mode"].fillna("annual"), _MODES).astype(np.int64)
    shifts = {None: 0, company.age_basis: 0}
    policies = policies.assign(
        kind=plans.texts(lambda plan: plan.kind),
        interest_sensitive=interest_sensitive & ~extended,
        policy_year=policy_years(valuation_date, policies["issue_date"].to_numpy()),
        plan_years=plan_years,
        coverage_years=np.minimum(plan_years, most),
        premium_years=np.minimum(premium_years, most),
        conversion_years=conversion_years * ~paid_up,
        guarantee_years=guarantee_years,
        policy_fee=fees,
        modal_load=plans.values(lambda plan: product_of(plan).modal_loads, float)[mode],
        modal_fee=plans.values(lambda plan: product_of(plan).modal_fees, float)[mode],
        rating_multiple=1 + policies["table_rating"] * extra_per_table,
        second_rating_multiple=1 + policies["second_table_rating"].fillna(0) * extra_per_table,
        first_death=plans.values(lambda plan: plan.first_death),
        male_share=np.where(
            policies["sex"] == UNISEX, plans.values(lambda plan: plan.male_share, float), np.nan
        ),
        age_shift=plans.values(
            lambda plan: shifts.get(plan.age_basis, 1 if plan.age_basis == "ALB" else -1), np.int64
        ),
    )
    return policies.assign(last_year_share=_last_year_shares(policies, extended & dated))


def _fees(rates: Rates, policies: pd.DataFrame, own: slice) -> Floats:
    """A fee may go by any key that is fixed at issue. It is NaN where its table has none."""
    if rates.table is None:
        return rates.find(SmallTable({"policy_year": np.ones(own.stop - own.start)}))
    alike = policies.iloc[own].fillna({"premium_mode": "annual"})
    cover = SmallTable.of(alike, ["policy_id", *(key.source for key in KEYS)]).assign(
        place=np.arange(len(alike))
    )
    return rates.find(with_keys_of(cover, alike, [rates])[0])


def _last_year_shares(policies: pd.DataFrame, partial: np.ndarray) -> Floats:
    shares = np.ones(len(policies))
    if partial.any():
        own = policies[partial]
        start, end = end_of_cover(own.assign(coverage_years=own["coverage_years"] - 1)), end_of_cover(own)
        shares[partial] = np.minimum(
            (own["expiry_date"].to_numpy("datetime64[D]") - start) / (end - start), 1
        )
    return shares
