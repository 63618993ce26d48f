"""Running the .sql files beside this one."""

from functools import cache
from importlib import resources
from typing import Any

import duckdb
import pandas as pd
import pyarrow

OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
"""DuckDB settings that stop it from downloading anything."""


def script(name: str) -> str:
    return resources.files("vm20.sql").joinpath(f"{name}.sql").read_text(encoding="utf-8")


def query(name: str, **tables: pd.DataFrame) -> pd.DataFrame:
    """Run a script on frames, which it knows by their keywords."""
    with _database().cursor() as connection:
        for table_name, table in tables.items():
            connection.register(table_name, for_duckdb(table))
        return connection.execute(script(name)).df()


@cache
def _database() -> duckdb.DuckDBPyConnection:
    """It stays empty, as each connection has its own frames. Starting one takes longer than most scripts."""
    # One thread adds in one order, so a re-run gives the same last digit.
    return duckdb.connect(config={**OFFLINE, "threads": 1})


def for_duckdb(table: pd.DataFrame) -> object:
    """DuckDB reads pandas's numbers in place, but text only by making a Python object of each cell."""
    has_text = any(isinstance(dtype, pd.StringDtype) for dtype in table.dtypes)
    return (
        pyarrow.Table.from_pandas(table, preserve_index=False, nthreads=1)
        if has_text and len(table)
        else table
    )
