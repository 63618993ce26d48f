"""Closing Dagster's records of runs whose process was killed."""

import time
from datetime import date
from pathlib import Path

import dagster as dg

from vm20.resources.storage.warehouse import Warehouse

COMMAND_LINE_TAG = "vm20/command_line"
PARTITION_TAG = "dagster/partition"
_STARTING_SECONDS = 120  # a run from the UI is recorded as started a little before it takes its date
UNFINISHED = [
    dg.DagsterRunStatus[name] for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED", "CANCELING")
]


def close_dead_runs(instance: dg.DagsterInstance, company: Path, reserved: date | None = None) -> None:
    """A killed run would stay "started" and hold up the queue. Its date's free lock gives it away."""
    for record in instance.get_run_records(dg.RunsFilter(statuses=UNFINISHED[1:])):
        run = record.dagster_run
        if PARTITION_TAG in run.tags:
            day = date.fromisoformat(run.tags[PARTITION_TAG])
            had_time = (
                COMMAND_LINE_TAG in run.tags
                or time.time() - record.update_timestamp.timestamp() > _STARTING_SECONDS
            )
            if had_time and (day == reserved or not Warehouse(company, day).is_reserved()):
                instance.report_run_failed(run, "The run's process ended before it did.")
