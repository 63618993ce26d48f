"""A stored valuation, and whether its figures may be reported: it is closed, current or stale."""

from collections.abc import Mapping
from functools import cached_property
from itertools import chain

import pandas as pd

from vm20.assets.artifact import table_as_files
from vm20.assets.graph import ARTIFACTS
from vm20.contracts.problems import InputError, Problem
from vm20.engine.rates import HALF_CENT
from vm20.pipelines.freshness import stale_assets
from vm20.resources.folder import QuarterInputs
from vm20.resources.other_inputs import KeptInputs
from vm20.resources.warehouse import Warehouse


class Valued:
    """As it stands when first asked. Read inside `warehouse.reading()` to be sure of one vintage."""

    def __init__(self, inputs: QuarterInputs, warehouse: Warehouse) -> None:
        self.folder_inputs, self.warehouse, self.valuation_date = inputs, warehouse, inputs.valuation_date
        self.closing, self.stored = warehouse.closing(), warehouse.provenance()

    @cached_property
    def kept_inputs(self) -> KeptInputs:
        sources = (name for name in self.stored if name in ARTIFACTS and ARTIFACTS[name].paths)
        files = chain(*(table_as_files(self.warehouse.read(name)) for name in sources))
        return KeptInputs(self.folder_inputs.company, self.valuation_date, files)

    @property
    def inputs(self) -> QuarterInputs:
        """Those that its figures answer to."""
        return self.kept_inputs if self.closing else self.folder_inputs

    @cached_property
    def outdated(self) -> Mapping[str, list[str]]:
        """The causes for each table that is out of date or missing. Nothing outdates a closed quarter."""
        try:
            return {} if self.closing else stale_assets(self.inputs, self.stored, self.stored)
        except InputError as error:
            return {name: str(error).splitlines() for name in ARTIFACTS}

    @property
    def stale(self) -> Mapping[str, list[str]]:
        """The same without what is made only on request, which the reserves do not wait for."""
        return {name: causes for name, causes in self.outdated.items() if not ARTIFACTS[name].on_request}

    @property
    def status(self) -> str:
        if self.closing:
            return "closed"
        return "not valued" if not self.stored else "stale" if self.stale else "current"

    def total(self) -> float:
        """The statutory reserve, from tables that a warehouse of any version has if it has such business."""
        parts = (
            self.table("category_minimum_reserves")["minimum_reserve"],
            self.table("formula_reserves")["reserve"],
        )
        return round(float(sum(part.sum() for part in parts)), 2)

    def against_the_closing(self) -> str | None:
        """How the total differs from the one that was closed, if it does."""
        if self.closing:
            total, closed = self.total(), self.closing.total
            if abs(total - closed) > HALF_CENT:
                return f"the total reserve is {total:,.2f}, but {closed:,.2f} was closed"
        return None

    def table(self, name: str) -> pd.DataFrame:
        """Refused if it is out of date. One that the quarter has no use for is empty."""
        if name in self.outdated:
            found = f"has no current {name} ({'; '.join(self.outdated[name][:3])})"
            select = f" --select {name}" if ARTIFACTS[name].on_request else ""
            remedy = (
                self.warehouse.remedy
                or f"bring it up to date with `vm20 run --date {self.valuation_date}{select}`"
            )
            raise InputError(Problem(self.warehouse.label, "", found, remedy))
        return self.warehouse.read(name) if name in self.stored else ARTIFACTS[name].empty()


def refuse_closed(warehouse: Warehouse) -> None:
    if closing := warehouse.closing():
        remedy = 'to change it, reopen it with `vm20 reopen --reason "..."`'
        raise InputError(
            Problem(warehouse.label, "", f"was closed on {closing.recorded_at:%Y-%m-%d}", remedy)
        )
