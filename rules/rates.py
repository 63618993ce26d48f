"""Looking up rates that a setting gives as a number, a list or a table."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from vm20.contracts.keys import BANDS, CELL
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.base import Rate
from vm20.contracts.spelling import speller
from vm20.engine.arrays import Floats
from vm20.published.table_labels import Labels

ONE_SHEET = "name each sheet for its sex or risk class, or choose one with `sheet` in formats.toml"


class RateTable(NamedTuple):
    path: str
    rates: pd.DataFrame  # a row for each; select ones run on into the ultimate
    ultimate: pd.DataFrame | None  # by attained age, if the file has these and select rates too
    labels: dict[str, Labels]  # by sheet
    is_from_library: bool


class RateTables(Protocol):
    """The tables that some settings name. Each is parsed once, when a rule first needs it."""

    def rate_table(self, rate: Rate) -> RateTable: ...


class Rates:
    """A setting's rates. Look-ups take a frame with a column for each key that a table may have."""

    def __init__(self, tables: RateTables, rate: Rate, select: bool = True) -> None:
        """Without `select`, a table that has both select and ultimate rates gives the ultimate ones."""
        self.path, self.keys = "", ["policy_year"]
        self._values: Floats = np.array(rate.source if isinstance(rate.source, tuple) else [])
        self.table: pd.DataFrame | None = None
        self.labels: list[Labels] = []
        self.bands: dict[str, Floats] = {}  # where each band starts, for the banded keys that it has
        self.is_from_library = self._runs_to_ultimate = False
        if isinstance(rate.source, str):
            read = tables.rate_table(rate)
            self.path = read.path
            self.table = read.rates if select or read.ultimate is None else read.ultimate
            self.labels, self.is_from_library = list(read.labels.values()), read.is_from_library
            self._runs_to_ultimate = select and read.ultimate is not None
            self.keys = [key for key in rate.keys if key in self.table]
            self._values = self.table[rate.column].to_numpy()
            self.bands = {key: np.unique(self.table[key]) for key in BANDS if key in self.keys}

    @property
    def classes(self) -> list[str]:
        return (
            list(self.table["risk_class"].unique())
            if self.table is not None and "risk_class" in self.keys
            else []
        )

    def are_select(self) -> bool:
        return self._runs_to_ultimate or not self.go_by_attained_age()

    def find(self, wanted: pd.DataFrame) -> Floats:
        """The rate for each row, or NaN where the table has none."""
        if len(self._values) == 1 and (self.table is None or not self.keys):
            return np.full(len(wanted), self._values[0])
        if self.table is None:
            return self._values.take(wanted["policy_year"].to_numpy(np.int64) - 1, mode="clip")
        keys = self.table[self.keys]
        if "risk_class" in self.keys:
            spelt = speller(wanted["risk_class"].dropna().unique())
            if changes := {name: spelt(name) for name in keys["risk_class"].unique() if spelt(name) != name}:
                keys = keys.assign(risk_class=keys["risk_class"].replace(changes))
            if (
                len(self.labels) > 1
                and len(wanted)
                and not keys["risk_class"].isin(wanted["risk_class"]).any()
            ):
                lacking = wanted["risk_class"].iloc[0]
                found = f"has sheets for {', '.join(self.classes)}, and none for risk class {lacking}"
                raise InputError(Problem(self.path, "", found, ONE_SHEET))
        index = pd.MultiIndex.from_frame(keys)
        rows = index.get_indexer(pd.MultiIndex.from_frame(self._keyed(wanted)))
        return np.where(rows >= 0, self._values[rows], np.nan)

    def at(self, wanted: pd.DataFrame) -> Floats:
        """The rate for each row. A missing one is an error, never zero and never a neighbor's."""
        rates = self.find(wanted)
        if np.isnan(rates).any():
            refuse(missing_rates(self.path, self._keyed(wanted)[np.isnan(rates)]))
        return rates

    def go_by_attained_age(self) -> bool:
        """Whether lives of one age pay the same, whenever they were issued."""
        if self.table is None:
            return len(set(self._values)) == 1
        keys = self.table[[key for key in self.keys if key not in ("issue_age", "policy_year")]].assign(all=0)
        if by_year := {"issue_age", "policy_year"} <= set(self.keys):
            keys["attained_age"] = self.table["issue_age"] + self.table["policy_year"]
        rates = keys.assign(rate=self._values).groupby(list(keys))["rate"]
        # A table in which no two issue ages meet shows nothing either way.
        return bool(rates.nunique().max() == 1 and (not by_year or rates.size().max() > 1))

    def _keyed(self, wanted: pd.DataFrame) -> pd.DataFrame:
        own_bands = {key: band_of(wanted[key].to_numpy(), bands) for key, bands in self.bands.items()}
        return wanted[self.keys].assign(**own_bands)


def describe(keys: Iterable[tuple[Any, Any]]) -> str:
    return ", ".join(
        f"{name} {value:.15g}" if isinstance(value, float) else f"{name} {value}" for name, value in keys
    )


def missing_rates(path: str, keys: pd.DataFrame) -> list[Problem]:
    """One problem for each kind of life that lacks rates, naming the first year that does."""
    keys = keys.drop_duplicates()
    life = [name for name in keys if name not in ("policy_year", "attained_age", "year")]
    problems = []
    for _, rows in keys.groupby(life) if life else [(None, keys)]:
        more = f" (nor {len(rows) - 1} more like it)" if len(rows) > 1 else ""
        place = describe(rows.head(1).to_dict("records")[0].items())
        problems.append(Problem(path, place, f"has no rate{more}", "add the missing rows"))
    return problems


def band_of(amounts: Floats, bands: Floats) -> Floats:
    """Give the highest of `bands` that each amount reaches, or 0 if it reaches none."""
    return np.append(0.0, bands)[np.searchsorted(bands, amounts, side="right")]


def with_bands(policies: pd.DataFrame, rates: Collection[Rates]) -> pd.DataFrame:
    """Give each policy its value of every banded key, in bands that are fine enough for all of `rates`."""
    banded = {}
    for key, source in BANDS.items():
        bands = np.unique(np.concatenate([[], *(each.bands.get(key, []) for each in rates)]))
        banded[key] = band_of(policies[source].to_numpy(), bands)
    return policies.assign(**banded)


def policy_years(cells: pd.DataFrame, years: Any) -> pd.DataFrame:
    """Each row of `cells` once for each of its `years`, with the policy year and attained age."""
    cells = cells.reset_index(drop=True)
    grid = cells.loc[cells.index.repeat(np.asarray(years))]
    policy_year = grid.groupby(level=0).cumcount().to_numpy() + 1
    grid = grid.reset_index(drop=True)
    return grid.assign(policy_year=policy_year, attained_age=grid["issue_age"] + policy_year - 1)


def years_of_cover(
    policies: pd.DataFrame, rates: Collection[Rates], *terms: str, cell: list[str] = CELL
) -> pd.DataFrame:
    """Give a row for each cell of one plan's policies and each year of cover, with the columns `terms`."""
    cells = with_bands(policies, rates).groupby(cell, as_index=False)[["coverage_years", *terms]].max()
    return policy_years(cells, cells["coverage_years"])
