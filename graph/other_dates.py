"""What an artifact may read of the company's valuations at other dates."""

from datetime import date
from typing import Any

import pandas as pd

from vm20.contracts.columns import with_contract_types
from vm20.contracts.problems import InputError, Problem
from vm20.graph.freshness import previous_warehouse
from vm20.graph.graph import Graph
from vm20.graph.valuation_status import ValuationStatus
from vm20.resources.company.quarter import Quarter
from vm20.resources.company.quarter_dates import previous_quarter
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.version import code_version


class StoredValuations:
    def __init__(self, graph: Graph, quarter: Quarter) -> None:
        self._graph, self._inputs = graph, quarter.inputs
        self._previous = quarter.previous or previous_warehouse(quarter.inputs)

    def current(self, valuation_date: date, name: str) -> Any:
        inputs, warehouse = self._inputs.at(valuation_date), Warehouse(self._inputs.company, valuation_date)
        return self._graph[name].as_parent(ValuationStatus(self._graph, inputs, warehouse).table(name))

    def previous(self, name: str) -> tuple[date, pd.DataFrame | None]:
        graph, day = self._graph, previous_quarter(self._inputs.valuation_date)
        with self._previous.reading():
            if name not in (stored := self._previous.provenance()):
                return day, None
            # It need not be current, as last quarter's figures are those that were reported.
            kept = {
                path: sha
                for each in graph.lineage(name)
                if each.name in stored and each.paths
                for path, sha in stored[each.name].inputs.items()
            }
            if any(stored[name].inputs.get(path) != sha for path, sha in kept.items()):
                remedy = f"finish it, with `vm20 run --date {day}`"
                raise InputError(Problem(str(day), "", f"has a {name} that is older than its inputs", remedy))
            return day, with_contract_types(graph[name].contract, self._previous.read(name))

    def previous_is_of_this_version(self) -> bool:
        return {each.code_version for each in self._previous.provenance().values()} == {code_version()}
