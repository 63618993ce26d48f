"""Closing Dagster's records of runs whose process was killed, which would hold up the queue."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import dagster as dg

from vm20.resources.storage.warehouse import Warehouse

COMMAND_LINE_TAG = "vm20/command_line"
PARTITION_TAG = "dagster/partition"
_HOLDS_TAG = ".dagster/vm20_holds"  # the UI hides a tag that begins so
UNFINISHED = [
    dg.DagsterRunStatus[name] for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED", "CANCELING")
]


@contextmanager
def noted_as_held(instance: dg.DagsterInstance, run_id: str, warehouse: Warehouse) -> Iterator[None]:
    """While the run has the warehouse's lock. A free lock then shows that the run is dead."""
    # With the run's id, because a run that is launched again inherits the tags.
    instance.add_run_tags(run_id, {_HOLDS_TAG: f"{run_id} {warehouse.label}"})
    try:
        yield
    finally:
        instance.add_run_tags(run_id, {_HOLDS_TAG: ""})


def close_dead_runs(
    instance: dg.DagsterInstance, company: Path, reserved: date | None = None, at_start: bool = False
) -> None:
    """The caller has the lock of the date `reserved`. `at_start` says that no service is running yet."""
    for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED[1:])):
        if label := _held_by(run):
            day, _, whatif = label.partition(":")
            is_free = label == str(reserved) or not (
                Warehouse(company, date.fromisoformat(day), whatif or None).is_reserved()
            )
        else:
            is_free = at_start
        # It may have let go of the lock since it was listed.
        now = instance.get_run_by_id(run.run_id) if is_free else None
        if now and not now.is_finished and _held_by(now) == label:
            instance.report_run_failed(now, "The run's process ended before it did.")


def is_under_way(instance: dg.DagsterInstance, warehouse: Warehouse) -> bool:
    runs = dg.RunsFilter(statuses=UNFINISHED, tags={PARTITION_TAG: str(warehouse.valuation_date)})
    return warehouse.is_reserved() or bool(instance.get_runs(runs, limit=1))


def _held_by(run: dg.DagsterRun) -> str | None:
    if COMMAND_LINE_TAG in run.tags:  # which has the lock from before it starts until after it ends
        return run.tags.get(PARTITION_TAG)
    run_id, _, label = run.tags.get(_HOLDS_TAG, "").partition(" ")
    return label if run_id == run.run_id else None
