"""Single policies along the DR's scenario, and the NPR that they would have in later years."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.cells import ByCell, flags, floats
from vm20.assets.fixed_arrays import Assumed, fixed_block
from vm20.assets.fund_arrays import funds_of
from vm20.assets.npr import Basis, reserves_of
from vm20.assets.policy_arrays import dates_of, policy_terms
from vm20.assets.scenario_arrays import Prescribed
from vm20.assets.sensitive_arrays import SensitiveBook
from vm20.contracts.results.sensitivities import NPR_RUN_OFF
from vm20.contracts.settings.company import Company
from vm20.contracts.vocabulary import GUARANTEES, LAST_AGE, SCALES
from vm20.engine.arrays import Flags, Floats
from vm20.engine.liabilities.fixed_premium import FixedBlock, fixed_survivors
from vm20.engine.liabilities.funding import reported_balances
from vm20.engine.liabilities.group import InForce
from vm20.engine.policies import YEAR_SLOTS
from vm20.engine.policy_dates import ONE_DAY, add_months, as_day
from vm20.engine.reserves.run_off import follow, yearly_book_yields
from vm20.resources.folder import Files
from vm20.resources.settings import read_settings

_YEARS = (*range(1, 11), *range(15, LAST_AGE + 1, 5))
_POLICIES_AT_A_TIME = 100_000


@dataclass
class PolicyModel:
    """What a policy's own projection needs. The assets' part is already known, from the DR."""

    sensitive: SensitiveBook
    post_level_assumptions: pd.DataFrame
    post_level_tests: pd.DataFrame
    prescribed: Prescribed
    naer_paths: pd.DataFrame

    def fixed(self, policies: pd.DataFrame) -> tuple[FixedBlock, Flags]:
        profitable = self.post_level_tests["policy_id"][self.post_level_tests["lapses_entirely"]]
        block = fixed_block(Assumed(self.sensitive.book, policies), self.post_level_assumptions, "prudent")
        return block, flags(policies["policy_id"].isin(profitable))

    def book_yields(self, segment: str) -> Floats:
        path = self.naer_paths[self.naer_paths["segment"] == segment].sort_values("month")
        income = floats(path["net_earnings"] - path["realized_gains"])
        return yearly_book_yields(income, floats(path["invested_assets"]), floats(path["naer"]))

    def in_force(self, policies: pd.DataFrame, years: Collection[int]) -> Iterator[tuple[int, InForce]]:
        """For policies of one kind and one segment."""
        if policies["interest_sensitive"].iloc[0]:
            block = self.sensitive.block(Assumed(self.sensitive.book, policies))
            followed = follow(block, self.prescribed.for_dr(), self.book_yields(policies["segment"].iloc[0]))
            return ((year, state) for year, (_, state) in enumerate(followed, 1) if year in years)
        survivors, nothing = fixed_survivors(*self.fixed(policies)), np.zeros(len(policies))
        return ((year, InForce(survivors[:, year], nothing, nothing, nothing)) for year in years)


@artifact(NPR_RUN_OFF, "sensitivities", on_request=True)
def npr_run_off(
    run: Run,
    model: PolicyModel,
    basis: Basis,
    npr_mortality_tests: pd.DataFrame,
    net_premium_reserves: pd.DataFrame,
    company_file: Files,
) -> pd.DataFrame:
    charges, cessions = model.sensitive.fund_charges, model.sensitive.book.validated_cessions
    company, today = read_settings(company_file, Company), pd.Timestamp(run.valuation_date)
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
    basis: Basis, policies: pd.DataFrame, state: InForce, year: int, day: date, charges: pd.DataFrame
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
