"""Which of a treaty's policies AG 48 covers (Sections 3 and 4)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.coverage import aligned_with, by_row, is_among, mapped
from vm20.contracts.results.counterparties import COVERED, EXEMPT, GRANDFATHERED, OTHER_TYPE
from vm20.contracts.settings.treaties import Treaty
from vm20.contracts.vocabulary import VM20_REQUIRED
from vm20.rules.columns import ints
from vm20.rules.policies.paid_up import PlanRates, is_paid_up
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.products.registry import has_fund, product_of
from vm20.rules.reinsurance.npr_credits import by_policy
from vm20.rules.run import Run
from vm20.rules.settings_files import PlansFile, TreatiesFile

_FIRST_COVERED = pd.Timestamp("2015-01-01")


@dataclass
class CededPolicies:
    validated_inforce: pd.DataFrame
    validated_cessions: pd.DataFrame
    plan_rates: pd.DataFrame
    model_830_reserves: pd.DataFrame
    model_585_reserves: pd.DataFrame
    formula_reinsurance_credits: pd.DataFrame
    plans_file: PlansFile
    treaties_file: TreatiesFile

    def standings(self, run: Run) -> pd.DataFrame:
        """Give `ag48_policies`, and ask about any treaty that cedes covered policies and says nothing."""
        tables, silent = [pd.DataFrame()], []
        for name, cessions in self.validated_cessions.groupby("treaty"):
            treaty = self.treaties_file.settings.root[str(name)]
            if treaty.direction == "ceded" and treaty.ag48 is not False:
                standing = self._standing(treaty, aligned_with(self.validated_inforce, cessions))
                if treaty.ag48:
                    tables.append(cessions.assign(standing=standing, **self._what_is_ceded(treaty, cessions)))
                elif (standing == COVERED).any():
                    silent.append(str(name))
        if silent:
            run.warn(
                f"Is {', '.join(silent)} subject to AG 48 or Model #787? It cedes term or secondary "
                f"guarantees, so give ag48 = true in {self.treaties_file.path}, or false if the reinsurer "
                "is exempt."
            )
        return pd.concat(tables).sort_index()

    def _standing(self, treaty: Treaty, policies: pd.DataFrame) -> np.ndarray:
        plans = PlansHeld(policies, self.plans_file.settings.root)
        of_a_type = plans.values(lambda plan: plan.category != "all_other")
        if (permanent := ~of_a_type & ~has_fund(policies).to_numpy()).any():
            of_a_type[permanent] = self._is_nonlevel(policies[permanent])
        as_yrt = self.model_830_reserves[self.model_830_reserves["exemption"].isin(["yrt", "renewable_term"])]
        exempt = (is_among(policies, as_yrt) | (treaty.kind == "yrt")) & (
            policies["issue_date"] < pd.Timestamp(VM20_REQUIRED)
        )
        exempt |= plans.values(lambda plan: product_of(plan).variable_account) | policies["plan"].isin(
            treaty.exempt_plans
        )
        grandfathered = (policies["issue_date"] < _FIRST_COVERED) & treaty.grandfathered
        return np.select(
            [~of_a_type | is_paid_up(policies), exempt, grandfathered],
            [OTHER_TYPE, EXEMPT, GRANDFATHERED],
            COVERED,
        )

    def _is_nonlevel(self, policies: pd.DataFrame) -> np.ndarray:
        """4B(1): whether the guaranteed premium or benefit changes, other than by stopping."""
        rates, varies = PlanRates(self.plan_rates, policies), np.zeros(len(policies), bool)
        for column, years in (("premium_rate", "premium_years"), ("death_benefit", "coverage_years")):
            grid = rates[column][:, 1:]
            first_change = np.append(grid != grid[:, :1], np.ones((len(grid), 1), bool), axis=1).argmax(
                axis=1
            )
            varies |= first_change[rates.cell] < ints(policies[years])
        return varies

    def _what_is_ceded(self, treaty: Treaty, cessions: pd.DataFrame) -> dict[str, pd.Series | float]:
        """5A(4): exempt YRT that inures is taken off by its own reduction, so not again through the share."""
        every, credits = self.validated_cessions, self.formula_reinsurance_credits
        inuring = every["treaty"].isin(set(treaty.exempt_yrt) & set(treaty.after))
        left = 1 - by_policy(cessions, every, every["share"] * inuring).fillna(0.0)
        assumed = every[every["direction"] == "assumed"]
        own = by_policy(cessions, assumed, assumed["share"]).fillna(1.0)
        share = (cessions["share"] + cessions["guarantee_share"]) / (own + left - 1)
        if not treaty.secondary_guarantee_only:
            return {"share": share, "retained_reserve": 0.0}
        yrt = by_policy(
            cessions, credits, credits["reinsurance_credit"] * credits["treaty"].isin(treaty.exempt_yrt)
        )
        kept = own * mapped(cessions, by_row(self.model_585_reserves)["reserve"]) - yrt.fillna(0.0)
        return {"share": share, "retained_reserve": kept.clip(lower=0)}
