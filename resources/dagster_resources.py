"""The quarter and its warehouse, as Dagster resources."""

from collections.abc import Collection, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import dagster as dg
import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.contracts.problems import InputError
from vm20.resources.quarter import Quarter, find_quarter
from vm20.resources.warehouse import Provenance


@dataclass
class Materialization:
    """What an asset hands to the IO manager."""

    contract: DataFrameSchema
    table: pd.DataFrame
    provenance: Provenance
    warnings: list[str]


@contextmanager
def input_errors_as_failures() -> Iterator[None]:
    """Show the user's own problems as a step's failure message, and do not retry them."""
    try:
        yield
    except InputError as error:
        raise dg.Failure(str(error), allow_retries=False) from None


class CompanyQuarter(dg.ConfigurableResource[Quarter]):
    """Opens the quarter of the run's partition, and keeps other runs off it."""

    company: str

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Generator[Quarter]:
        partition = context.run.tags.get("dagster/partition") if context.run else None
        with input_errors_as_failures():
            quarter = find_quarter(Path(self.company), partition)
            with quarter.warehouse.reserved():
                yield quarter


class WarehouseIOManager(dg.IOManager):
    """Each asset is a table in its quarter's DuckDB file, written through its contract."""

    def __init__(self, quarter: Quarter) -> None:
        self.warehouse = quarter.warehouse
        # The run has the date to itself, so a table that it has seen once cannot have changed.
        self._seen: dict[str, pd.DataFrame] = {}

    @cached_property
    def provenance(self) -> dict[str, Provenance]:
        return self.warehouse.provenance()

    def handle_output(self, context: dg.OutputContext, obj: Materialization) -> None:
        name, table = context.asset_key.path[-1], obj.table
        obj.table = pd.DataFrame()  # Dagster holds on to every output until the run ends
        with input_errors_as_failures():
            self._seen[name] = self.warehouse.write(obj.contract, table, obj.provenance, obj.warnings)
            self.provenance[name] = obj.provenance

    def load_input(self, context: dg.InputContext) -> pd.DataFrame:
        with input_errors_as_failures():
            return self.read(context.asset_key.path[-1])

    def read(self, name: str) -> pd.DataFrame:
        if name not in self._seen:
            self._seen[name] = self.warehouse.read(name)
        return self._seen[name].copy(deep=False)

    def keep_only(self, names: Collection[str]) -> None:
        """Free the memory of tables that the run has finished with."""
        self._seen = {name: table for name, table in self._seen.items() if name in names}


@dg.io_manager(required_resource_keys={"quarter"}, description=WarehouseIOManager.__doc__)
def warehouse_io_manager(context: dg.InitResourceContext) -> WarehouseIOManager:
    return WarehouseIOManager(context.resources.quarter)
