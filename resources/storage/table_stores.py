"""The tables of one run: in memory for as long as they are needed, and in the warehouse if they are kept."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import validated
from vm20.resources.storage.asset_tables import Provenance
from vm20.resources.storage.warehouse import Warehouse


@dataclass
class Materialization:
    """A table that has been made, with what it was made from."""

    contract: DataFrameSchema
    table: pd.DataFrame
    provenance: Provenance
    warnings: Sequence[str] = ()

    @property
    def name(self) -> str:
        return str(self.contract.name)


class StoredTables:
    """The run has the date to itself, so a table that it has seen once cannot have changed."""

    def __init__(self, warehouse: Warehouse) -> None:
        self.warehouse = warehouse
        self._seen: dict[str, pd.DataFrame] = {}

    @cached_property
    def provenance(self) -> dict[str, Provenance]:
        return self.warehouse.provenance()

    def store(self, made: Materialization) -> None:
        self.take(made.name, self._write(made), made.provenance)

    def take(self, name: str, table: pd.DataFrame, provenance: Provenance) -> None:
        """Use a table that has already been through its contract."""
        self._seen[name], self.provenance[name] = table, provenance

    def read(self, name: str) -> pd.DataFrame:
        if name not in self._seen:
            self._seen[name] = self.warehouse.read_for_a_run(name)
        return self._seen[name].copy(deep=False)

    def keep_only(self, names: Collection[str]) -> None:
        """Free the memory of tables that the run has finished with."""
        self._seen = {name: table for name, table in self._seen.items() if name in names}

    def _write(self, made: Materialization) -> pd.DataFrame:
        return self.warehouse.write(made.contract, made.table, made.provenance, made.warnings)


class ScratchTables(StoredTables):
    """Nothing is written. With `reuse`, the warehouse's tables serve wherever they are current."""

    def __init__(self, warehouse: Warehouse, reuse: bool = False) -> None:
        super().__init__(warehouse)
        self.warnings: list[str] = []
        if not reuse:
            self.provenance = {}

    def keep_only(self, names: Collection[str]) -> None:
        """These are the only copies, so all are kept."""

    def _write(self, made: Materialization) -> pd.DataFrame:
        self.warnings += made.warnings
        return validated(made.contract, made.table)
