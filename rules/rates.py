"""Looking up rates that a setting gives as a number, a list or a table."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.contracts.keys import BANDS, CELL, KEYS
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.base import Rate
from vm20.contracts.spelling import speller
from vm20.engine.arrays import Floats, Ints
from vm20.published.table_labels import Labels
from vm20.rules.small_tables import AnyTable, SmallTable, column_of, numbered

ONE_SHEET = "name each sheet for its sex or risk class, or choose one with `sheet` in formats.toml"
COVER = ["plan", *(key.source for key in KEYS), "coverage_years"]
"""The in-force columns that decide a policy's cell and its years of cover."""


class KeyedRates:
    """A table of rates, indexed by its keys."""

    def __init__(self, table: pd.DataFrame, rate: Rate) -> None:
        self.table, self.keys = table, [key for key in rate.keys if key in table]
        self.values: Floats = table[rate.column].to_numpy()
        self.distinct: dict[str, NDArray[Any]] = {}  # each key's values, in order
        number = np.zeros(len(table), np.int64)
        for key in self.keys:
            codes, self.distinct[key] = pd.factorize(table[key].to_numpy(), sort=True)
            number = number * len(self.distinct[key]) + codes
        self._numbers = pd.Index(number)

    def find(self, wanted: Mapping[str, NDArray[Any]], spellings: Mapping[str, NDArray[Any]]) -> Floats:
        """The rate for each row, or NaN. `spellings` stand in for some keys' `distinct` values."""
        number: Any = 0
        is_known: Any = True
        for key, distinct in {**self.distinct, **spellings}.items():
            codes = places_of(wanted[key], distinct)
            number, is_known = number * len(distinct) + codes, is_known & (codes >= 0)
        rows = self._numbers.get_indexer(np.where(is_known, number, -1))  # type: ignore[arg-type]
        return np.where(rows >= 0, self.values[rows], np.nan)


def places_of(values: NDArray[Any], among: NDArray[Any]) -> Ints:
    """Where each value is, or -1."""
    if among.dtype.kind in "if" and values.dtype.kind in "if" and len(among):
        order = np.argsort(among)
        nearest = order.take(np.searchsorted(among, values, sorter=order), mode="clip")
        return np.where(among[nearest] == values, nearest, -1)
    places = {value: place for place, value in enumerate(among.tolist())}
    which, distinct = pd.factorize(values, use_na_sentinel=False)
    return np.array([places.get(value, -1) for value in distinct.tolist()], np.int64)[which]


class RateTable(NamedTuple):
    path: str
    rates: KeyedRates  # a row for each; select ones run on into the ultimate
    ultimate: KeyedRates | None  # by attained age, if the file has these and select rates too
    labels: dict[str, Labels]  # by sheet
    is_from_library: bool


class RateTables(Protocol):
    """The tables that some settings name. Each is parsed once, when a rule first needs it."""

    def rate_table(self, rate: Rate) -> RateTable: ...


class Rates:
    """A setting's rates. Look-ups take a table with a column for each key that a table may have."""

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
            self._keyed_rates = keyed = read.rates if select or read.ultimate is None else read.ultimate
            self.table, self.keys, self._values = keyed.table, keyed.keys, keyed.values
            self.labels, self.is_from_library = list(read.labels.values()), read.is_from_library
            self._runs_to_ultimate = select and read.ultimate is not None
            self.bands = {key: keyed.distinct[key] for key in BANDS if key in self.keys}

    @property
    def classes(self) -> list[str]:
        return (
            list(self.table["risk_class"].unique())
            if self.table is not None and "risk_class" in self.keys
            else []
        )

    def are_select(self) -> bool:
        return self._runs_to_ultimate or not self.go_by_attained_age()

    def find(self, wanted: AnyTable) -> Floats:
        """The rate for each row, or NaN where the table has none."""
        if len(self._values) == 1 and (self.table is None or not self.keys):
            return np.full(len(wanted), self._values[0])
        if self.table is None:
            return self._values.take(np.asarray(wanted["policy_year"], np.int64) - 1, mode="clip")
        keys, spellings = self._keyed(wanted), {}
        if "risk_class" in self.keys:
            classes = [name for name in pd.unique(keys["risk_class"]) if isinstance(name, str)]
            spelt = [*map(speller(classes), self._keyed_rates.distinct["risk_class"])]
            if len(self.labels) > 1 and len(wanted) and set(spelt).isdisjoint(classes):
                lacking = keys["risk_class"][0]
                found = f"has sheets for {', '.join(self.classes)}, and none for risk class {lacking}"
                raise InputError(Problem(self.path, "", found, ONE_SHEET))
            spellings["risk_class"] = np.array(spelt, object)
        return self._keyed_rates.find(keys, spellings)

    def at(self, wanted: AnyTable) -> Floats:
        """The rate for each row. A missing one is an error, never zero and never a neighbor's."""
        rates = self.find(wanted)
        if np.isnan(rates).any():
            refuse(missing_rates(self.path, pd.DataFrame(self._keyed(wanted))[np.isnan(rates)]))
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

    def _keyed(self, wanted: AnyTable) -> dict[str, NDArray[Any]]:
        keys = {key: column_of(wanted, key) for key in self.keys}
        return keys | {key: band_of(keys[key], bands) for key, bands in self.bands.items()}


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


def policy_years(cells: pd.DataFrame, years: Any) -> pd.DataFrame:
    """Each row of `cells` once for each of its `years`, with the policy year and attained age."""
    cells = cells.reset_index(drop=True)
    grid = cells.loc[cells.index.repeat(np.asarray(years))]
    policy_year = grid.groupby(level=0).cumcount().to_numpy() + 1
    grid = grid.reset_index(drop=True)
    return grid.assign(policy_year=policy_year, attained_age=grid["issue_age"] + policy_year - 1)


def years_of_cover(
    cover: SmallTable, rates: Collection[Rates], *terms: str, cell: list[str] = CELL
) -> tuple[SmallTable, Ints]:
    """Give a row for each cell of one plan and each year of cover, and the number of each policy's cell.

    The rows have that number as `cell`, and the most that any of the cell's policies has of each of `terms`.
    Bands are fine enough for all of `rates`.
    """
    for key, source in BANDS.items():
        bands = np.unique(np.concatenate([[], *(each.bands.get(key, []) for each in rates)]))
        cover = cover.assign(**{key: band_of(cover[source], bands)})
    numbers, first_rows = numbered(cover[key] for key in cell if key != "plan")
    cells = SmallTable({key: cover[key][first_rows] for key in cell})
    for name in ("coverage_years", *terms):
        cells[name] = most = cover[name][first_rows]
        np.maximum.at(most, numbers, cover[name])
    counts = cells["coverage_years"]
    own = np.arange(len(cells)).repeat(counts)
    years = cells.take(own).assign(cell=own)
    years["policy_year"] = np.arange(len(own)) - (np.cumsum(counts) - counts)[own] + 1
    years["attained_age"] = years["issue_age"] + years["policy_year"] - 1
    return years, numbers
