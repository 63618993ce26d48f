"""A stored valuation from which several policies are explained, with one read of each table for all."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from vm20.assets.registry import ARTIFACTS
from vm20.pipelines.results.report_source import ReportSource


class SharedReads(ReportSource):
    def __init__(self, reported: ReportSource) -> None:
        super().__init__(reported.valued.folder_inputs, reported.warehouse)
        self._expected: dict[str, frozenset[str]] = {}
        self._read: dict[object, pd.DataFrame] = {}

    def expect(self, policy_ids: Collection[str], plans: Collection[str] = ()) -> None:
        """Tables with a row for each policy, or with rates for each plan, are read only for these."""
        ids = frozenset(policy_ids)
        self._expected = {"policy_id": ids, "base_policy_id": ids, "plan": frozenset(plans)}

    def rows(self, name: str, where: Mapping[str, Collection[Any]]) -> pd.DataFrame:
        own = {
            column: values for column, values in where.items() if column in ARTIFACTS[name].contract.columns
        }
        narrowed = [(column, values) for column, values in self._expected.items() if column in own][:1]
        if any(not values.issuperset(own[column]) for column, values in narrowed):
            return super().rows(name, where)
        if (key := (name, *narrowed)) not in self._read:
            self._read[key] = super().rows(name, dict(narrowed))
        table = self._read[key]
        for column, values in own.items():
            table = table[table[column].isin(list(values))]
        return table.reset_index(drop=True)
