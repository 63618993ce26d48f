"""One valuation's DuckDB file. A run works on a draft of it, which takes its place when the run succeeds."""

import json
import os
import re
import shutil
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import astuple, dataclass
from datetime import UTC, date, datetime
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow
from filelock import FileLock, Timeout
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import sql_type, validated
from vm20.contracts.problems import InputError, Problem
from vm20.resources.storage.closings import (
    Closing,
    closes,
    in_force,
    kept_versions,
    record_beside,
    version_name,
    write_record_beside,
)
from vm20.resources.storage.database_paths import as_sql_text, log_of, writable
from vm20.resources.version import code_version
from vm20.resources.whole_files import write_whole
from vm20.sql.scripts import OFFLINE, script

FORMAT_VERSION = 2
RECORDS = ("materializations", "warnings", "closings", "warehouse_format")
"""The tables that a warehouse keeps about itself."""

_PATIENCE_SECONDS = 5.0
_LARGE_CELLS = 5_000_000
_IN_USE = ("is in use by another program", "close the SQL client or notebook that has it open, and run again")
_SIGNS_OF_DAMAGE = re.compile(
    "corrupt|checksum|not a valid DuckDB|read enough bytes|replaying WAL", re.IGNORECASE
)


class Unreadable(InputError):
    """A warehouse that cannot be used now, whatever it holds."""


class Damaged(Unreadable):
    """One whose bytes are not those that were written."""


@dataclass(frozen=True)
class Provenance:
    """What an asset was made from."""

    fingerprint: str
    code_version: str
    inputs: dict[str, str]  # the hash of every file behind it, by path


def valued_dates(company: Path) -> list[date]:
    days = []
    for path in company.glob("warehouse/*.duckdb"):
        with suppress(ValueError):
            days += [date.fromisoformat(path.stem)] if re.fullmatch(r"\d{4}-\d\d-\d\d", path.stem) else []
    return sorted(days)


class Warehouse:
    """Connections are brief, because even a reader keeps a writer out."""

    def __init__(
        self,
        company: Path,
        valuation_date: date,
        whatif: str | None = None,
        version: int | None = None,
        name: str | None = None,
    ) -> None:
        """The date's valuation in force, a what-if or a closed version; `name` if not in its usual place."""
        self.company, self.valuation_date, self.whatif, self.version = (
            company,
            valuation_date,
            whatif,
            version,
        )
        if whatif:
            usual, self.label = (
                f"warehouse/whatifs/{valuation_date}.{whatif}.duckdb",
                f"{valuation_date}:{whatif}",
            )
        elif version is not None:
            usual, self.label = version_name(valuation_date, version), f"{valuation_date}@{version}"
        else:
            usual, self.label = f"warehouse/{valuation_date}.duckdb", str(valuation_date)
        self.name = name or usual
        self.is_in_force = not whatif and version is None and not name
        self.path = self._file = company / self.name
        self.remedy = (
            f"value it again with `vm20 whatif DIR {whatif} --date {valuation_date}`" if whatif else None
        )
        self.blocks_folder = self.path.parent / ".blocks" / self.path.stem
        self._held: duckdb.DuckDBPyConnection | None = None
        self._holding_draft: ExitStack | None = None
        self._found_intact: set[tuple[Path, str]] = set()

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

    def write_closings(self, record: Sequence[Closing], attachments: Mapping[str, bytes]) -> None:
        """The whole record, and what goes with its last row."""
        with self._transaction() as connection:
            connection.execute("DELETE FROM closings; DROP TABLE IF EXISTS closing_attachments")
            for closing in record:
                connection.execute("INSERT INTO closings VALUES (?, ?, ?, ?, ?, ?, ?)", astuple(closing))
            if attachments:
                connection.execute(script("closing_attachments"))
            for name, content in attachments.items():
                connection.execute(
                    "INSERT INTO closing_attachments VALUES (?, ?, ?)", [record[-1].sequence, name, content]
                )

    def attachments(self) -> dict[str, bytes]:
        """Those of the closing in force. There are none if an earlier release closed it."""
        if closing := self.closing():
            with self._connect() as connection:
                if _has_table(connection, "closing_attachments"):
                    sql = "SELECT name, content FROM closing_attachments WHERE sequence = ?"
                    return dict(connection.execute(sql, [closing.sequence]).fetchall())
        return {}

    def closings(self) -> list[Closing]:
        """The file's own record."""
        if self._exists():
            with self._connect() as connection:
                if _has_table(connection, "closings"):
                    return [
                        Closing(*row) for row in connection.execute("FROM closings ORDER BY 1").fetchall()
                    ]
        return []

    def closing(self) -> Closing | None:
        """The one in force, if the quarter is closed."""
        if self.is_in_force and not self._exists() and self._copy_of_the_closed(self.history()):
            raise Unreadable(Problem(self.name, "", "is missing", self._remedy_for_damage()))
        return in_force(self.closings())

    def history(self) -> list[Closing]:
        """The fullest record of the date that there is, as the file may be damaged, missing or restored."""
        records = [self._record_elsewhere()]
        with suppress(Damaged):
            records.insert(0, self.closings())
        return max(records, key=len)

    def is_known_to_be_open(self) -> bool:
        try:
            self.closings()
        except Damaged:
            if not self.whatif and record_beside(self.company, self.valuation_date) is None:
                return False
        return not in_force(self.history())

    def _record_elsewhere(self) -> list[Closing]:
        if not self.is_in_force:
            return []
        record = record_beside(self.company, self.valuation_date) or []
        if (last := max(kept_versions(self.company, self.valuation_date), default=0)) > len(closes(record)):
            with suppress(Damaged):
                return Warehouse(self.company, self.valuation_date, version=last).closings()
        return record

    def _copy_of_the_closed(self, record: Sequence[Closing]) -> str | None:
        name = version_name(self.valuation_date, len(closes(record)))
        return name if in_force(record) and (self.company / name).exists() else None

    def check_intact(self) -> None:
        """Read every value, which has DuckDB test the checksum of every block in use."""
        if self._file.exists() and (state := (self._file, _stamp(self._file))) not in self._found_intact:
            with self._connect() as connection:
                for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall():
                    connection.execute(f"SELECT max(hash(*COLUMNS(*))) FROM {quoted(name)}").fetchall()
            self._found_intact.add(state)

    def check_kept_inputs(self) -> None:
        """Each kept file must have its hash. Scenario files have no content."""
        if not self._file.exists():
            return
        with self._connect() as connection:
            for (name,) in connection.execute(script("tables_of_files")).fetchall():
                sql = f"SELECT path FROM {quoted(name)} WHERE content != '' AND sha256(content) != sha256"
                if altered := connection.execute(sql).fetchone():
                    raise self._damage(f"its copy of {altered[0]} does not have the hash that was recorded")

    def read(
        self, name: str, columns: Sequence[str] = (), where: Mapping[str, Collection[Any]] | None = None
    ) -> pd.DataFrame:
        """All of a table, or some columns, or the rows that have one of the given values in each column."""
        if self._exists():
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
        if not self._exists():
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
        except OSError:  # a read-only archive
            return False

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
        draft, before = self._draft(), self.closings()
        with self._disk_errors():
            if self.draft_provenance() is None:
                self.discard_draft()
                if self.path.exists():
                    self.check_intact()
                    _copy_whole(self.path, draft)
            draft.parent.mkdir(exist_ok=True)
        self._file, self._holding_draft = draft, ExitStack()
        try:
            yield
            if not self._exists():
                return
            with self._transaction():  # which also takes in anything that a killed run left in its log
                pass
            record = self.closings()
            if not self.path.exists() and (record := _as_open(self.history())):  # it is being rebuilt
                self.write_closings(record, {})
        finally:
            try:
                self._let_go_of_draft()
            finally:
                self._file, self._holding_draft = self.path, None
        copies = {}
        if in_force(record) and record != before:
            kept = self.company / version_name(self.valuation_date, len(closes(record)))
            copies[kept] = partial(shutil.copyfile, draft)
            for abandoned in kept.parent.glob(f".{self.valuation_date}.*.partial"):
                abandoned.unlink()
        write_whole(copies, make_folder=True, before_replacing=partial(self._publish, draft))
        if self.is_in_force:
            with suppress(InputError):  # what was published stands, and has the record itself
                write_record_beside(self.company, self.valuation_date, self.history())

    def _exists(self) -> bool:
        return bool(self._held) or self._file.exists()

    def _let_go_of_draft(self) -> None:
        if self._holding_draft:
            self._held = None
            self._holding_draft.close()

    def draft_provenance(self) -> dict[str, Provenance] | None:
        """That of the tables in an unfinished run's draft, if there is one that may be carried on with."""
        if not (draft := self._draft()).exists():
            return None
        published, self._file = self.closings(), draft
        try:
            self.check_intact()
            # An abandoned close or reopening is for no other command to finish.
            return self.provenance() if self.closings() == published else None
        except InputError:
            return None
        finally:
            self._file = self.path

    def discard_draft(self) -> None:
        with self._disk_errors():
            for path in self.path.parent.glob(f".drafts/{self.path.stem}.*"):
                path.unlink()

    def start_from(self, official: "Warehouse") -> None:
        """Begin a what-if's draft as a copy of the official valuation."""
        self.discard_draft()
        with self._disk_errors():
            _copy_whole(official.path, self._draft())
        self._file = self._draft()
        try:
            self.write_closings([], {})
        finally:
            self._file = self.path

    def _draft(self) -> Path:
        """Named for the file that it was copied from, so that it is never resumed on top of another."""
        self.take_in_log()
        stamp = _stamp(self.path) if self.path.exists() else "new"
        return self.path.parent / ".drafts" / f"{self.path.stem}.{stamp}.duckdb"

    def take_in_log(self) -> None:
        if log_of(self.path).exists():
            with self._opened(write=True):  # a client was killed with changes still in its log
                pass

    def _publish(self, draft: Path) -> None:
        self.provenance()  # which is refused while a client has the file open to write
        if log_of(draft).exists():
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
        with self._database_errors(), writable(self._file) if write else nullcontext(self._file) as file:
            database = self._database
            self._attach(database, file, "warehouse", write)
            try:
                with database.cursor() as connection:
                    connection.execute("USE warehouse")
                    if _has_table(connection, "warehouse_format"):
                        [(version,)] = connection.execute("SELECT version FROM warehouse_format").fetchall()
                        if version > FORMAT_VERSION:
                            raise self._trouble(f"is in format {version}, from a newer vm20", "upgrade vm20")
                    yield connection
            finally:
                database.execute("DETACH warehouse")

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

    def _remedy_for_damage(self) -> str:
        day, record = self.valuation_date, self._record_elsewhere()
        if not self.is_in_force:
            return self.remedy or "restore it from a backup"
        if copy := self._copy_of_the_closed(record):
            return f"the quarter was closed, so it is not valued again: copy {copy} into its place"
        if in_force(record) or record_beside(self.company, day) is None:
            return (
                "if the quarter was closed, restore the file from a backup; "
                f"if not, move it away and rebuild it with `vm20 run --date {day}`"
            )
        return f"rebuild it with `vm20 run --date {day}`, which keeps the damaged file beside it"

    @cached_property
    def _database(self) -> duckdb.DuckDBPyConnection:
        """An empty database to attach the file to, which is far quicker than starting one each time."""
        # Files are written so that DuckDB 1.x clients can open them.
        return duckdb.connect(config={**OFFLINE, "storage_compatibility_version": "v1.0.0"})

    def attach(self, database: duckdb.DuckDBPyConnection, alias: str) -> None:
        """To read."""
        with self._database_errors():
            self._attach(database, self._file, alias, write=False)

    def _attach(self, database: duckdb.DuckDBPyConnection, file: Path, alias: str, write: bool) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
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

    def _trouble(self, found: str, remedy: str) -> InputError:
        return Unreadable(Problem(self.name, "", found, remedy))


def is_damage(error: Exception) -> bool:
    without_paths = re.sub(r'".*"', "", str(error))
    return isinstance(error, duckdb.SerializationException | UnicodeDecodeError) or bool(
        _SIGNS_OF_DAMAGE.search(without_paths)
    )


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _stamp(path: Path) -> str:
    return f"{path.stat().st_size}-{path.stat().st_mtime_ns}"


def _as_open(record: list[Closing]) -> list[Closing]:
    """The record for a new file. It ends in a close only if someone has removed every copy of that."""
    if not (last := in_force(record)):
        return record
    now, reason = datetime.now(UTC).replace(tzinfo=None), "the closed warehouse had been removed"
    return [*record, Closing(last.sequence + 1, "reopen", now, "vm20", reason, code_version(), None)]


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


def _copy_whole(source: Path, destination: Path) -> None:
    destination.parent.mkdir(exist_ok=True)
    copy = destination.with_suffix(".partial")  # which `discard_draft` finds after a kill
    try:
        shutil.copyfile(source, copy)
        copy.replace(destination)
    finally:
        copy.unlink(missing_ok=True)


def _has_table(connection: duckdb.DuckDBPyConnection, name: str) -> bool:
    return bool(connection.execute("SELECT 1 FROM duckdb_tables() WHERE table_name = ?", [name]).fetchall())
