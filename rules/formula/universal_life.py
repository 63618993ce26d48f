"""Older universal life under Model #585."""

from dataclasses import dataclass

import pandas as pd

from vm20.engine.formula.implicit_guarantee import ImplicitBlock
from vm20.rules.formula.basis import OlderBasis
from vm20.rules.policies.policy_arrays import dates_of, policy_terms
from vm20.rules.policies.selections import require_policies
from vm20.rules.projection.fund_arrays import funds_of
from vm20.rules.rate_cells import ByCell, in_cell_order
from vm20.rules.reserves.crvm_arrays import implicit_block


@dataclass
class FundBook:
    """Universal life on its own guaranteed charges."""

    basis: OlderBasis
    fund_charges: pd.DataFrame

    def __post_init__(self) -> None:
        policies, charges = self.basis.policies, self.fund_charges
        self.policies = in_cell_order(require_policies(policies[policies["kind"] == "universal_life"]))
        rates, day = ByCell(self.basis.plan_rates, self.policies), self.basis.run.valuation_date
        self.funds = funds_of(self.policies, charges[charges["scale"] == "guaranteed"], rates, day)
        self.terms, self.dates = policy_terms(self.policies, rates), dates_of(self.policies, day)

    def implicit_block(self) -> ImplicitBlock:
        basis = self.basis.valuation_basis(self.policies)
        return implicit_block(self.policies, self.basis.plans, self.terms, self.dates, self.funds, basis)
