"""The quarter and its warehouse, as Dagster resources."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
import pandas as pd

from vm20.contracts.problems import InputError
from vm20.reports.progress import now_and_then
from vm20.resources.quarter import Quarter, quarter_to_value
from vm20.resources.tables_in_use import Materialization, StoredTables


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
            quarter = quarter_to_value(Path(self.company), partition)
            if context.log:
                quarter.progress = now_and_then(context.log.info)
            with quarter.warehouse.reserved():
                yield quarter


class WarehouseIOManager(dg.IOManager):
    """Each asset is a table in its quarter's DuckDB file, written through its contract."""

    def __init__(self, quarter: Quarter) -> None:
        self.tables = StoredTables(quarter.warehouse)

    def handle_output(self, context: dg.OutputContext, obj: Materialization) -> None:
        with input_errors_as_failures():
            self.tables.store(obj)
        obj.table = pd.DataFrame()  # Dagster holds on to every output until the run ends

    def load_input(self, context: dg.InputContext) -> pd.DataFrame:
        with input_errors_as_failures():
            return self.tables.read(context.asset_key.path[-1])


@dg.io_manager(required_resource_keys={"quarter"}, description=WarehouseIOManager.__doc__)
def warehouse_io_manager(context: dg.InitResourceContext) -> WarehouseIOManager:
    return WarehouseIOManager(context.resources.quarter)
