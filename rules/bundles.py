"""Filling parameters from a valuation's tables, by their names.

A bundle is a dataclass whose fields are named for tables. It stands for all of them as one parameter.
"""

from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

from vm20.rules.run import Run
from vm20.rules.variants import Revaluation, Tables

Bundle = TypeVar("Bundle")


def tables_named_by(target: Any) -> Iterator[str]:
    """List the tables that a function or a bundle takes."""
    for name, kind in _parameters(target).items():
        if _is_bundle(name, kind):
            yield from tables_named_by(kind)
        elif not _is_run(kind) and kind is not Revaluation:
            yield name


def arguments_for(target: Any, run: Run, tables: Tables) -> dict[str, Any]:
    """A parameter annotated with functions, such as `Vm20Policies`, gets only the rows that they select."""
    arguments: dict[str, Any] = {}
    for name, kind in _parameters(target).items():
        if _is_run(kind):
            arguments[name] = run
        elif kind is Revaluation:
            arguments[name] = tables
        elif _is_bundle(name, kind):
            arguments[name] = bundle(kind, run, tables)
        else:
            arguments[name] = tables[name]
            for select in get_args(kind)[1:] if get_origin(kind) is Annotated else ():
                arguments[name] = select(arguments[name])
    return arguments


def bundle(kind: type[Bundle], run: Run, tables: Tables) -> Bundle:
    return kind(**arguments_for(kind, run, tables))


@cache
def _parameters(target: Any) -> Mapping[str, Any]:
    hints = get_type_hints(target, include_extras=True)
    return {name: kind for name, kind in hints.items() if name != "return"}


def _is_run(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Run)


def _is_bundle(name: str, kind: Any) -> bool:
    """A parsed input is a dataclass too, but is named for its file."""
    is_input = name.endswith(("_file", "_files"))
    return isinstance(kind, type) and is_dataclass(kind) and not _is_run(kind) and not is_input
