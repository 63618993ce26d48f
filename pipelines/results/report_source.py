"""A stored valuation as a report or an explanation reads it: of one vintage, and never changed by that."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vm20.assets.registry import ARTIFACTS, ROUTINE
from vm20.contracts.columns import validated, with_added_columns
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.treaties import Treaties
from vm20.engine.rates import HALF_CENT
from vm20.graph.artifact import QuarterRun
from vm20.graph.execution import Executor
from vm20.graph.freshness import CODE_CHANGED, stale_assets
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports.progress import progress
from vm20.resources.company.files import table_as_files
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.other_inputs import KeptInputs
from vm20.resources.company.quarter import Quarter
from vm20.resources.company.quarter_dates import previous_quarter
from vm20.resources.company.settings import read_settings
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.storage.table_stores import ScratchTables
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.version import code_version
from vm20.rules.reserves.phase_in import without_phase_in


class ReportSource:
    """Use it inside `warehouse.reading()`. Its tables may be stale, which `stale_because` then says."""

    def __init__(self, inputs: QuarterInputs, warehouse: Warehouse) -> None:
        self.valued, self.warehouse = StoredValuation(inputs, warehouse), warehouse
        self.valuation_date, self._made = inputs.valuation_date, dict[str, pd.DataFrame]()
        self.warnings_in_memory: list[str] = []

    @cached_property
    def stale_because(self) -> list[str]:
        return list(dict.fromkeys(cause for causes in self.valued.stale.values() for cause in causes))

    @cached_property
    def files(self) -> KeptInputs:
        """The files that were valued, without their bytes; but for those that say what is idle."""
        sources = [
            name
            for name in self.valued.stored
            if name in ARTIFACTS and ARTIFACTS[name].paths and self._is_stored(name)
        ]
        rows = (
            row
            for name in sources
            for row in self.warehouse.read(name, ["name", "path", "sha256"]).to_numpy()
        )
        files = [InputFile(name, path, sha, b"") for name, path, sha in rows]
        for name in (name for name in sources if ARTIFACTS[name].settings in (Company, Plans, Treaties)):
            files += table_as_files(self.rows(name, {"name": ARTIFACTS[name].paths[:1]}))
        return KeptInputs(self.valued.folder_inputs.company, self.valuation_date, files, self.valued.edition)

    def refuse_if_unfit(self, any_version: bool = False) -> None:
        """Tables of different runs would not add up, and those of another version may not be understood."""
        stored, found = self.valued.stored, None
        if "policy_allocation" not in stored:
            found = "has not been valued"
        elif altered := self.valued.against_the_closing():
            raise InputError(
                Problem(self.warehouse.label, "", altered, "see what was altered with `vm20 verify`")
            )
        elif stored["policy_allocation"].code_version != code_version() and not (
            any_version or self.valued.closing
        ):
            found = f"is stale, as {CODE_CHANGED}"
        elif not self.valued.closing and (name := next(filter(self._lags, ROUTINE), None)):
            found = f"is stale, and only partly run again: {name} is missing, or older than its inputs"
        if found:
            remedy = f"bring it up to date with `vm20 run --date {self.valuation_date}`"
            raise InputError(Problem(self.warehouse.label, "", found, remedy))

    def _lags(self, name: str) -> bool:
        artifact, stored = ARTIFACTS[name], self.valued.stored
        if name not in stored:
            same_version = stored["policy_allocation"].code_version == code_version()
            return same_version and not artifact.is_idle(self.files)
        own = stored[name]
        return not artifact.is_idle(self.files) and any(
            parent.code_version != own.code_version or not parent.inputs.items() <= own.inputs.items()
            for parent in (stored[each] for each in artifact.parents if each in stored)
        )

    def _is_stored(self, name: str) -> bool:
        return name in self.valued.stored and not (
            ARTIFACTS[name].on_request and name in self.valued.outdated
        )

    def table(self, name: str) -> pd.DataFrame:
        """Empty if the valuation has no use for it, or has not been asked for it."""
        if name not in self._made:
            if self._is_stored(name):
                self._made[name] = with_added_columns(ARTIFACTS[name].contract, self.warehouse.read(name))
            else:
                self._made[name] = (
                    self._in_memory(name) if ARTIFACTS[name].is_exhibit else ARTIFACTS[name].empty()
                )
        return self._made[name].copy(deep=False)

    def take_as(self, name: str, table: pd.DataFrame) -> None:
        self._made[name] = table

    def rows(self, name: str, where: Mapping[str, Collection[Any]]) -> pd.DataFrame:
        """Those with one of the given values in each of the columns that the table has."""
        if not self._is_stored(name):
            return ARTIFACTS[name].empty()
        contract = ARTIFACTS[name].contract
        own = {column: values for column, values in where.items() if column in contract.columns}
        coverages = own.pop("coverage", None)  # which an earlier release did not store
        table = with_added_columns(contract, self.warehouse.read(name, where=own))
        return table if coverages is None else table[table["coverage"].isin(coverages)].reset_index(drop=True)

    def for_rules(self, name: str, where: Mapping[str, Collection[Any]]) -> Any:
        """The same rows as a rule takes them."""
        return ARTIFACTS[name].as_parent(self.rows(name, where))

    def make_in_memory(self, names: Collection[str], as_closed: bool) -> None:
        """What is made on request, for a closed quarter, which takes no new tables.

        Settings that its reserves never needed are the folder's, or with `as_closed` those of the close.
        """
        unread = [name for name in names if ARTIFACTS[name].paths]
        source = self.valued.folder_inputs
        if as_closed and (kept := self.valued.settings_at_close) is not None:
            source = KeptInputs(source.company, self.valuation_date, kept)
        added = source.collect(path for name in unread for path in ARTIFACTS[name].paths)
        files = [*added, *self.valued.kept_inputs.files.values()]
        inputs = KeptInputs(self.files.company, self.valuation_date, files, self.valued.edition)
        self.files.files = {file.name: file for file in added} | self.files.files
        tables = ScratchTables(self.warehouse, reuse=True)
        stale = stale_assets(ARTIFACTS, inputs, tables.provenance, names)
        wanted = [
            name for name in ARTIFACTS.with_ancestors(*names) if name in stale and not self._is_stored(name)
        ]
        with progress(f"Explaining {self.valuation_date}", wanted) as report:
            quarter = Quarter(inputs, self.warehouse, report, previous=self._previous(wanted))
            for made in Executor(ARTIFACTS, quarter, tables).materialize_in_order(wanted):
                self._made[made.name] = tables.read(made.name)
        self.warnings_in_memory += tables.warnings

    def _previous(self, names: Collection[str]) -> Warehouse | None:
        looks_back = any(ARTIFACTS[name].looks_back for name in names)
        return self.valued.warehouse_at(previous_quarter(self.valuation_date)) if looks_back else None

    def run(self, *names: str) -> QuarterRun:
        quarter = Quarter(self.files, self.warehouse, previous=self._previous(names))
        executor = Executor(ARTIFACTS, quarter, ScratchTables(self.warehouse))
        return replace(executor.run_for(""), warnings=self.warnings_in_memory)

    def _in_memory(self, name: str) -> pd.DataFrame:
        artifact = ARTIFACTS[name]
        if artifact.is_idle(self.files):
            return artifact.empty()
        made = artifact.make(
            self.run(name),
            {parent: ARTIFACTS[parent].as_parent(self.table(parent)) for parent in artifact.parents},
        )
        return validated(artifact.contract, made)

    def warnings(self) -> list[str]:
        stored = self.warehouse.read("warnings")
        standing = [name not in ARTIFACTS or self._is_stored(name) for name in stored["asset"]]
        return list(dict.fromkeys([*stored["message"][standing], *self.warnings_in_memory]))

    def company(self) -> Company:
        return read_settings(table_as_files(self.table("company_file")), Company)

    def at(self, warehouse: Warehouse) -> AbstractContextManager["ReportSource"]:
        return opened(self.valued.folder_inputs.at(warehouse.valuation_date), warehouse)

    @contextmanager
    def modeled(self) -> Iterator["ReportSource"]:
        """The valuation in which the DR and SR were projected: this one, or the earlier one of 2.E."""
        if not (modeled := self.valued.modeled()):
            yield self
            return
        adjustments = self.table("early_run_adjustments")
        with self.at(modeled.warehouse) as early:
            early.refuse_if_unfit()
            then = adjustments[~adjustments["before_reinsurance"]].set_index("policy_group")[
                ["early_dr", "early_sr"]
            ]
            now = (
                without_phase_in(early.table("group_minimum_reserves"))
                .set_index("policy_group")[["dr", "sr"]]
                .reindex(then.index)
            )
            if not np.allclose(then, now, rtol=0, atol=HALF_CENT, equal_nan=True):
                found = (
                    "is stale: it took its modeled reserves from "
                    f"{early.valuation_date}, which has been valued again"
                )
                raise InputError(
                    Problem(self.warehouse.label, "", found, f"run `vm20 run --date {self.valuation_date}`")
                )
            yield early


@contextmanager
def opened(inputs: QuarterInputs, warehouse: Warehouse) -> Iterator[ReportSource]:
    with warehouse.reading():
        yield ReportSource(inputs, warehouse)


def reports_folder(warehouse: Warehouse) -> Path:
    folder = warehouse.company / "reports" / warehouse.valuation_date.isoformat()
    return folder if warehouse.version is None else folder / f"version_{warehouse.version}"
