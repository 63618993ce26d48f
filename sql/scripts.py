"""Running the .sql files beside this one."""

from importlib import resources
from typing import Any

import duckdb
import pandas as pd

OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
"""DuckDB settings that stop it from downloading anything."""


def script(name: str) -> str:
    return resources.files("vm20.sql").joinpath(f"{name}.sql").read_text(encoding="utf-8")


def query(name: str, **tables: pd.DataFrame) -> pd.DataFrame:
    """Run a script on frames, which it knows by their keywords."""
    # One thread adds in one order, so a re-run gives the same last digit.
    with duckdb.connect(config={**OFFLINE, "threads": 1}) as connection:
        for table_name, table in tables.items():
            connection.register(table_name, table)
        return connection.execute(script(name)).df()
