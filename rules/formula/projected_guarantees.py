"""Older guarantees as VM-20's projection takes them (AG 38 8C, 8D)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.engine.liabilities.cash_flows import COLUMNS, CashFlows
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.rules.policies.selections import OlderCessions, OlderPolicies
from vm20.rules.projection.interest_sensitive_inputs import InterestSensitiveInputs
from vm20.rules.projection.projection_inputs import PolicyAssumptions, ProjectionInputs
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.run import Run
from vm20.rules.settings_files import PlansFile


@dataclass
class OlderLiabilities:
    run: Run
    validated_inforce: OlderPolicies
    plans_file: PlansFile
    plan_rates: pd.DataFrame
    fund_charges: pd.DataFrame
    variable_accounts: pd.DataFrame
    formula_prudent_mortality: pd.DataFrame
    formula_future_improvement: pd.DataFrame
    formula_prudent_lapse: pd.DataFrame
    formula_prudent_expenses: pd.DataFrame
    dynamic_behavior: pd.DataFrame
    validated_cessions: OlderCessions
    treaty_rates: pd.DataFrame

    def of(self, policies: pd.DataFrame, cessions: pd.DataFrame, basis: str) -> GroupLiabilities:
        book = ProjectionInputs(
            self.run,
            policies,
            self.plan_rates,
            self.formula_prudent_mortality,
            self.formula_future_improvement,
            self.formula_prudent_lapse,
            self.formula_prudent_expenses,
            cessions,
            self.treaty_rates,
            rider_costs=pd.DataFrame(),  # on an older basis, riders are held apart
            dynamic_behavior=self.dynamic_behavior,
        )
        sensitive = InterestSensitiveInputs(book, self.plans_file, self.fund_charges, self.variable_accounts)
        blocks = sensitive.blocks_of(PolicyAssumptions(book, in_cell_order(policies)), basis)
        return GroupLiabilities(CashFlows.of(np.zeros((0, COLUMNS))), blocks)
