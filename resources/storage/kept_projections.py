"""The engine's results from the last run, kept so that an edit projects again only what it changes.

A result is named for the code and for every array that went into it, so it is found only if projecting again
would give the same. The files are a cache: one that is missing or damaged is made again.
"""

import json
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast
from uuid import uuid4
from zipfile import BadZipFile

import numpy as np

from vm20.engine.scenarios.economy import Economy
from vm20.resources.storage.digests import digest_of
from vm20.resources.version import code_version

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_WHERE_IT_RUNS = "run_pass"  # the one argument that cannot change a result
_DAMAGE = (OSError, ValueError, EOFError, LookupError, TypeError, AttributeError, BadZipFile)


class KeptProjections:
    """One asset's. They are kept in `folder`, and are looked for in each of `sources`."""

    def __init__(self, folder: Path | None = None, sources: Sequence[Path] = ()) -> None:
        self._folder, self._sources = folder, sources
        self._used: set[str] = set()
        self._economy: tuple[Economy | None, str] = None, ""

    def for_asset(self, name: str, afresh: bool = False) -> "KeptProjections":
        sources = [] if afresh else [each / name for each in self._sources]
        return KeptProjections(self._folder and self._folder / name, sources)

    def reusing(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        if not self._folder and not self._sources:
            return function

        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            given = [*enumerate(arguments), *(each for each in keywords.items() if each[0] != _WHERE_IT_RUNS)]
            digests = [(place, self._digest(value)) for place, value in given]
            name = digest_of([code_version(), function.__module__, function.__name__, digests])[:40] + ".npz"
            self._used.add(name)
            for source in self._sources:
                with suppress(*_DAMAGE), np.load(source / name) as kept:
                    return cast(Result, _rebuilt(json.loads(str(kept["shape"])), kept))
            result = function(*arguments, **keywords)
            self._keep(name, result)
            return result

        return call

    def discard_unused(self) -> None:
        """Call it once the asset is made."""
        for path in self._folder.glob("*") if self._folder else ():
            if path.name not in self._used:
                with suppress(OSError):
                    path.unlink()

    def _digest(self, value: object) -> str:
        """The scenarios are large, and each group is given the same ones."""
        if not isinstance(value, Economy):
            return digest_of(value)
        if (known := self._economy)[0] is not value:
            self._economy = known = value, digest_of(value)
        return known[1]

    def _keep(self, name: str, result: object) -> None:
        if not self._folder:
            return
        arrays: dict[str, Any] = {}
        shape, partial = json.dumps(_taken_apart(result, arrays)), self._folder / f"{uuid4().hex}.npz"
        with suppress(OSError):  # on a full disk the run can still finish, or say so when it stores a table
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                np.savez(partial, shape=shape, **arrays)
                partial.replace(self._folder / name)
            finally:
                partial.unlink(missing_ok=True)


def _taken_apart(value: Any, arrays: dict[str, Any]) -> Any:
    """Describe a result in JSON, and put its arrays aside. Unlike a pickle, that can run no code."""
    if isinstance(value, np.ndarray | np.generic):
        arrays[name := str(len(arrays))] = value
        return ["array" if isinstance(value, np.ndarray) else "number", name]
    if isinstance(value, dict):
        return ["dict", {key: _taken_apart(each, arrays) for key, each in value.items()}]
    if isinstance(value, tuple | list):
        kind = type(value)
        return [f"{kind.__module__}:{kind.__name__}", [_taken_apart(each, arrays) for each in value]]
    return ["plain", value]


def _rebuilt(shape: Any, arrays: Any) -> Any:
    kind, parts = shape
    if kind in ("array", "number"):
        return arrays[parts] if kind == "array" else arrays[parts][()]
    if kind == "plain":
        return parts
    if kind == "dict":
        return {key: _rebuilt(each, arrays) for key, each in parts.items()}
    values, (module, name) = [_rebuilt(each, arrays) for each in parts], kind.split(":")
    if module == "builtins":
        return {"list": list, "tuple": tuple}[name](values)
    return tuple.__new__(getattr(sys.modules[module], name), values)  # which takes only a kind of tuple
