"""Making artifacts into the warehouse. A quarter's tables are replaced all together, or not at all."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from vm20.graph.execution import Executor
from vm20.graph.freshness import Freshness
from vm20.graph.graph import Graph
from vm20.graph.valuation_status import refuse_closed
from vm20.resources.company.quarter import Quarter
from vm20.resources.storage.asset_tables import Provenance
from vm20.resources.storage.finished_blocks import FinishedBlocks
from vm20.resources.storage.kept_projections import KeptProjections
from vm20.resources.storage.table_stores import StoredTables
from vm20.resources.storage.warehouse import Warehouse


def publish(graph: Graph, quarter: Quarter, names: Collection[str]) -> list[str]:
    """Make `names`, and list the tables that the warehouse has gained, once it has them all.

    Among those are any that an unfinished run had made. The caller has reserved the date.
    """
    warehouse, before = quarter.warehouse, quarter.warehouse.provenance()
    with draft_of(graph, quarter):
        made = Executor(graph, quarter, StoredTables(warehouse), lists_problems=True).materialize(names)
    quarter.made += made
    after = warehouse.provenance()
    changed = {
        name for name in after if name not in before or after[name].fingerprint != before[name].fingerprint
    }
    return [name for name in graph if name in after and (name in made or name in changed)]


def resumable_draft(graph: Graph, quarter: Quarter) -> dict[str, Provenance] | None:
    """Give what an unfinished run made. None if it would outdate a current table, as after an undone edit."""
    if (drafted := quarter.warehouse.draft_provenance()) is None:
        return None
    published = quarter.warehouse.provenance()
    before, after = (Freshness(graph, quarter.inputs, each) for each in (published, drafted))
    replaced = (name for name in published if name in graph and drafted.get(name) != published[name])
    return (
        None if any(before.is_current(name) and not after.is_current(name) for name in replaced) else drafted
    )


@contextmanager
def draft_of(graph: Graph, quarter: Quarter) -> Iterator[None]:
    """Work on a draft of the warehouse, which takes its place at the end."""
    warehouse = quarter.warehouse
    refuse_closed(warehouse)
    if resumable_draft(graph, quarter) is None:
        warehouse.discard_draft()
    finished = FinishedBlocks(warehouse.blocks_folder)
    quarter.scenario_executor = replace(quarter.scenario_executor, finished=finished)
    # A what-if also finds the official valuation's.
    official = Warehouse(warehouse.company, warehouse.valuation_date).projections_folder
    own = warehouse.projections_folder
    quarter.projections = KeptProjections(own, [*dict.fromkeys([own, official])])
    with warehouse.staged():
        yield
        quarter.inputs.scenario_cache.keep_hashes()
        freshness = Freshness(graph, quarter.inputs, stored := warehouse.provenance())
        if confirmed := freshness.confirmations():
            warehouse.confirm(confirmed)
        # What is made only on request is not made again unasked, and must not outlive its inputs.
        for name in stored:
            if name in graph and graph[name].on_request and not freshness.is_current(name):
                warehouse.drop(name)
