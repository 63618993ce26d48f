"""What an artifact of a valuation is: a function of other artifacts, and a contract for its result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from typing import Any, get_type_hints

import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.contracts.results.policies import input_files
from vm20.resources.folder import Files, InputFile


@dataclass
class Run:
    """What an artifact knows of the run that is making it."""

    valuation_date: date
    progress: Callable[[str], None]
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Record something that whoever signs the reserve should know. It is stored with the table."""
        self.warnings.append(message)


@dataclass(frozen=True)
class Artifact:
    """Either the files at `paths`, or `compute` applied to its parents."""

    contract: DataFrameSchema
    group: str
    paths: tuple[str, ...] = ()
    compute: Callable[..., pd.DataFrame] | None = None

    @property
    def name(self) -> str:
        return str(self.contract.name)

    @property
    def parents(self) -> list[str]:
        return list(dict.fromkeys(_parents(self.compute))) if self.compute else []

    def make(self, run: Run, parents: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        assert self.compute
        table = self.compute(**arguments_of(self.compute, run, parents))
        # Working columns are left behind, and a table with no rows still has all the contract's.
        return (
            table[list(self.contract.columns)]
            if len(table)
            else pd.DataFrame(columns=list(self.contract.columns))
        )


def artifact(contract: DataFrameSchema, group: str) -> Callable[[Callable[..., pd.DataFrame]], Artifact]:
    """Declare an artifact. A parameter names a parent, unless it is the `Run` or a dataclass of parents."""
    return lambda compute: Artifact(contract, group, compute=compute)


def source(name: str, group: str, description: str, *paths: str) -> Artifact:
    """Declare an input: the files at `paths`, and the tables that they name."""
    return Artifact(input_files(name, description), group, paths=paths)


def files_as_table(files: Files) -> pd.DataFrame:
    return pd.DataFrame(map(vars, files), columns=[each.name for each in fields(InputFile)])


def _parameters(target: Any) -> dict[str, Any]:
    return {name: kind for name, kind in get_type_hints(target).items() if name != "return"}


def _parents(target: Any) -> list[str]:
    names = []
    for name, kind in _parameters(target).items():
        if kind is not Run:
            names += _parents(kind) if is_dataclass(kind) else [name]
    return names


def arguments_of(target: Any, run: Run, parents: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for name, kind in _parameters(target).items():
        if kind is Run:
            arguments[name] = run
        elif kind is Files:
            rows = parents[name].itertuples(index=False, name=None)
            arguments[name] = Files(
                InputFile(name, path, sha, bytes(content)) for name, path, sha, content in rows
            )
        elif kind is pd.DataFrame:
            arguments[name] = parents[name]
        else:
            arguments[name] = kind(**arguments_of(kind, run, parents))
    return arguments
