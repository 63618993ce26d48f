"""Two savings that tests get unless they are marked `in_full`. Neither changes a figure.

A run calls the executor directly, without Dagster's records, which cost as much as a small company does.
And tests share any table that was made from scratch on the same files, as runs of one company do.
"""

from contextlib import contextmanager
from dataclasses import replace
from weakref import WeakValueDictionary

from cachetools import LRUCache

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.columns import validated
from vm20.graph.execution import Executor
from vm20.graph.freshness import expected_provenance
from vm20.graph.publishing import publish
from vm20.pipelines.orchestration import runs
from vm20.resources.storage import asset_tables, table_stores

_SHARED = LRUCache(1_500_000_000, getsizeof=lambda made: 50_000 + 8 * made.table.size)
_VALIDATED = WeakValueDictionary()
_make, _run_in_dagster = Executor._make, runs._run_in_dagster


def _make_or_share(executor, artifact):
    """A table is shared only if its parents are, so one that a test has altered reaches no other."""
    inputs, shared = executor.quarter.inputs, vars(executor).setdefault("shared", set())
    live = (
        []
        if artifact.is_idle(inputs)
        else [name for name in artifact.parents if not ARTIFACTS[name].is_idle(inputs)]
    )
    if artifact.looks_back or artifact.other_date or not shared.issuperset(live):
        return _make(executor, artifact)
    key = expected_provenance(ARTIFACTS, artifact.name, inputs).fingerprint
    if (made := _SHARED.get(key)) is None:
        made = _make(executor, artifact)
        made = replace(made, table=validated(made.contract, made.table))
        _SHARED[key] = made
    shared.add(artifact.name)
    table = made.table.copy(deep=False)
    _VALIDATED[id(table)] = table
    return replace(made, table=table)


def _validate_once(contract, table):
    return table if id(table) in _VALIDATED else validated(contract, table)


def _run_without_dagster(quarter, names, afresh):
    publish(ARTIFACTS, quarter, names)


def take_shortcuts(taken=True):
    Executor._make = _make_or_share if taken else _make
    table_stores.validated = asset_tables.validated = _validate_once if taken else validated
    runs._run_in_dagster = _run_without_dagster if taken else _run_in_dagster


@contextmanager
def in_full():
    before = Executor._make is not _make
    take_shortcuts(False)
    try:
        yield
    finally:
        take_shortcuts(before)
