"""A doubt about an input's unit, and the ranges that give rise to one."""

from collections.abc import Iterator, Mapping
from math import inf, log
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.paths import TABLE_SUFFIXES
from vm20.engine.arrays import Floats
from vm20.resources.parsing.input_file import InputFile
from vm20.rules.columns import floats
from vm20.rules.rates import describe


class Place(NamedTuple):
    """A file, or a key or column of it."""

    file: InputFile
    key: str = ""

    @property
    def name(self) -> str:
        """As `confirmed_units` has it, which is the same in every quarter."""
        file = self.file.name + self.file.suffix * (self.file.suffix in TABLE_SUFFIXES)
        return f"{file}:{self.key}" if self.key else file


class Doubt(NamedTuple):
    place: Place
    measure: str
    value: float
    found: str
    likely: str


class Unit(NamedTuple):
    wanted: str
    slips: Mapping[float, str]  # by the factor that each puts on the true value


_TWICE = {0.01: "a decimal that was divided by 100 again, as if it were a percent"}
_PER_THOUSAND = {0.001: "per 1", 0.1: "per 100 (percent)", 10: "per 10,000", 100: "per 100,000 or in cents"}
_IN_DOLLARS = {1e-6: "in millions", 0.001: "in thousands", 100: "in cents", 1000: "multiplied by 1,000"}
_MONTHLY, _ANNUAL = {1 / 12: "monthly"}, {12: "annual", 1 / 12: "divided by 12 twice"}

DECIMAL = Unit("a decimal (0.05 for 5 percent)", {**_TWICE, 0.1: "a decimal place out", 100: "in percent"})
ANNUAL_RATE = Unit("an annual decimal (0.05 for 5 percent)", {**DECIMAL.slips, **_MONTHLY})
MULTIPLE = Unit("a multiple (1.5 for 150 percent)", {**_TWICE, 100: "in percent"})
PROBABILITY = Unit(
    "an annual rate per 1",
    {**_TWICE, **_MONTHLY, 0.001: "divided by 1,000 twice", 100: "in percent", 1000: "per 1,000"},
)
BASIS_POINTS = Unit(
    "basis points (125 for 1.25 percent)",
    {1e-4: "a decimal", 0.01: "in percent", 100: "multiplied by 100 twice"},
)
DOLLARS = Unit("dollars", _IN_DOLLARS)
DOLLARS_A_YEAR = Unit("dollars a year", {**_IN_DOLLARS, **_MONTHLY})
DOLLARS_A_MONTH = Unit("monthly dollars", {**_IN_DOLLARS, **_ANNUAL})
PER_1000 = Unit("amounts per 1,000", _PER_THOUSAND)
PER_1000_A_YEAR = Unit("annual rates per 1,000", {**_PER_THOUSAND, **_MONTHLY})
PER_1000_A_MONTH = Unit("monthly rates per 1,000", {**_PER_THOUSAND, **_ANNUAL})


class Range(NamedTuple):
    """Of the sizes of values. A zero is the same in every unit, so is never doubted."""

    low: float
    high: float
    unit: Unit
    of: Literal["median", "largest", "each"] = "median"

    def doubts(self, place: Place, measure: str, values: pd.Series | Floats | float) -> Iterator[Doubt]:
        """At most one. The index of `values` says whose each is."""
        numbers = floats(values) if isinstance(values, pd.Series) else np.array(values, float, ndmin=1)
        if not len(given := np.flatnonzero(np.abs(numbers) > 0)):
            return
        sizes, whose = np.abs(numbers[given]), ""
        if self.of == "each":
            outside = np.flatnonzero((sizes < self.low) | (sizes > self.high))
            if not len(outside):
                return
            row = int(outside[0])
            whose = whose_is(values.index, given[row], len(outside)) if isinstance(values, pd.Series) else ""
        else:
            row = int(np.argsort(sizes)[-1 if self.of == "largest" else len(sizes) // 2])
            if self.low <= sizes[row] <= self.high:
                return
            if sizes.min() < sizes.max():
                whose = " at most" if self.of == "largest" else " at the median"
        value = float(numbers[given[row]])
        found = f"{measure} is {shown(value)}{whose}, where {self._usual} is usual"
        yield Doubt(place, measure, value, found, self._likely(abs(value)))

    @property
    def _usual(self) -> str:
        if self.high == inf:
            return f"{shown(self.low)} or more"
        return f"{shown(self.low)} to {shown(self.high)}" if self.low else f"up to {shown(self.high)}"

    def _likely(self, size: float) -> str:
        """The slips that would explain it, the best first."""
        fits = [factor for factor in self.unit.slips if self.low <= size / factor <= self.high]
        if self.low and self.high < inf:
            fits.sort(key=lambda factor: abs(2 * log(size / factor) - log(self.low * self.high)))
        else:
            fits.sort(key=lambda factor: abs(log(factor)))
        guess = " or ".join(self.unit.slips[factor] for factor in fits[:3]) or "in another unit"
        return f"It may be {guess}; vm20 takes {self.unit.wanted}"


def shown(value: float) -> str:
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000
        else np.format_float_positional(value, 4, fractional=False, trim="-")
    )


def whose_is(index: pd.Index, row: int, count: int) -> str:
    """Words for one row, from a named index, and for how many rows are like it."""
    if index.names[0] is None:
        return ""
    label = index[row] if index.nlevels > 1 else (index[row],)
    more = f" (and {count - 1:,} more like it)" if count > 1 else ""
    return f" for {describe(zip(index.names, label, strict=True))}{more}"
