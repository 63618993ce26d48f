"""One valuation's DuckDB file. A run works on a draft of it, which takes its place when the run succeeds."""

import json
import os
import re
import shutil
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow
from filelock import FileLock, Timeout
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import sql_type, validated
from vm20.contracts.problems import InputError, Problem
from vm20.sql.scripts import OFFLINE, script

FORMAT_VERSION = 2
RECORDS = ("materializations", "warnings", "closings", "warehouse_format")
"""The tables that a warehouse keeps about itself."""

_PATIENCE_SECONDS = 5.0
_LARGE_CELLS = 5_000_000
_IN_USE = ("is in use by another program", "close the SQL client or notebook that has it open, and run again")


@dataclass(frozen=True)
class Provenance:
    """What an asset was made from."""

    fingerprint: str
    code_version: str
    inputs: dict[str, str]  # the hash of every file behind it, by path


@dataclass(frozen=True)
class Closing:
    recorded_at: datetime
    recorded_by: str
    code_version: str
    total: float  # the statutory reserve, which the table keeps as minimum_reserve


def valued_dates(company: Path) -> list[date]:
    days = []
    for path in company.glob("warehouse/*.duckdb"):
        with suppress(ValueError):
            days += [date.fromisoformat(path.stem)] if re.fullmatch(r"\d{4}-\d\d-\d\d", path.stem) else []
    return sorted(days)


class Warehouse:
    """Connections are brief, because even a reader keeps a writer out."""

    def __init__(self, company: Path, valuation_date: date, whatif: str | None = None) -> None:
        self._name = (
            f"warehouse/whatifs/{valuation_date}.{whatif}.duckdb"
            if whatif
            else f"warehouse/{valuation_date}.duckdb"
        )
        self.path = self._file = company / self._name
        self.label = f"{valuation_date}:{whatif}" if whatif else str(valuation_date)
        self.remedy = (
            f"value it again with `vm20 whatif DIR {whatif} --date {valuation_date}`" if whatif else None
        )
        self.blocks_folder = self.path.parent / ".blocks" / self.path.stem
        self._held: duckdb.DuckDBPyConnection | None = None
        self._holding_draft: ExitStack | None = None

    def write(
        self, contract: DataFrameSchema, table: pd.DataFrame, provenance: Provenance, warnings: Sequence[str]
    ) -> pd.DataFrame:
        """Replace a table, with its record and warnings, whole or not at all. Returns what was stored."""
        table = validated(contract, table)
        columns = ", ".join(
            f'"{name}" {sql_type(column)}{"" if column.nullable else " NOT NULL"}'
            for name, column in contract.columns.items()
        )
        record = [contract.name, provenance.fingerprint, datetime.now(UTC).replace(tzinfo=None)]
        with self._transaction() as connection:
            connection.register("incoming", _for_duckdb(table))
            connection.execute(f'CREATE OR REPLACE TABLE "{contract.name}" ({columns})')
            connection.execute(f'INSERT INTO "{contract.name}" BY NAME SELECT * FROM incoming')
            connection.execute(
                "INSERT INTO materializations SELECT ?, ?, ?, ?, ?, count(*) + 1 FROM materializations",
                [*record, provenance.code_version, json.dumps(provenance.inputs)],
            )
            connection.execute("DELETE FROM warnings WHERE asset = ?", [contract.name])
            for warning in warnings:
                connection.execute("INSERT INTO warnings VALUES (?, ?)", [contract.name, warning])
        if table.size > _LARGE_CELLS:  # free DuckDB's copy
            self._let_go_of_draft()
            self._database.close()
            del self._database
        return table

    def drop(self, name: str) -> None:
        with self._transaction() as connection:
            connection.execute(f'DROP TABLE "{name}"')
            connection.execute("DELETE FROM warnings WHERE asset = ?", [name])

    def record_closing(
        self, action: str, user: str, reason: str | None, code_version: str, total: float | None
    ) -> None:
        record = [action, datetime.now(UTC).replace(tzinfo=None), user, reason, code_version, total]
        with self._transaction() as connection:
            connection.execute(
                "INSERT INTO closings SELECT count(*) + 1, ?, ?, ?, ?, ?, ? FROM closings", record
            )

    def closing(self) -> Closing | None:
        """The one in force, if the quarter is closed."""
        if self._file.exists():
            with self._connect() as connection:
                if _has_table(connection, "closings"):
                    columns = "action, recorded_at, recorded_by, code_version, minimum_reserve"
                    last = connection.execute(
                        f"SELECT {columns} FROM closings ORDER BY sequence DESC"
                    ).fetchone()
                    return Closing(*last[1:]) if last and last[0] == "close" else None
        return None

    def read(
        self, name: str, columns: Sequence[str] = (), where: Mapping[str, Collection[Any]] | None = None
    ) -> pd.DataFrame:
        """All of a table, or some columns, or the rows that have one of the given values in each column."""
        if self._file.exists():
            with self._connect() as connection:
                if _has_table(connection, name):
                    rows = connection.table(name)
                    for column, values in (where or {}).items():
                        rows = rows.filter(
                            duckdb.ColumnExpression(column).isin(*map(duckdb.ConstantExpression, values))
                        )
                    table: pd.DataFrame = (rows.select(*columns) if columns else rows).df()
                    return table
        raise self._trouble(f"has no table {name} yet", "materialize that asset first")

    def warnings_of(self, assets: Collection[str]) -> list[str]:
        stored = self.read("warnings")
        return list(stored["message"][stored["asset"].isin(assets)])

    def provenance(self) -> dict[str, Provenance]:
        """That of each table now in the file."""
        if not self._file.exists():
            return {}
        with self._connect() as connection:
            if not _has_table(connection, "materializations"):
                return {}
            rows = connection.execute(script("latest_materializations")).fetchall()
        return {asset: Provenance(mark, code, json.loads(inputs)) for asset, mark, code, inputs in rows}

    @contextmanager
    def reserved(self) -> Iterator[None]:
        """Keep other runs off this date. The operating system frees the lock if this one dies."""
        lock = FileLock(self.path.with_suffix(".lock"), timeout=_PATIENCE_SECONDS)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise self._trouble("another run is valuing this date", "wait for it to finish") from None
        except OSError as error:
            raise self._trouble(
                f"cannot be written ({error.strerror})", "check the folder's permissions"
            ) from None
        try:
            yield
        finally:
            lock.release()

    def is_reserved(self) -> bool:
        if not self.path.parent.is_dir():
            return False
        try:
            with FileLock(self.path.with_suffix(".lock"), blocking=False):
                return False
        except Timeout:
            return True

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Hold the file open, so that several reads see one valuation even if a run replaces it."""
        before = self._held
        with self._connect() if self._file.exists() else nullcontext() as self._held:
            try:
                yield
            finally:
                self._held = before

    @contextmanager
    def staged(self) -> Iterator[None]:
        """Work on the draft, carrying on from an unfinished run's. The caller has reserved the date."""
        draft = self._draft()
        with self._disk_errors():
            if self.draft_provenance() is None:
                self.discard_draft()
                if self.path.exists():
                    _copy_whole(self.path, draft)
            draft.parent.mkdir(exist_ok=True)
        self._file, self._holding_draft = draft, ExitStack()
        try:
            yield
            if not draft.exists():
                return
            with self._transaction():  # which also takes in anything that a killed run left in its log
                pass
        finally:
            try:
                self._let_go_of_draft()
            finally:
                self._file, self._holding_draft = self.path, None
        self._publish(draft)

    def _let_go_of_draft(self) -> None:
        if self._holding_draft:
            self._held = None
            self._holding_draft.close()

    def draft_provenance(self) -> dict[str, Provenance] | None:
        """That of the tables in an unfinished run's draft, if there is one that can be read."""
        if not (draft := self._draft()).exists():
            return None
        self._file = draft
        try:
            return self.provenance()
        except InputError:
            return None
        finally:
            self._file = self.path

    def discard_draft(self) -> None:
        for path in self.path.parent.glob(f".drafts/{self.path.stem}.*"):
            path.unlink()

    def start_from(self, official: "Warehouse") -> None:
        """Begin a what-if's draft as a copy of the official valuation."""
        self.discard_draft()
        with self._disk_errors():
            _copy_whole(official.path, self._draft())
        self._file = self._draft()
        try:
            with self._transaction() as connection:
                connection.execute("DELETE FROM closings")
        finally:
            self._file = self.path

    def _draft(self) -> Path:
        """Named for the file that it was copied from, so that it is never resumed on top of another."""
        if _log_of(self.path).exists():
            with self._opened(write=True):  # a client was killed with changes still in its log
                pass
        stamp = f"{self.path.stat().st_size}-{self.path.stat().st_mtime_ns}" if self.path.exists() else "new"
        return self.path.parent / ".drafts" / f"{self.path.stem}.{stamp}.duckdb"

    def _publish(self, draft: Path) -> None:
        self.provenance()  # which is refused while a client has the file open to write
        if _log_of(draft).exists():
            raise self._trouble("could not be written out in full", "check disk space, and run again")
        if self._draft() != draft:
            raise self._trouble("was changed by another program during the run", "run again")
        with self._disk_errors():
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while True:
                try:
                    draft.replace(self.path)
                    return
                except PermissionError:  # Windows, while even a brief reader has the file
                    if time.monotonic() > deadline:
                        raise
                    time.sleep(0.1)

    @contextmanager
    def _disk_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            remedy = "check disk space and permissions, close any program that has it open, and run again"
            raise self._trouble(f"cannot be written ({error.strerror})", remedy) from None

    @contextmanager
    def _transaction(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """No one else wants a draft, so it stays open: opening and closing cost more than most tables."""
        with ExitStack() as brief, self._database_errors():
            if not (connection := self._holding_draft and self._held):
                connection = (self._holding_draft or brief).enter_context(self._opened(write=True))
                self._held = connection if self._holding_draft else self._held
                _bring_to_present_format(connection)
            with _all_or_nothing(connection):
                yield connection

    @contextmanager
    def _connect(self) -> Iterator[duckdb.DuckDBPyConnection]:
        with self._database_errors(), nullcontext(self._held) if self._held else self._opened() as connection:
            yield connection

    @contextmanager
    def _opened(self, write: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
        with self._database_errors():
            self.attach(self._database, "warehouse", write)
            try:
                with self._database.cursor() as connection:
                    connection.execute("USE warehouse")
                    if _has_table(connection, "warehouse_format"):
                        [(version,)] = connection.execute("SELECT version FROM warehouse_format").fetchall()
                        if version > FORMAT_VERSION:
                            raise self._trouble(f"is in format {version}, from a newer vm20", "upgrade vm20")
                    yield connection
            finally:
                self._database.execute("DETACH warehouse")

    @contextmanager
    def _database_errors(self) -> Iterator[None]:
        try:
            yield
        except (duckdb.OperationalError, duckdb.FatalException) as error:
            remedy = "check disk space and permissions; if the file is damaged, move it away and run again"
            raise self._trouble(str(error).splitlines()[0], remedy) from None

    @cached_property
    def _database(self) -> duckdb.DuckDBPyConnection:
        """An empty database to attach the file to, which is far quicker than starting one each time."""
        # Files are written so that DuckDB 1.x clients can open them.
        return duckdb.connect(config={**OFFLINE, "storage_compatibility_version": "v1.0.0"})

    def attach(self, database: duckdb.DuckDBPyConnection, alias: str, write: bool) -> None:
        path = str(self._file.resolve()).replace("'", "''")
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                database.execute(f"ATTACH '{path}' AS {alias} (TYPE duckdb, READ_ONLY {not write})")
                return
            except duckdb.IOException as error:
                if not any(sign in str(error) for sign in ("set lock", "another process")):
                    raise
                if time.monotonic() > deadline:
                    raise self._trouble(*_IN_USE) from None
                time.sleep(0.1)

    def _trouble(self, found: str, remedy: str) -> InputError:
        return InputError(Problem(self._name, "", found, remedy))


def _for_duckdb(table: pd.DataFrame) -> object:
    """It reads pandas's numbers in place, but text only by making a Python object of each cell."""
    has_text = any(isinstance(dtype, pd.StringDtype) for dtype in table.dtypes)
    return (
        pyarrow.Table.from_pandas(table, preserve_index=False, nthreads=1)
        if has_text and len(table)
        else table
    )


def _bring_to_present_format(connection: duckdb.DuckDBPyConnection) -> None:
    with _all_or_nothing(connection):
        if not _has_table(connection, "warehouse_format"):
            connection.execute(script("bookkeeping"))
        if not _has_table(connection, "closings"):
            connection.execute(script("closings"))


@contextmanager
def _all_or_nothing(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        connection.rollback()
        raise
    connection.commit()


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def _copy_whole(source: Path, destination: Path) -> None:
    destination.parent.mkdir(exist_ok=True)
    partial = destination.with_suffix(".partial")
    try:
        shutil.copyfile(source, partial)
        partial.replace(destination)
    finally:
        partial.unlink(missing_ok=True)


def _has_table(connection: duckdb.DuckDBPyConnection, name: str) -> bool:
    return bool(connection.execute("SELECT 1 FROM duckdb_tables() WHERE table_name = ?", [name]).fetchall())
