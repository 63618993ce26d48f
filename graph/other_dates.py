"""What an artifact may read of the company's valuations at other dates."""

from collections.abc import Mapping
from datetime import date
from typing import Any, cast

import pandas as pd

from vm20.contracts.columns import in_contract, with_contract_types
from vm20.contracts.filing import as_material
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.reader_warnings import warn
from vm20.graph.artifact import Artifact, QuarterRun
from vm20.graph.freshness import previous_warehouse
from vm20.graph.graph import Graph
from vm20.graph.valuation_status import ValuationStatus
from vm20.resources.company.quarter import Quarter
from vm20.resources.company.quarter_dates import previous_quarter
from vm20.resources.storage.asset_tables import Provenance
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.version import code_version
from vm20.rules.run import Run
from vm20.rules.variants import Tables


class StoredValuations:
    def __init__(self, graph: Graph, quarter: Quarter) -> None:
        self._graph, self._inputs = graph, quarter.inputs
        self._previous = quarter.previous or previous_warehouse(quarter.inputs)

    def current(self, valuation_date: date, name: str) -> Any:
        inputs, warehouse = self._inputs.at(valuation_date), Warehouse(self._inputs.company, valuation_date)
        return self._graph[name].as_parent(ValuationStatus(self._graph, inputs, warehouse).table(name))

    def previous(self, name: str) -> tuple[date, pd.DataFrame | None]:
        return previous_quarter(self._inputs.valuation_date), _as_last_valued(
            self._graph, self._previous, name
        )

    def earlier(self, day: date, needs: str) -> Tables | None:
        is_previous = day == previous_quarter(self._inputs.valuation_date)
        warehouse = self._previous if is_previous else Warehouse(self._inputs.company, day)
        try:
            if warehouse.path.exists() and self._graph.last in (stored := warehouse.provenance()):
                _check_finished(self._graph, day, stored, self._graph.last)
                if needs not in stored:
                    found = "was valued by an early release, which stored too little of each policy"
                    remedy = f"reopen it if it is closed, and value it again with `vm20 run --date {day}`"
                    raise InputError(Problem(str(day), "", found, remedy))
                return _EarlierTables(self._graph, warehouse, stored)
        except InputError as error:
            warn(as_material(f"A prior period is left out. {error}."))
        return None

    def previous_is_of_this_version(self) -> bool:
        return {each.code_version for each in self._previous.provenance().values()} == {code_version()}


def _as_last_valued(graph: Graph, warehouse: Warehouse, name: str) -> pd.DataFrame | None:
    """It need not be current, as an earlier date's figures are those that were reported."""
    with warehouse.reading():
        if name not in (stored := warehouse.provenance()):
            return None
        _check_finished(graph, warehouse.valuation_date, stored, name)
        return with_contract_types(graph[name].contract, warehouse.read_for_a_run(name))


def _check_finished(graph: Graph, day: date, stored: Mapping[str, Provenance], name: str) -> None:
    kept = {
        path: sha
        for each in graph.lineage(name)
        if each.name in stored and each.paths
        for path, sha in stored[each.name].inputs.items()
    }
    if any(stored[name].inputs.get(path) != sha for path, sha in kept.items()):
        remedy = f"finish it, with `vm20 run --date {day}`"
        raise InputError(Problem(str(day), "", f"has a {name} that is older than its inputs", remedy))


class _EarlierTables(dict[str, Any]):
    """An exhibit that its release did not have is made from the tables that it did."""

    def __init__(self, graph: Graph, warehouse: Warehouse, stored: Mapping[str, Provenance]) -> None:
        super().__init__()
        self._graph, self._warehouse, self._stored = graph, warehouse, stored

    def __missing__(self, name: str) -> Any:
        artifact = self._graph[name]
        if name in self._stored:
            table = with_contract_types(artifact.contract, self._warehouse.read_for_a_run(name))
        elif artifact.is_exhibit and self._had_use_for(artifact):
            run = cast(QuarterRun, Run(self._warehouse.valuation_date))
            table = in_contract(artifact.contract, artifact.make(run, self))
        else:
            table = artifact.empty()
        return self.setdefault(name, artifact.as_parent(table))

    def _had_use_for(self, artifact: Artifact) -> bool:
        read = (path for each in self._stored.values() for path in each.inputs)
        return not artifact.only_with or any(path.endswith(artifact.only_with) for path in read)
