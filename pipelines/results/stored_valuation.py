"""A stored valuation's total, and the other dates that it draws on."""

import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import date
from functools import cached_property

import pandas as pd

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.problems import Problem
from vm20.engine.rates import HALF_CENT
from vm20.graph.valuation_status import ValuationStatus
from vm20.pipelines.results.sign_off import SIGN_OFF, SignOff
from vm20.reports import terminal
from vm20.resources.company.files import Files, table_as_files
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.other_inputs import KeptInputs
from vm20.resources.storage.closed_versions import as_it_stood, closed_version, set_aside_if_damaged
from vm20.resources.storage.damage import Damaged, Unreadable
from vm20.resources.storage.warehouse import Warehouse
from vm20.rules.editions.edition import Edition
from vm20.rules.editions.manuals import EDITIONS, MANUAL_2024, description_of

OTHER_DATES, SETTINGS_AT_CLOSE = "other_dates.json", "settings.parquet"


class StoredValuation(ValuationStatus):
    def __init__(self, inputs: QuarterInputs, warehouse: Warehouse) -> None:
        super().__init__(ARTIFACTS, inputs, warehouse)

    @cached_property
    def manual(self) -> pd.Series:
        """The row of `valuation_manual`. A release from before that table knew only the 2024 edition."""
        if "valuation_manual" in self.stored:
            return self.warehouse.read("valuation_manual").iloc[0]
        return pd.Series(description_of(MANUAL_2024, self.valuation_date))

    @property
    def edition(self) -> Edition:
        return EDITIONS[self.manual["edition"]]

    @property
    def manual_in_words(self) -> str:
        return " ".join([f"{self.manual['name']}.", *self.manual[["caveat"]].dropna()])

    @cached_property
    def kept_inputs(self) -> KeptInputs:
        inputs = super().kept_inputs
        inputs.held_to = self.edition
        return inputs

    @cached_property
    def attachments(self) -> dict[str, bytes]:
        return self.warehouse.attachments()

    @cached_property
    def sign_off(self) -> SignOff | None:
        """None if it is open, or if the release that closed it kept no such record."""
        return SignOff.from_json(self.attachments[SIGN_OFF]) if SIGN_OFF in self.attachments else None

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

    def modeled(self) -> "StoredValuation | None":
        """The earlier valuation whose DR and SR it takes (2.E), if it takes any."""
        name = "early_run_adjustments"
        if name not in self.stored or (days := self.warehouse.read(name, ["modeled_at"])["modeled_at"]).empty:
            return None
        day = days.iloc[0].date()
        return StoredValuation(
            self.folder_inputs.at(day), self.warehouse_at(day) or Warehouse(self.warehouse.company, day)
        )

    def total(self) -> float:
        """The statutory reserve, from tables that a warehouse of any version has if it has such business."""
        parts = (
            self.table("category_minimum_reserves")["minimum_reserve"],
            self.table("formula_reserves")["reserve"],
            self.table("supplemental_reserves")["reserve"],
        )
        return round(float(sum(part.sum() for part in parts)), 2)

    def against_the_closing(self) -> str | None:
        """How the total differs from the one that was closed, if it does."""
        if self.closing:
            total, closed = self.total(), self.closing.total
            if abs(total - closed) > HALF_CENT:
                return f"the total reserve is {total:,.2f}, but {closed:,.2f} was closed"
        return None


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
