"""The plans that have policies in force."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from vm20.contracts.keys import BASIS
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.plans import Plan
from vm20.rules.policies.plan_rates import have_further_keys, one_policy_per_cell
from vm20.rules.policies.plans_held import on_basis
from vm20.rules.policies.selections import Vm20Policies
from vm20.rules.settings_files import PlansFile


@dataclass
class PlansInForce:
    validated_inforce: pd.DataFrame
    plans_file: PlansFile

    def __iter__(self) -> Iterator[tuple[str, Plan, pd.DataFrame]]:
        """Each plan, with a policy for each kind of life and face that it has."""
        plans = self.plans_file.settings.root
        return (
            (str(code), plans[str(code)], policies)
            for code, policies in one_policy_per_cell(self.validated_inforce).groupby("plan")
        )

    def needing(
        self, rates: Callable[[Plan], Iterable[Rate | None]]
    ) -> Iterator[tuple[str, Plan, pd.DataFrame]]:
        """The same, but with all the policies of a plan whose `rates` go by further keys."""
        for code, plan, policies in self:
            if have_further_keys(self.plans_file, rates(plan)):
                policies = self.validated_inforce[self.validated_inforce["plan"] == code]
            yield code, plan, policies

    def on_each_basis(self) -> Iterator[tuple[str, Plan, pd.DataFrame]]:
        """The same, once for each valuation basis that a plan's policies are on."""
        for code, plan, policies in self:
            for changes, own in policies.groupby(BASIS) if plan.basis_changes else [(0, policies)]:
                yield code, on_basis(plan, int(str(changes))), own


@dataclass
class Vm20Plans(PlansInForce):
    validated_inforce: Vm20Policies
