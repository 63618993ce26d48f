"""What the reserves of riders and of disabled lives are calculated from."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE_KEY, positions_in
from vm20.contracts.keys import BASIS, LIFE
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.riders import Waiver
from vm20.contracts.settings.valuation_basis import ValuationTable
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats, Ints
from vm20.engine.formula.riders import Terminations
from vm20.rules.assumptions.mortality_tables import valuation_rates
from vm20.rules.columns import floats, ints
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.plans_held import on_basis
from vm20.rules.policies.policy_arrays import annual_premiums, policy_terms
from vm20.rules.products.registry import has_fund
from vm20.rules.rates import Rates
from vm20.rules.riders.rates import complete, rider_premiums
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, PlansFile, RidersFile
from vm20.rules.small_tables import SmallTable, numbered

_ROWS_AT_A_TIME = 20_000


@dataclass
class RiderInputs:
    run: Run
    validated_inforce: pd.DataFrame
    validated_riders: pd.DataFrame
    plan_rates: pd.DataFrame
    plans_file: PlansFile
    riders_file: RidersFile
    company_file: CompanyFile

    @cached_property
    def riders(self) -> pd.DataFrame:
        """The riders, each with the place of its `base` among the policies."""
        return self.validated_riders.assign(
            base=positions_in(self.validated_inforce, self.validated_riders, BASE_KEY)
        )

    @cached_property
    def _term_riders(self) -> pd.DataFrame:
        own = self.validated_inforce[self.validated_inforce["base_policy_id"].notna()]
        return own.assign(base=positions_in(self.validated_inforce, own, BASE_KEY))

    def batches(self, rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, pd.DataFrame, Plan]]:
        """Give some rows of one rider at a time, with their base policies and the one plan of those."""
        bases = self.validated_inforce[["plan", BASIS]].iloc[ints(rows["base"])]
        keys = [rows["plan"].fillna("").to_numpy(), bases["plan"].to_numpy(), bases[BASIS].to_numpy()]
        for _, alike in rows.groupby(keys):
            for first in range(0, len(alike), _ROWS_AT_A_TIME):
                own = alike.iloc[first : first + _ROWS_AT_A_TIME]
                base = self.validated_inforce.iloc[ints(own["base"])].set_axis(own.index)
                yield (
                    own,
                    base,
                    on_basis(self.plans_file.settings.root[base["plan"].iloc[0]], base[BASIS].iloc[0]),
                )

    def mortality(self, plan: Plan, table: ValuationTable, lives: SmallTable) -> Floats:
        rates = valuation_rates(self.plans_file, self.company_file.settings, table, lives, plan)
        return complete(table.title, rates, lives)

    def waived_premiums(
        self, rows: pd.DataFrame, bases: pd.DataFrame, years: Ints, waiver: Waiver | None
    ) -> Floats:
        """Give what waiver would pay by [row, some years of its base]: all the premiums of the policy."""
        ahead = years - ints(bases["policy_year"])[:, None]
        premiums, place = self._own_premiums(bases, years), pd.Index(rows["base"])
        if len(others := self._term_riders[self._term_riders["base"].isin(place)]):
            row = place.get_indexer(pd.Index(others["base"]))
            np.add.at(
                premiums, row, self._own_premiums(others, ints(others["policy_year"])[:, None] + ahead[row])
            )
        for code, others in self.riders[self.riders["base"].isin(place)].groupby("plan"):
            row = place.get_indexer(pd.Index(others["base"]))
            by_year = rider_premiums(self.riders_file, self.riders_file.settings.root[str(code)], others)
            own_years = np.clip(ints(others["policy_year"])[:, None] + ahead[row], 0, by_year.shape[1] + 1)
            np.add.at(premiums, row, np.take_along_axis(np.pad(by_year, ((0, 0), (1, 1))), own_years, axis=1))
        stated = floats(bases["waived_premium"])[:, None] * (years <= ints(bases["premium_years"])[:, None])
        end_age = waiver.benefit_to_age if waiver and waiver.benefit_to_age else LAST_AGE + 1
        waived: Floats = np.where(np.isnan(stated), premiums, stated) * (
            ints(bases["issue_age"])[:, None] + years <= end_age
        )
        return waived

    def _own_premiums(self, policies: pd.DataFrame, years: Ints) -> Floats:
        planned = floats(policies["planned_premium"].fillna(0))[:, None]
        planned = planned * ((years >= 1) & (years <= ints(policies["premium_years"])[:, None]))
        fixed = annual_premiums(policy_terms(policies, PlanRates(self.plan_rates, policies)), years)
        return np.where(has_fund(policies).to_numpy()[:, None], planned, fixed)

    def terminations(
        self, plan: Plan, waiver: Waiver | None, lives: pd.DataFrame, ages: Ints, years: Ints
    ) -> tuple[Terminations, Ints]:
        """Give the rates for claims that start at `ages` and may last `years`, and the kind of each claim.

        Both are by [row, any number of claims]. With no table, only death ends a claim, at standard rates.
        """
        others = [key for key in LIFE if key != "issue_age"]
        life, first_rows = numbered(SmallTable.of(lives, others)[key] for key in others)
        distinct, kinds = np.unique(
            life[:, None] * (LAST_AGE + 1) + np.minimum(ages, LAST_AGE), return_inverse=True
        )
        kinds, longest = kinds.reshape(ages.shape), np.zeros(len(distinct), np.int64)
        np.maximum.at(longest, kinds, np.minimum(years, LAST_AGE + 1 - ages))
        kind, year = np.nonzero(np.arange(LAST_AGE + 1) < longest[:, None])
        claims = SmallTable.of(lives, others).take(first_rows[distinct[kind] // (LAST_AGE + 1)])
        age = distinct[kind] % (LAST_AGE + 1)
        claims = claims.assign(issue_age=age, policy_year=year + 1, attained_age=age + year)
        find = partial(self.mortality, plan, plan.valuation_table.model_copy(update={"select": False}))
        if waiver and waiver.termination_rates:
            find = Rates(self.riders_file, waiver.termination_rates).at  # type: ignore[assignment]
        rates = np.zeros((len(distinct), LAST_AGE + 2))
        if len(kind):
            rates[kind, year] = find(claims)
        return Terminations(rates), kinds


def termination_standard(plan: Plan, waiver: Waiver | None) -> str:
    if waiver and waiver.termination_rates:
        source = waiver.termination_rates.source
        return f"terminations of {source if isinstance(source, str) else 'riders.toml'}"
    return f"no recoveries, {plan.valuation_table.name or plan.valuation_table.title}"
