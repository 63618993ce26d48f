"""Looking up rates that a setting gives as a number, a list or a table."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.contracts.keys import (
    BANDS,
    BY,
    CELL,
    FROM,
    KEYS,
    MORTALITY_SEGMENT,
    SINCE_LEVEL,
    further_keys,
    key_behind,
)
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.base import Rate
from vm20.contracts.spelling import speller
from vm20.engine.arrays import Flags, Floats, Ints
from vm20.published.table_labels import Labels
from vm20.rules.keys import LOWEST, in_bands, key_values
from vm20.rules.small_tables import AnyTable, ByPlan, SmallTable, column_of, numbered

ONE_SHEET = "name each sheet for its sex or risk class, or choose one with `sheet` in formats.toml"
COVER = ["plan", *(key.source for key in KEYS), "coverage_years"]
"""The in-force columns that decide a policy's cell and its years of cover."""


class KeyedRates:
    """A table of rates, indexed by its keys."""

    def __init__(self, table: pd.DataFrame, rate: Rate) -> None:
        self.bands: dict[str, Floats] = {}  # where each band starts, for the banded keys that it has
        if is_further := not set(table) <= {*rate.keys, rate.column}:
            table, self.bands = in_bands(table, rate.column)
        self.keys = [
            *(key for key in dict.fromkeys((*rate.keys, SINCE_LEVEL)) if key in table),
            *further_keys(table),
        ]
        # Rows that overlap are told of only to a policy that they both match.
        self._is_repeated = np.zeros(len(table), bool)
        if is_further and (repeated := table.duplicated(self.keys, keep=False)).any():
            table = table.drop_duplicates(self.keys)
            self._is_repeated = repeated[table.index].to_numpy()
        self.table = table
        self.values: Floats = table[rate.column].to_numpy()
        self.distinct: dict[str, NDArray[Any]] = {}  # each key's values, in order
        number = np.zeros(len(table), np.int64)
        for key in self.keys:
            codes, self.distinct[key] = pd.factorize(table[key].to_numpy(), sort=True)
            number = number * len(self.distinct[key]) + codes
        self._numbers = pd.Index(number)
        self.bands |= {key: self.distinct[key] for key in BANDS if key in self.keys}

    def find(
        self, wanted: Mapping[str, NDArray[Any]], spellings: Mapping[str, NDArray[Any]]
    ) -> tuple[Floats, Flags]:
        """Each row's rate, or NaN, and whether it matches two. `spellings` replace `distinct` values."""
        number: Any = 0
        is_known: Any = True
        for key, distinct in {**self.distinct, **spellings}.items():
            codes = places_of(wanted[key], distinct)
            number, is_known = number * len(distinct) + codes, is_known & (codes >= 0)
        rows = self._numbers.get_indexer(np.where(is_known, number, -1))  # type: ignore[arg-type]
        return np.where(rows >= 0, self.values[rows], np.nan), (rows >= 0) & self._is_repeated[rows]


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


class Keyed(Protocol):
    """What divides policies into cells: a table of rates, or the definition of mortality segments."""

    path: str
    bands: dict[str, Floats]

    @property
    def further_keys(self) -> list[str]: ...


class Rates:
    """A setting's rates. Look-ups take a table with a column for each key that a table may have."""

    def __init__(self, tables: RateTables, rate: Rate, select: bool = True) -> None:
        """Without `select`, a table that has both select and ultimate rates gives the ultimate ones."""
        self.path, self.keys = "", [SINCE_LEVEL if SINCE_LEVEL in rate.keys else "policy_year"]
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
            self.bands = keyed.bands

    @property
    def further_keys(self) -> list[str]:
        """The columns, beyond those of every cell, that policies must agree on to have the same rates."""
        if self.table is None:
            return []
        return [*further_keys(self.keys), *[BY + "level_years"] * (SINCE_LEVEL in self.keys)]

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
            return self._values.take(np.asarray(wanted[self.keys[0]], np.int64) - 1, mode="clip")
        keys, spellings = self._keyed(wanted), {}
        if "risk_class" in self.keys:
            classes = [name for name in pd.unique(keys["risk_class"]) if isinstance(name, str)]
            spelt = [*map(speller(classes), self._keyed_rates.distinct["risk_class"])]
            if len(self.labels) > 1 and len(wanted) and set(spelt).isdisjoint(classes):
                lacking = keys["risk_class"][0]
                found = f"has sheets for {', '.join(self.classes)}, and none for risk class {lacking}"
                raise InputError(Problem(self.path, "", found, ONE_SHEET))
            spellings["risk_class"] = np.array(spelt, object)
        rates, twice = self._keyed_rates.find(keys, spellings)
        if twice.any():
            found, remedy = "has two rows that match", "make their keys or bands distinct"
            refuse(_by_kind_of_life(self.path, self._keys_of(wanted)[twice], found, remedy))
        return rates

    def at(self, wanted: AnyTable) -> Floats:
        """The rate for each row. A missing one is an error, never zero and never a neighbor's."""
        rates = self.find(wanted)
        if np.isnan(rates).any():
            refuse(missing_rates(self.path, self._keys_of(wanted)[np.isnan(rates)]))
        return rates

    def _keys_of(self, wanted: AnyTable) -> pd.DataFrame:
        example = {"policy_id": column_of(wanted, "policy_id")} if "policy_id" in wanted else {}
        return pd.DataFrame(self._keyed(wanted) | example)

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
    return ", ".join(_described(name, value) for name, value in keys)


def _described(column: str, value: Any) -> str:
    if column.startswith(FROM):
        band = (
            "blank"
            if np.isnan(value)
            else "below its lowest band"
            if value == LOWEST
            else f"from {value:.12g}"
        )
        return f"{key_behind(column)} {band}"
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return f"{key_behind(column)} {text or 'blank'}"


def missing_rates(path: str, keys: pd.DataFrame) -> list[Problem]:
    return _by_kind_of_life(path, keys, "has no rate", "add the missing rows")


def _by_kind_of_life(path: str, keys: pd.DataFrame, found: str, remedy: str) -> list[Problem]:
    """One problem for each kind of life, naming its first year and any `policy_id` that needs it."""
    names = [name for name in keys if name != "policy_id"]
    keys = keys.drop_duplicates(names or None)
    life = [name for name in names if name not in ("policy_year", "attained_age", "year", SINCE_LEVEL)]
    problems = []
    for _, rows in keys.groupby(life, dropna=False) if life else [(None, keys)]:
        more = (
            f" ({'nor' if 'no' in found.split() else 'and'} {len(rows) - 1} more like it)"
            if len(rows) > 1
            else ""
        )
        [first] = rows.head(1).to_dict("records")
        needs = f", as policy {policy} needs one rate" if (policy := first.pop("policy_id", None)) else ""
        problems.append(Problem(path, describe(first.items()), found + more, remedy + needs))
    return problems


def band_of(amounts: Floats, bands: Floats) -> Floats:
    """Give the highest of `bands` that each amount reaches, or 0 if it reaches none."""
    found: Floats = np.append(0.0, bands)[np.searchsorted(bands, amounts, side="right")]
    return np.where(np.isnan(amounts), np.nan, found)


def policy_years(cells: pd.DataFrame, years: Any) -> pd.DataFrame:
    """Each row of `cells` once for each of its `years`, with the policy year and attained age."""
    cells = cells.reset_index(drop=True)
    grid = cells.loc[cells.index.repeat(np.asarray(years))]
    policy_year = grid.groupby(level=0).cumcount().to_numpy() + 1
    grid = grid.reset_index(drop=True)
    return grid.assign(policy_year=policy_year, attained_age=grid["issue_age"] + policy_year - 1)


def cover_of(policies: pd.DataFrame, *terms: str) -> SmallTable:
    """Give what `years_of_cover` needs of each policy."""
    return SmallTable.of(policies, [*COVER, *terms]).assign(place=np.arange(len(policies)))


def covers_by_plan(policies: pd.DataFrame, *terms: str) -> Iterator[tuple[str, SmallTable, pd.DataFrame]]:
    """The same for each plan, in order of their codes, with the policies that its places refer to."""
    by_plan = ByPlan(policies.assign(place=np.arange(len(policies))), [*COVER, *terms, "place"])
    return ((code, cover, policies) for code, cover in by_plan)


def with_keys_of(
    cover: SmallTable, policies: pd.DataFrame, tables: Collection[Keyed]
) -> tuple[SmallTable, list[str]]:
    """Add the band and the further keys that the tables go by, and name the latter.

    The cover's `place` says which of `policies` each row is for. Bands are fine enough for all the tables.
    """
    paths = {column: each.path for each in tables for column in each.further_keys}
    columns = {column: key_values(policies, column, path, cover["place"]) for column, path in paths.items()}
    columns |= {key: cover[source] for key, source in BANDS.items()}
    for key in (key for key in columns if not key.startswith(BY)):
        columns[key] = band_of(
            columns[key], np.unique(np.concatenate([[], *(each.bands.get(key, []) for each in tables)]))
        )
    return cover.assign(**columns), list(paths)


def least_cell(tables: Collection[Rates]) -> list[str]:
    """Further keys multiply the cells, so sex and class are then left out unless a table goes by them."""
    if not any(each.further_keys for each in tables):
        return CELL
    return [key for key in CELL if key not in MORTALITY_SEGMENT or any(key in each.keys for each in tables)]


def years_of_cover(
    cover: SmallTable, policies: pd.DataFrame, tables: Collection[Keyed], *terms: str, cell: list[str] = CELL
) -> tuple[SmallTable, Ints]:
    """Give a row for each cell of one plan and each year of cover, and the number of each policy's cell.

    The rows have that number as `cell`, a `policy_id` that is an example of it, and the most that any of the
    cell's policies has of each of `terms`.
    """
    cover, further = with_keys_of(cover, policies, tables)
    numbers, first_rows = numbered(cover[key] for key in (*cell, *further) if key != "plan")
    cells = SmallTable({key: cover[key][first_rows] for key in (*cell, *further)})
    if any(each.path for each in tables) and "policy_id" in policies:
        cells["policy_id"] = np.asarray(policies["policy_id"].array.take(cover["place"][first_rows]))
    for name in ("coverage_years", *terms):
        cells[name] = most = cover[name][first_rows]
        np.maximum.at(most, numbers, cover[name])
    counts = cells["coverage_years"]
    own = np.arange(len(cells)).repeat(counts)
    years = cells.take(own).assign(cell=own)
    years["policy_year"] = np.arange(len(own)) - (np.cumsum(counts) - counts)[own] + 1
    years["attained_age"] = years["issue_age"] + years["policy_year"] - 1
    if (level := BY + "level_years") in years:
        years[SINCE_LEVEL] = np.maximum(years["policy_year"] - cells[level].astype(np.int64)[own], 0)
    return years, numbers
