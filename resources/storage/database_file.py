"""Connections to one DuckDB file, with its errors put in the user's terms."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import cached_property
from pathlib import Path

import duckdb

from vm20.contracts.problems import InputError, Problem
from vm20.resources.storage.damage import Damaged, Unreadable, is_damage
from vm20.resources.storage.database_paths import as_sql_text, log_of, writable
from vm20.resources.storage.write_queue import WriteQueue
from vm20.sql.scripts import OFFLINE, script

FORMAT_VERSION = 2
RECORDS = ("materializations", "dependencies", "warnings", "closings", "warehouse_format")
"""The tables that a warehouse keeps about itself."""
_IN_USE = ("is in use by another program", "close the SQL client or notebook that has it open, and run again")


class DatabaseFile:
    """Connections are brief, because even a reader keeps a writer out."""

    patience_seconds = 5.0  # how long to wait for another program to let go of the file

    def __init__(self, company: Path, name: str) -> None:
        self.company, self.name = company, name
        self.path = company / name
        self._file = self.path  # the one that connections open, which during a run is the draft
        self._held: duckdb.DuckDBPyConnection | None = None
        self._holding_draft: ExitStack | None = None
        self._queue: WriteQueue | None = None  # of writes to the draft
        self._found_intact: set[tuple[Path, str]] = set()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Hold the file open, so that several reads see one valuation even if a run replaces it."""
        self._wait_for_writes()
        before = self._held
        with self._connect() if self._file.exists() else nullcontext() as self._held:
            try:
                yield
            finally:
                self._held = before

    def in_turn(self, write: Callable[[], None], cells: int = 0) -> None:
        """Do it after the writes so far. A draft's go on beside the run, and any read waits for them."""
        if self._queue:
            self._queue.add(write, cells)
        else:
            write()

    def attach(self, database: duckdb.DuckDBPyConnection, alias: str) -> None:
        """Attach the file to another database, for reading."""
        with self._database_errors():
            self._attach(database, self._file, alias, write=False)

    def check_intact(self) -> None:
        """Read every value, which has DuckDB test the checksum of every block in use."""
        if (
            self._file.exists()
            and (state := (self._file, size_and_time(self._file))) not in self._found_intact
        ):
            with self._connect() as connection:
                for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall():
                    connection.execute(f"SELECT max(hash(*COLUMNS(*))) FROM {quoted(name)}").fetchall()
            self._found_intact.add(state)

    def take_in_log(self) -> None:
        if log_of(self.path).exists():
            with self._opened(write=True):  # a client was killed with changes still in its log
                pass

    def _wait_for_writes(self) -> None:
        if self._queue:
            self._queue.wait()

    def _exists(self) -> bool:
        self._wait_for_writes()
        return bool(self._held) or self._file.exists()

    def _let_go_of_draft(self) -> None:
        if self._holding_draft:
            self._held = None
            self._holding_draft.close()

    @contextmanager
    def _transaction(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """No one else wants a draft, so it stays open: opening and closing cost more than most tables."""
        self._wait_for_writes()
        with ExitStack() as brief, self._database_errors():
            if not (connection := self._holding_draft and self._held):
                connection = (self._holding_draft or brief).enter_context(self._opened(write=True))
                self._held = connection if self._holding_draft else self._held
                _bring_to_present_format(connection)
            with _all_or_nothing(connection):
                yield connection

    @contextmanager
    def _connect(self) -> Iterator[duckdb.DuckDBPyConnection]:
        self._wait_for_writes()
        with self._database_errors(), nullcontext(self._held) if self._held else self._opened() as connection:
            yield connection

    @contextmanager
    def _opened(self, write: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
        with self._database_errors(), writable(self._file) if write else nullcontext(self._file) as file:
            database = self._database
            self._attach(database, file, "warehouse", write)
            try:
                with database.cursor() as connection:
                    connection.execute("USE warehouse")
                    if has_table(connection, "warehouse_format"):
                        [(version,)] = connection.execute("SELECT version FROM warehouse_format").fetchall()
                        if version > FORMAT_VERSION:
                            raise self._trouble(f"is in format {version}, from a newer vm20", "upgrade vm20")
                    yield connection
            finally:
                database.execute("DETACH warehouse")

    @cached_property
    def _database(self) -> duckdb.DuckDBPyConnection:
        """An empty database to attach the file to, which is far quicker than starting one each time."""
        # Files are written so that DuckDB 1.x clients can open them.
        return duckdb.connect(config={**OFFLINE, "storage_compatibility_version": "v1.0.0"})

    def _attach(self, database: duckdb.DuckDBPyConnection, file: Path, alias: str, write: bool) -> None:
        deadline = time.monotonic() + self.patience_seconds
        while True:
            try:
                with as_sql_text(file) as path:
                    database.execute(f"ATTACH {path} AS {alias} (TYPE duckdb, READ_ONLY {not write})")
                return
            except duckdb.Error as error:
                # The last is said of another connection in this process.
                if not any(sign in str(error) for sign in ("set lock", "another process", "handle conflict")):
                    raise
                if time.monotonic() > deadline:
                    raise self._trouble(*_IN_USE) from None
                time.sleep(0.1)

    @contextmanager
    def _database_errors(self) -> Iterator[None]:
        try:
            yield
        except (duckdb.Error, UnicodeDecodeError) as error:
            found = str(error).splitlines()[0]
            if not self._held:
                vars(self).pop("_database", None)  # which some errors leave unusable
            if is_damage(error):
                raise self._damage(found) from None
            if not isinstance(error, duckdb.OperationalError | duckdb.FatalException):
                raise
            raise self._trouble(found, "check disk space and permissions, and run again") from None

    def _damage(self, found: str) -> Damaged:
        if self._file != self.path:
            return Damaged(Problem(self.name, "", f"has a damaged draft ({found})", "run again"))
        return Damaged(Problem(self.name, "", f"is damaged ({found})", self._remedy_for_damage()))

    def _trouble(self, found: str, remedy: str) -> InputError:
        return Unreadable(Problem(self.name, "", found, remedy))

    def _remedy_for_damage(self) -> str:
        return "restore it from a backup"

    def _free_memory(self) -> None:
        self._let_go_of_draft()
        self._database.close()
        del self._database


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def size_and_time(path: Path) -> str:
    return f"{path.stat().st_size}-{path.stat().st_mtime_ns}"


def _bring_to_present_format(connection: duckdb.DuckDBPyConnection) -> None:
    with _all_or_nothing(connection):
        if not has_table(connection, "warehouse_format"):
            connection.execute(script("bookkeeping"))
        if not has_table(connection, "closings"):
            connection.execute(script("closings"))
        if not has_table(connection, "dependencies"):
            connection.execute(script("dependencies"))


@contextmanager
def _all_or_nothing(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        connection.rollback()
        raise
    connection.commit()


def has_table(connection: duckdb.DuckDBPyConnection, name: str) -> bool:
    return bool(connection.execute("SELECT 1 FROM duckdb_tables() WHERE table_name = ?", [name]).fetchall())
