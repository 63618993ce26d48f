"""A user's SQL on the warehouses of several quarters at once."""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date

import duckdb
import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.resources.storage.damage import is_damage
from vm20.resources.storage.database_file import quoted
from vm20.resources.storage.warehouse import Warehouse
from vm20.sql.scripts import OFFLINE

_ANSWER = "vm20_answer"
_BEYOND_THE_CALENDAR = r"-?infinity|\d{5,}-\d\d-\d\d|\d+-\d\d-\d\d \(BC\)"


def query_across(warehouses: Mapping[date, Warehouse], valuations: pd.DataFrame, sql: str) -> pd.DataFrame:
    """Each table is a view of every quarter's rows, with their `valuation_date`. Nothing can be changed."""
    with duckdb.connect(config={**OFFLINE, "temp_directory": ""}) as database:
        try:
            _make_views(database, warehouses, valuations)
            database.execute("SET enable_external_access = false; SET lock_configuration = true")
            if not _is_one_query(database, sql):
                raise InputError(Problem("SQL", "", "is not one query", "give one SELECT, DESCRIBE or PIVOT"))
            database.sql(sql).create(_ANSWER)
            _check_dates(database)
            answer: pd.DataFrame = database.table(_ANSWER).df(date_as_object=True)
            return answer
        except (duckdb.Error, ValueError, OverflowError) as error:
            if is_damage(error):
                for warehouse in warehouses.values():
                    warehouse.check_intact()  # which names the file
            remedy = "docs/reference/tables.md lists the tables and columns; they can be read, not changed"
            raise InputError(Problem("SQL", "", str(error).strip(), remedy)) from None


def _make_views(
    database: duckdb.DuckDBPyConnection, warehouses: Mapping[date, Warehouse], valuations: pd.DataFrame
) -> None:
    parts = defaultdict(list)
    for day, warehouse in warehouses.items():
        warehouse.attach(database, alias := f"on_{day:%Y%m%d}")
        for (name,) in database.execute(
            "SELECT table_name FROM duckdb_tables() WHERE database_name = ?", [alias]
        ).fetchall():
            parts[name].append(f"SELECT DATE '{day}' AS valuation_date, * FROM {alias}.{quoted(name)}")
    for name, selects in parts.items():
        database.execute(f"CREATE VIEW {quoted(name)} AS {' UNION ALL BY NAME '.join(selects)}")
    database.register("listed", valuations)
    database.execute(
        "CREATE TABLE valuations AS SELECT valuation_date::DATE AS valuation_date, status FROM listed"
    )


def _is_one_query(database: duckdb.DuckDBPyConnection, sql: str) -> bool:
    sql.encode()  # DuckDB has no message for text that is not Unicode
    kinds = [each.type.name for each in database.extract_statements(sql)]
    if kinds == ["MULTI"]:  # any statement with a PIVOT in it; only a query can stand in brackets
        for end in re.finditer(r";|\Z", sql):
            with suppress(duckdb.ParserException):
                return bool(database.extract_statements(f"FROM (\n{sql[: end.start()]}\n)"))
    return kinds == ["SELECT"]


def _check_dates(database: duckdb.DuckDBPyConnection) -> None:
    """Python has no others, and would fail on them or show another date."""
    answer = database.table(_ANSWER)
    for name, kind in zip(answer.columns, answer.types, strict=True):
        if re.search(r"\b(DATE|TIMESTAMP)", str(kind)):
            sql = (
                f"SELECT regexp_extract({quoted(name)}::VARCHAR, ?) AS found "
                f"FROM (SELECT DISTINCT {quoted(name)} FROM {_ANSWER}) WHERE found != '' LIMIT 1"
            )
            if row := database.execute(sql, [_BEYOND_THE_CALENDAR]).fetchone():
                remedy = "dates must be in the years 1 to 9999; to see this one, cast the column to VARCHAR"
                raise InputError(Problem("SQL", f"column {name}", f"has the date {row[0]}", remedy))
