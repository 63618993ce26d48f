"""What Dagster's event log holds of one quarter.

This is the only module that uses parts of Dagster that are not public. There is no other way to read a
check by partition, to say which assets a failed run leaves red, or to keep the log open between events.
pyproject.toml bounds the version.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from functools import cache, cached_property

import dagster as dg
from dagster._core.definitions.asset_checks.asset_check_evaluation import (
    AssetCheckEvaluationTargetMaterializationData,
)
from dagster._core.event_api import PartitionKeyFilter
from dagster._core.events import AssetMaterializationPlannedData
from dagster._core.storage.asset_check_execution_record import AssetCheckExecutionRecord
from dagster._core.storage.event_log.schema import AssetCheckExecutionsTable
from dagster._core.storage.event_log.sql_event_log import SqlEventLogStorage
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage
from dagster._core.storage.sqlite import SQLITE_BUSY_TIMEOUT_SECONDS
from sqlalchemy import ColumnElement, Connection, Engine, create_engine
from sqlalchemy.exc import IntegrityError

DATA_VERSION_TAG, NO_RUN = "dagster/data_version", ""
_RESULTS, _MOST_PLANS = AssetCheckExecutionsTable, 20


class HistoryError(Exception):
    """Dagster's records could not be read or written. No result is affected."""


@contextmanager
def _as_history_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise HistoryError(error) from error


@contextmanager
def connections_reused(instance: dg.DagsterInstance) -> Iterator[None]:
    """For each statement, Dagster's event log would make an engine, open the file and compile the SQL."""
    storage = instance.event_log_storage
    if not isinstance(storage, SqliteEventLogStorage) or "_connect" in vars(storage):
        yield
        return
    engines: dict[str, Engine] = {}

    @contextmanager
    def connect(shard: str) -> Iterator[Connection]:
        if shard not in engines:
            with SqliteEventLogStorage._connect(storage, shard) as first:  # which makes a new file's tables
                patience = {"timeout": SQLITE_BUSY_TIMEOUT_SECONDS}
                engines[shard] = create_engine(first.engine.url, connect_args=patience)
        with storage._db_lock, engines[shard].begin() as connection:
            yield connection

    vars(storage).update(_connect=connect, has_table=cache(storage.has_table))
    try:
        yield
    finally:
        del vars(storage)["_connect"], vars(storage)["has_table"]
        for engine in [*engines.values()]:
            engine.dispose()


class History:
    def __init__(self, instance: dg.DagsterInstance, day: date) -> None:
        self.instance, self.partition = instance, day.isoformat()
        self._tables: dict[str, dg.EventLogRecord | None] = {}

    @_as_history_errors()
    def table(self, name: str) -> dg.EventLogRecord | None:
        """Give the asset's latest materialization in this quarter."""
        if name not in self._tables:
            latest = self._latest_of_any_quarter.get(key := dg.AssetKey(name))
            if latest and latest.partition_key != self.partition:
                latest = self._fetch(key)
            self._tables[name] = latest
        return self._tables[name]

    @_as_history_errors()
    def look_again(self, name: str) -> None:
        self._tables[name] = self._fetch(dg.AssetKey(name))

    def fingerprint(self, name: str) -> str | None:
        record = self.table(name)
        return (record.event_log_entry.tags or {}).get(DATA_VERSION_TAG) if record else None

    def target(self, name: str) -> AssetCheckEvaluationTargetMaterializationData | None:
        """A check counts in the UI only while it points at its asset's latest materialization."""
        if not (record := self.table(name)):
            return None
        return AssetCheckEvaluationTargetMaterializationData(
            storage_id=record.storage_id, run_id=record.run_id, timestamp=record.timestamp
        )

    @_as_history_errors()
    def checks(
        self, keys: Collection[dg.AssetCheckKey], of_any_quarter: bool = False
    ) -> dict[dg.AssetCheckKey, AssetCheckExecutionRecord]:
        """Give each check's latest record. One that was only planned has no `evaluation_of`."""
        only = None if of_any_quarter else PartitionKeyFilter(key=self.partition)
        found = self.instance.event_log_storage.get_latest_asset_check_execution_by_key([*keys], only)
        return {key: found[key] for key in keys if key in found}  # it pairs every asset with every name

    @_as_history_errors()
    def last_result(self, check: dg.AssetCheckKey) -> dg.AssetCheckEvaluation | None:
        """Look past the runs that have only planned the check since."""
        records = self.instance.event_log_storage.get_asset_check_execution_history(
            check, _MOST_PLANS, partition_filter=PartitionKeyFilter(key=self.partition)
        )
        return evaluation_of(next((each for each in records if not planning_run(each)), None))

    @_as_history_errors()
    def runs(self, statuses: Sequence[dg.DagsterRunStatus]) -> set[str]:
        return set(self.instance.get_run_ids(dg.RunsFilter(statuses=statuses)))

    @_as_history_errors()
    def attempt(self, name: str) -> str | None:
        """Give the last run that planned the asset and did not make it. The UI is red if that run failed."""
        storage = self.instance.event_log_storage
        runs = storage.get_latest_asset_partition_materialization_attempts_without_materializations(
            dg.AssetKey(name)
        )
        return runs[self.partition][0] if self.partition in runs else None

    @_as_history_errors()
    def record_attempt(self, name: str, run_id: str) -> None:
        """With `NO_RUN`, the asset is no longer red."""
        planned = AssetMaterializationPlannedData(dg.AssetKey(name), self.partition)
        kind = dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED
        self.instance.report_dagster_event(
            dg.DagsterEvent(kind.value, "", event_specific_data=planned), run_id
        )
        self.instance.wipe_asset_cached_status([planned.asset_key])  # which would stay red until it is made

    @_as_history_errors()
    def withdraw(self, check: dg.AssetCheckKey) -> None:
        """The UI then shows no result for the check in this quarter. The runs' own logs are unchanged."""
        self._delete(check, self.partition)

    @_as_history_errors()
    def report(self, event: dg.AssetMaterialization | dg.AssetCheckEvaluation) -> None:
        if isinstance(event, dg.AssetCheckEvaluation):
            # Dagster's unique index allows a check only one result by partition that belongs to no run.
            self._delete(event.asset_check_key, event.partition, _RESULTS.c.run_id == NO_RUN)
        # Another process that is mirroring the quarter may have just said the same.
        with suppress(IntegrityError):
            self.instance.report_runless_asset_event(event)

    @_as_history_errors()
    def wipe(self, name: str) -> None:
        """Dagster cannot forget just one quarter, so the others must then be told to it again."""
        self.instance.wipe_assets([dg.AssetKey(name)])
        self._tables[name] = None

    @cached_property
    def _latest_of_any_quarter(self) -> dict[dg.AssetKey, dg.EventLogRecord | None]:
        entries = (record.asset_entry for record in self.instance.get_asset_records())
        return {entry.asset_key: entry.last_materialization_record for entry in entries}

    def _fetch(self, key: dg.AssetKey) -> dg.EventLogRecord | None:
        own = dg.AssetRecordsFilter(key, asset_partitions=[self.partition])
        return next(iter(self.instance.fetch_materializations(own, limit=1).records), None)

    def _delete(self, check: dg.AssetCheckKey, partition: str | None, *only: ColumnElement[bool]) -> None:
        if isinstance(storage := self.instance.event_log_storage, SqlEventLogStorage):
            rows = _RESULTS.delete().where(
                _RESULTS.c.asset_key == check.asset_key.to_string(),
                _RESULTS.c.check_name == check.name,
                _RESULTS.c.partition == partition,
                *only,
            )
            with storage.index_connection() as connection:
                connection.execute(rows)


def evaluation_of(record: AssetCheckExecutionRecord | None) -> dg.AssetCheckEvaluation | None:
    found = record.evaluation if record else None
    return found if isinstance(found, dg.AssetCheckEvaluation) else None


def planning_run(record: AssetCheckExecutionRecord | None) -> str | None:
    """Give the run that planned the check and has not evaluated it, if that is the record."""
    return record.run_id if record and not evaluation_of(record) else None


def wipes(instance: dg.DagsterInstance, names: Collection[str]) -> list[tuple[str, float | None]]:
    """This changes whenever an asset's history is wiped, by us or in the UI."""
    entries = (record.asset_entry for record in instance.get_asset_records([*map(dg.AssetKey, names)]))
    return sorted(
        (each.asset_key.path[-1], each.asset_details.last_wipe_timestamp if each.asset_details else None)
        for each in entries
    )
