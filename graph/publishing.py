"""Making artifacts into the warehouse. A quarter's tables are replaced all together, or not at all."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from vm20.graph.execution import Executor
from vm20.graph.freshness import expected_provenance
from vm20.graph.graph import Graph
from vm20.graph.valuation_status import refuse_closed
from vm20.resources.company.quarter import Quarter
from vm20.resources.storage.asset_tables import Provenance
from vm20.resources.storage.finished_blocks import FinishedBlocks
from vm20.resources.storage.table_stores import StoredTables


def publish(graph: Graph, quarter: Quarter, names: Collection[str]) -> list[str]:
    """Make `names`, and list the tables that the warehouse has gained, once it has them all.

    Among those are any that an unfinished run had made. The caller has reserved the date.
    """
    warehouse, before = quarter.warehouse, quarter.warehouse.provenance()
    with draft_of(graph, quarter):
        Executor(graph, quarter, StoredTables(warehouse), lists_problems=True).materialize(names)
    after = warehouse.provenance()
    return [name for name in graph if name in after and (name in names or after[name] != before.get(name))]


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
        quarter.inputs.scenario_cache.keep_hashes()
        # What is made only on request is not made again unasked, and must not outlive its inputs.
        for name, stored in warehouse.provenance().items():
            is_on_request = name in graph and graph[name].on_request
            if is_on_request and stored != expected_provenance(graph, name, quarter.inputs):
                warehouse.drop(name)
