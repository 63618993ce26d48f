"""Two savings that tests get unless they are marked `in_full`. Neither changes a figure.

A run calls the executor directly, without Dagster's records, which cost as much as a small company does.
And tests share any table that was made from scratch on the same files, as runs of one company do.
"""

from contextlib import contextmanager
from dataclasses import replace

from cachetools import LRUCache

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.columns import validated
from vm20.graph.execution import Executor
from vm20.graph.freshness import expected_provenance
from vm20.graph.publishing import publish
from vm20.pipelines.orchestration import runs

_SHARED = LRUCache(1_500_000_000, getsizeof=lambda made: 50_000 + 8 * made.table.size)
_make, _run_in_dagster = Executor._make, runs._run_in_dagster


def _make_or_share(executor, artifact):
    """A table is shared only if its parents are, so one that a test has altered never reaches another test."""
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
    return replace(made, table=made.table.copy(deep=False))


def _run_without_dagster(quarter, names, afresh):
    publish(ARTIFACTS, quarter, names, lambda made: None)


def take_shortcuts(taken=True):
    Executor._make = _make_or_share if taken else _make
    runs._run_in_dagster = _run_without_dagster if taken else _run_in_dagster


@contextmanager
def in_full():
    before = Executor._make is not _make
    take_shortcuts(False)
    try:
        yield
    finally:
        take_shortcuts(before)
