"""The SR again, on a variant's tables."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace

import pandas as pd

from vm20.contracts.vocabulary import STRATEGIES
from vm20.engine.reserves.collar import settled_cte70
from vm20.rules.bundles import bundle
from vm20.rules.investments.scenario_arrays import Stochastic
from vm20.rules.projection.cash_flow_model import CashFlowModel, ReserveModel
from vm20.rules.projection.groups import Groups
from vm20.rules.projection.liabilities import Liabilities
from vm20.rules.run import Run
from vm20.rules.variants import Tables


@dataclass
class StochasticInputs:
    groups: Groups
    model: ReserveModel
    scenarios: Stochastic


class StochasticReruns:
    """CTE 70 from starting assets that equal it."""

    def __init__(self, run: Run, tables: Tables) -> None:
        inputs = bundle(StochasticInputs, run, tables)
        self._run, self.groups = run, inputs.groups
        self._model: CashFlowModel = inputs.model
        self._economy = inputs.scenarios.economy()

    def on_policies_of(self, tables: Tables) -> "StochasticReruns":
        """The same assets and scenarios, which are dear to set up, for other policies."""
        other, liabilities = copy(self), bundle(Liabilities, self._run, tables)
        liabilities = replace(liabilities, hedged_segments=self._model.liabilities.hedged_segments)
        other._model = CashFlowModel(liabilities, self._model.investments)
        return other

    def cte70(self, groups: list[str], strategy: str, guess: float) -> float:
        model, economy = self._model, self._economy
        with (
            self._run.passes(economy, groups) as run_pass,
            model.investments.solving(model.segment_of(groups)),
        ):
            members, assets = model.liabilities.of(groups), model.assets(groups, economy)[strategy]
            return self._run.reusing(settled_cte70)(members, economy, assets, guess, run_pass=run_pass)

    def sr(self, reported: pd.DataFrame, strategies: Iterable[str] = STRATEGIES) -> float:
        """Of one subgroup, given its rows of `stochastic_reserves`, on the higher strategy (7.E.1.g)."""
        groups, additional = list(reported["policy_group"]), reported["additional_amount"].sum()
        guess = reported["starting_assets"].sum()
        cte = max(self.cte70(groups, strategy, guess) for strategy in strategies)
        return float(cte + additional + self.groups.last_steps(groups)["net"].sum())
