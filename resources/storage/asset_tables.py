"""Reading and writing a warehouse's tables, each with its provenance and its warnings."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any

import duckdb
import pandas as pd
import pyarrow
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import as_extended, sql_type, validated
from vm20.resources.storage.database_file import DatabaseFile, has_table, quoted
from vm20.sql.scripts import for_duckdb, script

_LARGE_CELLS = 5_000_000


@dataclass(frozen=True)
class Provenance:
    """What an asset was made from."""

    fingerprint: str  # of the code, its parents' tables and the settings that it read
    code_version: str
    inputs: dict[str, str]  # the hash of every file behind it, by path, when it was last known to be current
    lineage: str = ""  # a hash of those files, the code and the date
    reads: tuple[str, ...] = ()  # as `contracts/reads.py` notes them
    digest: str = ""  # of its table


class AssetTables(DatabaseFile):
    """The tables that the assets have made."""

    def read(
        self, name: str, columns: Sequence[str] = (), where: Mapping[str, Collection[Any]] | None = None
    ) -> pd.DataFrame:
        """Read a table, or some columns, or the rows that have one of the given values in each column."""
        if self._exists():
            with self._connect() as connection:
                if has_table(connection, name):
                    rows = connection.table(name)
                    for column, values in (where or {}).items():
                        rows = rows.filter(
                            duckdb.ColumnExpression(column).isin(*map(duckdb.ConstantExpression, values))
                        )
                    table: pd.DataFrame = (rows.select(*columns) if columns else rows).df()
                    return table
        raise self._trouble(f"has no table {name} yet", "materialize that asset first")

    def read_for_a_run(self, name: str) -> pd.DataFrame:
        """Read a table with its text in the type that a run gives it, and not as Python's slow objects."""
        with self.reading():
            if not (self._held and has_table(self._held, name)):
                return self.read(name)
            with self._connect() as connection:
                rows = connection.table(name)
                texts = [
                    each for each, kind in zip(rows.columns, rows.types, strict=True) if kind == "VARCHAR"
                ]
                others = [each for each in rows.columns if each not in texts]
                parts = [
                    *([rows.select(*map(quoted, others)).df()] if others else []),
                    *([pyarrow.table(rows.select(*map(quoted, texts))).to_pandas()] if texts else []),
                ]
                table: pd.DataFrame = pd.concat(parts, axis=1)[rows.columns]
                return table

    def summary(
        self, name: str, totalled: Collection[str], first_rows: int
    ) -> tuple[int, dict[str, float], list[str], list[tuple[Any, ...]]]:
        """Give a table's count of rows, its totals, and its headings and first rows but for files' bytes."""
        with self._connect() as connection:

            def select(columns: Iterable[str], most: int) -> duckdb.DuckDBPyConnection:
                return connection.execute(f"SELECT {', '.join(columns)} FROM {quoted(name)} LIMIT {most}")

            table = connection.table(name)
            shown = [each for each, kind in zip(table.columns, table.types, strict=True) if kind != "BLOB"]
            summed = [each for each in totalled if each in shown]  # an earlier release may lack one
            sums = (f"coalesce(sum({quoted(each)}), 0)::DOUBLE" for each in summed)
            [(rows, *totals)] = select(["count(*)", *sums], 1).fetchall()
            head = select(map(quoted, shown), first_rows).fetchall() if rows else []
        return rows, dict(zip(summed, totals, strict=True)), shown, head

    def warnings_of(self, assets: Collection[str]) -> list[str]:
        stored = self.read("warnings")
        return list(stored["message"][stored["asset"].isin(assets)])

    def warnings_by_asset(self) -> dict[str, list[str]]:
        return {str(asset): list(own) for asset, own in self.read("warnings").groupby("asset")["message"]}

    def provenance(self) -> dict[str, Provenance]:
        """Give the provenance of each table now in the file."""
        if not self._exists():
            return {}
        with self._connect() as connection:
            if not has_table(connection, "materializations"):
                return {}
            rows = connection.execute(script("latest_materializations")).fetchall()
            later = (
                connection.execute("FROM dependencies").fetchall()
                if has_table(connection, "dependencies")
                else []
            )
        more = {(asset, mark): rest for asset, mark, *rest in later}
        found = {}
        for asset, mark, code, inputs in rows:
            # In an earlier release's warehouse, the fingerprint is the hash of the lineage.
            inputs, lineage, reads, digest = more.get((asset, mark), (inputs, mark, "[]", ""))
            found[asset] = Provenance(
                mark, code, json.loads(inputs), lineage, tuple(json.loads(reads)), digest
            )
        return found

    def confirm(self, tables: Mapping[str, Provenance]) -> None:
        """Record that these tables, as they stand, are those of newer files too."""
        with self._transaction() as connection:
            _write_dependencies(connection, tables)

    def write(
        self, contract: DataFrameSchema, table: pd.DataFrame, provenance: Provenance, warnings: Sequence[str]
    ) -> pd.DataFrame:
        """Replace a table, with its record and warnings, whole or not at all. Return what was stored."""
        table = validated(contract, table)
        columns = ", ".join(
            f"{quoted(name)} {sql_type(column)}{'' if column.nullable else ' NOT NULL'}"
            for name, column in as_extended(contract, table.columns).columns.items()
            if name in table
        )
        incoming = table.copy(deep=False)  # which no later change to the table reaches
        replace = partial(self._replace, str(contract.name), columns, incoming, provenance, [*warnings])
        self.in_turn(replace, table.size)
        if table.size > _LARGE_CELLS:  # free DuckDB's copy
            self.in_turn(self._free_memory)
        return table

    def _replace(
        self, name: str, columns: str, incoming: pd.DataFrame, provenance: Provenance, warnings: Sequence[str]
    ) -> None:
        record = [name, provenance.fingerprint, datetime.now(UTC).replace(tzinfo=None)]
        with self._transaction() as connection:
            connection.execute(f"CREATE OR REPLACE TABLE {quoted(name)} ({columns})")
            if len(incoming):
                connection.register("incoming", for_duckdb(incoming))
                connection.execute(f"INSERT INTO {quoted(name)} BY NAME SELECT * FROM incoming")
            connection.execute(
                "INSERT INTO materializations SELECT ?, ?, ?, ?, ?, count(*) + 1 FROM materializations",
                [*record, provenance.code_version, json.dumps(provenance.inputs)],
            )
            _write_dependencies(connection, {name: provenance})
            connection.execute("DELETE FROM warnings WHERE asset = ?", [name])
            for warning in warnings:
                connection.execute("INSERT INTO warnings VALUES (?, ?)", [name, warning])

    def drop(self, name: str) -> None:
        with self._transaction() as connection:
            connection.execute(f'DROP TABLE "{name}"')
            connection.execute("DELETE FROM warnings WHERE asset = ?", [name])

    def check_kept_inputs(self) -> None:
        """Each kept file must have its hash. Scenario files have no content."""
        if not self._file.exists():
            return
        with self._connect() as connection:
            for (name,) in connection.execute(script("tables_of_files")).fetchall():
                sql = f"SELECT path FROM {quoted(name)} WHERE content != '' AND sha256(content) != sha256"
                if altered := connection.execute(sql).fetchone():
                    raise self._damage(f"its copy of {altered[0]} does not have the hash that was recorded")


def _write_dependencies(connection: duckdb.DuckDBPyConnection, tables: Mapping[str, Provenance]) -> None:
    for name, each in tables.items():
        row = [
            name,
            each.fingerprint,
            json.dumps(each.inputs),
            each.lineage,
            json.dumps(each.reads),
            each.digest,
        ]
        connection.execute("DELETE FROM dependencies WHERE asset = ?", [name])
        connection.execute("INSERT INTO dependencies VALUES (?, ?, ?, ?, ?, ?)", row)
