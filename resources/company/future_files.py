"""The company's files as they would be at a later date, for a forecast."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE_KEY, ROW_KEY, SURVIVORS, WEIGHT_HEADING, positions_in
from vm20.contracts.inputs import (
    ASSET_CASH_FLOWS,
    CESSIONS,
    FUND_VALUES,
    HOLDINGS,
    INFORCE,
    OTHER_RESERVES,
    OUTER_PATH,
)
from vm20.contracts.keys import OWN
from vm20.contracts.paths import ROLLED_FOLDER, SALES_PATH
from vm20.contracts.settings.forecast import Forecast
from vm20.engine.arrays import Floats
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.future_settings import FutureSettings, StandIn
from vm20.resources.company.growing_study import GrowingStudy
from vm20.resources.company.movement_files import ByName, aged, as_file, as_in_the_file, rows_of
from vm20.resources.company.other_inputs import KeptInputs, derived
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import read_table
from vm20.resources.readers.grouped_rows import with_copies, with_coverages
from vm20.resources.readers.sales import funds_of_sales, read_sales, sold_on
from vm20.rules.forecast.book import FUND_GROWTH
from vm20.rules.forecast.company import Rolled
from vm20.rules.forecast.holdings import SCALE
from vm20.rules.variants import Inputs

_SOURCE = "source_id"


class FutureFiles:
    """`policies` are those of the valuation, and `paths` name every input that a reserve can depend on.

    `imported_point` gives a mean reversion point, if the market has none.
    """

    def __init__(
        self,
        inputs: QuarterInputs,
        paths: Iterable[str],
        settings: Forecast,
        policies: pd.DataFrame,
        imported_point: Callable[[], float],
    ) -> None:
        self._inputs, self._files, self._policies = inputs, inputs.collect(paths), policies
        self._settings = FutureSettings(
            self._files, inputs.valuation_date, settings, policies, imported_point
        )
        self._study = (
            GrowingStudy(self._files, inputs.valuation_date) if settings.credibility == "grow" else None
        )

    @property
    def stand_in(self) -> StandIn:
        return self._settings.stand_in

    def opening(self, projected: bool = True) -> Inputs:
        inputs = KeptInputs(
            self._inputs.company, self._inputs.valuation_date, self._files, self._inputs.held_to
        )
        inputs.projects_all = projected
        return inputs

    def on_stand_ins(self) -> Inputs:
        return self._with(self._inputs.valuation_date, self.stand_in.files)

    @cached_property
    def _sales(self) -> pd.DataFrame:
        return read_sales(self._files)

    def sales(self) -> pd.Series:
        return self._sales.groupby("year")["policies"].sum()

    def sold(self, day: date, share_of_year: float, curves: Floats) -> Inputs:
        rows = sold_on(self._sales, day, share_of_year)
        name, content = str(INFORCE.name), rows.to_csv(index=False).encode()
        files: ByName = dict.fromkeys(str(each.name) for each in (CESSIONS, OTHER_RESERVES))
        files |= as_file(FUND_VALUES, funds_of_sales(self._sales, rows["policy_id"]))
        files[name] = derived(name, ROLLED_FOLDER + SALES_PATH, content)
        sizes = pd.DataFrame(
            {"face_amount": rows["face_amount"].map(pd.to_numeric, na_action="ignore")}, dtype=float
        )
        inputs = self._with(day, self._settings.at(day, curves, sizes, self._policies[:0]) | files)
        inputs.projects_all = True
        return inputs

    def at(
        self,
        day: date,
        curves: Floats,
        books: Sequence[Rolled],
        holdings: tuple[pd.DataFrame, pd.DataFrame] | None,
        claims: Floats | None = None,
    ) -> Inputs | None:
        tables = [rows for each in books if len(rows := _in_the_file(each, day))]
        if not tables:
            return None
        rows = pd.concat(tables, ignore_index=True)
        life = rows[rows[SURVIVORS].notna()]
        left = life[life["issue_date"] <= pd.Timestamp(self._inputs.valuation_date)]
        files = self._settings.at(day, curves, life, left if holdings else left[:0])
        weights = {OWN + WEIGHT_HEADING: rows[SURVIVORS].map(repr, na_action="ignore").astype("str")}
        files |= as_file(INFORCE, rows.assign(**weights), ROLLED_FOLDER)
        files |= self._related(life) | self._supplied(left if holdings else left[:0])
        if self._study and claims is not None:
            files |= self._study.grown(claims)
        return self._with(day, files | (self._holdings(day, *holdings) if holdings else {}))

    def own_path(self, path: str) -> pd.DataFrame:
        return read_table(self._files[path], OUTER_PATH)

    def identity(self, inputs: Inputs) -> list[str]:
        assert isinstance(inputs, KeptInputs)
        return [
            str(inputs.valuation_date),
            *sorted(f"{each.name} {each.sha256}" for each in _of_reserves(inputs)),
        ]

    def _with(self, day: date, changes: ByName) -> KeptInputs:
        files: ByName = {file.name: file for file in self._files}
        return KeptInputs(self._inputs.company, day, filter(None, (files | changes).values()))

    def _related(self, policies: pd.DataFrame) -> ByName:
        """The funds and the listed cessions of the policies that are left."""
        files: ByName = {}
        keys = policies[[*ROW_KEY, _SOURCE, FUND_GROWTH, "face_amount"]]
        for schema in (FUND_VALUES, CESSIONS):
            rows = with_copies(with_coverages(rows_of(self._files, schema), self._policies), self._policies)
            if schema is FUND_VALUES and len(
                sold := funds_of_sales(self._sales, policies[_SOURCE].drop_duplicates())
            ):
                rows = pd.concat([each for each in (rows, sold) if len(each)])
            rows = rows.rename(columns={"policy_id": _SOURCE}).merge(keys, on=[_SOURCE, "coverage"])
            if schema is FUND_VALUES:
                rows["value"] = rows["value"] * rows[FUND_GROWTH]
            else:
                rows["amount"] = np.minimum(rows["amount"], rows["face_amount"])
            files |= as_file(schema, rows, keep_empty=self._files.get(str(schema.name)) is not None)
        return files

    def _supplied(self, left: pd.DataFrame) -> ByName:
        """Nothing is known of their cash flows, so they run off with the company's face amount."""
        rows, share = rows_of(self._files, OTHER_RESERVES), self._settings.share_left(left)
        amounts = {name: rows[name] * share for name in ("gross_reserve", "ceded_reserve", "tax_reserve")}
        return as_file(OTHER_RESERVES, rows.assign(**amounts) if share else rows[:0])

    def _holdings(self, day: date, left: pd.DataFrame, added: pd.DataFrame) -> ByName:
        held, flows = rows_of(self._files, HOLDINGS), rows_of(self._files, ASSET_CASH_FLOWS)
        changed: list[Any] = [name for name in left if name != "asset_id"]
        held = held.drop(columns=held.columns.intersection(changed)).merge(left, on="asset_id")
        held = held[~(held["maturity_date"] <= pd.Timestamp(day))]
        if len(flows):
            flows = flows[(flows["date"] > pd.Timestamp(day)) & flows["scenario"].isna()]
            flows = flows.merge(held.filter(["asset_id", SCALE]))
            flows[["interest", "principal"]] = flows[["interest", "principal"]].mul(
                flows.get(SCALE, 0.0), axis=0
            )
            held = held[(held["kind"] != "supplied") | held["asset_id"].isin(flows["asset_id"])]
        return as_file(HOLDINGS, pd.concat([each for each in (held, added) if len(each)])) | as_file(
            ASSET_CASH_FLOWS, flows
        )


def _of_reserves(inputs: KeptInputs) -> list[InputFile]:
    return [each for each in inputs.files.values() if each.name not in ("forecast.toml", "sales")]


def _in_the_file(book: Rolled, day: date) -> pd.DataFrame:
    """A rider stays only while its base policy does. It has no weight of its own."""
    policies = aged(book.policies, day)
    attached = policies["base_policy_id"].notna()
    policies = policies[
        ~attached | (positions_in(policies, policies.fillna(dict.fromkeys(BASE_KEY, "")), BASE_KEY) >= 0)
    ]
    rows = as_in_the_file(policies, book.riders[positions_in(policies, book.riders, BASE_KEY) >= 0])
    ids = {name: rows[name] + book.mark for name in ("policy_id", "base_policy_id")}
    return rows.assign(**{_SOURCE: rows["policy_id"]}, **ids)
