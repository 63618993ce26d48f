"""The company as it stands, with its sales, and the files that it would have at a later date."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, Problem, choose_from, faults_told_of
from vm20.contracts.settings.forecast import Forecast, OuterPath
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.arrays import Floats
from vm20.engine.forecast import paths
from vm20.engine.forecast.outer import Outer, Part, Survivors
from vm20.engine.rates import round_to_quarter_percent
from vm20.engine.scenarios.economy import Economy
from vm20.engine.scenarios.funds import prescribed_returns, with_blends
from vm20.rules.bundles import bundle
from vm20.rules.forecast.book import Book, Experience
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed, starting_curve
from vm20.rules.run import Run
from vm20.rules.settings_files import SettingsFile
from vm20.rules.variants import Inputs, Revaluation, Variant


class Rolled(NamedTuple):
    """A book's survivors. Their ids are given the `mark`, so that one file can hold a policy many times."""

    policies: pd.DataFrame
    riders: pd.DataFrame
    mark: str = ""


class FutureInputs(Protocol):
    """Makes the files of later dates. `curves` are the path's, by month up to that date."""

    def opening(self, projected: bool = True) -> Inputs:
        """If they are to be `projected`, older policies too call for the inputs of VM-20."""

    def sales(self) -> pd.Series:
        """Give the policies to be sold, by calendar year."""

    def sold(self, day: date, share_of_year: float, curves: Floats) -> Inputs:
        """Of the policies that are issued on the day after."""

    def at(
        self,
        day: date,
        curves: Floats,
        books: Sequence[Rolled],
        holdings: tuple[pd.DataFrame, pd.DataFrame] | None,
        claims: Floats | None = None,
    ) -> Inputs | None:
        """Give None if no policy is left. `claims` are the death benefits of each month so far."""

    def own_path(self, path: str) -> pd.DataFrame: ...

    def identity(self, inputs: Inputs) -> list[str]:
        """It differs if any of the files does."""


def long_run_rate(scenarios: pd.DataFrame) -> float:
    """Give the median 20-year rate in the 30th year, to stand for a mean reversion point."""
    month = min(360, scenarios["month"].max())
    return round_to_quarter_percent(float(scenarios["treasury_20y"][scenarios["month"] == month].median()))


def month_end(day: date, months: int) -> date:
    return (pd.Timestamp(day) + pd.offsets.MonthEnd(months)).date()


def months_between(first: date, last: date) -> int:
    return 12 * (last.year - first.year) + last.month - first.month


class Company:
    def __init__(
        self, run: Run, valuation: Revaluation, file: SettingsFile[Forecast], files: FutureInputs
    ) -> None:
        self.run, self.valuation, self.file, self.settings, self.files = (
            run,
            valuation,
            file,
            file.settings,
            files,
        )
        self.today = valuation.varied(Variant(inputs=files.opening()))
        investments = bundle(Investments, run, self.today)
        if self.settings.spreads == "hold":
            spreads = investments.asset_spreads
            first = spreads["bps"].where(spreads["projection_year"] == 1)
            held = first.groupby([spreads["pbr_rating"], spreads["wal"]]).transform("max")
            investments = replace(investments, asset_spreads=spreads.assign(bps=held))
        self.investments = investments

    @cached_property
    def segment(self) -> str:
        """The one whose assets back the policies that have no group."""
        sizes = self.investments.priced_holdings.groupby("segment")["book_value"].sum()
        if (named := self.settings.segment) and named not in sizes:
            raise InputError(
                Problem(
                    self.file.path, "segment", f"{named!r} has no holdings", choose_from(named, sizes.index)
                )
            )
        return named or str(sizes.idxmax())

    @cached_property
    def in_force(self) -> Book:
        with faults_told_of("the policies in force, which all need assumptions"):
            book = Book(self.valuation, self.files.opening(), self.segment)
        if not self.settings.segment and (count := book.policies["segment"].isna().sum()):
            self.run.warn(
                f"{count:,} policies have no group, so they are projected on the assets of {self.segment}. "
                f"Give segment in {self.file.path} to choose others."
            )
        return book

    def economy(self, path: OuterPath) -> Economy:
        """A path that is not one of the 16 has the test scenarios' median returns on equities."""
        curve = starting_curve(self.today["starting_market"])
        if path.scenario:
            own = bundle(Prescribed, self.run, self.today).sixteen().part(np.array([path.scenario - 1]))
            curves = own.curves[0].take(np.arange(paths.MONTHS + 1), axis=0, mode="clip")
            returns = (
                np.concatenate([own.returns_in(year) for year in range(paths.MONTHS // 12)])
                if own.fund_returns.size
                else None
            )
            shifted = self.along(paths.shifted(curves, path.shift))
            return shifted if returns is None else replace(shifted, fund_returns=returns.transpose(2, 0, 1))
        if path.file:
            table = self.files.own_path(path.file).sort_values("projection_year")
            curves = paths.through(
                curve, table["projection_year"].to_numpy(float), table[list(TENOR_YEARS)].to_numpy()
            )
        else:
            curves = paths.forward(curve) if path.rates == "forward" else paths.level(curve)
        return self.along(paths.shifted(curves, path.shift))

    def along(self, curves: Floats) -> Economy:
        medians = np.array(self.today["scenarios_file"].settings.equity_medians)
        returns = prescribed_returns(medians, 0 * medians, curves[None], np.zeros((1, len(curves) - 1)))
        return Economy("outer", np.ones(1, np.int64), np.array(curves[None], order="C"), with_blends(returns))

    def outer(
        self, economy: Economy, parts: Sequence[Part], assets: Mapping[str, float], stops: Sequence[int]
    ) -> Outer:
        """`assets` are each segment's, with its loans and separate accounts."""
        segments = sorted({part.segment for part in parts})
        investments = replace(self.investments)  # which forgets the run-off along any other path
        models = {name: investments.models(name, economy)["company"] for name in segments}
        general = {name: assets.get(name, 0.0) - outside_assets(parts, name) for name in segments}
        return Outer(economy, parts, models, general, stops)


def outside_assets(parts: Sequence[Part], segment: str) -> float:
    return sum(part.outside_assets for part in parts if part.segment == segment)


def parts_of(books: Sequence[Book], experience: Experience) -> list[Part]:
    return [each.part for book in books for each in book.placed(experience)]


def rolled_books(
    books: Sequence[Book], experience: Experience, day: date, found: Mapping[int, Survivors]
) -> Iterator[Rolled]:
    """From the survivors of `parts_of` them."""
    first = 0
    for book in books:
        count = len(book.placed(experience))
        if own := {place: found[first + place] for place in range(count) if first + place in found}:
            yield Rolled(book.rolled(day, experience, own), book.riders)
        first += count
