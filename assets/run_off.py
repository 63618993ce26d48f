"""Single policies along the DR's scenario, and the NPR that they would have in later years."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.results.sensitivities import NPR_RUN_OFF
from vm20.contracts.vocabulary import GUARANTEES, LAST_AGE, SCALES
from vm20.engine.liabilities.funding import reported_balances
from vm20.engine.liabilities.group import InForce
from vm20.engine.policies import YEAR_SLOTS
from vm20.engine.policy_dates import ONE_DAY, add_months, as_day
from vm20.graph.artifact import artifact
from vm20.rules.columns import flags
from vm20.rules.policies.policy_arrays import dates_of, policy_terms
from vm20.rules.projection.fund_arrays import funds_of
from vm20.rules.projection.policy_model import PolicyModel
from vm20.rules.rate_cells import ByCell
from vm20.rules.reserves.npr import NprInputs, reserves_of
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile

_YEARS = (*range(1, 11), *range(15, LAST_AGE + 1, 5))
_POLICIES_AT_A_TIME = 100_000


@artifact(NPR_RUN_OFF, ui_group="sensitivities", on_request="sensitivities", modeled=True)
def npr_run_off(
    run: Run,
    model: PolicyModel,
    basis: NprInputs,
    npr_mortality_tests: pd.DataFrame,
    net_premium_reserves: pd.DataFrame,
    company_file: CompanyFile,
) -> pd.DataFrame:
    charges, cessions = model.sensitive.fund_charges, model.sensitive.book.validated_cessions
    company, today = company_file.settings, pd.Timestamp(run.valuation_date)
    sums = [_summed(basis.policies.assign(lives=1.0), net_premium_reserves, 0)]
    kinds = basis.policies.groupby(
        ["policy_group", "interest_sensitive", basis.policies["kind"] == "universal_life"]
    )
    for (group, *_), alike in kinds:
        run.progress(str(group))
        for first in range(0, len(alike), _POLICIES_AT_A_TIME):
            policies = alike.iloc[first : first + _POLICIES_AT_A_TIME]
            own_cessions = cessions[cessions["policy_id"].isin(policies["policy_id"])]
            for year, state in model.in_force(policies, _YEARS):
                day = (today + pd.offsets.MonthEnd(12 * year)).date()
                if len(later := _aged(basis, policies, state, year, day, charges)):
                    years = (
                        own_cessions["policy_id"]
                        .map(later.set_index("policy_id")["policy_year"])
                        .astype(float)
                    )
                    treaties = own_cessions[years <= own_cessions["recapture_year"].fillna(YEAR_SLOTS)]
                    npr = reserves_of(basis.on(day, later), charges, npr_mortality_tests, treaties, company)
                    sums.append(_summed(later, npr, year))
    return pd.concat(sums).groupby(["policy_group", "projection_year"], as_index=False).sum()


def _aged(
    basis: NprInputs, policies: pd.DataFrame, state: InForce, year: int, day: date, charges: pd.DataFrame
) -> pd.DataFrame:
    """As an in-force file would have them on `day`, with issue at a month's start as in the projection."""
    months = dates_of(policies, basis.valuation_date).months_in_force + 12 * year
    later = policies.assign(
        lives=state.lives,
        issue_date=add_months(as_day(day) + ONE_DAY, -months).astype("datetime64[us]"),
        paid_to_date=np.datetime64("NaT", "us"),
        policy_year=(months + 11) // 12,
    )
    alive = flags((later["policy_year"] <= later["coverage_years"]) & (later["lives"] > 0))
    if not alive.any() or policies["kind"].iloc[0] != "universal_life":
        return later.assign(paid_up_additions=state.fund)[alive]
    later = later.assign(account_value=state.fund)[alive]
    rates = ByCell(basis.plan_rates, later)
    balances = reported_balances(
        policy_terms(later, rates), funds_of(later, charges, rates, day), state.guarantees[alive]
    )
    return later.assign(**{name: balances[:, SCALES.index(name)] for name in GUARANTEES})


def _summed(policies: pd.DataFrame, npr: pd.DataFrame, year: int) -> pd.DataFrame:
    each = policies[["policy_id", "lives", "face_amount"]].merge(npr).assign(policies=1.0)
    each["npr"] -= each["reinsurance_credit"]
    amounts = each[["policies", "face_amount", "npr", "deferred_premium_asset"]].mul(each["lives"], axis=0)
    return amounts.groupby(each["policy_group"]).sum().reset_index().assign(projection_year=year)
