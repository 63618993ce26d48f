"""Making artifacts into the warehouse. A quarter's tables are replaced all together, or not at all."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from vm20.graph.execution import Executor
from vm20.graph.freshness import expected_provenance
from vm20.graph.graph import Graph
from vm20.graph.valuation_status import refuse_closed
from vm20.resources.company.quarter import Quarter
from vm20.resources.storage.asset_tables import Provenance
from vm20.resources.storage.finished_blocks import FinishedBlocks
from vm20.resources.storage.table_stores import Materialization, StoredTables

Summary = TypeVar("Summary")


def publish(
    graph: Graph, quarter: Quarter, names: Collection[str], summarize: Callable[[Materialization], Summary]
) -> dict[str, Summary]:
    """Make `names`, and return a summary of each table that the warehouse has gained, once it has them all.

    Among those are any that an unfinished run had made. The caller has reserved the date.
    """
    warehouse, before = quarter.warehouse, quarter.warehouse.provenance()
    with draft_of(graph, quarter):
        executor = Executor(graph, quarter, StoredTables(warehouse), lists_problems=True)
        summaries = {made.name: summarize(made) for made in executor.materialize_in_order(names)}
    for name, provenance in warehouse.provenance().items():
        if name in graph and name not in summaries and provenance != before.get(name):
            table, warnings = warehouse.read(name), warehouse.warnings_of([name])
            summaries[name] = summarize(Materialization(graph[name].contract, table, provenance, warnings))
    return {name: summaries[name] for name in graph if name in summaries}


def resumable_draft(graph: Graph, quarter: Quarter) -> dict[str, Provenance] | None:
    """Give what an unfinished run made. None if it would outdate a current table, as after an undone edit."""
    drafted = quarter.warehouse.draft_provenance()
    for name, published in quarter.warehouse.provenance().items() if drafted is not None else ():
        is_replaced = name in graph and drafted is not None and drafted.get(name) != published
        if is_replaced and published == expected_provenance(graph, name, quarter.inputs):
            return None
    return drafted


@contextmanager
def draft_of(graph: Graph, quarter: Quarter) -> Iterator[None]:
    """Work on a draft of the warehouse, which takes its place at the end."""
    warehouse = quarter.warehouse
    refuse_closed(warehouse)
    if resumable_draft(graph, quarter) is None:
        warehouse.discard_draft()
    finished = FinishedBlocks(warehouse.blocks_folder)
    quarter.scenario_executor = replace(quarter.scenario_executor, finished=finished)
    with warehouse.staged():
        yield
        # What is made only on request is not made again unasked, and must not outlive its inputs.
        for name, stored in warehouse.provenance().items():
            is_on_request = name in graph and graph[name].on_request
            if is_on_request and stored != expected_provenance(graph, name, quarter.inputs):
                warehouse.drop(name)
