"""A user's SQL on the warehouses of several quarters at once."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

import duckdb
import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.resources.warehouse import Warehouse
from vm20.sql.scripts import OFFLINE


def query_across(warehouses: Mapping[date, Warehouse], valuations: pd.DataFrame, sql: str) -> pd.DataFrame:
    """Each table is a view of every quarter's rows, with their `valuation_date`. Nothing can be changed."""
    with duckdb.connect(config={**OFFLINE, "temp_directory": ""}) as database:
        parts = defaultdict(list)
        for day, warehouse in warehouses.items():
            warehouse.attach(database, alias := f"on_{day:%Y%m%d}", write=False)
            for (name,) in database.execute(
                "SELECT table_name FROM duckdb_tables() WHERE database_name = ?", [alias]
            ).fetchall():
                quoted = '"' + name.replace('"', '""') + '"'
                parts[quoted].append(f"SELECT DATE '{day}' AS valuation_date, * FROM {alias}.{quoted}")
        for quoted, selects in parts.items():
            database.execute(f"CREATE VIEW {quoted} AS {' UNION ALL BY NAME '.join(selects)}")
        database.register("listed", valuations)
        database.execute(
            "CREATE TABLE valuations AS SELECT valuation_date::DATE AS valuation_date, status FROM listed"
        )
        database.execute("SET enable_external_access = false; SET lock_configuration = true")
        try:
            if [each.type.name for each in database.extract_statements(sql)] not in (["SELECT"], ["MULTI"]):
                raise InputError(Problem("SQL", "", "is not one query", "give one SELECT, DESCRIBE or PIVOT"))
            return database.execute(sql).df(date_as_object=True)
        except duckdb.Error as error:
            remedy = "docs/tables.md lists the tables and columns; they can be read, but not changed"
            raise InputError(Problem("SQL", "", str(error).strip(), remedy)) from None
