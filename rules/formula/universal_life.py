"""Older universal life under Model #585."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.engine.formula.implicit_guarantee import ImplicitBlock
from vm20.engine.npr.universal_life import UniversalLife, universal_life_reserves
from vm20.rules.columns import floats
from vm20.rules.formula.basis import OlderBasis
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.policy_arrays import LifeTables, dates_of, policy_terms
from vm20.rules.policies.selections import require_policies
from vm20.rules.products.registry import has_formula_method
from vm20.rules.projection.fund_arrays import funds_of
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.reserves.crvm_arrays import implicit_block, maturity_terms


@dataclass
class UniversalLifeInputs:
    """Universal life on its own guaranteed charges."""

    basis: OlderBasis
    fund_charges: pd.DataFrame

    def __post_init__(self) -> None:
        policies, charges = self.basis.policies, self.fund_charges
        self.policies = in_cell_order(require_policies(policies[has_formula_method(policies, "model_585")]))
        rates, day = PlanRates(self.basis.plan_rates, self.policies), self.basis.run.valuation_date
        self.funds = funds_of(self.policies, charges[charges["scale"] == "guaranteed"], rates, day)
        self.terms, self.dates = policy_terms(self.policies, rates), dates_of(self.policies, day)

    def implicit_block(self) -> ImplicitBlock:
        basis = self.basis.valuation_basis(self.policies)
        return implicit_block(self.policies, self.basis.plans, self.terms, self.dates, self.funds, basis)

    def valued(self) -> pd.DataFrame:
        """Model #585 5A and 5B: give the policies, with the columns of `model_585_reserves`."""
        policies, interest = self.policies, floats(self.policies["interest_rate"])
        mortality = LifeTables(self.basis.formula_mortality, policies)
        terms = maturity_terms(policies, self.basis.plans)
        block = UniversalLife(
            self.terms, self.dates, self.funds, mortality["q"], interest, interest, True, terms
        )
        found = universal_life_reserves(block, np.ones(len(policies)))
        # 5B holds the greater of two reserves, so shortfalls first make up any negative one.
        basic = np.maximum(found.reserve_without_sg, 0)
        deficiency = np.maximum(found.deficiency_reserve + np.minimum(found.reserve_without_sg, 0), 0)
        least = floats(policies["base_rate"].fillna(policies["interest_rate"]))
        recomputed = np.full(len(policies), np.nan)
        if (apart := least != interest).any():  # premiums are tested on the minimum standard
            on = universal_life_reserves(block._replace(interest=least), np.ones(len(policies)))
            recomputed = np.where(on.deficiency_reserve > 0, on.reserve_without_sg + on.deficiency_reserve, 0)
            recomputed = np.where(apart, recomputed, np.nan)
            deficiency = np.where(apart, np.maximum(recomputed - basic, 0), deficiency)
        return policies.assign(
            minimum_standard_reserve=recomputed,
            **found._replace(deficiency_reserve=deficiency)._asdict(),
            basic_reserve=basic,
            reserve=np.maximum(basic + deficiency, found.cash_value_floor),
            death_benefit=found.net_amount_at_risk + np.maximum(self.funds.account_value, 0),
        )
