"""The same fixed-premium policies on several bases, sharing whatever the bases have in common."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from vm20.contracts.vocabulary import GROSS_OF_YRT
from vm20.engine.arrays import Flags
from vm20.engine.liabilities.assumptions import Expenses, Mortality
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.liabilities.fixed_premium import FixedBlock, project_fixed
from vm20.engine.liabilities.reinsurance import Reinsurance
from vm20.rules.margins import COUNTERPARTY_MARGIN, EXPENSE_MARGIN, MORTALITY_MARGIN
from vm20.rules.projection.projection_inputs import PolicyAssumptions, ProjectionInputs, fixed_block

Made = TypeVar("Made")


class FixedBases(PolicyAssumptions):
    """Each part of a block is made once with its margin and once without. Equal passes are made once."""

    def __init__(
        self, book: ProjectionInputs, policies: pd.DataFrame, post_level_assumptions: pd.DataFrame
    ) -> None:
        super().__init__(book, policies)
        self._post_level_assumptions = post_level_assumptions
        self._blocks: list[FixedBlock] = []
        self._made: dict[Hashable, Any] = {}

    def mortality(self, basis: str) -> Mortality:
        return self._once((Mortality, MORTALITY_MARGIN.is_held_on(basis)), super().mortality, basis)

    def expenses(self, basis: str) -> Expenses:
        return self._once((Expenses, EXPENSE_MARGIN.is_held_on(basis)), super().expenses, basis)

    def treaties(self, basis: str) -> Reinsurance:
        key = Reinsurance, COUNTERPARTY_MARGIN.is_held_on(basis), basis in GROSS_OF_YRT
        return self._once(key, super().treaties, basis)

    def block(self, basis: str) -> FixedBlock:
        """Bases with equal arrays, as when a margin is nil, get the very same block."""
        block = fixed_block(self, self._post_level_assumptions, basis)
        for earlier in self._blocks:
            if _are_equal(earlier, block):
                return earlier
        self._blocks.append(block)
        return block

    def flows(self, basis: str, lapses_entirely: Flags) -> CashFlows:
        block = self.block(basis)
        project = self._book.run.reusing(project_fixed)
        return self._once((id(block), lapses_entirely.tobytes()), project, block, lapses_entirely)

    def _once(self, key: Hashable, make: Callable[..., Made], *arguments: object) -> Made:
        if key not in self._made:
            self._made[key] = make(*arguments)
        made: Made = self._made[key]
        return made


def _are_equal(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if isinstance(one, tuple):
        return all(map(_are_equal, one, other))
    return np.array_equal(one, other, equal_nan=True)
