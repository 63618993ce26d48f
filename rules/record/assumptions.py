"""A quarter's assumptions as one tree, whatever files and forms they were given in."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pandas as pd


class Unit(NamedTuple):
    """How a figure is written."""

    before: str = ""
    after: str = ""
    scale: float = 1.0


PERCENT, DOLLARS = Unit(after="%", scale=100.0), Unit("$")
RATE = "rate"
STUDY_AMOUNTS = ["claim_count", "claim_amount", "amount_exposed", "amount_squared_exposed"]


@dataclass
class Table:
    """A table that is read only if need be. Two that have one `identity` are equal without that.

    `read` gives its keys and `RATE`, and then any ultimate rates; or nothing, if the file has a fault.
    """

    path: str
    identity: Hashable
    read: Callable[[], Sequence[pd.DataFrame]]

    @cached_property
    def parts(self) -> Sequence[pd.DataFrame]:
        return self.read()


class Study(Table):
    """The mortality study, whose one part has the keys of each row and `STUDY_AMOUNTS`."""


class ByYear(NamedTuple):
    """Rates by year, the last of which repeats."""

    values: tuple[float, ...]
    key: str = "policy_year"


class Unreadable(NamedTuple):
    """Settings that another release took, and this one refuses."""

    reason: str


@dataclass
class Assumption:
    """One value, or a section that has `parts`. With neither, it is a setting that is not given."""

    file: str
    key: tuple[str, ...]
    words: str
    value: object = None
    parts: dict[str, "Assumption"] | None = None
    unit: Unit = field(default_factory=Unit)
    is_stated: bool = True  # or else it is a default

    @property
    def is_given(self) -> bool:
        return self.value is not None or self.parts is not None

    def within(self) -> Iterator["Assumption"]:
        """Give itself, and everything under it."""
        yield self
        for part in (self.parts or {}).values():
            yield from part.within()


Assumptions = dict[str, Assumption]
"""By the name of each file, as record.toml has it."""
