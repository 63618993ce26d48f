"""Running a valuation, reading one, and calculating a table without storing it."""

import datetime
import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vm20.api.conversions import plain_settings, plain_tables
from vm20.assets.registry import ARTIFACTS
from vm20.contracts.filing import RankedWarning, ranked
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.graph.execution import Executor
from vm20.graph.freshness import expected_provenance
from vm20.pipelines.commands.queries import across_quarters, named_table
from vm20.pipelines.orchestration.runs import bring_up_to_date, check_assets
from vm20.pipelines.results.stored_valuation import StoredValuation, reserved_to_run
from vm20.pipelines.results.warning_list import edited_files, ranked_warnings
from vm20.resources.company.other_inputs import InputsWithFrames, inputs_of
from vm20.resources.company.quarter import Quarter, find_quarter, quarter_to_value
from vm20.resources.storage.kept_projections import KeptProjections
from vm20.resources.storage.table_stores import ScratchTables
from vm20.rules.variants import NewSettings, Variant

Folder = str | PathLike[str]
Date = datetime.date | np.datetime64 | str | None


class ValuationWarning(UserWarning):
    """Something that whoever signs a figure should know."""


def _day(date: Date) -> str | None:
    if isinstance(date, np.datetime64):
        return str(date.astype("datetime64[D]"))
    return date.isoformat()[:10] if isinstance(date, datetime.date) else date


def _warn(messages: Iterable[str]) -> None:
    for each in ranked(messages):
        warnings.warn(each.message, ValuationWarning, stacklevel=3)


class Valuation:
    """One date's stored results. Each use looks at the folder afresh, so a stale figure is never given."""

    def __init__(self, folder: Folder, date: Date = None, *, version: int | None = None) -> None:
        self.folder, self._version = Path(folder).resolve(), version
        self.date = find_quarter(self.folder, _day(date), version).inputs.valuation_date

    def __repr__(self) -> str:
        version = "" if self._version is None else f", version={self._version}"
        return f"Valuation({str(self.folder)!r}, {str(self.date)!r}{version})"

    def _valued(self) -> StoredValuation:
        quarter = find_quarter(self.folder, _day(self.date), self._version)
        return StoredValuation(quarter.inputs, quarter.warehouse)

    @property
    def status(self) -> str:
        """One of "current", "stale", "closed" and "not valued"."""
        return self._valued().status

    @property
    def total(self) -> float:
        """The statutory reserve after reinsurance: VM-20's minimum reserve and all that is held beside it."""
        return self._valued().total()

    @property
    def warnings(self) -> list[str]:
        """Gravest first, whether they are acknowledged or not."""
        return [each.message for each in self._ranked()]

    @property
    def ranked_warnings(self) -> pd.DataFrame:
        """The same warnings, each with its id, rank, amount and any acknowledgement."""
        rows = [
            (each.id, each.rank, each.amount, each.text)
            + ((entry.by, entry.date, entry.reason) if (entry := each.acknowledgement) else (None,) * 3)
            for each in self._ranked()
        ]
        columns = ["id", "rank", "amount", "text", "acknowledged_by", "acknowledged_on", "reason"]
        return pd.DataFrame(rows, columns=columns).astype({"amount": float})

    def _ranked(self) -> list[RankedWarning]:
        valued = self._valued()
        return ranked_warnings(valued) if valued.stored else []

    def table(self, name: str) -> pd.DataFrame:
        """An asset's table, as in docs/reference/tables.md."""
        return named_table(self._valued(), name)


def run(folder: Folder, date: Date = None, *, select: Sequence[str] = ()) -> Valuation:
    """Bring a quarter up to date, or just the assets in `select`, as `vm20 run` does."""
    quarter = quarter_to_value(Path(folder), _day(date))
    select = [select] if isinstance(select, str) else list(map(str, select))
    with reserved_to_run(quarter.warehouse):
        if select or not quarter.warehouse.closing():
            bring_up_to_date(quarter, select)
    valuation = Valuation(folder, quarter.inputs.valuation_date)
    _warn([*valuation.warnings, *edited_files(quarter.inputs)])
    return valuation


def calculate(
    folder: Folder,
    asset: str,
    date: Date = None,
    *,
    settings: Mapping[str, Any] | None = None,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """One asset's table, made in memory from the folder's inputs with these changes. Nothing is stored."""
    check_assets([asset], "asset")
    official = quarter_to_value(Path(folder), _day(date))
    changes = {} if settings is None else plain_settings(settings, official.inputs.company)
    variant = Variant(
        inputs=InputsWithFrames(official.inputs, {} if tables is None else plain_tables(tables)),
        settings={path: NewSettings(values, "settings") for path, values in changes.items()},
    )
    inputs = inputs_of(variant, official.inputs)
    expected_provenance(ARTIFACTS, asset, inputs)  # which reads every input in its lineage
    found, remedy = f"is not an input of {asset}", "check its name, or leave it out"
    unread = [*(path for path in changes if path not in inputs.names_sought), *inputs.unread()]
    refuse([Problem(name, "", found, remedy) for name in unread])
    if ARTIFACTS[asset].is_idle(inputs):
        raise InputError(Problem(asset, "", "is not made", "the quarter has no use for it"))

    quarter = Quarter(inputs, official.warehouse, scenario_executor=official.scenario_executor)
    quarter.projections = KeptProjections(sources=[official.warehouse.projections_folder])
    with official.warehouse.reading():
        made = ScratchTables(official.warehouse, reuse=True)
        executor = Executor(ARTIFACTS, quarter, made)
        calculated = executor.materialize(executor.needed_for([asset]))
        if (
            reused := set(ARTIFACTS.with_ancestors(asset))
            .intersection(made.provenance)
            .difference(calculated)
        ):
            made.warnings[:0] = official.warehouse.warnings_of(reused)
        _warn(made.warnings)
        return made.read(asset)


def query(folder: Folder, sql: str) -> pd.DataFrame:
    """SQL across quarters, as `vm20 query` runs it."""
    table, stale = across_quarters(Path(folder), sql)
    _warn(stale)
    return table
