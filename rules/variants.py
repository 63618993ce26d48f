"""The same valuation with something changed.

Margin impacts, sensitivities, reserves before reinsurance, the movement and what-ifs are all variants.
`graph/variants.py` works out what has to be made again.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, Protocol

import pandas as pd

from vm20.contracts.vocabulary import BASES

TableChange = pd.DataFrame | Callable[[Any], Any]
"""A table to take another's place, or a function of that other table or settings file."""


class Inputs(Protocol):
    """A valuation date and its files, which rules only pass on."""

    valuation_date: date


@dataclass(frozen=True)
class NewSettings:
    """New values for some keys of one settings file."""

    values: Mapping[str, Any]
    origin: str  # where the user wrote them, for messages
    replace_all: bool = False  # whether the file's other keys go


@dataclass(frozen=True)
class Variant:
    """What differs from a valuation.

    Other `inputs` and `settings` reach everything that is made from them. Changed `tables` reach the
    projection, which is made again for the `segments` and on the `bases` given. Nothing reaches what is
    `held_fixed`.
    """

    inputs: Inputs | None = None
    settings: Mapping[str, NewSettings] = field(default_factory=dict)  # by the file's path
    tables: Mapping[str, TableChange] = field(default_factory=dict)
    segments: frozenset[str] | None = None  # whole ones, as a segment's groups share their assets
    bases: tuple[str, ...] = BASES
    held_fixed: tuple[str, ...] = ()
    tell: Callable[[str, str], None] = lambda step, warning: (
        None
    )  # of what a step warns of when it is made again

    @property
    def changes_files(self) -> bool:
        return bool(self.inputs or self.settings)

    @property
    def changes_the_projection(self) -> bool:
        return bool(self.tables) or self.segments is not None

    def changed(self, name: str, table: Any) -> Any:
        change = self.tables.get(name, table)
        return change(table) if callable(change) else change


class Tables(Protocol):
    """A valuation's tables and parsed inputs, by their assets' names."""

    def __getitem__(self, name: str, /) -> Any: ...


class Task(NamedTuple):
    """Figures that are wanted of a variant. Its `inputs` hold every file, so it can be valued anywhere."""

    variant: Variant
    measure: Callable[[Tables], dict[str, Any]]  # gives arrays and plain values
    key: list[str]  # which differs whenever the figures might
    name: str  # for progress, and for a fault in the files


class Revaluation(Tables, Protocol):
    """The same, with the means to value a variant. A variant's tables are made when first asked for."""

    def varied(self, variant: Variant) -> "Revaluation": ...

    def measured(self, tasks: Iterable[Task]) -> Iterator[dict[str, Any]]:
        """Give each task's figures, in order. They are kept, and a cluster's workers share the tasks."""
