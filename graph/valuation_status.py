"""Whether a stored valuation's figures may be reported: it is closed, current or stale."""

from collections.abc import Mapping
from functools import cached_property
from itertools import chain

import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.graph.freshness import stale_assets
from vm20.graph.graph import Graph
from vm20.resources.company.files import table_as_files
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.other_inputs import KeptInputs
from vm20.resources.storage.warehouse import Warehouse


class ValuationStatus:
    """As it stands when first asked. Read inside `warehouse.reading()` to be sure of one vintage."""

    def __init__(self, graph: Graph, inputs: QuarterInputs, warehouse: Warehouse) -> None:
        self.graph, self.folder_inputs, self.warehouse = graph, inputs, warehouse
        self.valuation_date = inputs.valuation_date
        self.closing, self.stored = warehouse.closing(), warehouse.provenance()

    @cached_property
    def kept_inputs(self) -> KeptInputs:
        sources = (name for name in self.stored if name in self.graph and self.graph[name].paths)
        files = chain(*(table_as_files(self.warehouse.read(name)) for name in sources))
        return KeptInputs(self.folder_inputs.company, self.valuation_date, files)

    @property
    def inputs(self) -> QuarterInputs:
        """Those that its figures answer to."""
        return self.kept_inputs if self.closing else self.folder_inputs

    @cached_property
    def outdated(self) -> Mapping[str, list[str]]:
        """The causes for each table that is out of date or missing. Nothing outdates a closed quarter."""
        try:
            return {} if self.closing else stale_assets(self.graph, self.inputs, self.stored, self.stored)
        except InputError as error:
            return {name: str(error).splitlines() for name in self.graph}

    @property
    def stale(self) -> Mapping[str, list[str]]:
        """The same without what is made only on request, which the reserves do not wait for.

        What a routine run makes unasked is stale only along with something else.
        """
        outdated, graph = self.outdated, self.graph
        if all(graph[name].on_request for name in outdated):
            return {}
        return {
            name: each
            for name, each in outdated.items()
            if graph[name].made_unasked or not graph[name].on_request
        }

    @property
    def status(self) -> str:
        if self.closing:
            return "closed"
        return "not valued" if not self.stored else "stale" if self.stale else "current"

    def table(self, name: str) -> pd.DataFrame:
        """Refused if it is out of date. One that the quarter has no use for is empty."""
        if name in self.outdated:
            found = f"has no current {name} ({'; '.join(self.outdated[name][:3])})"
            select = f" --select {name}" if self.graph[name].on_request else ""
            remedy = (
                self.warehouse.remedy
                or f"bring it up to date with `vm20 run --date {self.valuation_date}{select}`"
            )
            raise InputError(Problem(self.warehouse.label, "", found, remedy))
        return self.warehouse.read(name) if name in self.stored else self.graph[name].empty()


def refuse_closed(warehouse: Warehouse) -> None:
    if closing := warehouse.closing():
        remedy = 'to change it, reopen it with `vm20 reopen --reason "..."`'
        raise InputError(
            Problem(warehouse.label, "", f"was closed on {closing.recorded_at:%Y-%m-%d}", remedy)
        )
