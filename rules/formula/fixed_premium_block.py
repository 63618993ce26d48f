"""Older term and whole life as the block that Model #830 values, and its results as a table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.settings.plan_terms import FixedPremiums
from vm20.contracts.settings.plans import plans_of_model
from vm20.contracts.vocabulary import EXEMPTIONS
from vm20.engine.arrays import Flags
from vm20.engine.formula.exemptions import NO_EXEMPTION, YRT
from vm20.engine.formula.fixed_premium import FixedPremiumBlock, fixed_premium_reserves
from vm20.engine.npr.fixed_premium import deferred_premium_asset
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.rates import round_half_up
from vm20.rules.columns import flags, floats, ints, looked_up
from vm20.rules.formula.basis import OlderBasis
from vm20.rules.policies.paid_up import PlanRates, is_paid_up
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.policies.policy_arrays import dates_of, policy_terms
from vm20.rules.policies.routing import is_within_model_830
from vm20.rules.policies.selections import OlderCessions
from vm20.rules.products.registry import product_of
from vm20.rules.rate_cells import ByCell
from vm20.rules.reinsurance.npr_credits import by_policy
from vm20.rules.reserves.crvm_arrays import stated_nonforfeiture_interest
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile

_NONFORFEITURE_MULTIPLE = 1.25  # of the valuation rate, under the Standard Nonforfeiture Law


def _is_overdue(dates: PolicyDates) -> Flags:
    return dates.first_unpaid < dates.next_due


@dataclass
class FixedPremiumInputs:
    basis: OlderBasis
    company_file: CompanyFile
    validated_cessions: OlderCessions

    def __post_init__(self) -> None:
        self.plans = plans_of_model(FixedPremiums, self.basis.plans)

    def _take_means(self, policies: pd.DataFrame) -> Flags:
        """Say which policies hold mean reserves, and not mid-terminal ones."""
        usual = self.company_file.settings.formula_method
        return PlansHeld(policies, self.basis.plans).values(
            lambda plan: (plan.formula_method or usual) == "mean"
        )

    def block(self, policies: pd.DataFrame) -> FixedPremiumBlock:
        rates = PlanRates(self.basis.plan_rates, policies)
        dates = dates_of(policies, self.basis.run.valuation_date)
        terms = pd.DataFrame(
            {
                "level_years": plan.level_premium.years if plan.level_premium else 0,
                "exemption": EXEMPTIONS.index(plan.exemption) if plan.exemption else NO_EXEMPTION,
            }
            for plan in self.plans.values()
        ).set_axis(list(self.plans))
        level_years, exemption = (looked_up(policies["plan"], terms[column]) for column in terms)
        interest, paying = (
            stated_nonforfeiture_interest(policies, self.basis.plans),
            flags(~is_paid_up(policies)),
        )
        # What a reinsurer guarantees as YRT is its own premiums, and not the policy's.
        cessions = self.validated_cessions.query("direction == 'ceded' or kind != 'yrt'")
        longest = cessions.sort_values("level_premium_years").drop_duplicates(ROW_KEY, keep="last")
        by_treaty = ints(by_policy(policies, longest, longest["level_premium_years"]).fillna(0))
        statutory = round_half_up(400 * _NONFORFEITURE_MULTIPLE * floats(policies["interest_rate"])) / 400
        under_model_830, mean = (
            flags(policies["reserve_basis"] == "model_830") & paying,
            self._take_means(policies),
        )
        # Premiums paid beyond the next anniversary are a liability of their own.
        covered = np.minimum(dates.paid_for, 1 - dates.elapsed)
        return FixedPremiumBlock(
            policy_terms(policies, rates),
            self.basis.valuation_basis(policies),
            dates.policy_year,
            unearned=np.where(mean, 0.5, np.where(_is_overdue(dates), 0.0, covered)),
            cost_held=np.where(mean, 0.5, covered),
            under_model_830=under_model_830,
            values_tested=flags(is_within_model_830(policies)) & paying,
            level_years=np.maximum(level_years, by_treaty),
            exemption=np.where(under_model_830, exemption, NO_EXEMPTION),
            nonforfeiture_interest=np.where(np.isnan(interest), statutory, interest),
            reentry_rate=rates["reentry_rate"],
            guaranteed_refund=rates["guaranteed_refund"],
        )

    def valued(self, policies: pd.DataFrame) -> pd.DataFrame:
        """The policies, with the columns of `model_830_reserves`."""
        found = fixed_premium_reserves(self.block(policies))
        dates = dates_of(policies, self.basis.run.valuation_date)
        table = policies.assign(**found._asdict())
        collected = np.minimum(found.valuation_net_premium, found.gross_premium)
        # What is overdue is no asset for time that a mid-terminal reserve leaves out.
        unearned = (
            _is_overdue(dates) * np.minimum(dates.paid_for, 1 - dates.elapsed) * np.maximum(collected, 0)
        )
        deferred = np.where(
            self._take_means(policies),
            deferred_premium_asset("mean", collected, dates),
            np.maximum(deferred_premium_asset("mid_terminal", collected, dates) - unearned, 0),
        )
        return table.assign(
            exemption=table["exemption"].map(dict(enumerate(EXEMPTIONS))).astype("str"),
            governs=np.where(found.unitary_governs == 1, "unitary", "segmented"),
            deferred_premium_asset=deferred,
            net_amount_at_risk=np.maximum(found.death_benefit - found.cash_value_floor, 0),
        )

    def assumed_as_yrt(self, policies: pd.DataFrame, rates: pd.DataFrame, level_years: int) -> pd.Series:
        """Model #830 6E and AG 38 Section 6: the reinsurer's reserve for whole policies, on its rates."""
        table, block = ByCell(rates, policies), self.block(policies)
        nothing = np.zeros((len(policies), table["premium_rate"].shape[1]))
        # Past a recapture there are no rates, and no more cover.
        years = ints(policies["recapture_year"].fillna(policies["coverage_years"]))
        benefit = block.policies.death_benefit[block.policies.cell]
        premium = table["premium_rate"][table.cell] * benefit / 1000
        terms = block.policies._replace(
            cell=np.arange(len(policies)),
            coverage_years=years,
            premium_rate=premium,
            death_benefit=benefit,
            policy_fee=np.zeros(len(policies)),
            cash_value=nothing,
            cash_value_share=nothing,
            return_of_premium=nothing,
        )
        block = block._replace(
            policies=terms,
            under_model_830=np.ones(len(policies), bool),
            level_years=np.full(len(policies), level_years),
            exemption=np.full(len(policies), YRT),
            reentry_rate=premium,
            guaranteed_refund=nothing,
        )
        return pd.Series(fixed_premium_reserves(block).reserve, policies.index)


def warn_of_model_830_terms(run: Run, inputs: FixedPremiumInputs, code: str, reserves: pd.DataFrame) -> None:
    """Warn of a plan's exemption that some policies cannot take, and of a rate that is assumed for it."""
    plan, product = inputs.plans[code], product_of(inputs.basis.plans[code])
    reserves = reserves[~is_paid_up(reserves)]
    if plan.exemption and len(unmet := reserves["policy_id"][reserves["exemption"].isna()]):
        run.warn_material(
            f"{len(unmet):,} policies of plan {code}, such as {unmet.iloc[0]}, do not meet the "
            f"conditions of its exemption, {plan.exemption!r}, and do not take it (Model #830 6)."
        )
    if (
        product.has_guaranteed_values
        and np.isnan(stated_nonforfeiture_interest(reserves, inputs.basis.plans)).any()
    ):
        run.warn(
            f"Plan {code} gives no nonforfeiture_interest, so its cash values are tested for an "
            "unusual pattern at 125% of the valuation rate (Model #830 6D)."
        )
