"""What an artifact of a valuation is: a function of other artifacts, and a contract for its result."""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, is_dataclass, replace
from datetime import date
from functools import cached_property, reduce
from typing import Annotated, Any, Protocol, TypeVar, get_args, get_origin, get_type_hints

import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import validated
from vm20.contracts.results.policies import input_files
from vm20.engine.reserves.passes import Pass
from vm20.engine.scenarios.economy import Economy
from vm20.resources.folder import Files, InputFile, QuarterInputs
from vm20.resources.plans import Business, kinds_of_business
from vm20.resources.reader_warnings import collecting
from vm20.resources.scenario_passes import Workplace

Tables = Mapping[str, pd.DataFrame]

Bundle = TypeVar("Bundle")

_FILE_COLUMNS = ["name", "path", "sha256", "content"]


class NoPolicies(Exception):
    """An artifact has none to value, so its table is empty."""


def under_vm20(table: pd.DataFrame) -> pd.DataFrame:
    """Those rows of policies or cessions. A table from before there were other bases has no column for it."""
    if "reserve_basis" not in table or (own := table["reserve_basis"] == "vm20").all():
        return table
    return table[own].reset_index(drop=True)


def on_older_bases(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["reserve_basis"] != "vm20"].reset_index(drop=True)


def some(policies: pd.DataFrame) -> pd.DataFrame:
    if policies.empty:
        raise NoPolicies
    return policies


# A parameter with one of these types gets only those rows of its parent.
Vm20Policies = Annotated[pd.DataFrame, under_vm20, some]
Vm20Cessions = Annotated[pd.DataFrame, under_vm20]
OlderPolicies = Annotated[pd.DataFrame, on_older_bases, some]
OlderCessions = Annotated[pd.DataFrame, on_older_bases]


class Others(Protocol):
    """The company's other valuations."""

    def current(self, valuation_date: date, name: str) -> pd.DataFrame:
        """A table of another date, which must be up to date or closed."""

    def previous(self, name: str) -> tuple[date, pd.DataFrame | None]:
        """The quarter end before, and its table as it was last valued, if it was."""

    def previous_is_of_this_version(self) -> bool: ...

    def revalued(self, valuation_date: date, files: Iterable[InputFile], name: str) -> pd.DataFrame:
        """A table as it would be on these files. Nothing is stored."""


@dataclass
class Run:
    """What an artifact knows of the run that is making it."""

    inputs: QuarterInputs  # for streaming a parent's scenario files; all else comes from the parents
    progress: Callable[[str], None]
    others: Others
    warnings: list[str] = field(default_factory=list)
    segments: frozenset[str] | None = None  # in a revaluation, the only ones to project
    workplace: Workplace = field(default_factory=Workplace)

    @property
    def valuation_date(self) -> date:
        return self.inputs.valuation_date

    def warn(self, message: str) -> None:
        """Record something that whoever signs the reserve should know. It is stored with the table."""
        self.warnings.append(message)

    def passes(self, economy: Economy, groups: Iterable[str]) -> AbstractContextManager[Pass]:
        """Over stochastic scenarios, with their progress told under the groups' names."""
        names = ", ".join(groups)
        return self.workplace.passes(economy, lambda step: self.progress(f"{names}: {step}"))

    def in_scope(self, policies: pd.DataFrame) -> pd.DataFrame:
        return policies if self.segments is None else policies[policies["segment"].isin(self.segments)]


@dataclass(frozen=True)
class Artifact:
    """Either the files at `paths`, or `compute` applied to its parents.

    It is idle, and so empty, in a quarter that has none of the files `only_with`, or one of `only_without`;
    and if it is `only_for` some kinds of business, in a company whose plans have none of them.
    """

    contract: DataFrameSchema
    group: str
    paths: tuple[str, ...] = ()
    parents: tuple[str, ...] = ()
    compute: Callable[[Run, Tables], pd.DataFrame] | None = None
    only_with: tuple[str, ...] = ()
    only_without: tuple[str, ...] = ()
    only_for: frozenset[Business] = frozenset()
    looks_back: bool = False  # it reads last quarter's valuation
    on_request: bool = False  # a run makes it only if it is selected
    projects: bool | Callable[[QuarterInputs], bool] = False  # so `check` stops short of it

    @property
    def name(self) -> str:
        return str(self.contract.name)

    def is_idle(self, inputs: QuarterInputs) -> bool:
        lacking = bool(self.only_with) and not any(map(inputs.has, self.only_with))
        return lacking or any(map(inputs.has, self.only_without)) or self.lacks_business(inputs)

    def is_projection(self, inputs: QuarterInputs) -> bool:
        return self.projects(inputs) if callable(self.projects) else self.projects

    def lacks_business(self, inputs: QuarterInputs) -> bool:
        return bool(self.only_for) and self.only_for.isdisjoint(kinds_of_business(inputs))

    def empty(self) -> pd.DataFrame:
        return self._empty.copy(deep=False)

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return self.contract.validate(pd.DataFrame(columns=list(self.contract.columns)))

    def make(self, run: Run, parents: Tables) -> pd.DataFrame:
        assert self.compute
        try:
            with collecting(run.warnings):
                table = self.compute(run, parents)
        except NoPolicies:
            return self.empty()
        # Working columns are left behind, and a table with no rows still has all the contract's.
        return table[list(self.contract.columns)] if len(table) else self.empty()


def artifact(
    contract: DataFrameSchema,
    group: str,
    only_with: tuple[str, ...] = (),
    only_for: Iterable[Business] = (),
    looks_back: bool = False,
    on_request: bool = False,
    projects: bool | Callable[[QuarterInputs], bool] = False,
) -> Callable[[Callable[..., pd.DataFrame]], Artifact]:
    """Declare an artifact. A parameter names a parent, unless it is the `Run` or a dataclass of parents."""

    def declare(function: Callable[..., pd.DataFrame]) -> Artifact:
        return Artifact(
            contract,
            group,
            parents=tuple(dict.fromkeys(parents_of(function))),
            compute=lambda run, parents: function(**arguments_of(function, run, parents)),
            only_with=only_with,
            only_for=frozenset(only_for),
            looks_back=looks_back,
            on_request=on_request,
            projects=projects,
        )

    return declare


def source(
    name: str, group: str, description: str, *paths: str, optional: bool = False, on_request: bool = False
) -> Artifact:
    """Declare an input: the files at `paths`, and the tables that they name."""
    return Artifact(
        input_files(name, description),
        group,
        paths,
        only_with=paths if optional else (),
        on_request=on_request,
    )


def made_again(steps: Iterable[Artifact], run: Run, tables: Tables, segments: Collection[str]) -> Tables:
    """`tables` with each step's made again, for those segments alone. Their warnings are not repeated."""
    tables = dict(tables)
    for step in steps:
        made = step.make(replace(run, segments=frozenset(segments), warnings=[]), tables)
        tables[step.name] = validated(step.contract, made)
    return tables


def files_as_table(files: Files) -> pd.DataFrame:
    return pd.DataFrame(map(vars, files), columns=_FILE_COLUMNS)


def table_as_files(table: pd.DataFrame) -> Files:
    rows = table[_FILE_COLUMNS].itertuples(index=False, name=None)
    return Files(InputFile(name, path, sha, bytes(content)) for name, path, sha, content in rows)


def _parameters(target: Any) -> dict[str, Any]:
    return {
        name: kind for name, kind in get_type_hints(target, include_extras=True).items() if name != "return"
    }


def parents_of(target: Any) -> list[str]:
    names = []
    for name, kind in _parameters(target).items():
        if kind is not Run:
            names += parents_of(kind) if is_dataclass(kind) else [name]
    return names


def arguments_of(target: Any, run: Run, parents: Tables) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for name, kind in _parameters(target).items():
        if kind is Run:
            arguments[name] = run
        elif kind is Files:
            arguments[name] = table_as_files(parents[name])
        elif kind is pd.DataFrame:
            arguments[name] = parents[name]
        elif get_origin(kind) is Annotated:
            arguments[name] = reduce(lambda table, select: select(table), get_args(kind)[1:], parents[name])
        else:
            arguments[name] = bundle(kind, run, parents)
    return arguments


def bundle(kind: type[Bundle], run: Run, parents: Tables) -> Bundle:
    """One of the dataclasses that stand for several parents."""
    return kind(**arguments_of(kind, run, parents))
