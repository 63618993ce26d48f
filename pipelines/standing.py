"""A stored valuation, and whether its figures may be reported: it is closed, current or stale."""

import io
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from datetime import date
from functools import cached_property
from itertools import chain

import pandas as pd

from vm20.assets.artifact import table_as_files
from vm20.assets.graph import ARTIFACTS
from vm20.contracts.problems import InputError, Problem
from vm20.engine.rates import HALF_CENT
from vm20.pipelines.freshness import stale_assets
from vm20.reports import terminal
from vm20.resources.closed_versions import as_it_stood, closed_version, set_aside_if_damaged
from vm20.resources.folder import Files, QuarterInputs
from vm20.resources.other_inputs import KeptInputs
from vm20.resources.warehouse import Damaged, Unreadable, Warehouse

OTHER_DATES, SETTINGS_AT_CLOSE = "other_dates.json", "settings.parquet"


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

    @cached_property
    def attachments(self) -> dict[str, bytes]:
        return self.warehouse.attachments()

    @property
    def settings_at_close(self) -> Files | None:
        """The files behind what is made only on request, if they were kept."""
        content = self.attachments.get(SETTINGS_AT_CLOSE)
        return table_as_files(pd.read_parquet(io.BytesIO(content))) if content else None

    def warehouse_at(self, day: date) -> Warehouse | None:
        """That of a date that it draws on. Once it is closed, that date is as it stood at the close."""
        company = self.warehouse.company
        if not self.closing:
            return Warehouse(company, day)
        if OTHER_DATES not in self.attachments:
            return as_it_stood(company, day, self.closing.recorded_at)
        place = json.loads(self.attachments[OTHER_DATES]).get(str(day))
        if not isinstance(place, str):
            return closed_version(company, day, place) if place else None
        if not (company / place).exists():
            raise Unreadable(Problem(place, "", "is missing", "restore it from a backup"))
        return Warehouse(company, day, name=place)

    def modeled(self) -> "Valued | None":
        """The earlier valuation whose DR and SR it takes (2.E), if it takes any."""
        name = "early_run_adjustments"
        if name not in self.stored or (days := self.warehouse.read(name, ["modeled_at"])["modeled_at"]).empty:
            return None
        day = days.iloc[0].date()
        return Valued(
            self.folder_inputs.at(day), self.warehouse_at(day) or Warehouse(self.warehouse.company, day)
        )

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


@contextmanager
def reserved_to_run(warehouse: Warehouse) -> Iterator[None]:
    """With any damaged file out of the way. A closed quarter, being only read, may be in an archive."""
    try:
        warehouse.check_intact()
        is_archived = bool(warehouse.closing()) and not os.access(warehouse.path.parent, os.W_OK)
    except Damaged:
        is_archived = False
    with nullcontext() if is_archived else warehouse.reserved():
        if place := set_aside_if_damaged(warehouse):
            terminal.show_warnings(
                [f"{warehouse.name} was damaged, so it is being rebuilt. It is kept as {place.name}."]
            )
        yield
