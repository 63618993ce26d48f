"""What an artifact of a valuation is: a function of other artifacts, and a contract for its result."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from typing import Any, Protocol, TypedDict, Unpack

import pandas as pd
from pandera.pandas import DataFrameSchema
from pydantic import BaseModel

from vm20.contracts.columns import columns_to_store, with_contract_types
from vm20.contracts.reader_warnings import collecting
from vm20.contracts.results.policies import input_files
from vm20.contracts.settings.early_run import EarlyRun
from vm20.contracts.settings.files import PATHS
from vm20.resources.company.business import Business, kinds_of_business
from vm20.resources.company.edition import edition_of
from vm20.resources.company.files import Files, table_as_files
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import SettingsWithFiles
from vm20.rules.bundles import arguments_for, tables_named_by
from vm20.rules.editions.edition import Edition
from vm20.rules.policies.selections import NoPolicies
from vm20.rules.run import Run
from vm20.rules.variants import Tables


class ValuationRepository(Protocol):
    """The company's valuations at other dates."""

    def current(self, valuation_date: date, name: str) -> Any:
        """Give a table or a parsed input of another date, which must be up to date or closed."""

    def previous(self, name: str) -> tuple[date, pd.DataFrame | None]:
        """Give the quarter end before, and its table as it was last valued, if it was."""

    def earlier(self, day: date, needs: str) -> Tables | None:
        """Give an earlier date's tables as last valued, if it was, and by a release that stored `needs`."""

    def previous_is_of_this_version(self) -> bool: ...


@dataclass(kw_only=True)
class QuarterRun(Run):
    """The run, for the few assets that stream scenario files, take files as a whole or read other dates."""

    inputs: QuarterInputs
    others: ValuationRepository
    files_in_use: Callable[[str], Files]  # of an input, by its name; none if the company has no use for it

    @property
    def edition(self) -> Edition:
        return edition_of(self.inputs)


@dataclass(frozen=True)
class Reruns:
    """The results that an artifact makes again on variants, and those that it holds fixed meanwhile."""

    results: tuple[str, ...] = ()
    held_fixed: tuple[str, ...] = ()


@dataclass(frozen=True)
class OtherDate:
    """Another date's tables that an artifact reads. `day` gives None if the quarter names no such date."""

    day: Callable[[QuarterInputs], date | None]
    tables: tuple[str, ...]


class Properties(TypedDict, total=False):
    """What may be declared of an artifact. `Artifact` says what each means."""

    only_with: tuple[str, ...]
    only_for: Iterable[Business]
    of_every_company: bool
    modeled: bool
    on_request: str
    made_unasked: bool
    needs_projection: bool | Callable[[QuarterInputs], bool]
    uses_cluster: bool
    by_segment: bool
    is_exhibit: bool
    looks_back: tuple[str, ...]
    looks_back_to: Callable[[date], list[date]] | None
    other_date: OtherDate
    reruns: Reruns


@dataclass(frozen=True)
class Artifact:
    """Either the files at `paths`, which its children get as `parse` gives them, or `compute` of its parents.

    An idle artifact has an empty table. The UI's group is a label, and decides nothing.
    """

    contract: DataFrameSchema
    ui_group: str
    paths: tuple[str, ...] = ()
    parse: Callable[[Files], Any] = lambda files: files
    settings: type[BaseModel] | None = None  # the model that `parse` gives, if they are settings
    parents: tuple[str, ...] = ()
    compute: Callable[[QuarterRun, Tables], pd.DataFrame] | None = None

    only_with: tuple[str, ...] = ()  # it is idle in a quarter that has none of these files
    only_for: Iterable[Business] = ()  # it is idle if no plan is of these kinds; see `Graph` for the default
    of_every_company: bool = False  # it is made whatever the plans are, if only with no rows
    modeled: bool = False  # it is part of the cash-flow model, so it is idle in an early run's quarter (2.E)
    on_request: str = ""  # the job that makes it, if a routine run does not
    made_unasked: bool = False  # even so, a routine run makes it if an earlier date has been valued
    needs_projection: bool | Callable[[QuarterInputs], bool] = False  # so `check` stops short of it
    uses_cluster: bool = False  # it makes passes over the stochastic scenarios
    by_segment: bool = False  # it is a step of the projection, which a variant makes for some segments
    is_exhibit: bool = False  # it only rearranges tables, so a report may make it in memory
    looks_back: tuple[str, ...] = ()  # the tables of last quarter whose change makes it stale
    looks_back_to: Callable[[date], list[date]] | None = None  # the dates of those, if not last quarter
    other_date: OtherDate | None = None
    reruns: Reruns = field(default_factory=Reruns)

    @property
    def name(self) -> str:
        return str(self.contract.name)

    @property
    def only_without(self) -> tuple[str, ...]:
        return (PATHS[EarlyRun],) if self.modeled else ()

    def is_idle(self, inputs: QuarterInputs) -> bool:
        lacking = bool(self.only_with) and not any(map(inputs.has, self.only_with))
        return lacking or any(map(inputs.has, self.only_without)) or self.lacks_business(inputs)

    def is_projection(self, inputs: QuarterInputs) -> bool:
        return self.needs_projection(inputs) if callable(self.needs_projection) else self.needs_projection

    def lacks_business(self, inputs: QuarterInputs) -> bool:
        return bool(self.only_for) and kinds_of_business(inputs).isdisjoint(self.only_for)

    def empty(self) -> pd.DataFrame:
        return self._empty.copy(deep=False)

    @cached_property
    def _empty(self) -> pd.DataFrame:
        columns = self.contract.columns.items()
        return pd.DataFrame({name: pd.Series(dtype=column.dtype.type) for name, column in columns})

    def as_parent(self, table: pd.DataFrame) -> Any:
        """Give its table as a child takes it: an input parsed, and any other in its contract's types."""
        return self.parse(table_as_files(table)) if self.paths else with_contract_types(self.contract, table)

    def make(self, run: QuarterRun, parents: Tables) -> pd.DataFrame:
        assert self.compute
        try:
            with collecting(run.warnings):
                table = self.compute(run, parents)
        except NoPolicies:
            return self.empty()
        # Working columns are left behind, and a table with no rows still has all the contract's.
        return table[columns_to_store(self.contract, table)] if len(table) else self.empty()


def artifact(
    contract: DataFrameSchema, ui_group: str, also_reads: Iterable[str] = (), **properties: Unpack[Properties]
) -> Callable[[Callable[..., pd.DataFrame]], Artifact]:
    """Declare an artifact. Each parameter is named for a parent, or is the run, a bundle or a `Revaluation`.

    `also_reads` has the parents that it reaches only through the run or the revaluation.
    """

    def declare(function: Callable[..., pd.DataFrame]) -> Artifact:
        return Artifact(
            contract,
            ui_group,
            parents=tuple(dict.fromkeys([*tables_named_by(function), *also_reads])),
            compute=lambda run, parents: function(**arguments_for(function, run, parents)),
            **properties,
        )

    return declare


def source(
    name: str,
    ui_group: str,
    description: str,
    *inputs: type[BaseModel] | str,
    parse: Callable[[Files], Any] = lambda files: files,
    optional: bool = False,
    **properties: Unpack[Properties],
) -> Artifact:
    """Declare an input by its settings' model or its tables' paths. It takes in the tables that they name."""
    paths = tuple(each if isinstance(each, str) else PATHS[each] for each in inputs)
    model = None if isinstance(inputs[0], str) else inputs[0]
    if model:
        parse = partial(SettingsWithFiles, model=model)
    if optional:
        properties["only_with"] = paths
    return Artifact(input_files(name, description), ui_group, paths, parse, model, **properties)
