"""One valuation date's DuckDB file."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path

import duckdb
import pandas as pd
from filelock import FileLock, Timeout
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import sql_type
from vm20.contracts.problems import InputError, Problem
from vm20.sql.scripts import OFFLINE, script

FORMAT_VERSION = 1

_PATIENCE_SECONDS = 5.0


@dataclass(frozen=True)
class Provenance:
    """What an asset was made from."""

    fingerprint: str
    code_version: str
    inputs: dict[str, str]  # the hash of every file behind it, by path


class Warehouse:
    """Connections are brief, because even a reader keeps a writer out."""

    def __init__(self, company: Path, valuation_date: date) -> None:
        self.path = company / "warehouse" / f"{valuation_date}.duckdb"
        self._name = f"warehouse/{self.path.name}"

    def write(
        self, contract: DataFrameSchema, table: pd.DataFrame, provenance: Provenance, warnings: Sequence[str]
    ) -> pd.DataFrame:
        """Replace a table, with its record and warnings, whole or not at all. Returns what was stored."""
        table = contract.validate(table.reset_index(drop=True), inplace=True)
        columns = ", ".join(
            f'"{name}" {sql_type(column)}{"" if column.nullable else " NOT NULL"}'
            for name, column in contract.columns.items()
        )
        record = [contract.name, provenance.fingerprint, datetime.now(UTC).replace(tzinfo=None)]
        with self._connect(write=True) as connection:
            connection.register("incoming", table)
            connection.begin()
            if not _has_table(connection, "warehouse_format"):
                connection.execute(script("bookkeeping"))
                connection.execute("INSERT INTO warehouse_format VALUES (?)", [FORMAT_VERSION])
            connection.execute(f'CREATE OR REPLACE TABLE "{contract.name}" ({columns})')
            connection.execute(f'INSERT INTO "{contract.name}" BY NAME SELECT * FROM incoming')
            connection.execute(
                "INSERT INTO materializations SELECT ?, ?, ?, ?, ?, count(*) + 1 FROM materializations",
                [*record, provenance.code_version, json.dumps(provenance.inputs)],
            )
            connection.execute("DELETE FROM warnings WHERE asset = ?", [contract.name])
            for warning in warnings:
                connection.execute("INSERT INTO warnings VALUES (?, ?)", [contract.name, warning])
            connection.commit()
        return table

    def read(self, name: str) -> pd.DataFrame:
        if self.path.exists():
            with self._connect() as connection:
                if _has_table(connection, name):
                    table: pd.DataFrame = connection.table(name).df()
                    return table
        raise self._trouble(f"has no table {name} yet", "materialize that asset first")

    def provenance(self) -> dict[str, Provenance]:
        """That of each table now in the file."""
        if not self.path.exists():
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
            self.path.parent.mkdir(exist_ok=True)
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

    @contextmanager
    def _connect(self, write: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
        try:
            self._attach(write)
            try:
                # Closing the cursor rolls back whatever it has not committed.
                with self._database.cursor() as connection:
                    connection.execute("USE warehouse")
                    if _has_table(connection, "warehouse_format"):
                        [(version,)] = connection.execute("SELECT version FROM warehouse_format").fetchall()
                        if version > FORMAT_VERSION:
                            raise self._trouble(f"is in format {version}, from a newer vm20", "upgrade vm20")
                    yield connection
            finally:
                self._database.execute("DETACH warehouse")
        except (duckdb.OperationalError, duckdb.FatalException) as error:
            remedy = "check disk space and permissions; if the file is damaged, move it away and run again"
            raise self._trouble(str(error).splitlines()[0], remedy) from None

    @cached_property
    def _database(self) -> duckdb.DuckDBPyConnection:
        """An empty database to attach the file to, which is far quicker than starting one each time."""
        # Files are written so that DuckDB 1.x clients can open them.
        return duckdb.connect(config={**OFFLINE, "storage_compatibility_version": "v1.0.0"})

    def _attach(self, write: bool) -> None:
        path = str(self.path.resolve()).replace("'", "''")
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                self._database.execute(f"ATTACH '{path}' AS warehouse (TYPE duckdb, READ_ONLY {not write})")
                return
            except duckdb.IOException as error:
                if not any(sign in str(error) for sign in ("set lock", "another process")):
                    raise
                if time.monotonic() > deadline:
                    remedy = "close the SQL client or notebook that has it open, and run again"
                    raise self._trouble("is in use by another program", remedy) from None
                time.sleep(0.1)

    def _trouble(self, found: str, remedy: str) -> InputError:
        return InputError(Problem(self._name, "", found, remedy))


def _has_table(connection: duckdb.DuckDBPyConnection, name: str) -> bool:
    return bool(connection.execute("SELECT 1 FROM duckdb_tables() WHERE table_name = ?", [name]).fetchall())
