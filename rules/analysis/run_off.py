"""The NPR that the policies would have in later years, along the DR's scenario."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, by_row, is_among, mapped, weights
from vm20.contracts.settings.company import Company
from vm20.contracts.vocabulary import GUARANTEES, LAST_AGE, SCALES
from vm20.engine.liabilities.funding import reported_balances
from vm20.engine.liabilities.group import InForce
from vm20.engine.policies import YEAR_SLOTS
from vm20.engine.policy_dates import ONE_DAY, add_months, as_day
from vm20.rules.columns import flags
from vm20.rules.keys import AT_VALUATION
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.policy_arrays import dates_of, policy_terms
from vm20.rules.products.registry import product_of_kind
from vm20.rules.projection.fund_arrays import funds_of
from vm20.rules.projection.policy_model import PolicyModel
from vm20.rules.reserves.npr import reserves_of
from vm20.rules.reserves.npr_inputs import NprInputs

_YEARS = (*range(1, 11), *range(15, LAST_AGE + 1, 5))
_POLICIES_AT_A_TIME = 100_000


def later_npr_totals(
    model: PolicyModel, basis: NprInputs, alike: pd.DataFrame, mortality_tests: pd.DataFrame, company: Company
) -> Iterator[pd.DataFrame]:
    """Yield the totals of each batch and year, for policies of one kind and one group."""
    charges, cessions = model.sensitive.fund_charges, model.sensitive.book.validated_cessions
    for first in range(0, len(alike), _POLICIES_AT_A_TIME):
        policies = alike.iloc[first : first + _POLICIES_AT_A_TIME]
        own_cessions = cessions[is_among(cessions, policies)]
        for year, state in model.in_force(policies, _YEARS):
            day = (pd.Timestamp(basis.valuation_date) + pd.offsets.MonthEnd(12 * year)).date()
            if len(later := policies_in_later_year(basis, policies, state, year, day, charges)):
                treaties = _not_recaptured(own_cessions, later)
                npr = reserves_of(basis.on(day, later), charges, mortality_tests, treaties, company)
                yield npr_totals(later, npr, year)


def _not_recaptured(cessions: pd.DataFrame, policies: pd.DataFrame) -> pd.DataFrame:
    years = mapped(cessions, by_row(policies)["policy_year"]).astype(float)
    return cessions[years <= cessions["recapture_year"].fillna(YEAR_SLOTS)]


def policies_in_later_year(
    basis: NprInputs, policies: pd.DataFrame, state: InForce, year: int, day: date, charges: pd.DataFrame
) -> pd.DataFrame:
    """Give the survivors as an in-force file would on `day`, issued at a month's start as projected."""
    months = dates_of(policies, basis.valuation_date).months_in_force + 12 * year
    moving = ("issue_date", "paid_to_date", "account_value", "paid_up_additions", *GUARANTEES)
    later = policies.assign(
        **{name + AT_VALUATION: policies[name] for name in moving},
        lives=state.lives,
        issue_date=add_months(as_day(day) + ONE_DAY, -months).astype("datetime64[us]"),
        paid_to_date=np.datetime64("NaT", "us"),
        policy_year=(months + 11) // 12,
    )
    alive = flags((later["policy_year"] <= later["coverage_years"]) & (later["lives"] > 0))
    product = product_of_kind(policies["kind"].iloc[0])
    later = later.assign(**{product.fund_column: state.fund})[alive]
    if later.empty or not product.has_fund:
        return later
    rates = PlanRates(basis.plan_rates, later)
    balances = reported_balances(
        policy_terms(later, rates), funds_of(later, charges, rates, day), state.guarantees[alive]
    )
    return later.assign(**{name: balances[:, SCALES.index(name)] for name in GUARANTEES})


def npr_totals(policies: pd.DataFrame, npr: pd.DataFrame, year: int) -> pd.DataFrame:
    """Total each group's NPR net of reinsurance, with each policy weighted by its surviving `lives`."""
    each = policies[[*ROW_KEY, "lives", "face_amount"]].merge(npr).assign(policies=weights)
    each["npr"] -= each["reinsurance_credit"]
    amounts = each[["policies", "face_amount", "npr", "deferred_premium_asset"]].mul(each["lives"], axis=0)
    return amounts.groupby(each["policy_group"]).sum().reset_index().assign(projection_year=year)
