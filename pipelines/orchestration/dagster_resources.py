"""The quarter and its warehouse, as Dagster resources."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
import pandas as pd

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.columns import with_contract_types
from vm20.contracts.problems import InputError
from vm20.reports.progress import now_and_then
from vm20.resources.company.quarter import Quarter, quarter_to_value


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
    """Each asset is a table in its quarter's DuckDB file."""

    def __init__(self, quarter: Quarter) -> None:
        self._warehouse = quarter.warehouse

    def handle_output(self, context: dg.OutputContext, obj: None) -> None:
        """The executor has already written the table, through its contract."""

    def load_input(self, context: dg.InputContext) -> pd.DataFrame:
        name = context.asset_key.path[-1]
        with input_errors_as_failures():
            return with_contract_types(ARTIFACTS[name].contract, self._warehouse.read(name))


@dg.io_manager(required_resource_keys={"quarter"}, description=WarehouseIOManager.__doc__)
def warehouse_io_manager(context: dg.InitResourceContext) -> WarehouseIOManager:
    return WarehouseIOManager(context.resources.quarter)
