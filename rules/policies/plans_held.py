"""Spreading the terms of plans over their policies, so that all the plans can be handled in one step."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from vm20.contracts.keys import BASIS
from vm20.contracts.settings.plans import Plan


def on_basis(plan: Plan, changes: int) -> Plan:
    """Give a plan as it stands after so many of its `basis_changes`."""
    return plan.on_each_basis[changes] if changes else plan


def basis_changes_made(policies: pd.DataFrame, plans: Mapping[str, Plan]) -> NDArray[np.int64]:
    """Count the changes of basis that each policy's plan had made by its date of issue."""
    made = np.zeros(len(policies), np.int64)
    starts = {code: [each.issued_from for each in plan.basis_changes] for code, plan in plans.items()}
    if any(starts.values()):
        issued = policies["issue_date"].to_numpy("datetime64[D]")
        for code, own in policies.groupby("plan").indices.items():
            made[own] = np.searchsorted(np.array(starts[str(code)], "datetime64[D]"), issued[own], "right")
    return made


class PlansHeld:
    """The plan of each row of a table of policies, on the valuation basis that the row has.

    To go through the plans in turn, the table must be sorted by plan and basis.
    """

    def __init__(self, policies: pd.DataFrame, plans: Mapping[str, Plan]) -> None:
        (plan, codes), self._index = pd.factorize(policies["plan"]), policies.index
        bases = policies[BASIS].to_numpy(np.int64)
        self._which, pairs = pd.factorize(bases * len(codes) + plan)
        self._plans = [on_basis(plans[codes[pair % len(codes)]], pair // len(codes)) for pair in pairs]

    def __iter__(self) -> Iterator[tuple[Plan, slice]]:
        """Each plan, and the places of its policies."""
        starts = np.searchsorted(self._which, np.arange(len(self._plans) + 1)).tolist()
        return zip(self._plans, map(slice, starts, starts[1:]), strict=True)

    def values(self, term: Callable[[Plan], object], dtype: DTypeLike = bool) -> NDArray[Any]:
        """Give a term of each policy's plan."""
        values: NDArray[Any] = np.array([*map(term, self._plans)], dtype).take(self._which, axis=0)
        return values

    def texts(self, term: Callable[[Plan], str | None]) -> pd.Series:
        texts = pd.Series([*map(term, self._plans)], dtype="str")
        return pd.Series(texts.array.take(self._which), self._index)
